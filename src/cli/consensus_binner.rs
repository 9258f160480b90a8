mod matches;

use std::path::PathBuf;

use serde::Serialize;

use super::job::{Job, Program};
use crate::consensus::{self, Identities, IdentitiesBuilder, Method, Runs, Store, Study};
use crate::error::{Error, Result};
use crate::files::output::STDOUT;
use crate::files::text::expand_lists;
use crate::flags;
use crate::notes::Notes;
use crate::tables::consensus::{Consensus, Member, Wide};
use crate::tables::features::{self, TimeUnit};
use crate::tables::write;

/// What linking a slab and reading one table need, whatever the budget.
const WORKING_MEMORY: usize = 128 << 20;
/// What reading a table of 100,000 features needs.
const MEMORY_PER_TABLE: usize = 64 << 20;

#[derive(clap::Args, Serialize)]
#[serde(rename_all = "kebab-case")]
pub struct ConsensusBinner {
    /// One features table a run, from feature-finder, Dinosaur or biosaur2; @FILE lists them
    #[arg(required = true, value_name = "FEATURES")]
    features: Vec<PathBuf>,
    /// Matches with q-values, from fdr-filter; @FILE lists them
    #[arg(long, num_args = 1.., value_name = "PSMS")]
    psms: Vec<PathBuf>,
    /// The consensus table; .gz compresses [default: standard output]
    #[arg(short, long, default_value = STDOUT, hide_default_value = true, value_name = "FILE")]
    output: PathBuf,
    /// Also write each feature's row, aligned time and evidence
    #[arg(long, value_name = "FILE")]
    members: Option<PathBuf>,
    /// The unit of time in another program's tables
    #[arg(long, default_value = "auto", value_name = "UNIT")]
    rt_unit: TimeUnit,
    #[command(flatten)]
    #[serde(flatten)]
    settings: consensus::Settings,
    /// Features that do not fit in this wait in a temporary file; the result is the same
    #[arg(long, default_value = "2G", value_name = "SIZE", value_parser = flags::memory)]
    max_memory: usize,
    /// The folder for that file [default: TMPDIR]
    #[arg(long, value_name = "DIR")]
    temp_dir: Option<PathBuf>,
}

impl Program for ConsensusBinner {
    const NAME: &str = "consensus-binner";
    const ABOUT: &str = "Aligns the features of many runs and links them into one row per ion";
    const EXAMPLE: &str = "consensus-binner runs/*/features.tsv --psms psms.tsv --members members.tsv -o consensus.tsv";

    fn inputs(&self) -> Vec<&PathBuf> {
        self.features.iter().chain(&self.psms).collect()
    }

    fn outputs(&self) -> Vec<&PathBuf> {
        [&self.output].into_iter().chain(&self.members).collect()
    }

    fn check(&self) -> Result<()> {
        let settings = &self.settings;
        let uses_time = settings.rt_tol.is_some()
            || settings.mobility_tol.is_some()
            || settings.reference.is_some();
        if settings.method == Method::MzOnly && uses_time {
            let problem = "--method mz-only has no use for --rt-tol, --mobility-tol or --reference";
            return Err(Error::usage(
                problem,
                "Leave them out, or use --method rt-aware.",
            ));
        }
        Ok(())
    }

    fn execute(&self, job: &mut Job) -> Result<()> {
        // Half of what is spare holds features; the rest is for tables being read, and the allocator.
        let spare = self.max_memory.saturating_sub(WORKING_MEMORY);
        let store = Store::new(
            spare / 2,
            self.temp_dir.clone().unwrap_or_else(std::env::temp_dir),
        );
        let at_once = (spare / 4 / MEMORY_PER_TABLE).clamp(1, 2 * rayon::current_num_threads());
        if self.max_memory < WORKING_MEMORY {
            job.notes
                .warn("linking may need up to 128M, which is more than --max-memory");
        }

        let identities = self.read_identities(&store, &mut job.notes)?;
        let paths = expand_lists(&self.features)?;
        let sources: Vec<String> = paths
            .iter()
            .map(|path| path.display().to_string())
            .collect();
        let read = |index: usize| features::read(&paths[index], self.rt_unit, None);
        let runs = Runs::load(&sources, read, at_once, &identities, &self.settings, &store)?;
        runs.report(&mut job.notes);
        let study = consensus::build(runs, &identities, &self.settings, &store, &mut job.notes)?;
        log::debug!(
            "{} MB went to the temporary file",
            store.bytes_on_disk() >> 20
        );
        self.write(&study, job)
    }
}

impl ConsensusBinner {
    fn read_identities(&self, store: &Store, notes: &mut Notes) -> Result<Identities> {
        let mut builder = IdentitiesBuilder::default();
        for path in expand_lists(&self.psms)? {
            matches::read(&path, |psms| {
                builder.add(psms, self.settings.psm_fdr as f32, store)
            })?;
        }
        notes.skip(
            "accepted matches that have no feature",
            builder.without_feature,
        );
        Ok(builder.finish())
    }

    fn write(&self, study: &Study, job: &mut Job) -> Result<()> {
        if let Some(path) = &self.members {
            job.outputs.write(path, |sink| {
                write::header::<Member>(sink)?;
                study
                    .each_batch(|batch| Ok(write::rows(sink, &batch.members())?))
                    .map(drop)
            })?;
        }
        let runs = study.runs.len();
        let (mut rows, mut identified, mut complete, mut left_out) = (0, 0, 0, 0);
        job.outputs.write(&self.output, |sink| {
            Wide::<Consensus>::write_header(sink, &study.runs)?;
            let written = study.each_batch(|batch| {
                let batch = batch.consensus();
                rows += batch.len();
                identified += batch
                    .iter()
                    .filter(|wide| wide.row.peptide.is_some())
                    .count();
                complete += batch.iter().filter(|wide| wide.cells.len() == runs).count();
                Ok(Wide::write_rows(sink, runs, &batch)?)
            });
            written.map(|count| left_out = count)
        })?;
        job.notes.count("rows", rows);
        job.notes.count("rows_identified", identified);
        job.notes.count("rows_in_all_runs", complete);
        job.notes
            .skip("rows with fewer runs than --min-runs", left_out);
        job.notes.info(format!(
            "{rows} rows, {complete} of them in all {runs} runs"
        ));
        if rows == 0 {
            job.notes.warn("the consensus table has no rows");
        } else if identified == 0 && !self.psms.is_empty() {
            job.notes
                .warn("no accepted match belongs to a feature, so no row has a peptide");
        }
        Ok(())
    }
}

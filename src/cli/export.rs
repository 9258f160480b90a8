use std::path::{Path, PathBuf};

use rustc_hash::FxHashMap;
use serde::Serialize;

use super::job::{Job, Program};
use crate::error::{Error, Result};
use crate::export::{self, Sample, gnps, metaboanalyst, msstats};
use crate::files::output::check_clashes;
use crate::files::text;
use crate::quant::{Assignment, Groups};
use crate::tables::consensus::{Consensus, Member, Wide};
use crate::tables::proteins::ProteinGroup;
use crate::tables::{Text, read};

#[derive(Clone, Copy, PartialEq, Serialize, clap::ValueEnum)]
#[serde(rename_all = "lowercase")]
enum Format {
    /// msstats.csv, from a study of peptides
    Msstats,
    /// gnps_quant.csv, gnps_spectra.mgf and gnps_metadata.tsv, from a study of metabolites
    Gnps,
    /// metaboanalyst.csv
    Metaboanalyst,
}

#[derive(clap::Args, Serialize)]
#[serde(rename_all = "kebab-case")]
pub struct Export {
    /// The tool to write for
    format: Format,
    /// The folder that `mzsteps run` wrote; conditions and replicates come from its samples.tsv
    results: PathBuf,
    /// The folder for the files
    #[arg(short, long, value_name = "DIR")]
    output: PathBuf,
    /// One replicate name in several conditions is one subject
    #[arg(long, help_heading = "MSstats")]
    paired: bool,
    #[command(flatten, next_help_heading = "MSstats")]
    #[serde(flatten)]
    assignment: Assignment,
}

impl Program for Export {
    const NAME: &str = "export";
    const ABOUT: &str = "Writes a study's results as MSstats, GNPS or MetaboAnalyst read them";
    const EXAMPLE: &str = "mzsteps export msstats results -o for_msstats";

    fn inputs(&self) -> Vec<&PathBuf> {
        vec![&self.results]
    }

    fn outputs(&self) -> Vec<&PathBuf> {
        Vec::new()
    }

    fn execute(&self, job: &mut Job) -> Result<()> {
        let (consensus, sheet) = (self.result("consensus.tsv")?, self.result("samples.tsv")?);
        let (runs, rows) = Wide::read(&consensus, |row: &Consensus| {
            self.format != Format::Msstats || row.is_identified()
        })?;
        check_ids_differ(&rows).map_err(|error| error.in_file(&consensus))?;
        let samples = export::design(&text::read(&sheet)?, &runs, &mut job.notes)
            .map_err(|error| error.in_file(&sheet))?;
        let written = match self.format {
            Format::Msstats => self.msstats(&rows, &samples, job)?,
            Format::Gnps => self.gnps(rows, &samples, job)?,
            Format::Metaboanalyst => {
                let path = self.destination("metaboanalyst.csv")?;
                job.outputs.write(&path, |sink| {
                    Ok(metaboanalyst::write(sink, &rows, &samples)?)
                })?;
                rows.len()
            }
        };
        job.notes.count("rows", written);
        match written {
            0 => job
                .notes
                .warn("no consensus row has what this format needs, so the tables are empty"),
            _ => job.notes.info(format!(
                "{written} rows of {} runs in {}",
                runs.len(),
                self.output.display()
            )),
        }
        Ok(())
    }
}

impl Export {
    /// A file of the results folder, which must be there.
    fn result(&self, name: impl AsRef<Path>) -> Result<PathBuf> {
        let path = self.results.join(name);
        if path.exists() {
            return Ok(path);
        }
        let cure = "Give a folder that `mzsteps run` wrote: in peptide mode for MSstats, in metabolite mode for GNPS.";
        Err(Error::new(crate::error::Kind::Unreadable, "no such file", cure).in_file(&path))
    }

    fn destination(&self, name: &str) -> Result<PathBuf> {
        let inputs = [
            "consensus.tsv",
            "samples.tsv",
            "members.tsv",
            "proteins.tsv",
        ]
        .map(|name| self.results.join(name));
        let path = self.output.join(name);
        check_clashes(&inputs, &[&path]).map(|()| path)
    }

    fn msstats(
        &self,
        rows: &[Wide<Consensus>],
        samples: &[Sample],
        job: &mut Job,
    ) -> Result<usize> {
        let proteins: Vec<ProteinGroup> = read::table(&self.result("proteins.tsv")?)?;
        let ions = msstats::ions(
            rows,
            &Groups::new(&proteins, &self.assignment),
            &mut job.notes,
        );
        let path = self.destination("msstats.csv")?;
        job.outputs.write(&path, |sink| {
            Ok(msstats::write(sink, &ions, samples, self.paired)?)
        })?;
        Ok(ions.len())
    }

    fn gnps(
        &self,
        mut rows: Vec<Wide<Consensus>>,
        samples: &[Sample],
        job: &mut Job,
    ) -> Result<usize> {
        let mut rows_of_features: FxHashMap<Text, FxHashMap<u32, u32>> = FxHashMap::default();
        for member in read::table::<Member>(&self.result("members.tsv")?)? {
            rows_of_features
                .entry(member.run)
                .or_default()
                .insert(member.feature_id, member.consensus_id);
        }
        let mut spectra = gnps::Spectra::default();
        for sample in samples {
            if let Some(rows) = rows_of_features.get(&sample.run) {
                let path = self.result(Path::new("runs").join(&*sample.run).join("spectra.mgf"))?;
                spectra
                    .offer(&text::read(&path)?, rows)
                    .map_err(|error| error.in_file(&path))?;
            }
        }
        let all = rows.len();
        rows.retain(|wide| spectra.has(&wide.row));
        job.notes.skip(
            "rows without an MS2 spectrum of their own",
            all - rows.len(),
        );
        let outputs = &mut job.outputs;
        outputs.write(&self.destination("gnps_quant.csv")?, |sink| {
            Ok(gnps::write_areas(sink, &rows, samples)?)
        })?;
        outputs.write(&self.destination("gnps_spectra.mgf")?, |sink| {
            Ok(spectra.write(sink, &rows)?)
        })?;
        outputs.write(&self.destination("gnps_metadata.tsv")?, |sink| {
            Ok(gnps::write_metadata(sink, samples)?)
        })?;
        Ok(rows.len())
    }
}

fn check_ids_differ(rows: &[Wide<Consensus>]) -> Result<()> {
    let mut seen = rustc_hash::FxHashSet::default();
    match rows
        .iter()
        .map(|wide| wide.row.consensus_id)
        .find(|&id| !seen.insert(id))
    {
        Some(id) => Err(Error::malformed(
            format!("consensus_id {id} stands in two rows"),
            "Remove the copy.",
        )),
        None => Ok(()),
    }
}

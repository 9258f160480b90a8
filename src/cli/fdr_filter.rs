//! `fdr-filter`: gives the matches of a whole study one score and one set of error rates.

use std::path::PathBuf;

use serde::Serialize;

use super::job::{Job, Program};
use crate::confidence::{self, PoolOutputs, PoolSettings};
use crate::error::Result;
use crate::files::output::STDOUT;
use crate::files::paths;
use crate::flags::within;
use crate::mass_shifts::MassShifts;
use crate::memory::{self, Limit};

#[derive(clap::Args, Serialize)]
#[serde(rename_all = "kebab-case")]
pub struct FdrFilter {
    /// The runs' psms tables with their decoys, or @FILE with one path a line
    #[arg(value_name = "PSMS", required = true)]
    psms: Vec<PathBuf>,
    /// All matches with their study-wide scores and q-values; .gz compresses [default: standard output]
    #[arg(short, long, default_value = STDOUT, hide_default_value = true, value_name = "FILE")]
    output: PathBuf,
    /// Also write the distinct peptides
    #[arg(long, value_name = "FILE")]
    peptides: Option<PathBuf>,
    /// Also write the protein groups
    #[arg(long, value_name = "FILE")]
    proteins: Option<PathBuf>,
    /// Also write the peaks among the accepted matches' mass shifts, after a wide search
    #[arg(long, value_name = "FILE")]
    mass_shifts: Option<PathBuf>,
    /// Leave out rows above this q-value, each table by its own level
    #[arg(long, default_value_t = 1.0, value_name = "Q", value_parser = within(0.0..=1.0))]
    max_q: f64,
    /// Report the false share, from proteins that are absent from the sample and have this in their accession
    #[arg(long, value_name = "TAG", value_parser = clap::builder::NonEmptyStringValueParser::new())]
    entrapment: Option<String>,
    /// The entrapment database's size over the real one's [default: from the decoys]
    #[arg(long, value_name = "RATIO", requires = "entrapment", value_parser = within(1e-6..=1e6))]
    entrapment_ratio: Option<f64>,
    #[command(flatten)]
    #[serde(flatten)]
    memory: memory::Flags,
}

impl Program for FdrFilter {
    const NAME: &str = "fdr-filter";
    const ABOUT: &str = "Pools a study's matches, rescores them together, and gives PSM, peptide and protein error rates";
    const EXAMPLE: &str =
        "fdr-filter psms.tsv --peptides peptides.tsv --proteins proteins.tsv -o study_psms.tsv";

    fn inputs(&self) -> Vec<&PathBuf> {
        self.psms.iter().collect()
    }

    fn outputs(&self) -> Vec<&PathBuf> {
        [&self.output]
            .into_iter()
            .chain(&self.peptides)
            .chain(&self.proteins)
            .chain(&self.mass_shifts)
            .collect()
    }

    fn execute(&self, job: &mut Job) -> Result<()> {
        job.within(&self.memory, |job, limit| self.pool(job, limit))
    }
}

impl FdrFilter {
    fn pool(&self, job: &mut Job, limit: &Limit) -> Result<()> {
        let tables = paths::expand_lists(&self.psms)?;
        let settings = PoolSettings {
            max_q: self.max_q as f32,
            entrapment_tag: self.entrapment.as_deref(),
            entrapment_ratio: self.entrapment_ratio,
            limit,
        };
        let mut shifts = MassShifts::default();
        let outputs = PoolOutputs {
            files: &mut job.outputs,
            psms: &self.output,
            peptides: self.peptides.as_deref(),
            proteins: self.proteins.as_deref(),
            on_matches: &mut |psms| {
                if self.mass_shifts.is_some() {
                    shifts.add(psms);
                }
            },
        };
        confidence::pool(tables, &settings, outputs, &mut job.notes)?;
        if let Some(path) = &self.mass_shifts {
            job.outputs.table(path, &shifts.rows(&mut job.notes))?;
        }
        Ok(())
    }
}

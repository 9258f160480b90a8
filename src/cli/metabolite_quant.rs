//! `metabolite-quant`: a metabolite study's tables in, its corrected and named table out.

use std::path::PathBuf;

use serde::Serialize;

use super::job::{Job, Program};
use crate::compounds::{self, Tables};
use crate::consensus::Budget;
use crate::error::{Error, Result};
use crate::files::output::STDOUT;
use crate::files::paths::expand_lists;
use crate::flags;

#[derive(clap::Args, Serialize)]
#[serde(rename_all = "kebab-case")]
pub struct MetaboliteQuant {
    /// The table that consensus-binner wrote
    #[arg(value_name = "CONSENSUS")]
    consensus: PathBuf,
    /// The runs' tables from gap-filler; @FILE lists them
    #[arg(long, num_args = 1.., value_name = "FILE")]
    filled: Vec<PathBuf>,
    /// The sample sheet, for QC runs, blanks, conditions, batches and order
    #[arg(long, value_name = "FILE")]
    samples: Option<PathBuf>,
    /// Known compounds to name rows by: a table of name, mz or formula and, if known, rt
    #[arg(long, value_name = "FILE")]
    masses: Option<PathBuf>,
    /// The runs' tables from library-search, to name rows by; @FILE lists them; needs --members
    #[arg(long, num_args = 1.., value_name = "FILE")]
    annotations: Vec<PathBuf>,
    /// The members table, from consensus-binner, which says what row an annotated feature is in
    #[arg(long, value_name = "FILE")]
    members: Option<PathBuf>,
    /// The metabolites table; .gz compresses [default: standard output]
    #[arg(short, long, default_value = STDOUT, hide_default_value = true, value_name = "FILE")]
    output: PathBuf,
    #[command(flatten)]
    #[serde(flatten)]
    settings: compounds::Settings,
    /// Intensities that do not fit in this wait in a temporary file; the result is the same
    #[arg(long, default_value = "2G", value_name = "SIZE", value_parser = flags::memory)]
    max_memory: usize,
    /// The folder for that file [default: TMPDIR]
    #[arg(long, value_name = "DIR")]
    temp_dir: Option<PathBuf>,
}

impl Program for MetaboliteQuant {
    const NAME: &str = "metabolite-quant";
    const ABOUT: &str =
        "Corrects a metabolite study by its QC runs, and flags, groups and names its ions";
    const EXAMPLE: &str = "metabolite-quant consensus.tsv --samples samples.tsv -o metabolites.tsv";

    fn inputs(&self) -> Vec<&PathBuf> {
        let mut inputs = vec![&self.consensus];
        let optional = [&self.samples, &self.masses, &self.members];
        inputs.extend(optional.into_iter().flatten());
        inputs.extend(self.filled.iter().chain(&self.annotations));
        inputs
    }

    fn outputs(&self) -> Vec<&PathBuf> {
        vec![&self.output]
    }

    fn check(&self) -> Result<()> {
        if !self.annotations.is_empty() && self.members.is_none() {
            let problem = "--annotations name features, and nothing says what rows those are in";
            return Err(Error::usage(problem, "Give --members."));
        }
        Ok(())
    }

    fn execute(&self, job: &mut Job) -> Result<()> {
        let Job { notes, outputs, .. } = job;
        let tables = Tables {
            consensus: &self.consensus,
            filled: &expand_lists(&self.filled)?,
            samples: self.samples.as_deref(),
            masses: self.masses.as_deref(),
            annotations: &expand_lists(&self.annotations)?,
            members: self.members.as_deref(),
        };
        let budget = Budget {
            max_memory: self.max_memory,
            temp_dir: self.temp_dir.clone().unwrap_or_else(std::env::temp_dir),
        };
        let study = compounds::quantify(&tables, &self.settings, &budget, notes)?;
        outputs.write(&self.output, |sink| study.write(sink, notes))
    }
}

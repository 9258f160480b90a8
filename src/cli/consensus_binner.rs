//! `consensus-binner`: features tables and matches in, the consensus and members tables out.

use std::path::PathBuf;

use serde::Serialize;

use super::job::{Job, Program};
use crate::consensus::{self, Budget, Inputs};
use crate::design::Design;
use crate::error::Result;
use crate::files::output::STDOUT;
use crate::flags;
use crate::tables::features::TimeUnit;

#[derive(clap::Args, Serialize)]
#[serde(rename_all = "kebab-case")]
pub struct ConsensusBinner {
    /// One features table a run, from feature-finder, Dinosaur or biosaur2; @FILE lists them
    #[arg(required = true, value_name = "FEATURES")]
    features: Vec<PathBuf>,
    /// Matches with q-values, from fdr-filter; @FILE lists them
    #[arg(long, num_args = 1.., value_name = "PSMS")]
    psms: Vec<PathBuf>,
    /// The sample sheet, for each run's fraction and to know the blanks
    #[arg(long, value_name = "FILE")]
    samples: Option<PathBuf>,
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
        let tables = self.features.iter().chain(&self.psms);
        tables.chain(&self.samples).collect()
    }

    fn outputs(&self) -> Vec<&PathBuf> {
        [&self.output].into_iter().chain(&self.members).collect()
    }

    fn check(&self) -> Result<()> {
        self.settings.check()
    }

    fn execute(&self, job: &mut Job) -> Result<()> {
        let design = match &self.samples {
            Some(path) => Some(Design::read(path, &mut job.notes)?),
            None => None,
        };
        let inputs = Inputs {
            features: &self.features,
            psms: &self.psms,
            design: design.as_ref(),
            rt_unit: self.rt_unit,
        };
        let budget = Budget {
            max_memory: self.max_memory,
            temp_dir: self.temp_dir.clone().unwrap_or_else(std::env::temp_dir),
        };
        let study = consensus::build(&inputs, &self.settings, &budget, &mut job.notes)?;
        if let Some(path) = &self.members {
            study.write_members(path, &mut job.outputs)?;
        }
        study.write_consensus(&self.output, &mut job.outputs, &mut job.notes)
    }
}

//! `mzsteps simulate`: writes a simulated study.

use std::path::PathBuf;

use serde::Serialize;

use super::job::{Job, Program};
use crate::error::Result;
use crate::simulate;
use crate::simulate::write_study;

#[derive(clap::Args, Serialize)]
#[serde(rename_all = "kebab-case")]
pub struct Simulate {
    /// The folder for the runs, samples.tsv, params.yaml and the tables of truth
    #[arg(short, long, value_name = "DIR")]
    output: PathBuf,
    /// Proteins to draw peptides from; repeatable [default: random ones, written to proteins.fasta]
    #[arg(long, value_name = "FILE")]
    fasta: Vec<PathBuf>,
    #[command(flatten)]
    #[serde(flatten)]
    settings: simulate::Settings,
}

impl Program for Simulate {
    const NAME: &str = "simulate";
    const ABOUT: &str =
        "Writes a seeded study of simulated LC-MS/MS runs, with tables of what they really hold";
    const EXAMPLE: &str = "mzsteps simulate --runs 2 --minutes 3 --seed 7 -o simulated";

    fn inputs(&self) -> Vec<&PathBuf> {
        self.fasta.iter().collect()
    }

    fn outputs(&self) -> Vec<&PathBuf> {
        Vec::new()
    }

    fn execute(&self, job: &mut Job) -> Result<()> {
        write_study(
            &self.output,
            &self.fasta,
            &self.settings,
            &mut job.outputs,
            &mut job.notes,
        )
    }
}

//! `gap-filler`: a run and its study's consensus in, the cells that its spectra fill out.

use std::path::PathBuf;

use serde::Serialize;

use super::job::{Job, Program};
use super::run_file::RunFile;
use crate::error::Result;
use crate::files::output::STDOUT;
use crate::filling::{self, Rows};
use crate::spectra::Want;
use crate::tables::filled::Filled;

#[derive(clap::Args, Serialize)]
#[serde(rename_all = "kebab-case")]
pub struct GapFiller {
    #[command(flatten)]
    #[serde(flatten)]
    run: RunFile,
    /// The study's consensus table
    #[arg(long, value_name = "FILE")]
    consensus: PathBuf,
    /// The members table that was written with it
    #[arg(long, value_name = "FILE")]
    members: PathBuf,
    /// The filled table; .gz compresses [default: standard output]
    #[arg(short, long, default_value = STDOUT, hide_default_value = true, value_name = "FILE")]
    output: PathBuf,
    #[command(flatten)]
    #[serde(flatten)]
    settings: filling::Settings,
}

impl Program for GapFiller {
    const NAME: &str = "gap-filler";
    const ABOUT: &str =
        "Fills a run's empty cells of the consensus table from its spectra, with q-values";
    const EXAMPLE: &str =
        "gap-filler A1.mzML --consensus consensus.tsv --members members.tsv -o filled.tsv";

    fn inputs(&self) -> Vec<&PathBuf> {
        vec![&self.run.path, &self.consensus, &self.members]
    }

    fn outputs(&self) -> Vec<&PathBuf> {
        vec![&self.output]
    }

    fn execute(&self, job: &mut Job) -> Result<()> {
        let name = self.run.name(job);
        let rows = Rows::read(&self.consensus, &self.members, &name, &mut job.notes)?;
        if !rows.has_gaps() {
            job.notes.count("gaps", 0);
            job.notes.count("filled", 0);
            return job.outputs.table::<Filled>(&self.output, &[]);
        }
        let run = job.spectra(&self.run.path, Want::Ms1)?;
        let cells = filling::fill(&run.ms1, &rows, &name, &self.settings, &mut job.notes);
        job.outputs.table(&self.output, &cells)
    }
}

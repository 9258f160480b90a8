//! `mzsteps export`: writes a study's results for another tool.

use std::path::PathBuf;

use serde::Serialize;

use super::job::{Job, Program};
use crate::error::Result;
use crate::export::{self, Folders, Format, msstats};
use crate::quant::Selection;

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
    selection: Selection,
}

impl Program for Export {
    const NAME: &str = "export";
    const ABOUT: &str =
        "Writes a study's results as MSstats, MSstatsTMT, GNPS or MetaboAnalyst read them";
    const EXAMPLE: &str = "mzsteps export msstats results -o for_msstats";

    fn inputs(&self) -> Vec<&PathBuf> {
        vec![&self.results]
    }

    fn outputs(&self) -> Vec<&PathBuf> {
        Vec::new()
    }

    fn execute(&self, job: &mut Job) -> Result<()> {
        let folders = Folders {
            results: &self.results,
            output: &self.output,
        };
        let msstats = msstats::Settings {
            paired: self.paired,
            selection: &self.selection,
        };
        export::export(
            self.format,
            &folders,
            &msstats,
            &mut job.outputs,
            &mut job.notes,
        )
    }
}

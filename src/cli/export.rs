//! `mzsteps export`: writes a study's results for another tool.

use std::path::PathBuf;

use serde::Serialize;

use super::job::{Job, Program};
use crate::error::Result;
use crate::export::{self, Folders, Format, Sources, msstats};
use crate::memory::{self, Limit};
use crate::quant::Selection;

const PEPTIDE_HEADING: &str = "MSstats (--psm-fdr also for mzTab and mzIdentML)";

#[derive(clap::Args, Serialize)]
#[serde(rename_all = "kebab-case")]
pub struct Export {
    /// The tool or standard to write for
    format: Format,
    /// The folder that `mzsteps run` wrote; conditions and replicates come from its samples.tsv
    results: PathBuf,
    /// The folder for the files
    #[arg(short, long, value_name = "DIR")]
    output: PathBuf,
    /// From a study of metabolites, export the flagged rows too
    #[arg(long)]
    all_rows: bool,
    #[command(flatten)]
    #[serde(flatten)]
    memory: memory::Flags,
    #[command(flatten, next_help_heading = "mzTab and mzIdentML")]
    #[serde(flatten)]
    sources: Sources,
    /// One replicate name in several conditions is one subject
    #[arg(long, help_heading = PEPTIDE_HEADING)]
    paired: bool,
    #[command(flatten, next_help_heading = PEPTIDE_HEADING)]
    #[serde(flatten)]
    selection: Selection,
}

impl Program for Export {
    const NAME: &str = "export";
    const ABOUT: &str = "Writes a study's results as mzTab, mzIdentML or Parquet, or for MSstats, GNPS or MetaboAnalyst";
    const EXAMPLE: &str = "mzsteps export msstats results -o for_msstats";

    fn inputs(&self) -> Vec<&PathBuf> {
        let mut inputs = vec![&self.results];
        inputs.extend(&self.sources.fasta);
        inputs.extend(&self.sources.run_dir);
        inputs
    }

    fn outputs(&self) -> Vec<&PathBuf> {
        Vec::new()
    }

    fn execute(&self, job: &mut Job) -> Result<()> {
        job.within(&self.memory, |job, limit| self.export(job, limit))
    }
}

impl Export {
    fn export(&self, job: &mut Job, limit: &Limit) -> Result<()> {
        let folders = Folders {
            results: &self.results,
            output: &self.output,
        };
        let settings = export::Settings {
            msstats: msstats::Settings {
                paired: self.paired,
                selection: &self.selection,
            },
            sources: &self.sources,
            all_rows: self.all_rows,
            limit,
        };
        export::export(
            self.format,
            &folders,
            &settings,
            &mut job.outputs,
            &mut job.notes,
        )
    }
}

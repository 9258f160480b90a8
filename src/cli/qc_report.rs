//! `qc-report`: a study's tables and summaries in, one HTML page out.

use std::path::PathBuf;

use serde::Serialize;

use super::job::{Job, Program};
use crate::error::Result;
use crate::files::output::STDOUT;
use crate::files::paths;
use crate::flags;
use crate::memory::{self, Limit};
use crate::report::{self, Request, Subject, View};
use crate::study::graph;

#[derive(clap::Args, Serialize)]
#[serde(rename_all = "kebab-case")]
pub struct QcReport {
    /// A results folder, a run's folder, or any of their tables, calibrations and summaries
    #[arg(required = true, value_name = "FILE_OR_DIR")]
    inputs: Vec<PathBuf>,
    /// The page, or the SVG of a close-up [default: standard output]
    #[arg(short, long, default_value = STDOUT, hide_default_value = true, value_name = "FILE")]
    output: PathBuf,
    /// Also write the table of runs for MultiQC, which looks for a name that ends in _mqc.tsv
    #[arg(long, value_name = "FILE")]
    multiqc: Option<PathBuf>,
    /// Plot this run; repeatable. Close-ups are of the first [default: flagged runs, then the others]
    #[arg(long, value_name = "NAME", allow_hyphen_values = true)]
    run: Vec<String>,
    /// Without --run, the most runs that get plots of their own
    #[arg(long, default_value_t = 30, value_name = "N")]
    max_plotted_runs: usize,
    /// The most memory to use; the page is the same. If it is too little, the step stops and says how much it needs [default: no limit]
    #[arg(long, value_name = "SIZE", value_parser = flags::memory)]
    max_memory: Option<usize>,
    /// Read no spectra, and so draw no close-ups
    #[arg(long, conflicts_with_all = ["feature", "scan", "spectra"], help_heading = "Close-ups")]
    no_close_ups: bool,
    /// In place of the page, draw the feature with this feature_id
    #[arg(
        long,
        value_name = "ID",
        conflicts_with = "scan",
        help_heading = "Close-ups"
    )]
    feature: Option<u32>,
    /// In place of the page, draw the match of this scan
    #[arg(long, value_name = "N", help_heading = "Close-ups")]
    scan: Option<u32>,
    /// Which of the scan's matches to draw
    #[arg(
        long,
        default_value_t = 1,
        value_name = "N",
        help_heading = "Close-ups"
    )]
    rank: u8,
    /// The run's spectra [default: the file that the run's summaries name]
    #[arg(long, value_name = "RUN", help_heading = "Close-ups")]
    spectra: Option<PathBuf>,
}

impl Program for QcReport {
    const NAME: &str = "qc-report";
    const ABOUT: &str =
        "Shows a study, its runs, and single features and matches on one self-contained HTML page";
    const EXAMPLE: &str = "qc-report results/ -o report.html";

    /// The page may stand in the folder that it describes, so the report checks a folder's files.
    fn inputs(&self) -> Vec<&PathBuf> {
        self.inputs
            .iter()
            .filter(|path| !path.is_dir())
            .chain(&self.spectra)
            .collect()
    }

    fn outputs(&self) -> Vec<&PathBuf> {
        [&self.output].into_iter().chain(&self.multiqc).collect()
    }

    fn execute(&self, job: &mut Job) -> Result<()> {
        let memory = memory::Flags {
            max_memory: self.max_memory,
            temp_dir: None,
        };
        job.within(&memory, |job, limit| self.report(job, limit))
    }
}

impl QcReport {
    fn report(&self, job: &mut Job, limit: &Limit) -> Result<()> {
        let request = Request {
            inputs: &paths::expand_lists(&self.inputs)?,
            outputs: &self.outputs(),
            runs: &self.run,
            max_plotted_runs: self.max_plotted_runs,
            spectra: self.spectra.as_deref(),
            loaded_run: job.cache.whole_run(),
            view: self.view(),
            limit,
        };
        let report = report::make(&request, &graph::report_layout(), &mut job.notes)?;

        if let Some(path) = &self.multiqc {
            job.outputs
                .write(path, |sink| Ok(report.overview.write_multiqc(sink)?))?;
        }
        let text = report.text.as_bytes();
        job.outputs
            .write(&self.output, |sink| Ok(sink.write_all(text)?))
    }

    fn view(&self) -> View {
        if let Some(id) = self.feature {
            View::CloseUp(Subject::Feature { id })
        } else if let Some(scan) = self.scan {
            let rank = self.rank;
            View::CloseUp(Subject::Match { scan, rank })
        } else if self.no_close_ups {
            View::PageWithoutCloseUps
        } else {
            View::Page
        }
    }
}

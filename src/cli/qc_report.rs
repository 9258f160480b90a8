mod close_ups;
mod gather;
mod sources;

use std::path::PathBuf;

use serde::Serialize;

use self::close_ups::{Item, Viewer};
use super::job::{Job, Program};
use crate::error::{Error, Result, suggestion};
use crate::files::output::{STDOUT, check_clashes};
use crate::files::text;
use crate::report::{self, Overview, Study};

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

    /// The page may stand in the folder that it describes, so `execute` checks a folder's files.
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
        job.cache.forget_run();
        let sources = sources::find(&text::expand_lists(&self.inputs)?)?;
        let (study, files) = gather::study(&sources)?;
        let viewer = Viewer {
            study: &study,
            files: &files,
            spectra: self.spectra.as_deref(),
        };
        let read: Vec<PathBuf> = sources
            .iter()
            .map(|source| source.path.clone())
            .chain(viewer.run_files())
            .collect();
        check_clashes(&read, &self.outputs())?;

        let (overview, named) = (Overview::of(&study), self.named_runs(&study)?);
        job.notes.count("runs", study.runs.len());
        job.notes.count("runs_flagged", overview.flagged());
        let item = self
            .feature
            .map(Item::Feature)
            .or(self.scan.map(|scan| Item::Match {
                scan,
                rank: self.rank,
            }));
        let text = match item {
            Some(item) => viewer.one(only_run(&study, &named)?, item)?,
            None => self.page(&viewer, &overview, named, job),
        };
        if let Some(path) = &self.multiqc {
            job.outputs
                .write(path, |sink| Ok(overview.write_multiqc(sink)?))?;
        }
        job.outputs
            .write(&self.output, |sink| Ok(sink.write_all(text.as_bytes())?))
    }
}

impl QcReport {
    fn named_runs(&self, study: &Study) -> Result<Vec<usize>> {
        let unknown = |name: &str| {
            let cure = suggestion(name, study.runs.iter().map(|run| &*run.name));
            Error::usage(format!("no run is called `{name}`"), format!("{cure:.300}"))
        };
        self.run
            .iter()
            .map(|name| study.place(name).ok_or_else(|| unknown(name)))
            .collect()
    }

    fn page(
        &self,
        viewer: &Viewer,
        overview: &Overview,
        named: Vec<usize>,
        job: &mut Job,
    ) -> String {
        let by_urgency = overview.by_urgency();
        // Close-ups show what is typical, so unflagged runs are tried first.
        let (fine, flagged): (Vec<_>, Vec<_>) = by_urgency
            .iter()
            .partition(|&&run| overview.reasons[run].is_empty());
        let (plotted, candidates) = match named[..] {
            [] => (
                by_urgency[..by_urgency.len().min(self.max_plotted_runs)].to_vec(),
                [fine, flagged].concat(),
            ),
            _ => (named.clone(), named),
        };
        let close_ups = if self.no_close_ups {
            Err("--no-close-ups was given".into())
        } else {
            viewer.sample(&candidates)
        };
        if let Err(reason) = &close_ups {
            job.notes.info(format!("no close-ups: {reason}"));
        }
        job.notes.info(format!(
            "{} of {} runs need attention",
            overview.flagged(),
            by_urgency.len()
        ));
        report::html(viewer.study, overview, &plotted, &close_ups)
    }
}

fn only_run(study: &Study, named: &[usize]) -> Result<usize> {
    match (named, study.runs.len()) {
        (&[run], _) => Ok(run),
        ([], 1) => Ok(0),
        _ => Err(Error::usage(
            "a close-up is of one run",
            "Name it with --run.",
        )),
    }
}

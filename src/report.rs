//! One self-contained page that shows a study, its runs, and single features and matches.
//!
//! The report is made from whichever tables, calibrations and summaries it is given, and shows
//! what they allow. A run is *flagged* when it failed, or stands out from the study's other runs.
//! A *close-up* is one feature or one match, drawn from the run's spectra.

mod attention;
mod close_ups;
mod digest;
mod identifications;
mod layout;
mod load;
mod methods;
mod overview;
mod page;
mod plot;
mod quantities;
mod run_plots;
mod selection;
mod sources;
mod study;
mod study_plots;

use std::path::{Path, PathBuf};

pub use self::close_ups::Subject;
use self::close_ups::{Examples, Viewer};
use self::digest::{FeatureDigest, Summary};
use self::identifications::Identifications;
pub use self::layout::{Content, Layout};
use self::overview::Overview;
use self::page::Page;
use self::quantities::Quantities;
use self::selection::Selection;
use self::study::{RunData, Study};
use crate::error::Result;
use crate::files::output::check_clashes;
use crate::notes::Notes;

/// What to report on, and what to draw.
pub struct Request<'a> {
    /// Results folders, runs' folders and single files.
    pub inputs: &'a [PathBuf],
    /// The files that the caller will write. None of them may be a file that the report reads.
    pub outputs: &'a [&'a PathBuf],
    /// The names of the runs to plot. With none, the report chooses.
    pub runs: &'a [String],
    /// The most runs that the report chooses.
    pub max_plotted_runs: usize,
    /// A run's spectra, in place of the file that its summaries name.
    pub spectra: Option<&'a Path>,
    pub view: View,
}

/// What the report's text is.
#[derive(Clone, Copy)]
pub enum View {
    /// The HTML page.
    Page,
    /// The HTML page, made without reading any spectra.
    PageWithoutCloseUps,
    /// One close-up, as SVG.
    CloseUp(Subject),
}

pub struct Report {
    /// The page or the close-up.
    pub text: String,
    /// The table of runs.
    pub overview: Overview,
}

/// Reads a study's files, compares its runs, and draws the view that was asked for.
pub fn make(request: &Request, layout: &Layout, notes: &mut Notes) -> Result<Report> {
    let sources = sources::find(request.inputs, layout)?;
    let study = load::study(&sources, layout)?;

    let tables = sources.into_iter().map(|source| source.path);
    let spectra = study.runs.iter().filter_map(RunData::spectra_file);
    let files_read: Vec<PathBuf> = tables.chain(spectra).collect();
    check_clashes(&files_read, request.outputs)?;

    let overview = Overview::of(&study);
    let named_runs = selection::find_named(&study, request.runs)?;
    notes.count("runs", study.runs.len());
    notes.count("runs_flagged", overview.flagged());

    let viewer = Viewer::new(&study, request.spectra);
    if let View::CloseUp(subject) = request.view {
        let run = selection::only_run(&study, &named_runs)?;
        let text = viewer.draw(run, subject)?;
        return Ok(Report { text, overview });
    }

    let selection = Selection::new(&overview, named_runs, request.max_plotted_runs);
    let examples = match request.view {
        View::PageWithoutCloseUps => Examples::none("--no-close-ups was given"),
        _ => viewer.examples(&selection.for_close_ups),
    };
    if let Examples::None { reason } = &examples {
        notes.info(format!("no close-ups: {reason}"));
    }
    notes.info(format!(
        "{} of {} runs need attention",
        overview.flagged(),
        study.runs.len()
    ));
    let text = html(&study, &overview, &selection.plotted, &examples);
    Ok(Report { text, overview })
}

fn html(study: &Study, overview: &Overview, plotted: &[usize], examples: &Examples) -> String {
    let mut page = Page::default();
    page.runs_table(study, overview, plotted);
    page.warnings(study);
    page.study_plots(&study_plots::all(study, overview));
    page.run_plots(study, overview, plotted);
    page.close_ups(examples);
    page.methods(&methods::paragraph(study), study);
    page.finish(study, overview)
}

//! One self-contained page that shows a study, its runs, and single features and matches.
//!
//! The report is made from whichever tables, calibrations and summaries it is given, and shows
//! what they allow. A run is *flagged* when it failed, or stands out from the study's other runs.
//! A *close-up* is one feature or one match, drawn from the run's spectra.

mod attention;
mod batch_effect;
mod close_ups;
mod columns;
mod components;
mod digest;
mod findings;
mod headlines;
mod identifications;
mod label_efficiency;
mod layout;
mod load;
mod metabolites;
mod methods;
mod needs;
mod overview;
mod page;
mod plot;
mod quantities;
mod run_plots;
mod selection;
mod sources;
mod study;
mod study_plots;
mod summary;
mod words;

use std::path::{Path, PathBuf};
use std::sync::Arc;

pub use self::close_ups::Subject;
use self::close_ups::{Examples, Viewer};
use self::digest::FeatureDigest;
use self::findings::Findings;
use self::identifications::Identifications;
pub use self::layout::{Content, Layout};
use self::needs::Needs;
use self::overview::Overview;
use self::quantities::Quantities;
use self::selection::Selection;
use self::study::{RunData, Study};
use self::summary::Summary;
use crate::error::Result;
use crate::files::output::check_clashes;
use crate::memory::Limit;
use crate::notes::Notes;
use crate::spectra::Run;

const SECONDS_PER_MINUTE: f64 = 60.0;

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
    /// A run that is in memory already, with its file.
    pub loaded_run: Option<(PathBuf, Arc<Run>)>,
    pub view: View,
    pub limit: &'a Limit,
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
    let tables: Vec<PathBuf> = sources.iter().map(|source| source.path.clone()).collect();
    let needs = Needs::of(&sources);
    let study = load::study(sources, layout, request.limit)?;

    let spectra = study.runs.iter().filter_map(RunData::spectra_file);
    let files_read: Vec<PathBuf> = tables.into_iter().chain(spectra).collect();
    check_clashes(&files_read, request.outputs)?;

    let overview = Overview::of(&study);
    let named_runs = selection::find_named(&study, request.runs)?;
    notes.count("runs", study.runs.len());
    notes.count("runs_flagged", overview.flagged_count());
    let findings = Findings::of(&study, &overview);
    let headlines = headlines::of(&study);
    notes.measure(
        "headlines",
        Vec::from_iter(headlines.iter().map(ToString::to_string)),
    );
    notes.measure("remarks", &findings.remarks);
    notes.measure("attention", &findings.attention);

    let viewer = Viewer::new(&study, request);
    if let View::CloseUp(subject) = request.view {
        let run = selection::only_run(&study, &named_runs)?;
        let text = viewer.draw(run, subject)?;
        needs.require(&study, viewer.memory(), request.limit)?;
        return Ok(Report { text, overview });
    }

    let selection = Selection::new(&overview, named_runs, request.max_plotted_runs);
    let examples = match request.view {
        View::PageWithoutCloseUps => Examples::none("--no-close-ups was given"),
        _ => viewer.examples(&selection.for_close_ups),
    };
    needs.require(&study, viewer.memory(), request.limit)?;
    if let Examples::None { reason } = &examples {
        notes.info(format!("no close-ups: {reason}"));
    }
    notes.info(format!(
        "{} of {} runs need attention",
        overview.flagged_count(),
        study.runs.len()
    ));
    let text = page::html(&study, &overview, &findings, &selection.plotted, &examples);
    Ok(Report { text, overview })
}

#[cfg(test)]
mod tests {
    use std::fs;

    use super::*;

    fn write_summary(folder: &Path, file: &str, program: &str) {
        let summary = serde_json::json!({
            "program": program,
            "version": "9",
            "settings": { "flag": format!("setting of {program}") },
            "warnings": [format!("a warning of {program}")],
        });
        fs::write(folder.join(file), summary.to_string()).unwrap();
    }

    #[test]
    fn any_programs_summary_is_shown_with_its_settings_in_the_order_of_the_steps() {
        let folder = tempfile::tempdir().unwrap();
        write_summary(folder.path(), "sort.json", "sort");
        write_summary(folder.path(), "last.json", "count");
        let layout = Layout {
            sheet: "sheet.tsv",
            runs_folder: "each",
            files: Vec::new(),
            summaries: vec!["sort.json".into(), "last.json".into()],
            uses: Vec::new(),
        };
        let request = Request {
            inputs: &[folder.path().to_owned()],
            outputs: &[],
            runs: &[],
            max_plotted_runs: 0,
            spectra: None,
            loaded_run: None,
            view: View::Page,
            limit: &Limit::default(),
        };

        let page = make(&request, &layout, &mut Notes::default()).unwrap().text;

        let position = |text| page.find(text).expect(text);
        assert!(position("setting of sort") < position("setting of count"));
        assert!(page.contains("warning of sort") && page.contains("warning of count"));
    }
}

//! The end of a study's log: what was found, what needs attention, and where to look.

use std::fs;
use std::path::Path;

use serde::Deserialize;

use super::leftovers::count_folders_of_other_runs;
use crate::notes::Notes;
use crate::study::graph::RUNS_FOLDER;
use crate::study::plan::Plan;
use crate::study::step::Source;

/// More would push the headlines off the screen. The report has them all.
const MOST_WARNINGS: usize = 8;

#[derive(Deserialize)]
struct ReportSummary {
    measured: Findings,
}

/// The report has read every step's summary, and has said once what several of them say.
#[derive(Deserialize)]
struct Findings {
    headlines: Vec<String>,
    /// What is worth knowing, and no fault.
    remarks: Vec<String>,
    /// The gravest first.
    attention: Vec<String>,
}

pub fn sum_up(plan: &Plan, notes: &mut Notes) {
    let mut steps = plan.steps.iter();
    let report = steps.find(|step| step.is_reader_of(Source::Results));
    let report = report.expect("every study has a report");
    match Findings::read(&plan.output.join(&report.summary)) {
        Some(findings) => findings.log(notes),
        None => notes.warn("the report's summary cannot be read; see the report for warnings"),
    }

    let others = count_folders_of_other_runs(plan);
    if others > 0 {
        notes.info(format!(
            "Folders in {RUNS_FOLDER}/ that are of an earlier study, and in no table: {others}"
        ));
    }
    let here = std::env::current_dir().unwrap_or_default();
    let folder = plan.output.strip_prefix(here).unwrap_or(&plan.output);
    let folder = Path::new(".").join(folder);
    notes.info(format!("Tables: {}", folder.display()));
    let page = folder.join(report.outputs[0].file.name);
    notes.info(format!("Report: {}", page.display()));
}

impl Findings {
    fn read(path: &Path) -> Option<Self> {
        let summary: ReportSummary = serde_json::from_slice(&fs::read(path).ok()?).ok()?;
        Some(summary.measured)
    }

    fn log(&self, notes: &mut Notes) {
        notes.info("Found:");
        for line in self.headlines.iter().chain(&self.remarks) {
            notes.info(format!("  {line}"));
        }
        notes.measure("headlines", &self.headlines);

        // The steps that read the sheet repeat what was said of it at the start.
        let mut attention = self.attention.clone();
        attention.retain(|sentence| !notes.has_warned_of(sentence));
        notes.info(match (attention.is_empty(), notes.has_warnings()) {
            (true, false) => "Nothing needs attention.",
            (true, true) => "Nothing needs attention but the warnings above.",
            (false, _) => "Needs attention:",
        });
        for warning in attention.iter().take(MOST_WARNINGS) {
            notes.warn(warning);
        }
        if attention.len() > MOST_WARNINGS {
            let more = attention.len() - MOST_WARNINGS;
            notes.warn(format!("and {more} more, which the report lists"));
        }
    }
}

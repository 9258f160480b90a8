//! What needs attention in a study, in sentences for the top of the page and for the log.
//!
//! The gravest come first. The steps' warnings are in the order of the steps, so that a cause
//! stands before its consequences.

pub mod repeats;
mod steps;

use self::repeats::Repeats;
use super::headlines;
use super::overview::{self, Column};
use super::words::{as_sentence, grouped};
use super::{Overview, Study};
use crate::error::first_few;

/// So many runs that were left out get a sentence each. The page has a table of all.
const MAX_FAILED_RUNS_TOLD: usize = 3;

pub struct Findings {
    pub attention: Vec<String>,
    /// What is worth knowing, and is no fault.
    pub remarks: Vec<String>,
}

impl Findings {
    pub fn of(study: &Study, overview: &Overview) -> Self {
        let lack = headlines::lack(study);
        let mut attention = Vec::new();
        attention.extend(lack.map(|lack| format!("The study has no {lack}.")));
        attention.extend(failed_runs(study));
        attention.extend(tables_of_another_study(study));
        attention.extend(batch_effects(study));
        attention.extend(failures(study));
        attention.extend(steps::warnings(study));
        for column in &overview.columns {
            attention.extend(outliers(study, column));
        }
        Self {
            attention,
            remarks: corrected_batch_effects(study),
        }
    }
}

fn failed_runs(study: &Study) -> Vec<String> {
    let told = study.failed_runs.len().min(MAX_FAILED_RUNS_TOLD);
    let (first, others) = study.failed_runs.split_at(told);
    let mut sentences = Vec::new();
    for failed in first {
        let text = format!("Run {} was left out: {}", failed.run, failed.reason);
        sentences.push(as_sentence(&text));
    }
    if !others.is_empty() {
        let names: Vec<&str> = others.iter().map(|failed| &*failed.run).collect();
        sentences.push(format!(
            "{} runs in all were left out, also {}; failed_runs.tsv has the reasons.",
            grouped(study.failed_runs.len()),
            first_few(&names)
        ));
    }
    sentences
}

fn tables_of_another_study(study: &Study) -> Option<String> {
    if study.has_stale_tables {
        return Some(
            "The pooled tables in this folder are of other runs than those of samples.tsv, so \
             they are not shown. Run the study again."
                .into(),
        );
    }
    let table = study.ion_quantities.as_ref()?;
    let mut absent = Vec::new();
    for entry in study.design.as_ref()?.runs() {
        if table.of_run(&entry.run).is_none() {
            absent.push(&*entry.run);
        }
    }
    (!absent.is_empty()).then(|| {
        format!(
            "The consensus table lacks runs of the sample sheet: {}. Run the study again.",
            first_few(&absent)
        )
    })
}

/// Those of the table that the user goes on with.
fn batch_effects(study: &Study) -> Vec<String> {
    const CURE: &str = "Allow for the batch in the statistics.";
    let mut sentences = Vec::new();
    if let Some(metabolites) = &study.metabolites {
        for correction in &metabolites.corrections {
            if let Some(effect) = &correction.after.batch_effect {
                let when = match correction.before {
                    Some(_) => "even after correction",
                    None => "and are not corrected",
                };
                let mode = correction.mode_in_brackets();
                sentences.push(format!(
                    "The batches differ{mode}, {when}: {effect}. {CURE}"
                ));
            }
        }
    } else if let Some(table) = study.final_quantities()
        && let Some(effect) = &table.batch_effect
    {
        sentences.push(format!("The batches differ: {effect}. {CURE}"));
    }
    sentences
}

fn corrected_batch_effects(study: &Study) -> Vec<String> {
    let mut sentences = Vec::new();
    let Some(metabolites) = &study.metabolites else {
        return sentences;
    };
    for correction in &metabolites.corrections {
        if let Some(before) = &correction.before
            && let Some(effect) = &before.batch_effect
            && correction.after.batch_effect.is_none()
        {
            let mode = correction.mode_in_brackets();
            let mut text =
                format!("The batches differ{mode}, and were corrected. As measured, {effect}.");
            if let Some((before, after)) = correction.qc_cvs.medians() {
                text += &format!(
                    " On QC runs left out of the fit, the median CV of the unflagged and unsteady \
                     ions goes from {before:.0}% to {after:.0}%."
                );
            }
            sentences.push(text);
        }
    }
    sentences
}

/// What is wrong with single runs, unless the step at fault says so itself.
fn failures(study: &Study) -> Vec<String> {
    let mut repeats = Repeats::default();
    for run in study.runs.iter().filter(|run| !run.place.is_blank()) {
        for failure in overview::failures(study, run) {
            let is_the_studys_lack =
                failure.program == "fdr-filter" && study.identifications.are_none();
            if !is_the_studys_lack && !steps::warns_of(study, run, failure.program) {
                repeats.add(Some(&run.name), failure.text.into());
            }
        }
    }
    repeats.sentences(study.runs.len())
}

/// One sentence on all the runs that a column of the table flags.
fn outliers(study: &Study, column: &Column) -> Vec<String> {
    let mut repeats = Repeats::default();
    for (index, run) in study.runs.iter().enumerate() {
        if let Some(reason) = column.reason_to_flag(index) {
            repeats.add(Some(&run.name), reason);
        }
    }
    repeats.sentences(study.runs.len())
}

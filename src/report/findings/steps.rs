//! The steps' warnings and doubtful settings, as far as they concern the study.

use std::collections::BTreeSet;

use super::repeats::Repeats;
use crate::report::{RunData, Study, Summary};

/// In the order of the steps, with repeats merged. A blank is meant to hold next to nothing, so
/// what is said of one is passed over.
pub fn warnings(study: &Study) -> Vec<String> {
    let mut repeats = Repeats::default();
    for program in all_programs(study) {
        for run in study.runs.iter().filter(|run| !run.place.is_blank()) {
            for text in messages_of_run(study, run, program) {
                repeats.add(Some(&run.name), with_program(program, &text));
            }
        }
        let pooled = study.summaries.get(program);
        for message in pooled.map(messages).unwrap_or_default() {
            let (run, text) = split_run(study, &message);
            if !run.is_some_and(|run| run.place.is_blank()) {
                repeats.add(run.map(|run| &*run.name), with_program(program, text));
            }
        }
    }
    repeats.sentences(study.runs.len())
}

/// A flag or a setting means nothing without its program.
fn with_program(program: &str, text: &str) -> String {
    let starts_with_setting = text
        .split(' ')
        .next()
        .is_some_and(|word| word.contains('_'));
    if starts_with_setting || text.contains(" --") {
        format!("in {program}, {text}")
    } else {
        text.to_owned()
    }
}

/// Whether [`warnings`] has anything from this program on this run.
pub fn warns_of(study: &Study, run: &RunData, program: &str) -> bool {
    let mut verdicts = study.verdicts_on(run).into_iter();
    !messages_of_run(study, run, program).is_empty()
        || verdicts.any(|(own, verdict)| own == program && verdict.needs_attention)
}

/// The study's steps, and then any other program that left a summary.
fn all_programs(study: &Study) -> Vec<&str> {
    let mut programs = study.programs();
    let of_runs = study.runs.iter().flat_map(|run| run.summaries.keys());
    let all = of_runs.chain(study.summaries.keys()).map(String::as_str);
    let others: BTreeSet<&str> = all.filter(|name| !programs.contains(name)).collect();
    programs.extend(others);
    // Calibration rests on a first search, and so fails with it.
    if study.identifications.are_none() {
        programs.sort_by_key(|&program| program == "recalibrate");
    }
    programs
}

fn messages_of_run(study: &Study, run: &RunData, program: &str) -> Vec<String> {
    let Some(summary) = run.summaries.get(program) else {
        return Vec::new();
    };
    // Metabolites are often measured without MS2, which leaves some steps nothing to do.
    let has_only_ms2_to_read = !summary.counts.contains_key("ms1_spectra");
    let has_no_ms2 = summary.counts.get("ms2_spectra") == Some(&0.0);
    if study.is_of_metabolites() && has_only_ms2_to_read && has_no_ms2 {
        return Vec::new();
    }
    let mut messages = messages(summary);
    // A run's own error rates are replaced by the pooled ones.
    if program == "db-search"
        && let Some(pooled) = study.summaries.get("fdr-filter")
    {
        let is_of_error_rates = |text: &str| text.contains("1% FDR") || text.contains("q-value");
        messages.retain(|text| !is_of_error_rates(text) && !pooled.warnings.contains(text));
    }
    messages
}

/// A summary's warnings, and its doubtful settings that are not among them.
fn messages(summary: &Summary) -> Vec<String> {
    let mut messages = summary.warnings.clone();
    for verdict in summary.verdicts.iter().filter(|one| one.needs_attention) {
        let sentence = match &verdict.run {
            Some(run) => format!("{run}: {}", verdict.sentence()),
            None => verdict.sentence(),
        };
        if !summary.warnings.contains(&sentence) {
            messages.push(sentence);
        }
    }
    messages
}

/// The run that a study step's message is about, and the rest of it. Such a message starts with
/// "NAME: " or with "run `NAME`".
fn split_run<'a, 'm>(study: &'a Study, message: &'m str) -> (Option<&'a RunData>, &'m str) {
    let run_called = |name| study.index_of(name).map(|index| &study.runs[index]);
    for (end, separator) in message.match_indices(": ") {
        if let Some(run) = run_called(&message[..end]) {
            return (Some(run), &message[end + separator.len()..]);
        }
    }
    let quoted = message.strip_prefix("run `");
    let name = quoted.and_then(|rest| rest.split('`').next());
    (name.and_then(run_called), message)
}

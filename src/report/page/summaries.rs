//! The sections "Warnings" and "Methods and settings", which show any program's summary.

use std::collections::BTreeMap;

use super::{Escaped, Page};
use crate::report::words::{first_few, short_setting_text};
use crate::report::{Study, Summary, methods};

/// The list of warnings is cut to this.
const MAX_WARNINGS: usize = 50;

/// Warnings are listed in the order of these fields.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Warning<'a> {
    program: &'a str,
    text: &'a str,
}

pub fn add_warnings(page: &mut Page, study: &Study) {
    let warnings = runs_by_warning(study);
    if warnings.is_empty() {
        return;
    }
    page.start_section("warnings", "Warnings");
    page.line("<ul>");
    for (warning, runs) in warnings.iter().take(MAX_WARNINGS) {
        let mut text = warning.text.to_owned();
        if !runs.is_empty() {
            text += &format!(" ({})", first_few(runs));
        }
        page.line(format!(
            "<li><code>{}</code>: {}</li>",
            Escaped(warning.program),
            Escaped(&text)
        ));
    }
    if warnings.len() > MAX_WARNINGS {
        let more = warnings.len() - MAX_WARNINGS;
        page.line(format!("<li>{more} more are in the summaries.</li>"));
    }
    page.line("</ul>");
}

/// Each distinct warning with the names of the runs that gave it. A study step's has none.
fn runs_by_warning(study: &Study) -> BTreeMap<Warning<'_>, Vec<&str>> {
    let mut runs: BTreeMap<Warning, Vec<&str>> = BTreeMap::new();
    for warning in study.summaries.values().flat_map(warnings_of) {
        runs.entry(warning).or_default();
    }
    for run in study.runs.iter().filter(|run| !run.place.is_blank()) {
        for warning in run.summaries.values().flat_map(warnings_of) {
            runs.entry(warning).or_default().push(&run.name);
        }
    }
    runs
}

fn warnings_of(summary: &Summary) -> impl Iterator<Item = Warning<'_>> {
    let program = &summary.program;
    summary
        .warnings
        .iter()
        .map(|text| Warning { program, text })
}

pub fn add_methods(page: &mut Page, study: &Study) {
    let Some(paragraph) = methods::paragraph(study) else {
        return;
    };
    page.start_section("methods", "Methods and settings");
    page.line(format!("<blockquote>{}</blockquote>", Escaped(&paragraph)));
    for program in study.programs() {
        let summaries: Vec<&Summary> = study.summaries_of(program).collect();
        if let Some((first, others)) = summaries.split_first() {
            add_settings(page, first, others);
        }
    }
}

/// The settings of a program's first summary, with a remark on those that differ in its others.
fn add_settings(page: &mut Page, first: &Summary, others: &[&Summary]) {
    page.line(format!(
        r#"<details><summary>{} {}</summary><table class="settings">"#,
        Escaped(&first.program),
        Escaped(&first.version)
    ));
    for (name, value) in first.settings.as_object().into_iter().flatten() {
        if value.is_null() {
            continue;
        }
        let remark = if others.iter().any(|other| other.settings[name] != *value) {
            " <i>(differs between runs)</i>"
        } else {
            ""
        };
        page.line(format!(
            "<tr><th>{}</th><td>{}{remark}</td></tr>",
            Escaped(name),
            Escaped(&short_setting_text(value))
        ));
    }
    page.line("</table></details>");
}

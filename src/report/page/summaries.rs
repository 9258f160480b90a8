//! The section "Methods and settings", which shows any program's summary.

use super::{Escaped, Page};
use crate::report::words::short_setting_text;
use crate::report::{Study, Summary, methods};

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

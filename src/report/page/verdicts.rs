//! The section "Measured settings": each run's values, and which of them were only assumed.

use super::{Escaped, Page};
use crate::measuring::{Origin, Verdict};
use crate::report::{Overview, Study};

/// A program's verdict on one of its settings.
type Entry<'a> = (&'a str, &'a Verdict);

/// A column of the table.
#[derive(PartialEq)]
struct Heading<'a> {
    program: &'a str,
    setting: &'a str,
}

impl<'a> Heading<'a> {
    fn of(&(program, verdict): &Entry<'a>) -> Self {
        Self {
            program,
            setting: &verdict.setting,
        }
    }
}

/// A run, or the study as a whole.
struct Row<'a> {
    name: &'a str,
    entries: Vec<Entry<'a>>,
}

pub fn add(page: &mut Page, study: &Study, overview: &Overview) {
    let mut rows = vec![Row {
        name: "Whole study",
        entries: study.verdicts_on_study(),
    }];
    for run in overview.by_urgency() {
        let run = &study.runs[run];
        rows.push(Row {
            name: &run.name,
            entries: study.verdicts_on(run),
        });
    }
    rows.retain(|row| !row.entries.is_empty());
    if rows.is_empty() {
        return;
    }

    let headings = headings(study, &rows);
    page.start_section("measured", "Measured settings");
    page.line("<details><summary>Each run's tolerances, offsets and scale factors</summary>");
    page.line(
        r#"<div class="scroll"><table class="measured"><thead><tr><th class="text">Run</th>"#,
    );
    for heading in &headings {
        page.line(format!(
            r#"<th scope="col"><small>{}</small><br>{}</th>"#,
            Escaped(heading.program),
            Escaped(heading.setting)
        ));
    }
    page.line("</tr></thead><tbody>");
    for row in &rows {
        add_row(page, row, &headings);
    }
    page.line(
        r#"</tbody></table></div><p class="note">A value was measured from the data unless it says
otherwise. An assumed one had too little evidence. Point at a value to see what it rests on.</p>"#,
    );
    page.line("</details>");
}

/// In the order of the steps.
fn headings<'a>(study: &Study, rows: &[Row<'a>]) -> Vec<Heading<'a>> {
    let mut headings = Vec::new();
    for heading in rows.iter().flat_map(|row| &row.entries).map(Heading::of) {
        if !headings.contains(&heading) {
            headings.push(heading);
        }
    }
    let programs = study.programs();
    headings.sort_by_key(|heading| programs.iter().position(|&name| name == heading.program));
    headings
}

fn add_row(page: &mut Page, row: &Row, headings: &[Heading]) {
    page.line(format!(
        r#"<tr><td class="text">{}</td>"#,
        Escaped(row.name)
    ));
    for heading in headings {
        let entries = row.entries.iter();
        let values: Vec<String> = entries
            .filter(|entry| Heading::of(entry) == *heading)
            .map(|(_, verdict)| value(verdict))
            .collect();
        page.line(format!("<td>{}</td>", values.join("<br>")));
    }
    page.line("</tr>");
}

fn value(verdict: &Verdict) -> String {
    let mut text = Escaped(&verdict.value_text()).to_string();
    if let Some(stream) = &verdict.stream {
        text = format!("<small>{}</small> {text}", Escaped(stream));
    }
    match verdict.origin {
        Origin::Measured => {}
        Origin::Assumed => text += " <i>assumed</i>",
        Origin::Given => text += " <i>given</i>",
    }
    let class = if verdict.needs_attention {
        r#" class="flagged""#
    } else {
        ""
    };
    let reason = Escaped(&verdict.reason);
    format!(r#"<span{class} title="{reason}">{text}</span>"#)
}

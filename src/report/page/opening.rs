//! The top of the page: the verdict, the headlines, and what needs attention.

use super::{Escaped, Page};
use crate::report::headlines::{self, Headline};
use crate::report::words::grouped;
use crate::report::{Findings, Overview, Study};

/// Further findings are folded, so that the study stays in sight.
const MAX_OPEN_FINDINGS: usize = 5;

/// The line beside the page's title.
pub fn verdict(study: &Study, overview: &Overview, findings: &Findings) -> String {
    if let Some(lack) = headlines::lack(study) {
        return format!("<b>▲ The study needs attention: it has no {lack}.</b>");
    }
    let runs = study.runs.len();
    let text = match (study.failed_runs.len(), overview.flagged_count()) {
        (0, 0) => match findings.attention.len() {
            0 => return "Nothing needs attention.".into(),
            1 => "1 point needs attention".into(),
            points => format!("{points} points need attention"),
        },
        (0, 1) if runs == 1 => "The run needs attention".into(),
        (0, 1) => format!("1 run of {runs} needs attention"),
        (0, flagged) => format!("{flagged} runs of {runs} need attention"),
        (1, _) => "1 run was left out".into(),
        (failed, _) => format!("{failed} runs were left out"),
    };
    format!("<b>▲ {text}.</b>")
}

pub fn add(page: &mut Page, study: &Study, findings: &Findings) {
    page.line(r#"<p class="headlines">"#);
    for Headline { figure, subject } in headlines::of(study) {
        page.line(format!("<span><b>{figure}</b> {subject}</span>"));
    }
    page.line("</p>");
    for remark in &findings.remarks {
        page.line(format!(r#"<p class="remark">{}</p>"#, Escaped(remark)));
    }
    add_attention(page, &findings.attention);
    add_failed_runs(page, study);
}

fn add_attention(page: &mut Page, sentences: &[String]) {
    if sentences.is_empty() {
        return;
    }
    page.start_section("attention", "Needs attention");
    let (open, folded) = sentences.split_at(sentences.len().min(MAX_OPEN_FINDINGS));
    add_list(page, open);
    if !folded.is_empty() {
        let count = grouped(folded.len());
        page.line(format!("<details><summary>{count} more</summary>"));
        add_list(page, folded);
        page.line("</details>");
    }
}

fn add_list(page: &mut Page, sentences: &[String]) {
    page.line(r#"<ul class="attention">"#);
    for sentence in sentences {
        page.line(format!("<li>{}</li>", Escaped(sentence)));
    }
    page.line("</ul>");
}

fn add_failed_runs(page: &mut Page, study: &Study) {
    if study.failed_runs.is_empty() {
        return;
    }
    page.line(
        r#"<details><summary>All runs that were left out</summary><table class="settings">
<tr><th>Run</th><th>File</th><th>Reason</th></tr>"#,
    );
    for failed in &study.failed_runs {
        page.line(format!(
            "<tr><td>{}</td><td>{}</td><td>{}</td></tr>",
            Escaped(&failed.run),
            Escaped(&failed.file),
            Escaped(&failed.reason)
        ));
    }
    page.line("</table></details>");
}

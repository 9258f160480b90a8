//! The HTML page. All text from the study goes through [`Escaped`].

mod plots;
mod runs_table;
mod summaries;
mod verdicts;

use std::fmt::{self, Display};

use super::headlines::{self, Headline};
use super::{Examples, Overview, Study};

/// The whole page. A section that has nothing to show is left out.
///
/// `plotted` are the runs that get plots of their own, by their index in the study.
pub fn html(study: &Study, overview: &Overview, plotted: &[usize], examples: &Examples) -> String {
    let mut page = Page::default();
    let headlines = headlines::of(study);
    add_headlines(&mut page, &headlines);
    runs_table::add(&mut page, study, overview, plotted);
    summaries::add_warnings(&mut page, study);
    plots::add_study(&mut page, study, overview);
    verdicts::add(&mut page, study, overview);
    plots::add_runs(&mut page, study, overview, plotted);
    plots::add_close_ups(&mut page, examples);
    summaries::add_methods(&mut page, study);
    format!(
        include_str!("page.html"),
        style = include_str!("page.css"),
        script = include_str!("page.js"),
        version = env!("CARGO_PKG_VERSION"),
        verdict = verdict(study, overview, &headlines),
        links = page.links,
        body = page.body,
    )
}

fn add_headlines(page: &mut Page, headlines: &[Headline]) {
    page.line(r#"<p class="headlines">"#);
    for Headline { count, subject, .. } in headlines {
        let subject = if (*count, *subject) == (1, "runs") {
            "run"
        } else {
            subject
        };
        page.line(format!("<span><b>{count}</b> {subject}</span>"));
    }
    page.line("</p>");
}

/// The line beside the page's title.
fn verdict(study: &Study, overview: &Overview, headlines: &[Headline]) -> String {
    if let Some(subject) = headlines::first_lack(headlines) {
        return format!("<b>▲ The study needs attention: it has no {subject}.</b>");
    }
    let flagged = overview.flagged_count();
    let runs = study.runs.len();
    let mut of_study = study.verdicts_on_study().into_iter();
    if flagged == 0 && of_study.any(|(_, verdict)| verdict.needs_attention) {
        return "<b>▲ A measured setting needs attention.</b>".into();
    }
    match (flagged, runs) {
        (_, 0) => String::new(),
        (0, 1) => "1 run; nothing is flagged.".into(),
        (0, _) => format!("{runs} runs; none is flagged."),
        (1, _) => format!("<b>▲ 1 run of {runs} needs attention.</b>"),
        _ => format!("<b>▲ {flagged} runs of {runs} need attention.</b>"),
    }
}

/// The HTML that has been written so far.
#[derive(Default)]
struct Page {
    body: String,
    /// The links to the sections.
    links: String,
}

impl Page {
    fn start_section(&mut self, id: &str, title: &str) {
        self.links += &format!(r##"<a href="#{id}">{title}</a>"##);
        self.line(format!(r#"<h2 id="{id}">{title}</h2>"#));
    }

    fn line(&mut self, html: impl AsRef<str>) {
        self.body.push_str(html.as_ref());
        self.body.push('\n');
    }
}

/// Text that displays with its markup characters escaped, for HTML and SVG.
pub struct Escaped<'a>(pub &'a str);

impl Display for Escaped<'_> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(&quick_xml::escape::escape(self.0))
    }
}

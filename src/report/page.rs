//! The HTML page. All text from the study goes through [`Escaped`].

mod opening;
mod plots;
mod runs_table;
mod summaries;
mod verdicts;

use std::fmt::{self, Display};

use super::{Examples, Findings, Overview, Study};

/// The whole page. A section that has nothing to show is left out.
///
/// `plotted` are the runs that get plots of their own, by their index in the study.
pub fn html(
    study: &Study,
    overview: &Overview,
    findings: &Findings,
    plotted: &[usize],
    examples: &Examples,
) -> String {
    let mut page = Page::default();
    opening::add(&mut page, study, findings);
    runs_table::add(&mut page, study, overview, plotted);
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
        verdict = opening::verdict(study, overview, findings),
        links = page.links,
        body = page.body,
    )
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

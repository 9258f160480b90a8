//! The sections "Study", "Each run" and "Close-ups".

use rayon::prelude::*;

use super::{Escaped, Page};
use crate::report::plot::Breadth;
use crate::report::{Examples, Overview, RunData, Study, run_plots, study_plots};

/// The plots of this many runs are unfolded when the page opens.
const OPEN_RUNS: usize = 4;

pub fn add_study(page: &mut Page, study: &Study, overview: &Overview) {
    let topics = study_plots::all(study, overview);
    if topics.is_empty() {
        return;
    }
    page.start_section("study", "Study");
    for topic in topics {
        page.line(format!("<h3>{}</h3>", topic.heading));
        if let Some(note) = &topic.note {
            page.line(format!(r#"<p class="note">{}</p>"#, Escaped(note)));
        }
        page.line(r#"<div class="plots">"#);
        for figure in topic.figures {
            let class = match figure.plot.breadth() {
                Breadth::Quarter => "",
                Breadth::Half => r#" class="half""#,
                Breadth::Full => r#" class="full""#,
            };
            page.line(format!(
                "<figure{class}>{}<figcaption>{}</figcaption></figure>",
                figure.plot.svg(),
                Escaped(&figure.caption)
            ));
        }
        page.line("</div>");
    }
}

pub fn add_runs(page: &mut Page, study: &Study, overview: &Overview, plotted: &[usize]) {
    let drawn: Vec<(usize, String)> = plotted
        .par_iter()
        .map(|&run| (run, plots_html(&study.runs[run])))
        .filter(|(_, html)| !html.is_empty())
        .collect();
    if drawn.is_empty() {
        return;
    }
    page.start_section("each", "Each run");
    if plotted.len() < study.runs.len() {
        page.line(format!(
            r#"<p class="note">{} of {} runs are plotted."#,
            plotted.len(),
            study.runs.len()
        ));
        page.line("<code>qc-report --run NAME</code> plots any other.</p>");
    }
    for (position, (run, plots)) in drawn.into_iter().enumerate() {
        let open = if position < OPEN_RUNS { " open" } else { "" };
        let flag = if overview.is_flagged(run) { " ▲" } else { "" };
        let title = format!("{}. {}{flag}", run + 1, Escaped(&study.runs[run].name));
        page.line(format!(
            r#"<details id="run-{run}"{open}><summary>{title}</summary>{plots}</details>"#
        ));
    }
}

fn plots_html(run: &RunData) -> String {
    let mut html = String::new();
    for group in run_plots::all(run) {
        html += &format!(r#"<h3>{}</h3><div class="plots">"#, Escaped(&group.heading));
        for plot in &group.plots {
            html += &format!("<figure>{}</figure>", plot.svg());
        }
        html += "</div>";
    }
    html
}

pub fn add_close_ups(page: &mut Page, examples: &Examples) {
    page.start_section("close", "Close-ups");
    match examples {
        Examples::None { reason } => {
            let reason = Escaped(reason);
            page.line(format!(r#"<p class="note">There are none: {reason}.</p>"#));
        }
        Examples::Drawn { run, images } => {
            page.line(format!(
                r#"<p class="note">Strong and middling examples from {}. For any other, add"#,
                Escaped(run)
            ));
            page.line(
                "<code>--run NAME</code> and <code>--feature ID</code> or \
                 <code>--scan N</code>.</p>",
            );
            page.line(r#"<div class="plots wide">"#);
            for image in images {
                page.line(format!("<figure>{image}</figure>"));
            }
            page.line("</div>");
        }
    }
}

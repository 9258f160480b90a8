//! The HTML. All text from the study goes through [`Escaped`].

use std::collections::BTreeMap;
use std::fmt::{self, Display, Write};

use rayon::prelude::*;

use super::methods::plain;
use super::overview::Column;
use super::study_plots::Figure;
use super::{Examples, Overview, Study, Summary, run_plots};

/// The plots of this many runs are unfolded when the page opens.
const OPEN_RUNS: usize = 4;
/// Lists of warnings, of runs and of files are cut to this.
const MAX_WARNINGS: usize = 50;
const MAX_NAMED: usize = 5;

pub struct Escaped<'a>(pub &'a str);

impl Display for Escaped<'_> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(&quick_xml::escape::escape(self.0))
    }
}

#[derive(Default)]
pub struct Page {
    body: String,
    links: String,
}

/// Appends formatted text to the page's body.
macro_rules! put {
    ($page:expr, $($text:tt)*) => {{
        writeln!($page.body, $($text)*).expect("a string takes any text")
    }};
}

impl Page {
    fn heading(&mut self, id: &str, title: &str) {
        self.links += &format!("<a href=\"#{id}\">{title}</a>");
        put!(self, "<h2 id=\"{id}\">{title}</h2>");
    }

    pub fn runs_table(&mut self, study: &Study, overview: &Overview, plotted: &[usize]) {
        if study.runs.is_empty() {
            return;
        }
        self.heading("runs", "Runs");
        let (has_conditions, has_flags) = (
            study.runs.iter().any(|run| run.condition.is_some()),
            overview.flagged() > 0,
        );
        let measures = overview.columns.iter().map(|column| column.measure.heading);
        let headings = ["No.", "Run"]
            .into_iter()
            .chain(has_conditions.then_some("Condition"))
            .chain(measures);
        put!(
            self,
            "<div class=\"scroll\"><table class=\"runs\"><thead><tr>"
        );
        for heading in headings.chain(has_flags.then_some("Flags")) {
            let class = if matches!(heading, "Run" | "Condition") {
                " class=\"text\""
            } else {
                ""
            };
            put!(
                self,
                "<th scope=\"col\"{class}><button>{heading}</button></th>"
            );
        }
        put!(self, "</tr></thead>");
        for place in overview.by_urgency() {
            let (run, reasons) = (&study.runs[place], &overview.reasons[place]);
            let name = Escaped(&run.name);
            let name = if plotted.contains(&place) {
                format!("<a href=\"#run-{place}\">{name}</a>")
            } else {
                name.to_string()
            };
            put!(
                self,
                "<tbody><tr><td>{}</td><td class=\"text\">{name}</td>",
                place + 1
            );
            if has_conditions {
                put!(
                    self,
                    "<td class=\"text\">{}</td>",
                    Escaped(run.condition.as_deref().unwrap_or_default())
                );
            }
            for Column {
                measure,
                values,
                flagged,
            } in &overview.columns
            {
                let class = if flagged[place] {
                    " class=\"flagged\""
                } else {
                    ""
                };
                put!(
                    self,
                    "<td{class}>{}</td>",
                    values[place]
                        .map(|value| measure.show(value))
                        .unwrap_or_default()
                );
            }
            if has_flags {
                put!(self, "<td>{}</td>", reasons.len());
            }
            if !reasons.is_empty() {
                let (span, reasons) = (
                    overview.columns.len() + 2 + usize::from(has_conditions),
                    reasons.join(" "),
                );
                put!(
                    self,
                    "</tr><tr class=\"reasons\"><td></td><td colspan=\"{span}\">▲ {}</td>",
                    Escaped(&reasons)
                );
            }
            put!(self, "</tr></tbody>");
        }
        put!(
            self,
            "</table></div><p class=\"note\">Click a heading to sort."
        );
        if study.runs.iter().any(|run| run.calibration.is_some()) {
            put!(
                self,
                "Errors are the precursors' medians and spreads their robust standard deviations; those after"
            );
            put!(self, "calibration are of points left out of the fit.");
        }
        put!(self, "</p>");
    }

    pub fn warnings(&mut self, study: &Study) {
        let mut sources: BTreeMap<(&str, &str), Vec<&str>> = BTreeMap::new();
        let of_runs = study.runs.iter().flat_map(|run| {
            run.summaries
                .values()
                .map(|summary| (summary, Some(&*run.name)))
        });
        for (summary, run) in study
            .summaries
            .values()
            .map(|summary| (summary, None))
            .chain(of_runs)
        {
            for warning in &summary.warnings {
                sources
                    .entry((&summary.program, warning))
                    .or_default()
                    .extend(run);
            }
        }
        if sources.is_empty() {
            return;
        }
        self.heading("warnings", "Warnings");
        put!(self, "<ul>");
        for ((program, warning), runs) in sources.iter().take(MAX_WARNINGS) {
            let runs = if runs.is_empty() {
                String::new()
            } else {
                format!(" ({})", some_of(runs))
            };
            put!(
                self,
                "<li><code>{}</code>: {}{}</li>",
                Escaped(program),
                Escaped(warning),
                Escaped(&runs)
            );
        }
        if sources.len() > MAX_WARNINGS {
            put!(
                self,
                "<li>{} more are in the summaries.</li>",
                sources.len() - MAX_WARNINGS
            );
        }
        put!(self, "</ul>");
    }

    pub fn study_plots(&mut self, figures: &[Figure]) {
        if figures.is_empty() {
            return;
        }
        self.heading("study", "Study");
        put!(self, "<div class=\"plots\">");
        for (plot, caption) in figures {
            put!(
                self,
                "<figure>{}<figcaption>{}</figcaption></figure>",
                plot.svg(),
                Escaped(caption)
            );
        }
        put!(self, "</div>");
    }

    pub fn run_plots(&mut self, study: &Study, overview: &Overview, plotted: &[usize]) {
        let row = |(heading, plots): (String, Vec<super::plot::Plot>)| {
            let plots: String = plots
                .iter()
                .map(|plot| format!("<figure>{}</figure>", plot.svg()))
                .collect();
            format!(
                "<h3>{}</h3><div class=\"plots\">{plots}</div>",
                Escaped(&heading)
            )
        };
        let draw = |&place: &usize| {
            (
                place,
                run_plots::all(&study.runs[place])
                    .into_iter()
                    .map(row)
                    .collect::<String>(),
            )
        };
        let drawn: Vec<(usize, String)> = plotted
            .par_iter()
            .map(draw)
            .filter(|run| !run.1.is_empty())
            .collect();
        if drawn.is_empty() {
            return;
        }
        self.heading("each", "Each run");
        if plotted.len() < study.runs.len() {
            put!(
                self,
                "<p class=\"note\">{} of {} runs are plotted.",
                plotted.len(),
                study.runs.len()
            );
            put!(
                self,
                "<code>qc-report --run NAME</code> plots any other.</p>"
            );
        }
        for (order, (place, rows)) in drawn.into_iter().enumerate() {
            let open = if order < OPEN_RUNS { " open" } else { "" };
            let flag = if overview.reasons[place].is_empty() {
                ""
            } else {
                " ▲"
            };
            let name = Escaped(&study.runs[place].name);
            put!(
                self,
                "<details id=\"run-{place}\"{open}><summary>{}. {name}{flag}</summary>{rows}</details>",
                place + 1
            );
        }
    }

    pub fn close_ups(&mut self, close_ups: &Examples) {
        self.heading("close", "Close-ups");
        match close_ups {
            Examples::None { reason } => put!(
                self,
                "<p class=\"note\">There are none: {}.</p>",
                Escaped(reason)
            ),
            Examples::Drawn { run, images } => {
                put!(
                    self,
                    "<p class=\"note\">Strong and middling examples from {}. For any other, add",
                    Escaped(run)
                );
                put!(
                    self,
                    "<code>--run NAME</code> and <code>--feature ID</code> or <code>--scan N</code>.</p>"
                );
                put!(self, "<div class=\"plots wide\">");
                images
                    .iter()
                    .for_each(|image| put!(self, "<figure>{image}</figure>"));
                put!(self, "</div>");
            }
        }
    }

    pub fn methods(&mut self, paragraph: &str, study: &Study) {
        if paragraph.is_empty() {
            return;
        }
        self.heading("methods", "Methods and settings");
        put!(self, "<blockquote>{}</blockquote>", Escaped(paragraph));
        for program in study.programs() {
            let summaries: Vec<&Summary> = study.summaries_of(program).collect();
            let Some(first) = summaries.first() else {
                continue;
            };
            put!(
                self,
                "<details><summary>{} {}</summary><table class=\"settings\">",
                Escaped(program),
                Escaped(&first.version)
            );
            for (name, value) in first
                .settings
                .as_object()
                .into_iter()
                .flatten()
                .filter(|entry| !entry.1.is_null())
            {
                let shown = match value.as_array().filter(|items| items.len() > MAX_NAMED) {
                    Some(items) => some_of(&items.iter().map(plain).collect::<Vec<_>>()),
                    None => plain(value),
                };
                let differs = summaries
                    .iter()
                    .any(|summary| summary.settings[name] != *value);
                let remark = if differs {
                    " <i>(differs between runs)</i>"
                } else {
                    ""
                };
                put!(
                    self,
                    "<tr><th>{}</th><td>{}{remark}</td></tr>",
                    Escaped(name),
                    Escaped(&shown)
                );
            }
            put!(self, "</table></details>");
        }
    }

    pub fn finish(self, study: &Study, overview: &Overview) -> String {
        let verdict = match (overview.flagged(), study.runs.len()) {
            (_, 0) => String::new(),
            (0, 1) => "1 run; nothing is flagged.".into(),
            (0, runs) => format!("{runs} runs; none is flagged."),
            (1, runs) => format!("<b>▲ 1 run of {runs} needs attention.</b>"),
            (flagged, runs) => format!("<b>▲ {flagged} runs of {runs} need attention.</b>"),
        };
        format!(
            include_str!("page.html"),
            style = include_str!("page.css"),
            script = include_str!("page.js"),
            version = env!("CARGO_PKG_VERSION"),
            verdict = verdict,
            links = self.links,
            body = self.body,
        )
    }
}

fn some_of(names: &[impl AsRef<str>]) -> String {
    let named: Vec<&str> = names.iter().take(MAX_NAMED).map(AsRef::as_ref).collect();
    match names.len() - named.len() {
        0 => named.join(", "),
        more => format!("{} and {more} more", named.join(", ")),
    }
}

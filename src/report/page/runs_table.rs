//! The section "Runs": a table that the page's script can sort.

use super::{Escaped, Page};
use crate::design::SampleType;
use crate::report::columns::Column;
use crate::report::{Overview, Study, overview};

/// About so many rows fit into the table's box.
const ROWS_IN_SIGHT: usize = 10;

/// A column that says where a run stands in the design.
struct Place {
    heading: &'static str,
    text: fn(&Column) -> Option<String>,
}

static PLACES: [Place; 5] = [
    Place {
        heading: "Condition",
        text: |run| run.condition.as_deref().map(String::from),
    },
    Place {
        heading: "Fraction",
        text: |run| run.fraction.map(|fraction| fraction.to_string()),
    },
    Place {
        heading: "Type",
        text: |run| (run.sample_type != SampleType::Sample).then(|| run.sample_type.name().into()),
    },
    Place {
        heading: "Batch",
        text: |run| run.batch.as_deref().map(String::from),
    },
    Place {
        heading: "Order",
        text: |run| run.order.map(|order| order.to_string()),
    },
];

/// Whether it tells any runs apart.
fn is_used(place: &Place, study: &Study) -> bool {
    let text = |index: usize| (place.text)(&study.runs[index].place);
    (1..study.runs.len()).any(|index| text(index) != text(0))
}

pub fn add(page: &mut Page, study: &Study, overview: &Overview, plotted: &[usize]) {
    if study.runs.is_empty() {
        return;
    }
    let table = Table {
        study,
        overview,
        plotted,
        places: PLACES
            .iter()
            .filter(|place| is_used(place, study))
            .collect(),
        columns: overview
            .columns
            .iter()
            .filter(|one| one.is_shown())
            .collect(),
        has_flags: overview.flagged_count() > 0,
    };
    page.start_section("runs", "Runs");
    page.line(r#"<div class="scroll"><table class="runs"><thead><tr>"#);
    table.add_headings(page);
    page.line("</tr></thead>");
    for run in overview.by_urgency() {
        table.add_run(page, run);
    }
    page.line(r#"</table></div><p class="note">"#);
    if study.runs.len() > ROWS_IN_SIGHT {
        let runs = study.runs.len();
        page.line(format!(
            "Scroll for all {runs} runs; flagged ones come first."
        ));
    }
    page.line("Click a heading to sort.");
    if study.runs.iter().any(|run| run.calibration.is_some()) {
        page.line(
            "Errors are the precursors' medians and spreads their robust standard deviations; \
             those after\ncalibration are of points left out of the fit.",
        );
    }
    page.line("</p>");
}

struct Table<'a> {
    study: &'a Study,
    overview: &'a Overview,
    plotted: &'a [usize],
    places: Vec<&'static Place>,
    columns: Vec<&'a overview::Column>,
    has_flags: bool,
}

impl Table<'_> {
    fn add_headings(&self, page: &mut Page) {
        page.line(number_heading("No."));
        page.line(text_heading("Run"));
        for place in &self.places {
            page.line(text_heading(place.heading));
        }
        for column in &self.columns {
            page.line(number_heading(column.measure.heading));
        }
        if self.has_flags {
            page.line(number_heading("Flags"));
        }
    }

    /// A run is a `<tbody>` of its own, so that its reasons move with it when the table is sorted.
    fn add_run(&self, page: &mut Page, run: usize) {
        let number = run + 1;
        let name = self.linked_name(run);
        page.line(format!(
            r#"<tbody><tr><td>{number}</td><td class="text name"><span>{name}</span></td>"#
        ));
        for place in &self.places {
            let text = (place.text)(&self.study.runs[run].place).unwrap_or_default();
            page.line(format!(r#"<td class="text">{}</td>"#, Escaped(&text)));
        }
        for column in &self.columns {
            let value = column.text(run).unwrap_or_default();
            page.line(match column.verdicts[run] {
                Some(_) => format!(r#"<td class="flagged">{value}</td>"#),
                None => format!("<td>{value}</td>"),
            });
        }
        let reasons = &self.overview.reasons[run];
        if self.has_flags {
            page.line(format!("<td>{}</td>", reasons.len()));
        }
        if !reasons.is_empty() {
            self.add_reasons(page, reasons);
        }
        page.line("</tr></tbody>");
    }

    /// A run's name, as a link to its plots if it has any.
    fn linked_name(&self, run: usize) -> String {
        let name = Escaped(&self.study.runs[run].name);
        if self.plotted.contains(&run) {
            format!(r##"<a href="#run-{run}">{name}</a>"##)
        } else {
            name.to_string()
        }
    }

    /// A second row, with one cell under all columns from the name to the flags.
    fn add_reasons(&self, page: &mut Page, reasons: &[String]) {
        let other_columns = self.places.len() + 2;
        let span = self.columns.len() + other_columns;
        page.line(format!(
            r#"</tr><tr class="reasons"><td></td><td colspan="{span}">▲ {}</td>"#,
            Escaped(&reasons.join(" "))
        ));
    }
}

fn number_heading(heading: &str) -> String {
    format!(r#"<th scope="col"><button>{heading}</button></th>"#)
}

fn text_heading(heading: &str) -> String {
    format!(r#"<th scope="col" class="text"><button>{heading}</button></th>"#)
}

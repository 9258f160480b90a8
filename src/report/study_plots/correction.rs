//! What the correction did to a metabolite study.

use super::Figure;
use super::scatter::{self, Dot, batch_of};
use crate::numeric::stats::median;
use crate::report::Study;
use crate::report::columns::Column;
use crate::report::correction::{Correction, State};
use crate::report::plot::colours::{CONTRAST, MAIN};
use crate::report::plot::{Histogram, Mark, Plot, Point, span};
use crate::tables::Text;

/// In percent. Rows beyond it are flagged or few.
const LARGEST_CV_SHOWN: f64 = 80.0;
/// In log2: the axis of levels spans at least this either way, so that a trifle looks like one.
const MIN_LEVEL_SHOWN: f64 = 0.5;

pub fn all(study: &Study, correction: &Correction) -> Vec<Figure> {
    let before = correction.before.iter().map(|state| ("before", state));
    let states: Vec<(&str, &State)> = before.chain([("after", &correction.after)]).collect();
    let columns = &correction.columns;

    let mut figures = Vec::new();
    figures.extend(components(&states, columns, "type", type_of));
    if columns
        .iter()
        .any(|column| column.batch != columns[0].batch)
    {
        figures.extend(components(&states, columns, "batch", batch_of));
    }
    figures.extend(levels(study, &states, columns));
    figures.extend(qc_variation(correction));
    figures
}

fn type_of(column: &Column) -> &str {
    column.sample_type.name()
}

fn components(
    states: &[(&str, &State)],
    columns: &[Column],
    grouping: &str,
    group_of: fn(&Column) -> &str,
) -> Vec<Figure> {
    let mut figures = Vec::new();
    for (when, state) in states {
        if let Some(found) = &state.components {
            let title = format!("PCA by {grouping}, {when} correction");
            figures.push(Figure {
                plot: scatter::components(&title, found, columns, group_of),
                caption: format!(
                    "Log intensities of {} unflagged rows, without the blanks. QC runs should lie \
                     together, and batches should mix.",
                    found.row_count
                ),
            });
        }
    }
    figures
}

fn levels(study: &Study, states: &[(&str, &State)], columns: &[Column]) -> Vec<Figure> {
    let (x_title, places) = places_in_sequence(study, columns);
    let all_levels = states.iter().flat_map(|(_, state)| &state.levels).flatten();
    let range = span(
        all_levels
            .map(|level| 1.1 * level)
            .chain([-MIN_LEVEL_SHOWN, MIN_LEVEL_SHOWN]),
    );
    let mut figures = Vec::new();
    for (when, state) in states {
        let mut dots = Vec::new();
        for (index, column) in columns.iter().enumerate() {
            if let Some(level) = state.levels[index] {
                dots.push(Dot {
                    column,
                    at: Point::new(places[index], level),
                    detail: format!(": {level:+.2}"),
                });
            }
        }
        if dots.len() > 1 {
            let title = format!("Signal {when} correction");
            let plot = Plot::new(title, x_title, "Median level (log2)").y_range(range.clone());
            figures.push(Figure {
                plot: scatter::by_group(plot, &dots, type_of),
                caption: "Each run against the rows' medians. The QC runs should lie level.".into(),
            });
        }
    }
    figures
}

/// The title of an axis, and each column's place on it.
fn places_in_sequence(study: &Study, columns: &[Column]) -> (&'static str, Vec<f64>) {
    let summary = study.summary("metabolite-quant");
    let sequence: Option<Vec<Text>> = summary.and_then(|found| found.measured("injection_order"));
    let place = |column: &Column| match &sequence {
        Some(runs) => Some(runs.iter().position(|run| *run == column.name)? as f64 + 1.0),
        None => column.order.map(f64::from),
    };
    match columns.iter().map(place).collect() {
        Some(places) => ("Injection order", places),
        None => {
            let places = (1..=columns.len()).map(|place| place as f64);
            ("Run (the order is not known)", places.collect())
        }
    }
}

fn qc_variation(correction: &Correction) -> Option<Figure> {
    let histogram = |cvs: &[f64]| Histogram::of(0.0..LARGEST_CV_SHOWN, cvs.iter().copied());
    let after = &correction.after.qc_cvs;
    let mut caption = format!(
        "Median {:.1}% after correction, on QC runs left out of its fit",
        median(after.iter().copied())?
    );
    let mut plot = Plot::new(
        "Variation in the QC runs",
        "Coefficient of variation (%)",
        "Rows",
    )
    .with(Mark::bars(histogram(after).bars(), MAIN).legend("after"));
    if let Some(before) = &correction.before
        && let Some(middle) = median(before.qc_cvs.iter().copied())
    {
        let earlier = histogram(&before.qc_cvs);
        plot = plot.with(Mark::line(earlier.outline(), CONTRAST).legend("before"));
        caption += &format!("; {middle:.1}% before");
    }
    caption += ". Unflagged rows only.";
    Some(Figure { plot, caption })
}

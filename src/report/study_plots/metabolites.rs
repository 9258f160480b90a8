//! A metabolite study's table, and what its correction did.

use std::ops::Range;

use super::by_column::{self, Grouping, Item};
use super::{Figure, Topic, quantities};
use crate::design::SampleType;
use crate::numeric::stats::median;
use crate::report::Study;
use crate::report::columns::Column;
use crate::report::metabolites::{Correction, Metabolites, QcCvs, State};
use crate::report::plot::colours::{CONTRAST, FAINT, MAIN};
use crate::report::plot::{Bar, Histogram, Mark, Plot, Point, span, span_from_zero};
use crate::report::words::{grouped, listed};
use crate::tables::Text;
use crate::tables::metabolites::Flag;

/// In percent. Few rows lie beyond.
const LARGEST_CV_SHOWN: f64 = 80.0;
/// In log2: the axis of levels spans at least this either way, so that a trifle looks like one.
const MIN_LEVEL_SHOWN: f64 = 0.5;
const MIN_RUNS_FOR_TREND: usize = 3;
/// The axis of levels ends at this multiple of the furthest.
const LEVEL_HEADROOM: f64 = 1.1;

pub fn topics(study: &Study, table: &Metabolites) -> Vec<Topic> {
    let mut figures = Vec::from_iter(flags(table));
    figures.extend(quantities::of_metabolites(&table.quantities));
    let mut topics = vec![Topic::new("Metabolites", figures)];

    let columns = table.quantities.columns();
    for correction in &table.corrections {
        let mut figures = components(correction, &columns, Grouping::Type);
        if by_column::have_batches(&columns) {
            figures.extend(components(correction, &columns, Grouping::Batch));
        }
        figures.extend(levels(study, correction, &columns));
        figures.extend(qc_variation(
            &correction.qc_cvs,
            correction.before.is_some(),
        ));
        let heading = format!("Batches and drift{}", correction.mode_in_brackets());
        let mut topic = Topic::new(heading, figures);
        if correction.before.is_some() && has_qcs(&columns) {
            let note = "The correction is fitted to the QC runs, so their dots lie close after it \
                        in any case. Judge it by the CVs, which are of runs left out of the fit.";
            topic.note = Some(note.into());
        }
        topics.push(topic);
    }
    topics
}

fn flags(table: &Metabolites) -> Option<Figure> {
    let mut names = Vec::new();
    let mut bars = Vec::new();
    let mut texts = Vec::new();
    for (index, &(flag, count)) in table.counts_by_flag.iter().enumerate() {
        let name = flag.map_or("fit to use", Flag::name);
        bars.push(Bar::of_category(index, count as f64));
        texts.push(format!("{} {name}", grouped(count)));
        names.push(name.to_owned());
    }
    let sampled = if table.quantities.is_sample {
        " In a sample of the rows."
    } else {
        ""
    };
    let caption = format!("{}.{sampled}", listed(&texts));
    let has_rows = bars.iter().any(|bar| bar.height > 0.0);
    let plot = Plot::new("Ions by flag", "", "Ions")
        .x_names(names)
        .counting();
    has_rows.then(|| Figure {
        plot: plot.with(Mark::bars(bars, MAIN).on_hover(texts)),
        caption,
    })
}

fn has_qcs(columns: &[&Column]) -> bool {
    columns.iter().any(|one| one.sample_type == SampleType::Qc)
}

/// Each state, with the words that end a plot's title.
fn states(correction: &Correction) -> Vec<(&str, &State)> {
    match &correction.before {
        Some(before) => vec![
            (", before correction", before),
            (", after correction", &correction.after),
        ],
        None => vec![("", &correction.after)],
    }
}

fn components(correction: &Correction, columns: &[&Column], grouping: Grouping) -> Vec<Figure> {
    let (by, expectation) = match grouping {
        Grouping::Batch => ("batch", " The batches should mix."),
        _ if has_qcs(columns) => ("type", " QC runs should lie together."),
        _ => ("type", ""),
    };
    let mut figures = Vec::new();
    for (when, state) in states(correction) {
        if let Some(found) = &state.components {
            let title = format!("PCA by {by}{when}");
            let rows = grouped(found.row_count);
            figures.push(Figure {
                plot: by_column::components(&title, found, columns, grouping),
                caption: format!("{rows} unflagged ions, without the blanks.{expectation}"),
            });
        }
    }
    figures
}

/// Each run's level against its place in the sequence, with both states on one scale.
fn levels(study: &Study, correction: &Correction, columns: &[&Column]) -> Vec<Figure> {
    let (x_title, places) = places_in_sequence(study, columns);
    let states = states(correction);
    let all_levels = states.iter().flat_map(|(_, state)| &state.levels).flatten();
    let ends = all_levels
        .copied()
        .chain([-MIN_LEVEL_SHOWN, MIN_LEVEL_SHOWN]);
    let y_range = span_from_zero(ends, LEVEL_HEADROOM);
    let Range { start, end } = span(places.iter().copied());
    let expectation = if has_qcs(columns) {
        " QC runs should lie level."
    } else {
        ""
    };
    let x_range = start - 1.0..end + 1.0;

    let mut figures = Vec::new();
    for (when, state) in states {
        let mut items = Vec::new();
        for (column, (&level, &place)) in state.levels.iter().zip(&places).enumerate() {
            items.extend(level.map(|level| Item {
                column,
                value: Point::new(place, level),
                detail: format!(", number {place}: {level:+.2}"),
            }));
        }
        if items.len() >= MIN_RUNS_FOR_TREND {
            let plot = Plot::new(format!("Signal{when}"), x_title, "Median level (log2)")
                .y_range(y_range.clone())
                .with(Mark::horizontal(&x_range, 0.0, FAINT));
            figures.push(Figure {
                plot: by_column::dots(plot, columns, Grouping::Type, &items),
                caption: format!("Each run against the ions' medians.{expectation}"),
            });
        }
    }
    figures
}

/// The title of an axis, and each column's place on it.
fn places_in_sequence(study: &Study, columns: &[&Column]) -> (&'static str, Vec<f64>) {
    let summary = study.summary("metabolite-quant");
    let sequence: Option<Vec<Text>> = summary.and_then(|found| found.measured("injection_order"));
    let in_sheet = |column: &&Column| column.order.map(f64::from);
    let in_sequence = |column: &&Column| {
        let index = sequence
            .as_ref()?
            .iter()
            .position(|run| *run == column.name)?;
        Some(index as f64 + 1.0)
    };
    let by_sheet: Option<Vec<f64>> = columns.iter().map(in_sheet).collect();
    match by_sheet.or_else(|| columns.iter().map(in_sequence).collect()) {
        Some(places) => ("Injection order", places),
        None => {
            let places = (1..=columns.len()).map(|place| place as f64);
            ("Run (the order is not known)", places.collect())
        }
    }
}

fn qc_variation(cvs: &QcCvs, is_corrected: bool) -> Option<Figure> {
    let histogram = |cvs: &[f64]| Histogram::of(0.0..LARGEST_CV_SHOWN, cvs.iter().copied());
    let after = median(cvs.after.iter().copied())?;
    let x_title = "Coefficient of variation (%)";
    let plot = Plot::new("Variation in the QC runs", x_title, "Ions").counting();
    let bars = Mark::histogram(&histogram(&cvs.after), MAIN);
    let (plot, medians) = match cvs.medians().filter(|_| is_corrected) {
        Some((before, _)) => {
            let outline = Mark::line(histogram(&cvs.before).outline(), CONTRAST);
            let medians = format!(
                "{before:.1}% before correction and {after:.1}% after, on QC runs left out of its fit"
            );
            let plot = plot.with(bars.legend("after"));
            (plot.with(outline.legend("before")), medians)
        }
        None => (plot.with(bars), format!("{after:.1}%")),
    };
    let caption = format!("Median {medians}. Unflagged and unsteady ions.");
    Some(Figure { plot, caption })
}

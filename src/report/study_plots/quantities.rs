//! The plots of a table of intensities: completeness, missing values, variation and correlation.
//!
//! `rows` is the word for what the table's rows are, such as "Ions".

use super::scatter::{self, by_name};
use super::{Figure, MAX_DISTINCT_RUNS};
use crate::numeric::stats::{median, quantile};
use crate::report::Quantities;
use crate::report::columns::Column;
use crate::report::plot::colours::{FAINT, MAIN};
use crate::report::plot::{
    Bar, Grid, Histogram, Mark, Plot, Point, Weighted, category_range, span,
};
use crate::report::quantities::RunQuantities;

/// The cells of a larger matrix are too small to point at.
const MAX_HOVERED_RUNS: usize = 30;

/// The histogram of CVs ends at this quantile, so that a few very large ones do not squash it.
const LARGEST_CV_SHOWN: f64 = 0.98;

/// The colour scale of correlations reaches at most [`MAX_SCALE_STRETCH`] times as far below 1 as
/// the pair at this quantile is. Else one blank would make all other runs look alike. Both are
/// rules of thumb.
const TYPICAL_PAIR_QUANTILE: f64 = 0.4;
const MAX_SCALE_STRETCH: f64 = 3.0;
/// The scale spans at least this, so that a trifle does not look like a fault.
const MIN_SCALE_SPAN: f64 = 0.05;

pub fn of_ions(table: &Quantities) -> Vec<Figure> {
    if table.row_count == 0 || table.runs.len() < 2 {
        return Vec::new();
    }
    let figures = [
        Some(completeness(table, "Ions")),
        missing_values(table, "Ions"),
        components(table, "Ions"),
        components_by_batch(table, "Ions"),
        distributions(table, "Ions"),
        variation(table, "Ions"),
        correlation(table, "Ions"),
    ];
    figures.into_iter().flatten().collect()
}

pub fn of_proteins(table: &Quantities) -> Vec<Figure> {
    const ROWS: &str = "Protein groups";
    if table.row_count == 0 {
        return Vec::new();
    }
    let mut figures = vec![counts(table, ROWS), contaminants(table)];
    if table.runs.len() > 1 {
        figures.extend([
            components(table, ROWS),
            components_by_batch(table, ROWS),
            distributions(table, ROWS),
            Some(completeness(table, ROWS)),
            variation(table, ROWS),
            correlation(table, ROWS),
        ]);
    }
    figures.into_iter().flatten().collect()
}

fn named_values(
    table: &Quantities,
    value: impl Fn(&RunQuantities) -> f64,
) -> Vec<(&str, Option<f64>)> {
    let runs = table.runs.iter();
    runs.map(|run| (&*run.column.name, Some(value(run))))
        .collect()
}

fn counts(table: &Quantities, rows: &str) -> Option<Figure> {
    let present =
        |run: &RunQuantities| (1.0 - run.missing_percent / 100.0) * table.row_count as f64;
    let plot = Plot::new(format!("{rows} quantified"), "", rows);
    let sampled = if table.is_sample { " sampled" } else { "" };
    Some(Figure {
        plot: by_name(plot, &named_values(table, present), 0)?,
        caption: format!("Of {}{sampled} in the study.", table.row_count),
    })
}

fn contaminants(table: &Quantities) -> Option<Figure> {
    if table.runs.iter().all(|run| run.contaminant_percent == 0.0) {
        return None;
    }
    let values = named_values(table, |run| run.contaminant_percent);
    let plot = Plot::new("Contaminants", "", "Share of the intensity (%)");
    Some(Figure {
        plot: by_name(plot, &values, 1)?,
        caption: "The protein groups that are flagged as contaminants.".into(),
    })
}

fn components(table: &Quantities, rows: &str) -> Option<Figure> {
    let found = table.components.as_ref()?;
    let columns: Vec<Column> = table.runs.iter().map(|run| run.column.clone()).collect();
    Some(Figure {
        plot: scatter::components(&format!("{rows}: PCA"), found, &columns, Column::group),
        caption: format!(
            "Log intensities of {} rows. Replicates should lie together.",
            found.row_count
        ),
    })
}

fn components_by_batch(table: &Quantities, rows: &str) -> Option<Figure> {
    let found = table.components.as_ref()?;
    let columns: Vec<Column> = table.runs.iter().map(|run| run.column.clone()).collect();
    let has_batches = columns
        .iter()
        .any(|column| column.batch != columns[0].batch);
    let title = format!("{rows}: PCA by batch");
    has_batches.then(|| Figure {
        plot: scatter::components(&title, found, &columns, scatter::batch_of),
        caption: "The batches should mix. If they lie apart, allow for them in the statistics."
            .into(),
    })
}

fn distributions(table: &Quantities, rows: &str) -> Option<Figure> {
    let names = table.runs.iter().map(|run| run.column.name.to_string());
    let mut plot =
        Plot::new(format!("{rows}: intensities"), "", "Intensity (log10)").x_names(names.collect());
    let mut medians = Vec::new();
    let mut texts = Vec::new();
    for (index, run) in table.runs.iter().enumerate() {
        let Some(quartiles) = run.quartiles else {
            continue;
        };
        let [low, middle, high] = quartiles.map(|value| Point::new(index as f64, value.log10()));
        plot = plot.with(Mark::line([low, high], FAINT));
        medians.push(middle);
        texts.push(format!("{}: {:.2e}", run.column.name, quartiles[1]));
    }
    (!medians.is_empty()).then(|| Figure {
        plot: plot.with(Mark::dots(medians, MAIN).on_hover(texts)),
        caption: "Medians, with lines from the lower to the upper quartile.".into(),
    })
}

fn completeness(table: &Quantities, rows: &str) -> Figure {
    let run_count = table.runs.len();
    let counts = table.completeness.iter().enumerate();
    let counts = counts.map(|(runs, &count)| Weighted {
        value: runs as f64,
        count: count as f64,
    });

    let mut plot = Plot::new(
        format!("{rows} by completeness"),
        "Columns with a value",
        rows,
    );
    if run_count <= MAX_DISTINCT_RUNS {
        // The categories start at one run, so the bar of n runs stands around n - 1.
        let bars = counts.skip(1).map(|runs| Bar {
            left: runs.value - 1.4,
            right: runs.value - 0.6,
            height: runs.count,
        });
        let names = (1..=run_count).map(|runs| runs.to_string()).collect();
        plot = plot.x_categories(names).with(Mark::bars(bars, MAIN));
    } else {
        let histogram = Histogram::weighted(0.0..run_count as f64, counts);
        plot = plot.with(Mark::bars(histogram.bars(), MAIN));
    }

    let sampled = if table.is_sample { " sampled" } else { "" };
    let caption = format!(
        "{} of {}{sampled} rows have a value in every column.",
        table.completeness[run_count], table.row_count
    );
    Figure { plot, caption }
}

fn missing_values(table: &Quantities, rows: &str) -> Option<Figure> {
    let percents = table.runs.iter().map(|run| run.missing_percent);
    let mean = percents.sum::<f64>() / table.runs.len() as f64;
    let title = format!("{rows}: missing values");
    let plot = Plot::new(title, "", "Rows without a value (%)");
    let plot = by_name(plot, &named_values(table, |run| run.missing_percent), 0)?;
    Some(Figure {
        plot: plot.y_range(0.0..100.0),
        caption: format!("{mean:.0}% of all cells are empty."),
    })
}

fn variation(table: &Quantities, rows: &str) -> Option<Figure> {
    let cvs = table.cvs.iter().copied();
    let median = median(cvs.clone())?;
    let largest = quantile(cvs.clone(), LARGEST_CV_SHOWN)?;
    let histogram = Histogram::of(span([0.0, largest]), cvs);

    let title = format!("{rows}: variation");
    let plot = Plot::new(title, "Coefficient of variation (%)", rows)
        .with(Mark::bars(histogram.bars(), MAIN));
    let caption =
        format!("Median {median:.1}%, within conditions, with the runs scaled to equal loading.");
    Some(Figure { plot, caption })
}

fn correlation(table: &Quantities, rows: &str) -> Option<Figure> {
    let matrix = &table.correlations;
    let known = matrix.values.iter().flatten().copied();
    let lowest = known.clone().reduce(f64::min)?;
    let typical = quantile(known, TYPICAL_PAIR_QUANTILE)?;
    let scale_start = lowest
        .max(1.0 - MAX_SCALE_STRETCH * (1.0 - typical))
        .min(1.0 - MIN_SCALE_SPAN);

    let shown_runs = matrix.runs.len();
    let shade = |r: f64| ((r - scale_start) / (1.0 - scale_start)) as f32;
    let grid = Grid {
        x: category_range(shown_runs),
        y: category_range(shown_runs),
        columns: shown_runs,
        shades: matrix.values.iter().map(|r| r.map(shade)).collect(),
        low_label: format!("r ≤ {scale_start:.2}"),
        high_label: "1".into(),
    };
    let name = |&run: &usize| table.runs[run].column.name.to_string();
    let names: Vec<String> = matrix.runs.iter().map(name).collect();
    let mut plot = Plot::new(format!("{rows}: correlation"), "", "")
        .grid(grid)
        .x_names(names.clone())
        .y_categories(names.clone());
    if shown_runs <= MAX_HOVERED_RUNS {
        plot = plot.with(hover_cells(&matrix.values, &names));
    }

    let mut caption = format!("Pearson's r of log intensities; the lowest is {lowest:.3}.");
    if shown_runs < table.runs.len() {
        caption += &format!(" {shown_runs} evenly spaced runs of {}.", table.runs.len());
    }
    Some(Figure { plot, caption })
}

/// Names each cell of a square grid, and draws nothing.
fn hover_cells(values: &[Option<f64>], names: &[String]) -> Mark {
    let mut points = Vec::new();
    let mut texts = Vec::new();
    for (cell, r) in values.iter().enumerate() {
        let (row, column) = (cell / names.len(), cell % names.len());
        if let Some(r) = r {
            points.push(Point::new(column as f64, row as f64));
            texts.push(format!("{} and {}: {r:.3}", names[column], names[row]));
        }
    }
    Mark::unseen(points).on_hover(texts)
}

//! The plots of a table of intensities: completeness, missing values, variation and correlation.
//!
//! `rows` is the word for what the table's rows are, such as "Ions".

use super::{Figure, MAX_DISTINCT_RUNS};
use crate::numeric::stats::{median, quantile};
use crate::report::plot::colours::MAIN;
use crate::report::plot::{
    Bar, Grid, Histogram, Mark, Plot, Point, Weighted, category_range, span,
};
use crate::report::{Quantities, Study};

const RUN_NUMBER: &str = "Run (number in the table)";

/// The histogram of CVs ends at this quantile, so that a few very large ones do not squash it.
const LARGEST_CV_SHOWN: f64 = 0.98;

/// The colour scale of correlations reaches at most [`MAX_SCALE_STRETCH`] times as far below 1 as
/// the pair at this quantile is. Else one blank would make all other runs look alike. Both are
/// rules of thumb.
const TYPICAL_PAIR_QUANTILE: f64 = 0.4;
const MAX_SCALE_STRETCH: f64 = 3.0;
/// The scale spans at least this, so that a trifle does not look like a fault.
const MIN_SCALE_SPAN: f64 = 0.05;

pub fn all(study: &Study, table: &Quantities, rows: &str) -> Vec<Figure> {
    if table.row_count == 0 || table.runs.len() < 2 {
        return Vec::new();
    }
    // Names are too long for an axis, so a run goes by its number in the table of runs.
    let run_numbers: Vec<String> = table
        .runs
        .iter()
        .map(|run| (study.index_of(&run.name).unwrap_or(0) + 1).to_string())
        .collect();

    let mut figures = vec![
        completeness(table, rows),
        missing_values(table, rows, &run_numbers),
    ];
    figures.extend(variation(table, rows));
    figures.extend(correlation(table, rows, &run_numbers));
    figures
}

fn completeness(table: &Quantities, rows: &str) -> Figure {
    let run_count = table.runs.len();
    let counts = table.completeness.iter().enumerate();
    let counts = counts.map(|(runs, &count)| Weighted {
        value: runs as f64,
        count: count as f64,
    });

    let mut plot = Plot::new(format!("{rows} by completeness"), "Runs with a value", rows);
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
        "{} of {}{sampled} rows have a value in every run.",
        table.completeness[run_count], table.row_count
    );
    Figure { plot, caption }
}

fn missing_values(table: &Quantities, rows: &str, run_numbers: &[String]) -> Figure {
    let percents = table.runs.iter().map(|run| run.missing_percent);
    let mean = percents.clone().sum::<f64>() / table.runs.len() as f64;

    let by_run = percents.enumerate();
    let mark = if table.runs.len() <= MAX_DISTINCT_RUNS {
        let bars = by_run.map(|(run, percent)| Bar::of_category(run, percent));
        Mark::bars(bars, MAIN)
    } else {
        let dots = by_run.map(|(run, percent)| Point::new(run as f64, percent));
        Mark::dots(dots, MAIN)
    };
    let title = format!("{rows}: missing values");
    let plot = Plot::new(title, RUN_NUMBER, "Rows without a value (%)")
        .x_categories(run_numbers.to_vec())
        .y_range(0.0..100.0)
        .with(mark);
    let caption = format!("{mean:.0}% of all cells are empty.");
    Figure { plot, caption }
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

fn correlation(table: &Quantities, rows: &str, run_numbers: &[String]) -> Option<Figure> {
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
    let numbers = matrix.runs.iter().map(|&run| run_numbers[run].clone());
    let numbers: Vec<String> = numbers.collect();
    let plot = Plot::new(format!("{rows}: correlation of runs"), RUN_NUMBER, "Run")
        .grid(grid)
        .x_categories(numbers.clone())
        .y_categories(numbers);

    let mut caption = format!("Pearson's r of log intensities; the lowest is {lowest:.3}.");
    if shown_runs < table.runs.len() {
        caption += &format!(" {shown_runs} evenly spaced runs of {}.", table.runs.len());
    }
    Some(Figure { plot, caption })
}

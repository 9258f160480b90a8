//! The plots of a table of intensities: completeness, missing values, variation and correlation.
//!
//! `rows` is the word for what the table's rows are, such as "Ions".

use super::by_column::{self, Grouping, Item};
use super::{Figure, MAX_DISTINCT_RUNS, Topic};
use crate::numeric::stats::{median, quantile};
use crate::report::Quantities;
use crate::report::plot::colours::MAIN;
use crate::report::plot::{Bar, Grid, Histogram, Mark, Plot, Weighted, category_range, span};
use crate::report::quantities::RunQuantities;
use crate::report::words::grouped;

/// Fewer values make no histogram and no box. A rule of thumb.
const MIN_VALUES: usize = 10;

/// The histogram of CVs ends at this quantile, so that a few very large ones do not squash it.
const LARGEST_CV_SHOWN: f64 = 0.98;

/// The colour scale of correlations reaches at most [`MAX_SCALE_STRETCH`] times as far below 1 as
/// the pair at this quantile is. Else one blank would make all other runs look alike. Both are
/// rules of thumb.
const TYPICAL_PAIR_QUANTILE: f64 = 0.4;
const MAX_SCALE_STRETCH: f64 = 3.0;
/// The scale spans at least this, so that a trifle does not look like a fault.
const MIN_SCALE_SPAN: f64 = 0.02;

pub fn of_ions(table: &Quantities) -> Vec<Figure> {
    const ROWS: &str = "Ions";
    if table.row_count == 0 || table.runs.len() < 2 {
        return Vec::new();
    }
    let figures = [
        Some(completeness(table, ROWS)),
        missing_values(table, ROWS),
        distributions(table, ROWS),
        components(table, ROWS),
        components_by_batch(table, ROWS),
        variation(table, ROWS),
        correlation(table, ROWS),
    ];
    figures.into_iter().flatten().collect()
}

pub fn of_metabolites(table: &Quantities) -> Vec<Figure> {
    const ROWS: &str = "Unflagged ions";
    if table.row_count == 0 || table.runs.len() < 2 {
        return Vec::new();
    }
    let figures = [
        missing_values(table, ROWS),
        distributions(table, ROWS),
        components(table, ROWS).filter(|_| table.has_conditions()),
        correlation(table, ROWS),
    ];
    figures.into_iter().flatten().collect()
}

pub fn of_proteins(table: &Quantities) -> Topic {
    const ROWS: &str = "Protein groups";
    let mut topic = Topic::new("Proteins", Vec::new());
    if table.row_count == 0 {
        return topic;
    }
    let mut figures = vec![counts(table, ROWS), distributions(table, ROWS)];
    if table.runs.len() > 1 {
        figures.extend([
            components(table, ROWS),
            components_by_batch(table, ROWS),
            variation(table, ROWS),
            Some(completeness(table, ROWS)),
            correlation(table, ROWS),
        ]);
    }
    figures.push(contaminants(table));
    topic.figures = figures.into_iter().flatten().collect();
    if !table.has_contaminants() {
        let note = "No protein group is flagged as a contaminant. To see their share, name a \
                    FASTA file of them under contaminants in the params.";
        topic.note = Some(note.into());
    }
    topic
}

fn bars(
    plot: Plot,
    table: &Quantities,
    decimals: usize,
    value: impl Fn(&RunQuantities) -> f64,
) -> Option<Plot> {
    let values: Vec<Option<f64>> = table.runs.iter().map(|run| Some(value(run))).collect();
    by_column::bars(plot, &table.columns(), &values, decimals)
}

fn counts(table: &Quantities, rows: &str) -> Option<Figure> {
    let present =
        |run: &RunQuantities| (1.0 - run.missing_percent / 100.0) * table.row_count as f64;
    let plot = Plot::new(format!("{rows} quantified"), "", rows).counting();
    let sampled = if table.is_sample { " sampled" } else { "" };
    Some(Figure {
        plot: bars(plot, table, 0, present)?,
        caption: format!("Of {}{sampled} in the study.", grouped(table.row_count)),
    })
}

fn contaminants(table: &Quantities) -> Option<Figure> {
    let plot = Plot::new("Contaminants", "", "Share of the intensity (%)");
    Some(Figure {
        plot: bars(plot, table, 1, |run| run.contaminant_percent)?,
        caption: "The protein groups that are flagged as contaminants.".into(),
    })
}

fn components(table: &Quantities, rows: &str) -> Option<Figure> {
    let found = table.components.as_ref()?;
    let title = format!("{rows}: PCA");
    Some(Figure {
        plot: by_column::components(&title, found, &table.columns(), Grouping::Condition),
        caption: format!(
            "Log intensities of {} rows. Replicates should lie together.",
            grouped(found.row_count)
        ),
    })
}

fn components_by_batch(table: &Quantities, rows: &str) -> Option<Figure> {
    let found = table.components.as_ref()?;
    let columns = table.columns();
    let title = format!("{rows}: PCA by batch");
    by_column::have_batches(&columns).then(|| Figure {
        plot: by_column::components(&title, found, &columns, Grouping::Batch),
        caption: "The batches should mix.".into(),
    })
}

fn distributions(table: &Quantities, rows: &str) -> Option<Figure> {
    let mut items = Vec::new();
    for (column, run) in table.runs.iter().enumerate() {
        if let Some(quantiles @ [_, lower, median, upper, _]) = run.quantiles {
            items.push(Item {
                column,
                value: quantiles.map(f64::log10),
                detail: format!(": median {median:.2e}, quartiles {lower:.2e} and {upper:.2e}"),
            });
        }
    }
    let plot = Plot::new(format!("{rows}: intensities"), "", "Intensity (log10)");
    (table.row_count >= MIN_VALUES && !items.is_empty()).then(|| Figure {
        plot: by_column::boxes(plot, &table.columns(), &items),
        caption: "Medians and quartiles, with whiskers from 5% to 95%.".into(),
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
        "Runs or samples with a value",
        rows,
    )
    .counting();
    if run_count <= MAX_DISTINCT_RUNS {
        // The categories start at one run, so the bar of n runs stands around n - 1.
        let bars = counts.skip(1).map(|runs| Bar {
            left: runs.value - 1.4,
            right: runs.value - 0.6,
            height: runs.count,
        });
        let names = (1..=run_count).map(|runs| runs.to_string()).collect();
        let text = |runs: usize| format!("In {runs}: {}", grouped(table.completeness[runs]));
        let bars = Mark::bars(bars, MAIN).on_hover((1..=run_count).map(text));
        plot = plot.x_categories(names).with(bars);
    } else {
        let histogram = Histogram::weighted(0.0..run_count as f64, counts);
        plot = plot.with(Mark::histogram(&histogram, MAIN));
    }

    let sampled = if table.is_sample { " sampled" } else { "" };
    let caption = format!(
        "{} of {}{sampled} have a value in all {run_count}.",
        grouped(table.completeness[run_count]),
        grouped(table.row_count)
    );
    Figure { plot, caption }
}

fn missing_values(table: &Quantities, rows: &str) -> Option<Figure> {
    let percents = table.runs.iter().map(|run| run.missing_percent);
    let mean = percents.sum::<f64>() / table.runs.len() as f64;
    let title = format!("{rows}: missing values");
    let plot = Plot::new(title, "", "Without a value (%)");
    let plot = bars(plot, table, 1, |run| run.missing_percent)?;
    Some(Figure {
        plot: plot.y_range(0.0..100.0),
        caption: format!("A mean of {mean:.0}%, among the ions of each run's polarity."),
    })
}

fn variation(table: &Quantities, rows: &str) -> Option<Figure> {
    if table.cvs.len() < MIN_VALUES {
        return None;
    }
    let cvs = table.cvs.iter().copied();
    let median = median(cvs.clone())?;
    let largest = quantile(cvs.clone(), LARGEST_CV_SHOWN)?;
    let histogram = Histogram::of(span([0.0, largest]), cvs);

    let title = format!("{rows}: variation");
    let plot = Plot::new(title, "Coefficient of variation (%)", "Values")
        .counting()
        .with(Mark::histogram(&histogram, MAIN));
    let among = if table.has_conditions() {
        "within conditions"
    } else {
        "over all samples"
    };
    let caption = format!("Median {median:.1}%, {among}, at equal loading.");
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
    let to_three_decimals = |r: &Option<f64>| r.map(|r| (1e3 * r).round() / 1e3);
    let plot = Plot::new(format!("{rows}: correlation"), "", "")
        .grid(grid)
        .matrix(names, matrix.values.iter().map(to_three_decimals).collect());

    let mut caption = format!("Pearson's r of log intensities; the lowest is {lowest:.3}.");
    if shown_runs < table.runs.len() {
        caption += &format!(" {shown_runs} evenly spaced runs of {}.", table.runs.len());
    }
    Some(Figure { plot, caption })
}

//! The plots of a whole study, each with a caption.

use serde::Deserialize;

use super::identifications::curve_of;
use super::plot::{COLOURS, CONTRAST, Cells, FAINT, Histogram, INK, MAIN, Plot, Shape, span};
use super::run_plots::TIME;
use super::{Overview, Quantities, Study};
use crate::confidence::FDR;
use crate::numeric::stats::{median, quantile, thin};

/// More curves than this are a solid band. Flagged runs come first.
const MAX_CURVES: usize = 150;
const POINTS_PER_CURVE: usize = 60;
const RUN_NUMBER: &str = "Run (number in the table)";

pub type Figure = (Plot, String);

/// An entry in the summary of `fdr-filter`.
#[derive(Deserialize)]
struct Entrapment {
    level: String,
    accepted: usize,
    entrapped: usize,
    false_share: Option<f64>,
}

pub fn all(study: &Study, overview: &Overview) -> Vec<Figure> {
    let mut figures = Vec::new();
    figures.extend(
        [
            scores(study),
            accepted(study),
            entrapment(study),
            alignment(study, overview),
        ]
        .into_iter()
        .flatten(),
    );
    for (rows, table) in [
        ("Ions", &study.ion_quantities),
        ("Protein groups", &study.protein_quantities),
    ] {
        if let Some(table) = table
            .as_ref()
            .filter(|table| table.rows > 0 && table.runs.len() > 1)
        {
            let numbers: Vec<usize> = table
                .runs
                .iter()
                .map(|run| study.index_of(run).unwrap_or(0) + 1)
                .collect();
            figures.extend([completeness(table, rows), missing(table, rows, &numbers)]);
            figures.extend(
                variation(table, rows)
                    .into_iter()
                    .chain(correlation(table, rows, &numbers)),
            );
        }
    }
    figures
}

fn scores(study: &Study) -> Option<Figure> {
    let [targets, decoys] = [false, true].map(|decoys| study.identifications.scores(decoys));
    let mut all = targets
        .clone()
        .chain(decoys.clone())
        .map(|entry| entry.0)
        .peekable();
    all.peek()?;
    let range = span(all);
    let plot = Plot::new("Target and decoy scores", "Score", "Matches")
        .with(
            Shape::Bars(Histogram::weighted(range.clone(), targets).bars()),
            MAIN,
            "targets",
        )
        .with(
            Shape::Line(Histogram::weighted(range, decoys).outline()),
            CONTRAST,
            "decoys",
        );
    Some((
        plot,
        "The decoys should trace the targets' low-scoring hump, which is false matches.".into(),
    ))
}

fn accepted(study: &Study) -> Option<Figure> {
    let psms = (!study.identifications.runs.is_empty()).then(|| study.identifications.psm_curve());
    let levels = [
        ("PSMs", psms),
        ("peptides", study.peptide_q_values.as_deref().map(curve_of)),
        (
            "protein groups",
            study.protein_q_values.as_deref().map(curve_of),
        ),
    ];
    let (mut plot, mut counts, mut top) = (
        Plot::new("Identifications", "q-value (%)", "Targets"),
        Vec::new(),
        1.0,
    );
    for ((name, curve), colour) in levels.into_iter().zip(COLOURS) {
        let Some(curve) = curve else { continue };
        counts.extend(
            curve
                .iter()
                .rfind(|point| point.0 as f32 <= 100.0 * FDR)
                .map(|at| format!("{} {name}", at.1)),
        );
        top = curve.iter().map(|point| point.1).fold(top, f64::max);
        plot = plot.with(Shape::Line(curve), colour, name);
    }
    let cut = Shape::Line(vec![
        (100.0 * f64::from(FDR), 0.0),
        (100.0 * f64::from(FDR), top),
    ]);
    (!counts.is_empty()).then(|| {
        (
            plot.with(cut, FAINT, ""),
            format!("At 1%: {}.", counts.join(", ")),
        )
    })
}

fn entrapment(study: &Study) -> Option<Figure> {
    let levels: Vec<Entrapment> = study.summary("fdr-filter")?.measured("entrapment")?;
    let bar = |(place, level): (usize, &Entrapment)| {
        [
            place as f64 - 0.3,
            place as f64 + 0.3,
            100.0 * level.false_share.unwrap_or(0.0),
        ]
    };
    let nominal = [-0.5, levels.len() as f64 - 0.5].map(|x| (x, 100.0 * f64::from(FDR)));
    let name = |level: &Entrapment| {
        level
            .level
            .replace("protein_groups", "proteins")
            .replace("psms", "PSMs")
    };
    let plot = Plot::new("Entrapment", "Level", "False identifications (%)")
        .with(
            Shape::Bars(levels.iter().enumerate().map(bar).collect()),
            MAIN,
            "estimated",
        )
        .with(Shape::Line(nominal.into()), INK, "nominal")
        .named(0, levels.iter().map(name).collect());
    let counts: Vec<_> = levels
        .iter()
        .map(|l| format!("{} of {} {}", l.entrapped, l.accepted, name(l)))
        .collect();
    Some((
        plot,
        format!(
            "Entrapped: {}. A handful of hits gives only a rough estimate.",
            counts.join(", ")
        ),
    ))
}

fn alignment(study: &Study, overview: &Overview) -> Option<Figure> {
    let with_curve = |place: usize| {
        Some((
            place,
            &study.runs[place]
                .alignment
                .as_ref()
                .filter(|found| found.aligned)?
                .curve,
        ))
    };
    let curves: Vec<_> = overview
        .by_urgency()
        .into_iter()
        .filter_map(with_curve)
        .collect();
    let is_few = curves.len() <= COLOURS.len();
    let mut shown = curves[..curves.len().min(MAX_CURVES)].to_vec();
    if is_few {
        shown.sort_by_key(|curve| curve.0)
    } else {
        shown.reverse()
    }
    let mut plot = Plot::new("Alignment", TIME, "Shift added (s)");
    for (order, &(place, curve)) in shown.iter().enumerate() {
        let points = thin(curve, POINTS_PER_CURVE)
            .chain(curve.last())
            .map(|&(rt, shift)| (rt, 60.0 * shift));
        let line = Shape::Line(points.collect());
        plot = match (is_few, overview.reasons[place].is_empty()) {
            (true, _) => plot.with(line, COLOURS[order], &format!("run {}", place + 1)),
            (false, is_fine) => plot.with(line, if is_fine { FAINT } else { CONTRAST }, ""),
        };
    }
    let which = if is_few {
        String::new()
    } else {
        format!(
            " {} of {} runs; flagged ones in orange.",
            shown.len(),
            curves.len()
        )
    };
    (curves.len() > 1).then(|| {
        (
            plot,
            format!("What takes each run's times to the reference's.{which}"),
        )
    })
}

fn completeness(table: &Quantities, rows: &str) -> Figure {
    let bar =
        |(runs, &count): (usize, &usize)| [runs as f64 - 1.4, runs as f64 - 0.6, count as f64];
    let plot = Plot::new(format!("{rows} by completeness"), "Runs with a value", rows);
    let plot = if table.runs.len() <= MAX_CURVES {
        plot.with(
            Shape::Bars(
                table
                    .completeness
                    .iter()
                    .enumerate()
                    .skip(1)
                    .map(bar)
                    .collect(),
            ),
            MAIN,
            "",
        )
        .named(
            0,
            (1..=table.runs.len())
                .map(|runs| runs.to_string())
                .collect(),
        )
    } else {
        let counts = table
            .completeness
            .iter()
            .enumerate()
            .map(|(runs, &count)| (runs as f64, count as f64));
        plot.with(
            Shape::Bars(Histogram::weighted(0.0..table.runs.len() as f64, counts).bars()),
            MAIN,
            "",
        )
    };
    let sample = if table.is_sample { " sampled" } else { "" };
    (
        plot,
        format!(
            "{} of {}{sample} rows have a value in every run.",
            table.completeness[table.runs.len()],
            table.rows
        ),
    )
}

fn missing(table: &Quantities, rows: &str, numbers: &[usize]) -> Figure {
    let bar = |(place, &share): (usize, &f64)| [place as f64 - 0.4, place as f64 + 0.4, share];
    let shape = match table.missing.iter().enumerate() {
        runs if runs.len() <= MAX_CURVES => Shape::Bars(runs.map(bar).collect()),
        runs => Shape::Dots(runs.map(|(place, &share)| (place as f64, share)).collect()),
    };
    let plot = Plot::new(
        format!("{rows}: missing values"),
        RUN_NUMBER,
        "Rows without a value (%)",
    )
    .with(shape, MAIN, "")
    .named(0, numbers.iter().map(usize::to_string).collect())
    .y(0.0..100.0);
    let mean = table.missing.iter().sum::<f64>() / table.missing.len() as f64;
    (plot, format!("{mean:.0}% of all cells are empty."))
}

fn variation(table: &Quantities, rows: &str) -> Option<Figure> {
    let cvs = table.cvs.iter().copied();
    let (middle, end) = (median(cvs.clone())?, quantile(cvs.clone(), 0.98)?);
    let plot = Plot::new(
        format!("{rows}: variation"),
        "Coefficient of variation (%)",
        rows,
    )
    .with(
        Shape::Bars(Histogram::of(span([0.0, end]), cvs).bars()),
        MAIN,
        "",
    );
    Some((
        plot,
        format!("Median {middle:.1}%, within conditions, with the runs scaled to equal loading."),
    ))
}

fn correlation(table: &Quantities, rows: &str, numbers: &[usize]) -> Option<Figure> {
    /// The scale spans at least this, so that a trifle does not look like a fault.
    const LEAST_SPAN: f64 = 0.05;
    let lowest = table
        .correlations
        .iter()
        .flatten()
        .copied()
        .reduce(f64::min)?;
    // Set by the typical pair, or one blank would make all other runs look alike.
    let typical = quantile(table.correlations.iter().flatten().copied(), 0.4)?;
    let (floor, count) = (
        lowest
            .max(1.0 - 3.0 * (1.0 - typical))
            .min(1.0 - LEAST_SPAN),
        table.correlated.len(),
    );
    let cells = Cells {
        x: -0.5..count as f64 - 0.5,
        y: -0.5..count as f64 - 0.5,
        columns: count,
        shades: table
            .correlations
            .iter()
            .map(|r| r.map(|r| ((r - floor) / (1.0 - floor)) as f32))
            .collect(),
        ends: [format!("r ≤ {floor:.2}"), "1".into()],
    };
    let names: Vec<String> = table
        .correlated
        .iter()
        .map(|&place| numbers[place].to_string())
        .collect();
    let plot = Plot::new(format!("{rows}: correlation of runs"), RUN_NUMBER, "Run").cells(cells);
    let which = if count < numbers.len() {
        format!(" {count} evenly spaced runs of {}.", numbers.len())
    } else {
        String::new()
    };
    let caption = format!("Pearson's r of log intensities; the lowest is {lowest:.3}.{which}");
    Some((plot.named(0, names.clone()).named(1, names), caption))
}

//! The runs side by side: their peptides, missed cleavages and ion currents.

use super::scatter::by_name;
use super::{Figure, overlay_runs};
use crate::report::identifications::RunMatches;
use crate::report::plot::{Plot, Point, TIME};
use crate::report::{Overview, RunData, Study};

/// Enough to show a run's shape, and few enough for many runs on one plot.
const POINTS_PER_CURRENT: usize = 100;

pub fn all(study: &Study, overview: &Overview) -> Vec<Figure> {
    let figures = [
        peptides(study),
        missed_cleavages(study),
        ion_currents(study, overview),
    ];
    figures.into_iter().flatten().collect()
}

fn of_matches(study: &Study, value: fn(&RunMatches) -> Option<f64>) -> Vec<(&str, Option<f64>)> {
    let runs = study.runs.iter();
    runs.map(|run| (&*run.name, study.matches_of(run).and_then(value)))
        .collect()
}

fn peptides(study: &Study) -> Option<Figure> {
    if study.runs.len() < 2 {
        return None;
    }
    let values = of_matches(study, |matches| Some(matches.peptides() as f64));
    Some(Figure {
        plot: by_name(Plot::new("Peptides by run", "", "Peptides"), &values, 0)?,
        caption: "Distinct sequences at 1% FDR, without transfers.".into(),
    })
}

fn missed_cleavages(study: &Study) -> Option<Figure> {
    let values = of_matches(study, RunMatches::missed_cleavage_percent);
    let plot = Plot::new("Missed cleavages", "", "PSMs with one or more (%)");
    Some(Figure {
        plot: by_name(plot, &values, 1)?,
        caption: "A run with more than the others was digested less well.".into(),
    })
}

fn ion_currents(study: &Study, overview: &Overview) -> Option<Figure> {
    let plot = Plot::new("Ion currents", TIME, "Summed MS1 intensity");
    let caption = "A spray that fails, or a gradient that shifts, stands out from the others.";
    overlay_runs(study, overview, plot, caption, smoothed_current)
}

fn smoothed_current(run: &RunData) -> Option<Vec<Point>> {
    let summary = run.summaries.get("feature-finder")?;
    let pairs = summary.measured.ion_current.as_ref()?.iter();
    let points = pairs.filter_map(|&[time, sum]| Some(Point::new(time?.into(), sum?.into())));
    let points: Vec<Point> = points.collect();
    let mean = |chunk: &[Point]| {
        let count = chunk.len() as f64;
        let x: f64 = chunk.iter().map(|point| point.x).sum();
        let y: f64 = chunk.iter().map(|point| point.y).sum();
        Point::new(x / count, y / count)
    };
    let size = points.len().div_ceil(POINTS_PER_CURRENT);
    (size > 0).then(|| points.chunks(size).map(mean).collect())
}

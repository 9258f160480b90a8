//! The shifts that take each run's times to those of the reference run.

use super::{Figure, overlay_runs};
use crate::numeric::stats::thin;
use crate::report::plot::{Plot, Point, TIME};
use crate::report::{Overview, RunData, SECONDS_PER_MINUTE, Study};

/// Enough for a smooth curve at the size of a plot.
const POINTS_PER_CURVE: usize = 60;

pub fn curves(study: &Study, overview: &Overview) -> Option<Figure> {
    if !study.has_shifted_run() {
        return None;
    }
    let plot = Plot::new("Alignment", TIME, "Shift added (s)");
    let caption = "What takes each run's times to the reference's.";
    overlay_runs(study, overview, plot, caption, shifts_in_seconds)
}

fn shifts_in_seconds(run: &RunData) -> Option<Vec<Point>> {
    let alignment = run.alignment.as_ref().filter(|found| found.aligned)?;
    let shifts = thin(&alignment.curve, POINTS_PER_CURVE).chain(alignment.curve.last());
    let points = shifts.map(|&(time, shift)| Point::new(time, SECONDS_PER_MINUTE * shift));
    Some(points.collect())
}

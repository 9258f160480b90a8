//! The shifts that take each run's times to those of the reference run.

use super::{Figure, MAX_DISTINCT_RUNS};
use crate::numeric::stats::thin;
use crate::report::plot::colours::{CONTRAST, FAINT, PALETTE};
use crate::report::plot::{Mark, Plot, Point, TIME};
use crate::report::study::Alignment;
use crate::report::{Overview, SECONDS_PER_MINUTE, Study};

/// Enough for a smooth curve at the size of a plot.
const POINTS_PER_CURVE: usize = 60;

/// A few runs get a colour each. Of many, the flagged ones are picked out.
pub fn curves(study: &Study, overview: &Overview) -> Option<Figure> {
    let mut aligned: Vec<(usize, &Alignment)> = overview
        .by_urgency()
        .into_iter()
        .filter_map(|run| Some((run, study.runs[run].alignment.as_ref()?)))
        .filter(|(_, alignment)| alignment.aligned)
        .collect();
    if aligned.len() < 2 {
        return None;
    }

    let mut plot = Plot::new("Alignment", TIME, "Shift added (s)");
    let mut caption = "What takes each run's times to the reference's.".to_owned();
    if aligned.len() <= PALETTE.len() {
        aligned.sort_by_key(|&(run, _)| run);
        for ((run, alignment), colour) in aligned.into_iter().zip(PALETTE) {
            let line = Mark::line(shifts_in_seconds(alignment), colour);
            plot = plot.with(line.legend(format!("run {}", run + 1)));
        }
    } else {
        let shown = &aligned[..aligned.len().min(MAX_DISTINCT_RUNS)];
        // The most urgent are drawn last, over the others.
        for &(run, alignment) in shown.iter().rev() {
            let colour = if overview.is_flagged(run) {
                CONTRAST
            } else {
                FAINT
            };
            plot = plot.with(Mark::line(shifts_in_seconds(alignment), colour));
        }
        caption += &format!(
            " {} of {} runs; flagged ones in orange.",
            shown.len(),
            aligned.len()
        );
    }
    Some(Figure { plot, caption })
}

fn shifts_in_seconds(alignment: &Alignment) -> impl Iterator<Item = Point> {
    thin(&alignment.curve, POINTS_PER_CURVE)
        .chain(alignment.curve.last())
        .map(|&(time, shift)| Point::new(time, SECONDS_PER_MINUTE * shift))
}

//! The plots of a whole study, each with a caption.

mod alignment;
mod confidence;
mod mass_shifts;
mod quantities;
mod runs;
mod scatter;

use super::plot::colours::{CONTRAST, FAINT, PALETTE};
use super::plot::{Mark, Plot, Point};
use super::{Overview, RunData, Study};

/// More runs than this, each with a curve or a bar of its own, are a solid band.
const MAX_DISTINCT_RUNS: usize = 150;

pub struct Figure {
    pub plot: Plot,
    pub caption: String,
}

/// Figures under one heading.
pub struct Topic {
    pub heading: &'static str,
    pub figures: Vec<Figure>,
}

/// The figures that the study has the data for, its results first.
pub fn all(study: &Study, overview: &Overview) -> Vec<Topic> {
    let mut topics = Vec::new();
    let mut add = |heading, figures: Vec<Figure>| {
        if !figures.is_empty() {
            topics.push(Topic { heading, figures });
        }
    };
    if let Some(table) = &study.protein_quantities {
        add("Proteins", quantities::of_proteins(table));
    }

    let mut identifications = Vec::from_iter(confidence::scores(&study.identifications));
    identifications.extend(confidence::accepted(study));
    identifications.extend(confidence::entrapment(study));
    identifications.extend(mass_shifts::figure(&study.mass_shifts));
    add("Identifications", identifications);

    let mut of_runs = runs::all(study, overview);
    of_runs.extend(alignment::curves(study, overview));
    add("Runs side by side", of_runs);
    if let Some(table) = &study.ion_quantities {
        add("Ions as detected", quantities::of_ions(table));
    }
    topics
}

/// A curve for each run, if two or more have one. A few runs get a colour each. Of many, the
/// flagged ones are picked out.
fn overlay_runs(
    study: &Study,
    overview: &Overview,
    mut plot: Plot,
    caption: &str,
    curve_of: fn(&RunData) -> Option<Vec<Point>>,
) -> Option<Figure> {
    let runs = overview.by_urgency().into_iter();
    let curves = runs.filter_map(|run| Some((run, curve_of(&study.runs[run])?)));
    let mut curves: Vec<(usize, Vec<Point>)> = curves.collect();
    let count = curves.len();
    if count < 2 {
        return None;
    }
    let name = |run: usize| study.runs[run].name.to_string();
    let mut caption = caption.to_owned();
    if count <= PALETTE.len() {
        curves.sort_by_key(|&(run, _)| run);
        for ((run, curve), colour) in curves.into_iter().zip(PALETTE) {
            let line = Mark::line(curve, colour).legend(name(run));
            plot = plot.with(line.on_hover([name(run)]));
        }
        return Some(Figure { plot, caption });
    }
    curves.truncate(MAX_DISTINCT_RUNS);
    caption += &format!(" {} of {count} runs; flagged ones in orange.", curves.len());
    // The most urgent are drawn last, over the others.
    for (run, curve) in curves.into_iter().rev() {
        let colour = if overview.is_flagged(run) {
            CONTRAST
        } else {
            FAINT
        };
        plot = plot.with(Mark::line(curve, colour).on_hover([name(run)]));
    }
    Some(Figure { plot, caption })
}

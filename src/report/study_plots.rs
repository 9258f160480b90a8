//! The plots of a whole study, each with a caption.

mod alignment;
mod by_column;
mod confidence;
mod labels;
mod mass_shifts;
mod metabolites;
mod quantities;
mod runs;

use super::plot::colours::{CONTRAST, FAINT, PALETTE};
use super::plot::{MAX_ENTRY_LENGTH, Mark, Plot, Point};
use super::words::told_apart;
use super::{Overview, RunData, Study};
use crate::numeric::stats::thin;

/// More runs than this, each with a curve or a bar of its own, are a solid band.
const MAX_DISTINCT_RUNS: usize = 150;

pub struct Figure {
    pub plot: Plot,
    pub caption: String,
}

/// Figures under one heading.
pub struct Topic {
    pub heading: String,
    /// Why a figure is missing, and how to get it.
    pub note: Option<String>,
    pub figures: Vec<Figure>,
}

impl Topic {
    fn new(heading: impl Into<String>, figures: Vec<Figure>) -> Self {
        Self {
            heading: heading.into(),
            note: None,
            figures,
        }
    }
}

/// The figures that the study has the data for, its results first.
pub fn all(study: &Study, overview: &Overview) -> Vec<Topic> {
    let mut topics = Vec::new();
    if let Some(table) = &study.metabolites {
        topics.extend(metabolites::topics(study, table));
    }
    topics.extend(
        study
            .protein_quantities
            .as_ref()
            .map(quantities::of_proteins),
    );
    topics.push(labels::topic(study));

    let mut of_runs = runs::all(study, overview);
    of_runs.extend(alignment::curves(study, overview));
    topics.push(Topic::new("Runs side by side", of_runs));

    let mut identifications = Vec::from_iter(confidence::scores(&study.identifications));
    identifications.extend(confidence::accepted(study));
    identifications.extend(runs::missed_cleavages_of_only_run(study));
    identifications.extend(confidence::entrapment(study));
    identifications.extend(mass_shifts::figure(&study.mass_shifts));
    topics.push(Topic::new("Identifications", identifications));

    if let Some(table) = &study.ion_quantities {
        topics.push(Topic::new("Ions as detected", quantities::of_ions(table)));
    }
    topics.retain(|topic| !topic.figures.is_empty() || topic.note.is_some());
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
    let runs = study.runs.iter().enumerate();
    let curves = runs.filter_map(|(index, run)| Some((index, curve_of(run)?)));
    let curves: Vec<(usize, Vec<Point>)> = curves.collect();
    if curves.len() < 2 {
        return None;
    }
    let names: Vec<String> = study.runs.iter().map(|run| run.name.to_string()).collect();
    let line = |(run, curve): &(usize, Vec<Point>), colour| {
        Mark::line(curve.iter().copied(), colour).on_hover([names[*run].clone()])
    };
    let mut caption = caption.to_owned();
    if names.len() <= PALETTE.len() {
        let short_names = told_apart(&names, MAX_ENTRY_LENGTH);
        for curve @ (run, _) in &curves {
            plot.add(line(curve, PALETTE[*run]).legend(&short_names[*run]));
        }
        return Some(Figure { plot, caption });
    }

    let (flagged, others): (Vec<_>, Vec<_>) = curves
        .iter()
        .partition(|(run, _)| overview.is_flagged(*run));
    let mut drawn = 0;
    // The flagged ones are drawn last, over the others.
    for (curves, colour) in [(&others, FAINT), (&flagged, CONTRAST)] {
        for curve in thin(curves, MAX_DISTINCT_RUNS) {
            plot.add(line(curve, colour));
            drawn += 1;
        }
    }
    if drawn < curves.len() {
        caption += &format!(" {drawn} of {} runs.", curves.len());
    }
    if !flagged.is_empty() {
        caption += " Flagged runs are orange.";
    }
    Some(Figure { plot, caption })
}

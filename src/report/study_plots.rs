//! The plots of a whole study, each with a caption.

mod alignment;
mod confidence;
mod quantities;

use super::plot::Plot;
use super::{Overview, Study};

/// More runs than this, each with a curve or a bar of its own, are a solid band.
const MAX_DISTINCT_RUNS: usize = 150;

pub struct Figure {
    pub plot: Plot,
    pub caption: String,
}

/// The figures that the study has the data for.
pub fn all(study: &Study, overview: &Overview) -> Vec<Figure> {
    let mut figures = Vec::new();
    figures.extend(confidence::scores(&study.identifications));
    figures.extend(confidence::accepted(study));
    figures.extend(confidence::entrapment(study));
    figures.extend(alignment::curves(study, overview));
    if let Some(table) = &study.ion_quantities {
        figures.extend(quantities::all(study, table, "Ions"));
    }
    if let Some(table) = &study.protein_quantities {
        figures.extend(quantities::all(study, table, "Protein groups"));
    }
    figures
}

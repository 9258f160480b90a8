//! The models of the mass error, each of which builds on the one before.

use serde::{Deserialize, Serialize};

use super::outliers::inliers;
use super::point::Point;
use super::surface::Surface;
use super::{Settings, neighbours, trend};
use crate::numeric::stats::median;

/// With fewer peptides or compounds, one false match could decide the offset.
pub const MIN_GROUPS: usize = 3;

/// From the simplest to the most flexible.
// A doc comment on a variant would become part of `--help`.
#[derive(
    Clone, Copy, Debug, Default, PartialEq, PartialOrd, Serialize, Deserialize, clap::ValueEnum,
)]
#[serde(rename_all = "lowercase")]
pub enum Model {
    #[default]
    None,
    Offset,
    Trend,
    #[value(alias = "neighbors")]
    Neighbours,
}

impl Model {
    pub const ALL: [Self; 4] = [Self::None, Self::Offset, Self::Trend, Self::Neighbours];

    /// What the log and the report call it.
    pub fn name(self) -> &'static str {
        match self {
            Self::None => "no change",
            Self::Offset => "constant offset",
            Self::Trend => "smooth trend",
            Self::Neighbours => "nearest neighbours",
        }
    }

    /// The points that it takes for the model to be tried. Rules of thumb.
    pub(super) fn min_points(self) -> usize {
        match self {
            Self::None => 0,
            Self::Offset => MIN_GROUPS,
            Self::Trend => 20,
            Self::Neighbours => 50,
        }
    }

    /// Whether it may be used when the user has asked for a model, or has not. A simpler one may,
    /// in case the one asked for does harm.
    pub(super) fn is_allowed(self, requested: Option<Self>) -> bool {
        requested.is_none_or(|requested| self <= requested)
    }
}

/// The surface of every model up to `most_flexible`, in the order of [`Model::ALL`]. It saves
/// time to say if they will be applied `only_to` some points.
pub fn fit_surfaces(
    points: &[Point],
    most_flexible: Model,
    only_to: Option<&[Point]>,
    settings: &Settings,
) -> Vec<Surface> {
    let mut surfaces = vec![Surface::default()];
    if most_flexible >= Model::Offset {
        surfaces.push(fit_offset(points, settings.outlier_sd));
    }
    if most_flexible >= Model::Trend {
        let trend = trend::fit(points, settings.outlier_sd);
        surfaces.push(trend.surface.clone());
        if most_flexible >= Model::Neighbours {
            surfaces.push(neighbours::refine(&trend, only_to, settings));
        }
    }
    surfaces
}

/// The median error of the points that are no outliers.
fn fit_offset(points: &[Point], outlier_sd: f64) -> Surface {
    let errors: Vec<f64> = points.iter().map(|point| point.error).collect();
    let inliers = inliers(points, &errors, outlier_sd);
    let offset = median(inliers.iter().map(|inlier| inlier.point.error));
    Surface::constant(offset.unwrap_or(0.0))
}

//! The result for one kind of ion: the chosen model's surface, and how well each model did.

use std::fmt::{self, Display};

use serde::{Deserialize, Serialize};

use super::Model;
use super::point::{Coordinates, Dimension, Point, Unit};
use super::surface::{Surface, rounded};
use crate::chem::mass::without_error;
use crate::chem::tolerance::Tolerance;
use crate::numeric::stats::thin;

/// Enough for a density plot.
const PLOTTED_POINTS: usize = 2000;

/// The calibration of one kind of ion. Its fields are keys of `calibration.json`.
///
/// Medians and robust standard deviations are of the errors. Those "after" are of points left out
/// of the fit.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Fit {
    pub model: Model,
    pub unit: Unit,
    pub points: usize,
    pub median_before: Option<f32>,
    pub median_after: Option<f32>,
    pub sd_before: Option<f32>,
    pub sd_after: Option<f32>,
    /// What a search of the corrected run should allow.
    pub tolerance: Option<Tolerance>,
    /// The models that there were enough points for.
    pub(super) trials: Vec<Trial>,
    pub(super) surface: Surface,
}

/// How a model did on points left out.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct Trial {
    pub model: Model,
    /// The mean negative log likelihood, up to a constant.
    pub loss: f32,
    pub sd: Option<f32>,
}

impl Fit {
    /// The fit to points that were too few, or said too little. It changes nothing.
    pub(super) fn unmeasured(unit: Unit, points: usize) -> Self {
        Self {
            unit,
            points,
            ..Self::default()
        }
    }

    /// Whether the error could be measured, even if it then needed no correction.
    pub(super) fn is_measured(&self) -> bool {
        !self.trials.is_empty()
    }

    /// The error that is taken out at each time, as `(minutes, error)`; one point if it does not
    /// change with time.
    pub fn error_over_time(&self) -> Vec<(f64, f64)> {
        let offset = f64::from(self.surface.offset);
        if let Some(curve) = self.surface.terms.first()
            && let [axis] = curve.axes[..]
            && axis.dimension == Dimension::Rt
        {
            let nodes = curve.values.iter().enumerate();
            nodes
                .map(|(node, &value)| (axis.knots().x(node), offset + f64::from(value)))
                .collect()
        } else {
            vec![(0.0, offset)]
        }
    }

    /// The true m/z of an ion that was observed here.
    pub(super) fn correct(&self, observed: Coordinates) -> f64 {
        let error = self.surface.at(&observed);
        match self.unit {
            Unit::Ppm => without_error(observed.mz, error),
            // Even the smallest m/z stays positive.
            Unit::Da => observed.mz - error.min(observed.mz / 2.0),
        }
    }
}

impl Display for Fit {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let digits = match self.unit {
            Unit::Ppm => 2,
            Unit::Da => 3,
        };
        write!(f, "{}, from {} points", self.model.name(), self.points)?;
        if let Some(median) = self.median_before {
            write!(f, "; median error {median:.digits$} {}", self.unit.name())?;
        }
        if let (Some(before), Some(after)) = (self.sd_before, self.sd_after) {
            write!(
                f,
                "; spread {before:.digits$} before, {after:.digits$} after"
            )?;
        }
        Ok(())
    }
}

/// A sample of the points with their errors before and after, for plots. One entry a point.
#[derive(Default, Serialize, Deserialize)]
pub struct ErrorSample {
    pub unit: Unit,
    pub rt: Vec<Option<f32>>,
    pub mz: Vec<f32>,
    pub before: Vec<f32>,
    pub after: Vec<f32>,
}

impl ErrorSample {
    pub(super) fn empty(unit: Unit) -> Self {
        Self {
            unit,
            ..Self::default()
        }
    }

    /// `residuals` are the errors that the points are left with.
    pub(super) fn sample(unit: Unit, points: &[Point], residuals: &[f64]) -> Self {
        let mut errors = Self::empty(unit);
        for (point, &residual) in thin(points, PLOTTED_POINTS).zip(thin(residuals, PLOTTED_POINTS))
        {
            errors.rt.push(point.coordinates.rt.map(rounded));
            errors.mz.push(point.coordinates.mz as f32);
            errors.before.push(rounded(point.error));
            errors.after.push(rounded(residual));
        }
        errors
    }
}

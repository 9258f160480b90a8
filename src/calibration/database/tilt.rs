//! The *tilt*: how the error grows with m/z, as a straight line.
//!
//! The comb is sharpest for light ions, so without this their error is taken for everyone's.

use rayon::prelude::*;

use super::ObservedMass;
use crate::calibration::point::Dimension;
use crate::calibration::surface::{Axis, Grid};
use crate::chem::mass::without_error;
use crate::numeric::stats::quantile;

/// Slopes are in ppm per m/z. This is the standard deviation of their normal prior.
const USUAL_SLOPE: f64 = 0.01;
/// The slopes that are tried.
const SLOPE_STEP: f64 = USUAL_SLOPE / 4.0;
const STEPS_EITHER_WAY: i32 = 10;
/// The line runs between these quantiles of the m/z, and is level beyond them.
const LOW_QUANTILE: f64 = 0.01;
const HIGH_QUANTILE: f64 = 0.99;

/// The line of the posterior mean slope, which is zero at the median m/z. `log_odds` judges the
/// masses once a slope is taken out.
pub fn find(observed: &[ObservedMass], log_odds: impl Fn(&[ObservedMass]) -> f32 + Sync) -> Grid {
    let span = MzSpan::of(observed);
    let slopes: Vec<JudgedSlope> = (-STEPS_EITHER_WAY..=STEPS_EITHER_WAY)
        .into_par_iter()
        .map(|step| {
            let slope = f64::from(step) * SLOPE_STEP;
            let log_likelihood = log_odds(&remove(observed, &span.line(slope)));
            let log_prior = -0.5 * (slope / USUAL_SLOPE).powi(2);
            JudgedSlope {
                slope,
                log_posterior: f64::from(log_likelihood) + log_prior,
            }
        })
        .collect();
    span.line(posterior_mean(&slopes))
}

/// The masses with a tilt taken out.
pub fn remove(observed: &[ObservedMass], tilt: &Grid) -> Vec<ObservedMass> {
    observed
        .iter()
        .map(|ion| ObservedMass {
            coordinates: ion.coordinates,
            mass: without_error(ion.mass, tilt.at(&ion.coordinates)),
        })
        .collect()
}

/// Where the ions lie in m/z.
struct MzSpan {
    axis: Axis,
    median: f64,
}

impl MzSpan {
    fn of(observed: &[ObservedMass]) -> Self {
        let mzs = observed.iter().map(|ion| ion.coordinates.mz);
        let mz_at = |share| quantile(mzs.clone(), share).unwrap_or(0.0);
        let from = mz_at(LOW_QUANTILE);
        // An axis must have some length.
        let to = mz_at(HIGH_QUANTILE).max(from + 1.0);
        Self {
            axis: Axis {
                dimension: Dimension::Mz,
                from,
                to,
                nodes: 2,
            },
            median: mz_at(0.5),
        }
    }

    fn line(&self, slope: f64) -> Grid {
        let ends = [self.axis.from, self.axis.to];
        Grid::new(vec![self.axis], ends.map(|mz| slope * (mz - self.median)))
    }
}

struct JudgedSlope {
    slope: f64,
    /// Up to a constant.
    log_posterior: f64,
}

fn posterior_mean(slopes: &[JudgedSlope]) -> f64 {
    // Relative to the highest, so that the exponential cannot overflow.
    let highest = slopes
        .iter()
        .map(|judged| judged.log_posterior)
        .fold(f64::MIN, f64::max);
    let weight = |judged: &JudgedSlope| (judged.log_posterior - highest).exp();
    let weighted_sum: f64 = slopes
        .iter()
        .map(|judged| judged.slope * weight(judged))
        .sum();
    weighted_sum / slopes.iter().map(weight).sum::<f64>()
}

//! How the error grows with m/z. The comb is sharpest for light ions, so without this their error is
//! taken for everyone's.

use rayon::prelude::*;

use super::Ion;
use crate::calibration::surface::{Axis, Dimension, Grid};
use crate::chem::mass::without_error;
use crate::numeric::stats::quantile;

/// Slopes are in ppm per m/z. This is how far from level an instrument is expected to be.
const USUAL_SLOPE: f64 = 0.01;
const SLOPE_STEP: f64 = USUAL_SLOPE / 4.0;
const STEPS_EITHER_WAY: i32 = 10;

/// The mean of the slopes by their chances, as a line that is zero at the median m/z.
/// `log_odds` judges the ions once a slope is taken out.
pub fn find(ions: &[Ion], log_odds: impl Fn(&[Ion]) -> f32 + Sync) -> Grid {
    let [low, middle, high] = [0.01, 0.5, 0.99]
        .map(|share| quantile(ions.iter().map(|ion| ion.place.mz), share).unwrap_or(0.0));
    let axis = Axis {
        dimension: Dimension::Mz,
        from: low,
        to: high.max(low + 1.0),
        nodes: 2,
    };
    let line = |slope: f64| {
        Grid::new(
            vec![axis],
            [axis.from, axis.to].map(|mz| slope * (mz - middle)),
        )
    };
    let judge = |slope: f64| log_odds(&without(ions, &line(slope)));

    let slopes = (-STEPS_EITHER_WAY..=STEPS_EITHER_WAY)
        .into_par_iter()
        .map(|step| f64::from(step) * SLOPE_STEP);
    let tried: Vec<(f64, f64)> = slopes
        .map(|slope| {
            (
                slope,
                f64::from(judge(slope)) - 0.5 * (slope / USUAL_SLOPE).powi(2),
            )
        })
        .collect();
    let best = tried.iter().map(|trial| trial.1).fold(f64::MIN, f64::max);
    let chances = || {
        tried
            .iter()
            .map(|(slope, odds)| (slope, (odds - best).exp()))
    };
    let slope = chances().map(|(slope, chance)| slope * chance).sum::<f64>()
        / chances().map(|pair| pair.1).sum::<f64>();
    line(slope)
}

pub fn without(ions: &[Ion], tilt: &Grid) -> Vec<Ion> {
    ions.iter()
        .map(|ion| Ion {
            mass: without_error(ion.mass, tilt.at(&ion.place)),
            ..*ion
        })
        .collect()
}

//! The corrections that take one run to the reference's axes.

use super::pairs::Pair;
use super::spline::{self, Curve};
use crate::consensus::feature::Feature;
use crate::consensus::interval::Interval;
use crate::numeric::stats::{isotonic, median};

/// Mass errors drift slowly, so their curves need few knots.
const MAX_MASS_KNOTS: usize = 12;
/// A curve that squeezes time more than this is a fit to anchors whose times say nothing of one
/// another.
const MAX_SQUEEZE: f64 = 5.0;
/// The summary gives the shift at no more times than this.
const OUTLINE_POINTS: usize = 50;

pub struct Warp {
    /// The minutes to add, by time.
    shift: Curve,
    /// The ppm to take off are the sum of these two.
    ppm_by_time: Curve,
    ppm_by_mz: Curve,
    mobility_factor: f32,
}

impl Warp {
    /// Takes the shift in time as given, and fits the other corrections to the same anchors.
    pub fn new(shift: Curve, anchors: &[Pair], mass_offset_ppm: f64) -> Self {
        let errors: Vec<(f64, f64)> = anchors
            .iter()
            .map(|anchor| (anchor.rt, anchor.ppm))
            .collect();
        let ppm_by_time =
            spline::refit(&errors, &Curve::level(mass_offset_ppm), MAX_MASS_KNOTS).curve;

        let remaining_errors: Vec<(f64, f64)> = anchors
            .iter()
            .map(|anchor| (anchor.mz, anchor.ppm - ppm_by_time.at(anchor.rt)))
            .collect();
        let ppm_by_mz = spline::refit(&remaining_errors, &Curve::level(0.0), MAX_MASS_KNOTS).curve;

        let log_ratios = anchors
            .iter()
            .filter_map(|anchor| anchor.log_mobility_ratio);
        let log_ratio = median(log_ratios).unwrap_or(0.0);
        Self {
            shift: without_reversals(shift),
            ppm_by_time,
            ppm_by_mz,
            mobility_factor: (-log_ratio).exp() as f32,
        }
    }

    pub fn squeezes_too_much(&self, anchors: &[Pair]) -> bool {
        let Interval { start, end } = Interval::covering(anchors.iter().map(|anchor| anchor.rt));
        let aligned_length = end + self.shift.at(end) - start - self.shift.at(start);
        MAX_SQUEEZE * aligned_length < end - start
    }

    /// Moves the features, and puts them back in order of m/z.
    pub fn apply(&self, features: &mut [Feature]) {
        for feature in features.iter_mut() {
            let ppm = self.ppm_by_time.at(feature.rt) + self.ppm_by_mz.at(feature.mz);
            feature.mz_shift = (feature.mz * 1e-6 * ppm) as f32;
            feature.mz -= f64::from(feature.mz_shift);
            feature.rt += self.shift.at(feature.rt);
            feature.mobility *= self.mobility_factor;
        }
        features.sort_by(Feature::by_mz);
    }

    /// Evenly spaced times, each with its shift, for the summary.
    pub fn outline(&self) -> Vec<(f32, f32)> {
        let times = Interval::covering(self.shift.knots.iter().map(|&(rt, _)| rt));
        let count = self.shift.knots.len().min(OUTLINE_POINTS);
        (0..count)
            .map(|step| times.start + times.length() * step as f64 / (count - 1) as f64)
            .map(|rt| (to_four_decimals(rt), to_four_decimals(self.shift.at(rt))))
            .collect()
    }
}

/// The closest curve of shifts under which time never runs backwards.
fn without_reversals(mut curve: Curve) -> Curve {
    let aligned_times = isotonic(curve.knots.iter().map(|&(rt, shift)| (rt + shift, 1.0)));
    for ((rt, shift), aligned) in curve.knots.iter_mut().zip(aligned_times) {
        *shift = aligned - *rt;
    }
    curve
}

fn to_four_decimals(minutes: f64) -> f32 {
    ((minutes * 1e4).round() / 1e4) as f32
}

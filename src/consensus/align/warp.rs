//! The corrections that take one run to the reference's axes.

use super::anchors::MassOffset;
use super::pairs::Pair;
use super::spline::{self, Curve};
use super::stretch::{MAX_RATIO, Stretch};
use crate::consensus::feature::Feature;
use crate::consensus::interval::Interval;
use crate::consensus::mz_unit::MzUnit;
use crate::numeric::stats::{isotonic, median};

/// Mass errors drift slowly, so their curves need few knots.
const MAX_MASS_KNOTS: usize = 12;
/// The summary gives the shift at no more times than this.
const OUTLINE_POINTS: usize = 50;

pub struct Warp {
    /// Comes first: the curves below are by stretched time.
    stretch: Stretch,
    /// The minutes to add, by time.
    shift: Curve,
    /// What both together multiply the time from the first anchor to the last by.
    time_factor: f64,
    /// The error to take off an m/z is the sum of the two curves, in this unit.
    mz_unit: MzUnit,
    error_by_time: Curve,
    error_by_mz: Curve,
    mobility_factor: f32,
}

impl Warp {
    /// Takes the stretch and the shift in time as given, and fits the other corrections to the same
    /// anchors, whose times are stretched. Gives `None` if time would be squeezed or drawn out
    /// beyond belief.
    pub fn new(
        stretch: Stretch,
        shift: Curve,
        anchors: &[Pair],
        offset: &MassOffset,
    ) -> Option<Self> {
        let shift = without_reversals(shift);
        let time_factor = stretch.factor() * mean_slope(&shift, anchors);
        if !(MAX_RATIO.recip()..=MAX_RATIO).contains(&time_factor) {
            return None;
        }

        let errors: Vec<(f64, f64)> = anchors
            .iter()
            .map(|anchor| (anchor.rt, anchor.mz_error(offset.unit)))
            .collect();
        let error_by_time =
            spline::refit(&errors, &Curve::level(offset.centre), MAX_MASS_KNOTS).curve;

        let remaining_errors: Vec<(f64, f64)> = anchors
            .iter()
            .zip(errors)
            .map(|(anchor, (rt, error))| (anchor.mz, error - error_by_time.at(rt)))
            .collect();
        let error_by_mz =
            spline::refit(&remaining_errors, &Curve::level(0.0), MAX_MASS_KNOTS).curve;

        let log_ratios = anchors
            .iter()
            .filter_map(|anchor| anchor.log_mobility_ratio);
        let log_ratio = median(log_ratios).unwrap_or(0.0);
        Some(Self {
            stretch,
            shift,
            time_factor,
            mz_unit: offset.unit,
            error_by_time,
            error_by_mz,
            mobility_factor: (-log_ratio).exp() as f32,
        })
    }

    pub fn time_factor(&self) -> f64 {
        self.time_factor
    }

    /// Moves the features, and puts them back in order of m/z.
    pub fn apply(&self, features: &mut [Feature]) {
        for feature in features.iter_mut() {
            let rt = self.stretch.at(feature.rt);
            let error = self.error_by_time.at(rt) + self.error_by_mz.at(feature.mz);
            let daltons = self.mz_unit.tolerance(error).at(feature.mz);
            // However small an m/z is, it must stay above zero.
            feature.mz_shift = daltons.min(feature.mz / 2.0) as f32;
            feature.mz -= f64::from(feature.mz_shift);
            let aligned_rt = rt + self.shift.at(rt);
            feature.rt_shift = (aligned_rt - feature.rt) as f32;
            feature.rt = aligned_rt;
            feature.width *= self.time_factor as f32;
            feature.mobility *= self.mobility_factor;
        }
        features.sort_by(Feature::by_mz);
    }

    /// Evenly spaced times of the run, each with all that is added to it, for the summary.
    pub fn outline(&self) -> Vec<(f32, f32)> {
        let times = Interval::covering(self.shift.knots.iter().map(|&(rt, _)| rt));
        let count = self.shift.knots.len().min(OUTLINE_POINTS);
        let point = |step: usize| {
            let stretched = times.start + times.length() * step as f64 / (count - 1) as f64;
            let measured = self.stretch.inverse().at(stretched);
            let added = stretched - measured + self.shift.at(stretched);
            (to_four_decimals(measured), to_four_decimals(added))
        };
        (0..count).map(point).collect()
    }
}

/// Shifted minutes per minute, from the first anchor to the last.
fn mean_slope(shift: &Curve, anchors: &[Pair]) -> f64 {
    let Interval { start, end } = Interval::covering(anchors.iter().map(|anchor| anchor.rt));
    if end > start {
        1.0 + (shift.at(end) - shift.at(start)) / (end - start)
    } else {
        1.0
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

//! Measures the usual width of an elution peak at half height, in scans.
//!
//! Noise makes many short traces with one tall centroid, so only a strong trace that rises to a
//! rounded top and falls again is evidence. The null is the same traces with their scans shuffled.

use rayon::prelude::*;

use super::profile::{HalfHeight, argmax};
use super::stream::Stream;
use super::trace::{Centroid, fill_profile};
use crate::measuring::{Estimate, Prior, Setting, Verdict};
use crate::numeric::random::Random;
use crate::numeric::stats::median;

const PEAK_WIDTH: Setting = Setting {
    name: "peak_width",
    unit: "scans",
    evidence: "whole peaks",
    min_evidence: 10,
};
/// A strong trace has this many centroids, and its top is this many times the floor.
const MIN_CENTROIDS: usize = 5;
const MIN_OVER_FLOOR: f32 = 5.0;
/// A trace shows a whole peak if its top is more than this many times both its ends.
const WHOLE_PEAK_RATIO: f32 = 3.0;

/// The median width of the tallest third of the whole peaks.
pub fn measure(traces: impl ParallelIterator<Item = Vec<Centroid>>, stream: &Stream) -> Verdict {
    let (shapes, shuffled): (Vec<_>, Vec<_>) = traces
        .filter(|trace| is_strong(trace, stream))
        .map_init(Vec::new, |profile, trace| {
            fill_profile(&trace, profile);
            let shape = PeakShape::of(profile);
            // Seeded by the trace, so that the order does not depend on the thread.
            Random::new(trace[0].mz.to_bits()).shuffle(profile);
            (shape, PeakShape::of(profile))
        })
        .unzip();

    let mut shapes: Vec<PeakShape> = shapes.into_iter().flatten().collect();
    shapes.sort_by(|a, b| b.height.total_cmp(&a.height));
    let tallest = &shapes[..shapes.len().div_ceil(3)];
    let widths = tallest.iter().map(|shape| f64::from(shape.width));
    let estimate = median(widths).map(|value| Estimate {
        value,
        evidence: shapes.len(),
        by_chance: shuffled.iter().flatten().count() as f64,
    });
    let prior = Prior {
        value: 4.0,
        plausible: 1.5..=200.0,
        basis: "LC-MS".into(),
    };
    PEAK_WIDTH.decide(&prior, estimate)
}

/// Whether a trace is long and tall enough to be evidence.
pub fn is_strong(trace: &[Centroid], stream: &Stream) -> bool {
    let is_tall = |centroid: &Centroid| {
        centroid.intensity >= MIN_OVER_FLOOR * stream.floors[centroid.scan as usize]
    };
    trace.len() >= MIN_CENTROIDS && trace.iter().any(is_tall)
}

struct PeakShape {
    height: f32,
    /// At half height, in scans.
    width: f32,
}

impl PeakShape {
    /// None unless the profile is a whole peak, and the scans beside its top are among its taller.
    fn of(profile: &[f32]) -> Option<Self> {
        let apex = argmax(profile);
        let height = profile[apex];
        let higher_end = profile.first()?.max(*profile.last()?);
        let lower_shoulder = profile[apex.checked_sub(1)?].min(*profile.get(apex + 1)?);
        let above_shoulder = profile.iter().filter(|&&value| value > lower_shoulder);

        let is_whole = height > WHOLE_PEAK_RATIO * higher_end;
        let is_rounded = lower_shoulder > higher_end && 2 * above_shoulder.count() < profile.len();
        (is_whole && is_rounded).then(|| Self {
            height,
            width: HalfHeight::of(profile).width(),
        })
    }
}

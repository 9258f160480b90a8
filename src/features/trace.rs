//! Traces: the centroids that follow one m/z, at most one in a scan, in order of time.

use rayon::prelude::*;

use super::profile::{self, HalfHeight};
use super::stream::Stream;
use crate::numeric::stats::median;

/// A trace shows a whole peak if its top is more than this many times both its ends.
const WHOLE_PEAK_RATIO: f32 = 3.0;
/// The peak width in scans for a stream in which no trace shows a whole peak.
const ASSUMED_PEAK_WIDTH: f64 = 4.0;

/// One centroid of a trace.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Centroid {
    pub mz: f64,
    /// The index of its scan in the stream.
    pub scan: u32,
    pub intensity: f32,
    /// Zero in a run without mobility.
    pub mobility: f32,
}

impl Centroid {
    /// The centroid at `index` in a scan.
    pub fn of(stream: &Stream, scan: usize, index: usize) -> Self {
        let peaks = stream.peaks[scan];
        Self {
            mz: peaks.mz[index],
            scan: scan as u32,
            intensity: peaks.intensity[index],
            mobility: peaks.mobility.get(index).copied().unwrap_or(0.0),
        }
    }

    #[cfg(test)]
    pub fn without_mobility(scan: u32, mz: f64, intensity: f32) -> Self {
        Self {
            mz,
            scan,
            intensity,
            mobility: 0.0,
        }
    }
}

/// Writes the intensity in every scan from the first centroid to the last, bridging gaps linearly.
pub fn fill_profile(trace: &[Centroid], profile: &mut Vec<f32>) {
    profile.clear();
    profile.push(trace[0].intensity);
    for (before, after) in trace.iter().zip(&trace[1..]) {
        let steps = after.scan - before.scan;
        let rise = after.intensity - before.intensity;
        profile.extend((1..steps).map(|step| before.intensity + rise * step as f32 / steps as f32));
        profile.push(after.intensity);
    }
}

/// The usual width of an elution peak at half height, in scans: the median over the tallest third
/// of the traces that show a whole peak.
pub fn peak_width(traces: impl ParallelIterator<Item = Vec<Centroid>>) -> f32 {
    let mut shapes: Vec<PeakShape> = traces
        .map_init(Vec::new, |profile, trace| PeakShape::of(&trace, profile))
        .flatten_iter()
        .collect();
    shapes.sort_by(|a, b| b.height.total_cmp(&a.height));
    let tallest = &shapes[..shapes.len().div_ceil(3)];
    let widths = tallest.iter().map(|shape| f64::from(shape.width));
    median(widths).unwrap_or(ASSUMED_PEAK_WIDTH) as f32
}

struct PeakShape {
    height: f32,
    /// At half height, in scans.
    width: f32,
}

impl PeakShape {
    /// None unless the trace rises and falls again. `profile` is room to work in.
    fn of(trace: &[Centroid], profile: &mut Vec<f32>) -> Option<Self> {
        let [first, _, .., last] = trace else {
            return None;
        };
        fill_profile(trace, profile);
        let height = profile::height(profile);
        let is_whole = height > WHOLE_PEAK_RATIO * first.intensity.max(last.intensity);
        if !is_whole {
            return None;
        }
        Some(Self {
            height,
            width: HalfHeight::of(profile).width(),
        })
    }
}

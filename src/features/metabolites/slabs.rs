//! Cuts the m/z axis into *slabs*, in which regions can be built independently.

use rayon::prelude::*;

use crate::chem::tolerance::Tolerance;
use crate::features::stream::Stream;
use crate::numeric::stats::thin;

/// The most slabs. It does not depend on the number of threads, so neither does the result.
const MAX_SLABS: usize = 32;
/// The cuts are chosen on the centroids of at most this many scans.
const SAMPLED_SCANS: usize = 100;
/// A smaller share of the sample is not worth a slab.
const MIN_CENTROIDS_PER_SLAB: usize = 1000;
/// A cut needs an empty stretch of m/z this wide (200 ppm), and as wide as the tolerance, so that it
/// parts no ion's centroids.
const MIN_RELATIVE_GAP: f64 = 2e-4;

/// The bounds of the slabs, from zero to infinity. Slabs hold roughly even shares of the centroids.
pub fn bounds(stream: &Stream, tolerance: Tolerance) -> Vec<f64> {
    let mut sample: Vec<f64> = thin(&stream.peaks, SAMPLED_SCANS)
        .flat_map(|peaks| &peaks.mz)
        .copied()
        .collect();
    sample.par_sort_unstable_by(f64::total_cmp);

    let per_slab = sample.len().div_ceil(MAX_SLABS).max(MIN_CENTROIDS_PER_SLAB);
    let mut bounds = vec![0.0];
    for share in sample.chunks(per_slab).skip(1) {
        let lower_half = &share[..share.len().div_ceil(2)];
        if let Some(cut) = cut_in_widest_gap(lower_half, tolerance) {
            bounds.push(cut);
        }
    }
    bounds.push(f64::INFINITY);
    bounds
}

/// The middle of the relatively widest gap between sorted m/z values, if it is wide enough.
fn cut_in_widest_gap(mz: &[f64], tolerance: Tolerance) -> Option<f64> {
    let relative_gap = |pair: &[f64]| (pair[1] - pair[0]) / pair[0];
    let widest = mz
        .windows(2)
        .max_by(|a, b| relative_gap(a).total_cmp(&relative_gap(b)))?;
    let below = widest[0];
    let above = widest[1];
    if above - below > tolerance.at(below).max(MIN_RELATIVE_GAP * below) {
        Some((below + above) / 2.0)
    } else {
        None
    }
}

//! Finds where a trace passes from one ion to another at a slightly different m/z.
//!
//! Peaks closer than the resolution merge into one centroid at their weighted mean. If two such ions
//! elute one after the other, the centroid moves from one m/z to the other, valley or not.

use crate::features::scatter::Scatter;
use crate::features::trace::Centroid;

/// A centroid is as precise as so many at the floor as make its height, up to this many.
const MAX_WEIGHT: f32 = 10.0;
/// A step is this many times its own standard error.
const MIN_STANDARD_ERRORS: f64 = 7.0;
/// An ion's m/z also drifts with its intensity. So a step is this many standard deviations of a
/// centroid at the floor, and at least 3.5 ppm.
const MIN_STEP_SDS: f64 = 1.2;
const MIN_RELATIVE_STEP: f64 = 3.5e-6;

/// The position of the first centroid after the clearest step in m/z, if there is a step with
/// `min_scans` centroids on either side.
pub fn find(
    centroids: &[Centroid],
    min_scans: usize,
    floor: f32,
    scatter: Scatter,
) -> Option<usize> {
    if centroids.len() < 2 * min_scans {
        return None;
    }
    let origin = centroids[0].mz;
    let weight = |centroid: &Centroid| f64::from((centroid.intensity / floor).min(MAX_WEIGHT));
    let mut total_weight = 0.0;
    let mut total_offset = 0.0;
    for centroid in centroids {
        total_weight += weight(centroid);
        total_offset += weight(centroid) * (centroid.mz - origin);
    }

    let sd = scatter.sd(origin, 1.0);
    let min_step = (MIN_STEP_SDS * sd).max(MIN_RELATIVE_STEP * origin);
    let mut clearest = None;
    let mut highest = (MIN_STANDARD_ERRORS * sd).powi(2);
    let mut weight_before = 0.0;
    let mut offset_before = 0.0;
    for (position, last) in (1..).zip(&centroids[..centroids.len() - min_scans]) {
        weight_before += weight(last);
        offset_before += weight(last) * (last.mz - origin);
        let weight_after = total_weight - weight_before;
        let step = (total_offset - offset_before) / weight_after - offset_before / weight_before;
        let clarity = step * step * weight_before * weight_after / total_weight;
        if position >= min_scans && clarity > highest && step.abs() > min_step {
            highest = clarity;
            clearest = Some(position);
        }
    }
    clearest
}

//! What a peak's area holds where its signal is under the floor, and so was not recorded.
//!
//! This hardly matters to a tall peak. But a weak one loses up to a quarter of its area there, and more in a
//! run with a higher floor.

use super::descriptors::Peak;
use crate::features::trace::Centroid;

/// A scan that misses an ion of this many times the floor has dropped it. A weaker one was under the
/// floor, and counts as halfway there.
const DROPPED_OVER_FLOOR: f32 = 4.0;
const MISSED_OVER_FLOOR: f32 = 0.5;
/// The area of one tail under the floor, in floors times peak widths. It hardly depends on the height:
/// a Gaussian of 2 to 10 times the floor has 0.25 to 0.17. Tall peaks in public Orbitrap runs, cut off
/// at a half to a tenth of their height, have 0.23 to 0.54.
pub const TAIL_AREA: f32 = 0.25;

/// A peak's area over the area under its profile, which bridges gaps and has no tails. `centroids` are
/// those of the peak, which starts in `first_scan`. `peak_width` is the usual one, in scans.
pub fn area_factor(
    peak: &Peak,
    first_scan: u32,
    centroids: &[Centroid],
    floor: f32,
    peak_width: f32,
) -> f64 {
    let is_faint = |index: usize| peak.intensity[index] < DROPPED_OVER_FLOOR * floor;
    let mut recorded = centroids.iter().map(|centroid| centroid.scan).peekable();
    let mut bridged = 0.0;
    let mut area = 0.0;
    for (index, scan) in (peak.start..=peak.end).zip(first_scan..) {
        let above_baseline = |level: f32| f64::from(level - peak.baseline[index]).max(0.0);
        let level = peak.intensity[index];
        let is_missed = recorded.next_if_eq(&scan).is_none();
        bridged += above_baseline(level);
        // A bridge would let one stray centroid at the foot add several scans to a small area.
        if is_missed && is_faint(index) {
            area += above_baseline(level.min(MISSED_OVER_FLOOR * floor));
        } else {
            area += above_baseline(level);
        }
    }
    for (end, end_of_region) in [(peak.start, 0), (peak.end, peak.intensity.len() - 1)] {
        if end == end_of_region && is_faint(end) {
            area += f64::from(TAIL_AREA * floor * peak_width);
        }
    }
    area / bridged
}

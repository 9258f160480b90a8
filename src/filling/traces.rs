//! The intensities of one m/z in a stretch of scans, and the elution peak in them.

use std::ops::Range;

use super::index::Index;

/// An ion's mobility may be this share away from where it is expected.
const MOBILITY_TOLERANCE: f32 = 0.03;
/// A peak ends at a valley from which the profile rises by this factor, as in `feature-finder`.
const VALLEY_RATIO: f32 = 1.3;

/// For each scan, the centroid that is nearest in m/z.
#[derive(Default)]
pub struct Trace {
    /// Zero where there is none.
    pub intensity: Vec<f32>,
    /// Its m/z less the expected one, in tolerances.
    pub error: Vec<f32>,
}

/// Where a trace is read.
pub struct Place {
    pub mz: f64,
    pub tolerance: f64,
    pub mobility: Option<f32>,
}

impl Place {
    pub fn admits_mobility(&self, mobility: f32) -> bool {
        match self.mobility {
            Some(own) if mobility > 0.0 => (mobility / own - 1.0).abs() <= MOBILITY_TOLERANCE,
            _ => true,
        }
    }
}

impl Trace {
    pub fn read(&mut self, index: &Index, place: &Place, scans: &Range<usize>) {
        self.clear(scans.len());
        index.visit(place.mz, place.tolerance, scans, |centroid| {
            let scan = centroid.scan as usize - scans.start;
            let error = ((f64::from(centroid.mz) - place.mz) / place.tolerance) as f32;
            let is_nearest = self.intensity[scan] == 0.0 || error.abs() < self.error[scan].abs();
            if is_nearest && place.admits_mobility(centroid.mobility) {
                self.intensity[scan] = centroid.intensity;
                self.error[scan] = error;
            }
        });
    }

    pub fn clear(&mut self, scans: usize) {
        for values in [&mut self.intensity, &mut self.error] {
            values.clear();
            values.resize(scans, 0.0);
        }
    }

    /// The intensity in a scan. A single missed scan takes the mean of its neighbours, as in a
    /// detected feature.
    pub fn bridged(&self, scan: usize) -> f32 {
        let own = self.intensity[scan];
        if own > 0.0 || scan == 0 || scan + 1 == self.intensity.len() {
            return own;
        }
        let before = self.intensity[scan - 1];
        let after = self.intensity[scan + 1];
        if before > 0.0 && after > 0.0 {
            before.midpoint(after)
        } else {
            0.0
        }
    }
}

/// The scans of the peak whose top is at `apex` of a smooth profile. On each side it ends where the
/// signal does, at a valley, or after `reach` scans.
pub fn bounds(smooth: &[f32], apex: usize, reach: usize) -> Range<usize> {
    let first = foot(smooth, apex, (0..apex).rev().take(reach));
    let last = foot(smooth, apex, (apex + 1..smooth.len()).take(reach));
    first..last + 1
}

/// The lowest scan on the way down.
fn foot(smooth: &[f32], apex: usize, outwards: impl Iterator<Item = usize>) -> usize {
    let mut lowest = apex;
    for scan in outwards {
        if smooth[scan] < smooth[lowest] {
            lowest = scan;
        }
        if smooth[scan] == 0.0 || smooth[scan] > VALLEY_RATIO * smooth[lowest] {
            break;
        }
    }
    lowest
}

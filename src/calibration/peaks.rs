//! Picks peaks out of a spectrum by their height.

use crate::spectra::Peaks;

#[derive(Clone, Copy)]
pub struct Peak {
    pub mz: f64,
    pub intensity: f32,
}

/// The tallest peak within `tolerance` of an m/z. The nearest would make the errors look too small.
pub fn tallest_near(peaks: &Peaks, mz: f64, tolerance: f64) -> Option<Peak> {
    let first = peaks.mz.partition_point(|&other| other < mz - tolerance);
    (first..peaks.len())
        .map(|index| Peak {
            mz: peaks.mz[index],
            intensity: peaks.intensity[index],
        })
        .take_while(|peak| peak.mz <= mz + tolerance)
        .max_by(|a, b| a.intensity.total_cmp(&b.intensity))
}

/// The `count` tallest of some `(m/z, intensity)` pairs, tallest first.
pub fn tallest(peaks: impl Iterator<Item = (f64, f32)>, count: usize) -> Vec<Peak> {
    let mut peaks: Vec<Peak> = peaks
        .map(|(mz, intensity)| Peak { mz, intensity })
        .collect();
    peaks.sort_by(|a, b| b.intensity.total_cmp(&a.intensity));
    peaks.truncate(count);
    peaks
}

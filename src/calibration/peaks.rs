//! Picks peaks out of a spectrum by their height.

use crate::spectra::Peaks;

/// The masses of organic ions cluster this many daltons apart. A null that is shifted by a multiple
/// of it meets as many peaks by chance as the true m/z does.
pub const CLUSTER_SPACING: f64 = 1.0005;

#[derive(Clone, Copy)]
pub struct Peak {
    pub mz: f64,
    pub intensity: f32,
}

/// The tallest peak within `tolerance` of an m/z. The nearest would make the errors look too small.
pub fn tallest_near(peaks: &Peaks, mz: f64, tolerance: f64) -> Option<Peak> {
    let (mz, intensity) = peaks.tallest_near(mz, tolerance)?;
    Some(Peak { mz, intensity })
}

/// The intensity of the lowest of the `count` tallest peaks, or zero if there are fewer.
pub fn lowest_of_tallest(peaks: &Peaks, count: usize) -> f32 {
    let Some(rank) = peaks.len().checked_sub(count.max(1)) else {
        return 0.0;
    };
    let mut intensities = peaks.intensity.clone();
    let (_, lowest, _) = intensities.select_nth_unstable_by(rank, f32::total_cmp);
    *lowest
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

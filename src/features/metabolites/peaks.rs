//! Finds the peaks in one region, and where each starts and ends.

use super::baseline;
use super::descriptors::Peak;
use super::resolved::Resolved;
use crate::features::profile::{Smoother, argmin};
use crate::features::stream::Stream;
use crate::features::trace::{Centroid, fill_profile};
use crate::numeric::stats::quantile;

/// The least noise, as a share of the floor. Nothing is known more finely than that.
const MIN_NOISE_OVER_FLOOR: f32 = 0.4;
/// A stretch of baseline is at least this many peak widths long, and this many scans.
const MIN_BASELINE_WIDTHS: f32 = 1.5;
const MIN_BASELINE_SCANS: f32 = 5.0;
/// Noise grows with the signal, so a peak's valleys must also be this share of its height deep.
const MIN_RELATIVE_PROMINENCE: f32 = 0.2;

/// A region's profile with what was estimated from it. The vectors have a value for each scan.
pub struct Chromatogram {
    first_scan: u32,
    /// In minutes.
    pub time: Vec<f64>,
    pub intensity: Vec<f32>,
    pub baseline: Vec<f32>,
    /// The noise's standard deviation.
    pub noise: f32,
    /// One for each peak.
    pub extents: Vec<Extent>,
}

impl Chromatogram {
    /// Estimates the noise, smooths the profile, finds its baseline, and picks the peaks above it.
    pub(super) fn analyse(region: &[Centroid], stream: &Stream, resolved: &Resolved) -> Self {
        let first_scan = region[0].scan as usize;
        let mut intensity = Vec::new();
        fill_profile(region, &mut intensity);
        let n_scans = intensity.len();
        let min_noise = MIN_NOISE_OVER_FLOOR * stream.floors[first_scan];
        let noise = baseline::noise(&intensity).max(min_noise);

        let smooth = smooth_between_zeros(&intensity, resolved.smoothing_sd);
        let sds = resolved.given.baseline_sds as f32;
        let min_length = (MIN_BASELINE_WIDTHS * resolved.peak_width).max(MIN_BASELINE_SCANS);
        let is_baseline = baseline::classify(&smooth, noise, sds, min_length as usize);
        let baseline = baseline::interpolate(&smooth, &is_baseline);

        let min_prominence = resolved.given.min_prominence as f32 * noise;
        let min_height = min_height(&intensity, resolved.peak_width);
        let apexes: Vec<usize> = prominent_maxima(&smooth, min_prominence)
            .filter(|&apex| !is_baseline[apex] && f64::from(smooth[apex]) >= min_height)
            .collect();
        let extents = extents(&apexes, &smooth, &is_baseline);

        let without_zeros = |index: usize| index.clamp(1, n_scans) - 1;
        Self {
            first_scan: region[0].scan,
            time: stream.times[first_scan..first_scan + n_scans].to_vec(),
            intensity,
            baseline: baseline[1..=n_scans].to_vec(),
            noise,
            extents: extents
                .into_iter()
                .map(|peak| Extent {
                    start: without_zeros(peak.start),
                    apex: without_zeros(peak.apex),
                    end: without_zeros(peak.end),
                })
                .collect(),
        }
    }

    /// The scan of the stream that an index stands for.
    pub(super) fn scan(&self, index: usize) -> u32 {
        self.first_scan + index as u32
    }

    pub(super) fn peaks(&self) -> impl Iterator<Item = Peak<'_>> {
        self.extents
            .iter()
            .map(|&Extent { start, apex, end }| Peak {
                time: &self.time,
                intensity: &self.intensity,
                baseline: &self.baseline,
                noise: self.noise,
                start,
                apex,
                end,
            })
    }
}

/// The smoothed profile with a zero before and after it. The ion was absent just outside its region,
/// and a peak that the run cuts off needs a foot too.
fn smooth_between_zeros(intensity: &[f32], sd_scans: f32) -> Vec<f32> {
    let mut smooth = Vec::with_capacity(intensity.len() + 2);
    Smoother::new(sd_scans).apply(intensity, &mut Vec::new(), &mut smooth);
    smooth.insert(0, 0.0);
    smooth.push(0.0);
    smooth
}

/// The height that a peak needs in order to stand out from the background that a long region shows.
/// Without it, the ripples of every solvent ion would be peaks.
fn min_height(intensity: &[f32], peak_width: f32) -> f64 {
    const LONG_REGION_WIDTHS: f32 = 4.0;
    const BACKGROUND_QUANTILE: f64 = 0.25;
    const OVER_BACKGROUND: f64 = 2.0;

    if intensity.len() as f32 > LONG_REGION_WIDTHS * peak_width {
        let values = intensity.iter().map(|&value| f64::from(value));
        OVER_BACKGROUND * quantile(values, BACKGROUND_QUANTILE).unwrap_or(0.0)
    } else {
        0.0
    }
}

/// The maxima from which the profile falls by `min_prominence` on both sides before it rises higher.
/// Of two equal maxima with no such fall between them, the first counts.
fn prominent_maxima(smooth: &[f32], min_prominence: f32) -> impl Iterator<Item = usize> {
    (1..smooth.len() - 1).filter(move |&i| {
        let top = smooth[i];
        let valley = top - min_prominence.max(MIN_RELATIVE_PROMINENCE * top);
        let mut left = smooth[..i].iter().rev().take_while(|&&value| value < top);
        let mut right = smooth[i + 1..].iter().take_while(|&&value| value <= top);
        left.any(|&value| value <= valley) && right.any(|&value| value <= valley)
    })
}

/// The indices of a peak's first, highest and last scan.
#[derive(Debug, PartialEq)]
pub struct Extent {
    pub start: usize,
    pub apex: usize,
    pub end: usize,
}

/// A peak extends to the nearest baseline on either side. Two that would then overlap part at the
/// lowest point between them.
fn extents(apexes: &[usize], smooth: &[f32], is_baseline: &[bool]) -> Vec<Extent> {
    let last = smooth.len() - 1;
    let mut extents: Vec<Extent> = Vec::with_capacity(apexes.len());
    for &apex in apexes {
        let mut start = (0..apex).rfind(|&i| is_baseline[i]).unwrap_or(0);
        let end = (apex..last).find(|&i| is_baseline[i]).unwrap_or(last);
        if let Some(previous) = extents.last_mut()
            && previous.end > start
        {
            let valley = previous.apex + argmin(&smooth[previous.apex..apex]);
            previous.end = valley;
            start = valley;
        }
        extents.push(Extent { start, apex, end });
    }
    extents
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Two overlapping peaks, the second with a ripple on its top.
    const SMOOTH: [f32; 12] = [
        0.0, 0.0, 50.0, 100.0, 60.0, 40.0, 80.0, 78.0, 79.0, 20.0, 0.0, 0.0,
    ];

    #[test]
    fn a_ripple_is_no_peak() {
        let apexes: Vec<usize> = prominent_maxima(&SMOOTH, 3.0).collect();
        assert_eq!(apexes, [3, 6]);
    }

    #[test]
    fn overlapping_peaks_part_at_the_minimum_between_them() {
        let is_baseline = SMOOTH.map(|value| value == 0.0);
        let extent = |start, apex, end| Extent { start, apex, end };
        assert_eq!(
            extents(&[3, 6], &SMOOTH, &is_baseline),
            [extent(1, 3, 5), extent(5, 6, 10)]
        );
    }
}

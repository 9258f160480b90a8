//! Finds the peaks in one region, and where each starts and ends.

use super::descriptors::Peak;
use super::resolved::Resolved;
use super::{background, baseline};
use crate::features::profile::{Smoother, argmin};
use crate::features::stream::Stream;
use crate::features::trace::{Centroid, fill_profile};

/// The least noise, as a share of the floor. Nothing is known more finely than that.
const NOISE_OVER_FLOOR: f32 = 0.4;
/// A stretch of baseline is at least this many peak widths long, and this many scans.
const MIN_BASELINE_WIDTHS: f32 = 1.5;
const MIN_BASELINE_SCANS: f32 = 5.0;
/// A peak is this many times its baseline. The ripples of a solvent ion are not.
const MIN_OVER_BASELINE: f32 = 2.0;
/// A peak's valleys are this share of its height deep. The top of a strong peak dips by up to a third
/// where the column is overloaded or another compound takes the charge.
const MIN_VALLEY_DEPTH: f32 = 0.4;
/// They are also this many standard deviations of the smoothed profile's own jitter deep.
const MIN_VALLEY_JITTERS: f32 = 4.0;
/// A peak ends at this share of its height. What follows is a tail that may last for minutes.
const FOOT: f32 = 0.01;

/// A region's profile with what was estimated from it. The vectors have a value for each scan.
pub struct Chromatogram {
    first_scan: u32,
    /// In minutes.
    pub time: Vec<f64>,
    pub intensity: Vec<f32>,
    pub baseline: Vec<f32>,
    /// The noise's standard deviation.
    pub noise: Vec<f32>,
    /// One for each peak.
    pub extents: Vec<Extent>,
}

impl Chromatogram {
    /// Smooths the profile, finds its background, noise and baseline, and picks the peaks above them.
    pub(super) fn analyse(region: &[Centroid], stream: &Stream, resolved: &Resolved) -> Self {
        let first_scan = region[0].scan as usize;
        let mut intensity = Vec::new();
        fill_profile(region, &mut intensity);
        let n_scans = intensity.len();
        let smooth = smooth_between_zeros(&intensity, &resolved.smoother);

        let background = background::level(&smooth, resolved.background_scans);
        let ripple = baseline::ripple(&intensity, &background[1..=n_scans]);
        let without_zeros = |index: usize| index.clamp(1, n_scans) - 1;
        let noise: Vec<f32> = (0..smooth.len())
            .map(|index| {
                let floor = resolved.floors[first_scan + without_zeros(index)];
                (NOISE_OVER_FLOOR * floor).max(ripple * background[index])
            })
            .collect();

        let sds = resolved.given.baseline_sds as f32;
        let min_length = (MIN_BASELINE_WIDTHS * resolved.peak_width).max(MIN_BASELINE_SCANS);
        let is_baseline =
            baseline::classify(&smooth, &background, &noise, sds, min_length as usize);
        let baseline = baseline::interpolate(&smooth, &is_baseline);

        let prominence_sds = resolved.given.min_prominence as f32;
        let mut apexes: Vec<usize> = (1..=n_scans)
            .filter(|&i| !is_baseline[i] && smooth[i] >= MIN_OVER_BASELINE * baseline[i])
            .filter(|&i| {
                let depth = (prominence_sds * noise[i]).max(MIN_VALLEY_DEPTH * smooth[i]);
                is_prominent(&smooth, i, depth)
            })
            .collect();
        if apexes.len() > 1 {
            let jitter = baseline::jitter(&intensity) * resolved.smoother.noise_gain();
            let depth = 1.0 - (-MIN_VALLEY_JITTERS * jitter).exp();
            apexes.retain(|&i| is_prominent(&smooth, i, depth * smooth[i]));
        }
        let extents = extents(&apexes, &smooth, &is_baseline);

        Self {
            first_scan: region[0].scan,
            time: stream.times[first_scan..first_scan + n_scans].to_vec(),
            intensity,
            baseline: baseline[1..=n_scans].to_vec(),
            noise: noise[1..=n_scans].to_vec(),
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
                noise: self.noise[apex],
                start,
                apex,
                end,
            })
    }
}

/// The smoothed profile with a zero before and after it. The ion was absent just outside its region,
/// and a peak that the run cuts off needs a foot too.
fn smooth_between_zeros(intensity: &[f32], smoother: &Smoother) -> Vec<f32> {
    let mut smooth = Vec::with_capacity(intensity.len() + 2);
    smoother.apply(intensity, &mut Vec::new(), &mut smooth);
    smooth.insert(0, 0.0);
    smooth.push(0.0);
    smooth
}

/// Whether the profile falls far enough on both sides of a scan before it rises higher. Of two equal
/// maxima with no such fall between them, the first counts.
fn is_prominent(smooth: &[f32], apex: usize, min_prominence: f32) -> bool {
    let top = smooth[apex];
    if top <= smooth[apex - 1] || top < smooth[apex + 1] {
        return false;
    }
    let valley = top - min_prominence;
    let mut left = smooth[..apex]
        .iter()
        .rev()
        .take_while(|&&value| value < top);
    let mut right = smooth[apex + 1..].iter().take_while(|&&value| value <= top);
    left.any(|&value| value <= valley) && right.any(|&value| value <= valley)
}

/// The indices of a peak's first, highest and last scan.
#[derive(Debug, PartialEq)]
pub struct Extent {
    pub start: usize,
    pub apex: usize,
    pub end: usize,
}

/// A peak extends to its foot or the nearest baseline on either side. Two that would then overlap
/// part at the lowest point between them.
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
    for extent in &mut extents {
        let foot = FOOT * smooth[extent.apex];
        let is_foot = |&i: &usize| smooth[i] < foot;
        extent.start = (extent.start..extent.apex)
            .rfind(is_foot)
            .unwrap_or(extent.start);
        extent.end = (extent.apex..extent.end)
            .find(is_foot)
            .unwrap_or(extent.end);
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
        let apexes: Vec<usize> = (1..11).filter(|&i| is_prominent(&SMOOTH, i, 3.0)).collect();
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

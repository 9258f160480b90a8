//! Finds the peaks in one region, and where each starts and ends.

use super::baseline;
use super::descriptors::Peak;
use super::settings::Resolved;
use crate::features::hills::{Point, fill_profile};
use crate::features::scans::Scans;
use crate::features::signal::{Smoother, argmin};
use crate::numeric::stats::quantile;

/// The least noise, as a share of the weakest peaks that the run records.
const LEAST_NOISE: f32 = 0.4;
/// A region this many peak widths long shows its own background level, which a peak must exceed
/// [`CONTRAST`] times. Otherwise the ripples of every solvent ion would be peaks.
const LONG_REGION: f32 = 4.0;
const CONTRAST: f64 = 2.0;

/// A region's profile with what was estimated from it.
pub struct Trace {
    first_scan: u32,
    pub time: Vec<f64>,
    pub intensity: Vec<f32>,
    pub baseline: Vec<f32>,
    pub noise: f32,
    /// Start, apex and end of each peak.
    pub bounds: Vec<[usize; 3]>,
}

impl Trace {
    pub(super) fn analyse(region: &[Point], scans: &Scans, resolved: &Resolved) -> Self {
        let mut intensity = Vec::new();
        fill_profile(region, &mut intensity);
        let first = region[0].scan as usize;
        // Nothing is known of a trace more finely than a fraction of the weakest peak recorded.
        let noise = baseline::noise(&intensity).max(LEAST_NOISE * scans.floors[first]);
        let is_long = intensity.len() as f32 > LONG_REGION * resolved.peak_width;
        let level = quantile(intensity.iter().map(|&value| value.into()), 0.25)
            .filter(|_| is_long)
            .unwrap_or(0.0);

        // The ion was absent just outside its region, and a peak that the run cuts off needs a foot too.
        intensity.insert(0, 0.0);
        intensity.push(0.0);
        let (mut padded, mut smooth) = (Vec::new(), Vec::new());
        let last = intensity.len() - 1;
        Smoother::new(resolved.smoothing).apply(&intensity[1..last], &mut padded, &mut smooth);
        smooth.insert(0, 0.0);
        smooth.push(0.0);

        let shortest = (1.5 * resolved.peak_width).max(5.0) as usize;
        let is_baseline = baseline::classify(
            &smooth,
            noise,
            resolved.settings.baseline_sds as f32,
            shortest,
        );
        let baseline = baseline::interpolate(&smooth, &is_baseline);
        let apexes = prominent(&smooth, resolved.settings.min_prominence as f32 * noise)
            .filter(|&apex| !is_baseline[apex] && f64::from(smooth[apex]) >= CONTRAST * level);
        let bounds = extend(&apexes.collect::<Vec<_>>(), &smooth, &is_baseline);
        Self {
            first_scan: region[0].scan,
            time: scans.times[first..first + last - 1].to_vec(),
            intensity: intensity[1..last].to_vec(),
            baseline: baseline[1..last].to_vec(),
            noise,
            bounds: bounds
                .into_iter()
                .map(|peak| peak.map(|i| i.clamp(1, last - 1) - 1))
                .collect(),
        }
    }

    pub(super) fn scan(&self, index: usize) -> u32 {
        self.first_scan + index as u32
    }

    pub(super) fn peaks(&self) -> impl Iterator<Item = Peak<'_>> {
        let (time, intensity, baseline, noise) = (
            &self.time[..],
            &self.intensity[..],
            &self.baseline[..],
            self.noise,
        );
        self.bounds.iter().map(move |&[start, apex, end]| Peak {
            time,
            intensity,
            baseline,
            noise,
            start,
            apex,
            end,
        })
    }
}

/// The maxima that stand `least` above the valley on either side, before a higher point is reached.
/// Noise grows with the signal, so on a tall peak the valley must also be a fifth of the height deep.
fn prominent(smooth: &[f32], least: f32) -> impl Iterator<Item = usize> {
    const RELATIVE: f32 = 0.2;
    (1..smooth.len() - 1).filter(move |&i| {
        let (top, level) = (smooth[i], smooth[i] - least.max(RELATIVE * smooth[i]));
        smooth[..i]
            .iter()
            .rev()
            .take_while(|&&value| value < top)
            .any(|&value| value <= level)
            && smooth[i + 1..]
                .iter()
                .take_while(|&&value| value <= top)
                .any(|&value| value <= level)
    })
}

/// A peak reaches to the nearest baseline point, or to the lowest point before the next apex.
fn extend(apexes: &[usize], smooth: &[f32], is_baseline: &[bool]) -> Vec<[usize; 3]> {
    let foot = |apex: usize| {
        let start = (0..apex).rfind(|&i| is_baseline[i]).unwrap_or(0);
        [
            start,
            apex,
            (apex..smooth.len())
                .find(|&i| is_baseline[i])
                .unwrap_or(smooth.len() - 1),
        ]
    };
    let mut bounds: Vec<[usize; 3]> = apexes.iter().map(|&apex| foot(apex)).collect();
    for i in 1..bounds.len() {
        if bounds[i - 1][2] > bounds[i][0] {
            let valley = apexes[i - 1] + argmin(&smooth[apexes[i - 1]..apexes[i]]);
            (bounds[i - 1][2], bounds[i][0]) = (valley, valley);
        }
    }
    bounds
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn overlapping_peaks_part_at_the_minimum_and_a_ripple_is_no_peak() {
        let smooth = [
            0.0, 0.0, 50.0, 100.0, 60.0, 40.0, 80.0, 78.0, 79.0, 20.0, 0.0, 0.0,
        ];
        let apexes: Vec<usize> = prominent(&smooth, 3.0).collect();
        assert_eq!(
            extend(&apexes, &smooth, &smooth.map(|value| value == 0.0)),
            [[1, 3, 5], [5, 6, 10]]
        );
    }
}

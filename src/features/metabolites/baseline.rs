//! The noise and the baseline of a profile, taken as peaks plus a slow baseline plus white noise.

use crate::features::profile::second_difference;
use crate::numeric::stats::{MAD_TO_SD, mean_sd, median};

/// A scan that is more than this many times the background belongs to a peak.
const QUIET_OVER_BACKGROUND: f32 = 2.0;
/// The noise comes from at most and at least this many tenths of the second differences. TidyMS
/// too starts at nine.
const MAX_TENTHS: usize = 9;
const MIN_TENTHS: usize = 2;

/// The standard deviation of the background's noise, as a share of the background. It is zero if
/// there is none: a peak's own flanks are no noise, however sharply they bend.
pub fn ripple(profile: &[f32], background: &[f32]) -> f32 {
    let mut bends = Vec::new();
    for (three, &level) in profile.windows(3).zip(&background[1..]) {
        let mean = (three[0] + three[1] + three[2]) / 3.0;
        if level > 0.0 && mean <= QUIET_OVER_BACKGROUND * level {
            bends.push(f64::from(second_difference(three) / level));
        }
    }
    noise(bends)
}

/// How far a profile scatters from scan to scan, as the standard deviation of its logarithm. That of
/// a Gaussian peak is a parabola, whose third differences are zero, so a peak's shape adds nothing.
pub fn jitter(profile: &[f32]) -> f32 {
    /// The variance of a third difference of white noise, over that of the noise.
    const VARIANCE_GAIN: f64 = 20.0;

    let factors = profile.windows(4).map(|four| {
        let factor = four[3] / four[0] * (four[1] / four[2]).powi(3);
        f64::from(factor.max(1.0 / factor))
    });
    let usual = median(factors).unwrap_or(1.0);
    (MAD_TO_SD * usual.ln() / VARIANCE_GAIN.sqrt()) as f32
}

/// The noise's standard deviation, from the smaller second differences: the larger belong to peaks.
/// More are left out until the rest centre on zero, as those of noise do.
fn noise(mut bends: Vec<f64>) -> f32 {
    bends.sort_unstable_by(|a, b| a.abs().total_cmp(&b.abs()).then(a.total_cmp(b)));
    let mut tenths = MAX_TENTHS;
    loop {
        let smaller = &bends[..(bends.len() * tenths).div_ceil(10)];
        let (mean, sd) = mean_sd(smaller.iter().copied());
        if mean.abs() <= sd || tenths == MIN_TENTHS {
            return (sd / 6f64.sqrt()) as f32;
        }
        tenths -= 1;
    }
}

/// Which scans are baseline. Those on the background are, as both ends are. So is every stretch of at
/// least `min_length` scans near the background in which no rise or fall between two extremes is more
/// than `sds` standard deviations of what noise would give. A shorter or a higher stretch is the top
/// or the shoulder of a peak.
pub fn classify(
    smooth: &[f32],
    background: &[f32],
    noise: &[f32],
    sds: f32,
    min_length: usize,
) -> Vec<bool> {
    let mut is_baseline = vec![false; smooth.len()];
    let is_quiet = |i: usize| smooth[i] <= QUIET_OVER_BACKGROUND * background[i];
    for pair in extremes(smooth).windows(2) {
        let slope = pair[0]..=pair[1];
        if is_quiet(pair[0])
            && is_quiet(pair[1])
            && is_within_noise(&smooth[slope.clone()], noise[pair[0]], sds)
        {
            is_baseline[slope].fill(true);
        }
    }
    for stretch in is_baseline.chunk_by_mut(|a, b| a == b) {
        if stretch.len() < min_length {
            stretch.fill(false);
        }
    }
    for (i, is_baseline) in is_baseline.iter_mut().enumerate() {
        *is_baseline |= smooth[i] <= background[i];
    }
    is_baseline
}

/// The positions of both ends and of every local maximum and minimum, in order.
fn extremes(smooth: &[f32]) -> Vec<usize> {
    let last = smooth.len() - 1;
    let mut extremes = vec![0];
    for i in 1..last {
        let rises_before = smooth[i] > smooth[i - 1];
        let rises_after = smooth[i + 1] > smooth[i];
        if rises_before != rises_after {
            extremes.push(i);
        }
    }
    extremes.push(last);
    extremes
}

/// Whether noise could give the area that a rise or a fall has above its lower end.
fn is_within_noise(slope: &[f32], noise: f32, sds: f32) -> bool {
    let steps = slope.len() - 1;
    let foot = slope[0].min(slope[steps]);
    let area: f32 = slope.iter().map(|value| value - foot).sum();
    // The area is a sum of differences, and each has twice the noise's variance.
    area <= sds * noise * (2.0 * steps as f32).sqrt()
}

/// The baseline: straight lines between the scans that are baseline, never above the profile.
pub fn interpolate(smooth: &[f32], is_baseline: &[bool]) -> Vec<f32> {
    let anchors: Vec<usize> = (0..smooth.len()).filter(|&i| is_baseline[i]).collect();
    let mut baseline = smooth.to_vec();
    for pair in anchors.windows(2) {
        let left = pair[0];
        let right = pair[1];
        let slope = (smooth[right] - smooth[left]) / (right - left) as f32;
        for (steps, value) in baseline[left..right].iter_mut().enumerate() {
            *value = value.min(smooth[left] + slope * steps as f32);
        }
    }
    baseline
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numeric::random::Random;

    fn bell(scan: f64, height: f64) -> f64 {
        height * (-(scan - 200.0).powi(2) / 50.0).exp()
    }

    #[test]
    fn noise_is_measured_beside_a_peak_and_on_a_slope() {
        const RIPPLE: f64 = 0.02;
        for seed in 0..20 {
            let mut random = Random::new(seed);
            let mut profile = Vec::new();
            let mut background = Vec::new();
            for scan in (0..600).map(f64::from) {
                let level = 500.0 + scan;
                background.push(level as f32);
                profile.push(((level + bell(scan, 3e3)) * random.log_normal(RIPPLE)) as f32);
            }
            let share = f64::from(ripple(&profile, &background)) / RIPPLE;
            // Leaving out the largest tenth of a normal sample leaves 0.79 of its deviation.
            assert!((0.7..1.0).contains(&share), "{share}");
        }
    }

    #[test]
    fn a_peak_without_a_background_has_no_ripple() {
        let profile: Vec<f32> = (190..210)
            .map(|scan| bell(scan.into(), 1e6) as f32)
            .collect();

        assert_eq!(ripple(&profile, &[0.0; 20]), 0.0);
    }
}

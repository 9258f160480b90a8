//! The noise and the baseline of a profile, taken as peaks plus a slow baseline plus white noise.

use crate::features::profile::second_difference;
use crate::numeric::stats::{mean_sd, median};

/// A profile of this many scans is long enough to be judged by its quieter half.
const LONG_PROFILE: usize = 24;
/// The quieter half reaches up to this many times the median intensity.
const QUIET_OVER_MEDIAN: f64 = 1.2;
/// The noise comes from at most and at least this many tenths of the second differences. TidyMS
/// too starts at nine.
const MAX_TENTHS: usize = 9;
const MIN_TENTHS: usize = 2;

/// The noise's standard deviation, from the smaller second differences: the larger belong to peaks.
/// More are left out until the rest centre on zero, as those of noise do.
pub fn noise(profile: &[f32]) -> f32 {
    let mut bends = quiet_second_differences(profile);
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

/// The second differences where a long profile is low, since noise grows with the signal.
fn quiet_second_differences(profile: &[f32]) -> Vec<f64> {
    let max_level = match median(profile.iter().map(|&value| f64::from(value))) {
        Some(median) if profile.len() >= LONG_PROFILE => QUIET_OVER_MEDIAN * median,
        _ => f64::INFINITY,
    };
    profile
        .windows(3)
        .filter(|three| f64::from(three[0] + three[1] + three[2]) / 3.0 <= max_level)
        .map(|three| f64::from(second_difference(three)))
        .collect()
}

/// Which scans are baseline: both ends, and every stretch of at least `min_length` scans in which
/// no rise or fall between two extremes is more than `sds` standard deviations of what noise would
/// give. A shorter stretch is the top or the shoulder of a peak.
pub fn classify(smooth: &[f32], noise: f32, sds: f32, min_length: usize) -> Vec<bool> {
    let mut is_baseline = vec![false; smooth.len()];
    for pair in extremes(smooth).windows(2) {
        let slope = pair[0]..=pair[1];
        if is_within_noise(&smooth[slope.clone()], noise, sds) {
            is_baseline[slope].fill(true);
        }
    }
    for stretch in is_baseline.chunk_by_mut(|a, b| a == b) {
        if stretch.len() < min_length {
            stretch.fill(false);
        }
    }
    is_baseline[0] = true;
    is_baseline[smooth.len() - 1] = true;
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

    #[test]
    fn noise_is_measured_beside_a_peak_and_on_a_slope() {
        const NOISE_SD: f64 = 10.0;
        for seed in 0..20 {
            let mut random = Random::new(seed);
            let mut profile = Vec::new();
            for scan in (0..600).map(f64::from) {
                let baseline = 500.0 + scan;
                let peak = 3e3 * (-(scan - 200.0).powi(2) / 50.0).exp();
                profile.push((baseline + peak + NOISE_SD * random.normal()) as f32);
            }
            let share = f64::from(noise(&profile)) / NOISE_SD;
            // Leaving out the largest tenth of a normal sample leaves 0.79 of its deviation.
            assert!((0.7..1.0).contains(&share), "{share}");
        }
    }
}

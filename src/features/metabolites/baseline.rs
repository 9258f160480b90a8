//! The noise and the baseline of a trace, taken as peaks plus a slow baseline plus white noise.

use crate::numeric::stats::{mean_sd, median};

/// The noise's standard deviation, from the smaller second differences: the larger belong to peaks.
pub fn noise(trace: &[f32]) -> f32 {
    // Noise grows with the signal, so a long trace is judged by its quieter half.
    let quiet = median(trace.iter().map(|&value| value.into()))
        .filter(|_| trace.len() >= 24)
        .unwrap_or(f64::INFINITY);
    let calm = trace
        .windows(3)
        .filter(|three| f64::from(three[0] + three[1] + three[2]) / 3.0 <= 1.2 * quiet);
    let mut bends: Vec<f64> = calm
        .map(|three| f64::from(three[0] - 2.0 * three[1] + three[2]))
        .collect();
    bends.sort_unstable_by(|a, b| a.abs().total_cmp(&b.abs()).then(a.total_cmp(b)));
    let kept =
        |tenths: usize| mean_sd(bends[..(bends.len() * tenths).div_ceil(10)].iter().copied());
    let (_, sd) = (3..=9)
        .rev()
        .map(kept)
        .find(|(mean, sd)| mean.abs() <= *sd)
        .unwrap_or_else(|| kept(2));
    (sd / 6f64.sqrt()) as f32
}

/// Which points are baseline: both ends, and every run of at least `shortest` points in which no
/// rise or fall between two extremes is more than noise would give. A shorter run is the top or the
/// shoulder of a peak.
pub fn classify(smooth: &[f32], noise: f32, sds: f32, shortest: usize) -> Vec<bool> {
    let last = smooth.len() - 1;
    let turns = (1..last).filter(|&i| (smooth[i] > smooth[i - 1]) != (smooth[i + 1] > smooth[i]));
    let extremes: Vec<usize> = [0].into_iter().chain(turns).chain([last]).collect();
    let mut is_baseline = vec![false; smooth.len()];
    for pair in extremes.windows(2) {
        let (span, foot) = (pair[0]..=pair[1], smooth[pair[0]].min(smooth[pair[1]]));
        let rise: f32 = smooth[span.clone()].iter().map(|value| value - foot).sum();
        if rise <= sds * noise * (2.0 * (pair[1] - pair[0]) as f32).sqrt() {
            is_baseline[span].fill(true);
        }
    }
    is_baseline
        .chunk_by_mut(|a, b| a == b)
        .filter(|run| run.len() < shortest)
        .for_each(|run| run.fill(false));
    (is_baseline[0], is_baseline[last]) = (true, true);
    is_baseline
}

/// Straight lines through the baseline points, never above the trace.
pub fn interpolate(smooth: &[f32], is_baseline: &[bool]) -> Vec<f32> {
    let anchors: Vec<usize> = (0..smooth.len()).filter(|&i| is_baseline[i]).collect();
    let mut baseline = smooth.to_vec();
    for pair in anchors.windows(2) {
        let slope = (smooth[pair[1]] - smooth[pair[0]]) / (pair[1] - pair[0]) as f32;
        (pair[0]..pair[1]).for_each(|i| {
            baseline[i] = smooth[i].min(smooth[pair[0]] + slope * (i - pair[0]) as f32)
        });
    }
    baseline
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numeric::random::Random;

    #[test]
    fn noise_is_measured_beside_a_peak_and_on_a_slope() {
        for seed in 0..20 {
            let mut random = Random::new(seed);
            let value = |i: f64| {
                500.0 + i + 3e3 * (-(i - 200.0).powi(2) / 50.0).exp() + 10.0 * random.normal()
            };
            let trace: Vec<f32> = (0..600)
                .map(f64::from)
                .map(value)
                .map(|value| value as f32)
                .collect();
            // Leaving out the largest tenth of a normal sample leaves 0.79 of its deviation.
            assert!((7.0..10.0).contains(&noise(&trace)), "{}", noise(&trace));
        }
    }
}

//! Robust summaries of samples.

/// Turns a median absolute deviation into the standard deviation of a normal distribution.
pub const MAD_TO_SD: f64 = 1.4826;

/// The value below which `share` of the sample lies, interpolated. Reorders the sample.
pub fn quantile_of(values: &mut [f64], share: f64) -> Option<f64> {
    let position = share * values.len().checked_sub(1)? as f64;
    let (_, &mut low, above) = values.select_nth_unstable_by(position as usize, f64::total_cmp);
    let high = above.iter().copied().min_by(f64::total_cmp).unwrap_or(low);
    Some(low + (high - low) * position.fract())
}

pub fn quantile(values: impl IntoIterator<Item = f64>, share: f64) -> Option<f64> {
    quantile_of(&mut values.into_iter().collect::<Vec<_>>(), share)
}

pub fn median(values: impl IntoIterator<Item = f64>) -> Option<f64> {
    quantile(values, 0.5)
}

/// The mean and the standard deviation (over n) of a sample; zeros for an empty one.
pub fn mean_sd(values: impl Iterator<Item = f64> + Clone) -> (f64, f64) {
    let n = values.clone().count().max(1) as f64;
    let mean = values.clone().sum::<f64>() / n;
    (
        mean,
        (values.map(|value| (value - mean).powi(2)).sum::<f64>() / n).sqrt(),
    )
}

/// The middle and the width of a bell-shaped sample.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Spread {
    pub centre: f64,
    pub sd: f64,
}

impl Spread {
    /// The median, and 1.4826 times the median absolute deviation.
    pub fn of(values: impl IntoIterator<Item = f64>) -> Option<Self> {
        let mut values: Vec<f64> = values.into_iter().collect();
        let centre = quantile_of(&mut values, 0.5)?;
        values
            .iter_mut()
            .for_each(|value| *value = (*value - centre).abs());
        Some(Self {
            centre,
            sd: MAD_TO_SD * quantile_of(&mut values, 0.5)?,
        })
    }

    /// The normal peak in a sample that is mostly flat background over `centre ± reach`, with the
    /// share of the sample in that peak. Fitted by expectation maximisation from the densest spot.
    pub fn of_peak(values: &[f64], reach: f64) -> Option<(Self, f64)> {
        let mut sorted = values.to_vec();
        sorted.sort_unstable_by(f64::total_cmp);
        let span = (sorted.len() / 5).max(2);
        let densest = sorted
            .windows(span)
            .min_by(|a, b| (a[span - 1] - a[0]).total_cmp(&(b[span - 1] - b[0])))?;
        let floor = reach * 1e-3;
        let mut peak = Self {
            centre: densest[span / 2],
            sd: (densest[span - 1] - densest[0]).max(floor),
        };
        let mut share: f64 = 0.5;
        for _ in 0..40 {
            let flat = (1.0 - share).max(1e-3) / (2.0 * reach);
            let (mut total, mut first, mut second) = (f64::MIN_POSITIVE, 0.0, 0.0);
            for offset in sorted.iter().map(|value| value - peak.centre) {
                let density = share * normal_density(offset, peak.sd);
                let weight = density / (density + flat);
                total += weight;
                first += weight * offset;
                second += weight * offset * offset;
            }
            let shift = first / total;
            peak = Self {
                centre: peak.centre + shift,
                sd: (second / total - shift * shift).sqrt().max(floor),
            };
            share = total / sorted.len() as f64;
        }
        Some((peak, share))
    }
}

pub fn normal_density(offset: f64, sd: f64) -> f64 {
    (-0.5 * (offset / sd).powi(2)).exp() / (sd * std::f64::consts::TAU.sqrt())
}

/// At most `most` items, evenly spaced.
pub fn thin<T>(items: &[T], most: usize) -> impl Iterator<Item = &T> + Clone {
    items.iter().step_by(items.len().div_ceil(most).max(1))
}

/// Linear interpolation through points sorted by x, level beyond the ends; zero with no points.
pub fn interpolate(points: &[(f64, f64)], x: f64) -> f64 {
    let next = points.partition_point(|point| point.0 <= x);
    match (points.get(next.wrapping_sub(1)), points.get(next)) {
        (Some(a), Some(b)) => a.1 + (b.1 - a.1) * (x - a.0) / (b.0 - a.0),
        (Some(end), None) | (None, Some(end)) => end.1,
        (None, None) => 0.0,
    }
}

/// The closest non-decreasing sequence to `(value, weight)` pairs, by pooling adjacent violators.
pub fn isotonic(points: impl IntoIterator<Item = (f64, f64)>) -> Vec<f64> {
    let mut pools: Vec<(f64, f64, usize)> = Vec::new();
    for (mut value, mut weight) in points {
        let mut size = 1;
        while let Some((other, other_weight, other_size)) = pools.pop_if(|last| last.0 >= value) {
            value = (value * weight + other * other_weight) / (weight + other_weight);
            weight += other_weight;
            size += other_size;
        }
        pools.push((value, weight, size));
    }
    pools
        .into_iter()
        .flat_map(|(value, _, size)| std::iter::repeat_n(value, size))
        .collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numeric::random::Random;

    #[test]
    fn quantiles_interpolate() {
        assert_eq!(median([4.0, 1.0, 3.0, 2.0]), Some(2.5));
        assert_eq!(quantile([1.0, 2.0, 3.0], 1.0), Some(3.0));
        assert_eq!(median([]), None);
    }

    #[test]
    fn a_peak_is_found_under_twice_as_much_background() {
        for seed in 0..10 {
            let mut random = Random::new(seed);
            let draw = |i| {
                if i % 3 == 0 {
                    12.0 + 2.0 * random.normal()
                } else {
                    random.between(-50.0, 50.0)
                }
            };
            let values: Vec<f64> = (0..3000).map(draw).collect();
            let (peak, share) = Spread::of_peak(&values, 50.0).unwrap();
            assert!(
                (peak.centre - 12.0).abs() < 0.3 && (peak.sd - 2.0).abs() < 0.3,
                "{peak:?}"
            );
            assert!((share - 1.0 / 3.0).abs() < 0.04);
        }
    }

    #[test]
    fn isotonic_fits_rise_and_keep_the_weighted_sum() {
        let mut random = Random::new(1);
        for _ in 0..50 {
            let points: Vec<_> = (0..40)
                .map(|_| (random.normal(), random.between(0.1, 3.0)))
                .collect();
            let fit = isotonic(points.iter().copied());
            assert!(fit.is_sorted());
            assert!(
                points
                    .iter()
                    .zip(&fit)
                    .map(|(p, f)| (p.0 - f) * p.1)
                    .sum::<f64>()
                    .abs()
                    < 1e-9
            );
        }
    }
}

//! Robust summaries of samples, and simple curves through points.

mod peak;
#[cfg(test)]
mod tests;

use std::f64::consts::TAU;

/// Turns a median absolute deviation into the standard deviation of a normal distribution.
pub const MAD_TO_SD: f64 = 1.4826;
/// The width, in standard deviations, at which Cauchy's loss is 95% as efficient as least squares
/// on normal errors.
pub const CAUCHY_WIDTH: f64 = 2.385;

/// The value below which `share` of the sample lies, interpolated. Reorders the sample.
pub fn quantile_of(values: &mut [f64], share: f64) -> Option<f64> {
    let last = values.len().checked_sub(1)?;
    let position = share * last as f64;
    let (_, &mut low, above) = values.select_nth_unstable_by(position as usize, f64::total_cmp);
    let high = above.iter().copied().min_by(f64::total_cmp).unwrap_or(low);
    Some(low + (high - low) * position.fract())
}

/// Like [`quantile_of`], on a copy of the sample.
pub fn quantile(values: impl IntoIterator<Item = f64>, share: f64) -> Option<f64> {
    let mut values: Vec<f64> = values.into_iter().collect();
    quantile_of(&mut values, share)
}

pub fn median(values: impl IntoIterator<Item = f64>) -> Option<f64> {
    quantile(values, 0.5)
}

/// The mean and the standard deviation (over n) of a sample; zeros for an empty one.
pub fn mean_sd(values: impl Iterator<Item = f64> + Clone) -> (f64, f64) {
    let n = values.clone().count().max(1) as f64;
    let mean = values.clone().sum::<f64>() / n;
    let variance = values.map(|value| (value - mean).powi(2)).sum::<f64>() / n;
    (mean, variance.sqrt())
}

/// The middle and the width of a bell-shaped sample.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Spread {
    pub centre: f64,
    pub sd: f64,
}

impl Spread {
    /// The median, and the standard deviation that the median absolute deviation implies.
    pub fn of(values: impl IntoIterator<Item = f64>) -> Option<Self> {
        let mut values: Vec<f64> = values.into_iter().collect();
        let centre = quantile_of(&mut values, 0.5)?;
        for value in &mut values {
            *value = (*value - centre).abs();
        }
        let sd = MAD_TO_SD * quantile_of(&mut values, 0.5)?;
        Some(Self { centre, sd })
    }

    /// The normal peak in a sample that is mostly flat background over `centre ± half_width`, and
    /// the share of the sample in that peak. Needs two values.
    pub fn of_peak(values: &[f64], half_width: f64) -> Option<(Self, f64)> {
        let mixture = peak::fit(values, half_width)?;
        Some((mixture.peak, mixture.share))
    }
}

/// The density of a normal distribution at `offset` from its mean.
pub fn normal_density(offset: f64, sd: f64) -> f64 {
    (-0.5 * (offset / sd).powi(2)).exp() / (sd * TAU.sqrt())
}

/// At most `most` items, evenly spaced.
pub fn thin<T>(items: &[T], most: usize) -> impl Iterator<Item = &T> + Clone {
    let step = items.len().div_ceil(most).max(1);
    items.iter().step_by(step)
}

/// Linear interpolation through `(x, y)` points sorted by x, level beyond the ends; zero with no
/// points.
pub fn interpolate(points: &[(f64, f64)], x: f64) -> f64 {
    let (before, after) = points.split_at(points.partition_point(|&(point_x, _)| point_x <= x));
    match (before.last(), after.first()) {
        (Some(&(x0, y0)), Some(&(x1, y1))) => y0 + (y1 - y0) * (x - x0) / (x1 - x0),
        (Some(&(_, y)), None) | (None, Some(&(_, y))) => y,
        (None, None) => 0.0,
    }
}

/// The closest non-decreasing sequence to `(value, weight)` pairs, by pooling adjacent violators.
pub fn isotonic(points: impl IntoIterator<Item = (f64, f64)>) -> Vec<f64> {
    let mut pools: Vec<Pool> = Vec::new();
    for (value, weight) in points {
        let mut pool = Pool {
            mean: value,
            weight,
            size: 1,
        };
        while let Some(earlier) = pools.pop_if(|earlier| earlier.mean >= pool.mean) {
            pool.absorb(&earlier);
        }
        pools.push(pool);
    }
    pools
        .into_iter()
        .flat_map(|pool| std::iter::repeat_n(pool.mean, pool.size))
        .collect()
}

/// Neighbouring points that an isotonic fit gives one value.
struct Pool {
    mean: f64,
    weight: f64,
    size: usize,
}

impl Pool {
    fn absorb(&mut self, other: &Self) {
        let weighted_sum = self.mean * self.weight + other.mean * other.weight;
        self.weight += other.weight;
        self.mean = weighted_sum / self.weight;
        self.size += other.size;
    }
}

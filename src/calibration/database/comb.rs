//! Where a database's masses crowd, as the log odds that a mass lies on a tooth of their comb.

use std::ops::Range;

/// The width of a bin.
pub const BIN_PPM: f64 = 0.5;
/// The half-width in bins over which the comb blurs into the cluster of one nominal mass.
const BLUR_HALF_WIDTH: usize = 50;
/// The share of the ions that are taken to be the database's peptides.
const KNOWN_SHARE: f32 = 0.5;
/// Added to both densities, as a share of the mean, so that a lone mass counts less than a common
/// one.
const BACKGROUND_SHARE: f32 = 0.5;

/// Masses counted in bins of equal relative width.
pub struct Histogram {
    range: Range<f64>,
    counts: Vec<f32>,
}

impl Histogram {
    pub fn new(range: Range<f64>) -> Self {
        Self {
            counts: vec![0.0; bins_between(range.start, range.end) + 1],
            range,
        }
    }

    /// Counts a mass `weight` times, if it is in range.
    pub fn add(&mut self, mass: f64, weight: u8) {
        if let Some(bin) = self.bin(mass) {
            self.counts[bin] += f32::from(weight);
        }
    }

    /// A comb for each half-width of the teeth, in bins.
    ///
    /// By chance a mass would follow the blurred density. One of the database's follows the sharp
    /// density, and [`KNOWN_SHARE`] of the masses are taken to be such.
    pub fn combs(&self, half_widths: &[usize]) -> Vec<Comb<'_>> {
        let background = BACKGROUND_SHARE * self.mean_count() + f32::MIN_POSITIVE;
        let blurred = smooth(&self.counts, BLUR_HALF_WIDTH);
        let mut combs = Vec::new();
        for &half_width in half_widths {
            // The sharp densities turn into log odds in place. Far from any mass both are zero.
            let mut values = smooth(&self.counts, half_width);
            for (value, &blurred) in values.iter_mut().zip(&blurred) {
                if blurred > 0.0 {
                    let known = KNOWN_SHARE * (*value + background) / (blurred + background);
                    *value = (1.0 - KNOWN_SHARE + known).ln();
                }
            }
            combs.push(Comb {
                histogram: self,
                log_odds: values,
            });
        }
        combs
    }

    fn bin(&self, mass: f64) -> Option<usize> {
        self.range
            .contains(&mass)
            .then(|| bins_between(self.range.start, mass))
    }

    fn mean_count(&self) -> f32 {
        let total: f64 = self.counts.iter().copied().map(f64::from).sum();
        (total / self.counts.len() as f64) as f32
    }
}

/// For each bin of a histogram, the log odds against chance of seeing a mass there.
pub struct Comb<'a> {
    histogram: &'a Histogram,
    log_odds: Vec<f32>,
}

impl Comb<'_> {
    /// The log odds from `bins` below a mass to `bins` above it, if all of that is in range.
    pub fn log_odds_around(&self, mass: f64, bins: usize) -> Option<&[f32]> {
        let middle = self.histogram.bin(mass)?;
        self.log_odds.get(middle.checked_sub(bins)?..=middle + bins)
    }
}

fn bins_between(low: f64, high: f64) -> usize {
    ((high / low).ln() * 1e6 / BIN_PPM).round() as usize
}

/// Two moving sums make a triangle. Sums of whole numbers are exact, so empty stretches stay zero.
fn smooth(counts: &[f32], half_width: usize) -> Vec<f32> {
    let mut smoothed = moving_sum(&moving_sum(counts, half_width), half_width);
    let area = (2 * half_width + 1).pow(2) as f32;
    for value in &mut smoothed {
        *value /= area;
    }
    smoothed
}

/// The sum of each value and the `half_width` values on either side of it.
fn moving_sum(values: &[f32], half_width: usize) -> Vec<f32> {
    // An index before the start wraps around, and so is out of range like one past the end.
    let value_or_zero = |index: usize| values.get(index).map_or(0.0, |&value| f64::from(value));
    let mut sum: f64 = (0..half_width).map(value_or_zero).sum();
    (0..values.len())
        .map(|middle| {
            let entering = value_or_zero(middle + half_width);
            let leaving = value_or_zero(middle.wrapping_sub(half_width + 1));
            sum += entering - leaving;
            sum as f32
        })
        .collect()
}

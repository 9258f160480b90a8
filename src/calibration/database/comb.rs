//! Where a database's masses crowd. Elemental formulas are discrete, so at a ppm's resolution the
//! masses form a comb, and a run's ions fall on its teeth only under the right correction.

use std::ops::Range;

/// The width of a bin, in ppm.
pub const BIN: f64 = 0.5;
/// The half-width in bins over which the comb blurs into the cluster of one nominal mass.
const BLUR: usize = 50;
/// The share of the ions that are taken to be the database's peptides.
const KNOWN_SHARE: f32 = 0.5;
/// Added to both densities, as a share of the mean, so that a lone mass counts less than a common one.
const BACKGROUND: f32 = 0.5;

/// Masses counted in bins of equal relative width.
pub struct Histogram {
    range: Range<f64>,
    counts: Vec<f32>,
}

impl Histogram {
    pub fn new(range: Range<f64>) -> Self {
        Self {
            counts: vec![0.0; bin_above(range.start, range.end) + 1],
            range,
        }
    }

    pub fn add(&mut self, mass: f64, weight: u8) {
        if let Some(bin) = self.bin(mass) {
            self.counts[bin] += f32::from(weight);
        }
    }

    pub fn bin(&self, mass: f64) -> Option<usize> {
        self.range
            .contains(&mass)
            .then(|| bin_above(self.range.start, mass))
    }

    /// Gives for each bin the log odds that an ion there is on a tooth, for teeth of any half-width.
    pub fn log_odds(&self) -> impl Fn(usize) -> Vec<f32> {
        let mean = self
            .counts
            .iter()
            .map(|&count| f64::from(count))
            .sum::<f64>()
            / self.counts.len() as f64;
        let (background, blurred) = (
            BACKGROUND * mean as f32 + f32::MIN_POSITIVE,
            smooth(&self.counts, BLUR),
        );
        move |half_width| {
            let mut odds = smooth(&self.counts, half_width);
            for (sharp, blurred) in odds.iter_mut().zip(&blurred).filter(|pair| *pair.1 > 0.0) {
                *sharp = (1.0 - KNOWN_SHARE
                    + KNOWN_SHARE * (*sharp + background) / (blurred + background))
                    .ln();
            }
            odds
        }
    }
}

fn bin_above(start: f64, mass: f64) -> usize {
    ((mass / start).ln() * 1e6 / BIN).round() as usize
}

/// Two moving sums make a triangle. Sums of whole numbers are exact, so empty stretches stay zero.
fn smooth(counts: &[f32], half_width: usize) -> Vec<f32> {
    let moving_sum = |values: &[f32]| -> Vec<f32> {
        let at = |index: usize| values.get(index).map_or(0.0, |&value| f64::from(value));
        let mut sum: f64 = (0..half_width).map(at).sum();
        let next = |i: usize| {
            sum += at(i + half_width) - at(i.wrapping_sub(half_width + 1));
            sum as f32
        };
        (0..values.len()).map(next).collect()
    };
    let mut smoothed = moving_sum(&moving_sum(counts));
    smoothed
        .iter_mut()
        .for_each(|value| *value /= (2 * half_width + 1).pow(2) as f32);
    smoothed
}

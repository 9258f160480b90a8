//! A normal peak on a flat background, fitted by expectation maximisation.
//!
//! The constants are rules of thumb.

use super::{Spread, normal_density};

/// The fit starts from the narrowest stretch that holds one in this many of the values.
const START_ONE_IN: usize = 5;
const START_SHARE: f64 = 0.5;
const ROUNDS: usize = 40;
/// Keeps the peak from collapsing on to one value. A share of the background's half-width.
const NARROWEST_PEAK: f64 = 1e-3;
/// Keeps some background, so that a far value always has somewhere to belong.
const LEAST_BACKGROUND: f64 = 1e-3;

pub struct Mixture {
    pub peak: Spread,
    /// The share of the values that belong to the peak.
    pub share: f64,
}

/// Fits values whose background is `2 * half_width` wide. `None` with fewer than two.
pub fn fit(values: &[f64], half_width: f64) -> Option<Mixture> {
    let mut sorted = values.to_vec();
    sorted.sort_unstable_by(f64::total_cmp);
    let mut mixture = Mixture::at_densest_stretch(&sorted, half_width)?;
    for _ in 0..ROUNDS {
        mixture = mixture.improved(&sorted, half_width);
    }
    Some(mixture)
}

impl Mixture {
    fn at_densest_stretch(sorted: &[f64], half_width: f64) -> Option<Self> {
        let count = (sorted.len() / START_ONE_IN).max(2);
        let width = |stretch: &[f64]| stretch[count - 1] - stretch[0];
        let densest = sorted
            .windows(count)
            .min_by(|a, b| width(a).total_cmp(&width(b)))?;
        Some(Self {
            peak: Spread {
                centre: densest[count / 2],
                sd: width(densest).max(half_width * NARROWEST_PEAK),
            },
            share: START_SHARE,
        })
    }

    /// One round: weighs each value by its chance of being in the peak, and refits the peak.
    fn improved(&self, values: &[f64], half_width: f64) -> Self {
        let background_density = (1.0 - self.share).max(LEAST_BACKGROUND) / (2.0 * half_width);
        let mut total_weight = f64::MIN_POSITIVE;
        let mut sum = 0.0;
        let mut sum_of_squares = 0.0;
        for value in values {
            let offset = value - self.peak.centre;
            let peak_density = self.share * normal_density(offset, self.peak.sd);
            let weight = peak_density / (peak_density + background_density);
            total_weight += weight;
            sum += weight * offset;
            sum_of_squares += weight * offset * offset;
        }
        let shift = sum / total_weight;
        let variance = sum_of_squares / total_weight - shift * shift;
        Self {
            peak: Spread {
                centre: self.peak.centre + shift,
                sd: variance.sqrt().max(half_width * NARROWEST_PEAK),
            },
            share: total_weight / values.len() as f64,
        }
    }
}

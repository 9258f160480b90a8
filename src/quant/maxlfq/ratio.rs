//! The typical one among the ratios that several ions give for a pair of runs.
//!
//! The median resists a wrong ion, but most proteins have so few ions that it is as noisy as the
//! weakest. So it is only the start of a mean in which an ion counts more if it is intense, and less
//! the further it lies from the rest (Cauchy's weights).
//!
//! Interference draws reporter ions' ratios towards 1. That does no harm to a ratio near 1, so a
//! spectrum loses weight by the bias that its interference would give the ratio at hand.

use std::hint::select_unpredictable;

use crate::numeric::stats::quantile_of;
use crate::quant::Profile;

/// A log ratio this far from the others counts half: about the 30% by which ions usually disagree.
const HALF_WEIGHT_DISTANCE: f64 = 0.28;
/// So does one with this much expected bias: about the noise in a ratio of intense reporter ions.
const HALF_WEIGHT_BIAS: f64 = 0.05;
const ROUNDS: usize = 3;
/// Beyond about this many values, counting costs more than sorting.
const MOST_RANKED_BY_COUNTING: usize = 24;

/// How much more an intense ion's ratio counts.
#[derive(Clone, Copy)]
pub enum Weighting {
    /// For MS1 areas, in which overlaps and the drawing of peaks err at any intensity.
    Areas,
    /// For reporter ions, whose noise is mostly that of counting.
    Counts,
}

impl Weighting {
    /// A ratio's weight is its ion's intensity to this power. Counting noise alone would make it 1.
    /// Both are rules of thumb.
    fn exponent(self) -> f64 {
        match self {
            Self::Areas => 0.25,
            Self::Counts => 0.75,
        }
    }
}

/// An ion in one run.
#[derive(Clone, Copy)]
pub struct Signal {
    log_intensity: f64,
    /// The weights of its two signals multiply to that of a ratio.
    weight: f64,
}

impl Signal {
    /// Of an ion that the run lacks.
    pub const NONE: Self = Self {
        log_intensity: 0.0,
        weight: 0.0,
    };

    pub fn is_seen(self) -> bool {
        self.weight > 0.0
    }

    pub fn new(intensity: f64, weighting: Weighting) -> Self {
        let log_intensity = intensity.ln();
        Self {
            log_intensity,
            weight: (log_intensity * weighting.exponent() / 2.0).exp(),
        }
    }
}

/// An ion that both runs of a pair have.
pub struct SharedIon<'a> {
    pub profile: &'a Profile,
    pub numerator: Signal,
    pub denominator: Signal,
}

struct IonRatio {
    log: f64,
    weight: f64,
    interference: f64,
}

/// The ratios of one pair of runs. Its room is used again for the next pair.
#[derive(Default)]
pub struct IonRatios {
    all: Vec<IonRatio>,
    /// The log ratios whose median is the start: those of pure profiles, if there are any.
    trusted: Vec<f64>,
}

impl IonRatios {
    pub fn set<'a>(&mut self, ions: impl Iterator<Item = SharedIon<'a>>) {
        self.all.clear();
        self.trusted.clear();
        for ion in ions {
            let log = ion.numerator.log_intensity - ion.denominator.log_intensity;
            self.all.push(IonRatio {
                log,
                weight: ion.numerator.weight * ion.denominator.weight,
                interference: ion.profile.interference.into(),
            });
            if !ion.profile.is_impure {
                self.trusted.push(log);
            }
        }
        if self.trusted.is_empty() {
            self.trusted.extend(self.all.iter().map(|ratio| ratio.log));
        }
    }

    /// `None` if there are fewer than `min_ions`.
    pub fn typical_log(&mut self, min_ions: usize) -> Option<f64> {
        if self.all.len() < min_ions {
            return None;
        }
        if let [only] = &self.all[..] {
            return Some(only.log);
        }
        let mut centre = median_of(&mut self.trusted)?;
        for _ in 0..ROUNDS {
            let mut pull = 0.0;
            let mut total_weight = 0.0;
            for ratio in &self.all {
                let distance = ratio.log - centre;
                let bias = ratio.interference * centre;
                let discount =
                    discount(distance, HALF_WEIGHT_DISTANCE) * discount(bias, HALF_WEIGHT_BIAS);
                let weight = ratio.weight / discount;
                pull += weight * distance;
                total_weight += weight;
            }
            centre += pull / total_weight;
        }
        Some(centre)
    }
}

/// Sorting a few values is slow, since the CPU cannot foresee its branches. So they are ranked by
/// counting.
fn median_of(values: &mut [f64]) -> Option<f64> {
    if values.is_empty() || values.len() > MOST_RANKED_BY_COUNTING {
        return quantile_of(values, 0.5);
    }
    let mut low = f64::MIN;
    let mut high = f64::MIN;
    for &value in values.iter() {
        let below = values.iter().filter(|&&other| other < value).count();
        let if_within = |rank: usize| select_unpredictable(below <= rank, value, f64::MIN);
        low = low.max(if_within((values.len() - 1) / 2));
        high = high.max(if_within(values.len() / 2));
    }
    Some(low + (high - low) / 2.0)
}

/// What a weight is divided by for an error of this size.
fn discount(error: f64, half_weight_error: f64) -> f64 {
    1.0 + (error * half_weight_error.recip()).powi(2)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numeric::random::Random;

    #[test]
    fn counting_gives_the_median_that_sorting_does() {
        let mut random = Random::new(1);
        for round in 0..600 {
            let draw = |_| (3.0 * random.normal()).round() / 7.0;
            let mut values: Vec<f64> = (0..round % 30).map(draw).collect();
            assert_eq!(median_of(&mut values), quantile_of(&mut values, 0.5));
        }
    }
}

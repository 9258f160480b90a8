//! The typical one among the ratios that several ions give for a pair of runs.
//!
//! The median resists a wrong ion, but most proteins have so few ions that it is as noisy as the
//! weakest. So it is only the start of a mean in which an ion counts more if it is intense, and less
//! the further it lies from the rest (Cauchy's weights).

use crate::numeric::stats::quantile_of;

/// A log ratio this far from the others counts half: about the 30% by which ions usually disagree.
const HALF_WEIGHT_DISTANCE: f64 = 0.28;
const ROUNDS: usize = 3;

/// How much more an intense ion's ratio counts.
#[derive(Clone, Copy)]
pub enum Weighting {
    /// For MS1 areas, in which overlaps and the drawing of peaks err at any intensity.
    Areas,
    /// For reporter ions, whose noise is that of counting.
    Counts,
}

impl Weighting {
    /// A ratio's weight is its ion's intensity to this power.
    fn exponent(self) -> f64 {
        match self {
            // A rule of thumb.
            Self::Areas => 0.25,
            Self::Counts => 1.0,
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
    pub fn new(intensity: f64, weighting: Weighting) -> Self {
        let log_intensity = intensity.ln();
        Self {
            log_intensity,
            weight: (log_intensity * weighting.exponent() / 2.0).exp(),
        }
    }
}

/// The ratios of one pair of runs. Its room is used again for the next pair.
#[derive(Default)]
pub struct IonRatios {
    logs: Vec<f64>,
    weights: Vec<f64>,
    reordered: Vec<f64>,
}

impl IonRatios {
    /// Takes each ion's signals in the numerator and in the denominator.
    pub fn set(&mut self, signals: impl Iterator<Item = (Signal, Signal)>) {
        self.logs.clear();
        self.weights.clear();
        for (over, under) in signals {
            self.logs.push(over.log_intensity - under.log_intensity);
            self.weights.push(over.weight * under.weight);
        }
    }

    /// `None` if there are fewer than `min_ions`.
    pub fn typical_log(&mut self, min_ions: usize) -> Option<f64> {
        if self.logs.len() < min_ions {
            return None;
        }
        self.reordered.clone_from(&self.logs);
        let mut centre = quantile_of(&mut self.reordered, 0.5)?;
        for _ in 0..ROUNDS {
            let mut pull = 0.0;
            let mut total_weight = 0.0;
            for (log, weight) in self.logs.iter().zip(&self.weights) {
                let distance = log - centre;
                let weight = weight / (1.0 + (distance / HALF_WEIGHT_DISTANCE).powi(2));
                pull += weight * distance;
                total_weight += weight;
            }
            centre += pull / total_weight;
        }
        Some(centre)
    }
}

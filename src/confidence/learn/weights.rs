//! Fits one set of weights, though no target is known to be right.
//!
//! The decoys are the negative examples. The positive ones are the targets that the score so far is
//! confident of, and they are picked anew as the score improves.

use std::{array, iter};

use crate::confidence::evidence::{Example, FEATURES, FITTED};
use crate::confidence::threshold::confident_score;
use crate::numeric::linear::dot;
use crate::numeric::logistic::{self, Ridge};
use crate::numeric::stats::mean_sd;

// The constants of this module are rules of thumb.

/// With fewer confident targets or fewer decoys than this, nothing is learned.
const FEWEST_OF_EACH_LABEL: usize = 50;
/// How often the confident targets are picked.
const ROUNDS: usize = 3;
const STEPS_PER_ROUND: usize = 4;
/// Keeps a feature that never varies from dividing by zero.
const LEAST_SD: f64 = 1e-3;
/// The pull of each feature's weight towards its prior, on standardised features.
const RIDGE: f64 = 10.0;
/// The pull of the intercept towards its last value, which only keeps the system solvable.
const INTERCEPT_RIDGE: f64 = 1e-3;

/// A number for each feature, then one for the intercept. Both rows and weights have this form.
type Vector = [f64; FEATURES + 1];
type Labelled<'a> = logistic::Labelled<'a, { FEATURES + 1 }>;
/// The intercept's place in a [`Vector`].
const INTERCEPT: usize = FEATURES;

/// The weights of standardised features that the fit starts from and is pulled towards. They mimic
/// the plain score, whose two parts are the first features.
const PLAIN_WEIGHTS: Vector = {
    let mut weights = [0.0; FEATURES + 1];
    weights[0] = 1.5;
    weights[1] = 1.5;
    weights
};

/// A weight for each feature as it is, not standardised, and an intercept.
#[derive(PartialEq)]
pub struct Weights(Vector);

impl Weights {
    /// `None` if there is too little to learn from.
    pub fn fit(examples: &[&Example]) -> Option<Self> {
        let scales = Scales::of(examples);
        let rows: Vec<Vector> = examples
            .iter()
            .map(|example| scales.standardise(example))
            .collect();

        let mut weights = PLAIN_WEIGHTS;
        for _ in 0..ROUNDS {
            let scores: Vec<f32> = rows.iter().map(|row| dot(row, &weights) as f32).collect();
            let labels = examples.iter().map(|example| example.is_decoy);
            let threshold = confident_score(iter::zip(scores.iter().copied(), labels));

            let mut labelled = Vec::new();
            for ((row, example), &score) in rows.iter().zip(examples).zip(&scores) {
                if example.is_decoy || score >= threshold {
                    let is_target = !example.is_decoy;
                    labelled.push(Labelled { row, is_target });
                }
            }
            if !has_enough_of_each_label(&labelled) {
                return None;
            }

            // Even odds at the threshold are a good place to start from.
            weights[INTERCEPT] -= f64::from(threshold);
            for _ in 0..STEPS_PER_ROUND {
                weights = improve(&weights, &labelled);
            }
        }

        let weights = scales.weights_for_raw_features(&weights);
        if weights.iter().any(|weight| !weight.is_finite()) {
            return None;
        }
        Some(Self(weights))
    }

    /// The log odds that a match is a confident target rather than a decoy.
    pub fn score(&self, example: &Example) -> f64 {
        let row = row_from(|feature| f64::from(example.features[feature]));
        dot(&row, &self.0)
    }

    pub fn of_feature(&self, feature: usize) -> f64 {
        self.0[feature]
    }
}

fn improve(weights: &Vector, labelled: &[Labelled]) -> Vector {
    let mut ridge = Ridge {
        prior: PLAIN_WEIGHTS,
        strengths: [RIDGE; FEATURES + 1],
    };
    ridge.prior[INTERCEPT] = weights[INTERCEPT];
    ridge.strengths[INTERCEPT] = INTERCEPT_RIDGE;
    logistic::improve(weights, labelled, &ridge, |weights| {
        // A misfit cannot speak for a match. Where the data say so, they say it by chance.
        for misfit_weight in &mut weights[FITTED] {
            *misfit_weight = misfit_weight.min(0.0);
        }
    })
}

fn has_enough_of_each_label(labelled: &[Labelled]) -> bool {
    let targets = labelled.iter().filter(|example| example.is_target).count();
    let decoys = labelled.len() - targets;
    targets.min(decoys) >= FEWEST_OF_EACH_LABEL
}

/// A value for each feature, then the 1 that the intercept multiplies.
fn row_from(value_of: impl Fn(usize) -> f64) -> Vector {
    array::from_fn(|index| match index {
        INTERCEPT => 1.0,
        feature => value_of(feature),
    })
}

/// Each feature's mean and standard deviation. The fit runs on *standardised* features, which have a
/// mean of 0 and a deviation of 1, so that one ridge suits them all.
struct Scales {
    means: [f64; FEATURES],
    sds: [f64; FEATURES],
}

impl Scales {
    fn of(examples: &[&Example]) -> Self {
        let mut means = [0.0; FEATURES];
        let mut sds = [0.0; FEATURES];
        for feature in 0..FEATURES {
            let values = examples.iter().map(|example| example.features[feature]);
            let (mean, sd) = mean_sd(values.map(f64::from));
            means[feature] = mean;
            sds[feature] = sd.max(LEAST_SD);
        }
        Self { means, sds }
    }

    fn standardise(&self, example: &Example) -> Vector {
        row_from(|feature| {
            (f64::from(example.features[feature]) - self.means[feature]) / self.sds[feature]
        })
    }

    /// The weights that give raw features the score that `weights` give standardised ones.
    fn weights_for_raw_features(&self, weights: &Vector) -> Vector {
        let mut raw = *weights;
        for (weight, sd) in raw.iter_mut().zip(&self.sds) {
            *weight /= sd;
        }
        raw[INTERCEPT] -= dot(&self.means, &raw[..FEATURES]);
        raw
    }
}

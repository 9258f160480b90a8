//! Logistic regression with a ridge, by damped Newton steps.

use std::array;

use crate::confidence::evidence::{FEATURES, FITTED};
use crate::numeric::linear::{LeastSquares, dot};

// The constants of this module are rules of thumb.

/// The pull of each feature's weight towards its prior, on standardised features.
const RIDGE: f64 = 10.0;
/// The pull of the intercept towards its last value, which only keeps the system solvable.
const INTERCEPT_RIDGE: f64 = 1e-3;
/// How many lengths of a step are tried, each half of the last.
const STEP_LENGTHS: i32 = 6;
/// A row whose predicted probability is this close to its label adds nothing to a step.
const NEGLIGIBLE_ERROR: f64 = 1e-4;
/// Keeps a surely wrong row, such as a decoy that is a real peptide, from throwing the step.
const LEAST_CURVATURE_PER_ERROR: f64 = 0.02;
/// Beyond these log odds, ln(1 + e^x) is within 1e-5 of max(x, 0), which is faster.
const SATURATED_LOG_ODDS: f64 = 12.0;

/// A number for each feature, then one for the intercept. Both rows and weights have this form.
pub type Vector = [f64; FEATURES + 1];

/// The intercept's place in a [`Vector`].
pub const INTERCEPT: usize = FEATURES;

/// A match to learn from.
pub struct Labelled<'a> {
    pub row: &'a Vector,
    pub is_target: bool,
}

/// Takes a Newton step, halved until it lowers the loss: far from the optimum a whole one overshoots.
/// If no length of step helps, the weights stay.
pub fn improve(weights: &Vector, labelled: &[Labelled], prior: &Vector) -> Vector {
    let goal = newton_step(weights, labelled, prior);
    let loss_before = loss(weights, labelled, prior);
    for halvings in 0..STEP_LENGTHS {
        let length = 0.5f64.powi(halvings);
        let mut moved: Vector = array::from_fn(|i| weights[i] + (goal[i] - weights[i]) * length);
        // A misfit cannot speak for a match. Where the data say so, they say it by chance.
        for misfit_weight in &mut moved[FITTED] {
            *misfit_weight = misfit_weight.min(0.0);
        }
        if loss(&moved, labelled, prior) < loss_before {
            return moved;
        }
    }
    *weights
}

/// The negative log likelihood of the labels, plus the ridge's penalty.
fn loss(weights: &Vector, labelled: &[Labelled], prior: &Vector) -> f64 {
    let log_loss: f64 = labelled
        .iter()
        .map(|example| softplus(log_odds_against_label(example, weights)))
        .sum();
    let squared_distance: f64 = (0..FEATURES)
        .map(|feature| (weights[feature] - prior[feature]).powi(2))
        .sum();
    log_loss + RIDGE / 2.0 * squared_distance
}

fn log_odds_against_label(example: &Labelled, weights: &Vector) -> f64 {
    let log_odds_of_target = dot(example.row, weights);
    if example.is_target {
        -log_odds_of_target
    } else {
        log_odds_of_target
    }
}

/// ln(1 + e^x), in a form that cannot overflow.
fn softplus(x: f64) -> f64 {
    if x.abs() < SATURATED_LOG_ODDS {
        x.max(0.0) + (-x.abs()).exp().ln_1p()
    } else {
        x.max(0.0)
    }
}

/// The weights after one whole step of iteratively reweighted least squares.
fn newton_step(weights: &Vector, labelled: &[Labelled], prior: &Vector) -> Vector {
    let mut system = LeastSquares::new(weights.len());
    for example in labelled {
        let log_odds = dot(example.row, weights);
        let probability = 1.0 / (1.0 + (-log_odds).exp());
        let error = f64::from(example.is_target) - probability;
        if error.abs() > NEGLIGIBLE_ERROR {
            let least_curvature = LEAST_CURVATURE_PER_ERROR * error.abs();
            let curvature = (probability * (1.0 - probability)).max(least_curvature);
            system.add(example.row, log_odds + error / curvature, curvature);
        }
    }
    for (feature, &weight) in prior[..FEATURES].iter().enumerate() {
        system.prior(feature, weight, RIDGE);
    }
    system.prior(INTERCEPT, weights[INTERCEPT], INTERCEPT_RIDGE);
    system
        .solve()
        .try_into()
        .expect("one weight for each unknown")
}

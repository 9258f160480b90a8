//! Logistic regression with a ridge, by damped Newton steps.

use std::array;

use super::linear::{LeastSquares, dot};

// The constants of this module are rules of thumb.

/// How many lengths of a step are tried, each half of the last.
const STEP_LENGTHS: i32 = 6;
/// A row whose predicted probability is this close to its label adds nothing to a step.
const NEGLIGIBLE_ERROR: f64 = 1e-4;
/// Keeps a surely wrong row, such as a decoy that is a real peptide, from throwing the step.
const LEAST_CURVATURE_PER_ERROR: f64 = 0.02;
/// Beyond these log odds, ln(1 + e^x) is within 1e-5 of max(x, 0), which is faster.
const SATURATED_LOG_ODDS: f64 = 12.0;

/// An example to learn from. An intercept is a term that is 1 in every row.
pub struct Labelled<'a, const N: usize> {
    pub row: &'a [f64; N],
    pub is_target: bool,
}

/// Pulls each weight towards a prior value.
pub struct Ridge<const N: usize> {
    pub prior: [f64; N],
    pub strengths: [f64; N],
}

/// Takes a Newton step, halved until it lowers the loss: far from the optimum a whole one overshoots.
/// If no length of step helps, the weights stay. `constrain` moves weights to where they are allowed.
pub fn improve<const N: usize>(
    weights: &[f64; N],
    labelled: &[Labelled<N>],
    ridge: &Ridge<N>,
    constrain: impl Fn(&mut [f64; N]),
) -> [f64; N] {
    let goal = newton_step(weights, labelled, ridge);
    let loss_before = loss(weights, labelled, ridge);
    for halvings in 0..STEP_LENGTHS {
        let length = 0.5f64.powi(halvings);
        let mut moved = array::from_fn(|i| weights[i] + (goal[i] - weights[i]) * length);
        constrain(&mut moved);
        if loss(&moved, labelled, ridge) < loss_before {
            return moved;
        }
    }
    *weights
}

/// The negative log likelihood of the labels, plus the ridge's penalty.
fn loss<const N: usize>(weights: &[f64; N], labelled: &[Labelled<N>], ridge: &Ridge<N>) -> f64 {
    let log_loss: f64 = labelled
        .iter()
        .map(|example| softplus(log_odds_against_label(example, weights)))
        .sum();
    let penalty: f64 = (0..N)
        .map(|term| ridge.strengths[term] / 2.0 * (weights[term] - ridge.prior[term]).powi(2))
        .sum();
    log_loss + penalty
}

fn log_odds_against_label<const N: usize>(example: &Labelled<N>, weights: &[f64; N]) -> f64 {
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
fn newton_step<const N: usize>(
    weights: &[f64; N],
    labelled: &[Labelled<N>],
    ridge: &Ridge<N>,
) -> [f64; N] {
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
    for term in 0..N {
        system.prior(term, ridge.prior[term], ridge.strengths[term]);
    }
    system
        .solve()
        .try_into()
        .expect("one weight for each unknown")
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numeric::random::Random;

    #[test]
    fn the_weights_that_made_the_labels_are_found_from_far_away() {
        let ridge = Ridge {
            prior: [0.0; 2],
            strengths: [1e-3; 2],
        };
        for seed in 0..5 {
            let mut random = Random::new(seed);
            let truth = [random.between(-1.0, 1.0), random.between(-2.0, 2.0)];
            let rows: Vec<[f64; 2]> = (0..2000).map(|_| [1.0, random.normal()]).collect();
            let mut labelled = Vec::new();
            for row in &rows {
                let is_target = random.chance(1.0 / (1.0 + (-dot(row, &truth)).exp()));
                labelled.push(Labelled { row, is_target });
            }

            let mut weights = [5.0, -8.0];
            for _ in 0..12 {
                weights = improve(&weights, &labelled, &ridge, |_| {});
            }

            for (found, expected) in weights.iter().zip(truth) {
                assert!((found - expected).abs() < 0.25, "{weights:?} {truth:?}");
            }
        }
    }
}

//! Logistic regression with a ridge, by damped Newton steps.

use std::array;

use super::linear::{Equation, LeastSquares, dot};

// The constants of this module are rules of thumb.

/// How many lengths of a step are tried, each half of the last.
const STEP_LENGTHS: i32 = 6;
/// A row whose predicted probability is this close to its label adds nothing to a step.
const NEGLIGIBLE_ERROR: f64 = 1e-4;
/// Keeps a surely wrong row, such as a decoy that is a real peptide, from throwing the step.
const LEAST_CURVATURE_PER_ERROR: f64 = 0.02;
/// Beyond these log odds, ln(1 + e^x) is within 1e-5 of max(x, 0), which is faster.
const SATURATED_LOG_ODDS: f64 = 12.0;
/// A product of this many factors of at most 2 cannot overflow.
const FACTORS_PER_LOGARITHM: usize = 512;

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
    let log_odds = log_odds_of(labelled, weights);
    let goal = newton_step(&log_odds, labelled, ridge);
    let loss_before = log_loss(&log_odds, labelled) + ridge.penalty(weights);
    for halvings in 0..STEP_LENGTHS {
        let length = 0.5f64.powi(halvings);
        let mut moved = array::from_fn(|i| weights[i] + (goal[i] - weights[i]) * length);
        constrain(&mut moved);
        if log_loss(&log_odds_of(labelled, &moved), labelled) + ridge.penalty(&moved) < loss_before
        {
            return moved;
        }
    }
    *weights
}

impl<const N: usize> Ridge<N> {
    fn penalty(&self, weights: &[f64; N]) -> f64 {
        (0..N)
            .map(|term| self.strengths[term] / 2.0 * (weights[term] - self.prior[term]).powi(2))
            .sum()
    }
}

/// Each example's log odds of being a target.
fn log_odds_of<const N: usize>(labelled: &[Labelled<N>], weights: &[f64; N]) -> Vec<f64> {
    labelled.iter().map(|one| dot(one.row, weights)).collect()
}

/// The negative log likelihood of the labels: the sum of ln(1 + e^x) over the log odds x against
/// each. That is max(x, 0) + ln(1 + e^-|x|), and the logarithm is taken of many factors at once.
fn log_loss<const N: usize>(log_odds: &[f64], labelled: &[Labelled<N>]) -> f64 {
    let mut loss = 0.0;
    let chunks = log_odds.chunks(FACTORS_PER_LOGARITHM);
    for (log_odds, labelled) in chunks.zip(labelled.chunks(FACTORS_PER_LOGARITHM)) {
        let mut product: f64 = 1.0;
        for (&log_odds, example) in log_odds.iter().zip(labelled) {
            let against = if example.is_target {
                -log_odds
            } else {
                log_odds
            };
            loss += against.max(0.0);
            if against.abs() < SATURATED_LOG_ODDS {
                product *= 1.0 + (-against.abs()).exp();
            }
        }
        loss += product.ln();
    }
    loss
}

/// The weights after one whole step of iteratively reweighted least squares.
fn newton_step<const N: usize>(
    log_odds: &[f64],
    labelled: &[Labelled<N>],
    ridge: &Ridge<N>,
) -> [f64; N] {
    let mut system = LeastSquares::new(N);
    system.add_all(
        labelled
            .iter()
            .zip(log_odds)
            .filter_map(|(example, log_odds)| {
                let probability = 1.0 / (1.0 + (-log_odds).exp());
                let error = f64::from(example.is_target) - probability;
                let least_curvature = LEAST_CURVATURE_PER_ERROR * error.abs();
                let curvature = (probability * (1.0 - probability)).max(least_curvature);
                (error.abs() > NEGLIGIBLE_ERROR).then(|| Equation {
                    x: example.row,
                    y: log_odds + error / curvature,
                    weight: curvature,
                })
            }),
    );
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

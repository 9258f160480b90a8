//! The log quantities whose differences best fit the log ratios, by conjugate gradients.
//!
//! The runs and their ratios form a graph, and the matrix of the normal equations is its Laplacian.
//! Multiplying by it takes one pass over the ratios, so the matrix itself is never built.

use super::Ratio;
use crate::numeric::linear::dot;

/// The solver stops when the squared residual has shrunk by this factor, far past what an `f32`
/// shows.
const CONVERGED: f64 = 1e-20;
/// One step for each run would do in exact arithmetic. The rest allows for rounding.
const MAX_STEPS_PER_RUN: usize = 2;

/// A log quantity for each run. Those of a set of connected runs sum to zero.
pub fn least_squares(ratios: &[Ratio], runs: usize) -> Vec<f64> {
    let mut log_quantities = vec![0.0; runs];
    let mut residual = net_by_run(ratios, runs, |ratio| ratio.log);
    let mut direction = residual.clone();
    let mut squared_residual = dot(&residual, &residual);
    let goal = CONVERGED * squared_residual.max(1.0);
    for _ in 0..MAX_STEPS_PER_RUN * runs {
        if squared_residual <= goal {
            break;
        }
        let product = times_laplacian(ratios, &direction);
        let step = squared_residual / dot(&direction, &product);
        add_multiple(&mut log_quantities, step, &direction);
        add_multiple(&mut residual, -step, &product);

        let previous = squared_residual;
        squared_residual = dot(&residual, &residual);
        let kept_share = squared_residual / previous;
        for (direction, residual) in direction.iter_mut().zip(&residual) {
            *direction = residual + kept_share * *direction;
        }
    }
    log_quantities
}

fn times_laplacian(ratios: &[Ratio], vector: &[f64]) -> Vec<f64> {
    net_by_run(ratios, vector.len(), |ratio| {
        vector[ratio.numerator] - vector[ratio.denominator]
    })
}

/// For each run, the values of the ratios that it is the numerator of, less those that it divides.
fn net_by_run(ratios: &[Ratio], runs: usize, value: impl Fn(&Ratio) -> f64) -> Vec<f64> {
    let mut sums = vec![0.0; runs];
    for ratio in ratios {
        let value = value(ratio);
        sums[ratio.numerator] += value;
        sums[ratio.denominator] -= value;
    }
    sums
}

fn add_multiple(sums: &mut [f64], factor: f64, values: &[f64]) {
    for (sum, value) in sums.iter_mut().zip(values) {
        *sum += factor * value;
    }
}

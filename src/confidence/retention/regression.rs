//! A cross-validated ridge regression that gives outliers little say.

use rayon::prelude::*;

use crate::confidence::folds::FOLDS;
use crate::numeric::linear::{LeastSquares, dot};
use crate::numeric::stats::{CAUCHY_WIDTH, Spread};

/// The pull of a term's coefficient towards zero, in observations. A rule of thumb.
const RIDGE: f64 = 10.0;
/// Keeps a perfect fit from dividing by zero.
const LEAST_SD: f64 = 1e-3;

pub struct Observation {
    pub fold: usize,
    /// What the value is a weighted sum of.
    pub terms: Vec<f64>,
    pub value: f64,
}

impl Observation {
    fn residual(&self, coefficients: &[f64]) -> f64 {
        self.value - dot(coefficients, &self.terms)
    }
}

pub struct Regression {
    /// For each fold, those that were fitted to the other folds.
    coefficients: Vec<Vec<f64>>,
    /// Of the residuals, each under the coefficients that did not see it.
    sd: f64,
}

impl Regression {
    /// There must be an observation. The ridge spares the first `free_terms`.
    pub fn fit(observations: &[Observation], free_terms: usize) -> Self {
        let term_count = observations[0].terms.len();
        let mut prior = LeastSquares::new(term_count);
        for term in free_terms..term_count {
            prior.prior(term, 0.0, RIDGE);
        }
        let coefficients: Vec<Vec<f64>> = (0..FOLDS)
            .into_par_iter()
            .map(|fold| fit_without(fold, observations, &prior))
            .collect();
        let residuals = observations
            .iter()
            .map(|seen| seen.residual(&coefficients[seen.fold]));
        Self {
            sd: robust_sd(residuals),
            coefficients,
        }
    }

    /// The residual in standard deviations.
    pub fn deviation(&self, seen: &Observation) -> f64 {
        seen.residual(&self.coefficients[seen.fold]) / self.sd
    }
}

/// Fits twice, the second time with Cauchy's weights from the residuals of the first.
fn fit_without(fold: usize, observations: &[Observation], prior: &LeastSquares) -> Vec<f64> {
    let others = || observations.iter().filter(|seen| seen.fold != fold);
    let mut system = prior.clone();
    for seen in others() {
        system.add(&seen.terms, seen.value, 1.0);
    }
    let rough = system.solve();
    let width = CAUCHY_WIDTH * robust_sd(others().map(|seen| seen.residual(&rough)));

    let mut system = prior.clone();
    for seen in others() {
        let weight = 1.0 / (1.0 + (seen.residual(&rough) / width).powi(2));
        system.add(&seen.terms, seen.value, weight);
    }
    system.solve()
}

fn robust_sd(residuals: impl Iterator<Item = f64>) -> f64 {
    match Spread::of(residuals) {
        Some(spread) => spread.sd.max(LEAST_SD),
        None => 1.0,
    }
}

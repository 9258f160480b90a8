//! A cross-validated ridge regression that gives outliers little say.

use rayon::prelude::*;

use crate::confidence::folds::FOLDS;
use crate::numeric::linear::{Equation, LeastSquares, dot};
use crate::numeric::stats::{CAUCHY_WIDTH, Spread};

/// The pull of a term's coefficient towards zero, in observations. A rule of thumb.
const RIDGE: f64 = 10.0;
/// Keeps a perfect fit from dividing by zero.
const LEAST_SD: f64 = 1e-3;

pub struct Observation<const TERMS: usize> {
    pub fold: usize,
    /// What the value is a weighted sum of.
    pub terms: [f64; TERMS],
    pub value: f64,
}

impl<const TERMS: usize> Observation<TERMS> {
    fn residual(&self, coefficients: &[f64]) -> f64 {
        self.value - dot(coefficients, &self.terms)
    }

    fn with_weight(&self, weight: f64) -> Equation<'_> {
        Equation {
            x: &self.terms,
            y: self.value,
            weight,
        }
    }
}

pub struct Regression {
    /// For each fold, those that were fitted to the other folds.
    coefficients: Vec<Vec<f64>>,
    /// Of the residuals, each under the coefficients that did not see it.
    sd: f64,
}

impl Regression {
    /// The ridge spares the first `free_terms`.
    pub fn fit<const TERMS: usize>(observations: &[Observation<TERMS>], free_terms: usize) -> Self {
        let mut prior = LeastSquares::new(TERMS);
        for term in free_terms..TERMS {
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
    pub fn deviation<const TERMS: usize>(&self, seen: &Observation<TERMS>) -> f64 {
        seen.residual(&self.coefficients[seen.fold]) / self.sd
    }
}

/// Fits twice, the second time with Cauchy's weights from the residuals of the first.
fn fit_without<const TERMS: usize>(
    fold: usize,
    observations: &[Observation<TERMS>],
    prior: &LeastSquares,
) -> Vec<f64> {
    let others = || observations.iter().filter(|seen| seen.fold != fold);
    let mut system = prior.clone();
    system.add_all(others().map(|seen| seen.with_weight(1.0)));
    let rough = system.solve();
    let width = CAUCHY_WIDTH * robust_sd(others().map(|seen| seen.residual(&rough)));

    let mut system = prior.clone();
    system.add_all(
        others()
            .map(|seen| seen.with_weight(1.0 / (1.0 + (seen.residual(&rough) / width).powi(2)))),
    );
    system.solve()
}

fn robust_sd(residuals: impl Iterator<Item = f64>) -> f64 {
    match Spread::of(residuals) {
        Some(spread) => spread.sd.max(LEAST_SD),
        None => 1.0,
    }
}

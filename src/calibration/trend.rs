//! A smooth curve along each dimension, summed: penalised splines, fitted in turn.
//!
//! Eilers and Marx, Statistical Science 11:89 (1996), with the stiffness chosen by marginal likelihood.

use super::Point;
use super::outliers::{Inlier, inliers, local_residuals};
use super::surface::{Axis, Dimension, Grid, Surface, rounded};
use crate::numeric::linear::dot;
use crate::numeric::stats::median;

/// Distinct coordinates for each node. A dimension with fewer than this in all is not used.
const VALUES_PER_NODE: usize = 8;
/// By dimension. An instrument can jump within a minute, but bends slowly with m/z and mobility.
const MAX_NODES: [usize; 3] = [256, 48, 24];
/// The dimensions are only loosely correlated, so that the curves settle quickly.
const ROUNDS: usize = 4;
/// Stiffnesses tried, as powers of √10: from following every node to a straight line.
const STIFFNESS: std::ops::RangeInclusive<i32> = -1..=20;

/// The trend, and the points that it was fitted to.
pub fn fit(points: &[Point], outlier_sd: f64) -> (Surface, Vec<Inlier>) {
    let kept = inliers(points, &local_residuals(points), outlier_sd);
    let draft = backfit(&kept, axes(points.iter()));
    let residuals: Vec<f64> = points
        .iter()
        .map(|point| point.error - draft.at(&point.place))
        .collect();
    let kept = inliers(points, &residuals, outlier_sd);
    (
        backfit(&kept, axes(kept.iter().map(|inlier| &inlier.0))),
        kept,
    )
}

/// An axis for each dimension along which the points are spread.
fn axes<'a>(points: impl Iterator<Item = &'a Point> + Clone) -> Vec<Axis> {
    let axis = |dimension: Dimension| {
        let mut values: Vec<f64> = points
            .clone()
            .filter_map(|point| point.place.get(dimension))
            .collect();
        values.sort_unstable_by(f64::total_cmp);
        values.dedup();
        let nodes = (values.len() / VALUES_PER_NODE + 1).min(MAX_NODES[dimension as usize]);
        (nodes >= 2).then(|| Axis {
            dimension,
            from: values[0],
            to: values[values.len() - 1],
            nodes,
        })
    };
    Dimension::ALL.into_iter().filter_map(axis).collect()
}

fn backfit(points: &[Inlier], axes: Vec<Axis>) -> Surface {
    let mut residuals: Vec<f64> = points.iter().map(|inlier| inlier.0.error).collect();
    let mut terms: Vec<Grid> = axes
        .into_iter()
        .map(|axis| Grid::new(vec![axis], vec![0.0; axis.nodes]))
        .collect();
    let add = |term: &Grid, sign: f64, residuals: &mut [f64]| {
        residuals
            .iter_mut()
            .zip(points)
            .for_each(|(residual, inlier)| *residual += sign * term.at(&inlier.0.place));
    };
    for _ in 0..ROUNDS {
        for term in &mut terms {
            add(term, 1.0, &mut residuals);
            *term = curve(term.axes[0], points, &residuals);
            add(term, -1.0, &mut residuals);
        }
    }
    Surface {
        offset: rounded(median(residuals).unwrap_or(0.0)),
        terms,
    }
}

/// A symmetric matrix with two bands beside its diagonal: row `i` holds columns `i`, `i - 1` and `i - 2`.
type Bands = Vec<[f64; 3]>;

/// The curve through the residuals, centred on zero.
fn curve(axis: Axis, points: &[Inlier], residuals: &[f64]) -> Grid {
    let placed = points
        .iter()
        .zip(residuals)
        .filter_map(|((point, weight), residual)| {
            Some((
                axis.locate(point.place.get(axis.dimension)?),
                *weight,
                *residual,
            ))
        });
    let (total, sum) = placed
        .clone()
        .fold((f64::MIN_POSITIVE, 0.0), |(t, s), (_, w, y)| {
            (t + w, s + w * y)
        });
    let (mut gram, mut right): (Bands, _) = (vec![[0.0; 3]; axis.nodes], vec![0.0; axis.nodes]);
    let (mut squares, mut count) = (0.0, 0.0);
    for ((node, share), weight, residual) in placed {
        let (y, rest) = (residual - sum / total, 1.0 - share);
        gram[node][0] += weight * rest * rest;
        gram[node + 1][0] += weight * share * share;
        gram[node + 1][1] += weight * share * rest;
        right[node] += weight * rest * y;
        right[node + 1] += weight * share * y;
        squares += weight * y * y;
        count += 1.0;
    }
    let attempt = |power: i32| {
        let stiffness = 10f64.powf(f64::from(power) / 2.0);
        let (values, log_determinant) = solve(with_penalty(&gram, stiffness), &right)?;
        let misfit = (squares - dot(&values, &right)).max(squares * 1e-9 + f64::MIN_POSITIVE);
        Some((
            (count - 2.0) * misfit.ln() + log_determinant
                - (axis.nodes - 2) as f64 * stiffness.ln(),
            values,
        ))
    };
    let best = STIFFNESS
        .filter_map(attempt)
        .min_by(|a, b| a.0.total_cmp(&b.0));
    Grid::new(
        vec![axis],
        best.map_or(vec![0.0; axis.nodes], |best| best.1),
    )
}

/// Adds a penalty on second differences, and a slight ridge for a line that the points leave free.
fn with_penalty(gram: &Bands, stiffness: f64) -> Bands {
    const DIFFERENCE: [f64; 3] = [1.0, -2.0, 1.0];
    const RIDGE: f64 = 1e-4;
    let mut matrix = gram.clone();
    matrix.iter_mut().for_each(|row| row[0] += RIDGE);
    for first in 0..gram.len() - 2 {
        for (i, j) in (0..3).flat_map(|i| (0..=i).map(move |j| (i, j))) {
            matrix[first + i][i - j] += stiffness * DIFFERENCE[i] * DIFFERENCE[j];
        }
    }
    matrix
}

/// Solves by banded Cholesky factorisation, which gives the logarithm of the determinant too.
fn solve(mut factor: Bands, right: &[f64]) -> Option<(Vec<f64>, f64)> {
    let (n, mut solution) = (right.len(), right.to_vec());
    for i in 0..n {
        if i >= 2 {
            factor[i][2] /= factor[i - 2][0];
            solution[i] -= factor[i][2] * solution[i - 2];
        }
        if i >= 1 {
            factor[i][1] = (factor[i][1] - factor[i][2] * factor[i - 1][1]) / factor[i - 1][0];
            solution[i] -= factor[i][1] * solution[i - 1];
        }
        let pivot = factor[i][0] - factor[i][1].powi(2) - factor[i][2].powi(2);
        factor[i][0] = (pivot > 0.0).then(|| pivot.sqrt())?;
        solution[i] /= factor[i][0];
    }
    for i in (0..n).rev() {
        let known: f64 = (i + 1..n.min(i + 3))
            .map(|j| factor[j][j - i] * solution[j])
            .sum();
        solution[i] = (solution[i] - known) / factor[i][0];
    }
    Some((solution, factor.iter().map(|row| 2.0 * row[0].ln()).sum()))
}

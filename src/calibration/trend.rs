//! A smooth curve along each dimension, summed: penalised splines, fitted in turn.
//!
//! Eilers and Marx, Statistical Science 11:89 (1996), with the stiffness chosen by marginal likelihood.

use super::Point;
use super::outliers::{Inlier, inliers, local_residuals};
use super::surface::{Axis, Dimension, Grid, Surface, rounded};
use crate::numeric::spline::{NormalEquations, Penalties};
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

/// The curve through the residuals, centred on zero.
fn curve(axis: Axis, points: &[Inlier], residuals: &[f64]) -> Grid {
    const RIDGE: f64 = 1e-4;
    let knots = axis.knots();
    let placed = points
        .iter()
        .zip(residuals)
        .filter_map(|((point, weight), residual)| {
            Some((
                knots.locate(point.place.get(axis.dimension)?),
                *weight,
                *residual,
            ))
        });
    let (total, sum) = placed
        .clone()
        .fold((f64::MIN_POSITIVE, 0.0), |(t, s), (_, w, y)| {
            (t + w, s + w * y)
        });
    let mut equations = NormalEquations::new(&knots);
    let (mut squares, mut count) = (0.0, 0.0);
    for (position, weight, residual) in placed {
        let y = residual - sum / total;
        equations.add(position, y, weight);
        squares += weight * y * y;
        count += 1.0;
    }
    let attempt = |power: i32| {
        let stiffness = 10f64.powf(f64::from(power) / 2.0);
        let solution = equations.solve(Penalties {
            bending: stiffness,
            slope: 0.0,
            ridge: RIDGE,
        })?;
        let misfit = (squares - equations.explained_squares(&solution))
            .max(squares * 1e-9 + f64::MIN_POSITIVE);
        Some((
            (count - 2.0) * misfit.ln() + solution.log_determinant
                - (axis.nodes - 2) as f64 * stiffness.ln(),
            solution.heights,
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

//! The trend model: a smooth curve along each dimension, summed.
//!
//! Each curve is a penalised spline (Eilers and Marx, Statistical Science 11:89, 1996), whose
//! *stiffness*, the penalty on bending, is chosen by marginal likelihood. The curves are found by
//! *backfitting*: each in turn is fitted to what the others leave. The constants are rules of
//! thumb.

use std::ops::RangeInclusive;

use rustc_hash::FxHashSet;

use super::outliers::{Inlier, inliers, local_residuals};
use super::point::{Coordinates, Dimension, Point};
use super::surface::{Axis, Grid, Surface, rounded};
use crate::numeric::spline::{NormalEquations, Penalties, Position};
use crate::numeric::stats::median;

/// Distinct coordinates for each node. A dimension with fewer than this in all is not used.
const VALUES_PER_NODE: usize = 8;
/// The dimensions are only loosely correlated, so that the curves settle quickly.
const BACKFITTING_ROUNDS: usize = 4;
/// Stiffnesses tried, as powers of √10: from following every node to a straight line.
const STIFFNESS_POWERS: RangeInclusive<i32> = -1..=20;
/// A slight pull towards zero, for a line that the points leave free.
const RIDGE: f64 = 1e-4;
/// A straight line pays nothing for bending, so its offset and slope are free of the penalty.
const FREE_PARAMETERS: usize = 2;
/// The share of the sum of squares that even an exact fit is taken to leave, so that what it leaves
/// has a logarithm.
const LEAST_MISFIT: f64 = 1e-9;

/// An instrument can jump within a minute, but bends slowly with m/z and mobility.
fn max_nodes(dimension: Dimension) -> usize {
    match dimension {
        Dimension::Rt => 256,
        Dimension::Mz => 48,
        Dimension::Mobility => 24,
    }
}

pub struct Trend {
    /// Has one term for each dimension along which the points are spread.
    pub surface: Surface,
    /// The points that it was fitted to.
    pub inliers: Vec<Inlier>,
}

/// Fits a draft without the outliers from a running median, then again without those from the
/// draft.
pub fn fit(points: &[Point], outlier_sd: f64) -> Trend {
    let first_inliers = inliers(points, &local_residuals(points), outlier_sd);
    let draft_axes = axes(points.iter().map(|point| &point.coordinates));
    let draft = backfit(&first_inliers, draft_axes);

    let residuals: Vec<f64> = points
        .iter()
        .map(|point| point.error - draft.at(&point.coordinates))
        .collect();
    let inliers = inliers(points, &residuals, outlier_sd);
    let final_axes = axes(inliers.iter().map(|inlier| &inlier.point.coordinates));
    Trend {
        surface: backfit(&inliers, final_axes),
        inliers,
    }
}

/// An axis for each dimension along which the points are spread.
fn axes<'a>(points: impl Iterator<Item = &'a Coordinates> + Clone) -> Vec<Axis> {
    let mut axes = Vec::new();
    for dimension in Dimension::ALL {
        let values = points.clone().filter_map(|point| point.get(dimension));
        let most_nodes = max_nodes(dimension);
        let mut seen = FxHashSet::default();
        let distinct = values.clone().filter(|value| seen.insert(value.to_bits()));
        let count = distinct.take(most_nodes * VALUES_PER_NODE).count();
        let nodes = (count / VALUES_PER_NODE + 1).min(most_nodes);
        if nodes >= 2 {
            axes.push(Axis {
                dimension,
                from: values.clone().fold(f64::INFINITY, f64::min),
                to: values.fold(f64::NEG_INFINITY, f64::max),
                nodes,
            });
        }
    }
    axes
}

fn backfit(inliers: &[Inlier], axes: Vec<Axis>) -> Surface {
    let mut residuals: Vec<f64> = inliers.iter().map(|inlier| inlier.point.error).collect();
    let mut curves: Vec<Grid> = axes.iter().copied().map(Grid::zero).collect();
    let locate = |axis: &Axis| -> Vec<Option<Position>> {
        let points = inliers.iter().map(|inlier| &inlier.point.coordinates);
        points.map(|point| axis.locate(point)).collect()
    };
    let positions: Vec<_> = axes.iter().map(locate).collect();
    for _ in 0..BACKFITTING_ROUNDS {
        for (curve, positions) in curves.iter_mut().zip(&positions) {
            add_curve(curve, 1.0, positions, &mut residuals);
            *curve = fit_curve(curve.axes[0], positions, inliers, &residuals);
            add_curve(curve, -1.0, positions, &mut residuals);
        }
    }
    Surface {
        offset: rounded(median(residuals).unwrap_or(0.0)),
        terms: curves,
    }
}

/// Adds a curve to the residuals of points at these positions, or takes it off by a `sign` of -1.
fn add_curve(curve: &Grid, sign: f64, positions: &[Option<Position>], residuals: &mut [f64]) {
    for (residual, position) in residuals.iter_mut().zip(positions) {
        if let Some(position) = position {
            *residual += sign * position.interpolate(&curve.values);
        }
    }
}

/// The likeliest curve through the residuals, centred on zero.
fn fit_curve(
    axis: Axis,
    positions: &[Option<Position>],
    inliers: &[Inlier],
    residuals: &[f64],
) -> Grid {
    let points = positions.iter().zip(inliers).zip(residuals);
    let observations = points.filter_map(|((&position, inlier), &residual)| {
        Some(Observation {
            position: position?,
            residual,
            weight: inlier.weight,
        })
    });
    let problem = Smoothing::centred(axis, observations);
    let likeliest = STIFFNESS_POWERS
        .map(|power| 10f64.powf(f64::from(power) / 2.0))
        .filter_map(|stiffness| problem.solve(stiffness))
        .min_by(|a, b| a.deviance.total_cmp(&b.deviance));
    match likeliest {
        Some(spline) => Grid::new(vec![axis], spline.heights),
        None => Grid::zero(axis),
    }
}

/// A point as one curve sees it.
struct Observation {
    position: Position,
    residual: f64,
    weight: f64,
}

/// The sums over the points from which a curve of any stiffness follows.
struct Smoothing {
    equations: NormalEquations,
    sum_of_squares: f64,
    points: usize,
}

struct Spline {
    heights: Vec<f64>,
    /// -2 times the log marginal likelihood, up to a constant.
    deviance: f64,
}

impl Smoothing {
    /// Takes the weighted mean out of the residuals, since that belongs to the surface's offset.
    fn centred(axis: Axis, observations: impl Iterator<Item = Observation> + Clone) -> Self {
        let mut total_weight = f64::MIN_POSITIVE;
        let mut weighted_sum = 0.0;
        for observation in observations.clone() {
            total_weight += observation.weight;
            weighted_sum += observation.weight * observation.residual;
        }
        let mean = weighted_sum / total_weight;

        let mut problem = Self {
            equations: NormalEquations::new(&axis.knots()),
            sum_of_squares: 0.0,
            points: 0,
        };
        for observation in observations {
            let y = observation.residual - mean;
            problem
                .equations
                .add(observation.position, y, observation.weight);
            problem.sum_of_squares += observation.weight * y * y;
            problem.points += 1;
        }
        problem
    }

    fn solve(&self, stiffness: f64) -> Option<Spline> {
        let solution = self.equations.solve(Penalties {
            bending: stiffness,
            slope: 0.0,
            ridge: RIDGE,
        })?;
        let unexplained = self.sum_of_squares - self.equations.explained_squares(&solution);
        let misfit = unexplained.max(self.sum_of_squares * LEAST_MISFIT + f64::MIN_POSITIVE);
        let degrees_of_freedom = self.points as f64 - FREE_PARAMETERS as f64;
        let bends = (solution.heights.len() - FREE_PARAMETERS) as f64;
        Some(Spline {
            deviance: degrees_of_freedom * misfit.ln() + solution.log_determinant
                - bends * stiffness.ln(),
            heights: solution.heights,
        })
    }
}

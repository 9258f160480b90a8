//! Robust smoothing by a penalised linear spline, as stiff as cross-validation finds best.
//!
//! The points at even and at odd indices are the two *folds*. A curve is fitted to each, and judged
//! by how well it predicts the other.

use crate::consensus::interval::Interval;
use crate::numeric::spline::{Knots, NormalEquations, Penalties, Position};
use crate::numeric::stats::{MAD_TO_SD, interpolate, median};

const POINTS_PER_KNOT: usize = 4;
/// Keeps the knots apart when all points have one x.
const MIN_KNOT_RANGE: f64 = 1e-6;
/// The penalties on bending that are tried, in points; the stiffest first, so that it wins ties.
const STIFFNESSES: [f64; 7] = [1e5, 1e4, 1e3, 1e2, 10.0, 1.0, 0.1];
/// A slight penalty on slope, which levels the curve off where there are no points.
const SLOPE_PENALTY: f64 = 0.01;
/// Cauchy's weight function is 95% efficient on normal errors at a scale of this many standard
/// deviations.
const CAUCHY_DEVIATIONS: f64 = 2.385;
/// Keeps the weights defined when most points lie right on the curve.
const MIN_SCALE: f64 = 1e-9;
/// In cross-validation an error counts for at most this many scales, so outliers do not choose the
/// curve.
const MAX_ERROR_SCALES: f64 = 2.0;

/// Straight between its knots, and level beyond them.
pub struct Curve {
    /// Each is an x and the curve's height there, by x.
    pub knots: Vec<(f64, f64)>,
}

impl Curve {
    /// The curve that has one height everywhere.
    pub fn level(height: f64) -> Self {
        Self {
            knots: vec![(0.0, height)],
        }
    }

    pub fn at(&self, x: f64) -> f64 {
        interpolate(&self.knots, x)
    }
}

pub struct Fit {
    pub curve: Curve,
    /// The median distance of a point from the curve that was fitted without it.
    pub residual: f64,
}

/// A point, placed among the knots.
struct WeightedPoint {
    position: Position,
    y: f64,
    weight: f64,
}

/// How one stiffness fared in cross-validation.
struct Trial {
    stiffness: f64,
    /// Each point's distance from the curve of the other fold.
    errors: Vec<f64>,
    loss: f64,
}

/// One round of reweighted least squares on `(x, y)` points: those far from the `previous` curve
/// count for little.
pub fn refit(points: &[(f64, f64)], previous: &Curve, max_knots: usize) -> Fit {
    let knots = place_knots(points, max_knots);
    let residuals: Vec<f64> = points
        .iter()
        .map(|&(x, y)| (y - previous.at(x)).abs())
        .collect();
    let median_residual = median(residuals.iter().copied()).unwrap_or(0.0);
    let scale = (CAUCHY_DEVIATIONS * MAD_TO_SD * median_residual).max(MIN_SCALE);
    let weighted: Vec<WeightedPoint> = points
        .iter()
        .zip(residuals)
        .map(|(&(x, y), residual)| WeightedPoint {
            position: knots.locate(x),
            y,
            weight: 1.0 / (1.0 + (residual / scale).powi(2)),
        })
        .collect();

    let best = cross_validate(&weighted, &knots, MAX_ERROR_SCALES * scale);
    let heights = solve(&equations(&weighted, &knots), &knots, best.stiffness);
    let xs = (0..knots.count).map(|knot| knots.x(knot));
    Fit {
        curve: Curve {
            knots: xs.zip(heights).collect(),
        },
        residual: median(best.errors).unwrap_or(0.0),
    }
}

fn place_knots(points: &[(f64, f64)], max_knots: usize) -> Knots {
    let range = Interval::covering(points.iter().map(|&(x, _)| x));
    Knots {
        from: range.start,
        to: range.end.max(range.start + MIN_KNOT_RANGE),
        count: (points.len() / POINTS_PER_KNOT).clamp(2, max_knots),
    }
}

/// The trial with the least sum of errors, each counted up to `max_error`.
fn cross_validate(points: &[WeightedPoint], knots: &Knots, max_error: f64) -> Trial {
    let even = equations(points.iter().step_by(2), knots);
    let odd = equations(points.iter().skip(1).step_by(2), knots);
    let mut trials = Vec::with_capacity(STIFFNESSES.len());
    for stiffness in STIFFNESSES {
        let from_even = solve(&even, knots, stiffness);
        let from_odd = solve(&odd, knots, stiffness);
        let other_folds = [&from_odd, &from_even].into_iter().cycle();
        let errors: Vec<f64> = points
            .iter()
            .zip(other_folds)
            .map(|(point, heights)| (point.y - point.position.interpolate(heights)).abs())
            .collect();
        let loss = errors.iter().map(|error| error.min(max_error)).sum();
        trials.push(Trial {
            stiffness,
            errors,
            loss,
        });
    }
    trials
        .into_iter()
        .min_by(|a, b| a.loss.total_cmp(&b.loss))
        .expect("several are tried")
}

fn equations<'a>(
    points: impl IntoIterator<Item = &'a WeightedPoint>,
    knots: &Knots,
) -> NormalEquations {
    let mut equations = NormalEquations::new(knots);
    for point in points {
        equations.add(point.position, point.y, point.weight);
    }
    equations
}

/// The curve's heights at the knots; zero if the points have no weight at all.
fn solve(equations: &NormalEquations, knots: &Knots, stiffness: f64) -> Vec<f64> {
    let penalties = Penalties {
        bending: stiffness,
        slope: SLOPE_PENALTY,
        ridge: 0.0,
    };
    match equations.solve(penalties) {
        Some(solution) => solution.heights,
        None => vec![0.0; knots.count],
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numeric::random::Random;

    #[test]
    fn a_wave_is_recovered_through_a_fifth_of_outliers() {
        let mut random = Random::new(1);
        let mut points = Vec::new();
        for _ in 0..2000 {
            let x = random.between(0.0, 12.0);
            let y = if random.chance(0.2) {
                random.between(-2.0, 2.0)
            } else {
                x.sin() + 0.05 * random.normal()
            };
            points.push((x, y));
        }

        let mut curve = Curve::level(0.0);
        for _ in 0..3 {
            curve = refit(&points, &curve, 60).curve;
        }
        for step in 1..120 {
            let x = f64::from(step) / 10.0;
            assert!((curve.at(x) - x.sin()).abs() < 0.04, "at {x}");
        }
    }
}

//! Robust smoothing by a penalised linear spline, as stiff as cross-validation finds best.
//!
//! P-splines: Eilers and Marx, Statistical Science 11:89, 1996.

use crate::consensus::runs::span;
use crate::numeric::linear::LeastSquares;
use crate::numeric::stats::{MAD_TO_SD, interpolate, median};

const POINTS_PER_KNOT: usize = 4;
/// The penalties on bending that are tried, in points; the stiffest first, so that it wins ties.
const STIFFNESS: [f64; 7] = [1e5, 1e4, 1e3, 1e2, 10.0, 1.0, 0.1];
/// A slight penalty on slope, which levels the curve off where there are no points.
const LEVELLING: f64 = 0.01;
/// Cauchy's weight function is 95% efficient on normal errors at this many standard deviations.
const CAUCHY_WIDTH: f64 = 2.385;

/// Straight between its knots, and level beyond them. Without knots it is zero.
#[derive(Clone, Default)]
pub struct Curve(pub Vec<(f64, f64)>);

impl Curve {
    pub fn at(&self, x: f64) -> f64 {
        interpolate(&self.0, x)
    }
}

pub struct Fit {
    pub curve: Curve,
    /// The median distance of a point from the curve that was fitted without it.
    pub residual: f64,
}

/// One round of reweighted least squares: points far from the `previous` curve count for little.
pub fn refit(points: &[(f64, f64)], previous: &Curve, max_knots: usize) -> Fit {
    let residuals: Vec<f64> = points.iter().map(|&(x, y)| (y - previous.at(x)).abs()).collect();
    let scale = (CAUCHY_WIDTH * MAD_TO_SD * median(residuals.iter().copied()).unwrap_or(0.0)).max(1e-9);
    let knots = (points.len() / POINTS_PER_KNOT).clamp(2, max_knots);
    let (start, end) = span(points.iter().map(|point| point.0));
    let spacing = (end - start).max(1e-6) / (knots - 1) as f64;
    let locate = |x: f64| {
        let place = (x - start) / spacing;
        let knot = (place as usize).min(knots - 2);
        (knot, place - knot as f64)
    };

    // The even points, the odd points, and all.
    let mut systems = [(); 3].map(|()| LeastSquares::new(knots));
    let mut row = vec![0.0; knots];
    for (index, (&(x, y), residual)) in points.iter().zip(residuals).enumerate() {
        let ((knot, part), weight) = (locate(x), 1.0 / (1.0 + (residual / scale).powi(2)));
        row[knot..knot + 2].copy_from_slice(&[1.0 - part, part]);
        [index % 2, 2].into_iter().for_each(|system| systems[system].add(&row, y, weight));
        row[knot..knot + 2].fill(0.0);
    }
    let held_out = |stiffness: f64| -> Vec<f64> {
        let halves = [1, 0].map(|half| solve(systems[half].clone(), knots, stiffness));
        let error = |(index, &(x, y)): (usize, &(f64, f64))| {
            let ((knot, part), heights) = (locate(x), &halves[index % 2]);
            (y - heights[knot] * (1.0 - part) - heights[knot + 1] * part).abs()
        };
        points.iter().enumerate().map(error).collect()
    };
    let loss = |errors: &[f64]| errors.iter().map(|error| error.min(2.0 * scale)).sum::<f64>();
    let trials = STIFFNESS.map(|stiffness| (stiffness, held_out(stiffness)));
    let (stiffness, errors) =
        trials.into_iter().min_by(|a, b| loss(&a.1).total_cmp(&loss(&b.1))).expect("several are tried");
    let [_, _, all] = systems;
    let curve = (0..).map(|knot| start + f64::from(knot) * spacing).zip(solve(all, knots, stiffness)).collect();
    Fit { curve: Curve(curve), residual: median(errors).unwrap_or(0.0) }
}

fn solve(mut system: LeastSquares, knots: usize, stiffness: f64) -> Vec<f64> {
    let mut row = vec![0.0; knots];
    for (difference, weight) in [(&[1.0, -2.0, 1.0][..], stiffness), (&[1.0, -1.0][..], LEVELLING)] {
        for first in 0..knots + 1 - difference.len() {
            row[first..][..difference.len()].copy_from_slice(difference);
            system.add(&row, 0.0, weight);
            row[first..][..difference.len()].fill(0.0);
        }
    }
    system.solve()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numeric::random::Random;

    #[test]
    fn a_wave_is_recovered_through_a_fifth_of_outliers() {
        let mut random = Random::new(1);
        let point = |_| {
            let x = random.between(0.0, 12.0);
            (x, if random.chance(0.2) { random.between(-2.0, 2.0) } else { x.sin() + 0.05 * random.normal() })
        };
        let points: Vec<(f64, f64)> = (0..2000).map(point).collect();
        let curve = (0..3).fold(Curve::default(), |curve, _| refit(&points, &curve, 60).curve);
        assert!((1..120).map(|step| f64::from(step) / 10.0).all(|x| (curve.at(x) - x.sin()).abs() < 0.04));
    }
}

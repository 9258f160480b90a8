//! Robust smoothing by a penalised linear spline, as stiff as cross-validation finds best.
//!
//! P-splines: Eilers and Marx, Statistical Science 11:89, 1996.

use crate::consensus::interval::Interval;
use crate::numeric::stats::{MAD_TO_SD, interpolate, median};

const POINTS_PER_KNOT: usize = 4;
/// The penalties on bending that are tried, in points; the stiffest first, so that it wins ties.
const STIFFNESS: [f64; 7] = [1e5, 1e4, 1e3, 1e2, 10.0, 1.0, 0.1];
/// A slight penalty on slope, which levels the curve off where there are no points.
const LEVELLING: f64 = 0.01;
/// Cauchy's weight function is 95% efficient on normal errors at this many standard deviations.
const CAUCHY_WIDTH: f64 = 2.385;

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

/// One round of reweighted least squares: points far from the `previous` curve count for little.
pub fn refit(points: &[(f64, f64)], previous: &Curve, max_knots: usize) -> Fit {
    let residuals: Vec<f64> = points
        .iter()
        .map(|&(x, y)| (y - previous.at(x)).abs())
        .collect();
    let scale =
        (CAUCHY_WIDTH * MAD_TO_SD * median(residuals.iter().copied()).unwrap_or(0.0)).max(1e-9);
    let knots = (points.len() / POINTS_PER_KNOT).clamp(2, max_knots);
    let Interval { start, end } = Interval::covering(points.iter().map(|point| point.0));
    let spacing = (end - start).max(1e-6) / (knots - 1) as f64;
    let locate = |x: f64| {
        let place = (x - start) / spacing;
        let knot = (place as usize).min(knots - 2);
        (knot, place - knot as f64)
    };

    // The even points, the odd points, and all.
    let mut systems = [(); 3].map(|()| Banded(vec![Equation::default(); knots]));
    let places: Vec<(usize, f64)> = points.iter().map(|point| locate(point.0)).collect();
    for (index, (&(knot, part), residual)) in places.iter().zip(residuals).enumerate() {
        let weight = 1.0 / (1.0 + (residual / scale).powi(2));
        for system in [index % 2, 2] {
            systems[system].add(knot, &[1.0 - part, part], points[index].1, weight);
        }
    }
    let held_out = |stiffness: f64| -> Vec<f64> {
        let halves = [1, 0].map(|half| systems[half].clone().solve(stiffness));
        let error = |(index, &(_, y)): (usize, &(f64, f64))| {
            let ((knot, part), heights) = (places[index], &halves[index % 2]);
            (y - heights[knot] * (1.0 - part) - heights[knot + 1] * part).abs()
        };
        points.iter().enumerate().map(error).collect()
    };
    let loss = |errors: &[f64]| {
        errors
            .iter()
            .map(|error| error.min(2.0 * scale))
            .sum::<f64>()
    };
    let trials = STIFFNESS.map(|stiffness| (stiffness, held_out(stiffness)));
    let (stiffness, errors) = trials
        .into_iter()
        .min_by(|a, b| loss(&a.1).total_cmp(&loss(&b.1)))
        .expect("several are tried");
    let [_, _, all] = systems;
    let curve = (0..)
        .map(|knot| start + f64::from(knot) * spacing)
        .zip(all.solve(stiffness))
        .collect();
    Fit {
        curve: Curve { knots: curve },
        residual: median(errors).unwrap_or(0.0),
    }
}

/// Normal equations in which a knot meets only the next two, so that they are solved in linear time.
#[derive(Clone)]
struct Banded(Vec<Equation>);

#[derive(Clone, Copy, Default)]
struct Equation {
    /// The factors of this knot and of the next two.
    band: [f64; 3],
    right: f64,
}

impl Banded {
    /// Observes that `factors` times the knots from `first` on make `y`.
    fn add(&mut self, first: usize, factors: &[f64], y: f64, weight: f64) {
        for (i, (equation, factor)) in self.0[first..].iter_mut().zip(factors).enumerate() {
            equation
                .band
                .iter_mut()
                .zip(&factors[i..])
                .for_each(|(cell, other)| *cell += weight * factor * other);
            equation.right += weight * factor * y;
        }
    }

    /// The knots' heights, by Gaussian elimination.
    fn solve(mut self, stiffness: f64) -> Vec<f64> {
        let knots = self.0.len();
        (0..knots - 2).for_each(|first| self.add(first, &[1.0, -2.0, 1.0], 0.0, stiffness));
        (0..knots - 1).for_each(|first| self.add(first, &[1.0, -1.0], 0.0, LEVELLING));
        for knot in 0..knots {
            let Equation { band, right } = self.0[knot];
            for (ahead, later) in (1..3).zip(&mut self.0[knot + 1..]) {
                let factor = band[ahead] / band[0];
                later
                    .band
                    .iter_mut()
                    .zip(&band[ahead..])
                    .for_each(|(cell, pivot)| *cell -= factor * pivot);
                later.right -= factor * right;
            }
        }
        let mut heights = vec![0.0; knots + 2];
        for (knot, Equation { band, right }) in self.0.into_iter().enumerate().rev() {
            let height =
                (right - band[1] * heights[knot + 1] - band[2] * heights[knot + 2]) / band[0];
            // Without any weight at all the equations leave the level free.
            heights[knot] = if height.is_finite() { height } else { 0.0 };
        }
        heights.truncate(knots);
        heights
    }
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
            (
                x,
                if random.chance(0.2) {
                    random.between(-2.0, 2.0)
                } else {
                    x.sin() + 0.05 * random.normal()
                },
            )
        };
        let points: Vec<(f64, f64)> = (0..2000).map(point).collect();
        let curve = (0..3).fold(Curve::level(0.0), |curve, _| {
            refit(&points, &curve, 60).curve
        });
        assert!(
            (1..120)
                .map(|step| f64::from(step) / 10.0)
                .all(|x| (curve.at(x) - x.sin()).abs() < 0.04)
        );
    }
}

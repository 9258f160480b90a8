use super::*;
use crate::numeric::random::Random;

struct Point {
    x: f64,
    y: f64,
    weight: f64,
}

/// Random points, some of them beyond the knots, under random penalties.
struct Problem {
    knots: Knots,
    points: Vec<Point>,
    penalties: Penalties,
}

impl Problem {
    fn random(seed: u64) -> Self {
        let mut random = Random::new(seed);
        let knots = knots(2 + random.below(30));
        let points = (0..1 + random.below(100))
            .map(|_| Point {
                x: random.between(knots.from - 1.0, knots.to + 1.0),
                y: random.normal(),
                weight: random.between(0.1, 2.0),
            })
            .collect();
        let mut penalties = Penalties {
            bending: 10f64.powf(random.between(-1.0, 4.0)),
            ..Penalties::default()
        };
        // Either of the two makes the equations regular, however few the points.
        if random.chance(0.5) {
            penalties.slope = random.between(0.01, 1.0);
        } else {
            penalties.ridge = random.between(0.01, 1.0);
        }
        Self {
            knots,
            points,
            penalties,
        }
    }

    fn banded(&self) -> NormalEquations {
        let mut equations = NormalEquations::new(&self.knots);
        for point in &self.points {
            equations.add(self.knots.locate(point.x), point.y, point.weight);
        }
        equations
    }

    /// Every squared term of the objective, written out over all the knots.
    fn terms(&self) -> Vec<Term> {
        let Knots { from, to, count } = self.knots;
        let spacing = (to - from) / (count - 1) as f64;
        let mut terms = Vec::new();
        for point in &self.points {
            let steps = (point.x.clamp(from, to) - from) / spacing;
            terms.push(Term {
                factors: (0..count)
                    .map(|knot| (1.0 - (steps - knot as f64).abs()).max(0.0))
                    .collect(),
                y: point.y,
                weight: point.weight,
            });
        }
        for (difference, weight) in [
            (&[1.0][..], self.penalties.ridge),
            (&[-1.0, 1.0], self.penalties.slope),
            (&[1.0, -2.0, 1.0], self.penalties.bending),
        ] {
            for first in 0..count + 1 - difference.len() {
                let mut factors = vec![0.0; count];
                factors[first..][..difference.len()].copy_from_slice(difference);
                terms.push(Term {
                    factors,
                    y: 0.0,
                    weight,
                });
            }
        }
        terms
    }
}

/// `weight · (y − factors · heights)²`.
struct Term {
    factors: Vec<f64>,
    y: f64,
    weight: f64,
}

/// Gauss-Jordan elimination of the full normal equations, whose last column is the right side.
fn solve_densely(terms: &[Term], size: usize) -> Solution {
    let mut rows = vec![vec![0.0; size + 1]; size];
    for term in terms {
        for (row, factor) in rows.iter_mut().zip(&term.factors) {
            for (cell, other) in row.iter_mut().zip(term.factors.iter().chain([&term.y])) {
                *cell += term.weight * factor * other;
            }
        }
    }
    let mut log_determinant = 0.0;
    for i in 0..size {
        let pivot = rows[i][i];
        log_determinant += pivot.ln();
        let scaled: Vec<f64> = rows[i].iter().map(|cell| cell / pivot).collect();
        for row in &mut rows {
            let multiple = row[i];
            for (cell, other) in row.iter_mut().zip(&scaled) {
                *cell -= multiple * other;
            }
        }
        rows[i] = scaled;
    }
    Solution {
        heights: rows.iter().map(|row| row[size]).collect(),
        log_determinant,
    }
}

fn knots(count: usize) -> Knots {
    Knots {
        from: -3.0,
        to: 9.0,
        count,
    }
}

#[track_caller]
fn assert_close(a: f64, b: f64) {
    assert!((a - b).abs() < 1e-7, "{a} is not {b}");
}

#[test]
fn heights_and_determinant_are_those_of_a_dense_solve() {
    for seed in 0..200 {
        let problem = Problem::random(seed);
        let equations = problem.banded();
        let banded = equations.solve(problem.penalties).unwrap();
        let dense = solve_densely(&problem.terms(), problem.knots.count);
        assert_close(banded.log_determinant, dense.log_determinant);
        for (&a, &b) in banded.heights.iter().zip(&dense.heights) {
            assert_close(a, b);
        }
    }
}

#[test]
fn what_is_not_explained_is_the_residuals_and_the_penalties() {
    for seed in 0..200 {
        let problem = Problem::random(seed);
        let equations = problem.banded();
        let solution = equations.solve(problem.penalties).unwrap();
        let mut total = 0.0;
        let mut objective = 0.0;
        for term in problem.terms() {
            total += term.weight * term.y.powi(2);
            objective += term.weight * (term.y - dot(&term.factors, &solution.heights)).powi(2);
        }
        assert_close(total - equations.explained_squares(&solution), objective);
    }
}

#[test]
fn a_straight_line_pays_nothing_for_bending_and_is_level_beyond_the_knots() {
    let knots = knots(13);
    let line = |x: f64| 2.0 - 0.5 * x;
    let mut equations = NormalEquations::new(&knots);
    for x in [-1.3, 4.7] {
        equations.add(knots.locate(x), line(x), 1.0);
    }
    let penalties = Penalties {
        bending: 100.0,
        ..Penalties::default()
    };
    let heights = equations.solve(penalties).unwrap().heights;
    for (knot, &height) in heights.iter().enumerate() {
        assert_close(height, line(knots.x(knot)));
    }
    for x in [-50.0, 0.25, 50.0] {
        let expected = line(f64::clamp(x, knots.from, knots.to));
        assert_close(knots.locate(x).interpolate(&heights), expected);
    }
}

#[test]
fn no_weight_at_all_gives_no_curve_or_one_of_zeros() {
    for count in 2..40 {
        let knots = knots(count);
        let mut equations = NormalEquations::new(&knots);
        equations.add(knots.locate(1.0), 5.0, 0.0);
        assert!(equations.solve(Penalties::default()).is_none());
        for bending in [0.0, 0.1, 10.0, 1e5] {
            let penalties = Penalties {
                bending,
                slope: 0.01,
                ridge: 0.0,
            };
            if let Some(solution) = equations.solve(penalties) {
                assert_eq!(solution.heights, vec![0.0; count]);
            }
        }
    }
}

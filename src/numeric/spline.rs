//! Smoothing by a penalised linear spline.
//!
//! The curve is straight between evenly spaced *knots*, and its unknowns are its *heights* at them.
//! They minimise the weighted sum of squared residuals plus the [`Penalties`]. How stiff the curve
//! should be is for the caller to decide, by solving the same equations under several penalties.
//!
//! P-splines: Eilers and Marx, Statistical Science 11:89 (1996).

use super::linear::dot;

const FIRST_DIFFERENCE: [f64; 2] = [1.0, -1.0];
const SECOND_DIFFERENCE: [f64; 3] = [1.0, -2.0, 1.0];

/// Evenly spaced knots, at least two, with `from < to`.
#[derive(Clone, Copy, Debug)]
pub struct Knots {
    pub from: f64,
    pub to: f64,
    pub count: usize,
}

impl Knots {
    /// The x of a knot.
    pub fn x(&self, knot: usize) -> f64 {
        self.from + (self.to - self.from) * knot as f64 / (self.count - 1) as f64
    }

    /// Where `x` lies among the knots. Beyond either end it counts as lying at that end.
    pub fn locate(&self, x: f64) -> Position {
        let last = (self.count - 1) as f64;
        let steps = ((x - self.from) / (self.to - self.from) * last).clamp(0.0, last);
        let knot = (steps as usize).min(self.count - 2);
        Position {
            knot,
            share: steps - knot as f64,
        }
    }
}

/// A place between two neighbouring knots.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Position {
    /// The knot before it, which is never the last.
    pub knot: usize,
    /// How far it is towards the next knot, from 0 to 1.
    pub share: f64,
}

impl Position {
    /// The value here of the curve that has these heights at its knots.
    pub fn interpolate(self, heights: &[impl Copy + Into<f64>]) -> f64 {
        let before: f64 = heights[self.knot].into();
        let after: f64 = heights[self.knot + 1].into();
        before * (1.0 - self.share) + after * self.share
    }
}

/// What a curve pays for its shape, in the units of the points' weights.
#[derive(Clone, Copy, Debug, Default)]
pub struct Penalties {
    /// On each squared second difference of the heights: pulls towards a straight line.
    pub bending: f64,
    /// On each squared first difference: pulls towards a level line.
    pub slope: f64,
    /// On each squared height: pulls towards zero.
    pub ridge: f64,
}

/// A fitted curve.
#[derive(Clone, Debug)]
pub struct Solution {
    pub heights: Vec<f64>,
    /// Of the penalised matrix. A marginal likelihood needs it.
    pub log_determinant: f64,
}

/// The normal equations of weighted least squares, summed one point at a time.
#[derive(Clone)]
pub struct NormalEquations {
    matrix: BandMatrix,
    right: Vec<f64>,
}

impl NormalEquations {
    /// The equations of no points.
    pub fn new(knots: &Knots) -> Self {
        Self {
            matrix: BandMatrix::zeros(knots.count),
            right: vec![0.0; knots.count],
        }
    }

    /// Adds a point, which pulls on the two knots around it.
    pub fn add(&mut self, position: Position, y: f64, weight: f64) {
        let Position { knot, share } = position;
        let factors = [1.0 - share, share];
        self.matrix.add_outer_product(knot, factors, weight);
        for (right, factor) in self.right[knot..].iter_mut().zip(factors) {
            *right += weight * factor * y;
        }
    }

    /// The best curve, in time linear in the knots. `None` if the equations are singular.
    /// Points with no weight at all give `None` or, through rounding or a ridge, heights of zero.
    pub fn solve(&self, penalties: Penalties) -> Option<Solution> {
        let cholesky = Cholesky::of(self.penalised(penalties))?;
        Some(Solution {
            heights: cholesky.solve(&self.right),
            log_determinant: cholesky.log_determinant(),
        })
    }

    /// How much of the points' weighted sum of y² a solution explains. The rest is its weighted
    /// sum of squared residuals plus its penalties.
    pub fn explained_squares(&self, solution: &Solution) -> f64 {
        dot(&solution.heights, &self.right)
    }

    fn penalised(&self, penalties: Penalties) -> BandMatrix {
        let mut matrix = self.matrix.clone();
        matrix.add_penalty([1.0], penalties.ridge);
        matrix.add_penalty(SECOND_DIFFERENCE, penalties.bending);
        matrix.add_penalty(FIRST_DIFFERENCE, penalties.slope);
        matrix
    }
}

/// The lower half of a symmetric matrix in which a knot meets only the two on either side of it.
#[derive(Clone)]
struct BandMatrix {
    /// `rows[i][k]` is the entry in row `i` and column `i - k`.
    rows: Vec<[f64; 3]>,
}

impl BandMatrix {
    fn zeros(size: usize) -> Self {
        Self {
            rows: vec![[0.0; 3]; size],
        }
    }

    /// Adds `weight · f fᵀ`, where `f` holds `factors` from index `first` on and is zero elsewhere.
    fn add_outer_product<const N: usize>(&mut self, first: usize, factors: [f64; N], weight: f64) {
        for (i, row) in self.rows[first..first + N].iter_mut().enumerate() {
            for j in 0..=i {
                row[i - j] += weight * factors[i] * factors[j];
            }
        }
    }

    /// Penalises the square of a difference of neighbouring heights, all along the curve.
    fn add_penalty<const N: usize>(&mut self, difference: [f64; N], strength: f64) {
        for last in N - 1..self.rows.len() {
            self.add_outer_product(last + 1 - N, difference, strength);
        }
    }
}

/// The lower triangular `L` for which `L Lᵀ` is a given [`BandMatrix`], in the same layout.
struct Cholesky {
    rows: Vec<[f64; 3]>,
}

impl Cholesky {
    /// `None` if the matrix is not positive definite.
    fn of(matrix: BandMatrix) -> Option<Self> {
        let mut rows = matrix.rows;
        for i in 0..rows.len() {
            let [diagonal, mut near, mut far] = rows[i];
            if i >= 2 {
                far /= rows[i - 2][0];
            }
            if i >= 1 {
                near = (near - far * rows[i - 1][1]) / rows[i - 1][0];
            }
            let pivot = diagonal - near.powi(2) - far.powi(2);
            if pivot.is_nan() || pivot <= 0.0 {
                return None;
            }
            rows[i] = [pivot.sqrt(), near, far];
        }
        Some(Self { rows })
    }

    /// Solves `L Lᵀ x = right`: forwards through `L`, then backwards through `Lᵀ`.
    fn solve(&self, right: &[f64]) -> Vec<f64> {
        let size = right.len();
        let mut x = right.to_vec();
        for (i, row) in self.rows.iter().enumerate() {
            for j in i.saturating_sub(2)..i {
                x[i] -= row[i - j] * x[j];
            }
            x[i] /= row[0];
        }
        for i in (0..size).rev() {
            let later = i + 1..size.min(i + 3);
            let known: f64 = later.map(|j| self.rows[j][j - i] * x[j]).sum();
            x[i] = (x[i] - known) / self.rows[i][0];
        }
        x
    }

    fn log_determinant(&self) -> f64 {
        self.rows.iter().map(|row| 2.0 * row[0].ln()).sum()
    }
}

#[cfg(test)]
mod tests;

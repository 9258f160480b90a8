//! Weighted least squares with a ridge, for a few dozen unknowns.

use multiversion::multiversion;

/// An unknown counts as free if the others explain all but this share of its sum of squares, which
/// leaves little more than rounding error.
const SMALLEST_PIVOT: f64 = 1e-12;

/// Equations that are added together, so that each cell of the matrix is fetched once for them all.
const BLOCK: usize = 8;
/// Cells that one vector instruction works on.
const LANES: usize = 4;
type Lanes = [f64; LANES];

/// An observation, as [`LeastSquares::add`] takes it.
pub struct Equation<'a> {
    pub x: &'a [f64],
    pub y: f64,
    pub weight: f64,
}

/// The normal equations, summed one observation at a time.
#[derive(Clone)]
pub struct LeastSquares {
    /// The lower triangle of XᵀWX, in a square stored row by row.
    matrix: Vec<f64>,
    /// XᵀWy.
    right: Vec<f64>,
}

impl LeastSquares {
    pub fn new(unknowns: usize) -> Self {
        Self {
            matrix: vec![0.0; unknowns * unknowns],
            right: vec![0.0; unknowns],
        }
    }

    /// Adds an observation. `x` has one factor for each unknown.
    pub fn add(&mut self, x: &[f64], y: f64, weight: f64) {
        for (i, row) in self.matrix.chunks_exact_mut(x.len()).enumerate() {
            let scaled = weight * x[i];
            if scaled != 0.0 {
                for (cell, other) in row[..=i].iter_mut().zip(x) {
                    *cell += scaled * other;
                }
                self.right[i] += scaled * y;
            }
        }
    }

    /// Gives the same sums as [`Self::add`] for each, and is several times as fast where few factors
    /// are zero.
    pub fn add_all<'a>(&mut self, mut equations: impl Iterator<Item = Equation<'a>>) {
        self.add_blocks(&mut equations);
    }

    fn add_blocks<'a>(&mut self, equations: &mut dyn Iterator<Item = Equation<'a>>) {
        let n = self.right.len();
        let width = n.div_ceil(LANES);
        let mut padded = vec![[0.0; LANES]; n * width];
        for (row, own) in padded.chunks_mut(width).zip(self.matrix.chunks(n)) {
            row.as_flattened_mut()[..n].copy_from_slice(own);
        }
        let mut block = Block {
            factors: vec![[[0.0; LANES]; BLOCK]; width],
            y: [0.0; BLOCK],
            weights: [0.0; BLOCK],
        };
        while block.fill(equations) {
            add_products(&mut padded, &mut self.right, &block);
        }
        for (row, own) in padded.chunks(width).zip(self.matrix.chunks_mut(n)) {
            own.copy_from_slice(&row.as_flattened()[..n]);
        }
    }

    /// Pulls one unknown towards `value` as hard as `strength` observations would.
    pub fn prior(&mut self, unknown: usize, value: f64, strength: f64) {
        let unknowns = self.right.len();
        self.matrix[unknown * unknowns + unknown] += strength;
        self.right[unknown] += strength * value;
    }

    /// Solves by Cholesky factorisation. An unknown that the data leave free comes out as zero.
    pub fn solve(self) -> Vec<f64> {
        let n = self.right.len();
        let factor = cholesky(self.matrix, n);
        let mut solution = self.right;
        // Forwards through the factor, then backwards through its transpose.
        for i in 0..n {
            let known = dot(&factor[i * n..][..i], &solution[..i]);
            solution[i] = (solution[i] - known) / factor[i * n + i];
        }
        for i in (0..n).rev() {
            let known: f64 = (i + 1..n).map(|j| factor[j * n + i] * solution[j]).sum();
            solution[i] = (solution[i] - known) / factor[i * n + i];
        }
        solution
    }
}

/// Some equations, laid out for vector instructions.
struct Block {
    /// For every few unknowns, their factors in each equation.
    factors: Vec<[Lanes; BLOCK]>,
    y: [f64; BLOCK],
    weights: [f64; BLOCK],
}

impl Block {
    /// Takes the next equations, and says whether there were any. What they leave of the ones before
    /// gets no weight.
    fn fill(&mut self, equations: &mut dyn Iterator<Item = Equation<'_>>) -> bool {
        self.weights = [0.0; BLOCK];
        let mut has_any = false;
        for (slot, equation) in (0..BLOCK).zip(equations) {
            let (whole, rest) = equation.x.as_chunks();
            for (factors, &lanes) in self.factors.iter_mut().zip(whole) {
                factors[slot] = lanes;
            }
            for (lane, &factor) in rest.iter().enumerate() {
                self.factors[whole.len()][slot][lane] = factor;
            }
            self.y[slot] = equation.y;
            self.weights[slot] = equation.weight;
            has_any = true;
        }
        has_any
    }
}

/// Adds a block to the normal equations, and to a few cells beyond the triangle that nothing reads.
#[multiversion(targets("x86_64+avx2"))]
fn add_products(matrix: &mut [Lanes], right: &mut [f64], block: &Block) {
    let rows = matrix.chunks_exact_mut(block.factors.len());
    for (i, (row, right)) in rows.zip(right).enumerate() {
        let own = &block.factors[i / LANES];
        let mut scaled = block.weights;
        for slot in 0..BLOCK {
            scaled[slot] *= own[slot][i % LANES];
            *right += scaled[slot] * block.y[slot];
        }
        for (cells, others) in row[..=i / LANES].iter_mut().zip(&block.factors) {
            let mut sums = *cells;
            for (scaled, others) in scaled.iter().zip(others) {
                for (sum, other) in sums.iter_mut().zip(others) {
                    *sum += scaled * other;
                }
            }
            *cells = sums;
        }
    }
}

/// Turns the lower triangle of an `n` by `n` matrix into the `L` for which it is `L Lᵀ`.
fn cholesky(mut matrix: Vec<f64>, n: usize) -> Vec<f64> {
    for i in 0..n {
        for j in 0..=i {
            let entry = matrix[i * n + j];
            let unexplained = entry - dot(&matrix[i * n..][..j], &matrix[j * n..][..j]);
            matrix[i * n + j] = if j < i {
                unexplained / matrix[j * n + j]
            } else if unexplained > entry * SMALLEST_PIVOT {
                unexplained.sqrt()
            } else {
                // A free unknown: whatever is divided by this becomes zero.
                f64::INFINITY
            };
        }
    }
    matrix
}

pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

/// How alike the two sides of some pairs are, none of them negative: 1 if they are in proportion,
/// and 0 if either is all zeros.
pub fn cosine<T: Into<f64>>(pairs: impl Iterator<Item = (T, T)>) -> f64 {
    let mut product = 0.0;
    let mut first_squares = 0.0;
    let mut second_squares = 0.0;
    for (first, second) in pairs {
        let first: f64 = first.into();
        let second: f64 = second.into();
        product += first * second;
        first_squares += first * first;
        second_squares += second * second;
    }
    if product > 0.0 {
        product / f64::sqrt(first_squares * second_squares)
    } else {
        0.0
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numeric::random::Random;

    #[test]
    fn exact_data_give_back_their_coefficients() {
        let mut random = Random::new(3);
        for n in 1..12 {
            let truth: Vec<f64> = (0..n).map(|_| random.normal()).collect();
            let mut system = LeastSquares::new(n);
            for _ in 0..5 * n {
                let x: Vec<f64> = (0..n).map(|_| random.normal()).collect();
                system.add(&x, dot(&x, &truth), random.between(0.5, 2.0));
            }
            for (found, expected) in system.solve().iter().zip(&truth) {
                assert!((found - expected).abs() < 1e-8);
            }
        }
    }

    #[test]
    fn equations_added_together_give_the_same_bits_as_one_by_one() {
        let mut random = Random::new(4);
        for n in 1..14 {
            let draw = |_| Vec::from_iter((0..n + 2).map(|_| random.unit()));
            let rows = Vec::from_iter((0..3 * n).map(draw));
            let equations = rows.iter().map(|row| Equation {
                x: &row[2..],
                y: row[0],
                weight: row[1],
            });
            let mut singly = LeastSquares::new(n);
            singly.prior(0, 1.0, 2.0);
            let mut together = singly.clone();
            for Equation { x, y, weight } in equations.clone() {
                singly.add(x, y, weight);
            }
            together.add_all(equations);
            assert_eq!(together.solve(), singly.solve());
        }
    }

    #[test]
    fn a_repeated_or_empty_column_is_left_at_zero() {
        let mut system = LeastSquares::new(3);
        system.add(&[1.0, 1.0, 0.0], 2.0, 1.0);
        assert_eq!(system.solve(), [2.0, 0.0, 0.0]);
    }
}

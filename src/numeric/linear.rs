//! Weighted least squares with a ridge, for a few dozen unknowns.

/// The normal equations, summed one observation at a time.
#[derive(Clone)]
pub struct LeastSquares {
    /// The lower triangle of XᵀWX, in a square.
    matrix: Vec<f64>,
    right: Vec<f64>,
}

impl LeastSquares {
    pub fn new(unknowns: usize) -> Self {
        Self {
            matrix: vec![0.0; unknowns * unknowns],
            right: vec![0.0; unknowns],
        }
    }

    pub fn add(&mut self, x: &[f64], y: f64, weight: f64) {
        for (i, row) in self.matrix.chunks_exact_mut(x.len()).enumerate() {
            let scaled = weight * x[i];
            if scaled != 0.0 {
                row[..=i]
                    .iter_mut()
                    .zip(x)
                    .for_each(|(cell, other)| *cell += scaled * other);
                self.right[i] += scaled * y;
            }
        }
    }

    /// Pulls one unknown towards `value` as hard as `strength` observations would.
    pub fn prior(&mut self, unknown: usize, value: f64, strength: f64) {
        self.matrix[unknown * (self.right.len() + 1)] += strength;
        self.right[unknown] += strength * value;
    }

    /// Solves by Cholesky factorisation. An unknown that the data leave free comes out as zero.
    pub fn solve(self) -> Vec<f64> {
        let Self {
            matrix: mut factor,
            right: mut solution,
        } = self;
        let n = solution.len();
        for i in 0..n {
            for j in 0..=i {
                let whole = factor[i * n + j];
                let rest = whole - dot(&factor[i * n..][..j], &factor[j * n..][..j]);
                factor[i * n + j] = match (i == j, rest > whole * 1e-12) {
                    (false, _) => rest / factor[j * n + j],
                    (true, true) => rest.sqrt(),
                    (true, false) => f64::INFINITY,
                };
            }
            solution[i] =
                (solution[i] - dot(&factor[i * n..][..i], &solution[..i])) / factor[i * n + i];
        }
        for i in (0..n).rev() {
            let known: f64 = (i + 1..n).map(|j| factor[j * n + i] * solution[j]).sum();
            solution[i] = (solution[i] - known) / factor[i * n + i];
        }
        solution
    }
}

pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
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
            assert!(
                system
                    .solve()
                    .iter()
                    .zip(&truth)
                    .all(|(a, b)| (a - b).abs() < 1e-8)
            );
        }
    }

    #[test]
    fn a_repeated_or_empty_column_is_left_at_zero() {
        let mut system = LeastSquares::new(3);
        system.add(&[1.0, 1.0, 0.0], 2.0, 1.0);
        assert_eq!(system.solve(), [2.0, 0.0, 0.0]);
    }
}

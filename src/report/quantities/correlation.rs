//! How alike the columns of a table of intensities are.

use rayon::prelude::*;

use super::Row;
use crate::numeric::stats::{mean_sd, thin};

/// More runs than this are too small to see in the matrix, so they are thinned.
const MAX_CORRELATED_RUNS: usize = 80;
/// A correlation over fewer rows is not shown. A rule of thumb.
const MIN_SHARED_ROWS: usize = 5;

/// Pearson's r of log intensities between every two runs, over the rows that both have.
#[derive(Default)]
pub struct CorrelationMatrix {
    /// Indices in [`super::Quantities::runs`].
    pub runs: Vec<usize>,
    /// Row by row.
    pub values: Vec<Option<f64>>,
}

pub(super) fn correlations_with_others(rows: &[&Row], run_count: usize) -> Vec<Option<f64>> {
    let mut pairs_by_run = vec![Pairs::default(); run_count];
    for &row in rows {
        let sum: f64 = row.iter().map(|cell| cell.log()).sum();
        for cell in row {
            let mean_of_others = (sum - cell.log()) / (row.len() - 1) as f64;
            pairs_by_run[cell.run()].push(cell.log(), mean_of_others);
        }
    }
    pairs_by_run.iter().map(Pairs::pearson).collect()
}

pub(super) fn correlation_matrix(rows: &[&Row], run_count: usize) -> CorrelationMatrix {
    let all_runs: Vec<usize> = (0..run_count).collect();
    let runs: Vec<usize> = thin(&all_runs, MAX_CORRELATED_RUNS).copied().collect();
    let columns: Vec<Vec<Option<f32>>> = runs.iter().map(|&run| column_of(rows, run)).collect();
    let values = columns
        .par_iter()
        .flat_map_iter(|a| columns.iter().map(|b| Pairs::shared(a, b).pearson()))
        .collect();
    CorrelationMatrix { runs, values }
}

/// A run's log intensity in each row.
fn column_of(rows: &[&Row], run: usize) -> Vec<Option<f32>> {
    rows.iter()
        .map(|row| {
            let index = row.binary_search_by_key(&run, |cell| cell.run()).ok()?;
            Some(row[index].log_intensity)
        })
        .collect()
}

/// Paired values, to correlate.
#[derive(Clone, Default)]
struct Pairs {
    x: Vec<f64>,
    y: Vec<f64>,
}

impl Pairs {
    /// The rows in which both columns have a value.
    fn shared(x_column: &[Option<f32>], y_column: &[Option<f32>]) -> Self {
        let mut pairs = Self::default();
        for cells in x_column.iter().zip(y_column) {
            if let (&Some(x), &Some(y)) = cells {
                pairs.push(x.into(), y.into());
            }
        }
        pairs
    }

    fn push(&mut self, x: f64, y: f64) {
        self.x.push(x);
        self.y.push(y);
    }

    fn pearson(&self) -> Option<f64> {
        let count = self.x.len();
        if count < MIN_SHARED_ROWS {
            return None;
        }
        let (x_mean, x_sd) = mean_sd(self.x.iter().copied());
        let (y_mean, y_sd) = mean_sd(self.y.iter().copied());
        let pairs = self.x.iter().zip(&self.y);
        let products = pairs.map(|(x, y)| (x - x_mean) * (y - y_mean));
        let covariance = products.sum::<f64>() / count as f64;
        Some(covariance / (x_sd * y_sd)).filter(|r| r.is_finite())
    }
}

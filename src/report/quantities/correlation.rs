//! How alike the columns of a table of intensities are.

use rayon::prelude::*;

use super::Row;
use crate::numeric::stats::thin;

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

/// Sums over paired values, to correlate. They are of each value less the first, which keeps them
/// small, and exactly zero where nothing varies.
#[derive(Clone, Default)]
struct Pairs {
    count: usize,
    first: (f64, f64),
    x: f64,
    y: f64,
    xx: f64,
    yy: f64,
    xy: f64,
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
        if self.count == 0 {
            self.first = (x, y);
        }
        let (first_x, first_y) = self.first;
        let x = x - first_x;
        let y = y - first_y;
        self.count += 1;
        self.x += x;
        self.y += y;
        self.xx += x * x;
        self.yy += y * y;
        self.xy += x * y;
    }

    fn pearson(&self) -> Option<f64> {
        if self.count < MIN_SHARED_ROWS {
            return None;
        }
        let count = self.count as f64;
        let covariance = count * self.xy - self.x * self.y;
        let x_variance = count * self.xx - self.x * self.x;
        let y_variance = count * self.yy - self.y * self.y;
        Some(covariance / (x_variance * y_variance).sqrt()).filter(|r| r.is_finite())
    }
}

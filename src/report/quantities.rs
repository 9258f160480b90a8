//! What a table of intensities says of its runs: missing values, variation and correlation.
//!
//! The table has a row for each ion or protein group, and a column for each run. A run's *loading*
//! is the log of the factor by which all its intensities differ from the other runs', as when more
//! of the sample was injected.

use std::collections::BTreeMap;

use rayon::prelude::*;

use crate::numeric::stats::{mean_sd, median, thin};
use crate::tables::Text;

/// More runs than this are too small to see in the matrix, so they are thinned.
const MAX_CORRELATED_RUNS: usize = 80;
/// Correlations and loadings are of at most this many rows. That gives r to two decimals.
const MAX_SAMPLED_ROWS: usize = 5000;
/// A correlation over fewer rows is not shown. A rule of thumb.
const MIN_SHARED_ROWS: usize = 5;
/// With values missing, the rows' means move with the loadings, so it takes a few rounds.
const LOADING_ROUNDS: usize = 4;

/// The filled cells of a table with a column per run.
pub struct Intensities {
    pub runs: Vec<Text>,
    /// Each row's cells, by rising index in `runs`: that index, and the intensity.
    pub rows: Vec<Vec<(u32, f32)>>,
    /// Whether `rows` are only a sample of the table's.
    pub is_sample: bool,
}

pub struct Quantities {
    /// In the order of the table's columns.
    pub runs: Vec<RunQuantities>,
    /// Whether the figures are of a sample of the table's rows.
    pub is_sample: bool,
    pub row_count: usize,
    /// Entry n is the number of rows that have a value in exactly n runs.
    pub completeness: Vec<usize>,
    /// Coefficients of variation in percent, for each row and condition with two values or more.
    pub cvs: Vec<f64>,
    pub correlations: CorrelationMatrix,
}

pub struct RunQuantities {
    pub name: Text,
    /// The percentage of the rows that have no value in this run.
    pub missing_percent: f64,
    /// Of its log intensities with the mean of the other runs'.
    pub correlation_with_others: Option<f64>,
}

/// Pearson's r of log intensities between every two runs, over the rows that both have.
pub struct CorrelationMatrix {
    /// Indices in [`Quantities::runs`].
    pub runs: Vec<usize>,
    /// Row by row.
    pub values: Vec<Option<f64>>,
}

/// A filled cell.
#[derive(Clone, Copy)]
struct Cell {
    run: u32,
    log_intensity: f32,
}

/// By rising run.
type Row = Vec<Cell>;

impl Cell {
    fn run(self) -> usize {
        self.run as usize
    }

    fn log(self) -> f64 {
        f64::from(self.log_intensity)
    }

    /// The log intensity as if all runs had the same loading.
    fn scaled_log(self, loadings: &[f64]) -> f64 {
        self.log() - loadings[self.run()]
    }
}

impl Quantities {
    /// `conditions` has one entry for each of the table's runs.
    pub fn of(table: Intensities, conditions: &[Option<Text>]) -> Self {
        let run_count = table.runs.len();
        let mut rows: Vec<Row> = table.rows.into_iter().map(take_logs).collect();
        let row_count = rows.len();
        let completeness = count_by_completeness(&rows, run_count);
        let missing = missing_percents(&rows, run_count);

        // A row with one value says nothing of how runs compare.
        rows.retain(|row| row.len() > 1);
        let sample: Vec<&Row> = thin(&rows, MAX_SAMPLED_ROWS).collect();
        let with_others = correlations_with_others(&sample, run_count);
        let loadings = estimate_loadings(&sample, run_count);
        let cvs = rows
            .par_iter()
            .flat_map_iter(|row| cvs_within_conditions(row, conditions, &loadings))
            .collect();

        let runs = table.runs.into_iter().enumerate();
        let runs = runs.map(|(run, name)| RunQuantities {
            name,
            missing_percent: missing[run],
            correlation_with_others: with_others[run],
        });
        Self {
            runs: runs.collect(),
            is_sample: table.is_sample,
            row_count,
            completeness,
            cvs,
            correlations: correlation_matrix(&sample, run_count),
        }
    }
}

fn take_logs(cells: Vec<(u32, f32)>) -> Row {
    cells
        .into_iter()
        .map(|(run, intensity)| Cell {
            run,
            log_intensity: intensity.ln(),
        })
        .collect()
}

fn count_by_completeness(rows: &[Row], run_count: usize) -> Vec<usize> {
    let mut counts = vec![0; run_count + 1];
    for row in rows {
        counts[row.len()] += 1;
    }
    counts
}

fn missing_percents(rows: &[Row], run_count: usize) -> Vec<f64> {
    let mut missing = vec![rows.len(); run_count];
    for cell in rows.iter().flatten() {
        missing[cell.run()] -= 1;
    }
    let percent = |count: usize| 100.0 * count as f64 / rows.len().max(1) as f64;
    missing.into_iter().map(percent).collect()
}

fn correlations_with_others(rows: &[&Row], run_count: usize) -> Vec<Option<f64>> {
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

/// The loadings that leave no run a median difference from its rows' means.
fn estimate_loadings(rows: &[&Row], run_count: usize) -> Vec<f64> {
    let mut loadings = vec![0.0; run_count];
    for _ in 0..LOADING_ROUNDS {
        let mut differences_by_run = vec![Vec::new(); run_count];
        for &row in rows {
            let (mean, _) = mean_sd(row.iter().map(|cell| cell.scaled_log(&loadings)));
            for cell in row {
                differences_by_run[cell.run()].push(cell.scaled_log(&loadings) - mean);
            }
        }
        for (loading, differences) in loadings.iter_mut().zip(differences_by_run) {
            *loading += median(differences).unwrap_or(0.0);
        }
    }
    loadings
}

/// Runs without a condition count as one condition.
fn cvs_within_conditions(row: &Row, conditions: &[Option<Text>], loadings: &[f64]) -> Vec<f64> {
    let mut by_condition: BTreeMap<&Option<Text>, Vec<f64>> = BTreeMap::new();
    for cell in row {
        let intensities = by_condition.entry(&conditions[cell.run()]).or_default();
        intensities.push(cell.scaled_log(loadings).exp());
    }
    by_condition
        .values()
        .filter(|intensities| intensities.len() > 1)
        .map(|intensities| cv_percent(intensities))
        .collect()
}

fn cv_percent(values: &[f64]) -> f64 {
    let n = values.len() as f64;
    let (mean, sd) = mean_sd(values.iter().copied());
    let bessel_correction = (n / (n - 1.0)).sqrt();
    100.0 * sd * bessel_correction / mean
}

fn correlation_matrix(rows: &[&Row], run_count: usize) -> CorrelationMatrix {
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

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numeric::random::Random;

    /// The standard deviations of the logs: between rows, and of the noise in a cell.
    const ROW_SD: f64 = 2.0;
    const NOISE_SD: f64 = 0.1;

    /// Three runs of condition A and three of B, unequally loaded. Every fifth row is four times
    /// as intense in B, and the third run lacks every fourth row.
    fn simulated() -> Quantities {
        let mut random = Random::new(1);
        let mut rows = Vec::new();
        for row in 0..2000 {
            let level = 1e5 * random.log_normal(ROW_SD);
            let change = if row % 5 == 0 { 4.0 } else { 1.0 };
            let factors = [1.0, 3.0, 1.0, change, 0.5 * change, change];
            let mut cells = Vec::new();
            for (run, factor) in (0..).zip(factors) {
                let intensity = level * factor * random.log_normal(NOISE_SD);
                let is_missing = run == 2 && row % 4 == 1;
                if !is_missing {
                    cells.push((run, intensity as f32));
                }
            }
            rows.push(cells);
        }
        let table = Intensities {
            runs: vec![Text::default(); 6],
            rows,
            is_sample: false,
        };
        let conditions = ["A", "A", "A", "B", "B", "B"].map(|name| Some(Text::from(name)));
        Quantities::of(table, &conditions)
    }

    #[test]
    fn missing_values_are_counted_by_run_and_by_row() {
        let found = simulated();
        let missing: Vec<f64> = found.runs.iter().map(|run| run.missing_percent).collect();
        assert_eq!(missing, [0.0, 0.0, 25.0, 0.0, 0.0, 0.0]);
        assert_eq!(found.completeness, [0, 0, 0, 0, 0, 500, 1500]);
    }

    #[test]
    fn loading_and_condition_do_not_count_as_variation() {
        let cvs = simulated().cvs;
        let mean_square = cvs.iter().map(|cv| cv * cv).sum::<f64>() / cvs.len() as f64;
        let typical_cv = mean_square.sqrt();
        assert!((typical_cv - 100.0 * NOISE_SD).abs() < 0.5, "{typical_cv}");
    }

    #[test]
    fn replicates_correlate_as_well_as_their_noise_allows() {
        let first_with_second = simulated().correlations.values[1].unwrap();
        let expected = ROW_SD.powi(2) / (ROW_SD.powi(2) + NOISE_SD.powi(2));
        assert!((first_with_second - expected).abs() < 0.001);
    }
}

//! What a table of intensities says of its runs: missing values, variation and correlation.
//!
//! The table has a row for each ion or protein group, and a column for each run. A run's *loading*
//! is the log of the factor by which all its intensities differ from the other runs', as when more
//! of the sample was injected.

mod correlation;
mod intensities;

use std::collections::BTreeMap;

use rayon::prelude::*;

use self::correlation::{CorrelationMatrix, correlation_matrix, correlations_with_others};
pub use self::intensities::{Cells, Intensities, Subject};
use super::batch_effect::BatchEffect;
use super::columns::Column;
use super::components::Components;
use crate::chem::mass::Polarity;
use crate::design::SampleType;
use crate::numeric::stats::{mean_sd, median, quantile_of, thin};

/// Correlations and loadings are of at most this many rows. That gives r to two decimals.
const MAX_SAMPLED_ROWS: usize = 5000;
/// With values missing, the rows' means move with the loadings, so it takes a few rounds.
const LOADING_ROUNDS: usize = 4;
/// The shares of a column's intensities that lie below the parts of its box plot.
const BOX_QUANTILES: [f64; 5] = [0.05, 0.25, 0.5, 0.75, 0.95];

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
    pub components: Option<Components>,
    pub batch_effect: Option<BatchEffect>,
}

pub struct RunQuantities {
    pub column: Column,
    /// Its intensities at [`BOX_QUANTILES`].
    pub quantiles: Option<[f64; 5]>,
    /// Of its summed intensity.
    pub contaminant_percent: f64,
    /// The percentage of the rows that have no value in this run.
    pub missing_percent: f64,
    /// Of its log intensities with the mean of the other runs'.
    pub correlation_with_others: Option<f64>,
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
    /// `columns` has one entry for each of the table's runs.
    pub fn of(table: &Intensities, columns: &[Column]) -> Self {
        let run_count = table.runs.len();
        let rows = comparable_rows(table);
        let sample: Vec<&Row> = thin(&rows, MAX_SAMPLED_ROWS).collect();
        let loadings = estimate_loadings(&sample, run_count);
        let cvs = rows
            .par_iter()
            .flat_map_iter(|row| cvs_within_conditions(row, columns, &loadings));
        let compared = (0..run_count).filter(|&run| !columns[run].is_blank());
        Self {
            cvs: cvs.collect(),
            correlations: correlation_matrix(&sample, run_count),
            components: Components::of(&table.rows, compared.collect()),
            batch_effect: BatchEffect::find(&table.rows, columns),
            ..Self::of_each_run(table, columns, &sample)
        }
    }

    /// Leaves out the costly comparisons, for a table whose runs are compared in a cleaner one.
    pub fn in_brief(table: &Intensities, columns: &[Column]) -> Self {
        let rows = comparable_rows(table);
        let sample: Vec<&Row> = thin(&rows, MAX_SAMPLED_ROWS).collect();
        Self::of_each_run(table, columns, &sample)
    }

    fn of_each_run(table: &Intensities, columns: &[Column], sample: &[&Row]) -> Self {
        let run_count = table.runs.len();
        let quantiles = quantiles(&table.rows, run_count);
        let contaminants = contaminant_percents(table);
        let missing = missing_percents(table);
        let with_others = correlations_with_others(sample, run_count);
        let runs = columns.iter().enumerate();
        let runs = runs.map(|(run, column)| RunQuantities {
            column: column.clone(),
            quantiles: quantiles[run],
            contaminant_percent: contaminants[run],
            missing_percent: missing[run],
            correlation_with_others: with_others[run],
        });
        Self {
            runs: runs.collect(),
            is_sample: table.is_sample,
            row_count: table.rows.len(),
            completeness: count_by_completeness(&table.rows, run_count),
            cvs: Vec::new(),
            correlations: CorrelationMatrix::default(),
            components: None,
            batch_effect: None,
        }
    }

    pub fn of_run(&self, name: &str) -> Option<&RunQuantities> {
        self.runs.iter().find(|run| &*run.column.name == name)
    }

    pub fn columns(&self) -> Vec<&Column> {
        self.runs.iter().map(|run| &run.column).collect()
    }

    pub fn has_conditions(&self) -> bool {
        self.runs.iter().any(|run| run.column.condition.is_some())
    }

    pub fn has_contaminants(&self) -> bool {
        self.runs.iter().any(|run| run.contaminant_percent > 0.0)
    }
}

fn quantiles(rows: &[Cells], run_count: usize) -> Vec<Option<[f64; 5]>> {
    let mut by_run = vec![Vec::new(); run_count];
    for &(run, intensity) in thin(rows, MAX_SAMPLED_ROWS).flatten() {
        by_run[run as usize].push(f64::from(intensity));
    }
    let of_run = |mut values: Vec<f64>| {
        let mut quantiles = BOX_QUANTILES;
        for quantile in &mut quantiles {
            *quantile = quantile_of(&mut values, *quantile)?;
        }
        Some(quantiles)
    };
    by_run.into_iter().map(of_run).collect()
}

fn contaminant_percents(table: &Intensities) -> Vec<f64> {
    let mut sums = vec![0.0; table.runs.len()];
    let mut of_contaminants = sums.clone();
    for (row, subject) in table.rows.iter().zip(&table.subjects) {
        for &(run, intensity) in row {
            sums[run as usize] += f64::from(intensity);
            if subject.is_contaminant {
                of_contaminants[run as usize] += f64::from(intensity);
            }
        }
    }
    let pairs = of_contaminants.iter().zip(sums);
    pairs
        .map(|(part, sum)| 100.0 * part / sum.max(f64::MIN_POSITIVE))
        .collect()
}

/// A row with one value says nothing of how runs compare.
fn comparable_rows(table: &Intensities) -> Vec<Row> {
    let rows = table.rows.iter().filter(|cells| cells.len() > 1);
    rows.map(|cells| take_logs(cells)).collect()
}

fn take_logs(cells: &[(u32, f32)]) -> Row {
    cells
        .iter()
        .map(|&(run, intensity)| Cell {
            run,
            log_intensity: intensity.ln(),
        })
        .collect()
}

fn count_by_completeness(rows: &[Cells], run_count: usize) -> Vec<usize> {
    let mut counts = vec![0; run_count + 1];
    for row in rows {
        counts[row.len()] += 1;
    }
    counts
}

/// A run cannot lack the ions of a polarity that it has none of, unless it has no ions at all.
fn missing_percents(table: &Intensities) -> Vec<f64> {
    const SIGNS: usize = 2;
    let mut row_counts = [0; SIGNS];
    let mut filled_by_run = vec![[0; SIGNS]; table.runs.len()];
    for (row, subject) in table.rows.iter().zip(&table.subjects) {
        let sign = usize::from(subject.polarity == Some(Polarity::Negative));
        row_counts[sign] += 1;
        for &(run, _) in row {
            filled_by_run[run as usize][sign] += 1;
        }
    }
    let percent = |filled: [usize; SIGNS]| {
        let own_signs = (0..SIGNS).filter(|&sign| filled[sign] > 0);
        let possible: usize = own_signs.map(|sign| row_counts[sign]).sum();
        match possible {
            0 if table.rows.is_empty() => 0.0,
            0 => 100.0,
            _ => 100.0 * (possible - filled.iter().sum::<usize>()) as f64 / possible as f64,
        }
    };
    filled_by_run.into_iter().map(percent).collect()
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

/// Runs without a condition count as one condition. Each fraction is compared with itself alone.
fn cvs_within_conditions(row: &Row, columns: &[Column], loadings: &[f64]) -> Vec<f64> {
    let mut by_condition: BTreeMap<(&str, Option<u32>), Vec<f64>> = BTreeMap::new();
    for cell in row {
        let column = &columns[cell.run()];
        // Plexes are joined by making their references agree.
        if matches!(
            column.sample_type,
            SampleType::Blank | SampleType::Reference
        ) {
            continue;
        }
        let intensities = by_condition
            .entry((column.group(), column.fraction))
            .or_default();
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

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numeric::random::Random;
    use crate::tables::Text;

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
        let subject = |row: usize| Subject {
            is_contaminant: row.is_multiple_of(5),
            ..Subject::default()
        };
        let table = Intensities {
            runs: vec![Text::default(); 6],
            subjects: (0..rows.len()).map(subject).collect(),
            rows,
            is_sample: false,
        };
        let columns = ["A", "A", "A", "B", "B", "B"].map(|name| Column {
            condition: Some(name.into()),
            ..Column::default()
        });
        Quantities::of(&table, &columns)
    }

    #[test]
    fn contaminants_weigh_by_their_intensity() {
        let runs = simulated().runs;
        let odds = |run: usize| 1.0 / (100.0 / runs[run].contaminant_percent - 1.0);
        assert!((odds(3) / odds(0) - 4.0).abs() < 0.4);
    }

    #[test]
    fn missing_values_are_counted_by_run_and_by_row() {
        let found = simulated();
        let missing: Vec<f64> = found.runs.iter().map(|run| run.missing_percent).collect();
        assert_eq!(missing, [0.0, 0.0, 25.0, 0.0, 0.0, 0.0]);
        assert_eq!(found.completeness, [0, 0, 0, 0, 0, 500, 1500]);
    }

    #[test]
    fn a_run_does_not_miss_the_ions_of_the_other_polarity() {
        let signs = [Polarity::Positive, Polarity::Positive, Polarity::Negative];
        let subject = |sign| Subject {
            polarity: Some(sign),
            ..Subject::default()
        };
        let table = Intensities {
            runs: vec![Text::default(); 3],
            subjects: signs.map(subject).into(),
            rows: vec![vec![(0, 1.0)], Vec::new(), vec![(1, 1.0)]],
            is_sample: false,
        };
        assert_eq!(missing_percents(&table), [50.0, 0.0, 100.0]);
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

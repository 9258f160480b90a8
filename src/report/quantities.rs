//! What a table of intensities says of its runs: missing values, variation and correlation.

use std::collections::BTreeMap;

use rayon::prelude::*;

use crate::numeric::stats::{mean_sd, median, thin};
use crate::tables::Text;

/// More runs than this are too small to see in the matrix, so they are thinned.
const MAX_CORRELATED_RUNS: usize = 80;
/// These give a correlation to two decimals.
const MAX_CORRELATED_ROWS: usize = 5000;
const MIN_SHARED_ROWS: usize = 5;

/// A row's runs, by rising place, with their intensities.
pub type Cells = Vec<(u32, f32)>;

pub struct Quantities {
    pub runs: Vec<Text>,
    /// Whether the figures are of a sample of the table's rows.
    pub(super) is_sample: bool,
    pub(super) rows: usize,
    /// Rows by the number of runs that have them.
    pub(super) completeness: Vec<usize>,
    /// For each run, the percentage of rows that it lacks.
    pub(super) missing: Vec<f64>,
    /// For each run, its correlation with the mean of the others.
    pub(super) agreement: Vec<Option<f64>>,
    /// In percent, for each row and condition with two values or more.
    pub(super) cvs: Vec<f64>,
    pub(super) correlated: Vec<usize>,
    pub(super) correlations: Vec<Option<f64>>,
}

impl Quantities {
    /// `conditions` has one entry for each run.
    pub fn of(
        runs: Vec<Text>,
        conditions: &[Option<Text>],
        mut rows: Vec<Cells>,
        is_sample: bool,
    ) -> Self {
        let (mut completeness, mut present) = (vec![0; runs.len() + 1], vec![0; runs.len()]);
        for row in &mut rows {
            completeness[row.len()] += 1;
            for (run, intensity) in row {
                present[*run as usize] += 1;
                *intensity = intensity.ln();
            }
        }
        let total = rows.len();
        rows.retain(|row| row.len() > 1);
        let pairs = against_others(&rows, runs.len());
        let loadings = loadings(&rows, runs.len());
        let correlated: Vec<usize> =
            thin(&(0..runs.len()).collect::<Vec<_>>(), MAX_CORRELATED_RUNS)
                .copied()
                .collect();
        Self {
            is_sample,
            rows: total,
            completeness,
            missing: present
                .iter()
                .map(|&count| 100.0 * (total - count) as f64 / total.max(1) as f64)
                .collect(),
            agreement: pairs
                .iter()
                .map(|pairs| pearson(pairs.iter().copied()))
                .collect(),
            cvs: rows
                .par_iter()
                .flat_map_iter(|row| cvs(row, conditions, &loadings))
                .collect(),
            correlations: correlations(&rows, &correlated),
            correlated,
            runs,
        }
    }
}

/// For each run, its log intensities beside the mean of the other runs'.
fn against_others(rows: &[Cells], runs: usize) -> Vec<Vec<(f64, f64)>> {
    let mut pairs = vec![Vec::new(); runs];
    for row in thin(rows, MAX_CORRELATED_ROWS) {
        let sum: f64 = row.iter().map(|cell| f64::from(cell.1)).sum();
        for &(run, log) in row {
            pairs[run as usize].push((
                f64::from(log),
                (sum - f64::from(log)) / (row.len() - 1) as f64,
            ));
        }
    }
    pairs
}

/// The log factors that leave no run a median difference from its rows' means. With values missing,
/// the means move with the factors, so it takes a few rounds.
fn loadings(rows: &[Cells], runs: usize) -> Vec<f64> {
    const ROUNDS: usize = 4;
    let mut loadings = vec![0.0; runs];
    for _ in 0..ROUNDS {
        let mut differences = vec![Vec::new(); loadings.len()];
        for row in thin(rows, MAX_CORRELATED_ROWS) {
            let scaled = row
                .iter()
                .map(|&(run, log)| (run as usize, f64::from(log) - loadings[run as usize]));
            let (mean, _) = mean_sd(scaled.clone().map(|cell| cell.1));
            scaled.for_each(|(run, log)| differences[run].push(log - mean));
        }
        loadings
            .iter_mut()
            .zip(differences)
            .for_each(|(loading, own)| *loading += median(own).unwrap_or(0.0));
    }
    loadings
}

fn cvs(row: &Cells, conditions: &[Option<Text>], loadings: &[f64]) -> Vec<f64> {
    let mut groups: BTreeMap<&Option<Text>, Vec<f64>> = BTreeMap::new();
    for &(run, log) in row {
        groups
            .entry(&conditions[run as usize])
            .or_default()
            .push((f64::from(log) - loadings[run as usize]).exp());
    }
    let cv = |values: Vec<f64>| {
        let (n, (mean, sd)) = (values.len() as f64, mean_sd(values.into_iter()));
        (n > 1.0).then(|| 100.0 * sd * (n / (n - 1.0)).sqrt() / mean)
    };
    groups.into_values().filter_map(cv).collect()
}

/// Between every two of `runs`, over the rows that both have.
fn correlations(rows: &[Cells], runs: &[usize]) -> Vec<Option<f64>> {
    let column = |&run: &usize| -> Vec<Option<f32>> {
        let cell = |row: &Cells| {
            Some(
                row[row
                    .binary_search_by_key(&(run as u32), |cell| cell.0)
                    .ok()?]
                .1,
            )
        };
        thin(rows, MAX_CORRELATED_ROWS).map(cell).collect()
    };
    let columns: Vec<_> = runs.iter().map(column).collect();
    let between = |index: usize| {
        let pairs = columns[index / runs.len()]
            .iter()
            .zip(&columns[index % runs.len()]);
        pearson(pairs.filter_map(|(a, b)| Some((f64::from((*a)?), f64::from((*b)?)))))
    };
    (0..runs.len().pow(2))
        .into_par_iter()
        .map(between)
        .collect()
}

fn pearson(pairs: impl Iterator<Item = (f64, f64)>) -> Option<f64> {
    let pairs: Vec<_> = pairs.collect();
    let (a, b) = (
        mean_sd(pairs.iter().map(|pair| pair.0)),
        mean_sd(pairs.iter().map(|pair| pair.1)),
    );
    let covariance = pairs
        .iter()
        .map(|pair| (pair.0 - a.0) * (pair.1 - b.0))
        .sum::<f64>()
        / pairs.len() as f64;
    Some(covariance / (a.1 * b.1)).filter(|r| pairs.len() >= MIN_SHARED_ROWS && r.is_finite())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numeric::random::Random;

    #[test]
    fn loading_and_condition_do_not_count_as_variation() {
        let mut random = Random::new(1);
        let row = |number: usize| {
            let (level, change) = (
                1e5 * random.log_normal(2.0),
                if number.is_multiple_of(5) { 4.0 } else { 1.0 },
            );
            let factors = [1.0, 3.0, 1.0, change, 0.5 * change, change];
            let cells = (0..)
                .zip(factors)
                .map(|(run, factor)| (run, (level * factor * random.log_normal(0.1)) as f32));
            cells
                .filter(|cell| cell.0 != 2 || number % 4 != 1)
                .collect()
        };
        let rows: Vec<Cells> = (0..2000).map(row).collect();
        let conditions = ["A", "A", "A", "B", "B", "B"].map(|name| Some(Text::from(name)));
        let found = Quantities::of(vec![Text::default(); 6], &conditions, rows, false);
        assert_eq!(found.missing, [0.0, 0.0, 25.0, 0.0, 0.0, 0.0]);
        assert_eq!(found.completeness, [0, 0, 0, 0, 0, 500, 1500]);
        let root_mean_square =
            (found.cvs.iter().map(|cv| cv * cv).sum::<f64>() / found.cvs.len() as f64).sqrt();
        assert!((root_mean_square - 10.0).abs() < 0.5, "{root_mean_square}");
        // The variance between rows, 4, over that and the noise, 0.01.
        assert!((found.correlations[1].unwrap() - 4.0 / 4.01).abs() < 0.001);
    }
}

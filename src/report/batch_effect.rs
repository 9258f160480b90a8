//! Tells whether a table's batches plainly differ.
//!
//! Runs that should be alike are compared in pairs: QC runs, and runs of one condition. There is a
//! *batch effect* if pairs from two batches differ far more than pairs from one.

use std::fmt::{self, Display};

use super::columns::Column;
use super::quantities::Cells;
use crate::design::SampleType;
use crate::numeric::stats::{median, thin};

/// More rows and pairs than these no longer move a median.
const MAX_ROWS: usize = 500;
const MAX_PAIRS: usize = 60;
/// Two columns are compared if they share this many rows.
const MIN_SHARED_ROWS: usize = 20;

// The following are rules of thumb.
/// Pairs from two batches must differ this many times as much as pairs from one, and by a tenth.
const MIN_CONTRAST: f64 = 1.5;
const MIN_DIFFERENCE_LOG2: f64 = 0.1375;
/// A pair's scatter rests on many rows, so a few pairs will do. Its shift is a single number that
/// varies with the loading, so it takes more pairs and a greater contrast.
const MIN_PAIRS_FOR_SCATTER: usize = 2;
const MIN_PAIRS_FOR_SHIFT: usize = 6;
const MIN_SHIFT_CONTRAST: f64 = 4.0;

pub struct BatchEffect {
    is_of_qcs: bool,
    /// The median difference of a row between two runs, in log2.
    between: f64,
    within: f64,
}

impl BatchEffect {
    /// The effect that the QC runs show, or else the one that the other runs show.
    pub fn find(rows: &[Cells], columns: &[Column]) -> Option<Self> {
        if columns.iter().all(|one| one.batch == columns[0].batch) {
            return None;
        }
        let logs = logs_by_column(rows, columns.len());
        [true, false]
            .into_iter()
            .find_map(|is_of_qcs| Self::among(is_of_qcs, &logs, columns))
    }

    fn among(is_of_qcs: bool, logs: &[Vec<Option<f64>>], columns: &[Column]) -> Option<Self> {
        let differences = |is_one_batch: bool| {
            let mut pairs = like_pairs(columns, is_of_qcs);
            pairs.retain(|&(a, b)| (columns[a].batch == columns[b].batch) == is_one_batch);
            let pairs = thin(&pairs, MAX_PAIRS);
            let found = pairs.filter_map(|&(a, b)| Difference::of(&logs[a], &logs[b]));
            Vec::from_iter(found)
        };
        let within = differences(true);
        let between = differences(false);
        let pair_count = within.len().min(between.len());
        let within = Difference::median(&within)?;
        let between = Difference::median(&between)?;

        let rows_move_apart =
            pair_count >= MIN_PAIRS_FOR_SCATTER && between.scatter >= MIN_CONTRAST * within.scatter;
        let rows_move_together =
            pair_count >= MIN_PAIRS_FOR_SHIFT && between.shift >= MIN_SHIFT_CONTRAST * within.shift;
        let matters = between.total >= MIN_DIFFERENCE_LOG2.max(MIN_CONTRAST * within.total);
        (matters && (rows_move_apart || rows_move_together)).then_some(Self {
            is_of_qcs,
            between: between.total,
            within: within.total,
        })
    }
}

impl Display for BatchEffect {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let percent = |log2: f64| 100.0 * (log2.exp2() - 1.0);
        let runs = if self.is_of_qcs {
            "QC runs"
        } else {
            "samples of one condition"
        };
        write!(
            f,
            "{runs} differ by a median of {:.0}% between batches, and by {:.0}% within a batch",
            percent(self.between),
            percent(self.within)
        )
    }
}

/// How two columns differ. All are sizes, in log2.
struct Difference {
    /// In the median row.
    total: f64,
    /// What all rows have in common.
    shift: f64,
    /// In the median row, without the shift.
    scatter: f64,
}

impl Difference {
    fn of(first: &[Option<f64>], second: &[Option<f64>]) -> Option<Self> {
        let cells = first.iter().zip(second);
        let ratios: Vec<f64> = cells.filter_map(|(&a, &b)| Some(a? - b?)).collect();
        if ratios.len() < MIN_SHARED_ROWS {
            return None;
        }
        let shift = median(ratios.iter().copied())?;
        Some(Self {
            total: median(ratios.iter().map(|ratio| ratio.abs()))?,
            shift: shift.abs(),
            scatter: median(ratios.iter().map(|ratio| (ratio - shift).abs()))?,
        })
    }

    fn median(all: &[Self]) -> Option<Self> {
        Some(Self {
            total: median(all.iter().map(|one| one.total))?,
            shift: median(all.iter().map(|one| one.shift))?,
            scatter: median(all.iter().map(|one| one.scatter))?,
        })
    }
}

/// The pairs of columns that only their batches should tell apart.
fn like_pairs(columns: &[Column], of_qcs: bool) -> Vec<(usize, usize)> {
    let counts = |column: &Column| {
        let is_qc = column.sample_type == SampleType::Qc;
        column.batch.is_some() && !column.is_blank() && is_qc == of_qcs
    };
    let mut pairs = Vec::new();
    for (a, first) in columns.iter().enumerate().filter(|(_, one)| counts(one)) {
        for (b, second) in columns.iter().enumerate().skip(a + 1) {
            let is_alike = first.group() == second.group() && first.fraction == second.fraction;
            if is_alike && counts(second) {
                pairs.push((a, b));
            }
        }
    }
    pairs
}

/// Of the rows that have a value in a quarter of the columns: most others are noise.
fn logs_by_column(rows: &[Cells], column_count: usize) -> Vec<Vec<Option<f64>>> {
    let least = (column_count / 4).max(2);
    let common: Vec<&Cells> = rows.iter().filter(|row| row.len() >= least).collect();
    let mut logs = vec![vec![None; MAX_ROWS]; column_count];
    for (row, cells) in thin(&common, MAX_ROWS).enumerate() {
        for &(column, intensity) in *cells {
            logs[column as usize][row] = Some(f64::from(intensity).log2());
        }
    }
    logs
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numeric::random::Random;

    /// Eight runs, the last four of another batch. Every cell has a noise of 10%, and every run a
    /// loading of 10%. In the second batch all rows are multiplied by `factor`, and each by a
    /// factor of its own with a log SD of `row_sd`.
    fn simulated(seed: u64, factor: f64, row_sd: f64) -> (Vec<Cells>, Vec<Column>) {
        let mut random = Random::new(seed);
        let loadings: Vec<f64> = (0..8).map(|_| random.log_normal(0.1)).collect();
        let mut rows = Vec::new();
        for _ in 0..200 {
            let by_batch = [1.0, factor * random.log_normal(row_sd)];
            let cell = |run: usize| {
                let intensity = 1e5 * loadings[run] * by_batch[run / 4] * random.log_normal(0.1);
                (run as u32, intensity as f32)
            };
            rows.push((0..8).map(cell).collect());
        }
        let column = |run: usize| Column {
            batch: Some((run / 4).to_string().into()),
            sample_type: SampleType::Qc,
            ..Column::default()
        };
        (rows, (0..8).map(column).collect())
    }

    fn found_in_50_studies(factor: f64, row_sd: f64) -> usize {
        let studies = (0..50).map(|seed| simulated(seed, factor, row_sd));
        studies
            .filter(|(rows, columns)| BatchEffect::find(rows, columns).is_some())
            .count()
    }

    #[test]
    fn noise_and_loading_are_no_batch_effect() {
        assert!(found_in_50_studies(1.0, 0.0) <= 1);
    }

    #[test]
    fn rows_that_move_apart_or_together_are_one() {
        assert!(found_in_50_studies(1.0, 0.5) >= 49);
        assert!(found_in_50_studies(3.0, 0.0) >= 49);
    }

    #[test]
    fn a_condition_that_fills_a_batch_is_not_taken_for_it() {
        let (rows, mut columns) = simulated(1, 1.0, 0.5);
        for column in &mut columns {
            column.sample_type = SampleType::Sample;
        }
        assert!(BatchEffect::find(&rows, &columns).is_some());

        for column in &mut columns {
            column.condition = column.batch.clone();
        }
        assert!(BatchEffect::find(&rows, &columns).is_none());
    }
}

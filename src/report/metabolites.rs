//! A metabolite study before and after its correction for loading, batch and drift.
//!
//! Both sides are of the same cells: those of the unflagged rows that were detected. *Before* is
//! what the consensus table has for them, and *after* what the metabolites table has.

use rustc_hash::{FxHashMap, FxHashSet};

use super::batch_effect::BatchEffect;
use super::columns::Column;
use super::components::Components;
use super::quantities::{Cells, Intensities, Quantities};
use crate::chem::mass::Polarity;
use crate::numeric::stats::{median, thin};
use crate::tables::metabolites::Flag;
use crate::tables::row;

/// A run's level is the median of at most this many rows.
const MAX_LEVEL_ROWS: usize = 1000;
/// Intensities that differ by less than this share were only written anew.
const SAME_INTENSITY: f32 = 1e-4;

row! {
    /// The columns of the metabolites table that the report reads.
    Metabolite in "metabolites" requires [consensus_id, qc_cv, flag] {
        /// The row in the consensus table.
        consensus_id: u32,
        /// `+` or `-`.
        polarity: Option<Polarity>,
        /// Measured on QC runs that were left out of the correction's fit.
        qc_cv: Option<f32>,
        /// The same before the correction.
        qc_cv_raw: Option<f32>,
        /// Empty for a row that is fit to use.
        flag: Option<Flag>,
    }
}

pub struct Metabolites {
    /// The rows by their flag. Those that are fit to use have none.
    pub counts_by_flag: Vec<(Option<Flag>, usize)>,
    /// Of the unflagged rows.
    pub quantities: Quantities,
    /// Of the same rows, in percent.
    pub median_qc_cv: Option<f64>,
    /// One, or one for each polarity if those have runs of their own.
    pub corrections: Vec<Correction>,
}

pub struct Correction {
    /// If it is of one polarity's runs only.
    pub polarity: Option<Polarity>,
    /// `None` if nothing was corrected, or without a consensus table of the same runs.
    pub before: Option<State>,
    pub after: State,
    pub qc_cvs: QcCvs,
}

pub struct State {
    pub components: Option<Components>,
    /// For each column, the median over the rows of log2 of its intensity over the row's median.
    pub levels: Vec<Option<f64>>,
    pub batch_effect: Option<BatchEffect>,
}

/// In percent. Unsteady rows count too, since to choose rows by their CV after the correction would
/// flatter it.
#[derive(Default)]
pub struct QcCvs {
    pub before: Vec<f64>,
    pub after: Vec<f64>,
}

/// A row of the metabolites table, with its cells.
type Row<'a> = (&'a Metabolite, &'a Cells);

impl Metabolites {
    /// `rows` describe those of `table`.
    pub fn of(
        rows: &[Metabolite],
        mut table: Intensities,
        columns: &[Column],
        consensus: Option<&Intensities>,
    ) -> Self {
        let mut counts_by_flag = Vec::new();
        for flag in [None].into_iter().chain(Flag::ALL.map(Some)) {
            let count = rows.iter().filter(|row| row.flag == flag).count();
            counts_by_flag.push((flag, count));
        }
        let consensus = consensus.filter(|detected| detected.runs == table.runs);
        let mut corrections = Vec::new();
        for (polarity, rows) in by_polarity(rows.iter().zip(&table.rows).collect()) {
            corrections.push(Correction::of(polarity, &rows, columns, consensus));
        }

        let unflagged = rows.iter().filter(|row| row.flag.is_none());
        let median_qc_cv = median(unflagged.filter_map(|row| percent(row.qc_cv)));
        table.retain(|index| rows[index].flag.is_none());
        Self {
            counts_by_flag,
            quantities: Quantities::of(&table, columns),
            median_qc_cv,
            corrections,
        }
    }
}

fn percent(share: Option<f32>) -> Option<f64> {
    share.map(|share| 100.0 * f64::from(share))
}

/// Splits the rows if no run has both polarities.
fn by_polarity(rows: Vec<Row>) -> Vec<(Option<Polarity>, Vec<Row>)> {
    let is_negative = |(row, _): &Row| row.polarity == Some(Polarity::Negative);
    let (negative, positive): (Vec<Row>, Vec<Row>) = rows.iter().copied().partition(is_negative);
    let has_both = !negative.is_empty() && !positive.is_empty();
    if has_both && columns_of(&negative).is_disjoint(&columns_of(&positive)) {
        vec![
            (Some(Polarity::Positive), positive),
            (Some(Polarity::Negative), negative),
        ]
    } else {
        vec![(None, rows)]
    }
}

/// The columns in which any of the rows has a value.
fn columns_of(rows: &[Row]) -> FxHashSet<usize> {
    let mut columns = FxHashSet::default();
    for (_, cells) in rows {
        columns.extend(cells.iter().map(|&(column, _)| column as usize));
    }
    columns
}

impl Correction {
    fn of(
        polarity: Option<Polarity>,
        rows: &[Row],
        columns: &[Column],
        consensus: Option<&Intensities>,
    ) -> Self {
        let mut unflagged = rows.to_vec();
        unflagged.retain(|(row, _)| row.flag.is_none());
        let mut compared = Vec::from_iter(columns_of(&unflagged));
        compared.sort_unstable();
        compared.retain(|&column| !columns[column].is_blank());
        let state_of = |rows: &[Cells]| State::of(rows, columns, &compared);

        let sides = consensus.map(|detected| detected_cells(&unflagged, detected));
        let (before, after) = match sides {
            Some((before, after)) if differ(&before, &after) => (Some(before), after),
            _ => {
                let cells = unflagged.iter().map(|&(_, cells)| cells.clone());
                (None, cells.collect())
            }
        };
        Self {
            polarity,
            before: before.as_deref().map(state_of),
            after: state_of(&after),
            qc_cvs: QcCvs::of(rows),
        }
    }

    /// Such as " (negative mode)". Empty if it is of all runs.
    pub fn mode_in_brackets(&self) -> &'static str {
        match self.polarity {
            None => "",
            Some(Polarity::Positive) => " (positive mode)",
            Some(Polarity::Negative) => " (negative mode)",
        }
    }
}

/// The cells that both tables have, before and after.
fn detected_cells(rows: &[Row], consensus: &Intensities) -> (Vec<Cells>, Vec<Cells>) {
    let ids = consensus.subjects.iter().map(|subject| subject.id);
    let by_id: FxHashMap<u32, &Cells> = ids.zip(&consensus.rows).collect();
    let shared = |own: &Cells, other: &Cells| -> Cells {
        let is_shared = |cell: &&(u32, f32)| {
            let place = other.binary_search_by_key(&cell.0, |&(column, _)| column);
            place.is_ok()
        };
        own.iter().filter(is_shared).copied().collect()
    };
    let mut before = Vec::new();
    let mut after = Vec::new();
    for &(row, corrected) in rows {
        if let Some(detected) = by_id.get(&row.consensus_id) {
            before.push(shared(detected, corrected));
            after.push(shared(corrected, detected));
        }
    }
    (before, after)
}

fn differ(before: &[Cells], after: &[Cells]) -> bool {
    let mut cells = before.iter().flatten().zip(after.iter().flatten());
    cells.any(|(&(_, before), &(_, after))| (after - before).abs() > SAME_INTENSITY * before)
}

impl State {
    fn of(rows: &[Cells], columns: &[Column], compared: &[usize]) -> Self {
        let mut ratios = vec![Vec::new(); columns.len()];
        for row in thin(rows, MAX_LEVEL_ROWS) {
            let cells = row
                .iter()
                .map(|&(column, value)| (column as usize, f64::from(value)));
            let cells = cells.filter(|&(column, _)| !columns[column].is_blank());
            let logs: Vec<(usize, f64)> = cells
                .map(|(column, value)| (column, value.log2()))
                .collect();
            // A row with one value is its own median.
            if logs.len() > 1
                && let Some(middle) = median(logs.iter().map(|&(_, log)| log))
            {
                for (column, log) in logs {
                    ratios[column].push(log - middle);
                }
            }
        }
        Self {
            components: Components::of(rows, compared.to_vec()),
            levels: ratios.into_iter().map(median).collect(),
            batch_effect: BatchEffect::find(rows, columns),
        }
    }
}

impl QcCvs {
    fn of(rows: &[Row]) -> Self {
        let mut cvs = Self::default();
        for (row, _) in rows {
            if matches!(row.flag, None | Some(Flag::Unsteady))
                && let Some(after) = percent(row.qc_cv)
            {
                cvs.before.extend(percent(row.qc_cv_raw));
                cvs.after.push(after);
            }
        }
        cvs
    }

    /// Before and after.
    pub fn medians(&self) -> Option<(f64, f64)> {
        median(self.before.iter().copied()).zip(median(self.after.iter().copied()))
    }
}

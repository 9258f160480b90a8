//! A metabolite study before and after its correction for loading, batch and drift.
//!
//! Both sides are of the same rows, those that `metabolites.tsv` does not flag. *Before* is what
//! the consensus table has for them.

use rustc_hash::{FxHashMap, FxHashSet};

use super::columns::Column;
use super::components::Components;
use super::quantities::{Intensities, cv_percent};
use crate::design::SampleType;
use crate::numeric::stats::median;
use crate::tables::consensus::Wide;
use crate::tables::{Text, row};

row! {
    /// The columns of the metabolites table that the report reads.
    Metabolite in "metabolites" requires [consensus_id, qc_cv, flag] {
        /// The row in the consensus table.
        consensus_id: u32,
        /// Measured on QC runs that were left out of the correction.
        qc_cv: Option<f32>,
        /// Empty for a row that is fit to use.
        flag: Option<Text>,
    }
}

pub struct Correction {
    pub columns: Vec<Column>,
    /// `None` without a consensus table of the same runs.
    pub before: Option<State>,
    pub after: State,
}

pub struct State {
    pub components: Option<Components>,
    /// For each column, the median over the rows of log2 of its intensity over the row's median.
    pub levels: Vec<Option<f64>>,
    /// In percent, for each row that has one.
    pub qc_cvs: Vec<f64>,
}

impl Correction {
    pub fn of(
        mut rows: Vec<Wide<Metabolite>>,
        columns: Vec<Column>,
        consensus: Option<&Intensities>,
    ) -> Self {
        rows.retain(|wide| wide.row.flag.is_none());
        let names = columns.iter().map(|column| &column.name);
        let consensus = consensus.filter(|table| names.clone().eq(&table.runs));
        let before = consensus.map(|table| {
            let kept: FxHashSet<u32> = rows.iter().map(|wide| wide.row.consensus_id).collect();
            let by_id: FxHashMap<_, _> = table.ids.iter().zip(&table.rows).collect();
            let ids = table.ids.iter().filter(|id| kept.contains(id));
            let cells: Vec<_> = ids.map(|id| by_id[id].clone()).collect();
            let qc_cvs = cells.iter().filter_map(|row| qc_cv(row, &columns));
            State::of(&cells, &columns, qc_cvs.collect())
        });

        let qc_cvs = rows.iter().filter_map(|wide| wide.row.qc_cv);
        let qc_cvs = qc_cvs.map(|share| 100.0 * f64::from(share)).collect();
        let cells: Vec<_> = rows.into_iter().map(|wide| wide.cells).collect();
        Self {
            after: State::of(&cells, &columns, qc_cvs),
            before,
            columns,
        }
    }
}

impl State {
    fn of(rows: &[Vec<(u32, f32)>], columns: &[Column], qc_cvs: Vec<f64>) -> Self {
        let is_compared = |column: usize| !columns[column].is_blank();
        let mut ratios = vec![Vec::new(); columns.len()];
        for row in rows {
            let cells = row.iter().filter(|cell| is_compared(cell.0 as usize));
            let Some(middle) = median(cells.clone().map(|cell| f64::from(cell.1))) else {
                continue;
            };
            for &(column, intensity) in cells {
                ratios[column as usize].push((f64::from(intensity) / middle).log2());
            }
        }
        let compared = (0..columns.len()).filter(|&column| is_compared(column));
        Self {
            components: Components::of(rows, compared.collect()),
            levels: ratios.into_iter().map(median).collect(),
            qc_cvs,
        }
    }
}

fn qc_cv(cells: &[(u32, f32)], columns: &[Column]) -> Option<f64> {
    let mut intensities = Vec::new();
    for &(column, intensity) in cells {
        if columns[column as usize].sample_type == SampleType::Qc {
            intensities.push(f64::from(intensity));
        }
    }
    (intensities.len() > 1).then(|| cv_percent(&intensities))
}

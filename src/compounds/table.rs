//! Corrects the rows block by block, and writes them.

use rayon::prelude::*;
use rustc_hash::FxHashSet;

use super::correction::Correction;
use super::grouping::Membership;
use super::ion::Ions;
use super::matrix::{Cells, Matrix};
use super::naming::Names;
use crate::files::output::{Filled, Sink};
use crate::notes::Notes;
use crate::tables::consensus::Wide;
use crate::tables::metabolites::{Flag, Metabolite};

/// All that the metabolites table is made from.
pub struct Table {
    pub(super) ions: Ions,
    pub(super) matrix: Matrix,
    pub(super) correction: Correction,
    pub(super) memberships: Vec<Membership>,
    pub(super) names: Names,
    pub(super) max_qc_cv: f64,
}

impl Table {
    pub fn write(&self, sink: Sink, notes: &mut Notes) -> Filled {
        let runs = &self.matrix.runs;
        let mut tally = Tally::default();
        Wide::<Metabolite>::write_header(sink, runs)?;
        for block in self.matrix.blocks() {
            let (first, rows) = block?;
            let numbered = rows.into_par_iter().enumerate();
            let lines: Vec<Wide<Metabolite>> = numbered
                .map(|(offset, cells)| self.line(first + offset, cells))
                .collect();
            Wide::write_rows(sink, runs.len(), &lines)?;
            for line in lines {
                tally.add(&line.row);
            }
        }
        tally.note(notes);
        Ok(())
    }

    fn line(&self, index: usize, mut cells: Cells) -> Wide<Metabolite> {
        let ion = &self.ions[index];
        let membership = &self.memberships[index];
        let qc_cv_raw = self.correction.raw_cv(ion.assay, &cells);
        let qc_cv = self.correction.apply(ion.assay, &mut cells);
        let is_unsteady = qc_cv.is_some_and(|cv| is_clearly_above(cv, self.max_qc_cv, ion.qc_runs));
        let mut row = Metabolite {
            consensus_id: ion.id,
            mz: ion.mz,
            rt: ion.rt,
            polarity: ion.polarity,
            compound_id: self.ions[membership.chief].id,
            adduct: membership.adduct.map(|adduct| adduct.name.clone()),
            qc_cv: qc_cv.map(|cv| cv as f32),
            blank_ratio: ion.blank_ratio,
            flag: ion.flag.or(is_unsteady.then_some(Flag::Unsteady)),
            isotope: membership.isotope.as_deref().map(Into::into),
            charge: ion.charge,
            qc_cv_raw: qc_cv_raw.map(|cv| cv as f32),
            n_detected: ion.detected_runs,
            n_filled: cells.len() as u32 - ion.detected_runs,
            ..Metabolite::default()
        };
        self.names.describe(index, &mut row);
        Wide { row, cells }
    }
}

/// Whether a CV of so many runs exceeds a limit by more than its own standard error. Of a few QC
/// runs, one poor cell would else flag a row that is steady.
fn is_clearly_above(cv: f64, limit: f64, runs: u32) -> bool {
    let standard_error = limit / (2.0 * f64::from(runs)).sqrt();
    cv > limit + standard_error
}

/// Counts of the rows that were written.
#[derive(Default)]
struct Tally {
    rows: usize,
    /// In the order of [`Flag::ALL`].
    flagged: [usize; Flag::ALL.len()],
    filled_cells: usize,
    unflagged: usize,
    /// Of the unflagged rows.
    named: usize,
    /// Of the unflagged rows.
    compound_ids: FxHashSet<u32>,
}

impl Tally {
    fn add(&mut self, row: &Metabolite) {
        self.rows += 1;
        self.filled_cells += row.n_filled as usize;
        if let Some(flag) = row.flag {
            self.flagged[flag as usize] += 1;
            return;
        }
        self.unflagged += 1;
        self.named += usize::from(row.name.is_some());
        self.compound_ids.insert(row.compound_id);
    }

    fn note(&self, notes: &mut Notes) {
        notes.count("rows", self.rows);
        notes.count("rows_unflagged", self.unflagged);
        notes.count("rows_named", self.named);
        notes.count("compounds", self.compound_ids.len());
        notes.count("cells_filled", self.filled_cells);
        for (flag, count) in Flag::ALL.into_iter().zip(self.flagged) {
            notes.count(&format!("rows_{}", flag.name()), count);
        }
        notes.info(format!(
            "{} of {} rows are fit to use; they are of {} compounds, and {} are named",
            self.unflagged,
            self.rows,
            self.compound_ids.len(),
            self.named
        ));
        if self.flagged[Flag::Unsteady as usize] > self.unflagged {
            notes.warn("most rows are unsteady in the QC runs; see that those are of one pool");
        } else if self.unflagged == 0 {
            notes.warn("no row is fit to use; see the types of the runs in the sample sheet");
        }
    }
}

//! The table of distinct peptides, each described by its best match.

use rayon::prelude::*;

use super::FDR;
use super::ranking::ErrorRates;
use super::tally::Scored;
use crate::tables::psms::{PeptideRow, Psm};

/// The peptides of all matches so far.
pub struct PeptideTable {
    /// By the peptides' numbers.
    rows: Vec<PeptideRow>,
}

impl PeptideTable {
    /// `rates` has one entry for each peptide.
    pub fn new(rates: &[ErrorRates]) -> Self {
        let undescribed = |rates: &ErrorRates| PeptideRow {
            score: f32::NEG_INFINITY,
            q_value: rates.q_value,
            peptide_q_value: rates.q_value,
            pep: rates.pep,
            ..PeptideRow::default()
        };
        Self {
            rows: rates.iter().map(undescribed).collect(),
        }
    }

    /// Takes matches that have their q-values. Of a peptide's equally good ones, the first counts.
    pub fn add(&mut self, psms: &[Psm], scores: &[Scored]) {
        for (psm, scored) in psms.iter().zip(scores) {
            let row = &mut self.rows[scored.peptide as usize];
            if psm.score > row.score {
                describe(row, psm);
            }
            if psm.q_value.is_some_and(|q_value| q_value <= FDR) {
                row.n_psms += 1;
            }
        }
    }

    /// The peptides, best first.
    pub fn into_rows(mut self) -> Vec<PeptideRow> {
        self.rows.par_sort_unstable_by(|a, b| {
            b.score
                .total_cmp(&a.score)
                .then_with(|| a.sequence.cmp(&b.sequence))
                .then(a.is_decoy.cmp(&b.is_decoy))
        });
        self.rows
    }
}

/// Fills in what a peptide takes from its best match.
fn describe(row: &mut PeptideRow, best: &Psm) {
    row.sequence = best.sequence.clone();
    row.peptide = best.peptide.clone();
    row.proteins = best.proteins.clone();
    row.is_decoy = best.is_decoy;
    row.score = best.score;
}

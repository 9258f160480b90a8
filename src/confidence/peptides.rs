//! The table of distinct peptides, each described by its best match.

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::FDR;
use super::ranking::Ranking;
use super::tally::PeptideKey;
use crate::tables::psms::{PeptideRow, Psm};

/// The peptides of all matches so far.
pub struct PeptideTable<'a> {
    /// Of peptides, not of matches.
    ranking: &'a Ranking,
    rows: FxHashMap<PeptideKey, PeptideRow>,
}

impl<'a> PeptideTable<'a> {
    pub fn new(ranking: &'a Ranking) -> Self {
        Self {
            ranking,
            rows: FxHashMap::default(),
        }
    }

    /// Takes matches that have their q-values. Of a peptide's equally good ones, the first counts.
    pub fn add(&mut self, psms: &[Psm]) {
        for psm in psms {
            let key = PeptideKey::of(psm);
            let row = self.rows.entry(key).or_insert_with(|| PeptideRow {
                score: f32::NEG_INFINITY,
                ..PeptideRow::default()
            });
            if psm.score > row.score {
                describe(row, psm, self.ranking);
            }
            if psm.q_value.is_some_and(|q_value| q_value <= FDR) {
                row.n_psms += 1;
            }
        }
    }

    /// The peptides, best first.
    pub fn into_rows(self) -> Vec<PeptideRow> {
        let mut rows: Vec<PeptideRow> = self.rows.into_values().collect();
        rows.par_sort_unstable_by(|a, b| {
            b.score
                .total_cmp(&a.score)
                .then_with(|| a.sequence.cmp(&b.sequence))
                .then(a.is_decoy.cmp(&b.is_decoy))
        });
        rows
    }
}

/// Fills in what a peptide takes from its best match.
fn describe(row: &mut PeptideRow, best: &Psm, ranking: &Ranking) {
    row.sequence = best.sequence.clone();
    row.peptide = best.peptide.clone();
    row.proteins = best.proteins.clone();
    row.is_decoy = best.is_decoy;
    row.score = best.score;
    let rates = ranking.at(best.score);
    row.q_value = rates.q_value;
    row.peptide_q_value = rates.q_value;
    row.pep = rates.pep;
}

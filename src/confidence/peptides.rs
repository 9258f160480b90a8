//! Error rates of matches and of distinct peptides, gathered a table at a time.

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::FDR;
use super::ranking::{Counts, Ranking};
use crate::chem::mass::fold;
use crate::notes::Notes;
use crate::numeric::random::hash;
use crate::tables::psms::{PeptideRow, Psm};

/// A sequence with I and L folded, and its label. Two hashes make a clash unthinkable.
type Key = (u64, u64, bool);

fn key(psm: &Psm) -> Key {
    let letters = || psm.sequence.bytes().map(fold);
    (hash(letters()), hash(letters().rev()), psm.is_decoy)
}

#[derive(Default)]
pub struct Tally {
    psms: Counts,
    total: usize,
    /// Each peptide's best score.
    best: FxHashMap<Key, f32>,
}

pub struct Verdict {
    psms: Ranking,
    peptides: Ranking,
    best: FxHashMap<Key, f32>,
    rows: FxHashMap<Key, PeptideRow>,
}

impl Tally {
    pub fn add(&mut self, table: &[Psm]) {
        self.total += table.len();
        for psm in table {
            self.psms.add(psm.score, psm.is_decoy);
            let best = self.best.entry(key(psm)).or_insert(psm.score);
            *best = best.max(psm.score);
        }
    }

    pub fn finish(self, notes: &mut Notes) -> Verdict {
        let (psms, peptides) = rayon::join(
            || Ranking::new(self.psms),
            || {
                Ranking::new(
                    self.best
                        .iter()
                        .map(|(key, &score)| (score, key.2))
                        .collect(),
                )
            },
        );
        let accepted = [psms.accepted(FDR), peptides.accepted(FDR)];
        notes.count("psms", self.total);
        notes.count("psms_at_1_percent", accepted[0]);
        notes.count("peptides_at_1_percent", accepted[1]);
        notes.info(format!(
            "{} PSMs and {} peptides at 1% FDR",
            accepted[0], accepted[1]
        ));
        match psms.best() {
            None => notes.warn("there are no matches"),
            Some(_) if self.total >= 100 && self.best.keys().all(|key| !key.2) => notes.warn("there are no decoys among the matches, so the q-values are too low if they were filtered out"),
            Some(lowest) if accepted[0] == 0 => notes.warn(format!(
                "no match reaches 1% FDR, which takes at least 100 good matches; the lowest q-value is {lowest:.3}. Small runs can be pooled with fdr-filter"
            )),
            Some(_) => {}
        }
        Verdict {
            psms,
            peptides,
            best: self.best,
            rows: FxHashMap::default(),
        }
    }
}

impl Verdict {
    /// Sets `q_value`, `peptide_q_value` and `pep`.
    pub fn apply(&self, table: &mut [Psm]) {
        table.par_iter_mut().for_each(|psm| {
            let (q_value, pep) = self.psms.at(psm.score);
            (psm.q_value, psm.pep) = (Some(q_value), Some(pep));
            psm.peptide_q_value = self
                .best
                .get(&key(psm))
                .map(|&best| self.peptides.at(best).0);
        });
    }

    /// Notes the peptides of a table that has its q-values.
    pub fn collect(&mut self, table: &[Psm]) {
        for psm in table {
            let row = self.rows.entry(key(psm)).or_insert_with(|| PeptideRow {
                score: f32::NEG_INFINITY,
                ..PeptideRow::default()
            });
            if psm.score > row.score {
                let (q_value, pep) = self.peptides.at(psm.score);
                let Psm {
                    sequence,
                    peptide,
                    proteins,
                    is_decoy,
                    score,
                    ..
                } = psm.clone();
                *row = PeptideRow {
                    sequence,
                    peptide,
                    proteins,
                    is_decoy,
                    score,
                    q_value,
                    peptide_q_value: q_value,
                    pep,
                    n_psms: row.n_psms,
                    protein_group: None,
                };
            }
            row.n_psms += u32::from(psm.q_value.is_some_and(|q| q <= FDR));
        }
    }

    /// The peptides that were collected, best first.
    pub fn into_peptides(self) -> Vec<PeptideRow> {
        let mut rows: Vec<PeptideRow> = self.rows.into_values().collect();
        rows.par_sort_unstable_by(|a, b| {
            b.score
                .total_cmp(&a.score)
                .then_with(|| (&a.sequence, a.is_decoy).cmp(&(&b.sequence, b.is_decoy)))
        });
        rows
    }
}

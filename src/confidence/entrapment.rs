//! Measures the false share with *entrapment* proteins, which are known to be absent from the sample.
//!
//! A result is *entrapped* if all its proteins are of that kind. With N_E entrapped and N_T other
//! accepted targets, the estimate is N_E (1 + 1/r) / (N_T + N_E), where r is the size of the
//! entrapment database over that of the real one (Wen et al., Nat Methods 22:1454, 2025).

use serde::Serialize;

use super::FDR;
use crate::notes::Notes;
use crate::tables::proteins::ProteinGroup;
use crate::tables::psms::{PeptideRow, Psm};

#[derive(Clone, Copy, Default)]
struct Counts {
    all: usize,
    entrapped: usize,
}

impl Counts {
    fn add(&mut self, proteins: &str, tag: &str) {
        self.all += 1;
        if proteins.split(';').all(|protein| protein.contains(tag)) {
            self.entrapped += 1;
        }
    }
}

/// Counts the entrapped among the accepted targets, at every level.
#[derive(Default)]
pub struct Entrapment<'a> {
    /// What an entrapment protein has in its accession.
    tag: &'a str,
    psms: Counts,
    peptides: Counts,
    protein_groups: Counts,
    /// Accepted or not. Being chance matches, they fall on the two databases by their size.
    decoy_peptides: Counts,
}

/// One level's entry in the summary.
#[derive(Serialize)]
struct Estimate {
    level: &'static str,
    nominal: f32,
    accepted: usize,
    entrapped: usize,
    ratio: f32,
    false_share: f32,
}

impl<'a> Entrapment<'a> {
    pub fn new(tag: &'a str) -> Self {
        Self {
            tag,
            ..Self::default()
        }
    }

    pub fn add_psms(&mut self, psms: &[Psm]) {
        for psm in psms {
            if !psm.is_decoy && psm.q_value.is_some_and(|q_value| q_value <= FDR) {
                self.psms.add(&psm.proteins, self.tag);
            }
        }
    }

    pub fn add_peptides(&mut self, peptides: &[PeptideRow]) {
        for peptide in peptides {
            if peptide.is_decoy {
                self.decoy_peptides.add(&peptide.proteins, self.tag);
            } else if peptide.q_value <= FDR {
                self.peptides.add(&peptide.proteins, self.tag);
            }
        }
    }

    pub fn add_protein_groups(&mut self, groups: &[ProteinGroup]) {
        for group in groups {
            if !group.is_decoy && group.q_value <= FDR {
                self.protein_groups.add(&group.proteins, self.tag);
            }
        }
    }

    /// Notes the false share at each level that accepts anything. `given_ratio` is r, if known.
    pub fn report(&self, given_ratio: Option<f64>, notes: &mut Notes) {
        let ratio = given_ratio.unwrap_or_else(|| self.ratio_among_decoys());
        if !ratio.is_finite() || ratio <= 0.0 {
            notes.warn(format!(
                "the decoys do not show how much of the database has `{}` in its accessions; \
                check the tag, or give --entrapment-ratio",
                self.tag
            ));
            return;
        }
        let levels = [
            ("peptides", self.peptides),
            ("protein_groups", self.protein_groups),
            ("psms", self.psms),
        ];
        let mut estimates = Vec::new();
        for (level, Counts { all, entrapped }) in levels {
            if all == 0 {
                continue;
            }
            let false_share = (entrapped as f64 * (1.0 + 1.0 / ratio) / all as f64) as f32;
            notes.info(format!(
                "{level}: {entrapped} of {all} are entrapped, so {:.2}% are false at a nominal 1%",
                100.0 * false_share
            ));
            estimates.push(Estimate {
                level,
                nominal: FDR,
                accepted: all,
                entrapped,
                ratio: ratio as f32,
                false_share,
            });
        }
        notes.measure("entrapment", estimates);
    }

    fn ratio_among_decoys(&self) -> f64 {
        let Counts { all, entrapped } = self.decoy_peptides;
        entrapped as f64 / (all - entrapped) as f64
    }
}

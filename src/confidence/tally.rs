//! Error rates of matches and of distinct peptides, gathered a table at a time.
//!
//! A *peptide* here is a sequence, whatever its modifications and charge. It has the score of its
//! best match.

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::FDR;
use super::ranking::{Ranking, ScoreCounts};
use crate::chem::mass::fold_leucine;
use crate::notes::Notes;
use crate::numeric::random::hash;
use crate::tables::psms::Psm;

/// Fewer matches than this may well hold no decoy, and cannot reach 1% FDR anyway.
const FEWEST_MATCHES_TO_EXPECT_DECOYS: usize = 100;

/// Ten good matches reach this rate, so it tells a small search from a wrong one.
const LENIENT_FDR: f32 = 0.1;
/// A rule of thumb. A digest of one protein gives several times this share.
const LEAST_SHARE_OF_FAIR_MATCHES: f64 = 0.01;

/// Stands for a peptide, I and L alike. Its two hashes make a clash unthinkable.
#[derive(PartialEq, Eq, Hash)]
pub struct PeptideKey {
    forward_hash: u64,
    backward_hash: u64,
    is_decoy: bool,
}

impl PeptideKey {
    pub fn of(psm: &Psm) -> Self {
        let letters = psm.sequence.bytes().map(fold_leucine);
        Self {
            forward_hash: hash(letters.clone()),
            backward_hash: hash(letters.rev()),
            is_decoy: psm.is_decoy,
        }
    }
}

/// The scores of all matches so far. Its size follows the distinct scores and peptides.
#[derive(Default)]
pub struct Tally {
    psm_count: usize,
    psm_scores: ScoreCounts,
    best_scores: FxHashMap<PeptideKey, f32>,
}

impl Tally {
    pub fn add(&mut self, psms: &[Psm]) {
        self.psm_count += psms.len();
        for psm in psms {
            self.psm_scores.add(psm.score, psm.is_decoy);
            let key = PeptideKey::of(psm);
            let best = self.best_scores.entry(key).or_insert(psm.score);
            *best = best.max(psm.score);
        }
    }

    /// Ranks the matches and the peptides, and notes how many of each are accepted.
    pub fn rank(self, notes: &mut Notes) -> Rankings {
        let (psms, peptides) = rayon::join(
            || Ranking::new(self.psm_scores),
            || rank_peptides(&self.best_scores),
        );
        let rankings = Rankings {
            psms,
            peptides,
            best_scores: self.best_scores,
        };
        rankings.report(self.psm_count, notes);
        rankings
    }
}

fn rank_peptides(best_scores: &FxHashMap<PeptideKey, f32>) -> Ranking {
    let mut counts = ScoreCounts::default();
    for (key, &score) in best_scores {
        counts.add(score, key.is_decoy);
    }
    Ranking::new(counts)
}

/// The error rates of the matches that were tallied, and of their peptides.
pub struct Rankings {
    psms: Ranking,
    pub peptides: Ranking,
    best_scores: FxHashMap<PeptideKey, f32>,
}

impl Rankings {
    /// Sets `q_value`, `pep` and `peptide_q_value`.
    pub fn set_error_rates(&self, psms: &mut [Psm]) {
        psms.par_iter_mut().for_each(|psm| {
            let rates = self.psms.at(psm.score);
            psm.q_value = Some(rates.q_value);
            psm.pep = Some(rates.pep);
            let best_score = self.best_scores.get(&PeptideKey::of(psm));
            psm.peptide_q_value = best_score.map(|&score| self.peptides.at(score).q_value);
        });
    }

    fn report(&self, psm_count: usize, notes: &mut Notes) {
        let accepted_psms = self.psms.accepted(FDR);
        let accepted_peptides = self.peptides.accepted(FDR);
        notes.count("psms", psm_count);
        notes.count("psms_at_1_percent", accepted_psms);
        notes.count("peptides_at_1_percent", accepted_peptides);
        notes.info(format!(
            "{accepted_psms} PSMs and {accepted_peptides} peptides at 1% FDR"
        ));

        let Some(lowest) = self.psms.lowest_q_value() else {
            notes.warn("there are no matches");
            return;
        };
        let has_decoys = self.best_scores.keys().any(|key| key.is_decoy);
        if !has_decoys && psm_count >= FEWEST_MATCHES_TO_EXPECT_DECOYS {
            notes.warn(
                "there are no decoys among the matches, so the q-values are too low if they were \
                filtered out",
            );
        } else if self.is_like_chance(psm_count) {
            notes.warn(format!(
                "{accepted_psms} of {psm_count} matches reach 1% FDR, and the rest are no better \
                than chance. Unless the sample is a blank, check that the FASTA is of its organism, \
                and that the enzyme and any labels or fixed modifications are those that were used"
            ));
        } else if accepted_psms == 0 {
            notes.warn(format!(
                "no match reaches 1% FDR, which takes at least 100 good matches, more than a short \
                run or a sample of a few proteins gives; the lowest q-value is {lowest:.3}"
            ));
        }
    }

    fn is_like_chance(&self, psm_count: usize) -> bool {
        let fair_matches = self.psms.accepted(LENIENT_FDR);
        psm_count >= FEWEST_MATCHES_TO_EXPECT_DECOYS
            && (fair_matches as f64) < LEAST_SHARE_OF_FAIR_MATCHES * psm_count as f64
    }
}

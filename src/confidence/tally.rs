//! Error rates of matches and of distinct peptides, gathered a table at a time.
//!
//! A *peptide* here is a sequence, whatever its modifications and charge. It has the score of its
//! best match.

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::FDR;
use super::ranking::{ErrorRates, Ranking, ScoreCounts};
use crate::chem::mass::fold_leucine;
use crate::memory::store::record::record;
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
struct PeptideKey {
    forward_hash: u64,
    backward_hash: u64,
    is_decoy: bool,
}

impl PeptideKey {
    fn of(psm: &Psm) -> Self {
        let letters = psm.sequence.bytes().map(fold_leucine);
        Self {
            forward_hash: hash(letters.clone()),
            backward_hash: hash(letters.rev()),
            is_decoy: psm.is_decoy,
        }
    }
}

record! {
    /// A match, once it has its score.
    pub struct Scored {
        pub score: f32,
        /// The number of its peptide.
        pub peptide: u32,
    }
}

struct Peptide {
    best_score: f32,
    is_decoy: bool,
}

/// The scores of all matches so far. Its size follows the distinct scores and peptides.
#[derive(Default)]
pub struct Tally {
    psm_count: usize,
    psm_scores: ScoreCounts,
    /// By number.
    peptides: Vec<Peptide>,
    numbers: FxHashMap<PeptideKey, u32>,
}

impl Tally {
    /// The number of each match's peptide. Peptides are numbered from 0 as they are met.
    pub fn number_peptides(&mut self, psms: &[Psm]) -> Vec<u32> {
        let keys: Vec<PeptideKey> = psms.par_iter().map(PeptideKey::of).collect();
        let number = |key: PeptideKey| {
            *self.numbers.entry(key).or_insert_with_key(|key| {
                self.peptides.push(Peptide {
                    best_score: f32::NEG_INFINITY,
                    is_decoy: key.is_decoy,
                });
                self.peptides.len() as u32 - 1
            })
        };
        keys.into_iter().map(number).collect()
    }

    pub fn add(&mut self, matches: &[Scored]) {
        self.psm_count += matches.len();
        for one in matches {
            let peptide = &mut self.peptides[one.peptide as usize];
            peptide.best_score = peptide.best_score.max(one.score);
            self.psm_scores.add(one.score, peptide.is_decoy);
        }
    }

    pub fn distinct_peptides(&self) -> usize {
        self.peptides.len()
    }

    pub fn distinct_scores(&self) -> usize {
        self.psm_scores.distinct()
    }

    /// Ranks the matches and the peptides, and notes how many of each are accepted.
    pub fn rank(self, notes: &mut Notes) -> Rankings {
        drop(self.numbers);
        let (psms, peptides) = rayon::join(
            || Ranking::new(self.psm_scores),
            || rank_peptides(&self.peptides),
        );
        let rates_of = |peptide: &Peptide| peptides.at(peptide.best_score);
        let rankings = Rankings {
            of_peptides: self.peptides.par_iter().map(rates_of).collect(),
            has_decoys: self.peptides.iter().any(|peptide| peptide.is_decoy),
            accepted_peptides: peptides.accepted(FDR),
            psms,
        };
        rankings.report(self.psm_count, notes);
        rankings
    }
}

fn rank_peptides(peptides: &[Peptide]) -> Ranking {
    let mut counts = ScoreCounts::default();
    for peptide in peptides {
        counts.add(peptide.best_score, peptide.is_decoy);
    }
    Ranking::new(counts)
}

/// The error rates of the matches that were tallied, and of their peptides.
pub struct Rankings {
    psms: Ranking,
    /// By the peptides' numbers.
    pub of_peptides: Vec<ErrorRates>,
    accepted_peptides: usize,
    has_decoys: bool,
}

impl Rankings {
    /// Sets `score`, `q_value`, `pep` and `peptide_q_value`.
    pub fn set_error_rates(&self, psms: &mut [Psm], scores: &[Scored]) {
        psms.par_iter_mut().zip(scores).for_each(|(psm, scored)| {
            let rates = self.psms.at(scored.score);
            psm.score = scored.score;
            psm.q_value = Some(rates.q_value);
            psm.pep = Some(rates.pep);
            psm.peptide_q_value = Some(self.of_peptides[scored.peptide as usize].q_value);
        });
    }

    fn report(&self, psm_count: usize, notes: &mut Notes) {
        let accepted_psms = self.psms.accepted(FDR);
        let accepted_peptides = self.accepted_peptides;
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
        if !self.has_decoys && psm_count >= FEWEST_MATCHES_TO_EXPECT_DECOYS {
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

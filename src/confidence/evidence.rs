//! What the learned score sees of a match.
//!
//! Some of it is relative to the run: the mass error that is usual there, and the time at which such
//! a peptide elutes. Those are fitted to the run's best matches, decoys among them, so that they
//! cannot tell a wrong target from a decoy.

use rayon::prelude::*;

use super::retention::Retention;
use super::threshold::confident_score;
use crate::numeric::random::mix;
use crate::numeric::stats::{Spread, median, thin};
use crate::tables::psms::Psm;

const MOST_ANCHORS: usize = 5000;
const FEWEST_ANCHORS: usize = 10;

type Feature = (&'static str, fn(&Psm) -> f32);

fn length(psm: &Psm) -> f32 {
    psm.sequence.len().max(1) as f32
}

fn flag(is: bool) -> f32 {
    f32::from(u8::from(is))
}

/// Draws in the long tail of very good scores, which would otherwise set the scale.
fn damped(score: f32) -> f32 {
    10.0 * (score / 10.0).asinh()
}

/// The features that come from the match alone.
pub const PLAIN_FEATURES: [Feature; 23] = [
    ("match_score", |psm| {
        damped(psm.match_score.unwrap_or(psm.score))
    }),
    ("delta_score", |psm| damped(psm.delta_score)),
    ("log_candidates", |psm| (psm.n_candidates as f32).ln_1p()),
    ("b_share", |psm| f32::from(psm.b_hits) / length(psm)),
    ("y_share", |psm| f32::from(psm.y_hits) / length(psm)),
    ("loss_hits", |psm| f32::from(psm.loss_hits).sqrt()),
    ("longest_series", |psm| f32::from(psm.longest_series).sqrt()),
    ("paired_hits", |psm| f32::from(psm.paired_hits).sqrt()),
    ("matched_intensity", |psm| {
        psm.matched_intensity.max(0.0).sqrt()
    }),
    ("pattern_similarity", |psm| psm.pattern_similarity),
    ("log_fragment_error", |psm| {
        psm.fragment_error_ppm.abs().ln_1p()
    }),
    ("log_length", |psm| length(psm).ln()),
    ("isotope_error", |psm| flag(psm.isotope_error != 0)),
    ("charge_1", |psm| flag(psm.charge == 1)),
    ("charge_2", |psm| flag(psm.charge == 2)),
    ("excess_basic_residues", |psm| {
        (psm.sequence.bytes().filter(|r| b"KRH".contains(r)).count() as f32 + 1.0
            - f32::from(psm.charge))
        .max(0.0)
    }),
    ("missed_cleavages", |psm| psm.missed_cleavages.into()),
    ("ragged_ends", |psm| psm.ragged_ends.into()),
    ("variable_mods", |psm| psm.n_variable_mods.into()),
    ("is_selected", |psm| flag(psm.is_selected)),
    ("has_feature", |psm| flag(psm.feature_id.is_some())),
    ("isolated_share", |psm| {
        psm.isolated_share.unwrap_or(0.3).max(0.0).sqrt()
    }),
    ("later_rank", |psm| flag(psm.rank > 1)),
];

pub const FITTED_FEATURES: [&str; 3] = ["mass_misfit", "hydrophobicity_misfit", "time_misfit"];
pub const FEATURES: usize = PLAIN_FEATURES.len() + FITTED_FEATURES.len();

#[derive(Clone)]
pub struct Example {
    pub features: [f32; FEATURES],
    pub is_decoy: bool,
    /// See [`composition_key`].
    pub key: u64,
}

/// A hash of a sequence's residues in any order, I and L alike. It decides the folds of every
/// cross-validation, so that a peptide's other matches, and its decoy's, are left out with it.
pub fn composition_key(sequence: &str) -> u64 {
    mix(sequence.bytes().fold(0, |sum: u64, letter| {
        sum.wrapping_add(mix(crate::chem::mass::fold(letter).into()))
    }))
}

/// A score that needs no learning.
pub fn first_guess(psm: &Psm) -> f32 {
    psm.match_score
        .map_or(psm.score, |score| score + psm.delta_score)
}

/// What is usual in one run.
pub struct Context {
    mass_error: Option<Spread>,
    fragment_error: f32,
    retention: Option<Retention>,
}

impl Context {
    pub fn of(run: &[Psm]) -> Self {
        let bar = confident_score(run.iter().map(|psm| (first_guess(psm), psm.is_decoy)));
        let best: Vec<&Psm> = run.iter().filter(|psm| first_guess(psm) >= bar).collect();
        let anchors: Vec<&Psm> = thin(&best, MOST_ANCHORS)
            .copied()
            .filter(|_| best.len() >= FEWEST_ANCHORS)
            .collect();
        Self {
            mass_error: Spread::of(anchors.iter().map(|psm| psm.precursor_error_ppm.into())),
            fragment_error: median(
                anchors
                    .iter()
                    .map(|psm| psm.fragment_error_ppm.abs().ln_1p().into()),
            )
            .unwrap_or(0.0) as f32,
            retention: Retention::fit(&anchors),
        }
    }

    pub fn example(&self, psm: &Psm) -> Example {
        let key = composition_key(&psm.sequence);
        let mut features = [0.0; FEATURES];
        for (value, (name, of)) in features.iter_mut().zip(&PLAIN_FEATURES) {
            // Runs of a study may differ in resolution.
            *value = of(psm).clamp(-1e3, 1e3)
                - if *name == "log_fragment_error" {
                    self.fragment_error
                } else {
                    0.0
                };
        }
        let looseness = if psm.feature_id.is_some() { 1.0 } else { 1.3 };
        let mass = self.mass_error.map(|usual| {
            (f64::from(psm.precursor_error_ppm) - usual.centre) / (looseness * usual.sd.max(0.2))
        });
        let [hydrophobicity, time] = self
            .retention
            .as_ref()
            .map_or([None; 2], |retention| retention.deviations(psm, key));
        // The negative log density of a heavy-tailed error, in standard deviations; 1 if unknown.
        let misfit = |deviation: Option<f64>| {
            (deviation.filter(|d| d.is_finite()).unwrap_or(1.0).powi(2) / 4.0)
                .ln_1p()
                .min(4.0) as f32
        };
        features[PLAIN_FEATURES.len()..].copy_from_slice(&[mass, hydrophobicity, time].map(misfit));
        Example {
            features,
            is_decoy: psm.is_decoy,
            key,
        }
    }

    pub fn examples<'a>(&self, psms: impl Iterator<Item = &'a Psm>) -> Vec<Example> {
        psms.collect::<Vec<_>>()
            .par_iter()
            .map(|psm| self.example(psm))
            .collect()
    }
}

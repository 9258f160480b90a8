//! What the learned score sees of a match: its *features*, in the sense of machine learning.
//!
//! The *plain* features come from the match alone. The *predicted* ones compare it with its predicted
//! spectrum. The *fitted* ones say how far it lies from what is usual in its run: the mass error
//! there, the time at which such a peptide elutes, and the sequence that other spectra give its
//! precursor. What is usual is fitted to the run's *anchors*, its best matches. Decoys are among
//! them, so that the fit cannot tell a wrong target from a decoy.

use std::collections::BTreeMap;
use std::ops::Range;

use rayon::prelude::*;

use super::folds::CompositionKey;
use super::retention::Retention;
use super::rivals::{Rivalry, rivalries};
use super::threshold::confident_score;
use crate::memory::store::record::record;
use crate::numeric::stats::{Spread, median, thin};
use crate::tables::Text;
use crate::tables::psms::Psm;

// The constants of this module are rules of thumb.

/// Bounds the time that a run's fits take.
const MOST_ANCHORS: usize = 5000;
/// With fewer, nothing is taken to be usual.
const FEWEST_ANCHORS: usize = 10;
/// A score is about linear below this, and logarithmic above.
const DAMPING_SCALE: f32 = 10.0;
/// Stands in for an ion's share of its isolation window where that was not measured.
const ASSUMED_ISOLATED_SHARE: f32 = 0.3;
/// Plain features are cut off at this size, so that one absurd value cannot set their scale.
const LARGEST_FEATURE: f32 = 1e3;
/// No run's precursor masses are taken to scatter less than this.
const LEAST_MASS_SD_PPM: f64 = 0.2;
/// How much more the mass of a precursor scatters if no MS1 feature measured it.
const UNMAPPED_SD_FACTOR: f64 = 1.3;
/// Stands in for a deviation that cannot be measured, in standard deviations.
const ASSUMED_DEVIATION: f64 = 1.0;
/// The degrees of freedom of the Student's t distribution that deviations are taken to follow.
const DEGREES_OF_FREEDOM: f64 = 4.0;
/// Reached at about 15 standard deviations.
const LARGEST_MISFIT: f64 = 4.0;

/// A feature's name, and how to get its value.
type PlainFeature = (&'static str, fn(&Psm) -> f32);

const LOG_FRAGMENT_ERROR: &str = "log_fragment_error";

/// The features that come from the match alone. The two parts of [`plain_score`] are first.
pub const PLAIN_FEATURES: [PlainFeature; 23] = [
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
    ("matched_intensity", |psm| root(psm.matched_intensity)),
    ("pattern_similarity", |psm| psm.pattern_similarity),
    (LOG_FRAGMENT_ERROR, log_fragment_error),
    ("log_length", |psm| length(psm).ln()),
    ("isotope_error", |psm| f32::from(psm.isotope_error != 0)),
    ("charge_1", |psm| f32::from(psm.charge == 1)),
    ("charge_2", |psm| f32::from(psm.charge == 2)),
    ("excess_basic_residues", excess_basic_residues),
    ("missed_cleavages", |psm| f32::from(psm.missed_cleavages)),
    ("ragged_ends", |psm| f32::from(psm.ragged_ends)),
    ("variable_mods", |psm| f32::from(psm.n_variable_mods)),
    ("is_selected", |psm| f32::from(psm.is_selected)),
    ("has_feature", |psm| f32::from(psm.feature_id.is_some())),
    ("isolated_share", |psm| {
        root(psm.isolated_share.unwrap_or(ASSUMED_ISOLATED_SHARE))
    }),
    ("later_rank", |psm| f32::from(psm.rank > 1)),
];

/// The features that follow the plain ones. They are zero in a table without predictions.
const PREDICTED_FEATURES: [&str; 2] = ["predicted_similarity", "predicted_coverage"];

/// The last features, which can only speak against a match.
const FITTED_FEATURES: [&str; 5] = [
    "mass_misfit",
    "hydrophobicity_misfit",
    "time_misfit",
    "rival_lead",
    "log_rivals",
];

/// How many features there are in all.
pub const FEATURES: usize = PLAIN_FEATURES.len() + PREDICTED_FEATURES.len() + FITTED_FEATURES.len();
/// The places of the predicted features.
pub const PREDICTED: Range<usize> = PLAIN_FEATURES.len()..FITTED.start;
/// The places of the fitted features.
pub const FITTED: Range<usize> = FEATURES - FITTED_FEATURES.len()..FEATURES;

/// The names of all features, in the order of their values.
pub fn feature_names() -> impl Iterator<Item = &'static str> {
    let plain_names = PLAIN_FEATURES.iter().map(|&(name, _)| name);
    plain_names.chain(PREDICTED_FEATURES).chain(FITTED_FEATURES)
}

/// A score that needs no learning: the match score plus its lead over the next peptide.
pub fn plain_score(psm: &Psm) -> f32 {
    match psm.match_score {
        Some(match_score) => match_score + psm.delta_score,
        None => psm.score,
    }
}

fn length(psm: &Psm) -> f32 {
    psm.sequence.len().max(1) as f32
}

/// The square root of a share, which a table from elsewhere might give as negative.
fn root(share: f32) -> f32 {
    share.max(0.0).sqrt()
}

/// Draws in the long tail of very good scores, which would otherwise set the scale.
fn damped(score: f32) -> f32 {
    DAMPING_SCALE * (score / DAMPING_SCALE).asinh()
}

fn log_fragment_error(psm: &Psm) -> f32 {
    psm.fragment_error_ppm.abs().ln_1p()
}

/// How many of the peptide's basic sites (K, R, H and the N-terminus) have no proton.
fn excess_basic_residues(psm: &Psm) -> f32 {
    let residues = psm.sequence.bytes();
    let basic_residues = residues.filter(|letter| b"KRH".contains(letter)).count();
    let basic_sites = basic_residues as f32 + 1.0;
    (basic_sites - f32::from(psm.charge)).max(0.0)
}

/// The negative log density of a heavy-tailed error, up to scale. `deviation` is in standard
/// deviations.
fn misfit(deviation: Option<f64>) -> f32 {
    let deviation = deviation
        .filter(|deviation| deviation.is_finite())
        .unwrap_or(ASSUMED_DEVIATION);
    let misfit = (deviation.powi(2) / DEGREES_OF_FREEDOM).ln_1p();
    misfit.min(LARGEST_MISFIT) as f32
}

record! {
    /// All that any score needs of a match.
    pub struct Example {
        pub features: [f32; FEATURES],
        pub is_decoy: bool,
        pub key: CompositionKey,
        /// The number of its peptide.
        pub peptide: u32,
        pub plain_score: f32,
        /// The score that its table gives it.
        pub given_score: f32,
    }
}

/// One for each match of a table in which the rows of each run stand together. `peptides` has the
/// number of each match's peptide.
pub fn examples(table: &[Psm], peptides: &[u32]) -> Vec<Example> {
    let mut examples = Vec::with_capacity(table.len());
    for psms in table.chunk_by(|a, b| a.run == b.run) {
        let peptides = &peptides[examples.len()..][..psms.len()];
        let (norms, rivalries) = rayon::join(|| RunNorms::fit(psms), || rivalries(psms, peptides));
        let matches = (psms, peptides, rivalries).into_par_iter();
        examples.par_extend(matches.map(|(psm, &own, rivalry)| norms.example(psm, own, rivalry)));
    }
    examples
}

/// What is usual in one run.
struct RunNorms {
    /// Of precursors, in ppm.
    mass_error: Option<Spread>,
    /// The median of [`log_fragment_error`] in each stream, which is known by its tolerance.
    fragment_errors: BTreeMap<Option<Text>, f32>,
    retention: Option<Retention>,
}

impl RunNorms {
    /// Takes all matches of one run.
    fn fit(psms: &[Psm]) -> Self {
        let anchors = anchors(psms);
        let mass_errors = anchors.iter().map(|psm| f64::from(psm.precursor_error_ppm));
        Self {
            mass_error: Spread::of(mass_errors),
            fragment_errors: usual_fragment_errors(&anchors),
            retention: Retention::fit(&anchors),
        }
    }

    fn example(&self, psm: &Psm, peptide: u32, rivalry: Rivalry) -> Example {
        let key = CompositionKey::of(&psm.sequence);
        let mut features = [0.0; FEATURES];

        for (value, &(name, value_of)) in features.iter_mut().zip(&PLAIN_FEATURES) {
            *value = value_of(psm).clamp(-LARGEST_FEATURE, LARGEST_FEATURE);
            // Runs of a study, and streams of a run, may differ in resolution.
            if name == LOG_FRAGMENT_ERROR {
                *value = match self.fragment_errors.get(&psm.fragment_tol) {
                    Some(usual) => *value - usual,
                    // Nothing is known of its stream, so the error counts neither for nor against it.
                    None if !self.fragment_errors.is_empty() => 0.0,
                    None => *value,
                };
            }
        }

        let agreement = [psm.predicted_similarity, psm.predicted_coverage];
        let shares = agreement.map(|share| share.unwrap_or(0.0).clamp(0.0, 1.0));
        features[PREDICTED].copy_from_slice(&shares);

        let retention = self.retention.as_ref();
        let elution = retention.and_then(|retention| retention.deviations(psm, key));
        features[FITTED].copy_from_slice(&[
            misfit(self.mass_deviation(psm)),
            misfit(elution.map(|deviations| deviations.hydrophobicity)),
            misfit(elution.map(|deviations| deviations.time)),
            damped(rivalry.lead.min(LARGEST_FEATURE)),
            rivalry.ratio.ln_1p(),
        ]);

        Example {
            features,
            is_decoy: psm.is_decoy,
            key,
            peptide,
            plain_score: plain_score(psm),
            given_score: psm.score,
        }
    }

    /// How far the precursor's mass error lies from the usual one, in standard deviations.
    fn mass_deviation(&self, psm: &Psm) -> Option<f64> {
        let usual = self.mass_error?;
        let mut sd = usual.sd.max(LEAST_MASS_SD_PPM);
        if psm.feature_id.is_none() {
            sd *= UNMAPPED_SD_FACTOR;
        }
        Some((f64::from(psm.precursor_error_ppm) - usual.centre) / sd)
    }
}

fn usual_fragment_errors(anchors: &[&Psm]) -> BTreeMap<Option<Text>, f32> {
    let mut by_stream: BTreeMap<&Option<Text>, Vec<f64>> = BTreeMap::new();
    for psm in anchors {
        let errors = by_stream.entry(&psm.fragment_tol).or_default();
        errors.push(log_fragment_error(psm).into());
    }
    by_stream
        .into_iter()
        .map(|(stream, errors)| (stream.clone(), median(errors).unwrap_or(0.0) as f32))
        .collect()
}

/// A run's matches with a confident plain score, targets and decoys alike.
fn anchors(psms: &[Psm]) -> Vec<&Psm> {
    let threshold = confident_score(psms.iter().map(|psm| (plain_score(psm), psm.is_decoy)));
    let confident: Vec<&Psm> = psms
        .iter()
        .filter(|psm| plain_score(psm) >= threshold)
        .collect();
    if confident.len() < FEWEST_ANCHORS {
        return Vec::new();
    }
    thin(&confident, MOST_ANCHORS).copied().collect()
}

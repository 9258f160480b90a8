//! The study's accepted matches, and how they identify the features of a run.

mod peptides;
mod reader;

use std::collections::BTreeMap;
use std::path::PathBuf;

use rustc_hash::FxHashMap;

pub use self::peptides::Peptides;
#[cfg(test)]
pub use self::peptides::PeptidesBuilder;
#[cfg(test)]
pub use self::reader::Psm;
use self::reader::Reader;
use super::feature::{Feature, charges_suit};
use super::identification::{Identification, PeptideId, vote};
use crate::error::Result;
use crate::files::paths::expand_lists;
use crate::memory::store::record::record;
use crate::memory::store::{Store, Stored};
use crate::notes::Notes;
use crate::numeric::stats::Spread;
use crate::tables::Text;

/// The daltons by which a match may differ from its feature. A search corrects a wrongly picked
/// isotope by up to three steps.
const MAX_MASS_GAP: f64 = 3.5;
/// A mass error is stray beyond this many of the run's standard deviations from the run's median,
/// or beyond [`MIN_STRAY_PPM`] if that is more.
const STRAY_DEVIATIONS: f64 = 5.0;
const MIN_STRAY_PPM: f64 = 2.0;

record! {
    /// A match that passed `--psm-fdr` and names a feature.
    struct AcceptedMatch {
        feature_id: u32,
        /// By the order in which the peptides were first read.
        peptide: PeptideId,
        /// The precursor's m/z; 0 when unknown.
        mz: f32,
        /// The spectrum's time; NaN when unknown.
        rt: f32,
        error_ppm: f32,
        error_probability: f32,
        score: f32,
        /// 0 when unknown.
        charge: u8,
    }
}

/// For each run that the tables name, its matches in the batches that they were read in.
type MatchesByRun = BTreeMap<Text, Vec<Stored<AcceptedMatch>>>;

/// The accepted matches of all runs, and their peptides.
pub struct Identities {
    matches: MatchesByRun,
    peptides: Peptides,
}

/// What became of a run's accepted matches.
#[derive(Clone, Copy, Default)]
pub struct MatchCounts {
    /// Those that found their feature.
    pub attached: usize,
    /// Those whose `feature_id` is not in the run's table.
    pub absent: usize,
    /// Those whose `feature_id` belongs to a feature of another m/z or charge.
    pub mismatched: usize,
}

impl Identities {
    /// Reads the tables, and keeps the matches whose q-value is at most `fdr`.
    pub fn read(tables: &[PathBuf], fdr: f32, store: &Store, notes: &mut Notes) -> Result<Self> {
        let mut reader = Reader::new(fdr, store);
        for path in expand_lists(tables)? {
            reader.read(&path)?;
        }
        Ok(reader.finish(notes))
    }

    /// The runs that the tables name, with or without an accepted match.
    pub fn runs(&self) -> impl Iterator<Item = &str> {
        self.matches.keys().map(|name| &**name)
    }

    pub fn peptides(&self) -> &Peptides {
        &self.peptides
    }

    pub fn into_peptides(self) -> Peptides {
        self.peptides
    }

    /// Gives each feature of a run the peptide with the most support among its matches.
    pub fn attach(
        &self,
        run: &str,
        features: &mut [Feature],
        store: &Store,
    ) -> Result<MatchCounts> {
        let mut counts = MatchCounts::default();
        let mut batches = Vec::new();
        for batch in self.matches.get(run).into_iter().flatten() {
            batches.push(store.get(batch)?);
        }
        let matches = batches.iter().flat_map(|batch| batch.iter());
        let errors_ppm = matches.clone().map(|psm| f64::from(psm.error_ppm));
        let Some(mass_errors) = Spread::of(errors_ppm) else {
            return Ok(counts);
        };
        let index_of_id: FxHashMap<u32, usize> = features
            .iter()
            .enumerate()
            .map(|(index, feature)| (feature.id, index))
            .collect();

        // A copy of the feature for each of its matches, as that match alone would identify it.
        let mut claims = Vec::new();
        for psm in matches {
            match index_of_id
                .get(&psm.feature_id)
                .map(|&index| &features[index])
            {
                None => counts.absent += 1,
                Some(feature) if !psm.suits(feature) => counts.mismatched += 1,
                Some(feature) => claims.push(self.identify(feature, psm, mass_errors)),
            }
        }
        counts.attached = claims.len();

        claims.sort_unstable_by_key(|claim| (claim.id, claim.charge));
        for winner in claims.chunk_by(|a, b| a.id == b.id).filter_map(vote) {
            features[index_of_id[&winner.feature.id]] = Feature {
                identification: Some(winner.identification),
                ..*winner.feature
            };
        }
        Ok(counts)
    }

    /// The feature with the match's peptide, and with the match's charge if it had none.
    fn identify(&self, feature: &Feature, psm: &AcceptedMatch, mass_errors: Spread) -> Feature {
        let support = if psm.is_stray(feature, mass_errors) {
            0.0
        } else {
            -psm.error_probability.ln()
        };
        let identification = Identification {
            peptide: self.peptides.final_id(psm.peptide),
            error_probability: psm.error_probability,
            score: psm.score,
            support,
        };
        Feature {
            identification: Some(identification),
            charge: feature.known_charge().unwrap_or(psm.charge),
            ..*feature
        }
    }
}

impl AcceptedMatch {
    /// Whether the feature can be the one that the search was given.
    fn suits(&self, feature: &Feature) -> bool {
        let mass_gap = (f64::from(self.mz) - feature.mz).abs() * f64::from(self.charge.max(1));
        let masses_suit = self.mz == 0.0 || mass_gap < MAX_MASS_GAP;
        charges_suit(self.charge, feature.charge) && masses_suit
    }

    /// Whether the match may well be of a neighbouring ion: its spectrum lies more than a peak's
    /// width from the apex, or its mass error is unlike the run's other `mass_errors`.
    fn is_stray(&self, feature: &Feature, mass_errors: Spread) -> bool {
        let from_apex = (f64::from(self.rt) - feature.rt).abs();
        let is_off_apex = feature.width > 0.0 && from_apex > f64::from(feature.width);
        let tolerance_ppm = (STRAY_DEVIATIONS * mass_errors.sd).max(MIN_STRAY_PPM);
        let is_off_mass = (f64::from(self.error_ppm) - mass_errors.centre).abs() > tolerance_ppm;
        is_off_apex || is_off_mass
    }
}

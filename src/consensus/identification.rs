//! What a feature's spectra say that it is, and the vote among peptides that claim the same ion.

use std::cmp::Ordering;
use std::num::NonZeroU32;

use super::feature::Feature;
use crate::memory::store::record::{NeverZero, record};

record! {
    /// One of the study's modified peptides, as a target or as a decoy.
    #[derive(PartialEq, Eq, PartialOrd, Ord)]
    pub struct PeptideId {
        /// The peptide's index plus one, with [`Self::DECOY_BIT`] for a decoy.
        bits: NonZeroU32,
    }
}

impl PeptideId {
    const DECOY_BIT: u32 = 1 << 31;

    pub fn target(index: usize) -> Self {
        let bits = NonZeroU32::MIN.saturating_add(index as u32);
        Self { bits }
    }

    pub fn decoy(index: usize) -> Self {
        let bits = Self::target(index).bits | Self::DECOY_BIT;
        Self { bits }
    }

    /// Its place in the list of peptides.
    pub fn index(self) -> usize {
        (self.bits.get() & !Self::DECOY_BIT) as usize - 1
    }

    /// The same peptide, after it has moved to another place in the list.
    pub fn moved_to(self, index: usize) -> Self {
        if self.is_target() {
            Self::target(index)
        } else {
            Self::decoy(index)
        }
    }

    pub fn is_target(self) -> bool {
        self.bits.get() & Self::DECOY_BIT == 0
    }
}

record! {
    /// A peptide, and the evidence of its matches.
    pub struct Identification {
        pub peptide: PeptideId,
        /// The chance that the surest match is wrong.
        pub error_probability: f32,
        /// The score of that match.
        pub score: f32,
        /// The negative log of the chance that all the matches are wrong, were they independent.
        /// Matches that may be of a neighbouring ion add nothing.
        pub support: f32,
    }
}

impl NeverZero for Identification {}

/// An identified feature.
#[derive(Clone, Copy)]
pub struct Claim<'a> {
    pub feature: &'a Feature,
    pub identification: Identification,
}

/// Finds the peptide with the most support among the features. Gives its surest claim, which
/// carries the support of all its claims. Targets and decoys compete alike.
pub fn vote<'a>(features: impl IntoIterator<Item = &'a Feature>) -> Option<Claim<'a>> {
    let mut claims: Vec<Claim> = features.into_iter().filter_map(Claim::of).collect();
    claims.sort_by(|a, b| by_peptide_then_surest(&a.identification, &b.identification));
    claims
        .chunk_by(|a, b| a.identification.peptide == b.identification.peptide)
        .map(Claim::pooled)
        .max_by(|a, b| by_strength(&a.identification, &b.identification))
}

impl<'a> Claim<'a> {
    fn of(feature: &'a Feature) -> Option<Self> {
        Some(Self {
            feature,
            identification: feature.identification?,
        })
    }

    /// The first of one peptide's claims, with the support of them all.
    fn pooled(claims: &[Self]) -> Self {
        let support = claims
            .iter()
            .map(|claim| claim.identification.support)
            .sum();
        let mut surest = claims[0];
        surest.identification.support = support;
        surest
    }
}

fn by_peptide_then_surest(a: &Identification, b: &Identification) -> Ordering {
    a.peptide
        .cmp(&b.peptide)
        .then(a.error_probability.total_cmp(&b.error_probability))
        .then(b.score.total_cmp(&a.score))
}

fn by_strength(a: &Identification, b: &Identification) -> Ordering {
    let by_support = a.support.total_cmp(&b.support);
    by_support.then(a.score.total_cmp(&b.score))
}

//! Divides matches into folds for cross-validation.
//!
//! A model that judges one *fold* is fitted to the others. Folds go by amino-acid composition, so a
//! peptide's other matches, and its decoy's, are left out with it.

use crate::chem::mass;
use crate::memory::store::record::record;
use crate::numeric::random::mix;

/// Each model is thus fitted to three quarters of the matches.
pub const FOLDS: usize = 4;

record! {
    /// A hash of a sequence's residues in any order, I and L alike.
    pub struct CompositionKey {
        hash: u64,
    }
}

impl CompositionKey {
    pub fn of(sequence: &str) -> Self {
        let sum = sequence
            .bytes()
            .map(|letter| mix(mass::fold_leucine(letter).into()))
            .fold(0, u64::wrapping_add);
        Self { hash: mix(sum) }
    }

    /// The sequence's fold, for a model that needs only one division into folds.
    pub fn fold(self) -> usize {
        (self.hash % FOLDS as u64) as usize
    }

    /// The sequence's fold in one of several independent divisions, or *splits*.
    pub fn fold_in_split(self, split: usize) -> usize {
        let hash = mix(self.hash ^ split as u64);
        Self { hash }.fold()
    }
}

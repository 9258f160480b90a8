//! How many of each kind of variable modification a peptide carries.

use std::ops::AddAssign;

use super::kind::Kind;
use super::placement::{MAX_KINDS, MAX_PLACED};
use crate::chem::modification::Place;
use crate::error::{Error, Result};

/// Every peptide is tried with each composition, so this bounds the time that digestion takes.
const MAX_COMPOSITIONS: usize = 2000;

/// A count for each kind, of modifications or of the sites for them.
///
/// Each has a byte of one number, so that all are added or compared at once. No count reaches a
/// byte's top bit, since no peptide has that many sites.
#[derive(Clone, Copy, PartialEq)]
pub struct KindCounts(u128);

impl KindCounts {
    pub const NONE: Self = Self(0);

    /// So many of one kind, and none of the others.
    pub fn of_kind(kind: usize, count: u8) -> Self {
        Self(u128::from(count) << (8 * kind))
    }

    pub fn by_kind(self) -> [u8; 16] {
        self.0.to_le_bytes()
    }

    /// The lowest kind whose count is not zero.
    pub fn lowest_kind(self) -> Option<usize> {
        match self {
            Self::NONE => None,
            Self(bytes) => Some(bytes.trailing_zeros() as usize / 8),
        }
    }

    pub fn without_one(self, kind: usize) -> Self {
        Self(self.0 - Self::of_kind(kind, 1).0)
    }

    /// Whether there are enough `sites` of every kind.
    pub fn fits_in(self, sites: Self) -> bool {
        const TOP_BITS: u128 = u128::from_le_bytes([0x80; 16]);
        // A byte that has too few borrows its own top bit, and nothing from the next byte.
        ((sites.0 | TOP_BITS) - self.0) & TOP_BITS == TOP_BITS
    }

    fn total(self) -> u8 {
        self.by_kind().iter().sum()
    }
}

impl AddAssign for KindCounts {
    fn add_assign(&mut self, other: Self) {
        self.0 += other.0;
    }
}

#[derive(Clone, Copy)]
pub struct Composition {
    pub counts: KindCounts,
    /// What these modifications add to a peptide, in [`super::UNITS`].
    pub mass: i64,
}

/// Every composition of at most `most_per_peptide` modifications, the empty one first, with its
/// mass in one channel.
///
/// An entry holds an index into this list, so its order is part of the saved format.
pub fn list_all(kinds: &[Kind], channel: usize, most_per_peptide: u8) -> Result<Vec<Composition>> {
    if kinds.len() > MAX_KINDS || most_per_peptide > MAX_PLACED {
        return Err(too_many(format!(
            "the limits are {MAX_KINDS} variable modifications, and {MAX_PLACED} on one peptide"
        )));
    }
    let mut compositions = vec![Composition {
        counts: KindCounts::NONE,
        mass: 0,
    }];
    for (index, kind) in kinds.iter().enumerate() {
        let most_of_kind = match kind.modification.place {
            Place::Residue => MAX_PLACED,
            _ => 1,
        };
        let without_kind = compositions.clone();
        for count in 1..=most_of_kind {
            for mut composition in without_kind.iter().copied() {
                composition.counts += KindCounts::of_kind(index, count);
                composition.mass += kind.masses[channel] * i64::from(count);
                if composition.counts.total() <= most_per_peptide
                    && is_within_limit(composition.counts, kind, kinds)
                {
                    compositions.push(composition);
                }
            }
        }
    }
    if compositions.len() > MAX_COMPOSITIONS {
        return Err(too_many(format!(
            "the variable modifications make {} combinations, past the limit of {MAX_COMPOSITIONS}",
            compositions.len()
        )));
    }
    Ok(compositions)
}

/// Whether the kinds that come from one modification keep to its limit between them.
fn is_within_limit(counts: KindCounts, kind: &Kind, kinds: &[Kind]) -> bool {
    let of_modification = std::iter::zip(kinds, counts.by_kind())
        .filter(|(other, _)| other.origin == kind.origin)
        .map(|(_, count)| count);
    let count: u8 = of_modification.sum();
    kind.modification.limit.is_none_or(|limit| count <= limit)
}

fn too_many(problem: String) -> Error {
    Error::malformed(
        problem,
        "Give fewer --variable-mod, or a lower --max-variable-mods.",
    )
}

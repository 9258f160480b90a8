//! What the database stores of a peptide.

use std::ops::Range;

use super::forms::{Form, Placement, UNITS};

/// The low bits of a key, which hold a hash. The mass in [`UNITS`] is above them.
const HASH_BITS: u32 = 24;
/// The low bits of the flags, which are true or false. The channel is above them.
const FLAG_BITS: u32 = 4;
/// A key has room for masses below this, in daltons.
pub const MAX_MASS: usize = 1 << 16;

/// A peptide in one channel, with one composition of variable modifications. Its fields are part of
/// the saved format.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Entry {
    /// The mass, above a hash that a sequence shares with its decoy. Equal sequences, and a target
    /// that equals another's decoy, therefore sort next to each other.
    pub key: u64,
    /// Where it starts among the proteome's residues.
    pub offset: u32,
    /// An index into the compositions of [`super::Forms`]. 0 means no variable modification.
    pub composition: u16,
    /// In residues.
    pub length: u8,
    pub flags: u8,
}

impl Entry {
    /// The flag for a peptide from one of the FASTA's own decoys.
    pub(super) const IS_DECOY: u8 = 1;
    /// The flag for a target whose reverse is searched too, being no target itself.
    pub(super) const HAS_DECOY: u8 = 2;

    /// The part of the flags that says which channel a peptide is in. There are fewer than 16 labels.
    pub(super) fn channel_flags(channel: u8) -> u8 {
        channel << FLAG_BITS
    }

    /// An index into the rules' channels; 0 if they have none.
    pub fn channel(&self) -> u8 {
        self.flags >> FLAG_BITS
    }

    /// The key of a peptide with this mass, in [`UNITS`], and this hash of its sequence.
    pub(super) fn key_of(mass: i64, hash: u64) -> u64 {
        (mass as u64) << HASH_BITS | hash >> (u64::BITS - HASH_BITS)
    }

    /// The neutral mass in daltons, with all modifications.
    pub fn mass(&self) -> f64 {
        (self.key >> HASH_BITS) as f64 / UNITS
    }

    /// Whether it comes from one of the FASTA's own decoys.
    pub fn is_decoy(&self) -> bool {
        self.flags & Self::IS_DECOY != 0
    }

    /// Whether its reversed forms are searched too.
    pub fn has_decoy(&self) -> bool {
        self.flags & Self::HAS_DECOY != 0
    }

    /// Whether it is a target with no variable modification.
    pub fn is_plain_target(&self) -> bool {
        self.composition == 0 && !self.is_decoy()
    }

    /// Its place among the proteome's residues.
    pub fn span(&self) -> Range<usize> {
        let start = self.offset as usize;
        start..start + usize::from(self.length)
    }

    /// The peptide with its variable modifications at these sites, or else the decoy of that.
    pub fn form(&self, placement: Placement, reversed: bool) -> Form {
        Form {
            placement,
            offset: self.offset,
            length: self.length,
            channel: self.channel(),
            reversed,
        }
    }
}

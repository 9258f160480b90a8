//! A set of residues, such as those that an enzyme cuts after or that a modification sits on.

use std::fmt::{self, Display, Write};

/// A set of the letters A to Z, a bit each.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Residues(u32);

impl Residues {
    pub const ALL: Self = Self((1 << 26) - 1);

    /// From upper-case letters.
    pub const fn of(mut letters: &[u8]) -> Self {
        let mut bits = 0;
        while let [letter, rest @ ..] = letters {
            bits |= 1 << (*letter - b'A');
            letters = rest;
        }
        Self(bits)
    }

    /// From one or more letters of either case, and nothing else.
    pub fn parse(letters: &str) -> Option<Self> {
        if letters.is_empty() || !letters.bytes().all(|letter| letter.is_ascii_alphabetic()) {
            return None;
        }
        Some(Self::of(letters.to_ascii_uppercase().as_bytes()))
    }

    /// False for any byte that is not an upper-case letter.
    pub fn contains(self, letter: u8) -> bool {
        let position = u32::from(letter.wrapping_sub(b'A'));
        self.0
            .checked_shr(position)
            .is_some_and(|bits| bits & 1 == 1)
    }

    pub fn overlaps(self, other: Self) -> bool {
        self.0 & other.0 != 0
    }

    pub fn union(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }

    /// The letters that are not in the set.
    pub fn complement(self) -> Self {
        Self(Self::ALL.0 & !self.0)
    }
}

impl Display for Residues {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        for letter in b'A'..=b'Z' {
            if self.contains(letter) {
                f.write_char(char::from(letter))?;
            }
        }
        Ok(())
    }
}

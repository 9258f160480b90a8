//! Where the enzyme cuts the proteins.
//!
//! An end of a peptide is *ragged* if it is neither a cut nor an end of its protein. A *missed
//! cleavage* is a cut inside a peptide.

use std::array;
use std::ops::Range;

use super::proteome::{END, LETTER_CODES, Proteome, letter_code, letter_of_code};
use super::rules::Rules;

/// A value for each pair of neighbouring letters, small enough to stay in the fastest cache.
pub struct PairTable<T>([[T; LETTER_CODES]; LETTER_CODES]);

impl<T: Copy> PairTable<T> {
    /// `value_of` is given every pair of upper-case letters and [`END`].
    pub fn new(value_of: impl Fn(u8, u8) -> T) -> Self {
        Self(array::from_fn(|first| {
            array::from_fn(|second| value_of(letter_of_code(first), letter_of_code(second)))
        }))
    }

    pub fn get(&self, first: u8, second: u8) -> T {
        self.0[letter_code(first)][letter_code(second)]
    }
}

/// One enzyme's cuts in one proteome.
pub struct Cleavage<'a> {
    proteome: &'a Proteome,
    cuts: PairTable<bool>,
    methionine_may_go: bool,
}

impl<'a> Cleavage<'a> {
    pub fn new(proteome: &'a Proteome, rules: &Rules) -> Self {
        let cuts = PairTable::new(|before, after| {
            before == END || after == END || rules.enzyme.cuts(before, after)
        });
        Self {
            proteome,
            cuts,
            methionine_may_go: !rules.keep_initial_methionine,
        }
    }

    /// Whether there is a cut, or an end of a protein, just before this offset.
    pub fn cuts_before(&self, offset: usize) -> bool {
        let residues = &self.proteome.residues;
        self.cuts.get(residues[offset - 1], residues[offset])
    }

    pub fn is_ragged_start(&self, offset: usize) -> bool {
        !self.cuts_before(offset) && !self.proteome.starts_protein(offset, self.methionine_may_go)
    }

    /// From 0 to 2.
    pub fn ragged_ends(&self, span: Range<usize>) -> u8 {
        let is_ragged_end = !self.cuts_before(span.end);
        u8::from(self.is_ragged_start(span.start)) + u8::from(is_ragged_end)
    }

    pub fn missed_cleavages(&self, span: Range<usize>) -> u8 {
        let inside = span.start + 1..span.end;
        inside.filter(|&offset| self.cuts_before(offset)).count() as u8
    }
}

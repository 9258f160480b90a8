//! Looks forms up by their *prefix*: their first few residues, I and L alike, packed into one number.

use std::array;

use rustc_hash::FxHashMap;

use crate::chem::mass::fold_leucine;
use crate::database::forms::Form;
use crate::database::proteome::{LETTER_BITS, Proteome, letter_code};

/// As many residues as fit in one number.
const LONGEST_PREFIX: usize = u64::BITS as usize / LETTER_BITS;
/// The filter has this many bits for each form, so that it is both sparse and in the nearest cache.
const FILTER_BITS_PER_FORM: usize = 128;
/// But no more than make 512 KiB.
const MOST_FILTER_BITS: usize = 1 << 22;
const BITS_PER_WORD: usize = u64::BITS as usize;

pub struct PrefixIndex {
    /// In residues.
    prefix_length: usize,
    /// A bit for the hash of each prefix. It spares most places in a protein the look-up in the map.
    filter: Vec<u64>,
    /// A hash has so many bits.
    hash_bits: u32,
    /// For each letter, with I and L alike.
    codes: [u8; 256],
    forms_by_prefix: FxHashMap<u64, Vec<u32>>,
}

impl PrefixIndex {
    /// No form is shorter than `min_length`.
    pub fn new(forms: &[Form], proteome: &Proteome, min_length: u8) -> Self {
        let wanted_bits = FILTER_BITS_PER_FORM * forms.len().max(1);
        let filter_bits = wanted_bits.next_power_of_two().min(MOST_FILTER_BITS);
        let mut index = Self {
            prefix_length: usize::from(min_length).min(LONGEST_PREFIX),
            filter: vec![0; filter_bits / BITS_PER_WORD],
            hash_bits: filter_bits.ilog2(),
            codes: array::from_fn(|letter| letter_code(fold_leucine(letter as u8)) as u8),
            forms_by_prefix: FxHashMap::default(),
        };
        for (number, form) in (0..).zip(forms) {
            let prefix = proteome.residues[form.span()]
                .iter()
                .take(index.prefix_length)
                .fold(0, |prefix, &letter| index.roll(prefix, letter));
            let bit = index.filter_bit(prefix);
            index.filter[bit / BITS_PER_WORD] |= 1 << (bit % BITS_PER_WORD);
            index
                .forms_by_prefix
                .entry(prefix)
                .or_default()
                .push(number);
        }
        index
    }

    /// Visits each position in `sequence` where a form's prefix starts, with the index of that form.
    pub fn for_each_match(&self, sequence: &[u8], mut visit: impl FnMut(usize, u32)) {
        let mut prefix = 0;
        for (last, &letter) in sequence.iter().enumerate() {
            prefix = self.roll(prefix, letter);
            if !self.may_hold(prefix) || last + 1 < self.prefix_length {
                continue;
            }
            for &form in self.forms_by_prefix.get(&prefix).into_iter().flatten() {
                visit(last + 1 - self.prefix_length, form);
            }
        }
    }

    /// Adds a letter at the end of a prefix, and drops its first if it grows too long.
    #[inline]
    fn roll(&self, prefix: u64, letter: u8) -> u64 {
        let longer = prefix << LETTER_BITS | u64::from(self.codes[usize::from(letter)]);
        longer & ((1 << (LETTER_BITS * self.prefix_length)) - 1)
    }

    #[inline]
    fn may_hold(&self, prefix: u64) -> bool {
        let bit = self.filter_bit(prefix);
        self.filter[bit / BITS_PER_WORD] >> (bit % BITS_PER_WORD) & 1 == 1
    }

    /// Fibonacci hashing: the top bits of a product with 2⁶⁴ over the golden ratio.
    #[inline]
    fn filter_bit(&self, prefix: u64) -> usize {
        (prefix.wrapping_mul(0x9E37_79B9_7F4A_7C15) >> (u64::BITS - self.hash_bits)) as usize
    }
}

//! Looks forms up by their *prefix*: their first few residues, I and L alike, packed into one number.

use rustc_hash::FxHashMap;

use crate::chem::mass::fold_leucine;
use crate::database::forms::Form;
use crate::database::proteome::{LETTER_BITS, Proteome, letter_code};
use crate::numeric::random::mix;

/// As many residues as fit in one number.
const LONGEST_PREFIX: usize = u64::BITS as usize / LETTER_BITS;
/// The filter has a bit for each hash of this size, which makes 512 KiB.
const HASH_BITS: u32 = 22;
const BITS_PER_WORD: usize = u64::BITS as usize;

pub struct PrefixIndex {
    /// In residues.
    prefix_length: usize,
    /// A bit for the hash of each prefix. It spares most places in a protein the look-up in the map.
    filter: Vec<u64>,
    forms_by_prefix: FxHashMap<u64, Vec<u32>>,
}

impl PrefixIndex {
    /// No form is shorter than `min_length`.
    pub fn new(forms: &[Form], proteome: &Proteome, min_length: u8) -> Self {
        let mut index = Self {
            prefix_length: usize::from(min_length).min(LONGEST_PREFIX),
            filter: vec![0; (1 << HASH_BITS) / BITS_PER_WORD],
            forms_by_prefix: FxHashMap::default(),
        };
        for (number, form) in (0..).zip(forms) {
            let prefix = proteome.residues[form.span()]
                .iter()
                .take(index.prefix_length)
                .fold(0, |prefix, &letter| index.roll(prefix, letter));
            let bit = filter_bit(prefix);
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
    fn roll(&self, prefix: u64, letter: u8) -> u64 {
        let longer = prefix << LETTER_BITS | letter_code(fold_leucine(letter)) as u64;
        longer & ((1 << (LETTER_BITS * self.prefix_length)) - 1)
    }

    fn may_hold(&self, prefix: u64) -> bool {
        let bit = filter_bit(prefix);
        self.filter[bit / BITS_PER_WORD] >> (bit % BITS_PER_WORD) & 1 == 1
    }
}

fn filter_bit(prefix: u64) -> usize {
    (mix(prefix) >> (u64::BITS - HASH_BITS)) as usize
}

//! What the networks are told of a bond. `training/network.py` has the same inputs in the same order.
//!
//! An input is zero unless it is named here: most say whether one letter stands at one place.

use std::ops::RangeInclusive;

use crate::chem::peptide::Peptide;

/// 1 is oxidised methionine; 2, 3 and 4 are phosphorylated serine, threonine and tyrosine.
const ALPHABET: &[u8; LETTERS] = b"ACDEFGHIKLMNPQRSTVWY1234";
const LETTERS: usize = 24;

/// The shifts that the training data hold, in daltons.
const OXIDATION: f64 = 15.9949;
const PHOSPHATE: f64 = 79.9663;
const ACETYL: f64 = 42.0106;
/// Tells a phosphate from a sulfate, and an acetyl from three methyls.
const SHIFT_TOLERANCE: f64 = 0.005;

/// The residues on either side of a bond that have inputs of their own.
const REACH: usize = 4;
/// Longer fragments and peptides, and other charges, count as the nearest of these.
const LONGEST_FRAGMENT: usize = 12;
const LONGEST_PEPTIDE: usize = 30;
const CHARGES: RangeInclusive<usize> = 2..=5;
/// What each residue adds to the count of its letter.
pub const COUNT_SCALE: f32 = 0.5;

// Where each group of inputs starts. The letters around the bond come first.
const COUNTS_BEFORE: usize = 2 * REACH * LETTERS;
const COUNTS_AFTER: usize = COUNTS_BEFORE + LETTERS;
const FIRST_LETTER: usize = COUNTS_AFTER + LETTERS;
const LAST_LETTER: usize = FIRST_LETTER + LETTERS;
const LENGTH_BEFORE: usize = LAST_LETTER + LETTERS;
const LENGTH_AFTER: usize = LENGTH_BEFORE + LONGEST_FRAGMENT;
const LENGTH: usize = LENGTH_AFTER + LONGEST_FRAGMENT;
const CHARGE: usize = LENGTH + LONGEST_PEPTIDE;
const IS_ACETYLATED: usize = CHARGE + *CHARGES.end() - *CHARGES.start() + 1;
pub const INPUTS: usize = IS_ACETYLATED + 1;

/// A peptide ion as the networks know it. Other modifications than theirs are left out.
pub struct Inputs {
    /// Places in [`ALPHABET`].
    letters: Vec<usize>,
    is_acetylated: bool,
    charge: u8,
}

/// The two inputs that count one residue: when it lies before the bond, and when after.
pub struct Counts {
    pub before: usize,
    pub after: usize,
}

impl Inputs {
    pub fn of(peptide: &Peptide, charge: u8) -> Self {
        let mut letters = Vec::with_capacity(peptide.residues.len());
        for (site, &residue) in (1..).zip(&peptide.residues) {
            let letter = match residue {
                b'M' if has_shift(peptide, site, OXIDATION) => b'1',
                b'S' if has_shift(peptide, site, PHOSPHATE) => b'2',
                b'T' if has_shift(peptide, site, PHOSPHATE) => b'3',
                b'Y' if has_shift(peptide, site, PHOSPHATE) => b'4',
                b'J' => b'L',
                b'O' => b'K',
                b'U' => b'C',
                other => other,
            };
            let place = ALPHABET.iter().position(|&known| known == letter);
            letters.push(place.unwrap_or_default());
        }
        Self {
            letters,
            is_acetylated: has_shift(peptide, 0, ACETYL),
            charge,
        }
    }

    pub fn bond_count(&self) -> usize {
        self.letters.len().saturating_sub(1)
    }

    /// The inputs that are 1 at every bond. The peptide must have a residue.
    pub fn of_peptide(&self) -> impl Iterator<Item = usize> {
        let length = self.letters.len();
        let charge = usize::from(self.charge).clamp(*CHARGES.start(), *CHARGES.end());
        let always = [
            FIRST_LETTER + self.letters[0],
            LAST_LETTER + self.letters[length - 1],
            LENGTH + length.min(LONGEST_PEPTIDE) - 1,
            CHARGE + charge - CHARGES.start(),
        ];
        always
            .into_iter()
            .chain(self.is_acetylated.then_some(IS_ACETYLATED))
    }

    /// The inputs that are 1 at this bond alone.
    pub fn of_bond(&self, bond: usize) -> impl Iterator<Item = usize> {
        let length_before = bond + 1;
        let length_after = self.letters.len() - length_before;
        let neighbours = (0..2 * REACH).filter_map(move |place| {
            let position = (length_before + place).checked_sub(REACH)?;
            Some(place * LETTERS + self.letters.get(position)?)
        });
        neighbours.chain([
            LENGTH_BEFORE + length_before.min(LONGEST_FRAGMENT) - 1,
            LENGTH_AFTER + length_after.min(LONGEST_FRAGMENT) - 1,
        ])
    }

    /// For each residue, from the N-terminus on.
    pub fn counts(&self) -> impl Iterator<Item = Counts> {
        self.letters.iter().map(|letter| Counts {
            before: COUNTS_BEFORE + letter,
            after: COUNTS_AFTER + letter,
        })
    }
}

/// Goes by mass, so that it does not matter what the modification was called.
fn has_shift(peptide: &Peptide, site: usize, mass: f64) -> bool {
    peptide
        .shifts
        .iter()
        .any(|(modified, shift)| *modified == site && (shift.mass - mass).abs() < SHIFT_TOLERANCE)
}

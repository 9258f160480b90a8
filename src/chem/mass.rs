//! Monoisotopic masses in daltons, and the arithmetic between mass and m/z.

use serde::Serialize;

pub const PROTON: f64 = 1.007_276_466_6;
pub const HYDROGEN: f64 = 1.007_825_032_1;
const CARBON: f64 = 12.0;
const NITROGEN: f64 = 14.003_074_004_8;
const OXYGEN: f64 = 15.994_914_619_6;
const SULFUR: f64 = 31.972_071_0;
const SELENIUM: f64 = 79.916_521_3;

pub const WATER: f64 = formula(0, 2, 0, 1);
pub const AMMONIA: f64 = formula(0, 3, 1, 0);
pub const CARBON_MONOXIDE: f64 = formula(1, 0, 0, 1);

const fn formula(c: u8, h: u8, n: u8, o: u8) -> f64 {
    c as f64 * CARBON + h as f64 * HYDROGEN + n as f64 * NITROGEN + o as f64 * OXYGEN
}

/// Residue masses from A to Z. B, X and Z stand for more than one mass, and have none.
const RESIDUES: [f64; 26] = [
    formula(3, 5, 1, 1),
    0.0,
    formula(3, 5, 1, 1) + SULFUR,
    formula(4, 5, 1, 3),
    formula(5, 7, 1, 3),
    formula(9, 9, 1, 1),
    formula(2, 3, 1, 1),
    formula(6, 7, 3, 1),
    formula(6, 11, 1, 1),
    formula(6, 11, 1, 1),
    formula(6, 12, 2, 1),
    formula(6, 11, 1, 1),
    formula(5, 9, 1, 1) + SULFUR,
    formula(4, 6, 2, 2),
    formula(12, 19, 3, 2),
    formula(5, 7, 1, 1),
    formula(5, 8, 2, 2),
    formula(6, 12, 4, 1),
    formula(3, 5, 1, 2),
    formula(4, 7, 1, 2),
    formula(3, 5, 1, 1) + SELENIUM,
    formula(5, 9, 1, 1),
    formula(11, 10, 2, 1),
    0.0,
    formula(9, 9, 1, 2),
    0.0,
];

/// The mass of an upper-case residue letter, if it has exactly one.
pub fn residue(letter: u8) -> Option<f64> {
    RESIDUES
        .get(usize::from(letter.wrapping_sub(b'A')))
        .copied()
        .filter(|&mass| mass > 0.0)
}

/// I, J and L weigh the same, so a spectrum cannot tell them apart.
pub const fn fold(letter: u8) -> u8 {
    match letter {
        b'I' | b'J' => b'L',
        other => other,
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Polarity {
    #[default]
    Positive,
    Negative,
}

impl Polarity {
    pub fn sign(self) -> char {
        match self {
            Self::Positive => '+',
            Self::Negative => '-',
        }
    }

    /// The neutral mass of an ion that gained or lost `charge` protons.
    pub fn neutral_mass(self, mz: f64, charge: u8) -> f64 {
        let carrier = if self == Self::Positive {
            PROTON
        } else {
            -PROTON
        };
        (mz - carrier) * f64::from(charge)
    }
}

/// The m/z of a protonated molecule.
pub fn mz(mass: f64, charge: u8) -> f64 {
    mass / f64::from(charge) + PROTON
}

/// Observed minus expected, in parts per million.
pub fn ppm(observed: f64, expected: f64) -> f64 {
    (observed - expected) / expected * 1e6
}

/// Takes a known error out of an observed m/z.
pub fn without_error(observed: f64, error_ppm: f64) -> f64 {
    observed / (1.0 + error_ppm * 1e-6)
}

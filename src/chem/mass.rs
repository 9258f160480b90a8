//! Monoisotopic masses in daltons, and the arithmetic between mass and m/z.

use serde::Serialize;

pub const PROTON: f64 = 1.007_276_466_6;
pub const HYDROGEN: f64 = 1.007_825_032_1;
pub(super) const CARBON: f64 = 12.0;
pub(super) const NITROGEN: f64 = 14.003_074_004_8;
pub(super) const OXYGEN: f64 = 15.994_914_619_6;
pub(super) const SULFUR: f64 = 31.972_071_0;
pub(super) const SELENIUM: f64 = 79.916_521_3;

pub const WATER: f64 = formula(0, 2, 0, 1);
pub const AMMONIA: f64 = formula(0, 3, 1, 0);
pub const CARBON_MONOXIDE: f64 = formula(1, 0, 0, 1);

/// The mass of so many atoms of carbon, hydrogen, nitrogen and oxygen.
const fn formula(c: u8, h: u8, n: u8, o: u8) -> f64 {
    c as f64 * CARBON + h as f64 * HYDROGEN + n as f64 * NITROGEN + o as f64 * OXYGEN
}

/// The mass of an upper-case residue letter. B, X and Z stand for more than one, and have none.
pub fn residue(letter: u8) -> Option<f64> {
    let mass = match letter {
        b'A' => formula(3, 5, 1, 1),
        b'C' => formula(3, 5, 1, 1) + SULFUR,
        b'D' => formula(4, 5, 1, 3),
        b'E' => formula(5, 7, 1, 3),
        b'F' => formula(9, 9, 1, 1),
        b'G' => formula(2, 3, 1, 1),
        b'H' => formula(6, 7, 3, 1),
        b'I' | b'J' | b'L' => formula(6, 11, 1, 1),
        b'K' => formula(6, 12, 2, 1),
        b'M' => formula(5, 9, 1, 1) + SULFUR,
        b'N' => formula(4, 6, 2, 2),
        b'O' => formula(12, 19, 3, 2),
        b'P' => formula(5, 7, 1, 1),
        b'Q' => formula(5, 8, 2, 2),
        b'R' => formula(6, 12, 4, 1),
        b'S' => formula(3, 5, 1, 2),
        b'T' => formula(4, 7, 1, 2),
        b'U' => formula(3, 5, 1, 1) + SELENIUM,
        b'V' => formula(5, 9, 1, 1),
        b'W' => formula(11, 10, 2, 1),
        b'Y' => formula(9, 9, 1, 2),
        _ => return None,
    };
    Some(mass)
}

/// Turns I and J into L. They weigh the same, so a spectrum cannot tell them apart.
pub const fn fold_leucine(letter: u8) -> u8 {
    match letter {
        b'I' | b'J' => b'L',
        other => other,
    }
}

/// The sign of the charge of a scan's ions.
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
        let carrier = match self {
            Self::Positive => PROTON,
            Self::Negative => -PROTON,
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

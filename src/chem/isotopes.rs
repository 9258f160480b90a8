//! Isotope spacing, and the envelope of the average peptide.
//!
//! *Averagine* is the average residue, with fractional numbers of atoms: Senko, Beu and McLafferty,
//! J Am Soc Mass Spectrom 6:229 (1995). Masses are in daltons.

use std::sync::LazyLock;

/// ¹³C minus ¹²C.
pub const CARBON_STEP: f64 = 1.003_354_838;
/// The step between isotope peaks of averagine at 1,500 Da.
pub const PEPTIDE_STEP: f64 = 1.002_868_64;
/// How far one ³⁴S in place of two ¹³C moves a peak.
pub const SULFUR_SHIFT: f64 = 0.010_913_5;

/// The isotope peaks that an [`Envelope`] holds.
pub const MAX_ISOTOPES: usize = 12;

/// Each isotope peak's share of an ion, from the monoisotopic peak up.
pub type Envelope = [f32; MAX_ISOTOPES];

/// The monoisotopic mass of one averagine residue.
const AVERAGINE_MASS: f64 = 111.0543;

/// An element of averagine.
struct Element {
    atoms_per_residue: f64,
    /// The natural abundance of the isotope that is one dalton heavier than the lightest.
    plus_one: f64,
    /// The same for two daltons.
    plus_two: f64,
}

const CARBON: Element = Element {
    atoms_per_residue: 4.9384,
    plus_one: 0.0107,
    plus_two: 0.0,
};
const HYDROGEN: Element = Element {
    atoms_per_residue: 7.7583,
    plus_one: 0.000_115,
    plus_two: 0.0,
};
const NITROGEN: Element = Element {
    atoms_per_residue: 1.3577,
    plus_one: 0.003_64,
    plus_two: 0.0,
};
const OXYGEN: Element = Element {
    atoms_per_residue: 1.4773,
    plus_one: 0.000_38,
    plus_two: 0.002_05,
};
const SULFUR: Element = Element {
    atoms_per_residue: 0.0417,
    plus_one: 0.0075,
    plus_two: 0.0425,
};

impl Element {
    /// Its atoms in averagine of this mass.
    fn atoms_in(&self, mass: f64) -> f64 {
        self.atoms_per_residue * mass / AVERAGINE_MASS
    }
}

/// A molecule's expected numbers of atoms that are one and two daltons heavier than the lightest.
#[derive(Default)]
struct HeavyAtoms {
    plus_one: f64,
    plus_two: f64,
}

impl HeavyAtoms {
    fn add(&mut self, element: &Element, atoms: f64) {
        let lightest = 1.0 - element.plus_one - element.plus_two;
        self.plus_one += atoms * element.plus_one / lightest;
        self.plus_two += atoms * element.plus_two / lightest;
    }

    /// Heavy atoms are rare, so both counts are taken as Poisson. Each peak then follows from the
    /// two below it.
    fn envelope(&self) -> Envelope {
        let mut peaks = [1.0; MAX_ISOTOPES];
        for k in 1..MAX_ISOTOPES {
            let one_below = peaks[k - 1];
            let two_below = if k >= 2 { peaks[k - 2] } else { 0.0 };
            peaks[k] = (self.plus_one * one_below + 2.0 * self.plus_two * two_below) / k as f64;
        }
        let total: f64 = peaks.iter().sum();
        peaks.map(|peak| (peak / total) as f32)
    }
}

/// The envelope of a peptide of this mass with `sulfur` atoms, or the average number of them.
pub fn envelope(mass: f64, sulfur: Option<f64>) -> Envelope {
    let mut heavy_atoms = HeavyAtoms::default();
    for element in &[CARBON, HYDROGEN, NITROGEN, OXYGEN] {
        heavy_atoms.add(element, element.atoms_in(mass));
    }
    heavy_atoms.add(&SULFUR, sulfur.unwrap_or(SULFUR.atoms_in(mass)));
    heavy_atoms.envelope()
}

/// The averagine envelope, from a table in steps of 20 Da up to 12 kDa.
pub fn averagine(mass: f64) -> &'static Envelope {
    const STEP: f64 = 20.0;
    const ROWS: usize = 600;
    static TABLE: LazyLock<Vec<Envelope>> = LazyLock::new(|| {
        let middles = (0..ROWS).map(|row| (row as f64 + 0.5) * STEP);
        middles.map(|mass| envelope(mass, None)).collect()
    });
    let row = (mass / STEP) as usize;
    &TABLE[row.min(TABLE.len() - 1)]
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_second_peak_overtakes_the_first_near_1850_da() {
        assert!(averagine(1750.0)[0] > averagine(1750.0)[1]);
        assert!(averagine(1950.0)[0] < averagine(1950.0)[1]);
        assert!((averagine(1000.0)[1] / averagine(1000.0)[0] - 0.54).abs() < 0.02);
    }

    #[test]
    fn the_shares_add_up_to_one() {
        assert!((averagine(4000.0).iter().sum::<f32>() - 1.0).abs() < 1e-5);
    }
}

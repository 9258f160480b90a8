//! Isotope spacing, and the envelope of the average peptide.
//!
//! Averagine: Senko, Beu and McLafferty, J Am Soc Mass Spectrom 6:229 (1995).

use std::sync::LazyLock;

/// ¹³C minus ¹²C.
pub const CARBON_STEP: f64 = 1.003_354_838;
/// The step between isotope peaks of averagine at 1,500 Da.
pub const PEPTIDE_STEP: f64 = 1.002_868_64;
/// How far one ³⁴S in place of two ¹³C moves a peak.
pub const SULFUR_SHIFT: f64 = 0.010_913_5;

pub const MAX_ISOTOPES: usize = 12;

/// Each isotope peak's share of an ion, from the monoisotopic peak up.
pub type Envelope = [f32; MAX_ISOTOPES];

const AVERAGINE_MASS: f64 = 111.0543;
/// For C, H, N, O and S: atoms per averagine unit, and the abundance at +1 and +2 Da.
const ELEMENTS: [(f64, f64, f64); 5] = [
    (4.9384, 0.0107, 0.0),
    (7.7583, 0.000_115, 0.0),
    (1.3577, 0.003_64, 0.0),
    (1.4773, 0.000_38, 0.002_05),
    (0.0417, 0.0075, 0.0425),
];

/// The envelope of a peptide of this mass with `sulfur` atoms, or the average number of them.
///
/// Heavy atoms are rare, so their counts at +1 and +2 Da are taken as Poisson.
pub fn envelope(mass: f64, sulfur: Option<f64>) -> Envelope {
    let mut atoms = ELEMENTS.map(|element| element.0 * mass / AVERAGINE_MASS);
    atoms[4] = sulfur.unwrap_or(atoms[4]);
    let (mut singles, mut doubles) = (0.0, 0.0);
    for (count, (_, single, double)) in atoms.into_iter().zip(ELEMENTS) {
        singles += count * single / (1.0 - single - double);
        doubles += count * double / (1.0 - single - double);
    }
    let mut peaks = [1.0; MAX_ISOTOPES];
    for k in 1..MAX_ISOTOPES {
        let two_below = if k >= 2 { peaks[k - 2] } else { 0.0 };
        peaks[k] = (singles * peaks[k - 1] + 2.0 * doubles * two_below) / k as f64;
    }
    let total: f64 = peaks.iter().sum();
    peaks.map(|peak| (peak / total) as f32)
}

/// The averagine envelope, from a table in steps of 20 Da up to 12 kDa.
pub fn averagine(mass: f64) -> &'static Envelope {
    const STEP: f64 = 20.0;
    static TABLE: LazyLock<Vec<Envelope>> = LazyLock::new(|| {
        (0..600)
            .map(|i| envelope((f64::from(i) + 0.5) * STEP, None))
            .collect()
    });
    &TABLE[((mass / STEP) as usize).min(TABLE.len() - 1)]
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_second_peak_overtakes_the_first_near_1850_da() {
        assert!(averagine(1750.0)[0] > averagine(1750.0)[1]);
        assert!(averagine(1950.0)[0] < averagine(1950.0)[1]);
        assert!((averagine(1000.0)[1] / averagine(1000.0)[0] - 0.54).abs() < 0.02);
        assert!((averagine(4000.0).iter().sum::<f32>() - 1.0).abs() < 1e-5);
    }
}

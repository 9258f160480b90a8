//! Where the isotopes of a small molecule lie, and how tall they may be.
//!
//! Small molecules have no averagine, so an isotope's height has only an upper bound, from the most
//! atoms of its element that the mass allows. Masses and abundances are IUPAC's.

use std::ops::RangeInclusive;

use crate::chem::isotopes::CARBON_STEP;

const MAX_CARBON_ISOTOPE: u8 = 5;
/// The masses that heavy isotopes add, in daltons. That of ³⁷Cl lies between those of ³⁴S and ⁸¹Br.
const NITROGEN_15: f64 = 0.997_035;
const SULFUR_34: f64 = 1.995_796;
const BROMINE_81: f64 = 1.997_953;
const OXYGEN_18: f64 = 2.004_245;
/// The rung of one bromine atom, over the monoisotopic peak. No other element's is as tall.
const BROMINE_RATIO: f32 = 0.973;
/// Allows for the error of a measured ratio.
const RATIO_MARGIN: f32 = 1.3;
/// Unresolved isotopes of other elements pull a peak by up to this many daltons: the first isotope,
/// and any later one.
const FIRST_PULL: f64 = 0.001;
const LATER_PULL: f64 = 0.002;

/// What a heavier isotope's hill should be like, beside a lighter one's.
pub struct Expectation {
    /// Its distance above the lighter hill, in m/z.
    pub offset: f64,
    /// What is allowed in m/z on top of the errors of measurement.
    pub slack: f64,
    /// Its height over the lighter hill's.
    pub ratios: RangeInclusive<f32>,
    /// Holds where `--min-cosine` is lower. Where the height says little, the shape must say more.
    pub min_cosine: f64,
}

impl Expectation {
    /// A hill that adds a mass in this range, and is at most this tall.
    fn new(added_mass: RangeInclusive<f64>, max_ratio: f32, charge: u8) -> Self {
        let (low, high) = added_mass.into_inner();
        Self {
            offset: (low + high) / 2.0 / f64::from(charge),
            slack: (high - low) / 2.0 / f64::from(charge),
            ratios: 0.0..=max_ratio,
            min_cosine: 0.0,
        }
    }

    /// The successive ¹³C isotopes of a hill that is isotope `number`, each with the daltons it adds.
    pub fn of_carbon(mz: f64, number: u8, charge: u8) -> impl Iterator<Item = (u8, Self)> {
        /// A charge above 1 is believed only if the first isotope is this share of its bound.
        const MIN_SHARE_IF_MULTIPLY_CHARGED: f32 = 0.2;
        /// Unresolved oxygen and sulfur add this ratio to the later peaks.
        const LATER_EXTRA_RATIO: f32 = 0.03;

        let heavy_carbons = most_heavy_carbons(mz, charge);
        let mut max_ratio = RATIO_MARGIN;
        (1..=MAX_CARBON_ISOTOPE).map(move |added| {
            // The number of heavy carbons in a molecule follows a Poisson distribution.
            max_ratio *= heavy_carbons / f32::from(added);
            let mass = f64::from(added) * CARBON_STEP;
            let is_first = number + added == 1;
            let (pull, extra_ratio) = if is_first {
                (FIRST_PULL, 0.0)
            } else {
                (LATER_PULL, LATER_EXTRA_RATIO)
            };
            // The lighter hill is pulled too, though less.
            let masses = mass - 1.5 * pull..=mass + 0.5 * pull;
            let mut expectation = Self::new(masses, max_ratio + extra_ratio, charge);
            if is_first && charge > 1 {
                expectation.ratios = MIN_SHARE_IF_MULTIPLY_CHARGED * heavy_carbons..=max_ratio;
            }
            (added, expectation)
        })
    }

    /// ¹⁵N, ¹⁸O, and a blend of ³⁴S with ¹⁸O and ¹³C₂, each with the daltons that it adds.
    pub fn of_minor(mz: f64, charge: u8) -> [(u8, Self); 3] {
        /// About 10 nitrogens, 25 oxygens and 3 sulfurs.
        const MAX_NITROGEN_RATIO: f32 = 0.04;
        const MAX_OXYGEN_RATIO: f32 = 0.05;
        const MAX_SULFUR_RATIO: f32 = 0.14;

        let two_carbons = most_heavy_carbons(mz, charge).powi(2) / 2.0;
        let blend = SULFUR_34..=2.0 * CARBON_STEP;
        [
            (
                1,
                Self::new(NITROGEN_15..=NITROGEN_15, MAX_NITROGEN_RATIO, charge),
            ),
            (
                2,
                Self::new(OXYGEN_18..=OXYGEN_18, MAX_OXYGEN_RATIO, charge),
            ),
            (2, Self::new(blend, two_carbons + MAX_SULFUR_RATIO, charge)),
        ]
    }

    /// The peak with one ³⁴S, ³⁷Cl or ⁸¹Br. It is tallest if the ion is all bromine.
    pub fn of_first_rung(mz: f64, charge: u8) -> Self {
        const BROMINE_MASS: f64 = 78.918;

        let bromines = (mz * f64::from(charge) / BROMINE_MASS).max(1.0) as f32;
        Self::of_rung(RATIO_MARGIN * BROMINE_RATIO * bromines, charge)
    }

    /// A first rung that is evidence by itself, with no ¹³C isotope to tell the charge.
    pub fn of_halogen(mz: f64) -> Self {
        /// One chlorine gives 0.32.
        const MIN_RATIO: f32 = 0.2;
        const MIN_COSINE: f64 = 0.9;

        let rung = Self::of_first_rung(mz, 1);
        Self {
            ratios: MIN_RATIO..=*rung.ratios.end(),
            min_cosine: MIN_COSINE,
            ..rung
        }
    }

    /// The rung after number `rung`, which was `ratio` times the one before it. Whatever the atoms,
    /// the ratios fall at least as fast as a Poisson distribution's (Newton's inequalities).
    pub fn of_rung_after(rung: u8, ratio: f32, charge: u8) -> Self {
        /// Unresolved ¹³C₂ and ¹⁸O add this ratio.
        const EXTRA_RATIO: f32 = 0.05;

        let poisson = ratio * f32::from(rung) / f32::from(rung + 1);
        Self::of_rung(RATIO_MARGIN * poisson + EXTRA_RATIO, charge)
    }

    fn of_rung(max_ratio: f32, charge: u8) -> Self {
        const MIN_COSINE: f64 = 0.8;

        Self {
            min_cosine: MIN_COSINE,
            ..Self::new(SULFUR_34..=BROMINE_81 + LATER_PULL, max_ratio, charge)
        }
    }
}

/// The least that the second rung is of the first, if that is `ratio` times the monoisotopic peak. A
/// first rung that is too tall for one atom proves a second. Without it, the weak peak below is no
/// monoisotopic one, but ⁵⁴Fe or another ion.
pub fn least_second_rung(ratio: f32) -> f32 {
    (ratio / RATIO_MARGIN - BROMINE_RATIO) / 2.0 / RATIO_MARGIN
}

/// The mean number of ¹³C atoms in an ion that has as much carbon as its mass allows.
fn most_heavy_carbons(mz: f64, charge: u8) -> f32 {
    /// A molecule has at most about one carbon in every 13 Da, and one in 93 of them is heavy.
    const DALTONS_PER_CARBON: f64 = 13.0;
    const CARBONS_PER_HEAVY: f64 = 93.0;

    (mz * f64::from(charge) / DALTONS_PER_CARBON / CARBONS_PER_HEAVY) as f32
}

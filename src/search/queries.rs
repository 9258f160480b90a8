//! The masses that a candidate ion may have: one query for each charge, isotope error and
//! activation.

use super::ions::CandidateIon;
use super::tolerances::Tolerances;
use super::{Search, activation};
use crate::chem::fragments::Fragmentation;
use crate::chem::isotopes::PEPTIDE_STEP;
use crate::chem::mass::Polarity;
use crate::spectra::{Activation, Spectrum};

/// The precursor's own isotopes reach about this far above its m/z.
const PRECURSOR_WIDTH: f64 = 3.0;
/// The share of a singly charged ion's spectrum that noise may put above it. A rule of thumb.
const MAX_SHARE_ABOVE_PRECURSOR: f32 = 0.15;

/// A candidate ion at one charge and one isotope error.
#[derive(Clone, Copy)]
pub struct Query {
    /// Its spectrum's index in [`Search::ms2`].
    pub spectrum: usize,
    /// Its ion's index among the candidate ions.
    pub ion: usize,
    pub charge: u8,
    /// The isotope steps that were taken off the ion's mass.
    pub isotope_error: i8,
    /// What its spectrum is searched as.
    pub activation: Activation,
    /// The observed neutral mass.
    pub mass: f64,
    /// The ion's share of the isolation window; zero if unknown.
    pub isolated_share: f32,
    /// The lowest calculated mass that fits.
    pub min_mass: f64,
    /// The highest calculated mass that fits.
    pub max_mass: f64,
    /// Whether its window is there to find mass shifts.
    pub is_wide: bool,
}

impl Query {
    pub fn fragmentation(&self) -> Fragmentation {
        activation::fragmentation(self.activation)
    }

    /// The width in daltons of the window of masses that fit.
    pub fn window_width(&self) -> f64 {
        self.max_mass - self.min_mass
    }
}

/// The queries in the order of their ions.
pub fn of_ions(search: &Search, ions: &[CandidateIon], tolerances: &Tolerances) -> Vec<Query> {
    let usual_charges = distinct(&search.settings.unknown_charges);
    let usual_isotope_errors = distinct(&search.settings.isotope_errors);
    let mut queries = Vec::with_capacity(2 * ions.len());
    for (index, ion) in ions.iter().enumerate() {
        let spectrum = &search.ms2[ion.spectrum];
        let known = activation::known(search, spectrum);
        let activations = match &known {
            Some(activation) => std::slice::from_ref(activation),
            None => tolerances.unmarked,
        };
        let charges = match ion.charge {
            Some(charge) => vec![charge],
            None => possible_charges(spectrum, ion.mz, &usual_charges),
        };
        // A feature's m/z is monoisotopic already, and a wide window spans the isotopes anyway.
        let window = tolerances.precursor_window(ion);
        let isotope_errors: &[i8] = if ion.feature_id.is_some() || window.is_wide() {
            &[0]
        } else {
            &usual_isotope_errors
        };
        for charge in charges {
            let picked_mass = Polarity::Positive.neutral_mass(ion.mz, charge);
            for &isotope_error in isotope_errors {
                let mass = picked_mass - f64::from(isotope_error) * PEPTIDE_STEP;
                let (min_mass, max_mass) = window.calculated(mass);
                queries.extend(activations.iter().map(|&activation| Query {
                    spectrum: ion.spectrum,
                    ion: index,
                    charge,
                    isotope_error,
                    activation,
                    mass,
                    isolated_share: ion.isolated_share.unwrap_or(0.0),
                    min_mass,
                    max_mass,
                    is_wide: window.is_wide(),
                }));
            }
        }
    }
    queries
}

/// A flag's values without its repeats, in their order.
fn distinct<T: Copy + PartialEq>(values: &[T]) -> Vec<T> {
    let mut distinct = Vec::new();
    for &value in values {
        if !distinct.contains(&value) {
            distinct.push(value);
        }
    }
    distinct
}

/// The charges to try for an ion that has none: the usual ones, and 1 if the spectrum allows it.
fn possible_charges(spectrum: &Spectrum, precursor_mz: f64, usual: &[u8]) -> Vec<u8> {
    let mut charges = Vec::new();
    if !usual.contains(&1) && may_be_singly_charged(spectrum, precursor_mz) {
        charges.push(1);
    }
    charges.extend(usual);
    charges
}

/// A singly charged ion has no fragment above its own m/z.
fn may_be_singly_charged(spectrum: &Spectrum, precursor_mz: f64) -> bool {
    let total: f32 = spectrum.peaks.intensity.iter().sum();
    let above: f32 = spectrum
        .peaks
        .iter()
        .filter(|&(mz, _)| mz > precursor_mz + PRECURSOR_WIDTH)
        .map(|(_, intensity)| intensity)
        .sum();
    above < MAX_SHARE_ABOVE_PRECURSOR * total
}

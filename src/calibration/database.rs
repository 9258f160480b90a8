//! Calibration with no identifications: the error under which the run's masses best fit a
//! database's.
//!
//! Elemental formulas are discrete, so at a ppm's resolution a database's masses form a *comb*, and
//! a run's masses fall on its *teeth* only under the right correction. No single ion's error is
//! known, so there are no points, no spread and no tolerance.
//!
//! This file picks the masses to compare, and [`alignment`] compares them. The constants, here and
//! in the modules below, are rules of thumb.

mod alignment;
mod comb;
mod evidence;
mod masses;
mod pairs;
mod tilt;

use std::ops::Range;

use self::alignment::align;
use self::comb::Histogram;
pub use self::masses::DatabaseMasses;
use super::fragments::fragment_mzs;
use super::point::Coordinates;
use super::surface::rounded;
use super::{Fit, Settings, peaks};
use crate::chem::fragments::Series;
use crate::chem::mass::Polarity;
use crate::chem::peptide::Peptide;
use crate::notes::Notes;
use crate::numeric::stats::thin;
use crate::spectra::Spectrum;
use crate::tables::features::Feature;

/// Heavier fragments have too many formulas to tell apart.
const FRAGMENT_MZS: Range<f64> = 140.0..900.0;
/// The tallest peaks of so many spectra stand for the run's fragments.
const MAX_SPECTRA: usize = 10_000;
const PEAKS_PER_SPECTRUM: usize = 20;

/// An ion of the run, whose identity is unknown.
struct ObservedMass {
    coordinates: Coordinates,
    /// What is compared with the comb: a precursor's neutral mass, or a fragment's m/z.
    mass: f64,
}

/// Aligns the multiply charged features with the database's peptides. `fragment_fit` calibrates the
/// fragments, pairs of which rule out most errors.
pub fn fit_precursors(
    masses: &DatabaseMasses,
    features: &[Feature],
    ms2: &[Spectrum],
    fragment_fit: &Fit,
    settings: &Settings,
    notes: &mut Notes,
) -> Fit {
    let mut observed: Vec<ObservedMass> = features.iter().filter_map(mass_of_feature).collect();
    if observed.is_empty() {
        notes.info(
            "there are no multiply charged features, so the instrument's precursors are used",
        );
        observed.extend(ms2.iter().filter_map(mass_of_precursor));
    }
    let plausible = pairs::plausible_errors(ms2, fragment_fit, settings.max_error);
    let bounds = plausible
        .as_ref()
        .map(|errors| [rounded(errors.start), rounded(errors.end)]);
    notes.measure("errors_that_fragment_pairs_allow_ppm", bounds);
    align(
        &observed,
        &masses.precursors,
        plausible,
        settings.model,
        settings,
    )
}

fn mass_of_feature(feature: &Feature) -> Option<ObservedMass> {
    let coordinates = Coordinates::new(feature.mz, Some(feature.rt_apex), None);
    mass_of_likely_peptide(coordinates, feature.charge?, feature.polarity)
}

fn mass_of_precursor(spectrum: &Spectrum) -> Option<ObservedMass> {
    let selection = spectrum.selection?;
    let coordinates = Coordinates::new(selection.mz, spectrum.rt, None);
    mass_of_likely_peptide(coordinates, selection.charge?, spectrum.polarity)
}

fn mass_of_likely_peptide(
    coordinates: Coordinates,
    charge: u8,
    polarity: Option<Polarity>,
) -> Option<ObservedMass> {
    // Most singly charged ions are not peptides.
    if charge <= 1 {
        return None;
    }
    let mass = polarity
        .unwrap_or_default()
        .neutral_mass(coordinates.mz, charge);
    Some(ObservedMass { coordinates, mass })
}

/// Aligns the tallest peaks of the MS2 spectra with the fragments of the database's peptides.
pub fn fit_fragments(
    masses: &DatabaseMasses,
    ms2: &[Spectrum],
    settings: &Settings,
    notes: &mut Notes,
) -> Fit {
    let observed = tallest_fragments(ms2);
    let expected = fragment_histogram(&masses.sample, commonest_series(ms2));
    let fit = align(
        &observed,
        &expected,
        None,
        settings.fragment_model,
        settings,
    );
    if !fit.is_measured() && !ms2.is_empty() {
        notes.info(
            "the fragments are too few or too coarse to line up with the database, \
             and are left as they are",
        );
    }
    fit
}

fn tallest_fragments(ms2: &[Spectrum]) -> Vec<ObservedMass> {
    let mut observed = Vec::new();
    for spectrum in thin(ms2, MAX_SPECTRA) {
        let in_range = spectrum
            .peaks
            .iter()
            .filter(|(mz, _)| FRAGMENT_MZS.contains(mz));
        for peak in peaks::tallest(in_range, PEAKS_PER_SPECTRUM) {
            observed.push(ObservedMass {
                coordinates: Coordinates::new(peak.mz, spectrum.rt, None),
                mass: peak.mz,
            });
        }
    }
    observed
}

fn commonest_series(ms2: &[Spectrum]) -> Series {
    let selections = ms2.iter().filter_map(|spectrum| spectrum.selection);
    let cz_spectra = selections
        .filter(|selection| selection.series() == Series::Cz)
        .count();
    if 2 * cz_spectra > ms2.len() {
        Series::Cz
    } else {
        Series::By
    }
}

fn fragment_histogram(peptides: &[Peptide], series: Series) -> Histogram {
    let mut histogram = Histogram::new(FRAGMENT_MZS);
    for peptide in peptides {
        for mz in fragment_mzs(peptide, series) {
            histogram.add(mz, 1);
        }
    }
    histogram
}

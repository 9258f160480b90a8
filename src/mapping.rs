//! Finds, for each MS2 spectrum, the features that were in its isolation window.
//!
//! The instrument reports one m/z for a spectrum, and perhaps a charge. That m/z is often not the
//! monoisotopic one, and other ions are often isolated with it.
//!
//! - A *candidate* is a feature that was eluting with an isotope in the isolation window.
//! - The *pick* is the candidate that the instrument aimed at: it has an isotope at the reported m/z.
//!
//! A constant that names no source is a rule of thumb.

mod candidates;
mod index;
mod mgf;
mod ranking;
mod settings;
#[cfg(test)]
mod tests;

pub use mgf::write_mgf;
use rayon::prelude::*;
pub use settings::Settings;

use self::index::FeatureIndex;
use crate::notes::Notes;
use crate::parallel;
use crate::spectra::Spectrum;
use crate::tables::Text;
use crate::tables::features::Feature;
use crate::tables::precursors::Precursor;

/// Below this share of spectra with a feature, something is usually wrong.
const MIN_MAPPED_SHARE: f64 = 0.3;

/// Lists the precursors of every spectrum, in the order of the spectra and then by rank.
pub fn map(
    ms2: &[Spectrum],
    features: &[Feature],
    run: &Text,
    settings: &Settings,
    notes: &mut Notes,
) -> Vec<Precursor> {
    let index = FeatureIndex::new(features, ms2, settings.rt_range);
    let by_spectrum = ms2.par_iter().map_init(
        // Each task has its own copy of the name, or all would contend for its reference count.
        || Text::from(&**run),
        |run, spectrum| precursors_of(spectrum, &index, run, settings),
    );
    let precursors = parallel::gather(by_spectrum.flatten_iter());
    note_counts(&precursors, ms2.len(), features.len(), notes);
    precursors
}

fn precursors_of(
    spectrum: &Spectrum,
    index: &FeatureIndex,
    run: &Text,
    settings: &Settings,
) -> Vec<Precursor> {
    let lists = spectrum.selections().map(|selection| {
        let candidates = candidates::find(spectrum, selection, index, settings);
        ranking::rank(candidates, spectrum, selection, run, settings)
    });
    lists.reduce(ranking::merge).unwrap_or_default()
}

fn note_counts(precursors: &[Precursor], n_spectra: usize, n_features: usize, notes: &mut Notes) {
    let mapped = precursors
        .chunk_by(|a, b| a.spectrum_id == b.spectrum_id)
        .filter(|of_spectrum| of_spectrum.iter().any(|row| row.feature_id.is_some()))
        .count();
    let corrections = precursors
        .iter()
        .filter(|row| row.picked_isotope.is_some_and(|isotope| isotope > 0))
        .count();
    notes.count("spectra_with_feature", mapped);
    notes.count("isotope_corrections", corrections);
    notes.count("precursors", precursors.len());
    if n_features == 0 && n_spectra > 0 {
        notes.warn("the run has no features, so its spectra keep the instrument's precursors");
    } else if (mapped as f64) < MIN_MAPPED_SHARE * n_spectra as f64 {
        notes.warn(format!(
            "only {mapped} of {n_spectra} MS2 spectra have a feature; \
             check that the features are this run's, with times in minutes"
        ));
    }
}

/// Precursors stay on the instrument's scale, so that a calibration is applied once, by the search.
fn uncalibrated_mz(feature: &Feature) -> f64 {
    feature.mz_raw.unwrap_or(feature.mz)
}

//! Finds features, the traces that one ion leaves over successive MS1 scans.

mod describe;
mod hills;
pub mod metabolites;
mod peptides;
mod scans;
mod settings;
mod signal;

use rayon::prelude::*;
pub use settings::{Mode, Settings};

use self::scans::Scans;
use crate::notes::Notes;
use crate::spectra::Spectrum;
use crate::tables::Text;
use crate::tables::features::{Feature, Isotope};

/// A feature with all that is known of it.
pub struct Found {
    pub feature: Feature,
    pub isotopes: Vec<Isotope>,
    /// The values of the descriptors that a library user added.
    pub custom: Vec<f64>,
}

/// Finds the features in a run's MS1 spectra, numbered by m/z.
pub fn find(ms1: &[Spectrum], run: &Text, settings: &Settings, notes: &mut Notes) -> Vec<Found> {
    if ms1.iter().any(|spectrum| spectrum.polarity.is_none()) && settings.polarity.is_none() {
        notes.warn("the run does not state its polarity, so it is taken as positive; --polarity says otherwise");
    }
    let mut found = Vec::new();
    let mut measured = Vec::new();
    for scans in Scans::split(ms1, settings.polarity.unwrap_or_default()) {
        let (features, traits) = match settings.mode {
            Mode::Peptide => peptides::find(&scans, settings),
            Mode::Metabolite => metabolites::find(&scans, settings),
        };
        // Most runs have one stream, whose features need not be moved.
        if found.is_empty() {
            found = features;
        } else {
            found.extend(features);
        }
        measured.push(traits);
    }
    notes.measure("streams", measured);
    notes.measure("ion_current", scans::ion_current(ms1));
    // Stable, so that ties keep the fixed order in which they were found.
    found.par_sort_by(|a, b| a.feature.mz.total_cmp(&b.feature.mz));
    found.par_iter_mut().enumerate().for_each(
        |(
            index,
            Found {
                feature, isotopes, ..
            },
        )| {
            let feature_id = index as u32 + 1;
            (feature.run, feature.feature_id) = (run.clone(), feature_id);
            isotopes
                .iter_mut()
                .for_each(|isotope| isotope.feature_id = feature_id);
        },
    );
    notes.count("features", found.len());
    if found.is_empty() && !ms1.is_empty() {
        notes.warn("no features were found");
    }
    found
}

//! The tables that say what a simulated run really holds.

use super::injection::{Injection, Ion};
use super::{FLOOR, Stream};
use crate::tables::features::Feature;
use crate::tables::{Text, row};

/// The share of the ions that a simulated feature table lacks.
const MISSING: f64 = 0.2;

row! {
    /// An ion in a simulated run.
    TrueIon in "truth" requires [ion_id] {
        /// The run's name.
        run: Text,
        /// The same in every run. In simulated feature tables it is the `feature_id`.
        ion_id: u32,
        /// True monoisotopic m/z.
        mz: f64,
        /// The charge.
        charge: u8,
        /// Time of the apex in this run.
        rt: f64,
        /// Width at half height.
        fwhm: f32,
        /// Mobility, if simulated.
        mobility: Option<f32>,
        /// Area over all isotopes.
        intensity: f32,
        /// Height of the tallest isotope over the noise floor.
        over_floor: f32,
        /// The systematic mass error at the apex.
        mass_error_ppm: f32,
        /// The modified peptide in ProForma.
        peptide: Option<Text>,
        /// Its bare residues.
        sequence: Option<Text>,
        /// The protein that it came from; empty if it is in no database.
        protein: Option<Text>,
        /// Condition B over condition A.
        fold_change: f32,
        /// The factor on all of this run's amounts.
        loading: f32,
    }
}

row! {
    /// An ion in a simulated MS2 spectrum.
    TrueIsolation in "truth_spectra" requires [ion_id] {
        /// The run's name.
        run: Text,
        /// The spectrum's native id.
        spectrum_id: Text,
        /// The ion.
        ion_id: u32,
        /// Its bare residues.
        sequence: Option<Text>,
        /// Whether the instrument aimed at it.
        is_selected: bool,
        /// Its share of all that was isolated.
        share: f32,
    }
}

fn sequence(ion: &Ion) -> Option<Text> {
    ion.analyte
        .peptide
        .as_ref()
        .map(|peptide| peptide.sequence().into())
}

fn fwhm(ion: &Ion) -> f64 {
    ion.above(ion.height / 2.0)
        .map_or(0.0, |(start, end)| end - start)
}

impl TrueIon {
    pub fn all(injection: &Injection) -> Vec<Self> {
        let row = |ion: &Ion| Self {
            run: injection.name.clone(),
            ion_id: ion.id,
            mz: ion.analyte.mz,
            charge: ion.analyte.charge,
            rt: ion.rt,
            fwhm: fwhm(ion) as f32,
            mobility: Some(ion.mobility as f32).filter(|&mobility| mobility > 0.0),
            intensity: ion.area() as f32,
            over_floor: (ion.height * ion.top_share() / FLOOR) as f32,
            mass_error_ppm: injection.mass_error(ion.rt, ion.analyte.mz, ion.mobility) as f32,
            peptide: ion
                .analyte
                .peptide
                .as_ref()
                .map(|peptide| peptide.to_string().into()),
            sequence: sequence(ion),
            protein: ion.analyte.protein.clone(),
            fold_change: ion.analyte.fold_change as f32,
            loading: injection.loading as f32,
        };
        injection.ions.iter().map(row).collect()
    }
}

impl TrueIsolation {
    pub(super) fn all(
        injection: &Injection,
        spectrum_id: &Text,
        target: &Ion,
        isolated: &[(&Ion, f64)],
    ) -> Vec<Self> {
        let total: f64 = isolated.iter().map(|entry| entry.1).sum();
        let row = |&(ion, height): &(&Ion, f64)| Self {
            run: injection.name.clone(),
            spectrum_id: spectrum_id.clone(),
            ion_id: ion.id,
            sequence: sequence(ion),
            is_selected: ion.id == target.id,
            share: (height / total) as f32,
        };
        isolated.iter().map(row).collect()
    }
}

/// The table that a feature finder might give of a calibrated run, with m/z errors of 1.5 ppm.
pub fn feature_table(injection: &Injection) -> Vec<Feature> {
    let mut random = injection.random(Stream::Table, 0);
    let feature = |ion: &Ion| {
        let (width, mz) = (fwhm(ion), ion.analyte.mz * (1.0 + 1.5e-6 * random.normal()));
        (!random.chance(MISSING)).then(|| Feature {
            run: injection.name.clone(),
            feature_id: ion.id,
            mz,
            charge: Some(ion.analyte.charge),
            polarity: Some(injection.settings.polarity),
            mass: Some(
                injection
                    .settings
                    .polarity
                    .neutral_mass(mz, ion.analyte.charge),
            ),
            rt_start: ion.rt - width,
            rt_apex: ion.rt,
            rt_end: ion.rt + 1.5 * width,
            intensity: ion.area() as f32,
            mobility: Some(ion.mobility as f32).filter(|&mobility| mobility > 0.0),
            ..Feature::default()
        })
    };
    injection.ions.iter().filter_map(feature).collect()
}

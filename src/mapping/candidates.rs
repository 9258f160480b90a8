//! Decides which features were isolated for a spectrum, and how much of each.

use std::ops::RangeInclusive;

use super::index::FeatureIndex;
use super::{Settings, uncalibrated_mz};
use crate::chem::isotopes::{PEPTIDE_STEP, averagine};
use crate::spectra::{Selection, Spectrum};
use crate::tables::features::Feature;

/// A feature whose monoisotopic m/z is further below the window than this is not looked at.
const MAX_MZ_BELOW: f64 = 8.0;
/// One just above the window may still be within the tolerance of the instrument's m/z.
const MAX_MZ_ABOVE: f64 = 0.1;
/// Two FAIMS voltages closer than this are the same one, rounded differently.
const FAIMS_TOLERANCE_VOLTS: f32 = 0.01;

/// A feature in an isolation window.
pub struct Candidate<'a> {
    pub feature: &'a Feature,
    /// The estimated height of its isotopes inside the window, at the time of the spectrum.
    pub intensity: f32,
    /// Its isotope at the instrument's m/z, if it has one there.
    pub picked_isotope: Option<u8>,
}

/// The candidates of a spectrum, in order of m/z. A spectrum with no time has none.
pub fn find<'a>(
    spectrum: &Spectrum,
    selection: Selection,
    index: &FeatureIndex<'a>,
    settings: &Settings,
) -> Vec<Candidate<'a>> {
    let Some(rt) = spectrum.rt else {
        return Vec::new();
    };
    let isolation = Isolation {
        spectrum,
        rt,
        instrument_mz: selection.mz,
        window: settings.window(selection),
        settings,
    };
    index
        .near(rt, isolation.monoisotopic_range())
        .filter(|feature| isolation.was_present(feature))
        .filter_map(|feature| isolation.candidate(feature))
        .collect()
}

/// When and what the instrument isolated for one spectrum.
struct Isolation<'a> {
    spectrum: &'a Spectrum,
    rt: f64,
    instrument_mz: f64,
    window: RangeInclusive<f64>,
    settings: &'a Settings,
}

impl Isolation<'_> {
    /// Where the monoisotopic m/z of a candidate may lie. The instrument's m/z can be outside its
    /// own window.
    fn monoisotopic_range(&self) -> RangeInclusive<f64> {
        let low = self.window.start().min(self.instrument_mz);
        let high = self.window.end().max(self.instrument_mz);
        low - MAX_MZ_BELOW..=high + MAX_MZ_ABOVE
    }

    /// Whether the feature has the spectrum's time, stream and mobility.
    fn was_present(&self, feature: &Feature) -> bool {
        let spectrum = self.spectrum;
        let margin = self.settings.rt_range;
        let mobility_tolerance = self.settings.mobility_range / 100.0;
        (feature.rt_start - margin..=feature.rt_end + margin).contains(&self.rt)
            && agree_if_known(feature.polarity, spectrum.polarity, |a, b| a == b)
            && agree_if_known(feature.faims_cv, spectrum.faims_cv, |a, b| {
                (a - b).abs() < FAIMS_TOLERANCE_VOLTS
            })
            && agree_if_known(feature.mobility, spectrum.mobility, |a, b| {
                f64::from((a / b - 1.0).abs()) <= mobility_tolerance
            })
    }

    /// The feature as a candidate, if an isotope of it is in the window or at the instrument's m/z.
    fn candidate<'f>(&self, feature: &'f Feature) -> Option<Candidate<'f>> {
        let monoisotopic_mz = uncalibrated_mz(feature);
        let charge = f64::from(feature.charge.unwrap_or(1));
        let envelope = averagine(monoisotopic_mz * charge);
        let tolerance = self.settings.pick_tolerance();

        let mut isolated_share = 0.0;
        let mut picked_isotope = None;
        for (isotope, abundance) in (0..isotope_count(feature)).zip(envelope) {
            let mz = monoisotopic_mz + f64::from(isotope) * PEPTIDE_STEP / charge;
            let is_picked = (mz - self.instrument_mz).abs() <= tolerance.at(mz);
            if is_picked && picked_isotope.is_none() {
                picked_isotope = Some(isotope);
            }
            if is_picked || self.window.contains(&mz) {
                isolated_share += abundance;
            }
        }
        if isolated_share > 0.0 {
            Some(Candidate {
                feature,
                intensity: isolated_share * height_at(feature, self.rt),
                picked_isotope,
            })
        } else {
            None
        }
    }
}

/// A value that either side does not state is no disagreement.
pub fn agree_if_known<T>(a: Option<T>, b: Option<T>, agree: impl Fn(T, T) -> bool) -> bool {
    match (a, b) {
        (Some(a), Some(b)) => agree(a, b),
        _ => true,
    }
}

/// How many isotopes of a feature to look for.
fn isotope_count(feature: &Feature) -> u8 {
    /// For another program's table that does not say.
    const ASSUMED: u8 = 3;
    /// It takes two isotopes to tell a charge.
    const FEWEST_WITH_CHARGE: u8 = 2;

    match feature.charge {
        Some(_) => feature
            .n_isotopes
            .unwrap_or(ASSUMED)
            .max(FEWEST_WITH_CHARGE),
        // Without a charge, the places of the other isotopes are unknown.
        None => 1,
    }
}

/// The height of the feature's summed isotopes at a time, taking its peak as a bell with wide tails
/// (a squared Lorentzian). Another program's table may lack the width and the height.
fn height_at(feature: &Feature, rt: f64) -> f32 {
    /// 4(√2 − 1), which puts the bell at half its height half a width from the apex.
    const STEEPNESS: f32 = 1.66;
    const MIN_WIDTH_MINUTES: f32 = 0.01;

    let half_duration = ((feature.rt_end - feature.rt_start) / 2.0) as f32;
    let width = feature.fwhm.unwrap_or(half_duration).max(MIN_WIDTH_MINUTES);
    let apex_height = feature.intensity_apex.unwrap_or(feature.intensity / width);
    let widths_from_apex = (rt - feature.rt_apex) as f32 / width;
    apex_height / (1.0 + STEEPNESS * widths_from_apex.powi(2)).powi(2)
}

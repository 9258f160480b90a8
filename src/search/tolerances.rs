//! The tolerances of a search: given, suggested by a calibration, or else measured.
//!
//! They are measured by *scouting*: a small search with wide tolerances, whose confident matches
//! show the run's errors. A *stream* is the MS2 spectra of one analyser. Each has its own fragment
//! tolerance and offset, and all share the precursors' windows.

mod errors;
mod resolution;
mod scout;
mod streams;
mod verdicts;

pub use self::streams::{Stream, decide};
use super::ions::CandidateIon;
use crate::chem::mass;
use crate::chem::tolerance::{Tolerance, Window};
use crate::spectra::Activation;

/// The tolerance of scouting at high resolution, and so the widest that it can measure.
const SCOUTING_PPM: f64 = 50.0;
/// The fragment tolerance of scouting at low resolution.
const ION_TRAP_TOLERANCE: Tolerance = Tolerance::Da(0.5);
/// The weak peaks that decide hard matches scatter more than the strong ones that are measured.
/// A rule of thumb.
const MIN_FRAGMENT_PPM: f64 = 15.0;
/// The instrument's m/z is of one scan, and scatters about this much more than a feature's.
const WIDENING_WITHOUT_FEATURE: f64 = 1.5;

/// How the spectra of one stream are searched.
#[derive(Clone, Copy)]
pub struct Tolerances {
    precursor: PrecursorWindows,
    pub fragment: Tolerance,
    /// The stream's typical fragment error, which is taken out before matching.
    fragment_offset_ppm: f64,
    /// What a spectrum of unknown activation is searched as.
    pub unmarked: &'static [Activation],
    /// Whether these are the wide tolerances of scouting.
    pub is_scouting: bool,
}

/// The bounds on a precursor's mass error, by where its m/z comes from.
#[derive(Clone, Copy)]
struct PrecursorWindows {
    with_feature: Window,
    without_feature: Window,
}

impl PrecursorWindows {
    /// One window for all ions.
    fn same(window: Window) -> Self {
        Self {
            with_feature: window,
            without_feature: window,
        }
    }

    /// The windows for a measured error, which are wider for ions without a feature.
    fn around(centre_ppm: f64, half_width_ppm: f64) -> Self {
        Self {
            with_feature: window_around(centre_ppm, half_width_ppm),
            without_feature: window_around(centre_ppm, WIDENING_WITHOUT_FEATURE * half_width_ppm),
        }
    }
}

fn window_around(centre_ppm: f64, half_width_ppm: f64) -> Window {
    Window {
        low: Tolerance::rounded_ppm(centre_ppm - half_width_ppm),
        high: Tolerance::rounded_ppm(centre_ppm + half_width_ppm),
    }
}

impl Tolerances {
    pub fn precursor_window(&self, ion: &CandidateIon) -> Window {
        match ion.feature_id {
            Some(_) => self.precursor.with_feature,
            None => self.precursor.without_feature,
        }
    }

    /// Takes the stream's typical fragment error out of an m/z.
    pub fn remove_offset(&self, fragment_mz: f64) -> f64 {
        mass::without_error(fragment_mz, self.fragment_offset_ppm)
    }

    /// Undoes [`Tolerances::remove_offset`].
    pub fn restore_offset(&self, fragment_mz: f64) -> f64 {
        fragment_mz * (1.0 + self.fragment_offset_ppm * 1e-6)
    }
}

#[cfg(test)]
mod tests;

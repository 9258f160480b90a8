//! The tolerances of a search: given, suggested by a calibration, or else measured.
//!
//! They are measured by *scouting*: a small search with wide tolerances, whose confident matches
//! show the run's errors. The constants here are rules of thumb.

mod resolution;
mod scout;

use super::Search;
use super::ions::CandidateIon;
use crate::chem::mass;
use crate::chem::tolerance::{Tolerance, Window};
use crate::error::Result;
use crate::notes::Notes;

/// The tolerance of scouting at high resolution, and so the widest that it can measure.
const SCOUTING_PPM: f64 = 50.0;
/// The fragment tolerance of scouting at low resolution.
const ION_TRAP_TOLERANCE: Tolerance = Tolerance::Da(0.5);
/// The weak peaks that decide hard matches scatter more than the strong ones that are measured.
const MIN_FRAGMENT_PPM: f64 = 15.0;
/// The instrument's m/z is of one scan, and scatters about this much more than a feature's.
const WIDENING_WITHOUT_FEATURE: f64 = 1.5;

#[derive(Clone, Copy)]
pub struct Tolerances {
    precursor: PrecursorWindows,
    pub fragment: Tolerance,
    /// The run's typical fragment error, which is taken out before matching.
    fragment_offset_ppm: f64,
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
        let window = |half_width: f64| Window {
            low: Tolerance::rounded_ppm(centre_ppm - half_width),
            high: Tolerance::rounded_ppm(centre_ppm + half_width),
        };
        Self {
            with_feature: window(half_width_ppm),
            without_feature: window(WIDENING_WITHOUT_FEATURE * half_width_ppm),
        }
    }
}

impl Tolerances {
    /// Takes each tolerance from its flag or the calibration, and scouts for any that is left.
    pub fn decide(search: &Search, ions: &[CandidateIon], notes: &mut Notes) -> Result<Self> {
        let known_precursor = known_precursor_windows(search);
        let known_fragment = known_fragment_tolerance(search);

        let mut tolerances = Self::for_scouting(search, known_precursor, known_fragment);
        if known_precursor.is_none() || known_fragment.is_none() {
            tolerances = scout::narrow(tolerances, search, ions, notes)?;
        }
        tolerances.is_scouting = false;
        if let Some(windows) = known_precursor {
            tolerances.precursor = windows;
        }
        if let Some(tolerance) = known_fragment {
            tolerances.fragment = tolerance;
            tolerances.fragment_offset_ppm = 0.0;
        }
        tolerances.report(search, notes);
        Ok(tolerances)
    }

    /// The known tolerances, and wide ones for the others. A window that is open to mass shifts
    /// would only slow the scouting down, and is left out.
    fn for_scouting(
        search: &Search,
        precursor: Option<PrecursorWindows>,
        fragment: Option<Tolerance>,
    ) -> Self {
        let wide = Tolerance::Ppm(SCOUTING_PPM);
        let precursor = match precursor {
            Some(windows) if !windows.with_feature.is_wide() => windows,
            _ => PrecursorWindows::same(Window::around(wide)),
        };
        let fragment = match fragment {
            Some(tolerance) => tolerance,
            None if resolution::resolves_residues(search.ms2) => wide,
            None => ION_TRAP_TOLERANCE,
        };
        Self {
            precursor,
            fragment,
            fragment_offset_ppm: 0.0,
            is_scouting: true,
        }
    }

    fn report(&self, search: &Search, notes: &mut Notes) {
        let windows = self.precursor;
        let usual_window = match search.precursors {
            Some(_) => windows.with_feature,
            None => windows.without_feature,
        };
        notes.measure("precursor_tol", usual_window);
        notes.measure("precursor_tol_without_feature", windows.without_feature);
        notes.measure("fragment_tol", self.fragment);
        notes.measure("fragment_offset_ppm", self.fragment_offset_ppm);
    }

    pub fn precursor_window(&self, ion: &CandidateIon) -> Window {
        match ion.feature_id {
            Some(_) => self.precursor.with_feature,
            None => self.precursor.without_feature,
        }
    }

    /// Takes the run's typical fragment error out of an m/z.
    pub fn remove_offset(&self, fragment_mz: f64) -> f64 {
        mass::without_error(fragment_mz, self.fragment_offset_ppm)
    }

    /// Undoes [`Tolerances::remove_offset`].
    pub fn restore_offset(&self, fragment_mz: f64) -> f64 {
        fragment_mz * (1.0 + self.fragment_offset_ppm * 1e-6)
    }
}

/// From `--precursor-tol`, or else from the calibration.
fn known_precursor_windows(search: &Search) -> Option<PrecursorWindows> {
    if let Some(given) = search.settings.precursor_tol.given() {
        return Some(PrecursorWindows::same(given));
    }
    let suggested = search.calibrated?.precursor_tol?;
    // At 1,000 Da, a thousandth of a dalton is one ppm.
    let suggested_ppm = suggested.at(1000.0) * 1000.0;
    Some(PrecursorWindows::around(0.0, suggested_ppm))
}

/// From `--fragment-tol`, or else from the calibration.
fn known_fragment_tolerance(search: &Search) -> Option<Tolerance> {
    if let Some(given) = search.settings.fragment_tol.given() {
        return Some(given);
    }
    Some(match search.calibrated?.correction.fragment_tol(None)? {
        Tolerance::Ppm(ppm) => Tolerance::Ppm(ppm.max(MIN_FRAGMENT_PPM)),
        in_daltons => in_daltons,
    })
}

#[cfg(test)]
mod tests;

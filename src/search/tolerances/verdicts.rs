//! Settles each scouted setting against its prior, and records the verdict.
//!
//! A tolerance from a calibration gets none here, since `recalibrate` measured it. The priors are
//! rules of thumb.

use super::errors::{self, ErrorRange};
use super::resolution::Resolution;
use super::scout::{Confident, MIN_MATCHES};
use super::streams::Scouted;
use super::{ION_TRAP_TOLERANCE, PrecursorWindows, SCOUTING_PPM, window_around};
use crate::chem::tolerance::Tolerance;
use crate::measuring::{Origin, Prior, Setting, Verdict};
use crate::notes::Notes;
use crate::search::ions::CandidateIon;
use crate::search::{Search, activation};
use crate::spectra::Activation;

/// An instrument that is farther off than this, in ppm, has lost its calibration.
const MAX_USUAL_OFFSET_PPM: f64 = 25.0;
/// A measured tolerance this wide means that scouting hardly saw the ends of the errors.
const MAX_USUAL_PPM: f64 = 0.98 * SCOUTING_PPM;
const MAX_USUAL_ION_TRAP_DA: f64 = 0.59;
/// Below this share of the identified spectra, c and z ions are taken for a misreading.
const MIN_ELECTRON_PERCENT: f64 = 3.0;

const fn scouted(name: &'static str, unit: &'static str) -> Setting {
    Setting {
        name,
        unit,
        evidence: "confident matches",
        min_evidence: MIN_MATCHES,
    }
}

/// Half the width of the window.
const PRECURSOR_TOL: Setting = scouted("precursor_tol", "ppm");
const PRECURSOR_OFFSET: Setting = scouted("precursor_offset", "ppm");
const FRAGMENT_TOL: Setting = scouted("fragment_tol", "ppm");
const FRAGMENT_TOL_DA: Setting = scouted("fragment_tol", "Da");
const FRAGMENT_OFFSET: Setting = scouted("fragment_offset", "ppm");
/// The share of the identified unmarked spectra that hold c and z ions.
const ELECTRON_SPECTRA: Setting = scouted("electron_spectra", "%");

fn tolerance_prior() -> Prior {
    Prior {
        value: SCOUTING_PPM,
        plausible: 0.0..=MAX_USUAL_PPM,
        basis: "high-resolution scans".into(),
    }
}

fn offset_prior() -> Prior {
    Prior {
        value: 0.0,
        plausible: -MAX_USUAL_OFFSET_PPM..=MAX_USUAL_OFFSET_PPM,
        basis: "a calibrated instrument".into(),
    }
}

fn ion_trap_prior() -> Prior {
    Prior {
        value: ION_TRAP_TOLERANCE.at(0.0),
        plausible: 0.0..=MAX_USUAL_ION_TRAP_DA,
        basis: "an ion trap".into(),
    }
}

/// At 1,000 Da, where a thousandth of a dalton is one ppm.
pub fn in_ppm(tolerance: Tolerance) -> f64 {
    tolerance.at(1000.0) * 1000.0
}

fn given(setting: Setting, tolerance: Tolerance) -> Verdict {
    let (unit, value) = match tolerance {
        Tolerance::Ppm(ppm) => ("ppm", ppm),
        Tolerance::Da(da) => ("Da", da),
    };
    Setting { unit, ..setting }.given(value)
}

/// The verdicts on a tolerance in ppm and on its offset.
fn decide_range(
    [tolerance, offset]: [Setting; 2],
    range: Option<ErrorRange>,
    confident: &Confident,
) -> [Verdict; 2] {
    let half_width = range.map(|range| confident.estimate(range.half_width()));
    let middle = range.map(|range| confident.estimate(range.middle()));
    [
        tolerance.decide(&tolerance_prior(), half_width),
        offset.decide(&offset_prior(), middle),
    ]
}

pub fn precursor(
    search: &Search,
    known: Option<PrecursorWindows>,
    confident: &Confident,
    notes: &mut Notes,
) -> PrecursorWindows {
    if let Some(window) = search.settings.precursor_tol.given() {
        notes.verdict(given(PRECURSOR_TOL, window.high));
    }
    if let Some(windows) = known {
        return windows;
    }
    let range = confident.precursor_errors(search);
    let [tolerance, offset] = decide_range([PRECURSOR_TOL, PRECURSOR_OFFSET], range, confident);
    let windows = match tolerance.origin {
        Origin::Measured => PrecursorWindows::around(offset.value, tolerance.value),
        _ => PrecursorWindows::same(window_around(offset.value, tolerance.value)),
    };
    notes.verdict(tolerance);
    notes.verdict(offset);
    windows
}

/// How a stream's fragments are matched.
pub struct FragmentWindow {
    pub tolerance: Tolerance,
    pub offset_ppm: f64,
}

/// `name` is the stream's, in a run that has several.
pub fn fragment(
    search: &Search,
    stream: &Scouted,
    name: Option<&str>,
    confident: &Confident,
    notes: &mut Notes,
) -> FragmentWindow {
    let mut record = |mut verdict: Verdict| {
        verdict.stream = name.map(String::from);
        let value = verdict.value;
        notes.verdict(verdict);
        value
    };
    if let Some(tolerance) = search.settings.fragment_tol.given() {
        record(given(FRAGMENT_TOL, tolerance));
    }
    let (tolerance, offset_ppm) = match (stream.known_fragment, stream.resolution) {
        (Some(tolerance), _) => (tolerance, 0.0),
        (None, Resolution::Low) => {
            let spread = confident.fragment_spread_da();
            let estimate = spread.map(|da| confident.estimate(errors::ion_trap_tolerance(da)));
            let da = record(FRAGMENT_TOL_DA.decide(&ion_trap_prior(), estimate));
            (Tolerance::Da(da), 0.0)
        }
        (None, Resolution::High) => {
            let range = confident.fragment_errors(&stream.scouting.tolerances);
            let verdicts = decide_range([FRAGMENT_TOL, FRAGMENT_OFFSET], range, confident);
            let [ppm, offset] = verdicts.map(record);
            (Tolerance::rounded_ppm(ppm), (offset * 10.0).round() / 10.0)
        }
    };
    FragmentWindow {
        tolerance,
        offset_ppm,
    }
}

/// What the spectra of unknown activation are searched as.
pub fn unmarked(
    search: &Search,
    ions: &[CandidateIon],
    confident: &Confident,
    notes: &mut Notes,
) -> &'static [Activation] {
    let is_unmarked = |spectrum: usize| activation::known(search, &search.ms2[spectrum]).is_none();
    if !ions.iter().any(|ion| is_unmarked(ion.spectrum)) {
        return activation::COLLISIONS;
    }
    let identified = confident.only(|found| is_unmarked(found.query.spectrum));
    let by_electrons = identified.only(|found| found.query.activation == Activation::Etd);
    let percent = 100.0 * by_electrons.targets.len() as f64 / identified.targets.len() as f64;
    let has_electrons = by_electrons.are_evidence() && percent >= MIN_ELECTRON_PERCENT;

    let prior = Prior {
        value: 0.0,
        plausible: 0.0..=100.0,
        basis: "spectra that state no activation".into(),
    };
    let estimate = identified.estimate(if has_electrons { percent } else { 0.0 });
    notes.verdict(ELECTRON_SPECTRA.decide(&prior, Some(estimate)));
    if !has_electrons {
        return activation::COLLISIONS;
    }
    notes.info(
        "spectra that state no activation hold c and z ions, so each is searched as CID, ETD \
         and EThcD; --activation is faster",
    );
    activation::EVERY_KIND
}

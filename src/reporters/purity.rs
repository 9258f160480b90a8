//! A precursor's *purity*: its share of the MS1 signal in the isolation window. Whatever else was
//! in the window sheds reporter ions too, and draws the ratios towards the run's average.

use std::ops::RangeInclusive;

use super::Match;
use crate::chem::isotopes::PEPTIDE_STEP;
use crate::spectra::{Selection, Spectrum};

/// Half the isolation window in m/z, for a run that does not state its own.
const ASSUMED_HALF_WINDOW: f64 = 1.0;
/// How far an isotope peak may lie from where the precursor's uncalibrated m/z puts it.
const ISOTOPE_TOLERANCE_PPM: f64 = 20.0;
/// A labelled peptide has a peak below its monoisotopic one, from incompletely enriched labels.
const LOWEST_ISOTOPE_OF_MATCH: f64 = -1.0;
/// The instrument may have named a later isotope peak.
const LOWEST_ISOTOPE_OF_SELECTION: f64 = -3.0;
/// The charges that are tried where none is known.
const USUAL_CHARGES: RangeInclusive<u8> = 2..=4;
/// A method goes through its voltages, polarities and windows within this many MS1 scans.
const MAX_SCANS_IN_CYCLE: usize = 12;

struct Precursor {
    mz: f64,
    charge: u8,
    lowest_isotope: f64,
}

impl Precursor {
    fn has_isotope_at(&self, mz: f64) -> bool {
        let step = PEPTIDE_STEP / f64::from(self.charge);
        let isotope = ((mz - self.mz) / step).round();
        let error = mz - self.mz - isotope * step;
        isotope >= self.lowest_isotope && error.abs() <= ISOTOPE_TOLERANCE_PPM * 1e-6 * mz
    }
}

/// The purity at the spectrum's time, between the MS1 scans before and after it.
pub fn of(spectrum: &Spectrum, best_match: Option<&Match>, ms1: &[Spectrum]) -> Option<f32> {
    let selection = spectrum.selection.filter(|_| spectrum.level == 2)?;
    let assumed = (
        selection.mz - ASSUMED_HALF_WINDOW,
        selection.mz + ASSUMED_HALF_WINDOW,
    );
    let (low, high) = selection.window.unwrap_or(assumed);
    let mut isolated = Vec::new();
    for (scan, weight) in neighbours(spectrum, selection.mz, ms1)? {
        for (mz, height) in scan.peaks.between(low, high) {
            isolated.push((mz, weight * f64::from(height)));
        }
    }
    let total: f64 = isolated.iter().map(|(_, signal)| signal).sum();
    let mut own: f64 = 0.0;
    for precursor in precursors(selection, best_match) {
        let isotopes = isolated
            .iter()
            .filter(|(mz, _)| precursor.has_isotope_at(*mz));
        own = own.max(isotopes.fold(0.0, |sum, (_, signal)| sum + signal));
    }
    (total > 0.0).then(|| (own / total) as f32)
}

/// The match's ion, or else the instrument's with each charge that it may have.
fn precursors(selection: Selection, best_match: Option<&Match>) -> Vec<Precursor> {
    if let Some(found) = best_match.filter(|found| found.psm.charge > 0 && found.raw_mz() > 0.0) {
        return vec![Precursor {
            mz: found.raw_mz(),
            charge: found.psm.charge,
            lowest_isotope: LOWEST_ISOTOPE_OF_MATCH,
        }];
    }
    let charges = selection.charge.map_or(USUAL_CHARGES, |z| z..=z);
    let with_charge = |charge| Precursor {
        mz: selection.mz,
        charge,
        lowest_isotope: LOWEST_ISOTOPE_OF_SELECTION,
    };
    charges.map(with_charge).collect()
}

/// The nearest MS1 scans that could see the precursor's isotopes, each with its weight.
fn neighbours<'a>(
    spectrum: &Spectrum,
    mz: f64,
    ms1: &'a [Spectrum],
) -> Option<Vec<(&'a Spectrum, f64)>> {
    let time = spectrum.rt?;
    let could_see = |scan: &&Spectrum| {
        let acquisition = &scan.acquisition;
        let windows = &acquisition.windows;
        agree(scan.faims_cv, spectrum.faims_cv)
            && agree(scan.polarity, spectrum.polarity)
            && acquisition
                .analyser
                .is_none_or(|kind| kind.is_high_resolution())
            && (windows.is_empty() || windows.iter().any(|window| window.contains(&mz)))
    };
    let (earlier, later) = ms1.split_at(ms1.partition_point(|scan| scan.time() <= time));
    let before = earlier
        .iter()
        .rev()
        .take(MAX_SCANS_IN_CYCLE)
        .find(could_see);
    let after = later.iter().take(MAX_SCANS_IN_CYCLE).find(could_see);
    match (before, after) {
        (Some(before), Some(after)) => {
            let elapsed = (time - before.time()) / (after.time() - before.time());
            Some(vec![(before, 1.0 - elapsed), (after, elapsed)])
        }
        (only, None) | (None, only) => Some(vec![(only?, 1.0)]),
    }
}

/// Whether two values are equal, as far as they are known.
fn agree<T: PartialEq>(a: Option<T>, b: Option<T>) -> bool {
    a.is_none() || b.is_none() || a == b
}

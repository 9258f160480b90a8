//! Puts a spectrum's candidates in order, as rows of the precursors table.
//!
//! Rank 1 is the ion that the instrument aimed at: the pick or, if there is none, the instrument's
//! own values. The other candidates follow by their intensity in the window.

use super::candidates::{Candidate, agree_if_known};
use super::{Settings, uncalibrated_mz};
use crate::spectra::{Selection, Spectrum};
use crate::tables::Text;
use crate::tables::precursors::Precursor;

/// A feature with less than this share of the pick's intensity did not draw the instrument's aim.
const FAINT_SHARE: f32 = 0.1;

/// The rows of one spectrum, at most `--max-candidates` of them.
pub fn rank(
    mut candidates: Vec<Candidate>,
    spectrum: &Spectrum,
    selection: Selection,
    run: &Text,
    settings: &Settings,
) -> Vec<Precursor> {
    // Stable, so that equally intense candidates stay in order of m/z.
    candidates.sort_by(|a, b| b.intensity.total_cmp(&a.intensity));
    let pick = find_pick(&candidates, selection);
    if let Some(pick) = pick {
        candidates[..=pick].rotate_right(1);
        unpick_faint(&mut candidates);
    }

    let instrument = instrument_row(spectrum, selection, run);
    let total_intensity: f32 = candidates.iter().map(|candidate| candidate.intensity).sum();
    let mut rows: Vec<Precursor> = candidates
        .iter()
        .map(|candidate| candidate_row(candidate, total_intensity, &instrument))
        .collect();
    if !settings.drop_unmapped {
        if pick.is_none() {
            rows.insert(0, instrument);
        } else if !charge_agrees(&candidates[0], selection) {
            // Where the pick and the instrument differ on the charge, either may be right.
            rows.insert(1, instrument);
        }
    }

    rows.truncate(settings.max_candidates.into());
    for (row, rank) in rows.iter_mut().zip(1..=settings.max_candidates) {
        row.rank = rank;
    }
    rows
}

/// A faint ion may have a peak at the instrument's m/z too, beside the pick, which is first. It was
/// only isolated along with it.
fn unpick_faint(candidates: &mut [Candidate]) {
    let least = FAINT_SHARE * candidates[0].intensity;
    for candidate in &mut candidates[1..] {
        if candidate.intensity < least {
            candidate.picked_isotope = None;
        }
    }
}

/// Joins the rows of a further precursor of the spectrum to those that it has. The ions that the
/// instrument aimed at come first, and no ion comes twice.
pub fn merge(rows: Vec<Precursor>, further: Vec<Precursor>) -> Vec<Precursor> {
    let mut all = [rows, further].concat();
    all.sort_by_key(|row| !is_aimed_at(row));
    let mut merged: Vec<Precursor> = Vec::new();
    for mut row in all.into_iter().take(u8::MAX.into()) {
        if !merged.iter().any(|kept| is_same_ion(kept, &row)) {
            row.rank = merged.len() as u8 + 1;
            merged.push(row);
        }
    }
    merged
}

fn is_aimed_at(row: &Precursor) -> bool {
    row.feature_id.is_none() || row.picked_isotope.is_some()
}

fn is_same_ion(a: &Precursor, b: &Precursor) -> bool {
    a.feature_id == b.feature_id && a.mz == b.mz && a.charge == b.charge
}

/// The position of the pick among candidates in order of intensity. Of those with an isotope at the
/// instrument's m/z, it is the first that agrees on the charge, or else the first.
fn find_pick(candidates: &[Candidate], selection: Selection) -> Option<usize> {
    let is_at_mz = |candidate: &Candidate| candidate.picked_isotope.is_some();
    candidates
        .iter()
        .position(|candidate| is_at_mz(candidate) && charge_agrees(candidate, selection))
        .or_else(|| candidates.iter().position(is_at_mz))
}

fn charge_agrees(candidate: &Candidate, selection: Selection) -> bool {
    agree_if_known(candidate.feature.charge, selection.charge, |a, b| a == b)
}

/// The row that repeats what the instrument reported.
fn instrument_row(spectrum: &Spectrum, selection: Selection, run: &Text) -> Precursor {
    Precursor {
        run: run.clone(),
        spectrum_id: spectrum.id.clone(),
        scan: spectrum.scan,
        rt: spectrum.rt,
        mz: selection.mz,
        charge: selection.charge,
        instrument_mz: Some(selection.mz),
        instrument_charge: selection.charge,
        mobility: spectrum.mobility,
        ..Precursor::default()
    }
}

/// The instrument's row with a feature's values in place of its own.
fn candidate_row(candidate: &Candidate, total_intensity: f32, instrument: &Precursor) -> Precursor {
    let feature = candidate.feature;
    // The instrument's charge is that of the ion at its m/z, and says nothing of the others.
    let charge = match candidate.picked_isotope {
        Some(_) => feature.charge.or(instrument.charge),
        None => feature.charge,
    };
    Precursor {
        mz: uncalibrated_mz(feature),
        charge,
        feature_id: Some(feature.feature_id),
        picked_isotope: candidate.picked_isotope,
        mobility: feature.mobility.or(instrument.mobility),
        isolated_intensity: finite(candidate.intensity),
        isolated_share: finite(candidate.intensity / total_intensity),
        ..instrument.clone()
    }
}

fn finite(value: f32) -> Option<f32> {
    Some(value).filter(|value| value.is_finite())
}

//! The candidate ions of each spectrum: those of a precursors table, or else the instrument's own.

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::Search;
use crate::chem::mass::Polarity;
use crate::error::{Error, Result, excerpt};
use crate::notes::Notes;
use crate::tables::precursors::Precursor;

/// No protonated molecule is this light. Files give zero for an m/z that they do not know.
const MIN_MZ: f64 = 1.0;
/// So many selected ions give some thousands of matches, and more would not improve a calibration.
const ENOUGH_TO_CALIBRATE: usize = 5000;

/// A precursor that may have made a spectrum, or a part of it.
#[derive(Clone)]
pub struct CandidateIon {
    /// Its spectrum's index in [`Search::ms2`].
    pub spectrum: usize,
    /// Before calibration.
    pub raw_mz: f64,
    pub mz: f64,
    pub charge: Option<u8>,
    pub feature_id: Option<u32>,
    pub mobility: Option<f32>,
    /// Whether the instrument aimed at it.
    pub is_selected: bool,
    /// Its share of the intensity in the isolation window.
    pub isolated_share: Option<f32>,
}

impl CandidateIon {
    fn new(search: &Search, spectrum: usize, row: &Precursor) -> Self {
        let rt = search.ms2[spectrum].rt;
        let mz = match search.calibrated {
            Some(calibrated) => calibrated.correction.precursor(row.mz, rt, row.mobility),
            None => row.mz,
        };
        Self {
            spectrum,
            raw_mz: row.mz,
            mz,
            charge: row.charge.filter(|&charge| charge > 0),
            feature_id: row.feature_id,
            mobility: row.mobility,
            is_selected: row.rank <= 1 || row.feature_id.is_none() || row.picked_isotope.is_some(),
            isolated_share: row.isolated_share,
        }
    }
}

/// The ions that can be searched, in the order of their spectra.
pub fn candidate_ions(search: &Search, notes: &mut Notes) -> Result<Vec<CandidateIon>> {
    let mut ions = match search.precursors {
        Some(rows) => from_table(search, rows)?,
        None => from_instrument(search),
    };
    ions.sort_by_key(|ion| ion.spectrum);

    let before = ions.len();
    ions.retain(|ion| search.ms2[ion.spectrum].polarity != Some(Polarity::Negative));
    notes.skip("negative ions, which are not searched", before - ions.len());

    let before = ions.len();
    ions.retain(|ion| ion.mz > MIN_MZ);
    notes.skip("candidate ions with no m/z", before - ions.len());

    let selected = ions.iter().filter(|ion| ion.is_selected);
    if search.settings.quick && selected.count() >= ENOUGH_TO_CALIBRATE {
        ions.retain(|ion| ion.is_selected);
    }
    Ok(ions)
}

fn from_instrument(search: &Search) -> Vec<CandidateIon> {
    let mut ions = Vec::new();
    for (index, spectrum) in search.ms2.iter().enumerate() {
        for selection in spectrum.selections() {
            let row = Precursor {
                mz: selection.mz,
                charge: selection.charge,
                mobility: spectrum.mobility,
                ..Precursor::default()
            };
            ions.push(CandidateIon::new(search, index, &row));
        }
    }
    ions
}

fn from_table(search: &Search, rows: &[Precursor]) -> Result<Vec<CandidateIon>> {
    let index_by_id: FxHashMap<&str, usize> = search
        .ms2
        .iter()
        .enumerate()
        .map(|(index, spectrum)| (&*spectrum.id, index))
        .collect();
    if index_by_id.len() < search.ms2.len() {
        return Err(Error::malformed(
            "several spectra share one id, so precursors cannot be tied to them",
            "Convert the run again.",
        ));
    }
    let without_spectrum = rows
        .par_iter()
        .find_first(|row| !index_by_id.contains_key(&*row.spectrum_id));
    if let Some(row) = without_spectrum {
        return Err(Error::malformed(
            format!(
                "the precursors table names spectrum {}, which the run does not have",
                excerpt(&row.spectrum_id)
            ),
            "Give the table that ms2-mapper made from this run.",
        ));
    }
    Ok(rows
        .par_iter()
        .map(|row| CandidateIon::new(search, index_by_id[&*row.spectrum_id], row))
        .collect())
}

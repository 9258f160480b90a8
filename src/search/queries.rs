//! What is searched: each spectrum's candidate ions, and the masses that each ion may have.

use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use super::Search;
use super::tolerances::Tolerances;
use crate::chem::isotopes::PEPTIDE_STEP;
use crate::chem::mass::Polarity;
use crate::chem::peptide::Series;
use crate::error::{Error, Result, excerpt};
use crate::notes::Notes;
use crate::spectra::Spectrum;
use crate::tables::precursors::Precursor;

#[derive(Clone)]
pub struct Ion {
    pub spectrum: usize,
    pub raw_mz: f64,
    pub mz: f64,
    pub charge: Option<u8>,
    pub feature_id: Option<u32>,
    pub mobility: Option<f32>,
    pub is_selected: bool,
    pub share: Option<f32>,
}

/// An ion at one charge and one isotope error.
#[derive(Clone, Copy)]
pub struct Query {
    pub spectrum: usize,
    pub ion: usize,
    pub charge: u8,
    pub isotope: i8,
    pub series: Series,
    pub mass: f64,
    /// The ion's share of the isolation window; zero if unknown.
    pub share: f32,
    /// The calculated masses that fit.
    pub low: f64,
    pub high: f64,
}

/// Data-independent runs isolate wide windows, or cycle through fixed ones, and name no charge.
pub fn check_not_dia(ms2: &[Spectrum]) -> Result<()> {
    let chargeless: Vec<_> = ms2
        .iter()
        .filter_map(|spectrum| spectrum.selection)
        .filter(|selection| selection.charge.is_none())
        .collect();
    let wide = chargeless
        .iter()
        .filter(|selection| {
            selection
                .window
                .is_some_and(|(low, high)| high - low >= 8.0)
        })
        .count();
    let targets = chargeless
        .iter()
        .map(|selection| selection.mz.to_bits())
        .collect::<FxHashSet<_>>()
        .len();
    let cycles =
        2 * chargeless.len() > ms2.len() && targets >= 20 && chargeless.len() >= 50 * targets;
    if 2 * wide > ms2.len() || cycles {
        return Err(Error::malformed(
            "this is a DIA run, and the search needs data-dependent spectra",
            "Use a DIA search engine such as DIA-NN or OpenSWATH. feature-finder still works on its MS1 scans.",
        ));
    }
    Ok(())
}

/// The ions in the order of their spectra.
pub fn ions(search: &Search, notes: &mut Notes) -> Result<Vec<Ion>> {
    let ms2 = search.ms2;
    let ion = |spectrum: usize, row: &Precursor| Ion {
        spectrum,
        raw_mz: row.mz,
        mz: search.calibrated.map_or(row.mz, |calibrated| {
            calibrated
                .correction
                .precursor(row.mz, ms2[spectrum].rt, row.mobility)
        }),
        charge: row.charge.filter(|&charge| charge > 0),
        feature_id: row.feature_id,
        mobility: row.mobility,
        is_selected: row.rank <= 1 || row.feature_id.is_none() || row.picked_isotope.is_some(),
        share: row.isolated_share,
    };
    let mut ions: Vec<Ion> = match search.precursors {
        None => {
            let own = |spectrum: &Spectrum| {
                spectrum.selection.map(|s| Precursor {
                    mz: s.mz,
                    charge: s.charge,
                    mobility: spectrum.mobility,
                    ..Precursor::default()
                })
            };
            ms2.iter()
                .enumerate()
                .filter_map(|(index, spectrum)| Some(ion(index, &own(spectrum)?)))
                .collect()
        }
        Some(rows) => {
            let by_id: FxHashMap<&str, usize> = ms2
                .iter()
                .enumerate()
                .map(|(index, spectrum)| (&*spectrum.id, index))
                .collect();
            if by_id.len() < ms2.len() {
                return Err(Error::malformed(
                    "several spectra share one id, so precursors cannot be tied to them",
                    "Convert the run again.",
                ));
            }
            let absent = |row: &Precursor| {
                let problem = format!(
                    "the precursors table names spectrum {}, which the run does not have",
                    excerpt(&row.spectrum_id)
                );
                Error::malformed(
                    problem,
                    "Give the table that ms2-mapper made from this run.",
                )
            };
            if let Some(row) = rows
                .par_iter()
                .find_first(|row| !by_id.contains_key(&*row.spectrum_id))
            {
                return Err(absent(row));
            }
            rows.par_iter()
                .map(|row| ion(by_id[&*row.spectrum_id], row))
                .collect()
        }
    };
    ions.sort_by_key(|ion| ion.spectrum);
    let all = ions.len();
    ions.retain(|ion| ms2[ion.spectrum].polarity != Some(Polarity::Negative));
    notes.skip("negative ions, which are not searched", all - ions.len());
    let all = ions.len();
    ions.retain(|ion| ion.mz > 1.0);
    notes.skip("candidate ions with no m/z", all - ions.len());
    Ok(ions)
}

/// The queries in the order of their ions.
pub fn queries(ions: &[Ion], tolerances: &Tolerances, search: &Search) -> Vec<Query> {
    let mut queries = Vec::with_capacity(2 * ions.len());
    for (index, ion) in ions.iter().enumerate() {
        let spectrum = &search.ms2[ion.spectrum];
        let charges = ion.charge.map_or_else(
            || possible_charges(spectrum, ion.mz, &search.settings.unknown_charges),
            |charge| vec![charge],
        );
        let window = tolerances.precursor(ion);
        let isotopes: &[i8] = if ion.feature_id.is_some() || window.is_wide() {
            &[0]
        } else {
            &search.settings.isotope_errors
        };
        let series = spectrum
            .selection
            .map_or(Series::By, |selection| selection.series);
        for (&charge, &isotope) in charges
            .iter()
            .flat_map(|charge| isotopes.iter().map(move |isotope| (charge, isotope)))
        {
            let mass =
                Polarity::Positive.neutral_mass(ion.mz, charge) - f64::from(isotope) * PEPTIDE_STEP;
            let (low, high) = window.calculated(mass);
            queries.push(Query {
                spectrum: ion.spectrum,
                ion: index,
                charge,
                isotope,
                series,
                mass,
                share: ion.share.unwrap_or(0.0),
                low,
                high,
            });
        }
    }
    queries
}

/// A singly charged ion has no fragment above its own m/z.
fn possible_charges(spectrum: &Spectrum, mz: f64, usual: &[u8]) -> Vec<u8> {
    let above: f32 = spectrum
        .peaks
        .iter()
        .filter(|peak| peak.0 > mz + 3.0)
        .map(|peak| peak.1)
        .sum();
    let single = above < 0.15 * spectrum.peaks.intensity.iter().sum::<f32>() && !usual.contains(&1);
    single
        .then_some(1)
        .into_iter()
        .chain(usual.iter().copied())
        .collect()
}

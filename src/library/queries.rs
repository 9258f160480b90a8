//! The run's spectra, ready to be compared and indexed by precursor m/z.

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::Settings;
use super::entropy::Fragments;
use crate::chem::mass::Polarity;
use crate::chem::tolerance::Tolerance;
use crate::error::{Error, Result, excerpt};
use crate::notes::Notes;
use crate::spectra::Spectrum;
use crate::tables::precursors::Precursor;

// The automatic tolerances are not measured, since a library's spectra come from many instruments.
/// Libraries often round a precursor's m/z to two or three decimals.
const AUTO_PRECURSOR_TOLERANCE: Tolerance = Tolerance::Da(0.01);
/// The default of the method's own package, msentropy.
const HIGH_RESOLUTION_TOLERANCE: Tolerance = Tolerance::Da(0.02);
/// One nominal mass.
const LOW_RESOLUTION_TOLERANCE: Tolerance = Tolerance::Da(0.5);

/// A spectrum, with one ion that it may be of.
pub struct Query<'a> {
    pub spectrum: &'a Spectrum,
    pub mz: f64,
    pub feature_id: Option<u32>,
    pub fragments: Fragments,
}

pub struct Queries<'a> {
    /// In the order of the run.
    queries: Vec<Query<'a>>,
    /// Each query's precursor m/z and its index, in order of m/z.
    by_mz: Vec<(f64, usize)>,
    precursor_tolerance: Tolerance,
    pub(super) settings: &'a Settings,
}

impl<'a> Query<'a> {
    fn new(spectrum: &'a Spectrum, mz: f64, feature_id: Option<u32>, settings: &Settings) -> Self {
        let automatic = match spectrum.acquisition.analyser {
            Some(analyser) if !analyser.is_high_resolution() => LOW_RESOLUTION_TOLERANCE,
            _ => HIGH_RESOLUTION_TOLERANCE,
        };
        let tolerance = settings.fragment_tol.given().unwrap_or(automatic);
        Self {
            spectrum,
            mz,
            feature_id,
            fragments: Fragments::new(&spectrum.peaks, mz, tolerance),
        }
    }
}

impl<'a> Queries<'a> {
    /// Each spectrum with the m/z that the instrument selected.
    pub fn as_selected(ms2: &'a [Spectrum], settings: &'a Settings) -> Self {
        let query = |spectrum: &'a Spectrum| {
            Some(Query::new(spectrum, spectrum.selection?.mz, None, settings))
        };
        Self::new(ms2.par_iter().filter_map(query).collect(), settings)
    }

    /// Each spectrum with the ion that the instrument aimed at. An ion that was isolated with it is
    /// left out, since most of the fragments are not its own.
    pub fn as_mapped(
        ms2: &'a [Spectrum],
        precursors: &[Precursor],
        settings: &'a Settings,
    ) -> Result<Self> {
        let by_id: FxHashMap<&str, &Spectrum> = ms2
            .iter()
            .map(|spectrum| (&*spectrum.id, spectrum))
            .collect();
        let mut aimed_at = Vec::new();
        for precursor in precursors.iter().filter(|precursor| precursor.rank <= 1) {
            let Some(&spectrum) = by_id.get(&*precursor.spectrum_id) else {
                let id = excerpt(&precursor.spectrum_id);
                let problem = format!("it names spectrum {id}, which the run does not have");
                let cure = "Give the table that ms2-mapper made from this run.";
                return Err(Error::malformed(problem, cure));
            };
            aimed_at.push((spectrum, precursor));
        }
        let queries = aimed_at.into_par_iter().map(|(spectrum, precursor)| {
            Query::new(spectrum, precursor.mz, precursor.feature_id, settings)
        });
        Ok(Self::new(queries.collect(), settings))
    }

    fn new(queries: Vec<Query<'a>>, settings: &'a Settings) -> Self {
        let mut by_mz: Vec<(f64, usize)> = queries.iter().map(|query| query.mz).zip(0..).collect();
        by_mz.sort_by(|(a, _), (b, _)| a.total_cmp(b));
        let given = settings.precursor_tol.given();
        Self {
            queries,
            by_mz,
            precursor_tolerance: given.unwrap_or(AUTO_PRECURSOR_TOLERANCE),
            settings,
        }
    }

    pub(super) fn len(&self) -> usize {
        self.queries.len()
    }

    pub(super) fn get(&self, index: usize) -> &Query<'a> {
        &self.queries[index]
    }

    /// The queries that may be of this ion, with their indices. An unknown polarity fits either.
    pub(super) fn near(
        &self,
        mz: f64,
        polarity: Option<Polarity>,
    ) -> impl Iterator<Item = (usize, &Query<'a>)> {
        let tolerance = self.precursor_tolerance.at(mz);
        let is_too_light = |&(known, _): &(f64, usize)| known < mz - tolerance;
        self.by_mz[self.by_mz.partition_point(is_too_light)..]
            .iter()
            .take_while(move |&&(known, _)| known <= mz + tolerance)
            .map(|&(_, index)| (index, self.get(index)))
            .filter(move |(_, query)| {
                let both = polarity.zip(query.spectrum.polarity);
                both.is_none_or(|(theirs, ours)| theirs == ours)
            })
    }

    /// Notes the tolerances that are used.
    pub(super) fn report(&self, notes: &mut Notes) {
        let mut tolerances = Vec::new();
        for query in &self.queries {
            if !tolerances.contains(&query.fragments.tolerance) {
                tolerances.push(query.fragments.tolerance);
            }
        }
        notes.measure("library_precursor_tol", self.precursor_tolerance);
        notes.measure("library_fragment_tol", tolerances);
    }
}

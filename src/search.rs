//! Matches MS2 spectra to peptides. `docs/methods/search.md` describes the method.
//!
//! A spectrum has one or more *candidate ions*: the precursors that may have made it. A *query* is
//! such an ion at one charge and one isotope error, and so has one mass. A *form* is a peptide with
//! its modifications in place, or the decoy of one. A *match* is the form chosen for an ion.
//!
//! The spectra are indexed and the forms streamed past them, so memory does not grow with the
//! database. A quick *sweep* keeps each query's best few forms, and those are then scored exactly.

pub mod activation;
mod choose;
mod dia;
mod evidence;
#[cfg(test)]
mod fixture;
mod form_masses;
mod ions;
mod matched_ions;
mod pin;
mod prepare;
mod psms;
mod queries;
mod rescoring;
mod score;
mod settings;
mod shifted;
mod sites;
mod sweep;
mod tolerances;

pub use matched_ions::write_matched_ions;
pub use pin::write_pin;
use rayon::prelude::*;
pub use settings::Settings;
pub use settings::is_wide;

use self::choose::{Chooser, Match};
use self::ions::CandidateIon;
use self::prepare::PreparedSpectrum;
use self::queries::Query;
use self::sweep::Shortlist;
use self::tolerances::{Stream, Tolerances};
use crate::chem::tolerance::Tolerance;
use crate::confidence;
use crate::database::Database;
use crate::error::Result;
use crate::notes::Notes;
use crate::parallel;
use crate::spectra::Spectrum;
use crate::spectra::mzml::Correction;
use crate::tables::Text;
use crate::tables::precursors::Precursor;
use crate::tables::psms::Psm;

/// The most spectra that a thread takes at once, so that all threads finish at about the same time.
const SPECTRA_PER_TASK: usize = 256;

/// A search of one run.
pub struct Search<'a> {
    /// The run's name.
    pub run: Text,
    pub ms2: &'a [Spectrum],
    /// Without them, the instrument's own precursors are searched.
    pub precursors: Option<&'a [Precursor]>,
    pub calibrated: Option<Calibrated<'a>>,
    pub database: &'a Database,
    pub settings: &'a Settings,
}

/// A calibration, with the tolerances that it suggests.
#[derive(Clone, Copy)]
pub struct Calibrated<'a> {
    pub correction: &'a dyn Correction,
    pub precursor_tol: Option<Tolerance>,
}

/// What a search found.
pub struct Outcome {
    pub psms: Vec<Psm>,
    /// The match behind each row.
    matches: Vec<Match>,
    streams: Vec<Stream>,
}

impl Search<'_> {
    /// Finds the best peptide for each candidate ion, and gives the matches their error rates.
    pub fn run(&self, notes: &mut Notes) -> Result<Outcome> {
        dia::refuse(self.ms2)?;
        let ions = ions::candidate_ions(self, notes)?;
        let streams = tolerances::decide(self, &ions, notes)?;
        let mut matches = self.search_streams(&ions, &streams)?;
        let placings = sites::place(self, &streams, &mut matches, notes);
        let mut outcome = Outcome {
            psms: psms::describe(self, &ions, &streams, &matches),
            matches,
            streams,
        };
        sites::describe(self, &placings, &mut outcome);
        shifted::describe(&mut outcome);
        if self.settings.quick {
            confidence::assess_plainly(&mut outcome.psms, notes);
        } else {
            rescoring::assess(self, &mut outcome, notes);
        }
        sites::report(&placings, &outcome.psms, notes);
        notes.count("candidate_ions", ions.len());
        Ok(outcome)
    }

    /// The matches of all streams, in the order of their spectra.
    fn search_streams(&self, ions: &[CandidateIon], streams: &[Stream]) -> Result<Vec<Match>> {
        if let [only] = streams {
            return self.best_matches(ions, &only.tolerances);
        }
        let mut matches = Vec::new();
        for (index, stream) in streams.iter().enumerate() {
            let held: Vec<usize> = (0..ions.len())
                .filter(|&ion| stream.holds(&ions[ion], self))
                .collect();
            let own_ions: Vec<CandidateIon> = held.iter().map(|&ion| ions[ion].clone()).collect();
            let mut own = self.best_matches(&own_ions, &stream.tolerances)?;
            for found in &mut own {
                found.stream = index;
                found.query.ion = held[found.query.ion];
            }
            choose::keep_better(&mut matches, &mut own);
            matches.append(&mut own);
        }
        matches.sort_by_key(|found| found.query.spectrum);
        Ok(matches)
    }

    /// The match of each ion that has one. Ions and matches are in the order of their spectra.
    fn best_matches(&self, ions: &[CandidateIon], tolerances: &Tolerances) -> Result<Vec<Match>> {
        let spectra = self.prepare_spectra(ions, tolerances);
        let queries = queries::of_ions(self, ions, tolerances);
        let shortlists = sweep::shortlist(self, &queries, &spectra, tolerances.fragment)?;
        Ok(self.choose_matches(&spectra, &queries, shortlists, tolerances))
    }

    /// One for each MS2 spectrum. Those that none of the ions belongs to stay empty.
    fn prepare_spectra(
        &self,
        ions: &[CandidateIon],
        tolerances: &Tolerances,
    ) -> Vec<PreparedSpectrum> {
        let has_ion = |index: usize| {
            ions.binary_search_by_key(&index, |ion| ion.spectrum)
                .is_ok()
        };
        let mut spectra = Vec::new();
        spectra.resize_with(self.ms2.len(), PreparedSpectrum::default);
        spectra
            .par_iter_mut()
            .enumerate()
            .with_max_len(SPECTRA_PER_TASK)
            .filter(|(index, _)| has_ion(*index))
            .for_each(|(index, prepared)| *prepared = self.prepare(&self.ms2[index], tolerances));
        spectra
    }

    /// Corrects a spectrum's m/z values, and makes it ready for matching.
    fn prepare(&self, spectrum: &Spectrum, tolerances: &Tolerances) -> PreparedSpectrum {
        let peaks = spectrum.peaks.iter().map(|(mz, intensity)| {
            let mz = match self.calibrated {
                Some(calibrated) => calibrated.correction.fragment(mz, spectrum),
                None => mz,
            };
            (tolerances.remove_offset(mz), intensity)
        });
        PreparedSpectrum::new(peaks, tolerances.fragment, self.settings.max_peaks.into())
    }

    /// Chooses each spectrum's matches from the shortlists of its queries.
    fn choose_matches(
        &self,
        spectra: &[PreparedSpectrum],
        queries: &[Query],
        shortlists: Vec<Shortlist>,
        tolerances: &Tolerances,
    ) -> Vec<Match> {
        // A task owns its shortlists, so that their memory is freed as the matches take theirs.
        let mut shortlists = shortlists.into_iter();
        let mut tasks = Vec::new();
        for queries in queries.chunk_by(|a, b| a.spectrum == b.spectrum) {
            let own: Vec<Shortlist> = shortlists.by_ref().take(queries.len()).collect();
            tasks.push((queries, own));
        }
        let matches = tasks
            .into_par_iter()
            .with_max_len(SPECTRA_PER_TASK)
            .map_init(
                || Chooser::new(self, tolerances),
                |chooser, (queries, shortlists)| {
                    chooser.choose(&spectra[queries[0].spectrum], queries, &shortlists)
                },
            );
        parallel::gather(matches.flatten_iter())
    }
}

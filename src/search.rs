//! Matches MS2 spectra to peptides.
//!
//! The spectra are indexed and the peptides streamed past them, so memory does not grow with the
//! database. A quick sweep keeps each ion's best few peptides, and those are then scored exactly.

mod choose;
mod prepare;
mod queries;
mod report;
mod score;
mod settings;
mod sweep;
#[cfg(test)]
mod tests;
mod tolerances;

use rayon::prelude::*;
pub use report::{matched_ions, write_pin};
pub use settings::Settings;

use self::choose::{Chooser, Match};
use self::prepare::Prepared;
use self::queries::{Ion, Query};
use self::tolerances::Tolerances;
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

const SPECTRA_PER_TASK: usize = 256;

pub struct Search<'a> {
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
    pub fragment_tol: Option<Tolerance>,
}

pub struct Outcome {
    pub psms: Vec<Psm>,
    /// The match behind each row.
    matches: Vec<Match>,
    tolerances: Tolerances,
}

impl Search<'_> {
    pub fn run(&self, notes: &mut Notes) -> Result<Outcome> {
        queries::check_not_dia(self.ms2)?;
        let ions = queries::ions(self, notes)?;
        let tolerances = Tolerances::decide(self, &ions, notes)?;
        let matches = self.best_matches(&ions, &tolerances)?;
        let mut psms = report::psms(self, &ions, &matches);
        confidence::assess(&mut psms, notes);
        notes.count("candidate_ions", ions.len());
        Ok(Outcome {
            psms,
            matches,
            tolerances,
        })
    }

    /// The best peptide for each ion that has one. Ions of one spectrum stand together.
    fn best_matches(&self, ions: &[Ion], tolerances: &Tolerances) -> Result<Vec<Match>> {
        let mut spectra: Vec<Prepared> = self.ms2.iter().map(|_| Prepared::default()).collect();
        let needed = |index: usize| {
            ions.binary_search_by_key(&index, |ion| ion.spectrum)
                .is_ok()
        };
        spectra
            .par_iter_mut()
            .enumerate()
            .with_max_len(SPECTRA_PER_TASK)
            .filter(|(index, _)| needed(*index))
            .for_each(|(index, prepared)| *prepared = self.prepare(index, tolerances));

        let queries = queries::queries(ions, tolerances, self);
        let shortlists = sweep::shortlist(&queries, &spectra, tolerances.fragment, self)?;
        let mut lists = shortlists.into_iter();
        let by_spectrum = queries.chunk_by(|a, b| a.spectrum == b.spectrum);
        let tasks: Vec<(_, Vec<_>)> = by_spectrum
            .map(|own| (own, lists.by_ref().take(own.len()).collect()))
            .collect();
        let choose = |chooser: &mut Chooser, (queries, lists): (&[Query], Vec<_>)| {
            chooser.choose(&spectra[queries[0].spectrum], queries, &lists)
        };
        let tasks = tasks.into_par_iter().with_max_len(SPECTRA_PER_TASK);
        Ok(parallel::gather(
            tasks
                .map_init(|| Chooser::new(self, tolerances), choose)
                .flatten_iter(),
        ))
    }

    fn prepare(&self, index: usize, tolerances: &Tolerances) -> Prepared {
        let spectrum = &self.ms2[index];
        let correct = |mz| {
            tolerances.centred(self.calibrated.map_or(mz, |calibrated| {
                calibrated.correction.fragment(mz, spectrum.rt)
            }))
        };
        Prepared::new(
            spectrum
                .peaks
                .iter()
                .map(|(mz, intensity)| (correct(mz), intensity)),
            tolerances.fragment,
            self.settings.max_peaks.into(),
        )
    }
}

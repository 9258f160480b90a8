//! Measures tolerances from the errors of the confident matches among a sample of the ions.
//!
//! The constants here are rules of thumb.

use super::{MIN_FRAGMENT_PPM, PrecursorWindows, SCOUTING_PPM, Tolerances};
use crate::chem::mass;
use crate::chem::tolerance::Tolerance;
use crate::confidence::confident_score;
use crate::database::{Database, Form};
use crate::error::Result;
use crate::notes::Notes;
use crate::numeric::stats::{Spread, thin};
use crate::search::Search;
use crate::search::choose::Match;
use crate::search::ions::CandidateIon;
use crate::search::prepare::is_high_resolution;

const MAX_SCOUTED_IONS: usize = 1000;
/// Fewer confident matches than this measure nothing.
const MIN_MATCHES: usize = 8;

/// A tolerance in ppm is this many standard deviations: enough for drift that the sample's core
/// does not show.
const SDS_PER_TOLERANCE: f64 = 5.0;
const MIN_PRECURSOR_PPM: f64 = 8.0;

/// An ion trap's tolerance is fewer standard deviations, since a wide one lets in many chance hits.
const ION_TRAP_SDS_PER_TOLERANCE: f64 = 3.5;
const MIN_ION_TRAP_DA: f64 = 0.25;
const MAX_ION_TRAP_DA: f64 = 0.6;

/// The centre and the scatter of a run's errors.
struct MassErrors {
    precursor_ppm: Spread,
    fragment_ppm: Spread,
    fragment_da: Spread,
}

/// Narrows wide tolerances to the run's errors. If those cannot be measured, they stay wide.
pub fn narrow(
    wide: Tolerances,
    search: &Search,
    ions: &[CandidateIon],
    notes: &mut Notes,
) -> Result<Tolerances> {
    let mut matches = search.best_matches(&sample(ions), &wide)?;
    keep_confident(&mut matches, search.database);
    let Some(errors) = MassErrors::of(&matches, search.database) else {
        if !ions.is_empty() {
            notes.warn("too few good matches to measure tolerances from, so wide ones are used");
        }
        return Ok(wide);
    };

    let mut narrowed = wide;
    narrowed.precursor = errors.precursor_windows();
    if is_high_resolution(wide.fragment) {
        narrowed.fragment = errors.high_resolution_tolerance();
        narrowed.fragment_offset_ppm = (errors.fragment_ppm.centre * 10.0).round() / 10.0;
    } else {
        narrowed.fragment = errors.ion_trap_tolerance();
    }
    Ok(narrowed)
}

/// Ions that the instrument aimed at, from all over the run.
fn sample(ions: &[CandidateIon]) -> Vec<CandidateIon> {
    let selected: Vec<&CandidateIon> = ions.iter().filter(|ion| ion.is_selected).collect();
    thin(&selected, MAX_SCOUTED_IONS)
        .map(|&ion| ion.clone())
        .collect()
}

fn keep_confident(matches: &mut Vec<Match>, database: &Database) {
    let score = |found: &Match| found.score + found.delta_score;
    let labelled = matches
        .iter()
        .map(|found| (score(found), is_decoy(found.form, database)));
    let threshold = confident_score(labelled);
    matches.retain(|found| score(found) >= threshold);
}

/// Whether a form is a generated decoy, or comes from one of the FASTA's own.
fn is_decoy(form: Form, database: &Database) -> bool {
    let proteome = &database.proteome;
    let first_decoy = proteome.first_decoy.min(proteome.accessions.len());
    form.reversed || form.offset >= proteome.starts[first_decoy]
}

impl MassErrors {
    fn of(matches: &[Match], database: &Database) -> Option<Self> {
        if matches.len() < MIN_MATCHES {
            return None;
        }
        let precursor_errors = matches
            .iter()
            .map(|found| mass::ppm(found.query.mass, database.peptide(found.form).mass()));
        let fragment_errors = matches.iter().flat_map(|found| &found.fragment_errors);
        Some(Self {
            precursor_ppm: Spread::of(precursor_errors)?,
            fragment_ppm: Spread::of(fragment_errors.clone().map(|error| error.ppm.into()))?,
            fragment_da: Spread::of(fragment_errors.map(|error| error.da.into()))?,
        })
    }

    fn precursor_windows(&self) -> PrecursorWindows {
        let Spread { centre, sd } = self.precursor_ppm;
        let half_width = (SDS_PER_TOLERANCE * sd).clamp(MIN_PRECURSOR_PPM, SCOUTING_PPM);
        PrecursorWindows::around(centre, half_width)
    }

    fn high_resolution_tolerance(&self) -> Tolerance {
        let ppm = SDS_PER_TOLERANCE * self.fragment_ppm.sd;
        Tolerance::rounded_ppm(ppm.clamp(MIN_FRAGMENT_PPM, SCOUTING_PPM))
    }

    /// An ion trap's typical error is not taken out, so the tolerance makes room for it.
    fn ion_trap_tolerance(&self) -> Tolerance {
        let Spread { centre, sd } = self.fragment_da;
        let da = ION_TRAP_SDS_PER_TOLERANCE * sd + centre.abs();
        let da = da.clamp(MIN_ION_TRAP_DA, MAX_ION_TRAP_DA);
        Tolerance::Da((da * 100.0).round() / 100.0)
    }
}

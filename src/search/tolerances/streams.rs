//! Sorts a run's MS2 spectra into streams, and decides how each is searched.
//!
//! Spectra are first sorted by the analyser that they state. Many files state none, or one for all
//! the scans of a hybrid instrument, so those spectra may still be of two resolutions. One
//! spectrum's peaks cannot tell that for sure. If scouting finds both kinds, each spectrum is
//! therefore searched in both streams, and stays in the one where it scores better.
//!
//! The constants here are rules of thumb.

use std::collections::BTreeSet;

use rayon::prelude::*;

use super::resolution::{self, Resolution};
use super::scout::{self, Confident, Known, Scout, Scouting};
use super::{MIN_FRAGMENT_PPM, PrecursorWindows, Tolerances, verdicts};
use crate::chem::tolerance::Tolerance;
use crate::error::Result;
use crate::notes::Notes;
use crate::numeric::stats::thin;
use crate::search::choose::keep_better;
use crate::search::ions::CandidateIon;
use crate::search::{Search, activation};
use crate::spectra::Analyser;

/// The most spectra that are tried at the other resolution, of those that look like it.
const MAX_PROBED_IONS: usize = 120;
/// Fragments that scatter more than this, in daltons, are an ion trap's.
const MIN_ION_TRAP_SD_DA: f64 = 0.025;
/// Those of a high-resolution stream scatter less than this. Chance hits within the tolerance of
/// scouting scatter twice as much.
const MAX_HIGH_RESOLUTION_SD_DA: f64 = 0.01;

/// Spectra that are searched alike.
pub struct Stream {
    /// What its spectra state. Two streams with the same compete for those spectra.
    analyser: Option<Analyser>,
    pub tolerances: Tolerances,
}

impl Stream {
    pub fn holds(&self, ion: &CandidateIon, search: &Search) -> bool {
        stated_analyser(ion, search) == self.analyser
    }
}

fn stated_analyser(ion: &CandidateIon, search: &Search) -> Option<Analyser> {
    search.ms2[ion.spectrum].acquisition.analyser
}

/// A stream whose tolerances are yet to be settled.
pub struct Scouted {
    pub analyser: Option<Analyser>,
    pub resolution: Resolution,
    pub known_fragment: Option<Tolerance>,
    pub scouting: Scouting,
}

impl Scouted {
    fn new(analyser: Option<Analyser>, scout: &Scout, scouting: Scouting) -> Self {
        Self {
            analyser,
            resolution: scout.resolution,
            known_fragment: scout.known.fragment,
            scouting,
        }
    }

    /// As an adjective. The stated analyser gives it, unless the peaks contradict that.
    pub fn name(&self) -> &'static str {
        let is_high = self.resolution == Resolution::High;
        match self.analyser {
            Some(analyser) if analyser.is_high_resolution() == is_high => analyser.name(),
            _ if is_high => "high-resolution",
            _ => Analyser::IonTrap.name(),
        }
    }
}

/// The run's streams, at least one. Each tolerance comes from its flag, the calibration or scouting.
pub fn decide(search: &Search, ions: &[CandidateIon], notes: &mut Notes) -> Result<Vec<Stream>> {
    let mut analysers: BTreeSet<_> = ions
        .iter()
        .map(|ion| stated_analyser(ion, search))
        .collect();
    if analysers.is_empty() {
        analysers.insert(None);
    }
    let mut scouted = Vec::new();
    for analyser in analysers {
        let own = ions
            .iter()
            .filter(|ion| stated_analyser(ion, search) == analyser);
        scouted.extend(scout_analyser(search, analyser, &scout::sample(own))?);
    }

    let mut all = Confident::default();
    for stream in &scouted {
        all.add(stream.scouting.confident(search), search);
    }
    let known_precursor = known_precursor_windows(search);
    let precursor = verdicts::precursor(search, known_precursor, &all, notes);
    let unmarked = verdicts::unmarked(search, ions, &all, notes);

    let mut streams = Vec::new();
    let mut lacks_evidence = known_precursor.is_none() && !all.are_evidence();
    for stream in &scouted {
        let confident = stream.scouting.confident(search);
        lacks_evidence |= stream.known_fragment.is_none() && !confident.are_evidence();
        let name = (scouted.len() > 1).then(|| stream.name());
        let fragment = verdicts::fragment(search, stream, name, &confident, notes);
        streams.push(Stream {
            analyser: stream.analyser,
            tolerances: Tolerances {
                precursor,
                fragment: fragment.tolerance,
                fragment_offset_ppm: fragment.offset_ppm,
                unmarked,
                is_scouting: false,
            },
        });
    }
    if lacks_evidence && !ions.is_empty() {
        notes.warn("too few good matches to measure tolerances from, so wide ones are used");
    }
    report(search, &streams, ions, notes);
    Ok(streams)
}

/// The one or two streams among the spectra that state this analyser.
fn scout_analyser(
    search: &Search,
    analyser: Option<Analyser>,
    sample: &[CandidateIon],
) -> Result<Vec<Scouted>> {
    let known = Known {
        precursor: known_precursor_windows(search),
        fragment: known_fragment_tolerance(search, analyser),
    };
    let looks: Vec<_> = sample
        .par_iter()
        .map(|ion| resolution::Gaps::of(&search.ms2[ion.spectrum]))
        .collect();
    let resolution = match known.fragment {
        Some(tolerance) => Resolution::of_tolerance(tolerance),
        None => resolution::of_most(&looks, analyser),
    };
    let scout = Scout {
        search,
        known,
        resolution,
    };

    let is_unmarked =
        |ion: &CandidateIon| activation::known(search, &search.ms2[ion.spectrum]).is_none();
    let knows_tolerances = known.precursor.is_some() && known.fragment.is_some();
    let scouting = if knows_tolerances && !sample.iter().any(is_unmarked) {
        scout.stay()
    } else {
        scout.explore(sample)?
    };

    if search.settings.fragment_tol.given().is_none() {
        let suspects: Vec<&CandidateIon> = sample
            .iter()
            .zip(&looks)
            .filter(|(_, gaps)| gaps.suggest() == Some(resolution.other()))
            .map(|(ion, _)| ion)
            .collect();
        if has_other_resolution(&scout, scouting.tolerances, &suspects)? {
            return scout_both_resolutions(&scout, analyser, sample);
        }
    }
    Ok(vec![Scouted::new(analyser, &scout, scouting)])
}

/// A scout that takes no fragment tolerance from the calibration, which saw two streams as one.
fn scout_at<'a>(resolution: Resolution, usual: &Scout<'a>) -> Scout<'a> {
    let mut scout = *usual;
    scout.known.fragment = None;
    scout.resolution = resolution;
    scout
}

/// Whether enough spectra are identified better at the other resolution, with errors that fit it.
fn has_other_resolution(
    scout: &Scout,
    usual: Tolerances,
    suspects: &[&CandidateIon],
) -> Result<bool> {
    if suspects.len() < scout::MIN_MATCHES {
        return Ok(false);
    }
    let probed: Vec<CandidateIon> = thin(suspects, MAX_PROBED_IONS)
        .map(|&ion| ion.clone())
        .collect();
    let other = scout_at(scout.resolution.other(), scout);
    let tolerances = Tolerances {
        precursor: usual.precursor,
        ..other.stay().tolerances
    };
    let mut probe = other.look(&probed, tolerances)?;
    if !probe.confident(scout.search).are_evidence() {
        return Ok(false);
    }
    keep_better(&mut scout.look(&probed, usual)?.matches, &mut probe.matches);

    let confident = probe.confident(scout.search);
    let fits = confident
        .fragment_spread_da()
        .is_some_and(|spread| match other.resolution {
            Resolution::Low => spread.sd > MIN_ION_TRAP_SD_DA,
            Resolution::High => spread.sd < MAX_HIGH_RESOLUTION_SD_DA,
        });
    Ok(fits && confident.are_evidence())
}

fn scout_both_resolutions(
    usual: &Scout,
    analyser: Option<Analyser>,
    sample: &[CandidateIon],
) -> Result<Vec<Scouted>> {
    let explore = |resolution| -> Result<Scouted> {
        let scout = scout_at(resolution, usual);
        Ok(Scouted::new(analyser, &scout, scout.explore(sample)?))
    };
    let mut high = explore(Resolution::High)?;
    let mut low = explore(Resolution::Low)?;
    keep_better(&mut high.scouting.matches, &mut low.scouting.matches);

    // The first guess may have been wrong for all of the spectra.
    let is_real = |stream: &Scouted| stream.scouting.confident(usual.search).are_evidence();
    Ok(match (is_real(&high), is_real(&low)) {
        (true, false) => vec![high],
        (false, true) => vec![low],
        _ => vec![high, low],
    })
}

/// From `--precursor-tol`, or else from the calibration.
fn known_precursor_windows(search: &Search) -> Option<PrecursorWindows> {
    if let Some(given) = search.settings.precursor_tol.given() {
        return Some(PrecursorWindows::same(given));
    }
    let suggested = search.calibrated?.precursor_tol?;
    Some(PrecursorWindows::around(0.0, verdicts::in_ppm(suggested)))
}

/// From `--fragment-tol`, or else from the calibration.
fn known_fragment_tolerance(search: &Search, analyser: Option<Analyser>) -> Option<Tolerance> {
    if let Some(given) = search.settings.fragment_tol.given() {
        return Some(given);
    }
    Some(
        match search.calibrated?.correction.fragment_tol(analyser)? {
            Tolerance::Ppm(ppm) => Tolerance::Ppm(ppm.max(MIN_FRAGMENT_PPM)),
            in_daltons => in_daltons,
        },
    )
}

/// Notes the tolerances of the stream with the most ions. The verdicts have those of all.
fn report(search: &Search, streams: &[Stream], ions: &[CandidateIon], notes: &mut Notes) {
    let size = |stream: &&Stream| ions.iter().filter(|ion| stream.holds(ion, search)).count();
    let Some(Stream { tolerances, .. }) = streams.iter().rev().max_by_key(size) else {
        return;
    };
    let windows = tolerances.precursor;
    let usual_window = match search.precursors {
        Some(_) => windows.with_feature,
        None => windows.without_feature,
    };
    notes.measure("precursor_tol", usual_window);
    notes.measure("precursor_tol_without_feature", windows.without_feature);
    notes.measure("fragment_tol", tolerances.fragment);
    notes.measure("fragment_offset_ppm", tolerances.fragment_offset_ppm);
}

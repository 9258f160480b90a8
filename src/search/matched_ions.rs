//! Writes the ions table: every fragment behind every match.
//!
//! A search does not keep its matches' fragments. They are found again here, a batch of spectra at
//! a time.

use std::io;

use rayon::prelude::*;

use super::choose::{Chooser, Match};
use super::prepare::PreparedSpectrum;
use super::score::{MatchedFragment, MatchedLoss};
use super::tolerances::Tolerances;
use super::{Outcome, Search};
use crate::chem::mass::{self, PROTON};
use crate::confidence::round;
use crate::files::output::Sink;
use crate::tables::psms::MatchedIon;
use crate::tables::write;

/// Bounds the rows that are held at once.
const SPECTRA_PER_BATCH: usize = 2048;

pub fn write_matched_ions(search: &Search, outcome: &Outcome, sink: Sink) -> io::Result<()> {
    let by_spectrum: Vec<&[Match]> = outcome
        .matches
        .chunk_by(|a, b| a.query.spectrum == b.query.spectrum)
        .collect();
    let new_choosers = || -> Vec<Chooser> {
        let streams = outcome.streams.iter();
        streams
            .map(|stream| Chooser::new(search, &stream.tolerances))
            .collect()
    };
    write::header::<MatchedIon>(sink)?;
    for batch in by_spectrum.chunks(SPECTRA_PER_BATCH) {
        let rows: Vec<MatchedIon> = batch
            .par_iter()
            .map_init(new_choosers, |choosers, matches| {
                let stream = matches[0].stream;
                let tolerances = &outcome.streams[stream].tolerances;
                rows_of_spectrum(search, tolerances, &mut choosers[stream], matches)
            })
            .flatten_iter()
            .collect();
        write::rows(sink, &rows)?;
    }
    Ok(())
}

/// For each match of one spectrum, its fragments and then their neutral losses.
fn rows_of_spectrum(
    search: &Search,
    tolerances: &Tolerances,
    chooser: &mut Chooser,
    matches: &[Match],
) -> Vec<MatchedIon> {
    let spectrum = search.prepare(&search.ms2[matches[0].query.spectrum], tolerances);
    let mut rows = Vec::new();
    chooser.replay(&spectrum, matches, |found, scorer| {
        for matched in scorer.matched() {
            let name = matched.fragment.to_string();
            rows.push(row(search, tolerances, &spectrum, found, matched, name));
        }
        for MatchedLoss { loss, matched } in scorer.losses(found.query.charge) {
            let name = format!("{}{}", matched.fragment, loss.suffix());
            rows.push(row(search, tolerances, &spectrum, found, &matched, name));
        }
    });
    rows
}

fn row(
    search: &Search,
    tolerances: &Tolerances,
    spectrum: &PreparedSpectrum,
    found: &Match,
    matched: &MatchedFragment,
    name: String,
) -> MatchedIon {
    let peak = spectrum.peaks[usize::from(matched.peak.index)];
    let charge = matched.peak.charge;
    let calc_mz = mass::mz(f64::from(matched.fragment.mz) - PROTON, charge);
    let mz = tolerances.restore_offset(peak.mz.into());
    MatchedIon {
        run: search.run.clone(),
        spectrum_id: search.ms2[found.query.spectrum].id.clone(),
        rank: found.rank,
        ion: name.into(),
        charge,
        calc_mz,
        mz,
        error_ppm: round(mass::ppm(mz, calc_mz) as f32),
        intensity: peak.intensity,
    }
}

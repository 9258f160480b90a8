//! Writes each spectrum once for every one of its precursors, as MGF for other search engines.

use std::io;

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use crate::files::output::Sink;
use crate::spectra::Spectrum;
use crate::spectra::mgf::{self, Heading};
use crate::tables::precursors::Precursor;

/// All threads format this many entries, which are then written in order. It bounds the memory.
const ENTRIES_PER_BATCH: usize = 2048;

/// Writes an entry for each of `precursors`, which were mapped from these spectra.
pub fn write_mgf(sink: Sink, ms2: &[Spectrum], precursors: &[Precursor]) -> io::Result<()> {
    let by_id: FxHashMap<&str, &Spectrum> = ms2
        .iter()
        .map(|spectrum| (&*spectrum.id, spectrum))
        .collect();
    for batch in precursors.chunks(ENTRIES_PER_BATCH) {
        let entries: Vec<Vec<u8>> = batch
            .par_iter()
            .map(|precursor| format_entry(precursor, by_id[&*precursor.spectrum_id]))
            .collect::<io::Result<_>>()?;
        for entry in &entries {
            sink.write_all(entry)?;
        }
    }
    Ok(())
}

fn format_entry(precursor: &Precursor, spectrum: &Spectrum) -> io::Result<Vec<u8>> {
    let title = format!("{} rank={}", precursor.spectrum_id, precursor.rank);
    let heading = Heading {
        title: &title,
        scan: precursor.scan,
        mz: precursor.mz,
        charge: precursor.charge,
        polarity: spectrum.polarity,
        rt: precursor.rt,
        feature_id: precursor.feature_id,
    };
    mgf::format(&heading, &spectrum.peaks)
}

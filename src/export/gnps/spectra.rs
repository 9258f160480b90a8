//! Chooses one MS2 spectrum for each consensus row, from the MGF files that `ms2-mapper` wrote.
//!
//! An *entry* is the text of one spectrum in such a file.

use std::io;

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use crate::error::{COPY_AGAIN, Error, Result};
use crate::files::output::Sink;
use crate::files::text;
use crate::spectra::mgf::{self, Heading};
use crate::spectra::{Peaks, Want};
use crate::tables::consensus::Consensus;

const ENTRY_START: &str = "BEGIN IONS";
const ENTRY_END: &str = "END IONS";
/// GNPS needs a charge, and a small molecule's is nearly always 1.
const DEFAULT_CHARGE: u8 = 1;

/// The `consensus_id` for each `feature_id` of one run.
pub type RowOfFeature = FxHashMap<u32, u32>;

/// For each consensus row, the spectrum of the highest total intensity so far.
#[derive(Default)]
pub struct BestSpectra {
    by_row: FxHashMap<u32, Peaks>,
}

/// A spectrum that may stand for a row.
struct Candidate {
    consensus_id: u32,
    peaks: Peaks,
}

impl BestSpectra {
    /// Looks through the text of a run's MGF file. Of equally intense spectra the first stays.
    pub fn add_run(&mut self, file: &str, row_of_feature: &RowOfFeature) -> Result<()> {
        let candidates: Vec<Result<Option<Candidate>>> = split_entries(file)?
            .into_par_iter()
            .map(|entry| candidate(entry, file, row_of_feature))
            .collect();
        for candidate in candidates {
            if let Some(candidate) = candidate? {
                self.keep_if_best(candidate);
            }
        }
        Ok(())
    }

    fn keep_if_best(&mut self, candidate: Candidate) {
        let best = self.by_row.get(&candidate.consensus_id);
        if total_intensity(&candidate.peaks) > best.map_or(0.0, total_intensity) {
            self.by_row.insert(candidate.consensus_id, candidate.peaks);
        }
    }

    pub fn memory(&self) -> usize {
        self.by_row.values().map(Peaks::memory).sum()
    }

    pub fn has(&self, row: &Consensus) -> bool {
        self.by_row.contains_key(&row.consensus_id)
    }

    /// Writes the entry of a row that [has](Self::has) a spectrum, under the row's own values.
    pub fn write(&self, sink: Sink, row: &Consensus) -> io::Result<()> {
        let id = row.consensus_id;
        let heading = Heading {
            title: &format!("row {id}"),
            scan: id,
            mz: row.mz,
            charge: Some(row.charge.unwrap_or(DEFAULT_CHARGE)),
            polarity: row.polarity,
            rt: Some(row.rt),
            feature_id: Some(id),
        };
        sink.write_all(&mgf::format(&heading, &self.by_row[&id])?)
    }
}

fn total_intensity(peaks: &Peaks) -> f64 {
    peaks.intensity.iter().copied().map(f64::from).sum()
}

fn split_entries(file: &str) -> Result<Vec<&str>> {
    let entries: Vec<&str> = file.split_inclusive(ENTRY_END).collect();
    if let Some(last) = entries.last()
        && last.contains(ENTRY_START)
        && !last.ends_with(ENTRY_END)
    {
        let problem = format!("the file ends inside spectrum {}", entries.len());
        return Err(Error::malformed(problem, COPY_AGAIN));
    }
    Ok(entries)
}

/// `entry` is a slice of `file`. Its peaks are read only if it may stand for a row.
fn candidate(entry: &str, file: &str, row_of_feature: &RowOfFeature) -> Result<Option<Candidate>> {
    let Some(&consensus_id) = selected_feature(entry).and_then(|id| row_of_feature.get(&id)) else {
        return Ok(None);
    };
    let run = mgf::read(entry.as_bytes(), Want::Ms2).or_else(|_| {
        // Read again behind empty lines, so that the message counts lines from the file's start.
        let offset = entry.as_ptr().addr() - file.as_ptr().addr();
        let padding = "\n".repeat(text::line_of(file.as_bytes(), offset) - 1);
        mgf::read((padding + entry).as_bytes(), Want::Ms2)
    })?;
    let spectrum = run.ms2.into_iter().next();
    Ok(spectrum.map(|spectrum| Candidate {
        consensus_id,
        peaks: spectrum.peaks,
    }))
}

/// The entry's feature, if that is what the instrument aimed at. A rank above 1 is an ion that was
/// isolated along with another, whose fragments these mostly are.
fn selected_feature(entry: &str) -> Option<u32> {
    if let Some(title) = value_of("TITLE=", entry)
        && let Some((_, rank)) = title.rsplit_once("rank=")
        && rank != "1"
    {
        return None;
    }
    value_of("FEATURE_ID=", entry)?.parse().ok()
}

fn value_of<'a>(key: &str, entry: &'a str) -> Option<&'a str> {
    let value = entry.lines().find_map(|line| line.strip_prefix(key))?;
    Some(value.trim())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::altered;

    const MGF: &str = "BEGIN IONS\nTITLE=a rank=1\nFEATURE_ID=3\nPEPMASS=200\n50 1\nEND IONS\n\n\
                       BEGIN IONS\nTITLE=b rank=1\nFEATURE_ID=3\nPEPMASS=200\n60 2\nEND IONS\n";
    const ROW: u32 = 7;

    fn choose(file: &str) -> Result<FxHashMap<u32, Peaks>> {
        let mut spectra = BestSpectra::default();
        spectra.add_run(file, &RowOfFeature::from_iter([(3, ROW)]))?;
        Ok(spectra.by_row)
    }

    #[test]
    fn the_most_intense_spectrum_of_first_rank_is_chosen() {
        assert_eq!(choose(MGF).unwrap()[&ROW].mz, [60.0]);
        let co_isolated = MGF.replace("b rank=1", "b rank=2");
        assert_eq!(choose(&co_isolated).unwrap()[&ROW].mz, [50.0]);
    }

    #[test]
    fn a_damaged_file_is_refused_with_its_place() {
        let message = |file: &str| choose(file).unwrap_err().to_string();
        assert!(message(&MGF.replace("60 2", "60 x")).starts_with("line 12:"));
        assert!(message(&MGF[..MGF.len() - 5]).contains("inside spectrum 2"));
    }

    #[test]
    fn altered_bytes_are_refused_or_give_spectra_with_peaks() {
        for bytes in altered(MGF.as_bytes()) {
            if let Ok(chosen) = choose(&String::from_utf8_lossy(&bytes)) {
                assert!(chosen.values().all(|peaks| !peaks.mz.is_empty()));
            }
        }
    }
}

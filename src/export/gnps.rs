//! What GNPS feature networking reads: a table of areas, one spectrum for each of its rows, and the design.

use std::io;

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::{COMMA, Sample};
use crate::error::{COPY_AGAIN, Error, Result};
use crate::files::output::Sink;
use crate::files::text;
use crate::spectra::mgf::{self, Heading};
use crate::spectra::{Peaks, Want};
use crate::tables::consensus::{Consensus, Wide};
use crate::tables::write::{self, TAB};

/// For each consensus row, the most intense spectrum so far.
#[derive(Default)]
pub struct Spectra(FxHashMap<u32, Peaks>);

impl Spectra {
    /// Looks through a run's MGF. `rows` gives the consensus row of each of the run's features.
    pub fn offer(&mut self, text: &str, rows: &FxHashMap<u32, u32>) -> Result<()> {
        let entries: Vec<&str> = text.split_inclusive("END IONS").collect();
        if entries
            .last()
            .is_some_and(|rest| rest.contains("BEGIN IONS") && !rest.ends_with("END IONS"))
        {
            return Err(Error::malformed(
                format!("the file ends inside spectrum {}", entries.len()),
                COPY_AGAIN,
            ));
        }
        let read = |entry: &&str| {
            let value = |key: &str| {
                entry
                    .lines()
                    .find_map(|line| line.strip_prefix(key))
                    .map(str::trim)
            };
            // A higher rank is an ion that was isolated along with another, whose fragments these mostly are.
            let is_first = value("TITLE=")
                .and_then(|title| title.rsplit_once("rank="))
                .is_none_or(|(_, r)| r == "1");
            let row = value("FEATURE_ID=")
                .and_then(|id| rows.get(&id.parse().ok()?))
                .filter(|_| is_first);
            let Some(&row) = row else { return Ok(None) };
            let run = mgf::read(entry.as_bytes(), Want::Ms2).or_else(|_| {
                // Read again behind empty lines, so that the message counts lines from the file's start.
                let line = text::line_of(
                    text.as_bytes(),
                    entry.as_ptr().addr() - text.as_ptr().addr(),
                );
                mgf::read(("\n".repeat(line - 1) + entry).as_bytes(), Want::Ms2)
            })?;
            Ok(run
                .ms2
                .into_iter()
                .next()
                .map(|spectrum| (row, spectrum.peaks)))
        };
        let total = |peaks: &Peaks| peaks.iter().map(|peak| f64::from(peak.1)).sum::<f64>();
        for found in entries.par_iter().map(read).collect::<Vec<Result<_>>>() {
            if let Some((row, peaks)) = found?
                && total(&peaks) > self.0.get(&row).map_or(0.0, total)
            {
                self.0.insert(row, peaks);
            }
        }
        Ok(())
    }

    pub fn has(&self, row: &Consensus) -> bool {
        self.0.contains_key(&row.consensus_id)
    }

    /// Every one of the rows has a spectrum.
    pub fn write(&self, sink: Sink, rows: &[Wide<Consensus>]) -> io::Result<()> {
        rows.iter().try_for_each(|wide| {
            let Consensus {
                consensus_id: id,
                mz,
                rt,
                charge,
                polarity,
                ..
            } = wide.row;
            // GNPS needs a charge, and a small molecule's is nearly always 1.
            let (title, charge) = (&format!("row {id}"), charge.or(Some(1)));
            let heading = Heading {
                title,
                scan: id,
                mz,
                charge,
                polarity,
                rt: Some(rt),
                feature_id: Some(id),
            };
            sink.write_all(&mgf::format(&heading, &self.0[&id])?)
        })
    }
}

/// GNPS knows a sample by the name of its file.
fn file_name(sample: &Sample) -> String {
    format!("{}.mzML", sample.run)
}

pub fn write_areas(sink: Sink, rows: &[Wide<Consensus>], samples: &[Sample]) -> io::Result<()> {
    write::line(sink, COMMA, |line| {
        ["row ID", "row m/z", "row retention time"]
            .into_iter()
            .for_each(|name| line.push_text(name));
        samples
            .iter()
            .for_each(|sample| line.push_text(&format!("{} Peak area", file_name(sample))));
    })?;
    write::lines(sink, COMMA, rows, |wide, line| {
        line.push(&wide.row.consensus_id);
        line.push(&wide.row.mz);
        line.push(&wide.row.rt);
        wide.dense(samples.len())
            .for_each(|area| line.push(&area.unwrap_or(0.0)));
    })
}

pub fn write_metadata(sink: Sink, samples: &[Sample]) -> io::Result<()> {
    writeln!(sink, "filename\tATTRIBUTE_condition")?;
    write::lines(sink, TAB, samples, |sample, line| {
        line.push_text(&file_name(sample));
        line.push_text(sample.condition());
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::altered;

    const MGF: &str = "BEGIN IONS\nTITLE=a rank=1\nFEATURE_ID=3\nPEPMASS=200\n50 1\nEND IONS\n\n\
                       BEGIN IONS\nTITLE=b rank=1\nFEATURE_ID=3\nPEPMASS=200\n60 2\nEND IONS\n";

    #[test]
    fn a_damaged_file_is_refused_with_its_place_or_gives_spectra_with_peaks() {
        let rows = [(3, 7)].into_iter().collect();
        let message = |text: &str| {
            Spectra::default()
                .offer(text, &rows)
                .unwrap_err()
                .to_string()
        };
        assert!(message(&MGF.replace("60 2", "60 x")).starts_with("line 12:"));
        assert!(message(&MGF[..MGF.len() - 5]).contains("inside spectrum 2"));
        for bytes in altered(MGF.as_bytes()) {
            let mut spectra = Spectra::default();
            if spectra
                .offer(&String::from_utf8_lossy(&bytes), &rows)
                .is_ok()
            {
                assert!(spectra.0.values().all(|peaks| peaks.len() > 0));
            }
        }
    }
}

//! Reads a Thermo `.raw` file, without the vendor's library.
//!
//! The format is not published. The crate `opentfraw` finds the file's parts, of which four
//! describe each scan: the *index* has its time, total current and base peak; its [`event`] is what
//! the instrument was told to do; its [`trailer`] is what the instrument noted, such as a charge;
//! and its [`packet`] holds its peaks. Since a layout may be misjudged, every part must end where
//! the file says, and every scan's peaks must agree with the index. Otherwise the run is refused.

mod bytes;
mod event;
mod header;
mod old_trailers;
mod packet;
mod scan;
#[cfg(test)]
mod tests;
mod trailer;

use std::fmt::Display;
use std::fs::File;
use std::io::{BufReader, Seek};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::Path;

use opentfraw::{RawFileReader, ScanDataFormat};
use rayon::prelude::*;

use self::event::Event;
use self::trailer::Trailer;
use super::screening::{self, Outcome};
use super::{Run, Want};
use crate::error::{Error, Result};
use crate::progress;

pub use header::start_time;

/// Earlier versions of the format, of the LCQ's time, are laid out otherwise.
const OLDEST_VERSION: u32 = 57;
/// `opentfraw` reads the trailers from this version on.
const FIRST_VERSION_WITH_TRAILERS: u32 = 64;

/// Checks every scan, whatever its level, and keeps the wanted ones.
pub fn read(path: &Path, want: Want) -> Result<Run> {
    let raw = RawFile::open(path)?;
    let scans = raw.events.len();
    let bar = progress::bar("reading", scans as u64);
    let outcomes: Vec<Result<Outcome>> = (0..scans)
        .into_par_iter()
        .map_init(Vec::new, |buffer, index| raw.scan(index, want, buffer))
        .inspect(|_| bar.inc(1))
        .collect();

    let mut run = Run::default();
    for (index, outcome) in outcomes.into_iter().enumerate() {
        let place = |error: Error| error.at(format!("scan {}", raw.scan_number(index)));
        run.add(outcome.map_err(place)?);
    }
    Ok(run)
}

/// The error for a file that is damaged, or of a kind that is not read.
fn refused(problem: impl Display) -> Error {
    let cure = "Copy it again or, if it is whole, replace it by its mzML from ThermoRawFileParser or msconvert.";
    Error::malformed(problem, cure)
}

/// Everything but the packets. There is an event and a trailer for each entry of the index.
struct RawFile {
    file: File,
    reader: RawFileReader,
    events: Vec<Event>,
    trailers: Vec<Trailer>,
}

impl RawFile {
    fn open(path: &Path) -> Result<Self> {
        let file = File::open(path).map_err(|error| Error::reading(&error))?;
        header::verify_checksum(&file)?;
        let mut reader = find_parts(&file)?;
        check_kind(&reader)?;
        let events = event::read_all(&file, &reader)?;
        let records = if reader.version < FIRST_VERSION_WITH_TRAILERS {
            old_trailers::read_all(&file, &reader)?
        } else {
            std::mem::take(&mut reader.scan_parameters)
        };
        if records.len() != events.len() {
            return Err(refused("the notes on its scans cannot be found"));
        }
        let trailers = records.iter().zip(&events);
        let trailers = trailers
            .map(|(record, event)| Trailer::new(record, event.level))
            .collect();

        reader.inst_log = Vec::new();
        reader.scan_events = Vec::new();
        // opentfraw takes a run whose first scan is nearly empty for a triple quadrupole's.
        reader.scan_format = ScanDataFormat::PacketHeader;
        Ok(Self {
            file,
            reader,
            events,
            trailers,
        })
    }

    fn scan_number(&self, index: usize) -> u32 {
        self.reader.run_header.sample_info.first_scan_number + index as u32
    }

    fn scan(&self, index: usize, want: Want, buffer: &mut Vec<u8>) -> Result<Outcome> {
        let number = self.scan_number(index);
        let entry = &self.reader.scan_index[index];
        let event = &self.events[index];
        let points = packet::read(self, index, buffer)?;
        let mut spectrum = scan::describe(number, entry.start_time, event, &self.trailers[index])?;
        spectrum.acquisition.is_flagged_profile = points.is_profile;
        spectrum.peaks = points.peaks;
        Ok(screening::screen_decoded(spectrum, want, self.events.len()))
    }
}

fn find_parts(mut file: &File) -> Result<RawFileReader> {
    file.rewind().map_err(|error| Error::reading(&error))?;
    let open = AssertUnwindSafe(|| RawFileReader::open(BufReader::new(file)));
    match catch_unwind(open) {
        Ok(Ok(reader)) => Ok(reader),
        Ok(Err(error)) => Err(refused(format!(
            "this Thermo raw file is cut short, damaged or of an unknown kind ({error})"
        ))),
        Err(_) => Err(refused("this Thermo raw file is damaged")),
    }
}

fn check_kind(reader: &RawFileReader) -> Result<()> {
    let version = reader.version;
    if version < OLDEST_VERSION {
        return Err(refused(format!(
            "it is of version {version} of Thermo's format, and only {OLDEST_VERSION} to 66 are read"
        )));
    }
    if reader.num_scans == 0 || reader.run_header.ntrailer != reader.num_scans {
        return Err(refused(
            "it does not describe each of its scans, as is so for a triple quadrupole",
        ));
    }
    Ok(())
}

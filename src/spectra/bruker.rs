//! Reads a timsTOF `.d` folder.
//!
//! `analysis.tdf` is an SQLite file that describes the run's *frames*, and `analysis.tdf_bin` holds
//! their packed points. A frame is a series of *mobility scans*, and a point is a count of ions in
//! one *bin* of flight time. An MS1 frame becomes one spectrum. An MS2 spectrum is put together
//! from the mobility scans in which its precursor was isolated.

mod axes;
mod frame;
mod isolation;
mod metadata;
mod points;
#[cfg(test)]
mod tests;

use std::collections::BTreeMap;
use std::collections::btree_map::Entry;
use std::fs::File;
use std::ops::Range;
use std::path::Path;

use rayon::prelude::*;

use self::frame::Frame;
use self::isolation::Isolation;
use self::metadata::Metadata;
use self::points::Points;
use super::limits::{MAX_COORDINATE, MIN_MZ};
use super::screening::{Verdict, screen, screen_even_if_empty};
use super::{Acquisition, Analyser};
use super::{Peaks, Run, Spectrum, Want};
use crate::error::{Error, Result};
use crate::progress;

const METADATA_FILE: &str = "analysis.tdf";
const POINTS_FILE: &str = "analysis.tdf_bin";

/// The `TimsCompressionType` of frames that are packed with Zstandard.
const ZSTANDARD_COMPRESSION: f64 = 2.0;

/// Neighbouring precursors share frames, so one task takes this many, and unpacks each of their
/// frames once. The number is a rule of thumb.
const ISOLATIONS_PER_TASK: usize = 128;

/// Reads the MS1 frames and then the MS2 spectra, on all threads.
pub fn read(path: &Path, want: Want) -> Result<Run> {
    let folder = Folder::open(path)?;
    let frames = folder.metadata.frames.values();
    let ms1_frames: Vec<&Frame> = frames.filter(|frame| frame.is_ms1).collect();
    let isolations = &folder.metadata.isolations;

    let bar = progress::bar("reading", (ms1_frames.len() + isolations.len()) as u64);
    let ms1 = ms1_frames
        .par_iter()
        .map(|frame| vec![folder.ms1_spectrum(frame, want)]);
    let ms2 = isolations
        .par_chunks(ISOLATIONS_PER_TASK)
        .map(|isolations| folder.ms2_spectra(isolations, want));
    let batches: Vec<Vec<Result<Verdict>>> = ms1
        .chain(ms2)
        .inspect(|batch| bar.inc(batch.len() as u64))
        .collect();

    let mut run = Run::default();
    for verdict in batches.into_iter().flatten() {
        run.push(verdict?);
    }
    Ok(run)
}

/// When the run began.
pub fn start_time(path: &Path) -> Result<Option<f64>> {
    let path = path.join(METADATA_FILE);
    File::open(&path).map_err(|error| Error::reading(&error).at(METADATA_FILE))?;
    metadata::start_time(&path).map_err(|error| damaged(error).at(METADATA_FILE))
}

/// The error for a folder that is damaged, or of a kind that is not read.
fn damaged(problem: impl std::fmt::Display) -> Error {
    let cure =
        "Copy the whole folder again, or convert it with msconvert --combineIonMobilitySpectra.";
    Error::malformed(problem, cure)
}

struct Folder {
    metadata: Metadata,
    points_file: File,
}

impl Folder {
    fn open(path: &Path) -> Result<Self> {
        let open =
            |name| File::open(path.join(name)).map_err(|error| Error::reading(&error).at(name));
        // Opened here first, so that an unreadable file is not reported as a damaged one.
        open(METADATA_FILE)?;
        let points_file = open(POINTS_FILE)?;
        let metadata = Metadata::read(&path.join(METADATA_FILE))
            .map_err(|error| damaged(error).at(METADATA_FILE))?;
        let compression = metadata.compression_type;
        if compression != ZSTANDARD_COMPRESSION {
            return Err(damaged(format!(
                "its frames use compression type {compression}, and only 2 is read"
            )));
        }
        Ok(Self {
            metadata,
            points_file,
        })
    }

    fn ms1_spectrum(&self, frame: &Frame, want: Want) -> Result<Verdict> {
        if !want.includes(1) {
            return Ok(Verdict::Unwanted);
        }
        let mut spectrum = Spectrum {
            id: format!("frame={}", frame.id).into(),
            scan: frame.id,
            level: 1,
            rt: Some(frame.rt),
            polarity: Some(frame.polarity),
            acquisition: Acquisition::by(Analyser::TimeOfFlight),
            ..Spectrum::default()
        };
        self.append_scans(
            frame,
            &Points::unpack(frame, &self.points_file)?,
            0..frame.scan_count,
            &mut spectrum.peaks,
        )?;
        let point_count = spectrum.peaks.len();
        Ok(screen(spectrum, point_count))
    }

    fn ms2_spectra(&self, isolations: &[Isolation], want: Want) -> Vec<Result<Verdict>> {
        let mut unpacked = BTreeMap::new();
        isolations
            .iter()
            .map(|isolation| self.ms2_spectrum(isolation, want, &mut unpacked))
            .collect()
    }

    /// `unpacked` keeps the points of the frames that were needed so far, by frame id.
    fn ms2_spectrum(
        &self,
        isolation: &Isolation,
        want: Want,
        unpacked: &mut BTreeMap<u32, Points>,
    ) -> Result<Verdict> {
        if !want.includes(2) {
            return Ok(Verdict::Unwanted);
        }
        let mut spectrum = self.ms2_header(isolation)?;
        if want != Want::Ms2Headers {
            for slice in &isolation.slices {
                let frame = self.frame(slice.frame_id, isolation)?;
                let points = match unpacked.entry(frame.id) {
                    Entry::Occupied(known) => known.into_mut(),
                    Entry::Vacant(slot) => slot.insert(Points::unpack(frame, &self.points_file)?),
                };
                let scans = slice.scans.start..slice.scans.end.min(frame.scan_count);
                self.append_scans(frame, points, scans, &mut spectrum.peaks)?;
            }
        }
        // Kept even if empty, so that steps that read no peaks see the same spectra.
        Ok(screen_even_if_empty(spectrum))
    }

    /// An MS2 spectrum without its peaks, at the time of its first frame.
    fn ms2_header(&self, isolation: &Isolation) -> Result<Spectrum> {
        let frame = self.frame(isolation.slices[0].frame_id, isolation)?;
        let axes = self.metadata.calibrations.axes(frame)?;
        let mobility = isolation.apex_scan.map(|scan| axes.mobility(scan));
        Ok(Spectrum {
            id: isolation.id.as_str().into(),
            scan: isolation.scan,
            level: 2,
            rt: Some(frame.rt),
            polarity: Some(frame.polarity),
            acquisition: Acquisition::by(Analyser::TimeOfFlight),
            mobility: mobility.filter(|mobility| mobility.is_finite()),
            selection: Some(isolation.selection)
                .filter(|selection| (MIN_MZ..MAX_COORDINATE).contains(&selection.mz)),
            ..Spectrum::default()
        })
    }

    fn frame(&self, id: u32, needed_by: &Isolation) -> Result<&Frame> {
        let frame = self.metadata.frames.get(&id);
        frame.ok_or_else(|| damaged(format!("{} needs the absent frame {id}", needed_by.id)))
    }

    /// Adds the points of some mobility scans to `peaks`, as m/z, intensity and 1/K0.
    fn append_scans(
        &self,
        frame: &Frame,
        points: &Points,
        scans: Range<u32>,
        peaks: &mut Peaks,
    ) -> Result<()> {
        let axes = self.metadata.calibrations.axes(frame)?;
        for scan in scans {
            for point in points.of_scan(scan) {
                peaks.push(axes.mz(point.bin), point.count as f32 * frame.gain);
            }
            let mobility = axes.mobility(f64::from(scan));
            peaks.mobility.resize(peaks.len(), mobility);
        }
        if !peaks.is_sane() {
            let id = frame.id;
            return Err(damaged(format!("frame {id} holds an impossible value")));
        }
        Ok(())
    }
}

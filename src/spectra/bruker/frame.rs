//! One frame of a timsTOF run: a flight-time spectrum for each mobility scan.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::{self, Read};
use std::os::unix::fs::FileExt;

use rusqlite::Connection;

use super::CURE;
use crate::error::{Error, Result};
use crate::spectra::MAX_COORDINATE;
use crate::spectra::mzml::MAX_POINTS;

pub struct Frame {
    pub id: u32,
    pub seconds: f64,
    pub negative: bool,
    pub is_survey: bool,
    pub scans: u32,
    /// Scales counts to an accumulation time of 100 ms, as the vendor's library does.
    pub gain: f32,
    /// The ids of its m/z and mobility calibrations, and the flight tube's temperature.
    pub calibration: Option<(u32, u32, f64)>,
    points: u32,
    offset: i64,
}

pub fn describe_all(db: &Connection) -> rusqlite::Result<BTreeMap<u32, Frame>> {
    let mut statement = db.prepare("SELECT * FROM Frames")?;
    let frames = statement.query_map([], |row| {
        let calibration = || {
            Some((
                row.get("MzCalibration").ok()?,
                row.get("TimsCalibration").ok()?,
                row.get("T1").ok()?,
            ))
        };
        let frame = Frame {
            id: row.get("Id")?,
            seconds: row.get::<_, f64>("Time")?.clamp(0.0, MAX_COORDINATE),
            negative: row.get::<_, String>("Polarity")? == "-",
            is_survey: row.get::<_, u32>("MsMsType")? == 0,
            scans: row.get::<_, u16>("NumScans")?.into(),
            gain: row
                .get::<_, f32>("AccumulationTime")
                .ok()
                .filter(|&ms| ms > 0.0)
                .map_or(1.0, |ms| 100.0 / ms),
            calibration: calibration(),
            points: row.get("NumPeaks")?,
            offset: row.get("TimsId")?,
        };
        Ok((frame.id, frame))
    })?;
    frames.collect()
}

/// Pairs of a step in flight-time bin and a count, and where each scan's pairs start.
#[derive(Default)]
pub struct Points {
    pairs: Vec<[u32; 2]>,
    starts: Vec<usize>,
}

impl Points {
    /// Flight-time bins with their counts.
    pub fn of_scan(&self, scan: u32) -> impl Iterator<Item = (u32, u32)> {
        let bounds = self
            .starts
            .get(scan as usize..scan as usize + 2)
            .unwrap_or(&[0, 0]);
        self.pairs[bounds[0]..bounds[1]]
            .iter()
            .scan(u32::MAX, |bin, &[step, counts]| {
                *bin = bin.wrapping_add(step);
                Some((*bin, counts))
            })
    }
}

impl Frame {
    pub fn unpack(&self, binary: &File) -> Result<Points> {
        self.try_unpack(binary).map_err(|error| {
            Error::malformed(
                format!(
                    "analysis.tdf_bin: frame {} is damaged or cut short ({error})",
                    self.id
                ),
                CURE,
            )
        })
    }

    /// After an 8-byte header come 32-bit words, split into four planes of bytes and packed with
    /// Zstandard: the number of scans, the size of every scan but the last, then the pairs.
    fn try_unpack(&self, binary: &File) -> io::Result<Points> {
        let (scans, points) = (self.scans as usize, self.points as usize);
        if points == 0 || scans == 0 {
            return Ok(Points::default());
        }
        let mut size = [0; 4];
        binary.read_exact_at(&mut size, self.offset as u64)?;
        let size = u64::from(u32::from_le_bytes(size));
        if points > MAX_POINTS || size < 8 || self.offset as u64 + size > binary.metadata()?.len() {
            return Err(io::Error::other("its size is impossible"));
        }
        let mut packed = vec![0; size as usize - 8];
        binary.read_exact_at(&mut packed, self.offset as u64 + 8)?;
        let words = scans + 2 * points;
        let mut planes = Vec::new();
        zstd::Decoder::with_buffer(&packed[..])?
            .single_frame()
            .take(4 * words as u64 + 1)
            .read_to_end(&mut planes)?;
        if planes.len() != 4 * words {
            return Err(io::Error::other(
                "it does not hold the stated number of points",
            ));
        }
        let word =
            |i: usize| u32::from_le_bytes([0, 1, 2, 3].map(|plane| planes[plane * words + i]));
        let mut starts = vec![0];
        (1..scans).for_each(|scan| starts.push(starts[scan - 1] + word(scan) as usize / 2));
        starts.push(points);
        if !starts.is_sorted() {
            return Err(io::Error::other("its scans overrun it"));
        }
        Ok(Points {
            pairs: (0..points)
                .map(|i| [word(scans + 2 * i), word(scans + 2 * i + 1)])
                .collect(),
            starts,
        })
    }
}

//! The description of one frame: a row of the `Frames` table.

use std::collections::BTreeMap;

use rusqlite::{Connection, Row};

use crate::chem::mass::Polarity;
use crate::spectra::limits::MAX_COORDINATE;
use crate::spectra::spectrum::SECONDS_PER_MINUTE;

/// The `MsMsType` of a frame of intact ions.
const MS1_TYPE: u32 = 0;
/// The vendor's library scales counts to this accumulation time, in milliseconds.
const STANDARD_ACCUMULATION_TIME: f32 = 100.0;

pub struct Frame {
    pub id: u32,
    /// In minutes.
    pub rt: f64,
    pub polarity: Polarity,
    pub is_ms1: bool,
    /// The number of its mobility scans.
    pub scan_count: u32,
    /// The factor from a count of ions to an intensity.
    pub gain: f32,
    pub calibration: Option<FrameCalibration>,
    pub point_count: u32,
    /// Where its points start in `analysis.tdf_bin`, in bytes.
    pub offset: i64,
}

/// Which of the run's calibrations hold for a frame.
#[derive(Clone, Copy)]
pub struct FrameCalibration {
    pub mz_id: u32,
    pub mobility_id: u32,
    /// The flight tube's temperature during the frame.
    pub temperature: f64,
}

impl Frame {
    /// Every frame, by id.
    pub fn read_all(db: &Connection) -> rusqlite::Result<BTreeMap<u32, Self>> {
        let mut statement = db.prepare("SELECT * FROM Frames")?;
        let mut frames = BTreeMap::new();
        for frame in statement.query_map([], Self::from_row)? {
            let frame = frame?;
            frames.insert(frame.id, frame);
        }
        Ok(frames)
    }

    fn from_row(row: &Row) -> rusqlite::Result<Self> {
        Ok(Self {
            id: row.get("Id")?,
            rt: row.get::<_, f64>("Time")?.clamp(0.0, MAX_COORDINATE) / SECONDS_PER_MINUTE,
            polarity: match row.get::<_, String>("Polarity")?.as_str() {
                "-" => Polarity::Negative,
                _ => Polarity::Positive,
            },
            is_ms1: row.get::<_, u32>("MsMsType")? == MS1_TYPE,
            scan_count: row.get::<_, u16>("NumScans")?.into(),
            gain: match row.get::<_, f32>("AccumulationTime") {
                Ok(time) if time > 0.0 => STANDARD_ACCUMULATION_TIME / time,
                _ => 1.0,
            },
            calibration: FrameCalibration::from_row(row).ok(),
            point_count: row.get("NumPeaks")?,
            offset: row.get("TimsId")?,
        })
    }
}

impl FrameCalibration {
    fn from_row(row: &Row) -> rusqlite::Result<Self> {
        Ok(Self {
            mz_id: row.get("MzCalibration")?,
            mobility_id: row.get("TimsCalibration")?,
            temperature: row.get("T1")?,
        })
    }
}

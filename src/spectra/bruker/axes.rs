//! Turns flight-time bins into m/z and mobility scans into 1/K0, by the run's own calibration.
//!
//! 1/K0 is the inverse reduced ion mobility, in V·s/cm². Coefficients such as `c1` are named after
//! their columns in `analysis.tdf`.

use std::collections::BTreeMap;

use rusqlite::{Connection, Row};

use super::damaged;
use super::frame::Frame;
use super::metadata::{global_number, has_table};
use crate::error::Result;

/// Model 2 keeps something else in C4, and adds a correction of a ppm or two that is left out.
const MZ_MODELS: &str = "SELECT Id, DigitizerTimebase, DigitizerDelay, C0, C1, C2, CASE ModelType WHEN 1 THEN C4 ELSE 0 END, T1, dC1
             FROM MzCalibration WHERE ModelType IN (1, 2)";

const MOBILITY_MODELS: &str =
    "SELECT Id, C0, C1, C2, C3, C4, C5, C6, C7 FROM TimsCalibration WHERE ModelType = 2";

/// What a run says about its axes.
pub enum Calibrations {
    /// The instrument's calibrations, by id.
    Models {
        mz: BTreeMap<u32, MzModel>,
        mobility: BTreeMap<u32, MobilityModel>,
    },
    /// Only the ends of both axes are known, as in simulated folders.
    Ranges(AcquisitionRanges),
}

/// The axes of one frame.
pub enum Axes {
    Calibrated {
        mz: MzModel,
        mobility: MobilityModel,
    },
    /// √(m/z) is linear in the bin, and 1/K0 in the scan.
    Linear { root_mz: Line, mobility: Line },
}

impl Calibrations {
    pub fn read(db: &Connection) -> rusqlite::Result<Self> {
        let has_models = has_table(db, "MzCalibration")? && has_table(db, "TimsCalibration")?;
        if !has_models {
            return Ok(Self::Ranges(AcquisitionRanges::read(db)?));
        }
        let mut mz_query = db.prepare(MZ_MODELS)?;
        let mut mobility_query = db.prepare(MOBILITY_MODELS)?;
        Ok(Self::Models {
            mz: mz_query
                .query_map([], |row| Ok((row.get(0)?, MzModel::from_row(row)?)))?
                .collect::<rusqlite::Result<_>>()?,
            mobility: mobility_query
                .query_map([], |row| Ok((row.get(0)?, MobilityModel::from_row(row)?)))?
                .collect::<rusqlite::Result<_>>()?,
        })
    }

    pub fn axes(&self, frame: &Frame) -> Result<Axes> {
        self.find_axes(frame).ok_or_else(|| {
            let id = frame.id;
            damaged(format!("frame {id} has no calibration of a known model"))
        })
    }

    fn find_axes(&self, frame: &Frame) -> Option<Axes> {
        match self {
            Self::Ranges(ranges) => Some(ranges.axes(frame.scan_count)),
            Self::Models { mz, mobility } => {
                let chosen = frame.calibration?;
                Some(Axes::Calibrated {
                    mz: mz.get(&chosen.mz_id)?.at_temperature(chosen.temperature),
                    mobility: *mobility.get(&chosen.mobility_id)?,
                })
            }
        }
    }
}

impl Axes {
    pub fn mz(&self, bin: u32) -> f64 {
        match self {
            Self::Calibrated { mz, .. } => mz.at(bin),
            Self::Linear { root_mz, .. } => root_mz.at(f64::from(bin)).powi(2),
        }
    }

    /// The 1/K0 of a mobility scan, or of a place between two.
    pub fn mobility(&self, scan: f64) -> f32 {
        match self {
            Self::Calibrated { mobility, .. } => mobility.at(scan) as f32,
            Self::Linear { mobility, .. } => mobility.at(scan) as f32,
        }
    }
}

/// Flight time is `c0 + √(10¹² m / c1) + c2 m`, with `m` the m/z plus `c4`.
#[derive(Clone, Copy)]
pub struct MzModel {
    /// The flight time that one bin spans.
    timebase: f64,
    /// The flight time of bin 0.
    delay: f64,
    c0: f64,
    c1: f64,
    c2: f64,
    c4: f64,
    /// The flight tube's temperature at calibration.
    temperature: f64,
    /// How far `c1` moves as the tube cools, in ppm per degree.
    ppm_per_degree: f64,
}

impl MzModel {
    fn from_row(row: &Row) -> rusqlite::Result<Self> {
        let [timebase, delay, c0, c1, c2, c4, temperature, ppm_per_degree] = coefficients(row)?;
        Ok(Self {
            timebase,
            delay,
            c0,
            c1,
            c2,
            c4,
            temperature,
            ppm_per_degree,
        })
    }

    /// The model for a flight tube that has warmed or cooled since its calibration.
    fn at_temperature(&self, temperature: f64) -> Self {
        let factor = 1.0 + self.ppm_per_degree * (self.temperature - temperature) * 1e-6;
        Self {
            c1: self.c1 * factor,
            c2: self.c2 / factor,
            temperature,
            ..*self
        }
    }

    /// The m/z of a bin.
    fn at(&self, bin: u32) -> f64 {
        // Solves c2 x² + b x = time for x = √m, in the form that also holds where c2 is 0.
        let time = f64::from(bin) * self.timebase + self.delay - self.c0;
        let b_squared = 1e12 / self.c1;
        let discriminant = b_squared + 4.0 * self.c2 * time;
        let root_m = 2.0 * time / (b_squared.sqrt() + discriminant.sqrt());
        root_m.powi(2) - self.c4
    }
}

/// The voltage ramps from `c2` to `c3` in `c1` scans, starting at scan `c0 + c4`. The mobility K0
/// is `c6 + c7 / voltage`.
#[derive(Clone, Copy)]
pub struct MobilityModel {
    c0: f64,
    c1: f64,
    c2: f64,
    c3: f64,
    c4: f64,
    c6: f64,
    c7: f64,
}

impl MobilityModel {
    fn from_row(row: &Row) -> rusqlite::Result<Self> {
        let [c0, c1, c2, c3, c4, _, c6, c7] = coefficients(row)?;
        Ok(Self {
            c0,
            c1,
            c2,
            c3,
            c4,
            c6,
            c7,
        })
    }

    /// The 1/K0 of a scan.
    fn at(&self, scan: f64) -> f64 {
        let volts_per_scan = (self.c3 - self.c2) / self.c1;
        let voltage = self.c2 + volts_per_scan * (scan - self.c4 - self.c0);
        1.0 / (self.c6 + self.c7 / voltage)
    }
}

/// The eight numbers after a calibration's id. An absent one is 0.
fn coefficients(row: &Row) -> rusqlite::Result<[f64; 8]> {
    let mut numbers = [0.0; 8];
    for (column, number) in (1..).zip(&mut numbers) {
        *number = row.get::<usize, Option<f64>>(column)?.unwrap_or(0.0);
    }
    Ok(numbers)
}

/// The ranges of m/z and 1/K0 that the instrument was set to measure.
pub struct AcquisitionRanges {
    lowest_mz: f64,
    highest_mz: f64,
    bin_count: f64,
    highest_mobility: f64,
    lowest_mobility: f64,
}

impl AcquisitionRanges {
    fn read(db: &Connection) -> rusqlite::Result<Self> {
        Ok(Self {
            lowest_mz: global_number(db, "MzAcqRangeLower")?,
            highest_mz: global_number(db, "MzAcqRangeUpper")?,
            bin_count: global_number(db, "DigitizerNumSamples")?,
            highest_mobility: global_number(db, "OneOverK0AcqRangeUpper")?,
            lowest_mobility: global_number(db, "OneOverK0AcqRangeLower")?,
        })
    }

    /// A frame starts at the highest 1/K0.
    fn axes(&self, scan_count: u32) -> Axes {
        let scan_count = f64::from(scan_count);
        Axes::Linear {
            root_mz: Line::between(
                self.lowest_mz.sqrt(),
                self.highest_mz.sqrt(),
                self.bin_count,
            ),
            mobility: Line::between(self.highest_mobility, self.lowest_mobility, scan_count),
        }
    }
}

pub struct Line {
    start: f64,
    slope: f64,
}

impl Line {
    /// The line that goes from `start` at 0 to `end` at `length`.
    fn between(start: f64, end: f64, length: f64) -> Self {
        let slope = (end - start) / length;
        Self { start, slope }
    }

    fn at(&self, x: f64) -> f64 {
        self.start + self.slope * x
    }
}

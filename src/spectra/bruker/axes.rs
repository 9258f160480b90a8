//! Turns flight-time bins into m/z and mobility scans into 1/K0, by the run's own calibration.

use std::collections::BTreeMap;

use rusqlite::Connection;

use super::frame::Frame;
use super::{CURE, has_table};
use crate::error::{Error, Result};

pub fn global(db: &Connection, key: &str) -> rusqlite::Result<f64> {
    db.query_row(
        "SELECT CAST(Value AS REAL) FROM GlobalMetadata WHERE Key = ?1",
        [key],
        |row| row.get(0),
    )
}

/// Flight time is `c0 + √(10¹² m / c1) + c2 m`, with `m` the m/z plus `c4`.
#[derive(Clone, Copy)]
pub struct Flight {
    timebase: f64,
    delay: f64,
    c0: f64,
    c1: f64,
    c2: f64,
    c4: f64,
    /// The temperature at calibration, and how far `c1` moves with it in ppm per degree.
    temperature: f64,
    expansion: f64,
}

/// The voltage falls linearly with the scan, and mobility is `c6 + c7 / voltage`.
#[derive(Clone, Copy)]
pub struct Ramp([f64; 8]);

pub enum Calibrations {
    Stored(BTreeMap<u32, Flight>, BTreeMap<u32, Ramp>),
    /// Only the ends of both axes are known, as in simulated folders.
    Ends {
        mz: [f64; 2],
        bins: f64,
        mobility: [f64; 2],
    },
}

pub enum Axes {
    Stored(Flight, Ramp),
    Linear {
        root_mz: [f64; 2],
        mobility: [f64; 2],
    },
}

impl Calibrations {
    pub fn read(db: &Connection) -> rusqlite::Result<Self> {
        if !(has_table(db, "MzCalibration")? && has_table(db, "TimsCalibration")?) {
            return Ok(Self::Ends {
                mz: [
                    global(db, "MzAcqRangeLower")?,
                    global(db, "MzAcqRangeUpper")?,
                ],
                bins: global(db, "DigitizerNumSamples")?,
                mobility: [
                    global(db, "OneOverK0AcqRangeUpper")?,
                    global(db, "OneOverK0AcqRangeLower")?,
                ],
            });
        }
        // Model 2 keeps something else in C4, and adds a correction of a ppm or two that is left out.
        let mut flights = db.prepare(
            "SELECT Id, DigitizerTimebase, DigitizerDelay, C0, C1, C2, CASE ModelType WHEN 1 THEN C4 ELSE 0 END, T1, dC1
             FROM MzCalibration WHERE ModelType IN (1, 2)",
        )?;
        let flights = flights.query_map([], |row| {
            let [timebase, delay, c0, c1, c2, c4, temperature, expansion] = numbers(row)?;
            Ok((
                row.get(0)?,
                Flight {
                    timebase,
                    delay,
                    c0,
                    c1,
                    c2,
                    c4,
                    temperature,
                    expansion,
                },
            ))
        })?;
        let mut ramps = db.prepare(
            "SELECT Id, C0, C1, C2, C3, C4, C5, C6, C7 FROM TimsCalibration WHERE ModelType = 2",
        )?;
        let ramps = ramps.query_map([], |row| Ok((row.get(0)?, Ramp(numbers(row)?))))?;
        Ok(Self::Stored(
            flights.collect::<rusqlite::Result<_>>()?,
            ramps.collect::<rusqlite::Result<_>>()?,
        ))
    }

    pub fn axes(&self, frame: &Frame) -> Result<Axes> {
        match self {
            Self::Ends { mz, bins, mobility } => Ok(Axes::Linear {
                root_mz: [mz[0].sqrt(), (mz[1].sqrt() - mz[0].sqrt()) / bins],
                mobility: [
                    mobility[0],
                    (mobility[1] - mobility[0]) / f64::from(frame.scans),
                ],
            }),
            Self::Stored(flights, ramps) => {
                let stored = frame
                    .calibration
                    .and_then(|(a, b, t)| Some((*flights.get(&a)?, *ramps.get(&b)?, t)));
                let (mut flight, ramp, temperature) = stored.ok_or_else(|| {
                    Error::malformed(
                        format!("frame {} has no calibration of a known model", frame.id),
                        CURE,
                    )
                })?;
                let stretch = 1.0 + flight.expansion * (flight.temperature - temperature) * 1e-6;
                (flight.c1, flight.c2) = (flight.c1 * stretch, flight.c2 / stretch);
                Ok(Axes::Stored(flight, ramp))
            }
        }
    }
}

fn numbers(row: &rusqlite::Row) -> rusqlite::Result<[f64; 8]> {
    let mut numbers = [0.0; 8];
    for (index, number) in numbers.iter_mut().enumerate() {
        *number = row.get::<_, Option<f64>>(index + 1)?.unwrap_or(0.0);
    }
    Ok(numbers)
}

impl Axes {
    pub fn mz(&self, bin: u32) -> f64 {
        match self {
            Self::Linear { root_mz, .. } => (root_mz[0] + root_mz[1] * f64::from(bin)).powi(2),
            Self::Stored(flight, _) => {
                let time = f64::from(bin) * flight.timebase + flight.delay - flight.c0;
                let square = 1e12 / flight.c1;
                (2.0 * time / (square.sqrt() + (square + 4.0 * flight.c2 * time).sqrt())).powi(2)
                    - flight.c4
            }
        }
    }

    pub fn mobility(&self, scan: f64) -> f32 {
        match *self {
            Self::Linear { mobility, .. } => (mobility[0] + mobility[1] * scan) as f32,
            Self::Stored(_, Ramp([c0, c1, c2, c3, c4, _, c6, c7])) => {
                let voltage = c2 + (c3 - c2) / c1 * (scan - c4 - c0);
                (1.0 / (c6 + c7 / voltage)) as f32
            }
        }
    }
}

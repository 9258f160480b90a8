//! What a calibration is fitted to: ions whose mass error is known, and where they were seen.

use serde::{Deserialize, Serialize};

use crate::chem::mass;

/// An ion whose true m/z is known.
#[derive(Clone, Copy, Debug)]
pub struct Point {
    pub coordinates: Coordinates,
    /// Observed minus true, in the unit of the fit.
    pub error: f64,
    /// Points of one peptide or compound share their faults, so they are left out together.
    pub group: u64,
    pub precision: Precision,
}

/// Points of each precision have a spread of their own, and are weighted by it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Precision {
    /// As good as the run offers.
    Fine,
    /// A precursor with no feature: measured in one scan, where the others are averaged over many.
    Rough,
}

/// The ions that one fit corrects.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum IonKind {
    Precursor,
    HighResolutionFragment,
    IonTrapFragment,
}

impl IonKind {
    pub fn unit(self) -> Unit {
        match self {
            Self::Precursor | Self::HighResolutionFragment => Unit::Ppm,
            Self::IonTrapFragment => Unit::Da,
        }
    }
}

/// The unit of a mass error.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub enum Unit {
    #[default]
    #[serde(rename = "ppm")]
    Ppm,
    Da,
}

impl Unit {
    pub fn name(self) -> &'static str {
        match self {
            Self::Ppm => "ppm",
            Self::Da => "Da",
        }
    }

    /// The error of an observed m/z, in this unit.
    pub fn error(self, observed: f64, expected: f64) -> f64 {
        match self {
            Self::Ppm => mass::ppm(observed, expected),
            Self::Da => observed - expected,
        }
    }

    /// No instrument that is worth calibrating is further off.
    pub(super) fn largest_error(self) -> f64 {
        match self {
            Self::Ppm => 1000.0,
            Self::Da => 1.0,
        }
    }
}

/// Something that the error may depend on.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Dimension {
    Rt,
    Mz,
    Mobility,
}

impl Dimension {
    pub const ALL: [Self; 3] = [Self::Rt, Self::Mz, Self::Mobility];
}

/// Where an ion was seen.
#[derive(Clone, Copy, Debug)]
pub struct Coordinates {
    pub mz: f64,
    /// In minutes.
    pub rt: Option<f64>,
    pub mobility: Option<f32>,
}

impl Coordinates {
    /// A mobility that is not positive counts as unknown.
    pub fn new(mz: f64, rt: Option<f64>, mobility: Option<f32>) -> Self {
        Self {
            mz,
            rt,
            mobility: mobility.filter(|&mobility| mobility > 0.0),
        }
    }

    pub fn get(&self, dimension: Dimension) -> Option<f64> {
        match dimension {
            Dimension::Rt => self.rt,
            Dimension::Mz => Some(self.mz),
            Dimension::Mobility => self.mobility.map(f64::from),
        }
    }
}

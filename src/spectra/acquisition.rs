//! How a scan was taken, as far as its file says.

use std::ops::RangeInclusive;

use serde::{Deserialize, Serialize};

use crate::tables::Text;

/// The kind of device that measured m/z, from the coarsest to the finest.
///
/// A converter may state one analyser for a whole run of a hybrid instrument, so this is a prior,
/// and the peaks have the last word.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Analyser {
    Quadrupole,
    IonTrap,
    /// The Astral analyser is one too.
    TimeOfFlight,
    /// An Orbitrap or an FT-ICR cell. Converters often call the one by the other's name.
    FourierTransform,
}

impl Analyser {
    /// As an adjective: "the ion-trap scans".
    pub fn name(self) -> &'static str {
        match self {
            Self::Quadrupole => "quadrupole",
            Self::IonTrap => "ion-trap",
            Self::TimeOfFlight => "TOF",
            Self::FourierTransform => "Orbitrap or FT-ICR",
        }
    }

    /// Whether it tells apart ions of one nominal mass.
    pub fn is_high_resolution(self) -> bool {
        self >= Self::TimeOfFlight
    }
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Acquisition {
    pub analyser: Option<Analyser>,
    /// The instrument's nominal setting.
    pub resolving_power: Option<f32>,
    /// Which of a Waters method's functions, or experiments, took the scan.
    pub function: Option<u16>,
    /// The stretches of m/z that an MS1 scan looked at, in rising order. Empty if not stated.
    pub windows: Vec<RangeInclusive<f64>>,
    /// Whether the file calls its points a profile. That is often wrong.
    pub is_flagged_profile: bool,
    /// How long ions were collected, in milliseconds.
    pub injection_time: Option<f32>,
    /// The id of the spectrum in which the precursor was seen.
    pub parent: Option<Text>,
}

impl Acquisition {
    /// Where nothing but the analyser is known.
    pub fn by(analyser: Analyser) -> Self {
        Self {
            analyser: Some(analyser),
            ..Self::default()
        }
    }
}

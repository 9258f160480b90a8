//! A program's `--summary` file, as far as the report reads it.

use std::collections::BTreeMap;

use serde::Deserialize;
use serde::de::DeserializeOwned;
use serde_json::{Map, Value};

use crate::calibration::ErrorSample;
use crate::features::Mode;
use crate::measuring::Verdict;

#[derive(Deserialize)]
pub struct Summary {
    pub program: String,
    pub version: String,
    /// By the names of the program's flags.
    #[serde(default)]
    pub settings: Value,
    #[serde(default)]
    pub measured: Measured,
    #[serde(default)]
    pub verdicts: Vec<Verdict>,
    #[serde(default)]
    pub counts: BTreeMap<String, f64>,
    #[serde(default)]
    pub warnings: Vec<String>,
}

/// What a program took from the data.
///
/// The long lists have fields of their own, in which they take a tenth of the room.
#[derive(Default, Deserialize)]
pub struct Measured {
    /// Pairs of a time in minutes and the summed MS1 intensity.
    pub ion_current: Option<Vec<[Option<f32>; 2]>>,
    pub precursor_errors: Option<ErrorSample>,
    pub negative_precursor_errors: Option<ErrorSample>,
    pub fragment_errors: Option<ErrorSample>,
    #[serde(flatten)]
    others: Map<String, Value>,
}

impl Summary {
    pub fn mode(&self) -> Option<Mode> {
        Mode::deserialize(&self.settings["mode"]).ok()
    }

    /// A measured value that has no field of its own, if it is there and is a `T`.
    pub fn measured<T: DeserializeOwned>(&self, name: &str) -> Option<T> {
        T::deserialize(self.measured.others.get(name)?).ok()
    }
}

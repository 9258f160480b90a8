//! The little that is kept of a run's large files, so that a thousand runs fit in memory.

use std::collections::BTreeMap;

use serde::Deserialize;
use serde::de::DeserializeOwned;
use serde_json::{Map, Value};

use super::plot::{Cells, Histogram, span};
use crate::calibration::Errors;
use crate::numeric::stats::{median, quantile};
use crate::tables::features::Feature;

/// A `--summary` file.
#[derive(Deserialize)]
pub struct Summary {
    pub program: String,
    pub version: String,
    #[serde(default)]
    pub settings: Value,
    #[serde(default)]
    pub(super) measured: Measured,
    #[serde(default)]
    pub counts: BTreeMap<String, f64>,
    #[serde(default)]
    pub warnings: Vec<String>,
}

/// The long lists have types of their own, in which they take a tenth of the room.
#[derive(Default, Deserialize)]
pub(super) struct Measured {
    pub ion_current: Option<Vec<[Option<f32>; 2]>>,
    pub precursor_errors: Option<Errors>,
    pub negative_precursor_errors: Option<Errors>,
    pub fragment_errors: Option<Errors>,
    #[serde(flatten)]
    others: Map<String, Value>,
}

impl Summary {
    pub fn measured<T: DeserializeOwned>(&self, what: &str) -> Option<T> {
        T::deserialize(self.measured.others.get(what)?).ok()
    }
}

pub struct FeatureDigest {
    pub count: usize,
    pub(super) map: Cells,
    /// Features by charge, with 0 for an unknown one.
    pub(super) charges: BTreeMap<u8, usize>,
    /// In seconds: at half height, or from start to end in a table that lacks it.
    pub(super) widths: Histogram,
    pub(super) median_width: Option<f64>,
    pub(super) at_half_height: bool,
}

impl FeatureDigest {
    pub fn of(features: &[Feature]) -> Self {
        let mut charges = BTreeMap::new();
        features
            .iter()
            .for_each(|feature| *charges.entry(feature.charge.unwrap_or(0)).or_default() += 1);
        let at_half_height = features.iter().any(|feature| feature.fwhm.is_some());
        let width = |f: &Feature| {
            if at_half_height {
                f.fwhm.map(f64::from)
            } else {
                Some(f.rt_end - f.rt_start)
            }
        };
        let widths = features
            .iter()
            .filter_map(width)
            .filter(|&minutes| minutes > 0.0)
            .map(|minutes| 60.0 * minutes);
        let places = features.iter().map(|feature| (feature.rt_apex, feature.mz));
        Self {
            count: features.len(),
            map: Cells::density(
                span(places.clone().map(|p| p.0)),
                span(places.clone().map(|p| p.1)),
                places,
            ),
            charges,
            widths: Histogram::of(
                span([0.0].into_iter().chain(quantile(widths.clone(), 0.98))),
                widths.clone(),
            ),
            median_width: median(widths),
            at_half_height,
        }
    }
}

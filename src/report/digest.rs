//! The little that is kept of a run's features, so that a thousand runs fit in memory.

use std::collections::{BTreeMap, BTreeSet};

use super::SECONDS_PER_MINUTE;
use super::close_ups::strong_and_middling;
use super::plot::{Grid, Histogram, Point, span};
use crate::chem::mass::Polarity;
use crate::numeric::stats::{median, quantile};
use crate::tables::features::Feature;

/// The histogram of widths ends at this quantile, so that a few very wide peaks do not squash it.
const WIDEST_SHOWN: f64 = 0.98;

/// Stands for the charge of a feature that has none.
pub const UNKNOWN_CHARGE: u8 = 0;

pub struct FeatureDigest {
    pub count: usize,
    pub polarities: BTreeSet<Polarity>,
    /// The features' density over time and m/z.
    pub map: Grid,
    pub counts_by_charge: BTreeMap<u8, usize>,
    pub width_measure: WidthMeasure,
    /// In seconds.
    pub widths: Histogram,
    /// In seconds.
    pub median_width: Option<f64>,
    /// Those to draw close-ups of.
    pub examples: Vec<Feature>,
}

/// How the width of a feature's elution peak is taken.
#[derive(Clone, Copy)]
pub enum WidthMeasure {
    AtHalfHeight,
    /// For a table that lacks the width at half height.
    StartToEnd,
}

impl WidthMeasure {
    fn best_for(features: &[Feature]) -> Self {
        if features.iter().any(|feature| feature.fwhm.is_some()) {
            Self::AtHalfHeight
        } else {
            Self::StartToEnd
        }
    }

    fn minutes(self, feature: &Feature) -> Option<f64> {
        match self {
            Self::AtHalfHeight => feature.fwhm.map(f64::from),
            Self::StartToEnd => Some(feature.rt_end - feature.rt_start),
        }
    }
}

impl FeatureDigest {
    pub fn of(features: &[Feature]) -> Self {
        let width_measure = WidthMeasure::best_for(features);
        let widths = features
            .iter()
            .filter_map(|feature| width_measure.minutes(feature))
            .filter(|&minutes| minutes > 0.0)
            .map(|minutes| SECONDS_PER_MINUTE * minutes);
        let widest = quantile(widths.clone(), WIDEST_SHOWN).unwrap_or(0.0);
        Self {
            count: features.len(),
            polarities: polarities(features),
            map: feature_map(features),
            counts_by_charge: count_by_charge(features),
            width_measure,
            widths: Histogram::of(span([0.0, widest]), widths.clone()),
            median_width: median(widths),
            examples: strong_and_middling(features, |feature| feature.intensity),
        }
    }
}

fn polarities(features: &[Feature]) -> BTreeSet<Polarity> {
    let is_there = |&polarity: &Polarity| features.iter().any(|one| one.polarity == Some(polarity));
    let both = [Polarity::Positive, Polarity::Negative];
    both.into_iter().filter(is_there).collect()
}

fn feature_map(features: &[Feature]) -> Grid {
    let apexes: Vec<Point> = features
        .iter()
        .map(|feature| Point::new(feature.rt_apex, feature.mz))
        .collect();
    let times = span(apexes.iter().map(|apex| apex.x));
    let mzs = span(apexes.iter().map(|apex| apex.y));
    Grid::density(times, mzs, &apexes)
}

fn count_by_charge(features: &[Feature]) -> BTreeMap<u8, usize> {
    let mut counts = BTreeMap::new();
    for feature in features {
        let charge = feature.charge.unwrap_or(UNKNOWN_CHARGE);
        *counts.entry(charge).or_default() += 1;
    }
    counts
}

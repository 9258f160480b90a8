//! Looks up features by time and m/z.
//!
//! The run is cut into *stretches* of equal time, and each lists the features that reach into it.

use std::ops::RangeInclusive;

use rayon::prelude::*;

use super::uncalibrated_mz;
use crate::spectra::Spectrum;
use crate::tables::features::Feature;

const STRETCHES: usize = 128;
/// Keeps a stretch from having no length when all spectra have one time.
const MIN_STRETCH_MINUTES: f64 = 1e-3;

pub struct FeatureIndex<'a> {
    /// The time of the first spectrum.
    start: f64,
    stretch_minutes: f64,
    /// Each in order of m/z.
    stretches: Vec<Vec<Entry<'a>>>,
}

#[derive(Clone, Copy)]
struct Entry<'a> {
    /// Uncalibrated. It is copied here so that a search need not visit the features.
    mz: f64,
    feature: &'a Feature,
}

impl<'a> FeatureIndex<'a> {
    /// Covers the times of the spectra, with each feature widened by `margin` minutes on both sides.
    pub fn new(features: &'a [Feature], ms2: &[Spectrum], margin: f64) -> Self {
        let mut start = f64::INFINITY;
        let mut end = 0f64;
        for rt in ms2.iter().filter_map(|spectrum| spectrum.rt) {
            start = start.min(rt);
            end = end.max(rt);
        }
        let mut index = Self {
            start,
            stretch_minutes: ((end - start) / STRETCHES as f64).max(MIN_STRETCH_MINUTES),
            stretches: vec![Vec::new(); STRETCHES],
        };

        for feature in features {
            let mz = uncalibrated_mz(feature);
            let first = index.stretch_at(feature.rt_start - margin);
            let last = index.stretch_at(feature.rt_end + margin);
            for stretch in first..=last {
                index.stretches[stretch].push(Entry { mz, feature });
            }
        }
        index
            .stretches
            .par_iter_mut()
            .for_each(|stretch| stretch.sort_by(|a, b| a.mz.total_cmp(&b.mz)));
        index
    }

    /// A time outside the run belongs to the first or the last stretch.
    fn stretch_at(&self, rt: f64) -> usize {
        let stretch = ((rt - self.start) / self.stretch_minutes) as usize;
        stretch.min(STRETCHES - 1)
    }

    /// The features with a monoisotopic m/z in a range that elute at or near a time, by m/z.
    pub fn near(&self, rt: f64, mz: RangeInclusive<f64>) -> impl Iterator<Item = &'a Feature> {
        let stretch = &self.stretches[self.stretch_at(rt)];
        let start = stretch.partition_point(|entry| entry.mz < *mz.start());
        stretch[start..]
            .iter()
            .take_while(move |entry| entry.mz <= *mz.end())
            .map(|entry| entry.feature)
    }
}

//! Hills: the elution peaks of single isotopes.
//!
//! A stream has very many hills, so they do not own their profiles. Each task writes the hills that
//! it finds, and their profiles end to end, to a [`Batch`]. [`Hills`] joins the batches.

mod mz;
mod similarity;

use std::ops::Range;

pub use mz::{MzEstimate, WeightedMz};
use rayon::prelude::*;
pub use similarity::Similarity;

use super::profile::argmax;
use super::scatter::Scatter;
use super::stream::Stream;
use super::trace::Centroid;
use crate::parallel;

#[derive(Clone, Copy, Default)]
pub struct Hill {
    /// The mean of the centroids' m/z, weighted by intensity.
    pub mz: f64,
    /// The standard error of `mz`, from the hill's own centroids.
    pub mz_error: f32,
    /// `mz_error`, but no less than the stream's scatter makes likely: a few centroids can agree
    /// by luck.
    pub cautious_mz_error: f32,
    /// Weighted by intensity. Zero in a run without mobility.
    pub mobility: f32,
    /// The top of the profile.
    pub height: f32,
    pub first_scan: u32,
    pub apex_scan: u32,
    /// One past the last scan.
    pub end_scan: u32,
    /// Fewer than the scans, if the hill has gaps.
    pub n_centroids: u32,
    profile: ProfileAddress,
}

/// Where a hill's profile starts.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
struct ProfileAddress {
    batch: u32,
    offset: u32,
}

impl Hill {
    #[inline]
    pub fn scans(&self) -> Range<usize> {
        self.first_scan as usize..self.end_scan as usize
    }

    /// The scans that both hills cover. The range is empty if there are none.
    pub fn common_scans(&self, other: &Self) -> Range<usize> {
        let first = self.first_scan.max(other.first_scan);
        let end = self.end_scan.min(other.end_scan);
        first as usize..end as usize
    }

    /// Whether the other hill's mobility is within `percent` of this one's.
    pub fn same_mobility(&self, other: &Self, percent: f64) -> bool {
        let difference = (self.mobility - other.mobility).abs();
        f64::from(difference) <= f64::from(self.mobility) * percent / 100.0
    }
}

/// What is needed to tell how well a hill's m/z is known.
#[derive(Clone, Copy)]
pub struct ErrorModel<'a> {
    /// The floor of each scan.
    floors: &'a [f32],
    scatter: Scatter,
    /// The number of resamples, if the error is to come from a bootstrap.
    bootstrap: Option<u16>,
}

impl<'a> ErrorModel<'a> {
    pub fn new(stream: &'a Stream, scatter: Scatter, bootstrap: Option<u16>) -> Self {
        Self {
            floors: &stream.floors,
            scatter,
            bootstrap,
        }
    }

    /// The standard error of the mean that these centroids show.
    fn observed(&self, centroids: &[Centroid], mz: WeightedMz) -> f64 {
        match self.bootstrap {
            Some(resamples) => mz.bootstrap_error(centroids, resamples),
            None => mz.limit_error(centroids),
        }
    }

    /// The standard error that the stream's scatter predicts, taking the hill as so many copies of
    /// its tallest centroid as give the same total intensity.
    fn expected(&self, centroids: &[Centroid], mz: WeightedMz, apex_scan: u32) -> f64 {
        let intensities = centroids.iter().map(|centroid| centroid.intensity);
        let tallest = intensities.fold(0.0, f32::max);
        let over_floor = tallest / self.floors[apex_scan as usize];
        let copies = mz.total_intensity / f64::from(tallest);
        self.scatter.sd(mz.mean, f64::from(over_floor)) / copies.sqrt()
    }
}

/// The hills that one task found.
#[derive(Default)]
pub struct Batch {
    hills: Vec<Hill>,
    profiles: Vec<f32>,
}

impl Batch {
    /// Adds the hill of these centroids, whose `profile` starts in `first_scan`.
    pub fn push(
        &mut self,
        centroids: &[Centroid],
        first_scan: u32,
        profile: &[f32],
        errors: ErrorModel,
    ) {
        let mz = WeightedMz::of(centroids);
        let apex = argmax(profile);
        let apex_scan = first_scan + apex as u32;
        let observed_error = errors.observed(centroids, mz);
        let expected_error = errors.expected(centroids, mz, apex_scan);
        let weighted_mobility: f64 = centroids
            .iter()
            .map(|centroid| f64::from(centroid.mobility) * f64::from(centroid.intensity))
            .sum();
        self.hills.push(Hill {
            mz: mz.mean,
            mz_error: observed_error as f32,
            cautious_mz_error: observed_error.max(expected_error) as f32,
            mobility: (weighted_mobility / mz.total_intensity) as f32,
            height: profile[apex],
            first_scan,
            apex_scan,
            end_scan: first_scan + profile.len() as u32,
            n_centroids: centroids.len() as u32,
            profile: ProfileAddress {
                // Known only when the batches are joined.
                batch: 0,
                offset: self.profiles.len() as u32,
            },
        });
        self.profiles.extend_from_slice(profile);
    }
}

/// The hills of a stream, with their profiles.
pub struct Hills {
    /// A hill is known by its index here.
    pub all: Vec<Hill>,
    /// The profiles of each batch.
    profiles: Vec<Vec<f32>>,
}

impl Hills {
    /// Keeps the order of the batches and of the hills in each.
    pub fn join(batches: Vec<Batch>) -> Self {
        let count = batches.iter().map(|batch| batch.hills.len()).sum();
        let mut all = parallel::with_capacity(count);
        let mut profiles = Vec::new();
        for (number, batch) in batches.into_iter().enumerate() {
            all.extend(batch.hills.into_iter().map(|mut hill| {
                hill.profile.batch = number as u32;
                hill
            }));
            profiles.push(batch.profiles);
        }
        Self { all, profiles }
    }

    pub fn sort_by_mz(&mut self) {
        // Positive numbers order as their bits do. The address breaks ties in a fixed way.
        self.all
            .par_sort_unstable_by_key(|hill| (hill.mz.to_bits(), hill.profile));
    }

    /// The hill's intensity in each of its scans.
    #[inline]
    pub fn profile(&self, hill: &Hill) -> &[f32] {
        let ProfileAddress { batch, offset } = hill.profile;
        &self.profiles[batch as usize][offset as usize..][..hill.scans().len()]
    }
}

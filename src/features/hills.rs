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
use crate::numeric::lanes::LANES;
use crate::parallel;
use crate::prefetch::prefetch;

/// So many values can be read past the end of any profile, as vector instructions need.
pub const PROFILE_PADDING: usize = LANES;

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
#[derive(Clone, Copy, Default)]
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
        for (number, mut batch) in batches.into_iter().enumerate() {
            all.extend(batch.hills.into_iter().map(|mut hill| {
                hill.profile.batch = number as u32;
                hill
            }));
            batch.profiles.extend([0.0; PROFILE_PADDING]);
            profiles.push(batch.profiles);
        }
        Self { all, profiles }
    }

    /// Sorts the hills by m/z, and lays their profiles out in that order too. An ion's isotopes
    /// are then close together in memory.
    pub fn by_mz(batches: Vec<Batch>) -> Self {
        const HILLS_PER_TASK: usize = 4096;

        // Positive numbers order as their bits do. The place breaks ties in a fixed way.
        let mut order = parallel::with_capacity(batches.iter().map(|b| b.hills.len()).sum());
        for (number, batch) in (0_u32..).zip(&batches) {
            let places = (0_u32..).zip(&batch.hills);
            order.extend(places.map(|(place, hill)| (hill.mz.to_bits(), number, place)));
        }
        order.par_sort_unstable();

        let mut all: Vec<Hill> = order
            .into_par_iter()
            .map(|(_, number, place)| {
                let mut hill = batches[number as usize].hills[place as usize];
                hill.profile.batch = number;
                hill
            })
            .collect();
        let tasks = all.par_chunks_mut(HILLS_PER_TASK).enumerate();
        let profiles = tasks.map(|(number, hills)| move_profiles(hills, &batches, number as u32));
        Self {
            profiles: profiles.collect(),
            all,
        }
    }

    /// Brings some hills into the cache, with their profiles.
    pub fn prefetch(&self, hills: Range<usize>) {
        let hills = &self.all[hills];
        prefetch(hills);
        for batch in hills.chunk_by(|a, b| a.profile.batch == b.profile.batch) {
            let from_first = self.padded_profile(&batch[0]);
            let from_last = self.padded_profile(&batch[batch.len() - 1]);
            prefetch(&from_first[..from_first.len() - from_last.len()]);
        }
    }

    /// The hill's profile, followed by at least [`PROFILE_PADDING`] values that mean nothing.
    #[inline]
    pub fn padded_profile(&self, hill: &Hill) -> &[f32] {
        let ProfileAddress { batch, offset } = hill.profile;
        &self.profiles[batch as usize][offset as usize..]
    }

    /// The hill's intensity in each of its scans.
    #[inline]
    pub fn profile(&self, hill: &Hill) -> &[f32] {
        &self.padded_profile(hill)[..hill.scans().len()]
    }
}

/// Copies the hills' profiles out of their batches, to be the batch of this number.
fn move_profiles(hills: &mut [Hill], batches: &[Batch], number: u32) -> Vec<f32> {
    let scans: usize = hills.iter().map(|hill| hill.scans().len()).sum();
    let mut profiles = Vec::with_capacity(scans + PROFILE_PADDING);
    for hill in hills {
        let ProfileAddress { batch, offset } = hill.profile;
        hill.profile = ProfileAddress {
            batch: number,
            offset: profiles.len() as u32,
        };
        let old = &batches[batch as usize].profiles[offset as usize..];
        profiles.extend_from_slice(&old[..hill.scans().len()]);
    }
    profiles.extend([0.0; PROFILE_PADDING]);
    profiles
}

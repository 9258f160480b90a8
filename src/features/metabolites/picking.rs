//! Makes a hill of each peak that stands out from its surroundings and passes the filters.

use rayon::prelude::*;

use super::descriptors::Descriptors;
use super::floor;
use super::peaks::Chromatogram;
use super::regions::Region;
use super::surroundings::{Nature, Surroundings};
use crate::features::hills::{Batch, ErrorModel, Hills};
use crate::features::trace::Centroid;
use crate::notes::Notes;

const REGIONS_PER_TASK: usize = 64;
/// A peak needs this many centroids, or `--min-scans` if that is fewer.
const MIN_PEAK_CENTROIDS: usize = 4;

/// What one task found.
#[derive(Default)]
struct Picked {
    hills: Batch,
    /// One for each hill.
    descriptors: Vec<Descriptors>,
    /// The number of peaks that were left out as pieces of a band.
    in_bands: usize,
    /// And as pieces of a background ion.
    in_background: usize,
}

/// The hills of all regions, and the descriptors of each hill.
pub fn find_hills(
    regions: &[Region],
    surroundings: &Surroundings,
    errors: ErrorModel,
    notes: &mut Notes,
) -> (Hills, Vec<Descriptors>) {
    let tasks: Vec<Picked> = regions
        .par_chunks(REGIONS_PER_TASK)
        .map(|regions| {
            let mut picked = Picked::default();
            for region in regions {
                pick_peaks(region, surroundings, errors, &mut picked);
            }
            picked
        })
        .collect();

    let in_bands = tasks.iter().map(|picked| picked.in_bands).sum();
    notes.skip("peaks in bands of noise", in_bands);
    let in_background = tasks.iter().map(|picked| picked.in_background).sum();
    notes.skip("ripples of background ions", in_background);
    let mut batches = Vec::new();
    let mut descriptors = Vec::new();
    for picked in tasks {
        batches.push(picked.hills);
        descriptors.extend(picked.descriptors);
    }
    (Hills::join(batches), descriptors)
}

fn pick_peaks(
    region: &[Centroid],
    surroundings: &Surroundings,
    errors: ErrorModel,
    picked: &mut Picked,
) {
    let resolved = surroundings.resolved;
    let min_centroids = resolved.min_scans.min(MIN_PEAK_CENTROIDS);
    let trace = Chromatogram::analyse(region, surroundings.stream, resolved);
    for peak in trace.peaks() {
        let first_scan = trace.scan(peak.start);
        let centroids = centroids_between(region, first_scan, trace.scan(peak.end));
        if centroids.len() < min_centroids {
            continue;
        }
        let floor = resolved.floors[trace.scan(peak.apex) as usize];
        let area_factor =
            floor::area_factor(&peak, first_scan, centroids, floor, resolved.peak_width);
        let descriptors = Descriptors::of(&peak, centroids, area_factor, &resolved.given.custom);
        if !resolved.keeps_peak(&descriptors) {
            continue;
        }
        let nature = if resolved.given.keep_background {
            Nature::Elution
        } else {
            surroundings.judge(centroids)
        };
        match nature {
            Nature::Band => picked.in_bands += 1,
            Nature::Background => picked.in_background += 1,
            Nature::Elution => {
                picked
                    .hills
                    .push(centroids, first_scan, &peak.profile(), errors);
                picked.descriptors.push(descriptors);
            }
        }
    }
}

fn centroids_between(region: &[Centroid], first_scan: u32, last_scan: u32) -> &[Centroid] {
    let start = region.partition_point(|centroid| centroid.scan < first_scan);
    let end = region.partition_point(|centroid| centroid.scan <= last_scan);
    &region[start..end]
}

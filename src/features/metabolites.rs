//! Metabolite features: regions of interest, the peaks in each, then isotopes grouped.
//!
//! A *region* of interest is a trace that follows one mean m/z. It may hold several elution peaks
//! on a baseline, and in this module a *peak* is one of those. A *descriptor* is a number that
//! describes a peak. A peak whose descriptors pass the filters is a hill.
//!
//! After centWave's regions (Tautenhahn, Böttcher and Neumann, BMC Bioinformatics 9:504, 2008) and
//! the peak picking of TidyMS (Riquelme et al., Metabolites 10:416, 2020).

mod baseline;
mod close_up;
mod descriptors;
mod filter;
mod grouping;
mod peaks;
mod regions;
mod resolved;
mod settings;
mod slabs;

pub use close_up::chromatograms_of;
pub use descriptors::{CustomDescriptor, Peak};
pub use filter::Filter;
pub use peaks::{Chromatogram, Extent};
use rayon::prelude::*;
pub use settings::MetaboliteSettings;

use self::descriptors::Descriptors;
use self::grouping::Group;
use self::regions::Region;
use self::resolved::Resolved;
use super::describe::{IsotopeHill, Outline, describe};
use super::hills::{Batch, ErrorModel, Hills, MzEstimate};
use super::scatter::Scatter;
use super::stream::Stream;
use super::trace::Centroid;
use super::{Found, Settings, StreamFeatures, StreamSummary};

const REGIONS_PER_TASK: usize = 64;
/// A peak needs this many centroids, or `--min-scans` if that is fewer.
const MIN_PEAK_CENTROIDS: usize = 4;

/// Finds the peaks in one stream, and groups their isotopes.
pub(super) fn find(stream: &Stream, scatter: Scatter, settings: &Settings) -> StreamFeatures {
    let (regions, resolved) = find_regions(stream, scatter, settings);
    let errors = ErrorModel::new(stream, scatter, settings.bootstrap);
    let (hills, descriptors) = find_hills(&regions, stream, &resolved, errors);
    let groups = grouping::group_isotopes(&hills, scatter, settings);
    let features = groups
        .par_iter()
        .map(|group| feature(group, &hills, &descriptors, stream))
        .collect();

    let summary = StreamSummary {
        polarity: stream.polarity,
        faims_cv: stream.faims_cv,
        scans: stream.len(),
        mz_tol: resolved.tolerance,
        peak_width_scans: resolved.peak_width,
        min_scans: resolved.min_scans,
        traces: regions.len(),
    };
    StreamFeatures {
        features,
        summary,
        peak_width: resolved.width_verdict,
    }
}

/// The regions that are long and tall enough, and the settings that were measured on the way.
fn find_regions<'a>(
    stream: &Stream,
    scatter: Scatter,
    settings: &'a Settings,
) -> (Vec<Region>, Resolved<'a>) {
    let tolerance = settings.given_tolerance().unwrap_or(scatter.tolerance());
    let mut regions = regions::build(stream, tolerance, settings);
    let resolved = Resolved::new(settings, tolerance, &regions, stream);
    regions.retain(|region| resolved.keeps_region(region));
    (regions, resolved)
}

/// The hills of all regions, and the descriptors of each hill.
fn find_hills(
    regions: &[Region],
    stream: &Stream,
    resolved: &Resolved,
    errors: ErrorModel,
) -> (Hills, Vec<Descriptors>) {
    let (batches, descriptors): (Vec<Batch>, Vec<Vec<Descriptors>>) = regions
        .par_chunks(REGIONS_PER_TASK)
        .map(|regions| pick_peaks(regions, stream, resolved, errors))
        .unzip();
    (Hills::join(batches), descriptors.concat())
}

/// Makes a hill of each peak that passes the filters, and keeps its descriptors.
fn pick_peaks(
    regions: &[Region],
    stream: &Stream,
    resolved: &Resolved,
    errors: ErrorModel,
) -> (Batch, Vec<Descriptors>) {
    let min_centroids = resolved.min_scans.min(MIN_PEAK_CENTROIDS);
    let mut batch = Batch::default();
    let mut kept = Vec::new();
    for region in regions {
        let trace = Chromatogram::analyse(region, stream, resolved);
        for peak in trace.peaks() {
            let first_scan = trace.scan(peak.start);
            let centroids = centroids_between(region, first_scan, trace.scan(peak.end));
            if centroids.len() < min_centroids {
                continue;
            }
            let descriptors = Descriptors::of(&peak, centroids, &resolved.given.custom);
            if resolved.keeps_peak(&descriptors) {
                batch.push(centroids, first_scan, &peak.profile(), errors);
                kept.push(descriptors);
            }
        }
    }
    (batch, kept)
}

fn centroids_between(region: &[Centroid], first_scan: u32, last_scan: u32) -> &[Centroid] {
    let start = region.partition_point(|centroid| centroid.scan < first_scan);
    let end = region.partition_point(|centroid| centroid.scan <= last_scan);
    &region[start..end]
}

/// A feature takes its scans, its m/z and its descriptors from its monoisotopic hill.
fn feature(group: &Group, hills: &Hills, descriptors: &[Descriptors], stream: &Stream) -> Found {
    let isotopes: Vec<IsotopeHill> = group
        .members
        .iter()
        .map(|member| IsotopeHill {
            isotope: member.isotope,
            hill: &hills.all[member.hill],
            part: None,
        })
        .collect();
    let hill = &hills.all[group.monoisotopic_hill()];
    let outline = Outline {
        isotopes: &isotopes,
        scans: hill.scans(),
        monoisotopic: MzEstimate {
            mz: hill.mz,
            error: hill.mz_error.into(),
        },
        charge: group.charge,
    };
    let mut found = describe(&outline, hills, stream);
    descriptors[group.monoisotopic_hill()].copy_to(&mut found);
    found
}

//! Peptide features: centroids are linked into hills, and hills are grouped into isotope patterns.
//!
//! After MaxQuant (Cox and Mann, Nat Biotechnol 26:1367, 2008), Dinosaur (Teleman et al.,
//! J Proteome Res 15:2143, 2016) and AlphaPept (Strauss et al., Nat Commun 15:2168, 2024).

mod competition;
mod contenders;
mod edges;
mod elution;
mod feature;
mod growth;
mod links;
mod matching;
mod mz_steps;
mod nearby;
mod odds;
mod patterns;
mod shares;
mod signal;
mod splitting;
mod starts;
#[cfg(test)]
mod tests;
mod unclaimed;

use rayon::prelude::*;

use self::edges::Edges;
use self::links::Links;
use self::patterns::Graph;
use self::splitting::Splitter;
use super::hills::{Batch, ErrorModel, Hills};
use super::scatter::Scatter;
use super::stream::Stream;
use super::{Settings, StreamFeatures, StreamSummary, width};

const SCANS_PER_TASK: usize = 32;
/// Most traces end within this many scans.
const PREFETCHED_SCANS: usize = 10;
/// Peaks narrower than this many scans at half height are sparsely sampled.
const NARROW_PEAK_SCANS: f32 = 8.0;
/// The relative variance of the height of a centroid at the floor, from counting few ions. It falls
/// in proportion as the centroid grows.
const COUNTING_VARIANCE: f32 = 0.12;

/// Finds the isotope patterns in one stream.
pub(super) fn find(stream: &Stream, scatter: Scatter, settings: &Settings) -> StreamFeatures {
    let tolerance = settings.given_tolerance().unwrap_or(scatter.tolerance());
    let links = Links::new(stream, tolerance, settings);

    let width_verdict = width::measure(links.sample_traces(stream), stream);
    let peak_width = width_verdict.value as f32;
    let min_scans = min_scans(settings, peak_width);
    let splitter = Splitter::new(peak_width, min_scans, scatter, &settings.peptides);
    let errors = ErrorModel::new(stream, scatter, settings.bootstrap);
    let hills = find_hills(links, stream, &splitter, errors);

    let edges = Edges::between(&hills, stream, settings);
    let patterns = competition::compete(Graph {
        hills: &hills,
        edges: &edges,
        crowding: &odds::crowding(&hills.all, stream.len()),
        min_scans,
        stream,
        settings,
    });
    let features = patterns
        .into_par_iter()
        .map(|pattern| feature::from_pattern(&pattern, &hills, stream))
        .collect();

    let summary = StreamSummary {
        polarity: stream.polarity,
        faims_cv: stream.faims_cv,
        scans: stream.len(),
        mz_tol: tolerance,
        peak_width_scans: peak_width,
        min_scans,
        traces: hills.all.len(),
    };
    StreamFeatures {
        features,
        summary,
        peak_width: width_verdict,
    }
}

/// The fewest centroids that make a hill. Where peaks are narrow, a weak isotope has only two.
fn min_scans(settings: &Settings, peak_width: f32) -> usize {
    match settings.min_scans {
        Some(given) => given.into(),
        None if peak_width < NARROW_PEAK_SCANS => 2,
        None => 3,
    }
}

/// Cuts every trace into hills, and sorts those by m/z. The links are large, and are freed here.
fn find_hills(links: Links, stream: &Stream, splitter: &Splitter, errors: ErrorModel) -> Hills {
    let scans: Vec<usize> = (0..stream.len()).collect();
    let batches = scans
        .par_chunks(SCANS_PER_TASK)
        .with_max_len(1)
        .map(|scans| split_traces(scans, &links, stream, splitter.clone(), errors))
        .collect();
    drop(links);
    Hills::by_mz(batches)
}

/// The hills of the traces that start in these scans.
fn split_traces(
    scans: &[usize],
    links: &Links,
    stream: &Stream,
    mut splitter: Splitter,
    errors: ErrorModel,
) -> Batch {
    let mut batch = Batch::default();
    for ahead in 0..PREFETCHED_SCANS {
        links.prefetch(stream, scans[0] + ahead);
    }
    for &scan in scans {
        links.prefetch(stream, scan + PREFETCHED_SCANS);
        links.for_each_trace(stream, scan, |trace| {
            splitter.for_each_hill(trace, stream.floors[scan], |centroids, profile| {
                batch.push(centroids, centroids[0].scan, profile, errors);
            });
        });
    }
    batch
}

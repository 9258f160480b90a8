//! Metabolite features: regions of interest, the peaks in each, then isotopes grouped.
//!
//! After centWave's regions (Tautenhahn, Böttcher and Neumann, BMC Bioinformatics 9:504, 2008) and
//! the peak picking of TidyMS (Riquelme et al., Metabolites 10:416, 2020).

mod baseline;
mod descriptors;
mod grouping;
mod peaks;
mod regions;
mod settings;

pub use descriptors::{Custom, Filter, Peak};
pub use peaks::Trace;
use rayon::prelude::*;
pub use settings::Settings;

use self::descriptors::Descriptors;
use self::settings::Resolved;
use super::Found;
use super::describe::{Part, describe};
use super::hills::{Batch, Context, Hills, Point};
use super::scans::{Scans, Traits};

pub fn find(scans: &Scans, settings: &super::Settings) -> (Vec<Found>, Traits) {
    let (regions, resolved, context) = regions_and_settings(scans, settings);
    let pick = |regions: &[Vec<Point>]| {
        let (mut batch, mut described) = (Batch::default(), Vec::new());
        for region in regions {
            described.extend(pick_peaks(region, &resolved, context, &mut batch));
        }
        (batch, described)
    };
    let (batches, described): (Vec<Batch>, Vec<Vec<Descriptors>>) =
        regions.par_chunks(64).map(pick).unzip();
    let (hills, described) = (Hills::gather(batches), described.concat());
    let groups = grouping::group(&hills, settings);
    let features = groups
        .par_iter()
        .map(|group| feature(group, &hills, &described[group.members[0].1], scans))
        .collect();
    (
        features,
        scans.traits(
            resolved.tolerance,
            resolved.peak_width,
            resolved.min_scans,
            regions.len(),
        ),
    )
}

fn regions_and_settings<'a>(
    scans: &'a Scans,
    settings: &'a super::Settings,
) -> (Vec<Vec<Point>>, Resolved<'a>, Context<'a>) {
    let scatter = scans.scatter();
    let tolerance = settings::tolerance(settings, scatter);
    let mut regions = regions::build(scans, tolerance, settings);
    let resolved = Resolved::new(settings, tolerance, &regions, scans);
    regions.retain(|region| {
        region.len() >= resolved.min_scans
            && region
                .iter()
                .any(|point| point.intensity >= resolved.min_intensity)
    });
    (
        regions,
        resolved,
        Context {
            scans,
            scatter,
            bootstrap: settings.bootstrap,
        },
    )
}

/// Adds a hill for each peak of the region that passes the filters, and returns their descriptors.
fn pick_peaks(
    region: &[Point],
    resolved: &Resolved,
    context: Context,
    batch: &mut Batch,
) -> Vec<Descriptors> {
    let trace = Trace::analyse(region, context.scans, resolved);
    let mut described = Vec::new();
    for peak in trace.peaks() {
        let scans = trace.scan(peak.start)..=trace.scan(peak.end);
        let points = &region[region.partition_point(|point| point.scan < *scans.start())
            ..region.partition_point(|point| point.scan <= *scans.end())];
        if points.len() < resolved.min_scans.min(4) {
            continue;
        }
        let descriptors = Descriptors::of(&peak, points, &resolved.settings.custom);
        if descriptors.height > 0.0
            && resolved
                .filters
                .iter()
                .all(|filter| filter.passes(&descriptors, &resolved.settings.custom))
        {
            let above: Vec<f32> = (peak.start..=peak.end)
                .map(|i| peak.above_baseline(i) as f32)
                .collect();
            batch.push(points, *scans.start(), &above, context);
            described.push(descriptors);
        }
    }
    described
}

fn feature(
    group: &grouping::Group,
    hills: &Hills,
    descriptors: &Descriptors,
    scans: &Scans,
) -> Found {
    let parts: Vec<Part> = group
        .members
        .iter()
        .map(|&(isotope, hill)| Part {
            isotope,
            hill: &hills.hills[hill],
            share: 1.0,
        })
        .collect();
    let first = parts[0].hill;
    let mut found = describe(
        &parts,
        first.scans(),
        (first.mz, first.error.into()),
        group.charge,
        hills,
        scans,
    );
    descriptors.fill(&mut found);
    found
}

/// The analysed region that holds a feature, for a close-up.
pub fn trace_of(
    ms1: &[crate::spectra::Spectrum],
    features: &[crate::tables::features::Feature],
    settings: &super::Settings,
) -> Vec<Option<Trace>> {
    let mut traces: Vec<Option<Trace>> = features.iter().map(|_| None).collect();
    for scans in Scans::split(ms1, settings.polarity.unwrap_or_default()) {
        let (regions, resolved, _) = regions_and_settings(&scans, settings);
        let in_stream = |feature: &crate::tables::features::Feature| {
            feature.polarity.unwrap_or_default() == scans.polarity
                && feature.faims_cv == scans.faims_cv
        };
        for (feature, trace) in features
            .iter()
            .zip(&mut traces)
            .filter(|pair| in_stream(pair.0))
        {
            let miss = |region: &Vec<Point>| {
                let next = region.partition_point(|point| {
                    scans.times[point.scan as usize] < feature.rt_apex - 1e-6
                });
                let covers = scans.times[region[0].scan as usize] <= feature.rt_apex + 1e-6;
                region
                    .get(next)
                    .filter(|_| covers)
                    .map_or(f64::INFINITY, |point| {
                        (point.mz - feature.mz_raw.unwrap_or(feature.mz)).abs()
                    })
            };
            let nearest = regions.iter().min_by(|a, b| miss(a).total_cmp(&miss(b)));
            *trace = nearest
                .filter(|region| miss(region) <= 2.0 * resolved.tolerance.at(feature.mz))
                .map(|region| Trace::analyse(region, &scans, &resolved));
        }
    }
    traces
}

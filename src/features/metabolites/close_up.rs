//! Finds a feature's region again, so that the report can draw it with its baseline and noise.

use super::find_regions;
use super::peaks::Chromatogram;
use super::regions::Region;
use crate::chem::tolerance::Tolerance;
use crate::features::Settings;
use crate::features::saturation::Mended;
use crate::features::scatter::Scatter;
use crate::features::stream::{Stream, Survey};
use crate::features::trace::Centroid;
use crate::notes::Notes;
use crate::spectra::Spectrum;
use crate::tables::features::Feature;

/// Allows for the rounding of a time in a table, in minutes.
const TIME_SLACK: f64 = 1e-6;
/// A region's centroid at the apex may be this many tolerances from the feature's m/z.
const MAX_TOLERANCES: f64 = 2.0;

/// For each feature, the analysed region that holds it, if there is one.
pub fn chromatograms_of(
    ms1: &[Spectrum],
    features: &[Feature],
    settings: &Settings,
) -> Vec<Option<Chromatogram>> {
    let mut chromatograms: Vec<Option<Chromatogram>> = features.iter().map(|_| None).collect();
    let survey = Survey::of(ms1, settings.assumed_polarity(), &mut Notes::default());
    for stream in survey.streams() {
        let (scatter, _) = Scatter::measure(&stream);
        let mended = Mended::of(&stream, scatter);
        let stream = mended.apply(stream);
        let (regions, resolved) = find_regions(&stream, scatter, settings);
        for (feature, chromatogram) in features.iter().zip(&mut chromatograms) {
            // Streams of different functions or analysers can share polarity and voltage.
            if chromatogram.is_none() && is_in_stream(feature, &stream) {
                let region = region_of(feature, &regions, &stream, resolved.tolerance);
                *chromatogram =
                    region.map(|region| Chromatogram::analyse(region, &stream, &resolved));
            }
        }
    }
    chromatograms
}

fn is_in_stream(feature: &Feature, stream: &Stream) -> bool {
    feature.polarity.unwrap_or_default() == stream.polarity && feature.faims_cv == stream.faims_cv
}

/// The region that is nearest to the feature in m/z at the time of its apex.
fn region_of<'a>(
    feature: &Feature,
    regions: &'a [Region],
    stream: &Stream,
    tolerance: Tolerance,
) -> Option<&'a Region> {
    // The spectra are not calibrated, though the feature may be.
    let mz = feature.mz_raw.unwrap_or(feature.mz);
    let max_distance = MAX_TOLERANCES * tolerance.at(feature.mz);
    let (nearest, _) = regions
        .iter()
        .filter_map(|region| {
            let centroid = centroid_at(region, feature.rt_apex, stream)?;
            Some((region, (centroid.mz - mz).abs()))
        })
        .filter(|&(_, distance)| distance <= max_distance)
        .min_by(|(_, a), (_, b)| a.total_cmp(b))?;
    Some(nearest)
}

/// The region's first centroid at or after a time. None if the region does not cover that time.
fn centroid_at<'a>(region: &'a [Centroid], rt: f64, stream: &Stream) -> Option<&'a Centroid> {
    let time = |centroid: &Centroid| stream.times[centroid.scan as usize];
    if time(&region[0]) > rt + TIME_SLACK {
        return None;
    }
    region.get(region.partition_point(|centroid| time(centroid) < rt - TIME_SLACK))
}

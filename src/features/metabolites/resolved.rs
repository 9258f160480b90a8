//! The settings for one stream. Each is as given, or else from a preset, or else measured.

use rayon::prelude::*;

use super::descriptors::Descriptors;
use super::filter::Filter;
use super::regions::Region;
use super::settings::MetaboliteSettings;
use crate::chem::tolerance::Tolerance;
use crate::features::Settings;
use crate::features::profile::{MAX_SMOOTHING_SD, MIN_SMOOTHING_SD, Smoother};
use crate::features::stream::Stream;
use crate::features::trace::Centroid;
use crate::features::width;
use crate::measuring::Verdict;
use crate::numeric::stats::{median, thin};

pub struct Resolved<'a> {
    pub given: &'a MetaboliteSettings,
    pub tolerance: Tolerance,
    /// The usual width of a peak at half height, in scans.
    pub peak_width: f32,
    pub width_verdict: Verdict,
    /// The fewest centroids in a region.
    pub min_scans: usize,
    /// What the tallest centroid of a region must reach.
    min_intensity: f32,
    pub smoother: Smoother,
    /// What lasts for this many scans is background, and no peak.
    pub background_scans: usize,
    /// The floor of each scan, smoothed: that of a single scan follows its injection time.
    pub floors: Vec<f32>,
    filters: Vec<Filter>,
}

impl<'a> Resolved<'a> {
    /// `regions` are all that were built with `tolerance`, however short or weak.
    pub fn new(
        settings: &'a Settings,
        tolerance: Tolerance,
        regions: &[Region],
        stream: &Stream,
    ) -> Self {
        let given = &settings.metabolites;
        let width_verdict = measure_width(regions, stream);
        let peak_width = width_verdict.value as f32;
        Self {
            given,
            tolerance,
            peak_width,
            width_verdict,
            min_scans: min_scans(settings, peak_width),
            min_intensity: min_intensity(given, stream) as f32,
            smoother: smoother(given, peak_width),
            background_scans: background_scans(peak_width, stream),
            floors: smooth_floors(peak_width, stream),
            filters: filters(given),
        }
    }

    /// Whether a region is long and tall enough to be searched for peaks.
    pub fn keeps_region(&self, region: &[Centroid]) -> bool {
        let is_tall = |centroid: &Centroid| centroid.intensity >= self.min_intensity;
        region.len() >= self.min_scans && region.iter().any(is_tall)
    }

    /// Whether a peak rises above its baseline and passes every filter.
    pub fn keeps_peak(&self, descriptors: &Descriptors) -> bool {
        let passes = |filter: &Filter| filter.passes(descriptors, &self.given.custom);
        descriptors.height > 0.0 && self.filters.iter().all(passes)
    }
}

fn measure_width(regions: &[Region], stream: &Stream) -> Verdict {
    const SAMPLED_REGIONS: usize = 4000;

    let strong: Vec<&Region> = regions
        .par_iter()
        .filter(|region| width::is_strong(region, stream))
        .collect();
    let sample: Vec<&Region> = thin(&strong, SAMPLED_REGIONS).copied().collect();
    width::measure(sample.into_par_iter().cloned(), stream)
}

fn min_scans(settings: &Settings, peak_width: f32) -> usize {
    const SHARE_OF_PEAK_WIDTH: f32 = 0.6;
    const FEWEST: f32 = 4.0;
    const MOST: f32 = 12.0;

    match (settings.min_scans, settings.metabolites.separation) {
        (Some(given), _) => given.into(),
        (None, Some(preset)) => preset.min_scans(),
        (None, None) => (SHARE_OF_PEAK_WIDTH * peak_width).clamp(FEWEST, MOST) as usize,
    }
}

fn background_scans(peak_width: f32, stream: &Stream) -> usize {
    /// Overloaded peaks and those of HILIC tail for many usual widths.
    const WIDTHS: f32 = 24.0;
    /// What fills most of a short run is background too, unless the run is hardly longer than a peak.
    const SHARE_OF_RUN: f32 = 0.75;
    const FEWEST_WIDTHS: f32 = 4.0;

    let most_of_run = SHARE_OF_RUN * stream.len() as f32;
    most_of_run
        .min(WIDTHS * peak_width)
        .max(FEWEST_WIDTHS * peak_width)
        .ceil() as usize
}

fn smooth_floors(peak_width: f32, stream: &Stream) -> Vec<f32> {
    let mut floors = Vec::new();
    let smoother = Smoother::new(peak_width.min(MAX_SMOOTHING_SD));
    smoother.apply(&stream.floors, &mut Vec::new(), &mut floors);
    floors
}

fn min_intensity(settings: &MetaboliteSettings, stream: &Stream) -> f64 {
    const OVER_FLOOR: f64 = 2.0;

    match (settings.min_intensity, settings.instrument) {
        (Some(given), _) => given,
        (None, Some(preset)) => preset.min_intensity(),
        (None, None) => {
            let floors = stream.floors.iter().map(|&floor| f64::from(floor));
            OVER_FLOOR * median(floors).unwrap_or(0.0)
        }
    }
}

fn smoother(settings: &MetaboliteSettings, peak_width: f32) -> Smoother {
    const WIDTH_PER_SD: f32 = 6.0;

    match settings.smoothing {
        Some(sd) => Smoother::new(sd as f32),
        None => {
            Smoother::new((peak_width / WIDTH_PER_SD).clamp(MIN_SMOOTHING_SD, MAX_SMOOTHING_SD))
        }
    }
}

/// The filters that were given, and the default ones for descriptors that have none.
fn filters(settings: &MetaboliteSettings) -> Vec<Filter> {
    const MIN_SNR: f64 = 5.0;

    let mut filters = Vec::new();
    if let Some(preset) = settings.separation {
        filters.push(preset.width_filter());
    }
    filters.push(Filter::new("snr", MIN_SNR..=f64::INFINITY));
    for given in &settings.filter {
        filters.retain(|default| default.name != given.name);
    }
    filters.extend_from_slice(&settings.filter);
    filters
}

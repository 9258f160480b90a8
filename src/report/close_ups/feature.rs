//! Draws one feature: an isotope pattern among its centroids, or a metabolite over its baseline.

use std::ops::Range;

use super::panels::{INTENSITY, LOWER_HEIGHT, UPPER_HEIGHT, tallest};
use crate::chem::isotopes::PEPTIDE_STEP;
use crate::chem::mass;
use crate::features::metabolites::{Chromatogram, Extent};
use crate::report::plot::colours::{FAINT, GREEN, INK, MAIN, ORANGE, PALETTE};
use crate::report::plot::{MZ, Mark, Plot, Point, TIME, span, stack};
use crate::spectra::Spectrum;
use crate::tables::features::Feature;

/// The table does not list a feature's centroids. Those within this many ppm of one of its
/// isotopes, and within this share of its mobility, are taken for them. Both are rules of thumb.
const TRACE_TOLERANCE_PPM: f64 = 15.0;
const MOBILITY_TOLERANCE: f32 = 0.03;
/// In minutes. A table's times are rounded, and the first and last scan must still count.
pub const TIME_ROUNDING: f64 = 1e-5;
/// For a table that does not give the number of isotopes.
const ASSUMED_ISOTOPES: usize = 3;
/// In minutes: the least that is shown before and after a feature.
const MIN_TIME_MARGIN: f64 = 0.05;

/// A feature among the centroids around it, and under that its isotopes' traces.
pub fn isotope_pattern(feature: &Feature, ms1: &[Spectrum]) -> String {
    let pattern = Pattern::of(feature);
    let times = times_around(feature);
    let mut signal = Signal::new(pattern.isotopes);
    for scan in ms1 {
        if times.contains(&scan.time()) && is_in_stream(scan, feature) {
            signal.add_scan(scan, &pattern);
        }
    }

    let background = tallest(signal.others, |centroid| centroid.intensity);
    let background = background.iter().map(|centroid| centroid.at);
    let mut map = Plot::new(title(feature), TIME, MZ)
        .wide(UPPER_HEIGHT)
        .x_range(times.clone())
        .y_range(pattern.mzs_around())
        .with(Mark::dots(background, FAINT).legend("other centroids"));

    let top = highest(signal.isotopes.iter().flat_map(|isotope| &isotope.trace));
    let bounds = [feature.rt_start, feature.rt_end].map(|time| Point::new(time, top));
    let mut traces = Plot::new("Isotope traces", TIME, INTENSITY)
        .wide(LOWER_HEIGHT)
        .x_range(times)
        .with(Mark::sticks(bounds, INK).legend("bounds"));

    for (number, isotope) in signal.isotopes.into_iter().enumerate() {
        let colour = PALETTE[number];
        map = map.with(Mark::dots(isotope.centroids, colour).legend(format!("M+{number}")));
        traces = traces.with(Mark::line(isotope.trace, colour));
    }
    stack(&title(feature), &[&map, &traces])
}

/// Where a feature's isotopes are expected in the spectra.
struct Pattern<'a> {
    feature: &'a Feature,
    /// Uncalibrated, as the spectra are.
    first_mz: f64,
    /// The m/z from one isotope to the next.
    spacing: f64,
    /// As many as there are colours, at most.
    isotopes: usize,
}

impl<'a> Pattern<'a> {
    fn of(feature: &'a Feature) -> Self {
        let isotopes = feature.n_isotopes.map_or(ASSUMED_ISOTOPES, usize::from);
        Self {
            feature,
            first_mz: feature.mz_raw.unwrap_or(feature.mz),
            spacing: PEPTIDE_STEP / f64::from(feature.charge.unwrap_or(1)),
            isotopes: isotopes.clamp(1, PALETTE.len()),
        }
    }

    /// The m/z of an isotope's number, which need not be whole.
    fn mz_at(&self, isotope: f64) -> f64 {
        self.first_mz + isotope * self.spacing
    }

    /// Wide enough to show an isotope that was missed, on either side.
    fn mzs_around(&self) -> Range<f64> {
        self.mz_at(-1.5)..self.mz_at(self.isotopes as f64 + 0.5)
    }

    /// The number of the isotope whose trace a centroid is on.
    fn isotope_of(&self, mz: f64, mobility: Option<f32>) -> Option<usize> {
        let nearest = ((mz - self.first_mz) / self.spacing).round() as usize;
        let mz_fits = mass::ppm(mz, self.mz_at(nearest as f64)).abs() <= TRACE_TOLERANCE_PPM;
        let mobility_fits = match (mobility, self.feature.mobility) {
            (Some(found), Some(expected)) => (found / expected - 1.0).abs() <= MOBILITY_TOLERANCE,
            _ => true,
        };
        (nearest < self.isotopes && mz_fits && mobility_fits).then_some(nearest)
    }

    fn elutes_at(&self, time: f64) -> bool {
        let start = self.feature.rt_start - TIME_ROUNDING;
        let end = self.feature.rt_end + TIME_ROUNDING;
        (start..=end).contains(&time)
    }
}

/// The centroids around a feature, sorted into its own and the others.
struct Signal {
    isotopes: Vec<IsotopeSignal>,
    others: Vec<OtherCentroid>,
}

#[derive(Clone, Default)]
struct IsotopeSignal {
    /// The time and m/z of its centroids within the feature's bounds.
    centroids: Vec<Point>,
    /// The time and its intensity in every scan, beyond the bounds too.
    trace: Vec<Point>,
}

struct OtherCentroid {
    /// Its time and m/z.
    at: Point,
    intensity: f64,
}

impl Signal {
    fn new(isotopes: usize) -> Self {
        Self {
            isotopes: vec![IsotopeSignal::default(); isotopes],
            others: Vec::new(),
        }
    }

    fn add_scan(&mut self, scan: &Spectrum, pattern: &Pattern) {
        let time = scan.time();
        let mzs = pattern.mzs_around();
        let mut intensities = vec![0.0; pattern.isotopes];
        for (index, (mz, intensity)) in scan.peaks.iter().enumerate() {
            if !mzs.contains(&mz) {
                continue;
            }
            let at = Point::new(time, mz);
            let intensity = f64::from(intensity);
            let isotope = pattern.isotope_of(mz, scan.peaks.mobility.get(index).copied());
            if let Some(isotope) = isotope {
                intensities[isotope] += intensity;
            }
            match isotope {
                Some(own) if pattern.elutes_at(time) => self.isotopes[own].centroids.push(at),
                _ => self.others.push(OtherCentroid { at, intensity }),
            }
        }
        for (isotope, intensity) in self.isotopes.iter_mut().zip(intensities) {
            isotope.trace.push(Point::new(time, intensity));
        }
    }
}

/// An unknown polarity fits either.
fn is_in_stream(scan: &Spectrum, feature: &Feature) -> bool {
    let polarity_fits = match (scan.polarity, feature.polarity) {
        (Some(of_scan), Some(of_feature)) => of_scan == of_feature,
        _ => true,
    };
    polarity_fits && scan.faims_cv == feature.faims_cv
}

/// A metabolite's trace with its baseline, its noise and the bounds of its peak.
pub fn metabolite(feature: &Feature, trace: &Chromatogram) -> String {
    // A baseline can only be judged on a long stretch, so this is three times the usual one.
    let near = times_around(feature);
    let margin = near.end - near.start;
    let times = near.start - margin..near.end + margin;

    let signal = points_within(&times, trace, trace.intensity.iter().copied());
    let baseline = points_within(&times, trace, trace.baseline.iter().copied());
    let noise_levels = trace
        .baseline
        .iter()
        .zip(&trace.noise)
        .map(|(level, noise)| level + noise);
    let noise = points_within(&times, trace, noise_levels);

    let top = highest(signal.iter());
    let bounds = peak_bounds(feature, trace).into_iter().flatten();
    let bounds = bounds.map(|time| Point::new(time, top));
    let signal_times = signal.iter().map(|point| point.x);
    Plot::new(title(feature), TIME, INTENSITY)
        .wide(UPPER_HEIGHT)
        .x_range(span(signal_times.chain([near.start, near.end])))
        .with(Mark::sticks(bounds, INK).legend("peak bounds"))
        .with(Mark::line(noise, ORANGE).legend("baseline + noise"))
        .with(Mark::line(baseline, GREEN).legend("baseline"))
        .with(Mark::line(signal, MAIN).legend("trace"))
        .svg()
}

/// `values` has one intensity for each scan of the trace.
fn points_within(
    times: &Range<f64>,
    trace: &Chromatogram,
    values: impl Iterator<Item = f32>,
) -> Vec<Point> {
    let scans = trace.time.iter().zip(values);
    scans
        .filter(|&(time, _)| times.contains(time))
        .map(|(&time, value)| Point::new(time, value.into()))
        .collect()
}

/// The start and end time of the trace's peak whose apex is nearest to the feature's.
fn peak_bounds(feature: &Feature, trace: &Chromatogram) -> Option<[f64; 2]> {
    let distance = |peak: &Extent| (trace.time[peak.apex] - feature.rt_apex).abs();
    let peaks = trace.extents.iter();
    let nearest = peaks.min_by(|a, b| distance(a).total_cmp(&distance(b)))?;
    Some([trace.time[nearest.start], trace.time[nearest.end]])
}

fn title(feature: &Feature) -> String {
    let mut title = format!("Feature {}: m/z {:.4}", feature.feature_id, feature.mz);
    if let Some(charge) = feature.charge {
        title += &format!(", charge {charge}");
    }
    title
}

/// The feature's times, and half as long again on either side.
pub fn times_around(feature: &Feature) -> Range<f64> {
    let margin = (0.5 * (feature.rt_end - feature.rt_start)).max(MIN_TIME_MARGIN);
    feature.rt_start - margin..feature.rt_end + margin
}

fn highest<'a>(points: impl Iterator<Item = &'a Point>) -> f64 {
    points.map(|point| point.y).fold(0.0, f64::max)
}

//! One feature or one match, drawn from the spectra.

use crate::calibration::{Calibration, Unit};
use crate::chem::isotopes::PEPTIDE_STEP;
use crate::chem::mass::{self, PROTON};
use crate::chem::peptide::{Peptide, Series};
use crate::chem::tolerance::Tolerance;
use crate::features::metabolites::Trace;
use crate::report::plot::{COLOURS, CONTRAST, FAINT, INK, MAIN, Plot, Shape, span, stack};
use crate::report::run_plots::{MZ, TIME};
use crate::spectra::Spectrum;
use crate::spectra::mzml::Correction;
use crate::tables::features::Feature;
use crate::tables::psms::Psm;

const INTENSITY: &str = "Intensity (counts)";
/// Heights of the upper panel and the lower.
const PANELS: [u32; 2] = [290, 200];
/// The tallest of the centroids or peaks around an item are drawn.
const MAX_BACKGROUND: usize = 800;
/// A trace's centroids lie within this many ppm of its mean, and this share of its mobility.
const TRACE_PPM: f64 = 15.0;
const TRACE_MOBILITY: f32 = 0.03;

fn title(feature: &Feature) -> String {
    let charge = feature
        .charge
        .map(|charge| format!(", charge {charge}"))
        .unwrap_or_default();
    format!(
        "Feature {}: m/z {:.4}{charge}",
        feature.feature_id, feature.mz
    )
}

/// The feature and half as long again on either side.
fn times_around(feature: &Feature) -> std::ops::Range<f64> {
    const LEAST_MARGIN: f64 = 0.05;
    let margin = (0.5 * (feature.rt_end - feature.rt_start)).max(LEAST_MARGIN);
    feature.rt_start - margin..feature.rt_end + margin
}

/// A feature among the centroids around it, and under that its isotopes' traces.
pub fn feature(feature: &Feature, ms1: &[Spectrum]) -> String {
    let (first, step) = (
        feature.mz_raw.unwrap_or(feature.mz),
        PEPTIDE_STEP / f64::from(feature.charge.unwrap_or(1)),
    );
    let isotopes = usize::from(feature.n_isotopes.unwrap_or(3)).clamp(1, COLOURS.len());
    let (times, masses) = (
        times_around(feature),
        first - 1.5 * step..first + (isotopes as f64 + 0.5) * step,
    );
    let in_stream = |scan: &&Spectrum| {
        scan.faims_cv == feature.faims_cv
            && scan
                .polarity
                .zip(feature.polarity)
                .is_none_or(|(a, b)| a == b)
    };
    let (mut others, mut own, mut traces) = (
        Vec::new(),
        vec![Vec::new(); isotopes],
        vec![Vec::new(); isotopes],
    );
    for scan in ms1
        .iter()
        .filter(|scan| times.contains(&scan.time()))
        .filter(in_stream)
    {
        let (rt, mut heights) = (scan.time(), vec![0.0; isotopes]);
        for (index, (mz, height)) in scan
            .peaks
            .iter()
            .enumerate()
            .filter(|peak| masses.contains(&peak.1.0))
        {
            let isotope = ((mz - first) / step).round() as usize;
            let mobilities = scan.peaks.mobility.get(index).zip(feature.mobility);
            let on_trace = isotope < isotopes
                && mass::ppm(mz, first + isotope as f64 * step).abs() <= TRACE_PPM
                && mobilities.is_none_or(|(peak, ion)| (peak / ion - 1.0).abs() <= TRACE_MOBILITY);
            if on_trace {
                heights[isotope] += f64::from(height);
            }
            if on_trace && (feature.rt_start - 1e-5..=feature.rt_end + 1e-5).contains(&rt) {
                own[isotope].push((rt, mz));
            } else {
                others.push(((rt, mz), height));
            }
        }
        traces
            .iter_mut()
            .zip(heights)
            .for_each(|(trace, height)| trace.push((rt, height)));
    }
    let mut map = Plot::new(title(feature), TIME, MZ)
        .wide(PANELS[0])
        .x(times.clone())
        .y(masses);
    map = map.with(Shape::Dots(tallest(others)), FAINT, "other centroids");
    let top = traces
        .iter()
        .flatten()
        .map(|point| point.1)
        .fold(0.0, f64::max);
    let bounds = Shape::Sticks(vec![(feature.rt_start, top), (feature.rt_end, top)]);
    let mut profile = Plot::new("Isotope traces", TIME, INTENSITY)
        .wide(PANELS[1])
        .x(times)
        .with(bounds, INK, "bounds");
    for (isotope, (dots, trace)) in own.into_iter().zip(traces).enumerate() {
        map = map.with(Shape::Dots(dots), COLOURS[isotope], &format!("M+{isotope}"));
        profile = profile.with(Shape::Line(trace), COLOURS[isotope], "");
    }
    stack(&title(feature), [&map, &profile])
}

fn tallest<T>(mut items: Vec<(T, f32)>) -> Vec<T> {
    items.sort_by(|a, b| b.1.total_cmp(&a.1));
    items
        .into_iter()
        .take(MAX_BACKGROUND)
        .map(|item| item.0)
        .collect()
}

/// A metabolite's trace with its baseline, its noise and the bounds of its peak.
pub fn metabolite(feature: &Feature, trace: &Trace) -> String {
    let around = times_around(feature);
    let margin = around.end - around.start;
    let times = around.start - margin..around.end + margin;
    let along = |values: &[f32], raised: f32| -> Vec<(f64, f64)> {
        let points = trace
            .time
            .iter()
            .zip(values)
            .map(|(&rt, value)| (rt, f64::from(value + raised)));
        points.filter(|point| times.contains(&point.0)).collect()
    };
    let signal = along(&trace.intensity, 0.0);
    let top = signal.iter().map(|point| point.1).fold(0.0, f64::max);
    let miss = |bounds: &&[usize; 3]| (trace.time[bounds[1]] - feature.rt_apex).abs();
    let peak = trace
        .bounds
        .iter()
        .min_by(|a, b| miss(a).total_cmp(&miss(b)));
    let bounds = peak
        .into_iter()
        .flat_map(|&[start, _, end]| [start, end])
        .map(|scan| (trace.time[scan], top));
    Plot::new(title(feature), TIME, INTENSITY)
        .wide(PANELS[0])
        .x(span(
            signal
                .iter()
                .map(|point| point.0)
                .chain([around.start, around.end]),
        ))
        .with(Shape::Sticks(bounds.collect()), INK, "peak bounds")
        .with(
            Shape::Line(along(&trace.baseline, trace.noise)),
            COLOURS[4],
            "baseline + noise",
        )
        .with(
            Shape::Line(along(&trace.baseline, 0.0)),
            COLOURS[2],
            "baseline",
        )
        .with(Shape::Line(signal), MAIN, "trace")
        .svg()
}

/// A spectrum with the peptide's ions labelled, and under it their errors.
pub fn spectrum(
    psm: &Psm,
    peptide: &Peptide,
    spectrum: &Spectrum,
    calibration: Option<&Calibration>,
    tolerance: Tolerance,
) -> String {
    let corrected =
        |mz| calibration.map_or(mz, |calibration| calibration.fragment(mz, spectrum.rt));
    let peaks: Vec<(f64, f64)> = spectrum
        .peaks
        .iter()
        .map(|(mz, height)| (corrected(mz), height.into()))
        .collect();
    let (unit, reach) = match tolerance {
        Tolerance::Ppm(ppm) => (Unit::Ppm, ppm),
        Tolerance::Da(da) => (Unit::Da, da),
    };
    let heights = span(peaks.iter().map(|peak| 1.12 * peak.1).chain([0.0]));
    let masses = span(peaks.iter().flat_map(|peak| [peak.0 - 25.0, peak.0 + 25.0]));
    let title = format!(
        "Scan {}: {:.50}, charge {}",
        spectrum.scan, psm.peptide, psm.charge
    );
    let background = Shape::Sticks(tallest(
        peaks.iter().map(|&peak| (peak, peak.1 as f32)).collect(),
    ));
    let mut upper = Plot::new(&title, MZ, INTENSITY)
        .wide(PANELS[0])
        .x(masses.clone())
        .y(heights.clone());
    upper = upper.with(background, FAINT, "unmatched");
    let zero = Shape::Line(vec![(masses.start, 0.0), (masses.end, 0.0)]);
    let mut lower =
        Plot::new("Fragment errors", MZ, &format!("Error ({})", unit.name())).wide(PANELS[1]);
    lower = lower
        .x(masses.clone())
        .y(-reach..reach)
        .with(zero, FAINT, "");

    let series = spectrum
        .selection
        .map_or(Series::By, |selection| selection.series);
    let mut labelled: Vec<(f64, f64)> = Vec::new();
    for (side, colour) in [MAIN, CONTRAST].into_iter().enumerate() {
        let (mut sticks, mut labels, mut errors) = (Vec::new(), Vec::new(), Vec::new());
        for (name, expected) in ions(peptide, series, side, psm.charge) {
            let near = peaks
                .iter()
                .filter(|peak| (peak.0 - expected).abs() <= tolerance.at(expected));
            let Some(&peak) = near.max_by(|a, b| a.1.total_cmp(&b.1)) else {
                continue;
            };
            sticks.push(peak);
            errors.push((peak.0, unit.error(peak.0, expected)));
            labels.push((
                free_place(
                    peak,
                    (masses.end - masses.start, heights.end),
                    &mut labelled,
                ),
                name,
            ));
        }
        upper = upper.with(
            Shape::Sticks(sticks),
            colour,
            &format!("{} ions", series.letters()[side]),
        );
        upper = upper.with(Shape::Labels(labels), colour, "");
        lower = lower.with(Shape::Dots(errors), colour, "");
    }
    stack(&title, [&upper, &lower])
}

/// The names and m/z of the N-terminal (side 0) or C-terminal fragments.
fn ions(
    peptide: &Peptide,
    series: Series,
    side: usize,
    precursor_charge: u8,
) -> Vec<(String, f64)> {
    let (ladder, letter) = (peptide.ladder(series), series.letters()[side]);
    let mut ions = Vec::new();
    for (bond, &(front, back)) in ladder.iter().enumerate() {
        let (number, singly) = [(bond + 1, front), (ladder.len() - bond, back)][side];
        ions.push((format!("{letter}{number}"), singly));
        if precursor_charge > 2 {
            ions.push((format!("{letter}{number}²⁺"), mass::mz(singly - PROTON, 2)));
        }
    }
    ions
}

/// Just above a peak, or as far above as it takes to clear the labels that are there.
fn free_place(peak: (f64, f64), extent: (f64, f64), taken: &mut Vec<(f64, f64)>) -> (f64, f64) {
    /// A label's share of the plot's width and height.
    const LABEL: (f64, f64) = (0.04, 0.055);
    let (width, height) = (LABEL.0 * extent.0, LABEL.1 * extent.1);
    let mut place = (peak.0, peak.1 + height / 4.0);
    let collides = |at: (f64, f64), other: &(f64, f64)| {
        (other.0 - at.0).abs() < width && (other.1 - at.1).abs() < height
    };
    while place.1 + height < extent.1 && taken.iter().any(|other| collides(place, other)) {
        place.1 += height / 2.0;
    }
    taken.push(place);
    place
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_ions_in_the_spectrum_are_labelled() {
        let mut scan = Spectrum::default();
        // The b2 and y5 ions of PEPTIDE, and its y2 ion 100 ppm off.
        [227.1026, 263.1137, 574.2719]
            .into_iter()
            .for_each(|mz| scan.peaks.push(mz, 10.0));
        let psm = Psm {
            charge: 2,
            ..Psm::default()
        };
        let svg = spectrum(
            &psm,
            &"PEPTIDE".parse().unwrap(),
            &scan,
            None,
            Tolerance::Ppm(20.0),
        );
        let is_labelled = |ion: &&str| svg.contains(&format!(">{ion}<"));
        assert_eq!(
            ["b2", "b5", "y2", "y5"]
                .into_iter()
                .filter(is_labelled)
                .collect::<Vec<_>>(),
            ["b2", "y5"]
        );
    }
}

//! Draws one match: its spectrum with the peptide's fragments labelled, and under that their errors.

use std::ops::Range;

use super::panels::{INTENSITY, LOWER_HEIGHT, UPPER_HEIGHT, tallest};
use crate::calibration::{Calibration, Unit};
use crate::chem::fragments::{Bond, Series, Terminus};
use crate::chem::mass::{self, PROTON};
use crate::chem::peptide::Peptide;
use crate::chem::tolerance::Tolerance;
use crate::report::plot::colours::{CONTRAST, FAINT, MAIN};
use crate::report::plot::{Label, MZ, Mark, Plot, Point, span, span_from_zero, stack};
use crate::search::activation;
use crate::spectra::mzml::Correction;
use crate::spectra::{Activation, Spectrum};
use crate::tables::psms::Psm;

/// Room for the labels: a multiple of the tallest peak, and m/z beyond the outermost ones.
const HEADROOM: f64 = 1.12;
const MZ_MARGIN: f64 = 25.0;
/// A label's size, as shares of the plot's width and height.
const LABEL_WIDTH: f64 = 0.04;
const LABEL_HEIGHT: f64 = 0.055;
/// Doubly charged fragments are looked for from this precursor charge on.
const MIN_CHARGE_FOR_DOUBLY_CHARGED: u8 = 3;

/// A fragment in one charge state.
struct ExpectedFragment {
    name: String,
    mz: f64,
}

/// With a calibration, the peaks are drawn where it puts them. `tolerance` is the run's, for a
/// match that has none of its own.
pub fn annotated(
    psm: &Psm,
    peptide: &Peptide,
    spectrum: &Spectrum,
    calibration: Option<&Calibration>,
    tolerance: Tolerance,
) -> String {
    let own_tolerance = psm.fragment_tol.as_ref().and_then(|text| text.parse().ok());
    let tolerance = own_tolerance.unwrap_or(tolerance);
    let peaks = calibrated_peaks(spectrum, calibration);
    let mzs = span(
        peaks
            .iter()
            .flat_map(|peak| [peak.x - MZ_MARGIN, peak.x + MZ_MARGIN]),
    );
    let intensities = span_from_zero(peaks.iter().map(|peak| peak.y), HEADROOM);
    let (unit, max_error) = match tolerance {
        Tolerance::Ppm(ppm) => (Unit::Ppm, ppm),
        Tolerance::Da(da) => (Unit::Da, da),
    };
    let title = format!(
        "Scan {}: {:.50}, charge {}",
        spectrum.scan, psm.peptide, psm.charge
    );

    let background = tallest(peaks.clone(), |peak| peak.y);
    let mut peak_panel = Plot::new(&title, MZ, INTENSITY)
        .wide(UPPER_HEIGHT)
        .x_range(mzs.clone())
        .y_range(intensities.clone())
        .with(Mark::sticks(background, FAINT).legend("unmatched"));
    let mut error_panel = Plot::new("Fragment errors", MZ, &format!("Error ({})", unit.name()))
        .wide(LOWER_HEIGHT)
        .x_range(mzs.clone())
        .y_range(-max_error..max_error)
        .with(Mark::horizontal(&mzs, 0.0, FAINT));

    let series = searched_series(psm, spectrum);
    let mut placer = LabelPlacer::new(&mzs, intensities.end);
    for (terminus, colour) in [(Terminus::N, MAIN), (Terminus::C, CONTRAST)] {
        let mut matched = Vec::new();
        let mut labels = Vec::new();
        let mut errors = Vec::new();
        for fragment in expected_fragments(peptide, &series, terminus, psm.charge) {
            if let Some(peak) = tallest_near(fragment.mz, &peaks, tolerance) {
                matched.push(peak);
                labels.push(placer.place(fragment.name, peak));
                errors.push(Point::new(peak.x, unit.error(peak.x, fragment.mz)));
            }
        }
        let letters: Vec<String> = series
            .iter()
            .map(|series| series.ion_type(terminus).letter().into())
            .collect();
        let legend = format!("{} ions", letters.join(" and "));
        peak_panel = peak_panel
            .with(Mark::sticks(matched, colour).legend(legend))
            .with(Mark::labels(labels, colour));
        error_panel = error_panel.with(Mark::dots(errors, colour));
    }
    stack(&title, &[&peak_panel, &error_panel])
}

/// By the match's activation, or by the spectrum's if the table has none.
fn searched_series(psm: &Psm, spectrum: &Spectrum) -> Vec<Series> {
    let recorded = psm.activation.as_deref().and_then(activation::named);
    let activation = recorded.or_else(|| spectrum.selection?.activation);
    let fragmentation = activation::fragmentation(activation.unwrap_or(Activation::Cid));
    let (first, second) = fragmentation.series();
    [first].into_iter().chain(second).collect()
}

/// Each peak's m/z (x) and intensity (y).
fn calibrated_peaks(spectrum: &Spectrum, calibration: Option<&Calibration>) -> Vec<Point> {
    let mut peaks = Vec::new();
    for (mz, intensity) in spectrum.peaks.iter() {
        let mz = match calibration {
            Some(calibration) => calibration.fragment(mz, spectrum),
            None => mz,
        };
        peaks.push(Point::new(mz, intensity.into()));
    }
    peaks
}

/// The fragments that hold this terminus, from the first bond on.
fn expected_fragments(
    peptide: &Peptide,
    series: &[Series],
    terminus: Terminus,
    precursor_charge: u8,
) -> Vec<ExpectedFragment> {
    let bonds = series.iter().flat_map(|&series| peptide.bonds(series));
    let fragments = bonds.flat_map(Bond::fragments);
    let mut expected = Vec::new();
    for fragment in fragments.filter(|fragment| fragment.terminus == terminus) {
        expected.push(ExpectedFragment {
            name: fragment.to_string(),
            mz: fragment.mz,
        });
        if precursor_charge >= MIN_CHARGE_FOR_DOUBLY_CHARGED {
            expected.push(ExpectedFragment {
                name: format!("{fragment}²⁺"),
                mz: mass::mz(fragment.mz - PROTON, 2),
            });
        }
    }
    expected
}

fn tallest_near(mz: f64, peaks: &[Point], tolerance: Tolerance) -> Option<Point> {
    peaks
        .iter()
        .filter(|peak| (peak.x - mz).abs() <= tolerance.at(mz))
        .max_by(|a, b| a.y.total_cmp(&b.y))
        .copied()
}

/// Keeps labels from covering one another. Its lengths are in the units of the plot's axes.
struct LabelPlacer {
    label_width: f64,
    label_height: f64,
    plot_top: f64,
    taken: Vec<Point>,
}

impl LabelPlacer {
    fn new(mzs: &Range<f64>, plot_top: f64) -> Self {
        Self {
            label_width: LABEL_WIDTH * (mzs.end - mzs.start),
            label_height: LABEL_HEIGHT * plot_top,
            plot_top,
            taken: Vec::new(),
        }
    }

    /// Puts a label just above a peak, or as far above as it takes to clear the earlier ones.
    fn place(&mut self, text: String, peak: Point) -> Label {
        let mut at = Point::new(peak.x, peak.y + self.label_height / 4.0);
        while at.y + self.label_height < self.plot_top && self.is_taken(at) {
            at.y += self.label_height / 2.0;
        }
        self.taken.push(at);
        Label { at, text }
    }

    fn is_taken(&self, at: Point) -> bool {
        self.taken.iter().any(|other| {
            (other.x - at.x).abs() < self.label_width && (other.y - at.y).abs() < self.label_height
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_fragments_in_the_spectrum_are_labelled() {
        let mut spectrum = Spectrum::default();
        // PEPTIDE's b2 ion, its y2 ion 100 ppm off, and its y5 ion.
        for mz in [227.1026, 263.1137, 574.2719] {
            spectrum.peaks.push(mz, 10.0);
        }
        let psm = Psm {
            charge: 2,
            ..Psm::default()
        };
        let peptide = "PEPTIDE".parse().unwrap();

        let svg = annotated(&psm, &peptide, &spectrum, None, Tolerance::Ppm(20.0));

        assert!(svg.contains(">b2<") && svg.contains(">y5<"));
        assert!(!svg.contains(">b5<") && !svg.contains(">y2<"));
    }

    #[test]
    fn a_match_is_drawn_with_the_ions_and_the_tolerance_of_its_search() {
        let mut spectrum = Spectrum::default();
        // PEPTIDE's b2 ion, and its z5 ion 0.2 Da off.
        for mz in [227.1026, 558.4532] {
            spectrum.peaks.push(mz, 10.0);
        }
        let psm = Psm {
            fragment_tol: Some("0.4Da".into()),
            activation: Some("ethcd".into()),
            ..Psm::default()
        };
        let peptide = "PEPTIDE".parse().unwrap();

        let svg = annotated(&psm, &peptide, &spectrum, None, Tolerance::Ppm(20.0));

        assert!(svg.contains(">b2<") && svg.contains(">z5<"));
    }
}

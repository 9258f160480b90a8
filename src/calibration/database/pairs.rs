//! A rough precursor error from complementary fragments, whose masses add up to the precursor's.

use std::ops::Range;

use crate::calibration::Fit;
use crate::calibration::surface::Place;
use crate::chem::mass::{self, PROTON, WATER};
use crate::numeric::stats::{Spread, thin};
use crate::spectra::Spectrum;

const MAX_SPECTRA: usize = 3000;
/// Chance pairs grow with the square of this.
const PEAKS_PER_SPECTRUM: usize = 40;
/// The true pairs must be this many, and this close in ppm; chance pairs spread over 30 ppm and more.
const MIN_PAIRS: f64 = 50.0;
const MAX_SD: f64 = 8.0;
/// Room on either side for drift, and for a difference between features and the instrument's precursors.
const MARGIN: f64 = 5.0;

/// The errors in ppm that the pairs allow, if they say anything. `fragments` calibrates the peaks.
pub fn plausible_errors(ms2: &[Spectrum], fragments: &Fit, max_error: f64) -> Option<Range<f64>> {
    let of_spectrum = |spectrum| {
        errors(spectrum, fragments)
            .into_iter()
            .flatten()
            .filter(|e| e.abs() <= max_error)
    };
    let errors: Vec<f64> = thin(ms2, MAX_SPECTRA).flat_map(of_spectrum).collect();
    let (Spread { centre, sd }, share) = Spread::of_peak(&errors, max_error)?;
    let reach = MARGIN + 2.0 * sd;
    (sd <= MAX_SD && share * errors.len() as f64 >= MIN_PAIRS)
        .then_some(centre - reach..centre + reach)
}

/// The precursor's error if each two of the tallest peaks were the two halves of it.
fn errors(spectrum: &Spectrum, fragments: &Fit) -> Option<Vec<f64>> {
    let selection = spectrum.selection?;
    let (front, back) = selection.series.offsets();
    let observed = (selection.mz - PROTON) * f64::from(selection.charge?) - WATER + front + back;
    let mut peaks: Vec<_> = spectrum.peaks.iter().collect();
    peaks.sort_by(|a, b| b.1.total_cmp(&a.1));
    let corrected = |peak: &(f64, f32)| fragments.correct(Place::new(peak.0, spectrum.rt, None));
    let tallest: Vec<f64> = peaks
        .iter()
        .take(PEAKS_PER_SPECTRUM)
        .map(corrected)
        .collect();
    let sums = tallest
        .iter()
        .enumerate()
        .flat_map(|(i, a)| tallest[..i].iter().map(move |b| a + b));
    Some(sums.map(|sum| mass::ppm(observed, sum)).collect())
}

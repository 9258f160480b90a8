//! A rough precursor error from complementary fragments, whose masses add up to the precursor's.
//!
//! Every two tall peaks of a spectrum are taken for such a *pair*. The true pairs agree on an
//! error, and the chance pairs form a flat background.

use std::ops::Range;

use super::AlignedFragments;
use crate::calibration::peaks;
use crate::calibration::point::Coordinates;
use crate::chem::fragments::{Series, Terminus};
use crate::chem::mass::{self, PROTON, WATER};
use crate::numeric::stats::{Spread, thin};
use crate::spectra::Spectrum;

const MAX_SPECTRA: usize = 3000;
/// Chance pairs grow with the square of this.
const PEAKS_PER_SPECTRUM: usize = 40;
/// The true pairs must be this many, and this close; chance pairs spread over 30 ppm and more.
const MIN_TRUE_PAIRS: f64 = 50.0;
const MAX_SD_PPM: f64 = 8.0;
/// An error is plausible within this many of the true pairs' standard deviations, plus a margin.
const PLAUSIBLE_SDS: f64 = 2.0;
/// Room for drift, and for a difference between features and the instrument's precursors.
const MARGIN_PPM: f64 = 5.0;

/// The precursor errors in ppm that the pairs allow, if they say anything. Only spectra whose peaks
/// can be calibrated do.
pub fn plausible_errors(streams: &[AlignedFragments], max_error: f64) -> Option<Range<f64>> {
    let mut errors = Vec::new();
    for stream in streams.iter().filter(|stream| stream.fit.is_measured()) {
        for spectrum in thin(stream.spectra, MAX_SPECTRA) {
            let of_pairs = pair_errors(spectrum, stream).into_iter();
            errors.extend(of_pairs.filter(|error| error.abs() <= max_error));
        }
    }
    let (Spread { centre, sd }, true_share) = Spread::of_peak(&errors, max_error)?;
    let true_pairs = true_share * errors.len() as f64;
    let is_clear = sd <= MAX_SD_PPM && true_pairs >= MIN_TRUE_PAIRS;
    let half_width = MARGIN_PPM + PLAUSIBLE_SDS * sd;
    is_clear.then_some(centre - half_width..centre + half_width)
}

/// The precursor's error in ppm if each two of the tallest peaks were the two halves of it.
fn pair_errors(spectrum: &Spectrum, stream: &AlignedFragments) -> Vec<f64> {
    let Some(observed_sum) = sum_of_a_pair(spectrum, stream.series) else {
        return Vec::new();
    };
    let mzs: Vec<f64> = peaks::tallest(spectrum.peaks.iter(), PEAKS_PER_SPECTRUM)
        .iter()
        .map(|peak| {
            stream
                .fit
                .correct(Coordinates::new(peak.mz, spectrum.rt, None))
        })
        .collect();
    let mut errors = Vec::new();
    for (index, mz) in mzs.iter().enumerate() {
        for taller_mz in &mzs[..index] {
            errors.push(mass::ppm(observed_sum, mz + taller_mz));
        }
    }
    errors
}

/// What the m/z of two singly charged complementary fragments add up to, going by the precursor.
fn sum_of_a_pair(spectrum: &Spectrum, series: Series) -> Option<f64> {
    let selection = spectrum.selection?;
    let residue_mass = (selection.mz - PROTON) * f64::from(selection.charge?) - WATER;
    let offset = |terminus| series.ion_type(terminus).offset();
    Some(residue_mass + offset(Terminus::N) + offset(Terminus::C))
}

//! Decides whether a spectrum is usable, and turns its points into sorted centroids.

use super::{Peaks, Spectrum, Want, centroid, mobility, profile};
use crate::numeric::random::hash;

/// Why spectra beyond MS2 are skipped, unless MS3 is wanted.
pub const HIGHER_LEVELS: &str = "spectra of MS level 3 or more";
pub const CALIBRATION: &str = "calibration scans";
pub const NO_PRECURSOR: &str = "MS2 spectra with no precursor m/z";

/// About how many spectra the sample is drawn from: enough to tell a share to within a tenth.
const SAMPLE_SIZE: usize = 200;
/// Stands in for the number of spectra where the file does not state it.
const USUAL_SPECTRA: usize = 10_000;

/// What became of one spectrum of the file.
pub enum Verdict {
    Kept {
        spectrum: Box<Spectrum>,
        was_profile: bool,
    },
    /// Unusable. The reason names such spectra in the plural, as the log and the summary show it.
    Skipped(&'static str),
    /// Of an MS level that the step does not need.
    Unwanted,
}

/// What one spectrum of the file gives.
pub struct Outcome {
    pub verdict: Verdict,
    /// Its points, if it belongs to [`Run::fragment_sample`](super::Run::fragment_sample).
    pub sampled: Option<Peaks>,
}

/// Chooses by the id alone, so that the sample does not depend on the threads.
pub fn is_sampled(spectrum: &Spectrum, want: Want, spectra_in_file: Option<usize>) -> bool {
    let spectra = spectra_in_file.unwrap_or(USUAL_SPECTRA);
    let one_in = (spectra / SAMPLE_SIZE).max(1) as u64;
    want.includes(2)
        && matches!(spectrum.level, 2 | 3)
        && hash(spectrum.id.bytes()).is_multiple_of(one_in)
}

/// Why spectra of this MS level are left out, if they are.
pub fn exclusion_by_level(level: u8, want: Want) -> Option<Verdict> {
    match level {
        0 => Some(Verdict::Skipped("spectra with MS level 0 or none")),
        3.. if want != Want::All => Some(Verdict::Skipped(HIGHER_LEVELS)),
        4.. => Some(Verdict::Skipped("spectra of MS level 4 or more")),
        _ if !want.includes(level) => Some(Verdict::Unwanted),
        _ => None,
    }
}

/// All of the screening, for a reader that decodes every spectrum anyway.
pub fn screen_decoded(mut spectrum: Spectrum, want: Want, spectra_in_file: usize) -> Outcome {
    let is_sampled = is_sampled(&spectrum, want, Some(spectra_in_file));
    let sampled = is_sampled.then(|| spectrum.peaks.clone());
    let points = spectrum.peaks.len();
    if want == Want::Ms2Headers {
        spectrum.peaks = Peaks::default();
    }
    let excluded = exclusion_by_level(spectrum.level, want);
    let verdict = excluded.unwrap_or_else(|| screen(spectrum, points));
    Outcome { verdict, sampled }
}

/// Screens a spectrum that has this many points in the file. They need not have been decoded.
pub fn screen(spectrum: Spectrum, points: usize) -> Verdict {
    if points == 0 {
        return Verdict::Skipped("spectra with no peaks");
    }
    screen_even_if_empty(spectrum)
}

/// Like [`screen`], for a reader that cannot count a spectrum's points without decoding them.
pub fn screen_even_if_empty(mut spectrum: Spectrum) -> Verdict {
    if spectrum.level == 1 && spectrum.rt.is_none() {
        return Verdict::Skipped("MS1 spectra with no time");
    }
    if spectrum.level == 2 && spectrum.selection.is_none() {
        return Verdict::Skipped(NO_PRECURSOR);
    }
    let mut was_profile = false;
    if spectrum.peaks.mobility.is_empty() {
        spectrum.peaks.sort();
        was_profile = profile::is_profile(&spectrum.peaks, spectrum.acquisition.is_flagged_profile);
        if was_profile {
            spectrum.peaks = centroid::centroids(&spectrum.peaks);
        }
        spectrum.peaks.drop_empty();
    } else if spectrum.level == 1 {
        spectrum.peaks = mobility::centroid_frame(&spectrum.peaks);
    } else {
        // Fragments all have their precursor's mobility, so one value describes the spectrum.
        spectrum.mobility = spectrum.mobility.or(mobility::mean(&spectrum.peaks));
        spectrum.peaks = mobility::collapse(&spectrum.peaks);
    }
    Verdict::Kept {
        spectrum: Box::new(spectrum),
        was_profile,
    }
}

//! Decides whether a spectrum is usable, and turns its points into sorted centroids.

use super::{Spectrum, centroid, mobility, profile};

pub const NO_PRECURSOR: &str = "MS2 spectra with no precursor m/z";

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

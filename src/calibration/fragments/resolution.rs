//! Tells from the errors of the anchors' fragments at what resolution they were measured.

use rayon::prelude::*;

use super::annotated::{self, Annotated};
use crate::calibration::peaks::{Peak, tallest_near};
use crate::calibration::point::{IonKind, Unit};
use crate::calibration::streams::is_second_kind;
use crate::numeric::stats::{Spread, median};
use crate::spectra::Peaks;

/// How far from where it is expected a fragment is looked for.
const ION_TRAP_TOLERANCE_DA: f64 = 0.5;
const HIGH_RESOLUTION_TOLERANCE_PPM: f64 = 50.0;
/// At high resolution over half of the errors share a window this wide; in an ion trap a tenth do.
const CROWDED_WINDOW_PPM: f64 = 40.0;
/// The share of the errors in that window from which the resolution counts as high.
const CROWDED_SHARE: f64 = 0.25;
/// The tall fragments that it takes to measure the scatter within one spectrum.
const MIN_FRAGMENTS_FOR_SCATTER: usize = 6;
/// That scatter is some 3 ppm at high resolution and 100 in an ion trap. This lies between.
const DIVIDING_SCATTER_PPM: f64 = 25.0;
/// One kind of spectrum may straddle that line, but its two sides then differ by less than this.
const MIN_RATIO_OF_SCATTERS: f64 = 5.0;

#[derive(Clone, Copy, PartialEq)]
pub enum Resolution {
    /// With the error around which the fragments crowd.
    High {
        offset_ppm: f64,
    },
    IonTrap,
}

impl Resolution {
    /// `holds_ion_trap_spectra` is what the peaks alone say of the stream.
    pub fn infer(spectra: &[Annotated], holds_ion_trap_spectra: bool) -> Self {
        // The errors of a very good ion trap crowd too.
        if holds_ion_trap_spectra && !are_mostly_fine(spectra) {
            return Self::IonTrap;
        }
        if spectra.is_empty() {
            return Self::High { offset_ppm: 0.0 };
        }
        let errors = spectra.par_iter().flat_map_iter(Annotated::rough_errors);
        match centre_of_crowd(errors.collect()) {
            Some(offset_ppm) => Self::High { offset_ppm },
            None => Self::IonTrap,
        }
    }

    pub fn ion_kind(self) -> IonKind {
        match self {
            Self::High { .. } => IonKind::HighResolutionFragment,
            Self::IonTrap => IonKind::IonTrapFragment,
        }
    }

    /// The peak that is taken for a fragment with this true m/z.
    pub fn peak_for(self, peaks: &Peaks, mz: f64) -> Option<Peak> {
        match self {
            Self::IonTrap => tallest_near(peaks, mz, ION_TRAP_TOLERANCE_DA),
            Self::High { offset_ppm } => {
                let shifted_mz = mz * (1.0 + offset_ppm * 1e-6);
                let tolerance = mz * HIGH_RESOLUTION_TOLERANCE_PPM * 1e-6;
                tallest_near(peaks, shifted_mz, tolerance)
            }
        }
    }
}

/// The middle of the errors in ppm, if they crowd as only high resolution makes them.
fn centre_of_crowd(mut errors: Vec<f64>) -> Option<f64> {
    errors.par_sort_unstable_by(f64::total_cmp);
    let fullest_window = (0..errors.len())
        .map(|first| {
            let highest = errors[first] + CROWDED_WINDOW_PPM;
            first..errors.partition_point(|&error| error <= highest)
        })
        .max_by_key(ExactSizeIterator::len)?;
    if (fullest_window.len() as f64) < CROWDED_SHARE * errors.len() as f64 {
        return None;
    }
    let centre = median(errors[fullest_window].iter().copied())?;
    (centre.abs() < Unit::Ppm.largest_error()).then_some(centre)
}

/// A spectrum with the standard deviation of its tall fragments' errors.
struct Scattered<'a> {
    spectrum: &'a Annotated<'a>,
    sd_ppm: f64,
}

impl<'a> Scattered<'a> {
    fn of(spectrum: &'a Annotated<'a>) -> Option<Self> {
        let errors: Vec<f64> = spectrum.rough_errors_of_tall_peaks().collect();
        if errors.len() < MIN_FRAGMENTS_FOR_SCATTER {
            return None;
        }
        let sd_ppm = Spread::of(errors)?.sd;
        Some(Self { spectrum, sd_ppm })
    }
}

fn are_mostly_fine(spectra: &[Annotated]) -> bool {
    let scatters = spectra.iter().filter_map(Scattered::of);
    median(scatters.map(|scattered| scattered.sd_ppm)).is_some_and(|sd| sd < DIVIDING_SCATTER_PPM)
}

/// Whether the spectra are of two kinds: some with fine errors, and some with an ion trap's.
pub fn is_mixed(spectra: &[Annotated]) -> bool {
    let (fine, coarse): (Vec<Scattered>, Vec<Scattered>) = spectra
        .par_iter()
        .filter_map(Scattered::of)
        .partition(|scattered| scattered.sd_ppm < DIVIDING_SCATTER_PPM);
    if !is_second_kind(fine.len().min(coarse.len()), fine.len() + coarse.len()) {
        return false;
    }
    let typical_sd =
        |side: &[Scattered]| median(side.iter().map(|scattered| scattered.sd_ppm)).unwrap_or(0.0);
    let are_far_apart = typical_sd(&coarse) >= MIN_RATIO_OF_SCATTERS * typical_sd(&fine);
    // False matches have coarse errors too, at any resolution.
    let coarse: Vec<&Annotated> = coarse.iter().map(|scattered| scattered.spectrum).collect();
    are_far_apart && annotated::support(&coarse, Resolution::IonTrap).beats_chance()
}

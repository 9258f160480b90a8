//! Tells from the peaks alone whether fragments were measured at high resolution.
//!
//! Many gaps between a spectrum's tall peaks are the masses of residues. How exactly they are so
//! needs no metadata and no calibration to see. The constants here are rules of thumb.

use std::ops::Range;

use crate::chem::mass;
use crate::chem::tolerance::Tolerance;
use crate::search::prepare::is_high_resolution;
use crate::spectra::{Analyser, Spectrum};

const PEAKS_PER_SPECTRUM: usize = 25;

const RESIDUES: &[u8] = b"GASPVTLDEFY";
/// From just below glycine's mass to just above tyrosine's.
const RESIDUE_GAPS: Range<f64> = 56.0..164.0;
/// A gap this near to a residue's mass, in daltons, may be that residue on any instrument.
const NEAR_DA: f64 = 0.3;
/// A gap this near is exact. In an ion trap about one near gap in ten is so, by chance.
const EXACT_DA: f64 = 0.01;
/// At high resolution, at least one in this many near gaps is exact.
const MAX_NEAR_PER_EXACT: usize = 5;
/// With fewer near gaps than this in all, the stated analyser is believed.
const MIN_NEAR_IN_ALL: usize = 30;
/// With fewer than this, one spectrum suggests nothing.
const MIN_NEAR_IN_SPECTRUM: usize = 6;
/// One spectrum suggests high resolution if one in this many is exact, and low if not even one in
/// [`MAX_NEAR_PER_EXACT`] is.
const NEAR_PER_EXACT_IF_SHARP: usize = 3;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Resolution {
    /// An ion trap's.
    Low,
    High,
}

impl Resolution {
    fn high_if(is_high: bool) -> Self {
        if is_high { Self::High } else { Self::Low }
    }

    pub fn of_tolerance(tolerance: Tolerance) -> Self {
        Self::high_if(is_high_resolution(tolerance))
    }

    pub fn other(self) -> Self {
        Self::high_if(self == Self::Low)
    }
}

/// How many of the gaps between a spectrum's tall peaks are near a residue's mass, and how many exact.
#[derive(Default)]
pub struct Gaps {
    near: usize,
    exact: usize,
}

impl Gaps {
    pub fn of(spectrum: &Spectrum) -> Self {
        let residue_masses: Vec<f64> = RESIDUES.iter().copied().filter_map(mass::residue).collect();
        let mut gaps = Self::default();
        for gap in residue_sized_gaps(&tallest_mzs(spectrum)) {
            for residue_mass in &residue_masses {
                let error = (gap - residue_mass).abs();
                gaps.near += usize::from(error < NEAR_DA);
                gaps.exact += usize::from(error < EXACT_DA);
            }
        }
        gaps
    }

    /// What one spectrum looks like. It has too few gaps for this to be more than a hint.
    pub fn suggest(&self) -> Option<Resolution> {
        if self.near < MIN_NEAR_IN_SPECTRUM {
            None
        } else if NEAR_PER_EXACT_IF_SHARP * self.exact >= self.near {
            Some(Resolution::High)
        } else {
            (MAX_NEAR_PER_EXACT * self.exact < self.near).then_some(Resolution::Low)
        }
    }
}

/// The resolution of these spectra taken together.
pub fn of_most(spectra: &[Gaps], stated: Option<Analyser>) -> Resolution {
    let near: usize = spectra.iter().map(|gaps| gaps.near).sum();
    let exact: usize = spectra.iter().map(|gaps| gaps.exact).sum();
    Resolution::high_if(match stated {
        Some(analyser) if near < MIN_NEAR_IN_ALL => analyser.is_high_resolution(),
        _ => MAX_NEAR_PER_EXACT * exact >= near,
    })
}

fn tallest_mzs(spectrum: &Spectrum) -> Vec<f64> {
    let mut peaks: Vec<(f64, f32)> = spectrum.peaks.iter().collect();
    if peaks.len() > PEAKS_PER_SPECTRUM {
        peaks.select_nth_unstable_by(PEAKS_PER_SPECTRUM, |(_, a), (_, b)| b.total_cmp(a));
    }
    let tallest = peaks.iter().take(PEAKS_PER_SPECTRUM);
    tallest.map(|&(mz, _)| mz).collect()
}

fn residue_sized_gaps(mzs: &[f64]) -> impl Iterator<Item = f64> {
    mzs.iter()
        .flat_map(move |a| mzs.iter().map(move |b| a - b))
        .filter(|gap| RESIDUE_GAPS.contains(gap))
}

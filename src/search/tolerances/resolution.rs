//! Tells from the peaks alone whether fragments were measured at high resolution.
//!
//! Many gaps between a spectrum's tall peaks are the masses of residues. How exactly they are so
//! needs no metadata and no calibration to see. The constants here are rules of thumb.

use std::ops::Range;

use crate::chem::mass;
use crate::numeric::stats::thin;
use crate::spectra::Spectrum;

const SAMPLED_SPECTRA: usize = 300;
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

/// Whether the gaps between tall peaks match residue masses to a hundredth of a dalton.
pub fn resolves_residues(ms2: &[Spectrum]) -> bool {
    let residue_masses: Vec<f64> = RESIDUES.iter().copied().filter_map(mass::residue).collect();
    let mut near = 0;
    let mut exact = 0;
    for spectrum in thin(ms2, SAMPLED_SPECTRA) {
        for gap in residue_sized_gaps(&tallest_mzs(spectrum)) {
            for residue_mass in &residue_masses {
                let error = (gap - residue_mass).abs();
                if error < NEAR_DA {
                    near += 1;
                }
                if error < EXACT_DA {
                    exact += 1;
                }
            }
        }
    }
    MAX_NEAR_PER_EXACT * exact >= near
}

fn tallest_mzs(spectrum: &Spectrum) -> Vec<f64> {
    let mut peaks: Vec<(f64, f32)> = spectrum.peaks.iter().collect();
    peaks.sort_by(|(_, a), (_, b)| b.total_cmp(a));
    let tallest = peaks.iter().take(PEAKS_PER_SPECTRUM);
    tallest.map(|&(mz, _)| mz).collect()
}

fn residue_sized_gaps(mzs: &[f64]) -> impl Iterator<Item = f64> {
    mzs.iter()
        .flat_map(move |a| mzs.iter().map(move |b| a - b))
        .filter(|gap| RESIDUE_GAPS.contains(gap))
}

//! Makes a spectrum ready for matching: isotopes merged, weak peaks dropped, each peak weighted.
//!
//! A peak's *weight* is the log odds that a fragment which falls on it is its cause, and not there
//! by chance. Fragments are calculated singly charged, so they are compared with *reduced peaks*:
//! a peak at one of its possible charges, moved to where the singly charged ion would be.
//!
//! The constants here are rules of thumb.

use wide::f32x8;

use crate::chem::isotopes::{PEPTIDE_STEP, averagine};
use crate::chem::mass::PROTON;
use crate::chem::tolerance::Tolerance;
use crate::numeric::lanes::{LANES, first_lanes, total};

/// A tolerance above this, at m/z 1,000, cannot tell an isotope from a neighbour.
const HIGH_RESOLUTION_DA: f64 = 0.13;

/// Highest first, since every other isotope of a doubly charged ion fits charge 1 too.
const ISOTOPE_CHARGES: [u8; 3] = [3, 2, 1];
/// The most isotopes that are merged into a monoisotopic peak.
const MAX_MERGED_ISOTOPES: usize = 4;
/// An isotope may be this many times as tall as averagine's.
const ISOTOPE_HEIGHT_FACTOR: f32 = 2.0;
/// Noise may add this share of the monoisotopic peak's height to an isotope's.
const ISOTOPE_HEIGHT_MARGIN: f32 = 0.2;

/// A peak competes with those this far away in m/z, on either side.
const NEIGHBOURHOOD: f32 = 75.0;
/// About how often a true fragment gives a peak of a given class of height.
const TRUE_HIT_RATE: f32 = 0.25;
/// Fragments and peaks both crowd into a band around each nominal mass. Its width at m/z zero.
const BAND_WIDTH: f32 = 0.03;
/// What the band gains in width with each unit of m/z.
const BAND_GROWTH: f32 = 0.000_22;
/// No one peak counts for more than these log odds.
const MAX_WEIGHT: f32 = 6.0;

/// The log odds against a peak without isotopes being doubly charged.
const DOUBLE_CHARGE_PENALTY: f32 = 0.9;
/// The lowest precursor charge at which such a peak is tried as doubly charged.
const MIN_PRECURSOR_CHARGE_FOR_DOUBLE: u8 = 3;
/// The share of its weight that a peak keeps, at least, at its less likely charge.
const UNLIKELY_CHARGE_SHARE: f32 = 0.5;
/// A charge above that of any precursor that is searched.
const NEVER: u8 = u8::MAX;

/// A monoisotopic peak.
#[derive(Clone, Copy, Debug)]
pub struct Peak {
    pub mz: f32,
    /// With that of its isotopes.
    pub intensity: f32,
    pub weight: f32,
    /// The charge that its isotopes show, if it has any.
    pub charge: Option<u8>,
}

/// A peak taken to have one charge, at the m/z that the singly charged ion would have.
#[derive(Clone, Copy, Debug)]
pub struct ReducedPeak {
    pub mz: f32,
    /// How far from `mz` a fragment may be, in daltons.
    pub tolerance: f32,
    pub weight: f32,
    /// The peak's index in [`PreparedSpectrum::peaks`].
    pub index: u16,
    /// The charge that the peak is taken to have.
    pub charge: u8,
    /// The lowest precursor charge for which it is tried.
    pub min_precursor_charge: u8,
}

#[derive(Default)]
pub struct PreparedSpectrum {
    /// By m/z.
    pub peaks: Vec<Peak>,
    pub total_intensity: f32,
}

/// Whether a fragment tolerance is narrow enough to recognise isotopes.
pub fn is_high_resolution(tolerance: Tolerance) -> bool {
    tolerance.at(1000.0) <= HIGH_RESOLUTION_DA
}

impl PreparedSpectrum {
    /// From pairs of m/z and intensity, by m/z.
    pub fn new(
        centroids: impl Iterator<Item = (f64, f32)>,
        tolerance: Tolerance,
        max_peaks: usize,
    ) -> Self {
        let mut peaks: Vec<Peak> = centroids
            .map(|(mz, intensity)| Peak {
                mz: mz as f32,
                intensity,
                weight: 0.0,
                charge: None,
            })
            .collect();
        if is_high_resolution(tolerance) {
            merge_isotopes(&mut peaks, tolerance);
        }
        keep_tallest(&mut peaks, max_peaks);
        weigh(&mut peaks, tolerance);
        Self {
            total_intensity: peaks.iter().map(|peak| peak.intensity).sum(),
            peaks,
        }
    }

    /// Each peak as a singly charged ion, by m/z.
    #[inline]
    pub fn singly_charged(&self, tolerance: Tolerance) -> impl Iterator<Item = ReducedPeak> {
        let peaks = (0..).zip(&self.peaks);
        peaks.map(move |(index, peak)| peak.singly_charged(index, tolerance))
    }

    /// Each peak at the higher charge that it may have. One that has none is tried for no precursor.
    #[inline]
    pub fn multiply_charged(&self, tolerance: Tolerance) -> impl Iterator<Item = ReducedPeak> {
        let peaks = (0..).zip(&self.peaks);
        peaks.map(move |(index, peak)| peak.multiply_charged(index, tolerance))
    }

    pub fn reduced_peaks(&self, tolerance: Tolerance) -> impl Iterator<Item = ReducedPeak> {
        let singly_charged = self.singly_charged(tolerance);
        singly_charged.chain(self.multiply_charged(tolerance))
    }
}

// The tables have an entry for a peak without isotopes, and then one for each charge that isotopes
// can show. They spare a branch that could not be predicted.
impl Peak {
    /// Even isotopes half a unit apart can be two singly charged peaks, by chance.
    #[inline]
    fn singly_charged(&self, index: u16, tolerance: Tolerance) -> ReducedPeak {
        const SHARES: [f32; 4] = [1.0, 1.0, UNLIKELY_CHARGE_SHARE, UNLIKELY_CHARGE_SHARE];

        ReducedPeak {
            weight: SHARES[usize::from(self.charge.unwrap_or(0))] * self.weight,
            ..self.reduced(index, 1, tolerance)
        }
    }

    #[inline]
    fn multiply_charged(&self, index: u16, tolerance: Tolerance) -> ReducedPeak {
        const CHARGES: [u8; 4] = [2, 2, 2, 3];
        const MIN_PRECURSOR_CHARGES: [u8; 4] = [MIN_PRECURSOR_CHARGE_FOR_DOUBLE, NEVER, 2, 3];
        const PENALTIES: [f32; 4] = [DOUBLE_CHARGE_PENALTY, 0.0, 0.0, 0.0];

        let shown = usize::from(self.charge.unwrap_or(0));
        ReducedPeak {
            weight: (self.weight - PENALTIES[shown]).max(UNLIKELY_CHARGE_SHARE * self.weight),
            min_precursor_charge: MIN_PRECURSOR_CHARGES[shown],
            ..self.reduced(index, CHARGES[shown], tolerance)
        }
    }

    #[inline]
    fn reduced(&self, index: u16, charge: u8, tolerance: Tolerance) -> ReducedPeak {
        let z = f32::from(charge);
        ReducedPeak {
            mz: self.mz * z - (z - 1.0) * PROTON as f32,
            tolerance: tolerance.at(self.mz.into()) as f32 * z,
            weight: self.weight,
            index,
            charge,
            min_precursor_charge: charge,
        }
    }
}

/// Adds isotopes to their monoisotopic peaks, which take the charge that the isotopes show.
///
/// A peak that has been added to another has no intensity left, and is dropped in the end.
fn merge_isotopes(peaks: &mut Vec<Peak>, tolerance: Tolerance) {
    for first in 0..peaks.len() {
        let Peak { mz, intensity, .. } = peaks[first];
        let tolerance_da = tolerance.at(mz.into()) as f32;
        let farthest_isotope = mz + PEPTIDE_STEP as f32 + tolerance_da;
        let stands_alone = peaks
            .get(first + 1)
            .is_none_or(|next| next.mz > farthest_isotope);
        if intensity == 0.0 || stands_alone {
            continue;
        }
        for charge in ISOTOPE_CHARGES {
            if absorb_isotopes(&mut peaks[first..], charge, tolerance_da) > 0 {
                peaks[first].charge = Some(charge);
                break;
            }
        }
    }
    peaks.retain(|peak| peak.intensity > 0.0);
}

/// Moves the intensity of the first peak's isotopes at this charge into it, and counts them.
///
/// A peak that is taller than a fragment's isotope could be is left alone.
fn absorb_isotopes(peaks: &mut [Peak], charge: u8, tolerance_da: f32) -> usize {
    let Peak { mz, intensity, .. } = peaks[0];
    // Most peaks have no other at an isotope's place, and so never need this.
    let max_intensity = |isotope: usize| {
        let envelope = averagine(f64::from(mz) * f64::from(charge));
        let max_ratio = ISOTOPE_HEIGHT_FACTOR * envelope[isotope] / envelope[0];
        intensity * (max_ratio + ISOTOPE_HEIGHT_MARGIN)
    };
    let mut previous = 0;
    for isotope in 1..=MAX_MERGED_ISOTOPES {
        let expected_mz = mz + isotope as f32 * PEPTIDE_STEP as f32 / f32::from(charge);
        let found = (previous + 1..peaks.len())
            .take_while(|&i| peaks[i].mz <= expected_mz + tolerance_da)
            .filter(|&i| peaks[i].mz >= expected_mz - tolerance_da)
            .find(|&i| peaks[i].intensity > 0.0 && peaks[i].intensity < max_intensity(isotope));
        let Some(found) = found else {
            return isotope - 1;
        };
        peaks[0].intensity += peaks[found].intensity;
        peaks[found].intensity = 0.0;
        previous = found;
    }
    MAX_MERGED_ISOTOPES
}

fn keep_tallest(peaks: &mut Vec<Peak>, count: usize) {
    if peaks.len() > count {
        peaks.select_nth_unstable_by(count, |a, b| {
            let taller_first = b.intensity.total_cmp(&a.intensity);
            taller_first.then(a.mz.total_cmp(&b.mz))
        });
        peaks.truncate(count);
        peaks.sort_unstable_by(|a, b| a.mz.total_cmp(&b.mz));
    }
    peaks.shrink_to_fit();
}

/// Gives each peak its weight, from its rank by height in its neighbourhood.
fn weigh(peaks: &mut [Peak], tolerance: Tolerance) {
    // Side by side and padded, so that eight neighbours are compared at once.
    let mut heights: Vec<f32> = peaks.iter().map(|peak| peak.intensity).collect();
    let mut places: Vec<f32> = peaks.iter().map(|peak| peak.mz).collect();
    heights.extend([0.0; LANES]);
    places.extend([f32::INFINITY; LANES]);
    let mut start = 0;
    for peak in peaks {
        let lowest = f32x8::splat(peak.mz - NEIGHBOURHOOD);
        let highest = peak.mz + NEIGHBOURHOOD;
        let mut ranks = f32x8::ZERO;
        let mut next = start;
        while places[next] <= highest {
            let others = first_lanes(&places[next..]);
            let are_too_light = others.simd_lt(lowest);
            let are_near = others.simd_le(f32x8::splat(highest)) & !are_too_light;
            let are_as_tall = first_lanes(&heights[next..]).simd_ge(f32x8::splat(peak.intensity));
            ranks += are_near & are_as_tall & f32x8::ONE;
            start += are_too_light.to_bitmask().trailing_ones() as usize;
            next += LANES;
        }
        let chance = chance_hit_rate(peak.mz, total(ranks), tolerance);
        peak.weight = (1.0 + TRUE_HIT_RATE / chance).ln().min(MAX_WEIGHT);
    }
}

/// How often a random fragment near this m/z hits a peak of this rank or better.
fn chance_hit_rate(mz: f32, rank: f32, tolerance: Tolerance) -> f32 {
    let peaks_per_band = (1.0 + rank) / (2.0 * NEIGHBOURHOOD);
    let band = BAND_WIDTH + BAND_GROWTH * mz;
    let window = 2.0 * tolerance.at(mz.into()) as f32;
    // A window covers a part of one band, or all of it, or, if wider than a dalton, several.
    let bands_covered = (window / band).min(1.0).max(window);
    peaks_per_band * bands_covered
}

#[cfg(test)]
mod tests {
    use super::*;

    fn prepare(centroids: &[(f64, f32)], tolerance: Tolerance, max_peaks: usize) -> Vec<Peak> {
        PreparedSpectrum::new(centroids.iter().copied(), tolerance, max_peaks).peaks
    }

    #[test]
    fn isotopes_are_merged_and_give_the_charge_at_high_resolution_only() {
        let doubly_charged = [(600.0, 100.0), (600.5014, 60.0), (601.0029, 20.0)];
        let peaks = prepare(&doubly_charged, Tolerance::Ppm(20.0), 10);
        assert_eq!(peaks.len(), 1);
        assert_eq!(peaks[0].intensity, 180.0);
        assert_eq!(peaks[0].charge, Some(2));
        assert_eq!(prepare(&doubly_charged, Tolerance::Da(0.5), 10).len(), 3);
    }

    #[test]
    fn a_peak_too_tall_for_an_isotope_stays() {
        let peaks = prepare(&[(300.0, 10.0), (301.003, 50.0)], Tolerance::Ppm(20.0), 10);
        assert_eq!(peaks.len(), 2);
    }

    #[test]
    fn the_tallest_peaks_are_kept_and_the_taller_weighs_more() {
        let centroids = [(500.0, 2.0), (510.0, 1.0), (520.0, 3.0)];
        let peaks = prepare(&centroids, Tolerance::Da(0.5), 2);
        let kept: Vec<f32> = peaks.iter().map(|peak| peak.mz).collect();
        assert_eq!(kept, [500.0, 520.0]);
        assert!(peaks[1].weight > peaks[0].weight);
    }
}

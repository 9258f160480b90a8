//! Makes a spectrum ready for matching: isotopes merged, weak peaks dropped, each peak weighted.

use crate::chem::isotopes::{PEPTIDE_STEP, averagine};
use crate::chem::mass::PROTON;
use crate::chem::tolerance::Tolerance;

/// A tolerance above this cannot tell an isotope from a neighbour.
const HIGH_RESOLUTION_DA: f64 = 0.1;
/// A peak competes with those this far away on either side.
const NEIGHBOURHOOD: f32 = 75.0;
/// About how often a true fragment gives a peak of a given class of height.
const SEEN: f32 = 0.25;
/// The log odds against a peak without isotopes being doubly charged.
const DOUBLE_CHARGE: f32 = 0.9;

#[derive(Clone, Copy, Debug)]
pub struct Peak {
    pub mz: f32,
    pub intensity: f32,
    /// The log odds that a fragment which falls on this peak is its cause, and not chance.
    pub weight: f32,
    /// Zero if no isotope tells.
    pub charge: u8,
}

/// A peak read at one charge, as the singly charged ion would be.
#[derive(Clone, Copy, Debug)]
pub struct Reading {
    pub mz: f32,
    pub reach: f32,
    pub weight: f32,
    pub peak: u16,
    pub charge: u8,
    /// The lowest precursor charge for which it is tried.
    pub needs: u8,
}

#[derive(Default)]
pub struct Prepared {
    pub peaks: Vec<Peak>,
    pub total: f32,
}

pub fn is_high_resolution(tolerance: Tolerance) -> bool {
    tolerance.at(1000.0) <= HIGH_RESOLUTION_DA
}

impl Prepared {
    pub fn new(peaks: impl Iterator<Item = (f64, f32)>, tolerance: Tolerance, most: usize) -> Self {
        let mut peaks: Vec<Peak> = peaks
            .map(|(mz, intensity)| Peak {
                mz: mz as f32,
                intensity,
                weight: 0.0,
                charge: 0,
            })
            .collect();
        if is_high_resolution(tolerance) {
            merge_isotopes(&mut peaks, tolerance);
        }
        if peaks.len() > most {
            peaks.select_nth_unstable_by(most, |a, b| {
                b.intensity
                    .total_cmp(&a.intensity)
                    .then(a.mz.total_cmp(&b.mz))
            });
            peaks.truncate(most);
            peaks.sort_unstable_by(|a, b| a.mz.total_cmp(&b.mz));
        }
        peaks.shrink_to_fit();
        weigh(&mut peaks, tolerance);
        Self {
            total: peaks.iter().map(|peak| peak.intensity).sum(),
            peaks,
        }
    }

    pub fn for_each_reading(&self, tolerance: Tolerance, mut visit: impl FnMut(Reading)) {
        for (
            peak,
            &Peak {
                mz,
                weight,
                charge: known,
                ..
            },
        ) in (0..).zip(&self.peaks)
        {
            let read = |charge: u8, weight: f32, needs: u8| {
                let z = f32::from(charge);
                Reading {
                    mz: mz * z - (z - 1.0) * PROTON as f32,
                    reach: tolerance.at(mz.into()) as f32 * z,
                    weight,
                    peak,
                    charge,
                    needs,
                }
            };
            visit(read(known.max(1), weight, known));
            match known {
                0 => visit(read(2, (weight - DOUBLE_CHARGE).max(0.5 * weight), 3)),
                1 => {}
                // Two singly charged peaks can lie half a unit apart by chance.
                _ => visit(read(1, 0.5 * weight, 1)),
            }
        }
    }
}

/// Adds each isotope to the peak below it, where the height is one that a fragment could give.
fn merge_isotopes(peaks: &mut Vec<Peak>, tolerance: Tolerance) {
    for first in 0..peaks.len() {
        let Peak { mz, intensity, .. } = peaks[first];
        let reach = tolerance.at(mz.into()) as f32;
        if intensity == 0.0
            || peaks
                .get(first + 1)
                .is_none_or(|next| next.mz > mz + PEPTIDE_STEP as f32 + reach)
        {
            continue;
        }
        for charge in [3, 2, 1] {
            let envelope = averagine(f64::from(mz) * f64::from(charge));
            let mut last = first;
            for isotope in 1..5 {
                let place = mz + isotope as f32 * PEPTIDE_STEP as f32 / f32::from(charge);
                let most = intensity * (2.0 * envelope[isotope] / envelope[0] + 0.2);
                let mut near =
                    (last + 1..peaks.len()).take_while(|&i| peaks[i].mz <= place + reach);
                let Some(next) = near.find(|&i| {
                    peaks[i].mz >= place - reach
                        && peaks[i].intensity > 0.0
                        && peaks[i].intensity < most
                }) else {
                    break;
                };
                peaks[first].intensity += std::mem::take(&mut peaks[next].intensity);
                last = next;
            }
            if last != first {
                peaks[first].charge = charge;
                break;
            }
        }
    }
    peaks.retain(|peak| peak.intensity > 0.0);
}

/// A random fragment hits a peak at least this tall as often as such peaks are dense around it.
fn weigh(peaks: &mut [Peak], tolerance: Tolerance) {
    let heights: Vec<f32> = peaks.iter().map(|peak| peak.intensity).collect();
    let (mut low, mut high) = (0, 0);
    for i in 0..peaks.len() {
        let Peak { mz, intensity, .. } = peaks[i];
        low += peaks[low..]
            .iter()
            .take_while(|other| other.mz < mz - NEIGHBOURHOOD)
            .count();
        high += peaks[high..]
            .iter()
            .take_while(|other| other.mz <= mz + NEIGHBOURHOOD)
            .count();
        let rank = heights[low..high]
            .iter()
            .map(|&other| u32::from(other >= intensity))
            .sum::<u32>();
        // Fragments and peaks both crowd into a band around each nominal mass, which widens with mass.
        let band = 0.03 + 0.000_22 * mz;
        let window = 2.0 * tolerance.at(mz.into()) as f32;
        let chance =
            (1.0 + rank as f32) / (2.0 * NEIGHBOURHOOD) * (window / band).min(1.0).max(window);
        peaks[i].weight = (1.0 + SEEN / chance).ln().min(6.0);
    }
}

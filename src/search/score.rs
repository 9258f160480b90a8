//! The exact comparison of one peptide with one spectrum.

use super::prepare::{Prepared, Reading};
use crate::chem::fragments::{self, FragmentModel, Loss, Series};
use crate::chem::tolerance::Tolerance;
use crate::database::UNITS;

/// Log odds added for an N-terminal and a C-terminal fragment that is found, and taken for one that
/// is not. Tryptic peptides keep their charge at the C-terminus.
const FOUND: [f32; 2] = [-0.4, 0.2];
const MISSING: [f32; 2] = [0.15, 0.35];
/// Log odds added when the fragment before it in its series was found too.
const IN_SERIES: f32 = 0.5;
/// Readings are looked up by whole m/z, up to this.
const LOOKUP: usize = 4096;

/// A fragment that fell on a peak.
#[derive(Clone, Copy)]
pub struct Fragment {
    pub ion: fragments::Fragment,
    pub bond: usize,
    /// 0 for the N-terminal side.
    pub side: usize,
    pub mz: f32,
    pub reading: Reading,
}

/// A spectrum laid out for looking up fragments.
pub struct Scorer {
    tolerance: Tolerance,
    /// By m/z.
    readings: Vec<Reading>,
    /// For each whole m/z, the first reading that can reach up to it.
    firsts: Vec<u16>,
    widest: f32,
    /// Peaks that a better match of this spectrum has explained.
    pub claimed: Vec<bool>,
    /// The fragments of the peptide last scored.
    pub fragments: Vec<Fragment>,
}

impl Scorer {
    pub fn new(tolerance: Tolerance) -> Self {
        Self {
            tolerance,
            readings: Vec::new(),
            firsts: Vec::new(),
            widest: 0.0,
            claimed: Vec::new(),
            fragments: Vec::new(),
        }
    }

    pub fn load(&mut self, spectrum: &Prepared, highest_charge: u8) {
        self.readings.clear();
        let mut doubled = Vec::new();
        spectrum.for_each_reading(self.tolerance, |reading| match reading.charge {
            _ if reading.needs > highest_charge => {}
            1 => self.readings.push(reading),
            _ => doubled.push(reading),
        });
        // Two runs that are sorted already, which the sort merges.
        self.readings.append(&mut doubled);
        self.readings.sort_by(|a, b| a.mz.total_cmp(&b.mz));
        self.widest = self
            .readings
            .iter()
            .fold(0.0, |widest, reading| reading.reach.max(widest));
        self.firsts.clear();
        for (index, reading) in (0..).zip(&self.readings) {
            self.firsts.resize(
                ((reading.mz + self.widest) as usize + 1)
                    .min(LOOKUP)
                    .max(self.firsts.len()),
                index,
            );
        }
        self.claimed.clear();
        self.claimed.resize(spectrum.peaks.len(), false);
    }

    /// The unclaimed reading that explains a singly charged m/z best, with its log odds.
    pub fn find(&self, mz: f32, charge: u8) -> Option<(Reading, f32)> {
        let first = *self.firsts.get((mz as usize).min(LOOKUP - 1))?;
        let mut best: Option<(Reading, f32)> = None;
        for reading in self.readings[usize::from(first)..]
            .iter()
            .take_while(|reading| reading.mz <= mz + self.widest)
        {
            let miss = (reading.mz - mz).abs();
            if miss <= reading.reach
                && reading.needs <= charge
                && !self.claimed[usize::from(reading.peak)]
            {
                // True errors are bell-shaped inside the tolerance, and chance ones flat.
                let odds = reading.weight
                    * (1.15 - 0.55 * (2.0 * (miss / reading.reach).powi(2)).min(1.0));
                best = best
                    .filter(|best| best.1 >= odds)
                    .or(Some((*reading, odds)));
            }
        }
        best
    }

    /// The log odds that a peptide with these residue masses made the spectrum. No peak counts twice.
    pub fn score(&mut self, masses: &[i64], series: Series, charge: u8) -> f32 {
        let daltons = |units: i64| units as f64 / UNITS;
        let total = daltons(masses.iter().sum());
        self.fragments.clear();
        let mut score = 0.0;
        let mut previous = [false; 2];
        for bond in FragmentModel::new(series).bonds(masses.iter().copied().map(daltons), total) {
            for (side, ion) in bond.fragments().into_iter().enumerate() {
                let mz = ion.mz;
                let found = self.find(mz as f32, charge);
                score += found.map_or(-MISSING[side], |(_, odds)| {
                    odds + FOUND[side] + if previous[side] { IN_SERIES } else { 0.0 }
                });
                previous[side] = found.is_some();
                if let Some((reading, _)) = found {
                    self.claimed[usize::from(reading.peak)] = true;
                    self.fragments.push(Fragment {
                        ion,
                        bond: bond.index,
                        side,
                        mz: mz as f32,
                        reading,
                    });
                }
            }
        }
        self.set_claims(false);
        score
    }

    /// Claims or frees the peaks of the peptide last scored.
    pub fn set_claims(&mut self, claimed: bool) {
        self.fragments
            .iter()
            .for_each(|fragment| self.claimed[usize::from(fragment.reading.peak)] = claimed);
    }

    /// The neutral losses beside the fragments last scored.
    pub fn losses(&self, charge: u8) -> impl Iterator<Item = (Fragment, Loss)> {
        let pairs = self.fragments.iter().flat_map(|fragment| {
            fragment
                .ion
                .losses()
                .iter()
                .map(move |&loss| (fragment, loss))
        });
        pairs.filter_map(move |(fragment, loss)| {
            let mz = fragment.mz - loss.mass() as f32;
            Some((
                Fragment {
                    mz,
                    reading: self.find(mz, charge)?.0,
                    ..*fragment
                },
                loss,
            ))
        })
    }
}

impl Fragment {
    pub fn error_ppm(&self) -> f32 {
        (self.reading.mz - self.mz) / self.mz * 1e6
    }
}

/// The columns that describe a match's fragments.
#[derive(Clone, Copy, Default)]
pub struct Evidence {
    pub hits: [u8; 2],
    pub losses: u8,
    pub longest: u8,
    pub paired: u8,
    pub intensity: f32,
    pub error_ppm: f32,
    pub similarity: f32,
}

impl Evidence {
    pub fn of(fragments: &[Fragment], losses: usize, residues: &[u8], spectrum: &Prepared) -> Self {
        let height =
            |fragment: &Fragment| spectrum.peaks[usize::from(fragment.reading.peak)].intensity;
        let mut seen = [0u128; 2];
        fragments
            .iter()
            .for_each(|fragment| seen[fragment.side] |= 1 << fragment.ion.bond);
        let longest = |bits: u128| {
            std::iter::successors(Some(bits), |bits| Some(bits & bits << 1))
                .take_while(|&bits| bits != 0)
                .count()
        };
        let matched: f32 = fragments.iter().map(height).sum();
        let expected: f32 = (0..residues.len() - 1)
            .map(|bond| expected_height(residues, bond, 0) + expected_height(residues, bond, 1))
            .sum();
        let product: f32 = fragments
            .iter()
            .map(|f| {
                (height(f) / matched * expected_height(residues, f.bond, f.side) / expected).sqrt()
            })
            .sum();
        Self {
            hits: seen.map(|bits| bits.count_ones() as u8),
            losses: losses.min(255) as u8,
            longest: longest(seen[0]).max(longest(seen[1])) as u8,
            paired: (seen[0] & seen[1]).count_ones() as u8,
            intensity: matched / spectrum.total,
            error_ppm: fragments
                .iter()
                .map(|fragment| fragment.error_ppm().abs())
                .sum::<f32>()
                / fragments.len() as f32,
            similarity: product,
        }
    }
}

/// A rough relative height, from well-known preferences: bonds break readily before proline and
/// after bulky or acidic residues, and hardly after proline or glycine; b1 is all but never seen.
fn expected_height(residues: &[u8], bond: usize, side: usize) -> f32 {
    let before = match residues[bond] {
        b'P' => 0.15,
        b'G' | b'S' => 0.6,
        b'I' | b'L' | b'V' | b'D' | b'E' | b'H' => 1.4,
        _ => 1.0,
    };
    let after = match residues[bond + 1] {
        b'P' => 4.0,
        b'G' | b'S' => 1.5,
        _ => 1.0,
    };
    let length = if side == 0 {
        bond + 1
    } else {
        residues.len() - bond - 1
    };
    let size = match (side, length) {
        (0, 1) => 0.0,
        (0, _) => 1.6 / length as f32,
        _ if bond == 0 => 0.15,
        (_, ..=10) => 1.0,
        _ => (10.0 / length as f32).powi(3),
    };
    before * after * size
}

//! The exact comparison of one peptide with one spectrum, which gives the `match_score`.
//!
//! The score is in log odds. A fragment that is found adds its peak's weight, less for a larger
//! error and more inside a series, and one that is missing takes a little off. A peak is *claimed*
//! once a fragment has explained it, and then counts for no other.
//!
//! The constants of the score are rules of thumb.

mod own_losses;

use super::prepare::{PreparedSpectrum, ReducedPeak};
use crate::chem::fragments::{Bond, ByTerminus, Fragment, FragmentModel, Fragmentation, Loss};
use crate::chem::tolerance::Tolerance;
use crate::database::UNITS;

/// Added for a fragment that is found. Tryptic peptides keep their charge at the C-terminus.
const FOUND_BONUS: ByTerminus<f32> = ByTerminus { n: -0.4, c: 0.2 };
/// Taken off for a fragment that is not found.
const MISSING_PENALTY: ByTerminus<f32> = ByTerminus { n: 0.15, c: 0.35 };
/// Added when the fragment before it in its series was found too.
const IN_SERIES_BONUS: f32 = 0.5;

/// Taken off each found fragment where two series are tried, which doubles the chance hits. It is
/// less than ln 2, since such spectra also hold more true fragments.
const TWO_SERIES_PENALTY: f32 = 0.5;

/// The factor on a peak's weight for a fragment with no error.
const BEST_CLOSENESS: f32 = 1.15;
/// The most that an error takes off that factor.
const MAX_CLOSENESS_LOSS: f32 = 0.55;

/// Peaks are looked up by whole m/z, up to this. Those above share the last slot.
const LOOKUP_SLOTS: usize = 4096;

/// A fragment that fell on a peak.
#[derive(Clone, Copy)]
pub struct MatchedFragment {
    pub fragment: Fragment<f32>,
    pub peak: ReducedPeak,
}

impl MatchedFragment {
    /// Observed minus calculated, in parts per million.
    pub fn error_ppm(&self) -> f32 {
        (self.peak.mz - self.fragment.mz) / self.fragment.mz * 1e6
    }

    /// Observed minus calculated m/z, at the peak's own charge.
    pub fn error_da(&self) -> f32 {
        (self.peak.mz - self.fragment.mz) / f32::from(self.peak.charge)
    }
}

/// A peak that a fragment explains after a neutral loss.
pub struct MatchedLoss {
    pub loss: Loss,
    /// With the fragment's m/z after the loss.
    pub matched: MatchedFragment,
}

/// A peak near a calculated m/z, with the log odds that it is that ion's.
#[derive(Clone, Copy)]
pub struct FoundPeak {
    pub peak: ReducedPeak,
    pub log_odds: f32,
}

/// A peptide's score so far.
#[derive(Default)]
struct Tally {
    score: f32,
    /// Whether a fragment of the bond before was found.
    previous_was_found: ByTerminus<bool>,
}

/// Scores peptides against one spectrum at a time, and keeps its buffers from one to the next.
pub struct Scorer {
    tolerance: Tolerance,
    /// By m/z.
    peaks: Vec<ReducedPeak>,
    /// For each whole m/z, the first of `peaks` whose tolerance may reach up to it.
    first_peak_at: Vec<u16>,
    /// The largest tolerance among `peaks`.
    widest_tolerance: f32,
    /// By [`ReducedPeak::index`].
    is_claimed: Vec<bool>,
    matched: Vec<MatchedFragment>,
}

impl Scorer {
    pub fn new(tolerance: Tolerance) -> Self {
        Self {
            tolerance,
            peaks: Vec::new(),
            first_peak_at: Vec::new(),
            widest_tolerance: 0.0,
            is_claimed: Vec::new(),
            matched: Vec::new(),
        }
    }

    /// Turns to another spectrum, with all its peaks unclaimed.
    pub fn load(&mut self, spectrum: &PreparedSpectrum, max_precursor_charge: u8) {
        self.gather_peaks(spectrum, max_precursor_charge);
        self.index_peaks();
        self.is_claimed.clear();
        self.is_claimed.resize(spectrum.peaks.len(), false);
    }

    fn gather_peaks(&mut self, spectrum: &PreparedSpectrum, max_precursor_charge: u8) {
        let is_tried = |peak: &ReducedPeak| peak.min_precursor_charge <= max_precursor_charge;
        self.peaks.clear();
        self.peaks.extend(spectrum.singly_charged(self.tolerance));
        let multiply_charged = spectrum.multiply_charged(self.tolerance);
        self.peaks.extend(multiply_charged.filter(is_tried));
        // Both lists are about in order already, so the sort does little more than merge them.
        // Positive numbers order as their bits do.
        self.peaks.sort_by_key(|peak| peak.mz.to_bits());
    }

    fn index_peaks(&mut self) {
        /// A peak fills so many slots at once. Those that are not its own, later peaks fill again.
        const STRIDE: usize = 16;

        let tolerances = self.peaks.iter().map(|peak| peak.tolerance);
        let widest = tolerances.fold(0.0, f32::max);
        self.widest_tolerance = widest;
        let end_slot = |peak: &ReducedPeak| ((peak.mz + widest) as usize).min(LOOKUP_SLOTS - 1) + 1;
        let slots = self.peaks.last().map_or(0, end_slot);

        self.first_peak_at.resize(slots + STRIDE, 0);
        let mut start = 0;
        for (position, peak) in (0..).zip(&self.peaks) {
            let end = end_slot(peak);
            loop {
                self.first_peak_at[start..][..STRIDE].fill(position);
                start += STRIDE;
                if start >= end {
                    break;
                }
            }
            start = end;
        }
        self.first_peak_at.truncate(slots);
    }

    /// The log odds that a peptide made the spectrum's unclaimed peaks, which stay unclaimed.
    ///
    /// `residue_masses` are in [`UNITS`].
    pub fn score(
        &mut self,
        residue_masses: &[i64],
        fragmentation: Fragmentation,
        precursor_charge: u8,
    ) -> f32 {
        let total = daltons(residue_masses.iter().sum());
        let masses = residue_masses.iter().copied().map(daltons);
        let bonds = |series| FragmentModel::new(series).bonds(masses.clone(), total);
        self.matched.clear();
        let mut tally = Tally::default();
        match fragmentation.series() {
            (series, None) => {
                for bond in bonds(series) {
                    self.score_side([bond.n_terminal], precursor_charge, &mut tally);
                    self.score_side([bond.c_terminal], precursor_charge, &mut tally);
                }
            }
            (series, Some(second_series)) => {
                for (first, second) in bonds(series).zip(bonds(second_series)) {
                    let n_terminal = [first.n_terminal, second.n_terminal];
                    let c_terminal = [first.c_terminal, second.c_terminal];
                    self.score_side(n_terminal, precursor_charge, &mut tally);
                    self.score_side(c_terminal, precursor_charge, &mut tally);
                }
            }
        }
        self.release_matched_peaks();
        tally.score
    }

    /// Scores one side of a bond, which has a fragment in each series. It is missing only if all are.
    #[inline(always)]
    fn score_side<const SERIES: usize>(
        &mut self,
        fragments: [Fragment; SERIES],
        precursor_charge: u8,
        tally: &mut Tally,
    ) {
        let terminus = fragments[0].terminus;
        let mut is_found = false;
        for fragment in fragments {
            let fragment = fragment.with_mz(fragment.mz as f32);
            let Some(FoundPeak { peak, log_odds }) = self.find(fragment.mz, precursor_charge)
            else {
                continue;
            };
            let mut gain = log_odds + FOUND_BONUS[terminus];
            if tally.previous_was_found[terminus] {
                gain += IN_SERIES_BONUS;
            }
            if SERIES > 1 {
                gain -= TWO_SERIES_PENALTY;
            }
            tally.score += gain;
            is_found = true;
            self.is_claimed[usize::from(peak.index)] = true;
            self.matched.push(MatchedFragment { fragment, peak });
        }
        if !is_found {
            tally.score -= MISSING_PENALTY[terminus];
        }
        tally.previous_was_found[terminus] = is_found;
    }

    /// The fragments that were found of the peptide last scored.
    pub fn matched(&self) -> &[MatchedFragment] {
        &self.matched
    }

    /// Claims the peaks of the peptide last scored, so that no later one can use them.
    pub fn claim_matched_peaks(&mut self) {
        for matched in &self.matched {
            self.is_claimed[usize::from(matched.peak.index)] = true;
        }
    }

    fn release_matched_peaks(&mut self) {
        for matched in &self.matched {
            self.is_claimed[usize::from(matched.peak.index)] = false;
        }
    }

    /// The unclaimed peaks that are losses of small molecules from the intact
    /// [`Scorer::matched`] fragments.
    pub fn losses(&self, precursor_charge: u8) -> impl Iterator<Item = MatchedLoss> {
        let intact = self.matched.iter().filter(|one| one.fragment.lost == 0);
        intact.flat_map(move |parent| {
            let fragment = parent.fragment;
            let losses = fragment.losses().iter();
            losses.filter_map(move |&loss| self.find_loss(fragment, loss, precursor_charge))
        })
    }

    fn find_loss(
        &self,
        parent: Fragment<f32>,
        loss: Loss,
        precursor_charge: u8,
    ) -> Option<MatchedLoss> {
        let fragment = parent.with_mz(parent.mz - loss.mass() as f32);
        let peak = self.find(fragment.mz, precursor_charge)?.peak;
        let matched = MatchedFragment { fragment, peak };
        Some(MatchedLoss { loss, matched })
    }

    /// The unclaimed peak that a singly charged m/z explains best; of equals, the first.
    #[inline]
    pub fn find(&self, mz: f32, precursor_charge: u8) -> Option<FoundPeak> {
        let slot = (mz as usize).min(LOOKUP_SLOTS - 1);
        let first = usize::from(*self.first_peak_at.get(slot)?);
        let nearby = self.peaks[first..]
            .iter()
            .take_while(|peak| peak.mz <= mz + self.widest_tolerance);
        let mut best: Option<FoundPeak> = None;
        for &peak in nearby {
            let error = (peak.mz - mz).abs();
            let fits = error <= peak.tolerance && peak.min_precursor_charge <= precursor_charge;
            if fits && !self.is_claimed[usize::from(peak.index)] {
                let log_odds = peak.weight * closeness(error, peak.tolerance);
                if best.is_none_or(|best| log_odds > best.log_odds) {
                    best = Some(FoundPeak { peak, log_odds });
                }
            }
        }
        best
    }

    /// The unclaimed peaks that an m/z would fall on if it were off by up to `slack`.
    pub fn peaks_near(
        &self,
        mz: f32,
        slack: f32,
        precursor_charge: u8,
    ) -> impl Iterator<Item = ReducedPeak> {
        let reach = slack + self.widest_tolerance;
        let first = self.peaks.partition_point(|peak| peak.mz < mz - reach);
        let nearby = self.peaks[first..].iter().copied();
        nearby
            .take_while(move |peak| peak.mz <= mz + reach)
            .filter(move |peak| (peak.mz - mz).abs() <= slack + peak.tolerance)
            .filter(move |peak| peak.min_precursor_charge <= precursor_charge)
            .filter(|peak| !self.is_claimed[usize::from(peak.index)])
    }
}

/// The factor on a peak's weight for a fragment that misses it by `error`.
///
/// True errors are bell-shaped inside the tolerance, and chance ones flat. The factor falls as a
/// parabola up to 1/√2 of the tolerance, and is level from there on.
fn closeness(error: f32, tolerance: f32) -> f32 {
    let fall = (2.0 * (error / tolerance).powi(2)).min(1.0);
    BEST_CLOSENESS - MAX_CLOSENESS_LOSS * fall
}

/// The bonds of a peptide in each series of a fragmentation, one series after the other.
///
/// `residue_masses` are in [`UNITS`].
pub fn bonds(residue_masses: &[i64], fragmentation: Fragmentation) -> impl Iterator<Item = Bond> {
    let total = daltons(residue_masses.iter().sum());
    let (first, second) = fragmentation.series();
    std::iter::once(first)
        .chain(second)
        .flat_map(move |series| {
            let masses = residue_masses.iter().copied().map(daltons);
            FragmentModel::new(series).bonds(masses, total)
        })
}

/// A mass in [`UNITS`] as daltons. They differ by a power of two, so nothing is rounded.
pub fn daltons(units: i64) -> f64 {
    units as f64 / UNITS
}

#[cfg(test)]
mod tests;

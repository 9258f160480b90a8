//! The histogram of mass shifts, and its peaks.
//!
//! Every peak is taken to be as wide as that of the unshifted matches. The constants here are rules
//! of thumb.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;

use super::makeup::Makeup;
use super::votes::Votes;
use crate::numeric::stats::{median, normal_density};
use crate::tables::psms::Psm;

/// In daltons. No peak is taken to have a smaller standard deviation.
const BIN_WIDTH: f64 = 0.002;
/// No window of a search reaches farther, in daltons. A larger shift is a slip in a table.
const MAX_SHIFT: f64 = 1e4;
/// Differences between peptides' masses crowd around the multiples of this.
const NOMINAL_STEP: f64 = 1.0005;
/// The bins on either side of zero from which the width of peaks is measured: 0.1 Da.
const ZERO_REACH: i32 = 50;
/// The share of a normal distribution within one standard deviation of its mean.
const SHARE_WITHIN_ONE_SD: f64 = 0.6827;
/// A peak has the matches within this many standard deviations of its top.
const HALF_WIDTH_SDS: f64 = 3.0;
/// Its top is the highest point within this many.
const TOP_SDS: f64 = 2.0;
/// Its tails reach this many.
const TAIL_SDS: f64 = 15.0;
/// A bump on a peak's tail is none of its own, unless it has this share of that peak's matches.
const MIN_SHARE_ON_TAIL: f64 = 0.05;
/// The background is the median count at this many nominal steps to either side.
const BACKGROUND_STEPS: i32 = 5;
/// A peak exceeds the background by this many of a count's standard deviations.
const MIN_EXCESS_SDS: f64 = 4.0;

/// The matches of a bin, or of several.
#[derive(Clone, Default)]
struct Bin {
    matches: u32,
    summed_shift: f64,
    votes: Votes,
    makeup: Makeup,
}

#[derive(Default)]
pub struct Histogram {
    /// By their middle, in [`BIN_WIDTH`]s. None is empty.
    bins: BTreeMap<i32, Bin>,
}

pub struct Peak {
    /// The mean of its matches' shifts.
    pub mass: f64,
    /// The standard error of that mean.
    pub standard_error: f64,
    pub matches: u32,
    pub votes: Votes,
    pub makeup: Makeup,
    /// Whether it is that of the unshifted matches.
    pub is_zero: bool,
}

impl Histogram {
    pub fn add(&mut self, shift: f64, psm: &Psm) {
        if shift.abs() <= MAX_SHIFT {
            let bin = self.bins.entry(in_bins(shift)).or_default();
            bin.matches += 1;
            bin.summed_shift += shift;
            bin.votes.add(psm);
            if let Ok(peptide) = psm.peptide.parse() {
                bin.makeup.add(&peptide, shift);
            }
        }
    }

    /// The peak at zero, and then the others from the tallest down. No match is in two.
    pub fn peaks(&self) -> Vec<Peak> {
        let sd = self.peak_sd();
        let half_width = in_bins(HALF_WIDTH_SDS * sd);
        let mut left = self.bins.clone();
        let mut peaks: Vec<Peak> = Vec::new();
        for top in std::iter::once(0).chain(self.tops(sd)) {
            let mut sum = Bin::default();
            for index in around(top, half_width) {
                if let Some(bin) = left.remove(&index) {
                    sum.matches += bin.matches;
                    sum.summed_shift += bin.summed_shift;
                    sum.votes.merge(&bin.votes);
                    sum.makeup.merge(&bin.makeup);
                }
            }
            let matches = f64::from(sum.matches);
            let peak = Peak {
                mass: sum.summed_shift / matches,
                standard_error: sd / matches.sqrt(),
                matches: sum.matches,
                votes: sum.votes,
                makeup: sum.makeup,
                is_zero: top == 0,
            };
            let is_kept = if peak.is_zero {
                peak.matches > 0
            } else {
                matches >= self.fewest_matches(top, half_width)
                    && !peaks.iter().any(|taller| is_on_tail(&peak, taller, sd))
            };
            if is_kept {
                peaks.push(peak);
            }
        }
        peaks
    }

    /// The standard deviation of the unshifted matches, in daltons.
    fn peak_sd(&self) -> f64 {
        let wanted = SHARE_WITHIN_ONE_SD * self.count(around(0, ZERO_REACH));
        let reach = (0..ZERO_REACH).find(|&reach| self.count(around(0, reach)) >= wanted);
        f64::from(reach.unwrap_or(ZERO_REACH).max(1)) * BIN_WIDTH
    }

    /// The bins at which the smoothed histogram has a maximum, the tallest first.
    fn tops(&self, sd: f64) -> Vec<i32> {
        let height_at = |centre: i32| -> f64 {
            let near = self
                .bins
                .range(around(centre, in_bins(HALF_WIDTH_SDS * sd)));
            near.map(|(&index, bin)| {
                f64::from(bin.matches) * normal_density(f64::from(index - centre) * BIN_WIDTH, sd)
            })
            .sum()
        };
        let heights: BTreeMap<i32, f64> = self.bins.keys().map(|&at| (at, height_at(at))).collect();
        let mut tops: Vec<i32> = heights.keys().copied().collect();
        tops.retain(|top| {
            let mut near = heights.range(around(*top, in_bins(TOP_SDS * sd)));
            near.all(|(_, &height)| height <= heights[top])
        });
        tops.sort_by(|a, b| heights[b].total_cmp(&heights[a]));
        tops
    }

    /// How many matches it takes to stand out from those that chance puts near a shift.
    fn fewest_matches(&self, top: i32, half_width: i32) -> f64 {
        let steps = around(0, BACKGROUND_STEPS).filter(|&step| step != 0);
        let centres = steps.map(|step| top + in_bins(f64::from(step) * NOMINAL_STEP));
        let counts = centres.map(|centre| self.count(around(centre, half_width)));
        let background = median(counts).unwrap_or(0.0);
        background + MIN_EXCESS_SDS * (background + 1.0).sqrt()
    }

    fn count(&self, indices: RangeInclusive<i32>) -> f64 {
        let bins = self.bins.range(indices);
        bins.map(|(_, bin)| f64::from(bin.matches)).sum()
    }
}

fn is_on_tail(peak: &Peak, taller: &Peak, sd: f64) -> bool {
    (peak.mass - taller.mass).abs() <= TAIL_SDS * sd
        && f64::from(peak.matches) < MIN_SHARE_ON_TAIL * f64::from(taller.matches)
}

fn in_bins(daltons: f64) -> i32 {
    (daltons / BIN_WIDTH).round() as i32
}

fn around(centre: i32, reach: i32) -> RangeInclusive<i32> {
    centre - reach..=centre + reach
}

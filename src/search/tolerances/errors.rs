//! Turns the mass errors of confident matches into tolerances.
//!
//! An instrument's error is not one bell curve. It drifts, and jumps when a lock mass is lost or
//! found, and a robust spread sees only the commonest state. So a tolerance also covers every
//! *level*: an error that a few matches in a row agree on, as wrong or co-isolated ions do not.
//!
//! The constants here are rules of thumb.

use super::{MIN_FRAGMENT_PPM, SCOUTING_PPM};
use crate::numeric::stats::{Spread, median};

/// A tolerance in ppm is this many standard deviations, since errors have long tails.
const SDS_PER_TOLERANCE: f64 = 5.0;
const MIN_PRECURSOR_PPM: f64 = 8.0;
const MATCHES_PER_LEVEL: usize = 5;
/// This many of them must lie within the room that the level would get.
const MIN_AGREEING: usize = 4;
/// The outermost levels hold few matches, and get this share of the room that the typical one gets.
const OUTER_LEVEL_SHARE: f64 = 0.5;

/// An ion trap's tolerance is fewer standard deviations, since a wide one lets in many chance hits.
const ION_TRAP_SDS_PER_TOLERANCE: f64 = 3.5;
const MIN_ION_TRAP_DA: f64 = 0.25;
const MAX_ION_TRAP_DA: f64 = 0.6;

/// The errors that a search should allow, in ppm.
#[derive(Clone, Copy)]
pub struct ErrorRange {
    pub typical: f64,
    low: f64,
    high: f64,
}

impl ErrorRange {
    /// From one error for each match, in order of time.
    pub fn of_precursors(errors: &[f64]) -> Option<Self> {
        let spread = Spread::of(errors.iter().copied())?;
        Some(Self::covering(spread, errors, MIN_PRECURSOR_PPM))
    }

    /// From the errors of each match's fragments, with the matches in order of time.
    pub fn of_fragments(errors: &[Vec<f64>]) -> Option<Self> {
        let spread = Spread::of(errors.iter().flatten().copied())?;
        let by_match: Vec<f64> = errors
            .iter()
            .filter_map(|of_match| median(of_match.iter().copied()))
            .collect();
        Some(Self::covering(spread, &by_match, MIN_FRAGMENT_PPM))
    }

    fn covering(spread: Spread, by_match: &[f64], min_ppm: f64) -> Self {
        let room = (SDS_PER_TOLERANCE * spread.sd).clamp(min_ppm, SCOUTING_PPM);
        let mut low = spread.centre - room;
        let mut high = spread.centre + room;
        let outer_room = OUTER_LEVEL_SHARE * min_ppm;
        let levels = by_match
            .windows(MATCHES_PER_LEVEL)
            .filter_map(|in_a_row| level(in_a_row, outer_room));
        for level in levels {
            low = low.min(level - outer_room);
            high = high.max(level + outer_room);
        }
        Self {
            typical: spread.centre,
            low,
            high,
        }
    }

    pub fn middle(self) -> f64 {
        (self.low + self.high) / 2.0
    }

    pub fn half_width(self) -> f64 {
        (self.high - self.low) / 2.0
    }
}

/// The median of some errors in a row, if enough of them lie within `room` of it.
fn level(in_a_row: &[f64], room: f64) -> Option<f64> {
    let level = median(in_a_row.iter().copied())?;
    let agrees = |error: &&f64| (**error - level).abs() <= room;
    (in_a_row.iter().filter(agrees).count() >= MIN_AGREEING).then_some(level)
}

/// In daltons. An ion trap's typical error is not taken out, so the tolerance makes room for it.
pub fn ion_trap_tolerance(errors_da: Spread) -> f64 {
    let da = ION_TRAP_SDS_PER_TOLERANCE * errors_da.sd + errors_da.centre.abs();
    let da = da.clamp(MIN_ION_TRAP_DA, MAX_ION_TRAP_DA);
    (da * 100.0).round() / 100.0
}

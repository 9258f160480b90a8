//! How well an aligned run agrees with the reference, and how well it would by chance.
//!
//! The evidence is the *nearest pairs*: features of the two runs that are each other's nearest in
//! time, within a window. The nulls count them again with the run moved to wrong times, which finds
//! background ions and noise as often as the right times do, and to wrong m/z values.

use super::pairs::{self, ENOUGH_IDENTIFIED, Pair};
use crate::consensus::feature::Feature;
use crate::consensus::interval::Interval;
use crate::consensus::mz_unit::MzUnit;
use crate::consensus::tolerances::Scatter;
use crate::measuring::Estimate;
use crate::numeric::stats::{MAD_TO_SD, median};

/// Fewer pairs are no evidence.
pub const MIN_PAIRS: usize = 8;
/// Wrong times lie this many windows before and after the right ones.
const WINDOWS_TO_WRONG_TIME: f64 = 3.0;
/// Wrong m/z values lie this many daltons off: as crowded as the right ones, since the mass defect
/// is alike, but no isotope, adduct or common loss.
const DALTONS_TO_WRONG_MZ: f64 = 11.005;
/// More chance pairs than this share would widen a median, so the window is narrowed.
const HARMLESS_CHANCE_SHARE: f64 = 0.1;
/// A feature in more pairs than this, at whatever times, may be part of a background ion.
const MAX_PAIRS_OF_UNCROWDED: usize = 3;
/// Among few uncrowded pairs, a curve that was fitted to chance can pass for a real one.
const MIN_UNCROWDED_PAIRS: usize = 200;
const MAX_NARROWINGS: usize = 3;
/// A narrowed window spans this many standard deviations either way.
const WINDOW_DEVIATIONS: f64 = 4.0;
/// Times that are those of scans can agree exactly, so one narrowing at most halves that window.
const MAX_TIME_NARROWING: f64 = 2.0;

/// How far apart the two features of a pair may be.
#[derive(Clone, Copy)]
pub struct Window {
    pub unit: MzUnit,
    pub mz: f64,
    pub minutes: f64,
}

/// Evidence that beats the null of wrong times.
pub struct Agreement {
    pub scatter: Scatter,
    /// In which the pairs were counted. `None` if they are shared peptides, which need no window.
    window: Option<Window>,
}

impl Agreement {
    /// Gives `None` if chance explains too many pairs, unless enough of them are shared peptides.
    /// Both lists are by m/z.
    pub fn measure(features: &[Feature], reference: &[Feature], window: Window) -> Option<Self> {
        let pairs = pairs::find(features, reference, window.unit.tolerance(window.mz));
        let times = Interval::covering(features.iter().map(|feature| feature.rt));
        if let Some(agreement) = Self::by_position(pairs.clone(), window, times) {
            return Some(agreement);
        }
        // A background ion is cut into many features, which pair at any time and can drown the rest.
        let uncrowded = pairs::uncrowded(&pairs, MAX_PAIRS_OF_UNCROWDED);
        Self::of_shared_peptides(pairs, window.unit).or_else(|| {
            Self::by_position(uncrowded, window, times)
                .filter(|agreement| agreement.scatter.pairs >= MIN_UNCROWDED_PAIRS)
        })
    }

    fn by_position(mut pairs: Vec<Pair>, mut window: Window, times: Interval) -> Option<Self> {
        let mut scatter = scatter_within(&pairs, window, times)?;
        for _ in 0..MAX_NARROWINGS {
            if scatter.by_chance <= HARMLESS_CHANCE_SHARE * scatter.pairs as f64 {
                break;
            }
            window = window.narrowed_to(&scatter);
            pairs.retain(|pair| pair.identified || pair.mz_error(window.unit).abs() <= window.mz);
            scatter = scatter_within(&pairs, window, times)?;
        }

        let by_position = Self {
            scatter,
            window: Some(window),
        };
        let estimate = by_position.estimate(0.0, scatter.by_chance);
        (estimate.evidence >= MIN_PAIRS && estimate.beats_chance()).then_some(by_position)
    }

    fn of_shared_peptides(mut pairs: Vec<Pair>, unit: MzUnit) -> Option<Self> {
        pairs.retain(|pair| pair.identified);
        let nearest = pairs::closest(&pairs, |_| 0.0, 0.0);
        if nearest.len() < ENOUGH_IDENTIFIED {
            return None;
        }
        Some(Self {
            scatter: scatter_of(&nearest, unit, 0.0)?,
            window: None,
        })
    }

    /// Whether it rests on identifications alone.
    pub fn is_by_peptides(&self) -> bool {
        self.window.is_none()
    }

    /// A value that rests on these pairs, against one of the nulls.
    pub fn estimate(&self, value: f64, by_chance: f64) -> Estimate {
        Estimate {
            value,
            evidence: self.scatter.pairs,
            by_chance,
        }
    }

    /// The pairs that chance does not explain.
    pub fn excess(&self) -> f64 {
        self.scatter.pairs as f64 - self.scatter.by_chance
    }

    /// The mean number of nearest pairs with the features moved down and up in m/z.
    pub fn count_at_wrong_mz(&self, features: &[Feature], reference: &[Feature]) -> f64 {
        let Some(window) = self.window else {
            return 0.0;
        };
        let count = |daltons: f64| {
            let mut moved = features.to_vec();
            for feature in &mut moved {
                feature.mz += daltons;
                feature.identification = None;
            }
            let pairs = pairs::find(&moved, reference, window.unit.tolerance(window.mz));
            pairs::closest(&pairs, |_| 0.0, window.minutes).len()
        };
        (count(-DALTONS_TO_WRONG_MZ) + count(DALTONS_TO_WRONG_MZ)) as f64 / 2.0
    }
}

impl Window {
    fn narrowed_to(self, scatter: &Scatter) -> Self {
        let mz = WINDOW_DEVIATIONS * scatter.mz(self.unit);
        let minutes = WINDOW_DEVIATIONS * scatter.minutes;
        Self {
            unit: self.unit,
            mz: mz.max(self.unit.narrowest_window()).min(self.mz),
            minutes: minutes
                .max(self.minutes / MAX_TIME_NARROWING)
                .min(self.minutes),
        }
    }
}

/// `times` are those that the run covers.
fn scatter_within(pairs: &[Pair], window: Window, times: Interval) -> Option<Scatter> {
    let nearest = pairs::closest(pairs, |_| 0.0, window.minutes);
    let by_chance = count_at_wrong_times(pairs, window.minutes, times);
    scatter_of(&nearest, window.unit, by_chance)
}

/// The mean number of nearest pairs with the run moved back and forth in time. What is moved past
/// one end of the run comes in at the other, so that a short run keeps all its chances.
fn count_at_wrong_times(pairs: &[Pair], window: f64, times: Interval) -> f64 {
    let length = times.length().max(f64::MIN_POSITIVE);
    let distance = (WINDOWS_TO_WRONG_TIME * window).min(length / 2.0);
    let count = |minutes: f64| {
        let shift = |rt: f64| times.start + (rt + minutes - times.start).rem_euclid(length) - rt;
        pairs::closest_in_time(pairs, shift, window).len()
    };
    (count(-distance) + count(distance)) as f64 / 2.0
}

/// Gives `None` without pairs.
pub fn scatter_of(pairs: &[Pair], unit: MzUnit, by_chance: f64) -> Option<Scatter> {
    let log_mobility_ratios = pairs.iter().filter_map(|pair| pair.log_mobility_ratio);
    Some(Scatter {
        unit,
        ppm: sd_about_zero(pairs.iter().map(|pair| pair.mz_error(MzUnit::Ppm)))?,
        daltons: sd_about_zero(pairs.iter().map(|pair| pair.mz_error(MzUnit::Da)))?,
        minutes: sd_about_zero(pairs.iter().map(|pair| pair.shift))?,
        log_mobility: sd_about_zero(log_mobility_ratios),
        pairs: pairs.len(),
        by_chance,
        of_strong_only: false,
    })
}

/// A robust standard deviation that counts any offset as scatter too.
fn sd_about_zero(errors: impl Iterator<Item = f64>) -> Option<f64> {
    Some(MAD_TO_SD * median(errors.map(f64::abs))?)
}

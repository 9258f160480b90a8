//! The terms of a pattern's score.
//!
//! Each is the natural log of the odds that hills are isotopes of one ion, against their having met
//! by chance. A score is the prior, plus spacing, co-elution and height for each further isotope
//! that is seen, minus a penalty for an isotope that should follow and does not. The constants are rules
//! of thumb, so a score ranks patterns and is not a calibrated probability.

use super::COUNTING_VARIANCE;
use crate::features::hills::Hill;

/// A hill is traced reliably once its top is this many times the floor.
pub const VISIBLE_OVER_FLOOR: f32 = 2.5;
/// A hill's shape is clear once its top is this many times the floor.
pub const CLEAR_OVER_FLOOR: f32 = 3.0;
/// The penalty for a pattern whose monoisotopic peak is under the floor.
pub const MISSING_START_PENALTY: f32 = 2.5;
/// The penalty for a hill that has an isotope's shape only beside another ion's peak.
pub const NEIGHBOUR_PENALTY: f32 = 1.5;

/// The penalty for a hill of which only this share is unclaimed. What other ions have left over may
/// be no more than the error of their fit.
pub fn claimed_penalty(free_share: f32) -> f32 {
    const NOTHING_FREE: f32 = 2.0;

    NOTHING_FREE * (1.0 - free_share)
}

/// The prior of a charge. High charges are rare.
pub fn charge(charge: u8) -> f32 {
    const HIGHEST_COMMON_CHARGE: u8 = 3;
    const PENALTY_PER_CHARGE: f32 = 0.7;

    -PENALTY_PER_CHARGE * f32::from(charge.saturating_sub(HIGHEST_COMMON_CHARGE))
}

/// The odds of a hill lying `deviation` in m/z from where an isotope belongs, if the hills' errors
/// add up to `variance` and other hills have the density `crowding`.
pub fn spacing(deviation: f32, variance: f32, charge: u8, crowding: f32) -> f32 {
    /// How much an isotope step varies between peptides, in daltons.
    const STEP_SD: f32 = 0.001;

    let sd = (variance + (STEP_SD / f32::from(charge)).powi(2)).sqrt();
    (heavy_tailed_density(deviation, sd) / crowding).ln()
}

/// For each scan, the hills per unit of m/z that another could meet by chance. `hills` are in
/// order of m/z.
pub fn crowding(hills: &[Hill], n_scans: usize) -> Vec<f32> {
    /// Peptides of all charges lie on about a third of the m/z axis.
    const OCCUPIED_SHARE: f64 = 0.33;
    /// Only hills of like mobility can meet: about one in eight.
    const LIKE_MOBILITY_SHARE: f64 = 0.125;
    /// Even in an empty scan, a coincidence is not taken as impossible.
    const MIN_CROWDING: f64 = 0.5;

    let has_mobility = hills.first().is_some_and(|hill| hill.mobility > 0.0);
    let can_meet = if has_mobility {
        LIKE_MOBILITY_SHARE
    } else {
        1.0
    };
    let mz_range = busy_mz_range(hills);

    let mut changes = vec![0_i32; n_scans + 1];
    for hill in hills {
        changes[hill.first_scan as usize] += 1;
        changes[hill.end_scan as usize] -= 1;
    }
    let mut crowding = Vec::with_capacity(changes.len());
    let mut eluting = 0;
    for change in changes {
        eluting += change;
        let density = can_meet * f64::from(eluting) / mz_range / OCCUPIED_SHARE;
        crowding.push(density.max(MIN_CROWDING) as f32);
    }
    crowding
}

/// The width in m/z that holds all but the lightest and the heaviest tenth of the hills.
fn busy_mz_range(hills: &[Hill]) -> f64 {
    const MIN_RANGE: f64 = 200.0;

    if hills.is_empty() {
        return MIN_RANGE;
    }
    let low = hills[hills.len() / 10].mz;
    let high = hills[hills.len() * 9 / 10].mz;
    (high - low).max(MIN_RANGE)
}

/// The odds of two profiles having this cosine, where the shorter has `n_centroids`.
pub fn co_elution(cosine: f32, n_centroids: u32) -> f32 {
    const IDENTICAL_PROFILES: f32 = 1.8;
    /// The fall in cosine that costs one unit of log odds.
    const COSINE_PER_UNIT: f32 = 0.1;
    /// Any two short profiles look alike, so the cosine counts in full only from this length.
    const FULL_LENGTH: f32 = 6.0;
    /// A hill of fewer centroids may well be noise, and costs a penalty.
    const MIN_SOUND_LENGTH: u32 = 3;
    const SHORT_HILL_PENALTY: f32 = 1.0;

    let weight = (n_centroids as f32 / FULL_LENGTH).min(1.0);
    let log_odds = (IDENTICAL_PROFILES - (1.0 - cosine) / COSINE_PER_UNIT) * weight;
    if n_centroids < MIN_SOUND_LENGTH {
        log_odds - SHORT_HILL_PENALTY
    } else {
        log_odds
    }
}

/// The odds of an isotope having the `observed` height where averagine gives `expected`.
pub fn height(observed: f32, expected: f32, isotope: usize, floor: f32) -> f32 {
    /// How a peptide's composition moves the log height. It moves later isotopes more.
    const COMPOSITION_SD: f32 = 0.12;
    const COMPOSITION_SD_PER_ISOTOPE: f32 = 0.05;
    /// The odds that remain however much too tall a hill is, since it may hold another ion too.
    const SHARED_HILL_ODDS: f32 = 0.03;

    let composition_sd = COMPOSITION_SD + COMPOSITION_SD_PER_ISOTOPE * isotope as f32;
    let counting_variance = COUNTING_VARIANCE * floor / observed.min(expected).max(floor);
    let sd = (composition_sd.powi(2) + counting_variance).sqrt();

    let log_ratio = (observed / expected).ln();
    let mut odds = heavy_tailed_density(log_ratio, sd) / chance_density(log_ratio);
    if log_ratio > 0.0 && expected > floor {
        odds += SHARED_HILL_ODDS;
    }
    odds.ln()
}

/// The density of the log height ratio of two unrelated hills: a normal one with level tails.
fn chance_density(log_ratio: f32) -> f32 {
    const SD: f32 = 1.6;
    /// The tails' share of the density at the centre.
    const TAIL_LEVEL: f32 = 0.3;
    const SQRT_TWO_PI: f32 = 2.507;

    let bell = (-0.5 * (log_ratio / SD).powi(2)).exp();
    bell.max(TAIL_LEVEL) / (SQRT_TWO_PI * SD)
}

/// The penalty for finding no hill where one of the `expected` height should be. There is none if
/// that hill would not be visible.
pub fn missing_isotope_penalty(expected: f32, floor: f32) -> f32 {
    const PER_LOG_HEIGHT: f32 = 2.0;
    /// In a crowd, even a tall isotope is often lost in a neighbour's trace.
    const MAX_PENALTY: f32 = 2.0;

    let over_visible = expected / (VISIBLE_OVER_FLOOR * floor);
    if over_visible <= 1.0 {
        return 0.0;
    }
    (PER_LOG_HEIGHT * over_visible.ln()).min(MAX_PENALTY)
}

/// The density of Student's t with three degrees of freedom, under which one outlier costs little.
fn heavy_tailed_density(deviation: f32, scale: f32) -> f32 {
    /// 2 / (π√3).
    const AT_CENTRE: f32 = 0.3676;

    let t = deviation / scale;
    AT_CENTRE / (1.0 + t * t / 3.0).powi(2) / scale
}

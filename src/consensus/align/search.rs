//! Seeks an alignment that beats chance, in ever wider windows of m/z and among ever fewer
//! landmarks.
//!
//! The first attempt, with all landmarks and the narrowest window, settles most runs. Wider windows
//! are for runs that were never calibrated or have unit resolution. Fewer landmarks are for runs
//! whose weak features are mostly noise.

use super::agreement::{Agreement, Window};
use super::anchors::{MassOffset, TimeFit};
use super::pairs::{self, Pair};
use super::ridge;
use super::warp::Warp;
use crate::consensus::feature::Feature;
use crate::consensus::mz_unit::MzUnit;

/// How far apart two runs' m/z values are taken to be at most.
#[derive(Clone, Copy)]
struct MzSearch {
    unit: MzUnit,
    half_width: f64,
}

const MZ_SEARCHES: [MzSearch; 3] = [
    MzSearch {
        unit: MzUnit::Ppm,
        half_width: 50.0,
    },
    MzSearch {
        unit: MzUnit::Ppm,
        half_width: 200.0,
    },
    // Half way to the next nominal mass.
    MzSearch {
        unit: MzUnit::Da,
        half_width: 0.5,
    },
];
/// A search must hold this many standard deviations about the offset, or it has seen only a part of
/// the true pairs.
const DEVIATIONS_HELD: f64 = 3.0;
/// Runs whose m/z values scatter more than this are taken to have unit resolution.
const MAX_PPM_DEVIATION: f64 = 20.0;
/// Each attempt has this many times fewer landmarks than the one before, and at least so many.
const LANDMARKS_DIVISOR: usize = 3;
const MIN_LANDMARKS: usize = 40;
/// If this share of the landmarks is paired, no wider search is made. Fewer could be the side lobes
/// of peaks whose true partners lie outside the window.
const CONCLUSIVE_SHARE: f64 = 0.2;
/// A wider search wins only with this many times the evidence.
const GAIN_OF_WIDER_SEARCH: f64 = 2.0;
/// Aligned features are compared within this many of the anchors' windows in m/z.
const MZ_WINDOWS_COMPARED: f64 = 2.0;

/// Corrections that beat chance in both time and m/z, and what they rest on.
pub struct Alignment {
    pub warp: Warp,
    /// At the times and m/z values that were measured.
    pub anchors: Vec<Pair>,
    /// The median distance in minutes of an anchor from a curve that was fitted without it.
    pub residual: f64,
    pub mass_offset: MassOffset,
    /// The most landmarks that either run had in the attempt.
    pub landmarks: usize,
    /// Once aligned, the pairs of one ion lie within this.
    pub window: Window,
    /// Of the aligned landmarks with the reference's.
    pub agreement: Agreement,
    /// How many pairs are found at wrong m/z values.
    pub by_chance_in_mz: f64,
    /// Whether [`CONCLUSIVE_SHARE`] of the landmarks are paired.
    pub is_conclusive: bool,
}

/// Gives `None` if the runs share no more than chance would. Both lists are by m/z.
pub fn align(landmarks: &[Feature], reference: &[Feature], peak_width: f64) -> Option<Alignment> {
    let mut best: Option<Alignment> = None;
    for search in MZ_SEARCHES {
        let found = ever_fewer(landmarks.len().max(reference.len())).find_map(|count| {
            let own = pairs::landmarks(landmarks, count);
            let others = pairs::landmarks(reference, count);
            attempt(own, &others, search, peak_width)
        });
        let Some(found) = found else {
            continue;
        };
        let to_beat = best.as_ref().map_or(0.0, |best| best.agreement.excess());
        if found.agreement.excess() > GAIN_OF_WIDER_SEARCH * to_beat {
            if found.is_conclusive {
                return Some(found);
            }
            best = Some(found);
        }
    }
    best
}

/// The numbers of strongest features to try, from `all` down.
pub fn ever_fewer(all: usize) -> impl Iterator<Item = usize> {
    std::iter::successors(Some(all), |count| {
        Some(count / LANDMARKS_DIVISOR).filter(|&fewer| fewer >= MIN_LANDMARKS)
    })
}

/// Finds the offset in mass, then the rough course of the shift in time, then anchors along it and
/// smooth curves through them. The landmarks are then moved, and must agree with the reference's
/// better than they do at wrong times and at wrong m/z values.
fn attempt(
    mut landmarks: Vec<Feature>,
    reference: &[Feature],
    search: MzSearch,
    peak_width: f64,
) -> Option<Alignment> {
    let MzSearch { unit, half_width } = search;
    let mut pairs = pairs::find(&landmarks, reference, unit.tolerance(half_width));
    let mass_offset = MassOffset::measure(&pairs, unit, half_width)?;
    pairs.retain(|pair| pair.identified || mass_offset.admits(pair));

    let ridge = ridge::find(&pairs, peak_width)?;
    let stretch = ridge.stretch;
    let fit = TimeFit::along(ridge, &stretch.apply(&pairs), peak_width)?;
    let warp = Warp::new(stretch, fit.shift, &fit.anchors, &mass_offset)?;

    warp.apply(&mut landmarks);
    let window = Window {
        unit,
        mz: MZ_WINDOWS_COMPARED * mass_offset.window,
        minutes: fit.window,
    };
    let agreement = Agreement::measure(&landmarks, reference, window)?;
    let by_chance_in_mz = agreement.count_at_wrong_mz(&landmarks, reference);
    let beats_wrong_mz = agreement.estimate(0.0, by_chance_in_mz).beats_chance();
    if !beats_wrong_mz || !search.holds(mass_offset.centre, agreement.scatter.mz(unit)) {
        return None;
    }

    let pairable = landmarks.len().min(reference.len());
    Some(Alignment {
        warp,
        anchors: stretch.inverse().apply(&fit.anchors),
        residual: fit.residual,
        mass_offset,
        landmarks: landmarks.len().max(reference.len()),
        window,
        is_conclusive: agreement.excess() >= CONCLUSIVE_SHARE * pairable as f64,
        agreement,
        by_chance_in_mz,
    })
}

impl MzSearch {
    /// Whether it suits pairs of this offset and standard deviation.
    fn holds(self, offset: f64, sd: f64) -> bool {
        let suits_unit = self.unit == MzUnit::Da || sd <= MAX_PPM_DEVIATION;
        suits_unit && offset.abs() + DEVIATIONS_HELD * sd <= self.half_width
    }
}

//! The steps in m/z along strong traces, from their tops down to their weak ends.
//!
//! A weak centroid is evidence only here, where a strong trace vouches for it.

use std::ops::Range;

use rayon::prelude::*;

use super::Unit;
use super::cores::{Cores, HALF_NOMINAL_MZ};
use crate::features::follow::{Direction, Point};
use crate::features::stream::Stream;
use crate::numeric::stats::quantile;

/// A trace is followed for at most this many scans to either side of its seed.
const MAX_SCANS: usize = 24;
/// It is followed within this many times the roughness of the cores, since its ends scatter more.
const WINDOW_OVER_ROUGHNESS: f64 = 10.0;
/// The window holds at least the widest flight-time bin.
const MIN_WINDOW_PPM: f64 = WHOLE_BIN_PPM.end;
const WHOLE_BIN_PPM: Range<f64> = 3.0..40.0;
/// The fewest steps that a median is taken of.
pub const MIN_STEPS: usize = 30;

/// The difference in m/z between two successive centroids of one ion.
pub struct Step {
    /// Without its sign, in the stream's unit.
    pub size: f64,
    /// The intensity of the weaker of the two centroids over the floor; at least 1.
    pub over_floor: f64,
}

/// The steps of the traces through the cores, the weakest first.
pub fn along(cores: &Cores, stream: &Stream, unit: Unit) -> Vec<Step> {
    let window = match unit {
        Unit::Ppm => (WINDOW_OVER_ROUGHNESS * cores.roughness_ppm).max(MIN_WINDOW_PPM),
        Unit::Da => HALF_NOMINAL_MZ,
    };
    let mut steps: Vec<Step> = cores
        .seeds
        .par_iter()
        .flat_map_iter(|&seed| around(seed, stream, unit, window))
        .collect();
    steps.par_sort_by(|a, b| a.over_floor.total_cmp(&b.over_floor));
    steps
}

fn around(seed: Point, stream: &Stream, unit: Unit, window: f64) -> Vec<Step> {
    let mz_per_unit = unit.in_mz(seed.mz);
    let mut steps = Vec::new();
    for direction in Direction::BOTH {
        let mut point = seed;
        for _ in 0..MAX_SCANS {
            // The target stays the seed's m/z, so that a trace cannot wander off through noise.
            let Some(next) = point.next(stream, direction, seed.mz, window * mz_per_unit) else {
                break;
            };
            steps.push(Step {
                size: (next.mz - point.mz).abs() / mz_per_unit,
                over_floor: point.over_floor(stream).min(next.over_floor(stream)),
            });
            point = next;
        }
    }
    steps
}

/// The width in ppm of the flight-time bins, if centroids were put on them. Then a step is
/// either nothing or a whole bin, and the median step says nothing of the scatter.
pub fn bin_width_ppm(steps: &[Step]) -> Option<f64> {
    const SAME_BIN_PPM: Range<f64> = 0.0..0.5;
    const PART_OF_A_BIN_PPM: Range<f64> = 0.5..3.0;
    /// How many times rarer than its neighbours a step of part of a bin must be.
    const GAP_CONTRAST: usize = 4;
    /// Fewer whole bins than one in so many steps are strays beside a very precise ion.
    const MAX_STEPS_PER_WHOLE_BIN: usize = 30;
    /// In ppm a bin is wider at low m/z, and the tolerance must hold there too.
    const WIDE_BIN_QUANTILE: f64 = 0.75;

    let same = sizes_within(steps, SAME_BIN_PPM).count();
    let part = sizes_within(steps, PART_OF_A_BIN_PPM).count();
    let whole = sizes_within(steps, WHOLE_BIN_PPM).count();
    let is_binned = whole >= MIN_STEPS.max(steps.len() / MAX_STEPS_PER_WHOLE_BIN)
        && same.min(whole) > GAP_CONTRAST * part;
    if !is_binned {
        return None;
    }
    quantile(sizes_within(steps, WHOLE_BIN_PPM), WIDE_BIN_QUANTILE)
}

fn sizes_within(steps: &[Step], range: Range<f64>) -> impl Iterator<Item = f64> {
    let sizes = steps.iter().map(|step| step.size);
    sizes.filter(move |size| range.contains(size))
}

//! Measures how far a centroid's m/z scatters, which sets the tolerance for following an ion.
//!
//! A *step* is the difference in m/z between a centroid and one close to it in the next scan. Steps
//! between centroids of one ion pile up around zero, and those of chance pairs lie flat under the
//! pile. Its width is measured for weak and for strong centroids, since weak ones scatter more.

use std::f64::consts::SQRT_2;
use std::ops::Range;

use super::stream::{Stream, mobility_difference};
use crate::chem::mass;
use crate::chem::tolerance::Tolerance;
use crate::numeric::stats::{Spread, median};

/// Steps are sampled from at most this many scans, and this many centroids of each.
const SAMPLED_SCANS: usize = 40;
const SAMPLED_CENTROIDS: usize = 300;
/// No one crowded m/z may fill the sample.
const MAX_STEPS_PER_CENTROID: usize = 8;
/// Wider than any instrument's steps, so that the flat background shows.
const MAX_STEP_PPM: f64 = 100.0;
/// The relative difference in mobility beyond which two centroids are different ions.
const MAX_MOBILITY_DIFFERENCE: f64 = 0.02;

/// A pile of steps is believed if it holds this many, is this share of all, and is this narrow.
const MIN_PILE_STEPS: usize = 30;
const MIN_PILE_SHARE: f64 = 0.15;
const MAX_PILE_SD_PPM: f64 = MAX_STEP_PPM / 3.0;

/// The standard deviation of one centroid's m/z: `√(base² + counting² × floor / intensity)` ppm.
#[derive(Clone, Copy)]
pub struct Scatter {
    /// What remains however strong the centroid is.
    base: f64,
    /// What comes from counting few ions, for a centroid at the floor.
    counting: f64,
}

impl Scatter {
    /// Roughly an Orbitrap's, for a stream too short to measure.
    const ASSUMED: Self = Self {
        base: 1.0,
        counting: 2.0,
    };

    /// Measures the scatter on the weaker half and the strongest fifth of a stream's steps.
    pub fn measure(stream: &Stream) -> Self {
        let mut steps = sample_steps(stream);
        steps.sort_by(|a, b| a.over_floor.total_cmp(&b.over_floor));
        let weak = &steps[..steps.len() / 2];
        let strong = &steps[steps.len() * 4 / 5..];

        if let Some(bin_ppm) = bin_width(strong) {
            return Self::of_bins(bin_ppm);
        }
        match (Variance::of(weak), Variance::of(strong)) {
            (Some(weak), Some(strong)) => Self::through(weak, strong),
            (None, Some(strong)) => Self::of_strong(strong),
            (_, None) => Self::ASSUMED,
        }
    }

    /// The straight line of variance against floor / intensity through two measurements.
    fn through(weak: Variance, strong: Variance) -> Self {
        /// Two measurements at nearly one intensity must not give a steep line.
        const MIN_WEAKNESS_DIFFERENCE: f64 = 0.05;
        /// The base keeps this share of the strong centroids' variance, whatever the line says.
        const MIN_BASE_SHARE: f64 = 0.25;

        let difference = (weak.weakness - strong.weakness).max(MIN_WEAKNESS_DIFFERENCE);
        let slope = ((weak.ppm_squared - strong.ppm_squared) / difference).max(0.0);
        let intercept = strong.ppm_squared - slope * strong.weakness;
        Self {
            base: intercept.max(MIN_BASE_SHARE * strong.ppm_squared).sqrt(),
            counting: slope.sqrt(),
        }
    }

    /// Where the weak centroids are mostly noise, the two parts keep their assumed proportion.
    fn of_strong(strong: Variance) -> Self {
        let base = strong.ppm_squared.sqrt();
        Self {
            base,
            counting: Self::ASSUMED.counting / Self::ASSUMED.base * base,
        }
    }

    /// Rounding to a bin alone gives a standard deviation of 1/√12 of it, or nearly a third.
    fn of_bins(bin_ppm: f64) -> Self {
        let sd = bin_ppm / 3.0;
        Self {
            base: sd,
            counting: sd,
        }
    }

    /// The standard deviation in ppm of a centroid that is `over_floor` times the floor.
    pub fn ppm(self, over_floor: f64) -> f64 {
        (self.base.powi(2) + self.counting.powi(2) / over_floor).sqrt()
    }

    /// Four standard deviations of the step between two weak centroids.
    pub fn tolerance(self) -> Tolerance {
        const SDS: f64 = 4.0;
        const WEAK_OVER_FLOOR: f64 = 2.0;
        const MIN_PPM: f64 = 5.0;
        const MAX_PPM: f64 = 80.0;

        let ppm = SDS * SQRT_2 * self.ppm(WEAK_OVER_FLOOR);
        Tolerance::rounded_ppm(ppm.clamp(MIN_PPM, MAX_PPM))
    }
}

struct Step {
    ppm: f64,
    /// The intensity of the weaker of the two centroids over the floor; at least 1.
    over_floor: f64,
}

/// Steps from centroids that are spread evenly over the stream.
fn sample_steps(stream: &Stream) -> Vec<Step> {
    let mut steps = Vec::new();
    for scan in (1..stream.len()).step_by(stream.len().div_ceil(SAMPLED_SCANS)) {
        let earlier = stream.peaks[scan - 1];
        let later = stream.peaks[scan];
        let stride = earlier.len().div_ceil(SAMPLED_CENTROIDS).max(1);
        for i in (0..earlier.len()).step_by(stride) {
            let mz = earlier.mz[i];
            let max_step = Tolerance::Ppm(MAX_STEP_PPM).at(mz);
            let start = later.mz.partition_point(|&other| other < mz - max_step);
            let end = later.mz.partition_point(|&other| other < mz + max_step);
            let partners = (start..end)
                .filter(|&j| mobility_difference(earlier, i, later, j) < MAX_MOBILITY_DIFFERENCE)
                .take(MAX_STEPS_PER_CENTROID);
            for j in partners {
                let weaker = earlier.intensity[i].min(later.intensity[j]);
                steps.push(Step {
                    ppm: mass::ppm(later.mz[j], mz),
                    over_floor: f64::from(weaker / stream.floors[scan]).max(1.0),
                });
            }
        }
    }
    steps
}

/// The variance of one centroid's m/z, among centroids of similar intensity.
#[derive(Clone, Copy)]
struct Variance {
    ppm_squared: f64,
    /// The median of floor / intensity.
    weakness: f64,
}

impl Variance {
    /// None if the steps show no pile that can be believed.
    fn of(steps: &[Step]) -> Option<Self> {
        let sizes: Vec<f64> = steps.iter().map(|step| step.ppm).collect();
        let (pile, share) = Spread::of_peak(&sizes, MAX_STEP_PPM)?;
        let is_believable = share * steps.len() as f64 >= MIN_PILE_STEPS as f64
            && share > MIN_PILE_SHARE
            && pile.sd < MAX_PILE_SD_PPM;
        if !is_believable {
            return None;
        }
        Some(Self {
            // A step holds the errors of two centroids.
            ppm_squared: pile.sd.powi(2) / 2.0,
            weakness: median(steps.iter().map(|step| 1.0 / step.over_floor))?,
        })
    }
}

/// The usual width in ppm of the flight-time bins, if centroids were put on them. Then a step is
/// either nothing or a whole bin, and the width of the pile says nothing of the scatter.
fn bin_width(steps: &[Step]) -> Option<f64> {
    const SAME_BIN_PPM: Range<f64> = 0.0..0.5;
    const PART_OF_A_BIN_PPM: Range<f64> = 0.5..3.0;
    const WHOLE_BIN_PPM: Range<f64> = 3.0..40.0;
    /// As wide as the range of a whole bin, so that the two counts can be compared.
    const CHANCE_PPM: Range<f64> = 63.0..100.0;
    /// How many times rarer than its neighbours a step of part of a bin must be.
    const GAP_CONTRAST: usize = 4;
    /// How many times more common than chance a step of a whole bin must be.
    const CHANCE_CONTRAST: usize = 2;

    let same = sizes_within(steps, SAME_BIN_PPM).count();
    let part = sizes_within(steps, PART_OF_A_BIN_PPM).count();
    let whole = sizes_within(steps, WHOLE_BIN_PPM).count();
    let chance = sizes_within(steps, CHANCE_PPM).count();
    let is_binned = whole >= MIN_PILE_STEPS
        && same.min(whole) > GAP_CONTRAST * part
        && whole > CHANCE_CONTRAST * chance;
    if !is_binned {
        return None;
    }
    median(sizes_within(steps, WHOLE_BIN_PPM))
}

fn sizes_within(steps: &[Step], ppm: Range<f64>) -> impl Iterator<Item = f64> {
    let sizes = steps.iter().map(|step| step.ppm.abs());
    sizes.filter(move |size| ppm.contains(size))
}

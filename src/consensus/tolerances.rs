//! Tolerances measured from the aligned runs, and the cost of taking two things for one ion.
//!
//! Linking works on *scaled* axes, whose unit is the tolerance: two features are within tolerance
//! on an axis if their [`Position`]s differ by at most 1 on it.

mod limits;

use self::limits::{DEVIATIONS_PER_TOLERANCE, Limit};
pub use self::limits::{Limits, Observed, Scatter, Sizes};
use super::feature::Feature;
use super::settings::Settings;
use crate::chem::tolerance::Tolerance;

/// However alike the runs are, a standard deviation is taken to be at least this, in tolerances.
const MIN_SCALED_DEVIATION: f64 = 0.04;
/// Two parts of one ion are joined over at most this many measured tolerances in time.
const MAX_RT_STRETCH: f64 = 3.0;
/// Errors in position are taken to follow Student's t with this many degrees of freedom.
const DEGREES_OF_FREEDOM: f64 = 4.0;
/// Intensities count only as a hint: their log ratio is taken to be Cauchy, of this scale.
const LOG_INTENSITY_SCALE: f64 = 0.7;

/// Where a feature, or the mean of several, lies on the scaled axes.
#[derive(Clone, Copy)]
pub struct Position {
    pub mz: f64,
    pub rt: f64,
    pub mobility: Option<f64>,
    /// Not scaled.
    pub log_intensity: f64,
    /// Of the peak at half height, scaled as the time is.
    pub width: f64,
}

impl Position {
    /// Whether both are within tolerance, with `rt_stretch` times the tolerance allowed in time.
    pub fn is_near(&self, other: &Self, rt_stretch: f64) -> bool {
        let offset = self.offset_from(other);
        offset.mz.abs() <= 1.0 && offset.rt.abs() <= rt_stretch && offset.mobility.abs() <= 1.0
    }

    /// On the axis where they differ most.
    pub fn distance_to(&self, other: &Self) -> f64 {
        let PerAxis { mz, rt, mobility } = self.offset_from(other);
        mz.abs().max(rt.abs()).max(mobility.abs())
    }

    /// A missing mobility suits any.
    fn offset_from(&self, other: &Self) -> PerAxis {
        PerAxis {
            mz: self.mz - other.mz,
            rt: self.rt - other.rt,
            mobility: match (self.mobility, other.mobility) {
                (Some(own), Some(other)) => own - other,
                _ => 0.0,
            },
        }
    }
}

/// A number for each scaled axis.
struct PerAxis {
    mz: f64,
    rt: f64,
    mobility: f64,
}

/// How far a member may lie from its row, and how far it is expected to.
pub struct Tolerances {
    mz: Tolerance,
    minutes: f64,
    /// A difference of logarithms, which is about a share of the mobility.
    log_mobility: f64,
    /// Of one feature's error.
    variance: PerAxis,
    /// The furthest apart in time that two parts of one ion may be, in tolerances.
    pub max_rt_stretch: f64,
}

impl Tolerances {
    pub fn new(limits: &Limits, settings: &Settings) -> Self {
        Self {
            mz: limits.mz_unit.tolerance(limits.mz.size),
            minutes: limits.minutes.size,
            log_mobility: limits.mobility_percent.size / 100.0,
            variance: PerAxis {
                mz: feature_variance(&limits.mz),
                rt: feature_variance(&limits.minutes),
                mobility: feature_variance(&limits.mobility_percent),
            },
            // A tolerance that was asked for is not stretched.
            max_rt_stretch: match settings.rt_tol {
                Some(_) => 1.0,
                None => MAX_RT_STRETCH,
            },
        }
    }

    pub fn scale_mz(&self, mz: f64) -> f64 {
        match self.mz {
            Tolerance::Ppm(ppm) => mz.ln() * 1e6 / ppm,
            Tolerance::Da(da) => mz / da,
        }
    }

    pub fn scale_rt(&self, minutes: f64) -> f64 {
        minutes / self.minutes
    }

    fn scale_mobility(&self, mobility: f32) -> f64 {
        f64::from(mobility).ln() / self.log_mobility
    }

    pub fn position(&self, feature: &Feature) -> Position {
        Position {
            mz: self.scale_mz(feature.mz),
            rt: self.scale_rt(feature.rt),
            mobility: feature
                .known_mobility()
                .map(|mobility| self.scale_mobility(mobility)),
            log_intensity: f64::from(feature.intensity.max(f32::MIN_POSITIVE).ln()),
            width: self.scale_rt(f64::from(feature.width)),
        }
    }

    /// The negative log likelihood, 0 at best, of a feature at `position` if it is the same ion as
    /// `count` features whose mean is `centre`.
    pub fn cost(&self, position: &Position, centre: &Position, count: usize) -> f64 {
        // The centre has an error too, whose variance is that of a feature over `count`.
        let widening = DEGREES_OF_FREEDOM * (1.0 + 1.0 / count as f64);
        let student = |offset: f64, variance: f64| 1.0 + offset * offset / (widening * variance);
        let offset = position.offset_from(centre);
        let all_axes = student(offset.mz, self.variance.mz)
            * student(offset.rt, self.variance.rt)
            * student(offset.mobility, self.variance.mobility);
        let position_cost = (DEGREES_OF_FREEDOM + 1.0) / 2.0 * all_axes.ln();

        let log_ratio = position.log_intensity - centre.log_intensity;
        let intensity_cost = (1.0 + (log_ratio / LOG_INTENSITY_SCALE).powi(2)).ln();
        position_cost + intensity_cost
    }
}

/// The variance of one feature's error, which is half that of the difference between two.
fn feature_variance(limit: &Limit) -> f64 {
    let sd = match limit.sd {
        Some(sd) => sd / limit.size,
        None => 1.0 / DEVIATIONS_PER_TOLERANCE,
    };
    (sd.powi(2) / 2.0).max(MIN_SCALED_DEVIATION.powi(2))
}

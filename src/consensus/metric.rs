//! Tolerances measured from the aligned runs, and the cost of taking two things for one ion.

use rayon::prelude::*;

use super::point::Point;
use super::settings::Settings;
use crate::chem::tolerance::Tolerance;
use crate::notes::Notes;
use crate::numeric::stats::quantile;

/// A tolerance is this many standard deviations of the difference between two runs. Real errors have
/// long tails, and inside the tolerance the nearest row wins, so a wide one costs little.
const DEVIATIONS: f64 = 6.0;
/// Tolerances suit the run at this quantile of scatter.
const TYPICAL_RUN: f64 = 0.75;
/// For each axis, the least tolerance that is ever measured, and the one to use when none can be.
const PPM: (f64, f64) = (5.0, 10.0);
const MINUTES: (f64, f64) = (0.03, 0.3);
const MOBILITY_PERCENT: (f64, f64) = (1.0, 3.0);
/// However alike the runs are, a standard deviation is taken to be at least this share of its tolerance.
const MIN_DEVIATION: f64 = 0.04;
/// Two parts of one ion are joined over at most this many measured tolerances in time.
const REACH: f64 = 3.0;
/// Errors are taken to follow Student's t with this many degrees of freedom.
const FREEDOM: f64 = 4.0;
/// Intensities count only as a hint: their log ratio is taken to be Cauchy, of this scale.
const LEVEL_SCALE: f64 = 0.7;

/// Standard deviations of the differences between a run and the reference.
#[derive(Clone, Copy)]
pub struct Scatter {
    pub ppm: f64,
    pub rt: f64,
    /// Of the logarithm.
    pub mobility: Option<f64>,
}

/// A position on axes whose unit is the tolerance.
#[derive(Clone, Copy, Default)]
pub struct Spot {
    pub mz: f64,
    pub rt: f64,
    pub mobility: Option<f64>,
    /// The log of the intensity.
    pub level: f64,
    pub width: f64,
}

pub struct Metric {
    mz: Tolerance,
    rt: f64,
    mobility: f64,
    /// The variance of one feature's error in m/z, time and mobility, on the axes of a [`Spot`].
    variances: [f64; 3],
    /// The furthest apart in time that two parts of one ion may be.
    pub reach: f64,
}

impl Metric {
    /// `width` is that of a typical peak: apexes closer than that are not told apart.
    pub fn new(scatters: &[Scatter], width: f64, settings: &Settings, notes: &mut Notes) -> Self {
        let typical =
            |sd: fn(&Scatter) -> Option<f64>| quantile(scatters.iter().filter_map(sd), TYPICAL_RUN);
        let (ppm_sd, rt_sd) = (
            typical(|scatter| Some(scatter.ppm)),
            typical(|scatter| Some(scatter.rt)),
        );
        let mobility_sd = typical(|scatter| Some(100.0 * scatter.mobility?));
        let measured = |sd: Option<f64>, (least, blind): (f64, f64)| {
            sd.map_or(blind, |sd| (DEVIATIONS * sd).max(least))
        };
        let mz = settings
            .mz_tol
            .0
            .unwrap_or(Tolerance::rounded_ppm(measured(ppm_sd, PPM)));
        let rt = settings
            .rt_tol
            .unwrap_or((measured(rt_sd, MINUTES).max(width) * 1e3).round() / 1e3);
        let mobility = settings
            .mobility_tol
            .unwrap_or((measured(mobility_sd, MOBILITY_PERCENT) * 1e2).round() / 1e2);
        notes.measure("mz_tol", mz);
        notes.measure("rt_tol", rt);
        notes.measure("mobility_tol", mobility_sd.map(|_| mobility));
        notes.info(format!("linking within {mz} and {rt} min"));

        let variance = |sd: Option<f64>, tolerance: f64| {
            (sd.map_or(1.0 / DEVIATIONS, |sd| sd / tolerance).powi(2) / 2.0)
                .max(MIN_DEVIATION.powi(2))
        };
        let mz_variance = match mz {
            Tolerance::Ppm(ppm) => variance(ppm_sd, ppm),
            Tolerance::Da(_) => variance(None, 1.0),
        };
        let variances = [
            mz_variance,
            variance(rt_sd, rt),
            variance(mobility_sd, mobility),
        ];
        Self {
            mz,
            rt,
            mobility: mobility / 100.0,
            variances,
            reach: if settings.rt_tol.is_some() {
                1.0
            } else {
                REACH
            },
        }
    }

    pub fn mz_axis(&self, mz: f64) -> f64 {
        match self.mz {
            Tolerance::Ppm(ppm) => mz.ln() * 1e6 / ppm,
            Tolerance::Da(da) => mz / da,
        }
    }

    pub fn rt_axis(&self, (start, end): (f64, f64)) -> (f64, f64) {
        (start / self.rt, end / self.rt)
    }

    pub fn spots(&self, points: &[Point]) -> Vec<Spot> {
        let spot = |point: &Point| Spot {
            mz: self.mz_axis(point.mz),
            rt: point.rt / self.rt,
            mobility: (point.mobility > 0.0)
                .then(|| f64::from(point.mobility).ln() / self.mobility),
            level: point.intensity.max(f32::MIN_POSITIVE).ln().into(),
            width: f64::from(point.width) / self.rt,
        };
        points.par_iter().map(spot).collect()
    }

    /// The negative log likelihood, 0 at best, of a feature at `spot` if it is the same ion as `count`
    /// features whose mean is `centre`.
    pub fn cost(&self, spot: &Spot, centre: &Spot, count: usize) -> f64 {
        let widening = FREEDOM * (1.0 + 1.0 / count as f64);
        let terms = spot.offsets(centre).into_iter().zip(self.variances);
        let position: f64 = terms
            .map(|(offset, variance)| 1.0 + offset * offset / (widening * variance))
            .product();
        (FREEDOM + 1.0) / 2.0 * position.ln()
            + (1.0 + ((spot.level - centre.level) / LEVEL_SCALE).powi(2)).ln()
    }
}

impl Spot {
    fn offsets(&self, other: &Self) -> [f64; 3] {
        [
            self.mz - other.mz,
            self.rt - other.rt,
            self.mobility
                .zip(other.mobility)
                .map_or(0.0, |(a, b)| a - b),
        ]
    }

    /// Whether two spots are within tolerance, with `stretch` times as much allowed in time.
    pub fn is_near(&self, other: &Self, stretch: f64) -> bool {
        let [mz, rt, mobility] = self.offsets(other);
        mz.abs() <= 1.0 && rt.abs() <= stretch && mobility.abs() <= 1.0
    }
}

//! Narrows the pairs down to anchors: first by their difference in m/z, then by their shift in
//! time.

use super::pairs::{self, Pair};
use super::ridge::Ridge;
use super::spline::{self, Curve};
use crate::consensus::mz_unit::MzUnit;
use crate::numeric::stats::{MAD_TO_SD, Spread, thin};

/// Pairs that suffice to find the offset in mass.
const MASS_SAMPLE: usize = 1000;
/// Pairs are kept within this many standard deviations of that offset.
const MASS_WINDOW_DEVIATIONS: f64 = 4.0;

/// Anchors are sought within the widest of these: cells of the ridge's grid, widths of a typical
/// peak, and standard deviations of the anchors of the round before.
const TIME_WINDOW_CELLS: f64 = 3.0;
const TIME_WINDOW_PEAK_WIDTHS: f64 = 2.0;
const TIME_WINDOW_DEVIATIONS: f64 = 4.0;
/// How often anchors are chosen and a curve is fitted to them.
const ROUNDS: usize = 3;
/// A run with fewer anchors is not aligned.
const MIN_ANCHORS: usize = 8;
const MAX_TIME_KNOTS: usize = 80;

/// How far a run's m/z values lie above the reference's.
pub struct MassOffset {
    pub unit: MzUnit,
    pub centre: f64,
    /// Pairs of one ion lie within this of the centre.
    pub window: f64,
}

impl MassOffset {
    /// True pairs form a peak above the chance ones, which are spread evenly over `±half_width`.
    pub fn measure(pairs: &[Pair], unit: MzUnit, half_width: f64) -> Option<Self> {
        let errors: Vec<f64> = thin(pairs, MASS_SAMPLE)
            .map(|pair| pair.mz_error(unit))
            .collect();
        let (peak, _) = Spread::of_peak(&errors, half_width)?;
        Some(Self {
            unit,
            centre: peak.centre,
            window: (MASS_WINDOW_DEVIATIONS * peak.sd).max(unit.narrowest_window()),
        })
    }

    pub fn admits(&self, pair: &Pair) -> bool {
        (pair.mz_error(self.unit) - self.centre).abs() <= self.window
    }
}

/// The anchors, and a smooth curve through their shifts. All is in minutes.
pub struct TimeFit {
    pub anchors: Vec<Pair>,
    /// By the run's time.
    pub shift: Curve,
    /// The median distance of an anchor from a curve that was fitted without it.
    pub residual: f64,
    /// Pairs of one ion lie within this of the curve.
    pub window: f64,
}

impl TimeFit {
    /// Starts from the ridge. Each round takes the pairs closest to the curve as anchors, and fits
    /// the curve to them anew. Gives `None` if they are too few.
    pub fn along(ridge: Ridge, pairs: &[Pair], peak_width: f64) -> Option<Self> {
        let mut fit = Self {
            anchors: Vec::new(),
            shift: ridge.shift,
            residual: 0.0,
            window: (TIME_WINDOW_CELLS * ridge.cell_height)
                .max(TIME_WINDOW_PEAK_WIDTHS * peak_width),
        };
        for _ in 0..ROUNDS {
            fit = fit.refined(pairs)?;
        }
        Some(fit)
    }

    fn refined(self, pairs: &[Pair]) -> Option<Self> {
        let anchors = pairs::closest(pairs, |rt| self.shift.at(rt), self.window);
        if anchors.len() < MIN_ANCHORS {
            return None;
        }
        let shifts: Vec<(f64, f64)> = anchors
            .iter()
            .map(|anchor| (anchor.rt, anchor.shift))
            .collect();
        let fit = spline::refit(&shifts, &self.shift, MAX_TIME_KNOTS);
        Some(Self {
            anchors,
            shift: fit.curve,
            residual: fit.residual,
            window: self
                .window
                .max(TIME_WINDOW_DEVIATIONS * MAD_TO_SD * fit.residual),
        })
    }
}

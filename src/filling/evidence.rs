//! What speaks for a peak being the ion that was looked up: its mass, time, shape and isotopes,
//! and how many runs have the ion.

use super::anchors::Anchoring;
use super::ion::Ion;
use super::look_up::Peak;

pub const TERMS: usize = 11;
/// The terms of a peak's score.
pub type Evidence = [f64; TERMS];

/// What each term weighs before the run's own look-ups are seen, in log odds and in the order of
/// [`of`].
pub const USUAL_WEIGHTS: Evidence = [-3.0, -0.7, -0.7, 0.7, 0.7, 0.7, 1.5, -3.0, -1.5, -2.0, 0.5];

/// Keeps the logarithm finite for a perfect shape.
const LEAST_MISFIT: f64 = 0.02;
/// A peak that is this many times its surroundings stands out as clearly as any.
const CLEAR_CONTRAST: f64 = 20.0;

pub fn of(peak: &Peak, ion: &Ion, anchoring: &Anchoring) -> Evidence {
    let constant = 1.0;
    [
        constant,
        surprise(peak.mz_error / anchoring.mz_sd),
        surprise((peak.rt_apex - ion.rt) / anchoring.rt_sd),
        -(1.0 - peak.shape + LEAST_MISFIT).ln(),
        (peak.centroids as f64).ln(),
        peak.contrast.min(CLEAR_CONTRAST).ln(),
        peak.coelution.sqrt(),
        peak.missing,
        peak.shared,
        peak.lighter_isotope,
        f64::from(ion.n_runs).ln(),
    ]
}

/// Grows with an error in standard deviations as Student's t says, since real errors have tails.
fn surprise(deviations: f64) -> f64 {
    const DEGREES_OF_FREEDOM: f64 = 4.0;
    (DEGREES_OF_FREEDOM + 1.0) / 2.0 * (deviations * deviations / DEGREES_OF_FREEDOM).ln_1p()
}

//! What the rewriter needs to know of a calibration.

use crate::chem::mass::Polarity;

/// Gives the true m/z for one that was measured at a retention time, in minutes, and a mobility.
pub trait Correction: Sync {
    /// For an intact ion: a peak of an MS1 spectrum, or the precursor of an MS2 spectrum.
    fn precursor(&self, mz: f64, rt: Option<f64>, mobility: Option<f32>) -> f64;

    /// For a peak of an MS2 spectrum.
    fn fragment(&self, mz: f64, rt: Option<f64>) -> f64;

    /// Like [`Self::precursor`], for a run that may switch polarity.
    fn precursor_of(
        &self,
        _polarity: Option<Polarity>,
        mz: f64,
        rt: Option<f64>,
        mobility: Option<f32>,
    ) -> f64 {
        self.precursor(mz, rt, mobility)
    }
}

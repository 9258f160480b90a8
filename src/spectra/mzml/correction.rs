//! What the rewriter and the search need to know of a calibration.

use crate::chem::mass::Polarity;
use crate::chem::tolerance::Tolerance;
use crate::spectra::{Analyser, Spectrum};

/// Gives the true m/z for one that was measured at a retention time, in minutes, and a mobility.
pub trait Correction: Sync {
    /// For an intact ion: a peak of an MS1 spectrum, or the precursor of an MS2 spectrum.
    fn precursor(&self, mz: f64, rt: Option<f64>, mobility: Option<f32>) -> f64;

    /// For a peak of this MS2 spectrum.
    fn fragment(&self, mz: f64, spectrum: &Spectrum) -> f64;

    /// The tolerance for the corrected fragments of spectra that state this analyser, if their
    /// scatter could be measured. It is in daltons for an ion trap's.
    fn fragment_tol(&self, _analyser: Option<Analyser>) -> Option<Tolerance> {
        None
    }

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

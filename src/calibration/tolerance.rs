//! The tolerance that a search of the calibrated run should use. The bounds are rules of thumb.

use super::outliers::Spreads;
use super::point::{IonKind, Point, Unit};
use crate::chem::tolerance::Tolerance;
use crate::numeric::stats::Spread;

/// Narrower windows gain nothing, and lose the weak ions, whose errors have long tails.
const NARROWEST_PRECURSOR_PPM: f64 = 5.0;
const NARROWEST_FRAGMENT_PPM: f64 = 10.0;
const NARROWEST_ION_TRAP_DA: f64 = 0.2;
/// An ion trap's window must not reach the next isotope.
const WIDEST_ION_TRAP_DA: f64 = 0.6;

/// `sds` standard deviations of the residuals plus what is left of the offset, for fine points and
/// for rough ones alike.
pub fn suggest(points: &[Point], residuals: &[f64], kind: IonKind, sds: f64) -> Tolerance {
    let spreads = Spreads::of(points, residuals);
    let width_for = |spread: Spread| spread.centre.abs() + sds * spread.sd;
    let width = width_for(spreads.fine).max(width_for(spreads.rough));
    let in_ppm =
        |narrowest| Tolerance::rounded_ppm(width.clamp(narrowest, Unit::Ppm.largest_error()));
    match kind {
        IonKind::Precursor => in_ppm(NARROWEST_PRECURSOR_PPM),
        IonKind::HighResolutionFragment => in_ppm(NARROWEST_FRAGMENT_PPM),
        IonKind::IonTrapFragment => {
            let daltons = width.clamp(NARROWEST_ION_TRAP_DA, WIDEST_ION_TRAP_DA);
            Tolerance::Da((daltons * 100.0).round() / 100.0)
        }
    }
}

//! The separation that spreads a mixture over fractions, independently of the gradient.
//!
//! Places along it are counted in fractions: fraction 1 is collected from 0 to 1.

use super::sample::Molecule;
use super::{Purpose, Settings};

/// The standard deviation of a molecule's band, and of its middle from mixture to mixture.
const BAND_WIDTH: f64 = 0.4;
const PLACE_NOISE: f64 = 0.1;

/// The share of a molecule that `fraction` of this mixture holds. The shares of its main fraction
/// and that one's two neighbours add up to 1.
pub fn share(molecule: &Molecule, fraction: u32, mixture: u32, settings: &Settings) -> f64 {
    let count = settings.fraction_count();
    let mut random = settings.random(Purpose::Fractions).fork(molecule.id);
    let usual_place = random.between(0.0, count.into());
    let place = usual_place + PLACE_NOISE * random.fork(mixture.into()).normal();
    let main = (place.ceil() as u32).clamp(1, count);
    let reached = (main - 1).max(1)..=(main + 1).min(count);
    if !reached.contains(&fraction) {
        return 0.0;
    }
    let weight = |fraction: u32| {
        let middle = f64::from(fraction) - 0.5;
        (-0.5 * ((middle - place) / BAND_WIDTH).powi(2)).exp()
    };
    weight(fraction) / reached.map(weight).sum::<f64>()
}

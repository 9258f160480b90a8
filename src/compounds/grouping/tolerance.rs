//! Measures how exact the mass differences between the ions of a compound are.

use super::judge::DECOY_SHIFTS;
use super::links::Link;
use crate::chem::tolerance::Tolerance;
use crate::compounds::Settings;
use crate::measuring::{Estimate, Prior, Setting};
use crate::notes::Notes;
use crate::numeric::stats::Spread;

const SETTING: Setting = Setting {
    name: "mz_tol",
    unit: "ppm",
    evidence: "pairs of ions",
    min_evidence: 30,
};
const ASSUMED_PPM: f64 = 5.0;
/// Pairs are first looked for within this.
pub const WIDEST: Tolerance = Tolerance::Ppm(WIDEST_PPM);
const WIDEST_PPM: f64 = 15.0;
/// The errors of weak and of very tall ions have long tails.
const TOLERANCE_SDS: f64 = 4.0;
const NARROWEST_PPM: f64 = 2.0;

pub fn decide(candidates: &[Link], settings: &Settings, notes: &mut Notes) -> Tolerance {
    if let Some(given) = settings.mz_tol.given() {
        notes.verdict(match given {
            Tolerance::Ppm(ppm) => SETTING.given(ppm),
            Tolerance::Da(da) => Setting {
                unit: "Da",
                ..SETTING
            }
            .given(da),
        });
        return given;
    }
    let errors_at = |shift| {
        let errors = candidates
            .iter()
            .filter_map(|link| link.error(shift, WIDEST));
        Vec::from_iter(errors.map(|error| error * WIDEST_PPM))
    };
    let errors = errors_at(0.0);
    let estimate = Spread::of_peak(&errors, WIDEST_PPM).map(|(peak, _)| {
        let width = peak.centre.abs() + TOLERANCE_SDS * peak.sd;
        let value = width.clamp(NARROWEST_PPM, WIDEST_PPM);
        let count = |errors: &[f64]| errors.iter().filter(|error| error.abs() <= value).count();
        let decoys: usize = DECOY_SHIFTS
            .map(|shift| count(&errors_at(shift)))
            .iter()
            .sum();
        Estimate {
            value,
            evidence: count(&errors),
            by_chance: decoys as f64 / DECOY_SHIFTS.len() as f64,
        }
    });
    let prior = Prior {
        value: ASSUMED_PPM,
        plausible: NARROWEST_PPM..=WIDEST_PPM,
        basis: "high resolution".into(),
    };
    let verdict = SETTING.decide(&prior, estimate);
    let tolerance = Tolerance::rounded_ppm(verdict.value);
    notes.verdict(verdict);
    tolerance
}

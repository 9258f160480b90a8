//! Measures how exact the mass differences between the ions of a compound are.

use super::links::Linker;
use super::{NULL_SHIFTS, adducts};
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
const WIDEST_PPM: f64 = 15.0;
/// The errors of weak and of very tall ions have long tails.
const TOLERANCE_SDS: f64 = 4.0;
const NARROWEST_PPM: f64 = 2.0;

pub fn decide(linker: &Linker, settings: &Settings, notes: &mut Notes) -> Tolerance {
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
        let hypotheses = adducts::hypotheses(linker, Tolerance::Ppm(WIDEST_PPM), shift);
        let links = hypotheses.into_iter().flat_map(|found| found.others);
        Vec::from_iter(links.map(|(_, link)| link.error_ppm))
    };
    let errors = errors_at(0.0);
    let estimate = Spread::of_peak(&errors, WIDEST_PPM).map(|(peak, _)| {
        let width = peak.centre.abs() + TOLERANCE_SDS * peak.sd;
        let value = width.clamp(NARROWEST_PPM, WIDEST_PPM);
        let count = |errors: &[f64]| errors.iter().filter(|error| error.abs() <= value).count();
        Estimate {
            value,
            evidence: count(&errors),
            by_chance: count(&errors_at(NULL_SHIFTS[0])) as f64,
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

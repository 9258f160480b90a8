//! Turns an isotope pattern into a feature: settles its monoisotopic m/z.

use super::edges::SHARED_HILL_ERROR;
use super::patterns::Pattern;
use crate::chem::isotopes::PEPTIDE_STEP;
use crate::features::Found;
use crate::features::describe::{IsotopeHill, Outline, describe};
use crate::features::hills::{Hills, MzEstimate};
use crate::features::stream::Stream;

/// Sulfur's heavy isotope adds two daltons, so it first shows in this peak.
const FIRST_SULFUR_ISOTOPE: u8 = 2;
/// How far sulfur pulls the average peptide's peaks down, in daltons per isotope step.
const SULFUR_PULL: f64 = 0.0004;
/// How much a step varies between peptides, in daltons, before and after sulfur shows.
const STEP_SD: f64 = 0.0002;
const STEP_SD_WITH_SULFUR: f64 = 0.0008;
/// Keeps the weight of a hill with no error finite.
const MIN_VARIANCE: f64 = 1e-12;

pub fn from_pattern(pattern: &Pattern, hills: &Hills, stream: &Stream) -> Found {
    let charge = pattern.seed.charge;
    let steps = pattern.trail.steps.iter().enumerate();
    let isotopes: Vec<IsotopeHill> = steps
        .map(|(place, step)| IsotopeHill {
            isotope: step.isotope,
            hill: &hills.all[step.hill as usize],
            part: pattern.parts.get(place).and_then(Option::as_deref),
            area_factor: 1.0,
        })
        .collect();
    let outline = Outline {
        isotopes: &isotopes,
        scans: pattern.scans(),
        monoisotopic: monoisotopic_mz(&isotopes, charge, hills),
        charge: Some(charge),
    };
    let mut found = describe(&outline, hills, stream);
    found.feature.pattern_score = Some(pattern.trail.score);
    found
}

/// The share of an isotope's hill that is not this ion's.
fn foreign_share(member: &IsotopeHill, hills: &Hills) -> f32 {
    member.part.map_or(0.0, |part| {
        let own: f32 = part.iter().sum();
        let whole: f32 = hills.profile(member.hill).iter().sum();
        (1.0 - own / whole).max(0.0)
    })
}

/// Every isotope measures the monoisotopic m/z. Each is weighted by the inverse of its variance.
fn monoisotopic_mz(isotopes: &[IsotopeHill], charge: u8, hills: &Hills) -> MzEstimate {
    let mut weighted_sum = 0.0;
    let mut total_weight = 0.0;
    for member in isotopes {
        let offset = isotope_offset(member.isotope, charge);
        let hill_error = f64::from(member.hill.cautious_mz_error);
        let sharing_error =
            f64::from(foreign_share(member, hills)) * SHARED_HILL_ERROR * member.hill.mz;
        let variance = hill_error.powi(2) + offset.error.powi(2) + sharing_error.powi(2);
        let weight = 1.0 / (variance + MIN_VARIANCE);
        weighted_sum += weight * (member.hill.mz - offset.mz);
        total_weight += weight;
    }
    MzEstimate {
        mz: weighted_sum / total_weight,
        error: total_weight.sqrt().recip(),
    }
}

/// How far an isotope lies above the first in m/z. The error is how that varies between peptides.
fn isotope_offset(isotope: u8, charge: u8) -> MzEstimate {
    let steps = f64::from(isotope);
    let charge = f64::from(charge);
    if isotope < FIRST_SULFUR_ISOTOPE {
        MzEstimate {
            mz: steps * PEPTIDE_STEP / charge,
            error: steps * STEP_SD / charge,
        }
    } else {
        MzEstimate {
            mz: (steps * PEPTIDE_STEP - steps * SULFUR_PULL) / charge,
            error: steps * STEP_SD_WITH_SULFUR / charge,
        }
    }
}

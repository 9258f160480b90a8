//! Turns an isotope pattern into a feature: settles its scans and its monoisotopic m/z.

use std::ops::Range;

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
/// A hill that two ions share lies between them. This is its relative error in m/z (5 ppm) if
/// nearly all of it is the other ion's.
const SHARED_HILL_ERROR: f64 = 5e-6;
/// Keeps the weight of a hill with no error finite.
const MIN_VARIANCE: f64 = 1e-12;

pub fn from_pattern(pattern: &Pattern, hills: &Hills, stream: &Stream) -> Found {
    let isotopes: Vec<IsotopeHill> = pattern
        .members
        .iter()
        .filter(|member| member.share > 0.0)
        .map(|member| IsotopeHill {
            isotope: member.isotope,
            hill: &hills.all[member.hill as usize],
            share: member.share,
        })
        .collect();
    let outline = Outline {
        isotopes: &isotopes,
        scans: scans(&isotopes),
        monoisotopic: monoisotopic_mz(&isotopes, pattern.charge),
        charge: Some(pattern.charge),
    };
    let mut found = describe(&outline, hills, stream);
    found.feature.pattern_score = Some(pattern.score);
    found
}

/// The scans of the tallest isotope that is this ion's alone, and any in which two neighbouring
/// isotopes are seen.
fn scans(isotopes: &[IsotopeHill]) -> Range<usize> {
    // The cube lets a shared hill win only if it is far taller, since its bounds may be another's.
    let merit = |member: &IsotopeHill| member.hill.height * member.share.powi(3);
    let best = isotopes
        .iter()
        .max_by(|a, b| merit(a).total_cmp(&merit(b)))
        .expect("a pattern has isotopes");
    let mut scans = best.hill.scans();
    for pair in isotopes.windows(2) {
        let common = pair[0].hill.common_scans(pair[1].hill);
        if !common.is_empty() {
            scans.start = scans.start.min(common.start);
            scans.end = scans.end.max(common.end);
        }
    }
    scans
}

/// Every isotope measures the monoisotopic m/z. Each is weighted by the inverse of its variance.
fn monoisotopic_mz(isotopes: &[IsotopeHill], charge: u8) -> MzEstimate {
    let mut weighted_sum = 0.0;
    let mut total_weight = 0.0;
    for member in isotopes {
        let offset = isotope_offset(member.isotope, charge);
        let hill_error = f64::from(member.hill.cautious_mz_error);
        let sharing_error = f64::from(1.0 - member.share) * SHARED_HILL_ERROR * member.hill.mz;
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

//! The shifted fragments of a wide search.
//!
//! There a form may be lighter or heavier than its ion, by a *mass shift*. If the shift sits on one
//! residue, the fragments that hold that residue are shifted too, and the others are not.
//!
//! The constants here are rules of thumb.

use super::Outcome;
use super::prepare::ReducedPeak;
use super::queries::Query;
use super::score::{Scorer, bonds};
use crate::chem::fragments::{Bond, Fragment, Terminus};
use crate::chem::mass::WATER;
use crate::chem::tolerance::Tolerance;
use crate::database::UNITS;

/// How far an ion's mass, and so its shift, may be off. A wide window says nothing of that.
const MAX_PRECURSOR_ERROR: Tolerance = Tolerance::Ppm(25.0);
/// The same for the sweep, whose coarse bins allow for the rest.
const USUAL_PRECURSOR_ERROR: Tolerance = Tolerance::Ppm(5.0);
/// The m/z at which a fragment tolerance is compared with a shift.
const TYPICAL_FRAGMENT_MZ: f64 = 1000.0;
/// The share of its weight that a peak gives to its complement.
const COMPLEMENT_SHARE: f32 = 0.75;
/// The log odds against a shift whose exact mass was chosen to fit the fragments.
const FITTED_MASS_PENALTY: f32 = 1.0;
/// Residues within these log odds of the best one are about as likely to carry the shift.
const ABOUT_AS_LIKELY: f32 = 1.5;

/// A mass shift on a residue. Residues are given by their index.
#[derive(Clone, Copy, Debug)]
pub struct PlacedShift {
    /// As the fragments show it, in daltons.
    mass: f32,
    residue: u8,
    /// The first of the stretch of residues that are about as likely.
    first: u8,
    /// The last of them.
    last: u8,
}

impl PlacedShift {
    /// `residue_masses` are in [`UNITS`].
    pub fn add_to(self, residue_masses: &mut [i64]) {
        residue_masses[usize::from(self.residue)] += (f64::from(self.mass) * UNITS) as i64;
    }
}

/// What a score pays for having had the choice of the shift's residue and exact mass.
pub fn penalty(peptide_length: usize) -> f32 {
    (peptide_length as f32).ln() + FITTED_MASS_PENALTY
}

/// Where the other fragment of a peak's bond would be, if the peak is tried for this query.
///
/// If one fragment of a bond is shifted, the other is not. So the complement of a shifted peak lies
/// on an unshifted fragment, whatever the shift is, and the sweep finds it at no cost per form.
pub fn complement(peak: ReducedPeak, query: &Query) -> Option<ReducedPeak> {
    let (series, _) = query.fragmentation().series();
    let offsets = series.ion_type(Terminus::N).offset() + series.ion_type(Terminus::C).offset();
    let mz = (query.mass - WATER + offsets) as f32 - peak.mz;
    let is_tried = peak.min_precursor_charge <= query.charge && mz > 0.0;
    is_tried.then(|| ReducedPeak {
        mz,
        tolerance: peak.tolerance + USUAL_PRECURSOR_ERROR.at(query.mass) as f32,
        weight: COMPLEMENT_SHARE * peak.weight,
        ..peak
    })
}

/// Puts a mass shift on the residue that explains most; `None` if it is too small to tell from none.
///
/// `residue_masses` are in [`UNITS`], without the shift.
pub fn place(
    scorer: &Scorer,
    tolerance: Tolerance,
    residue_masses: &[i64],
    query: &Query,
    mass_shift: f64,
) -> Option<PlacedShift> {
    let max_error = MAX_PRECURSOR_ERROR.at(query.mass);
    let fragment_tolerance = tolerance.at(TYPICAL_FRAGMENT_MZ);
    if mass_shift.abs() <= max_error + fragment_tolerance {
        return None;
    }
    let bonds: Vec<Bond> = bonds(residue_masses, query.fragmentation()).collect();
    let mut mass = mass_shift;
    if fragment_tolerance < max_error * 2.0 {
        mass += common_error(scorer, &bonds, query, mass_shift);
    }

    let log_odds = log_odds_by_residue(scorer, &bonds, query, mass, residue_masses.len());
    let best = (0..log_odds.len()).max_by(|&a, &b| log_odds[a].total_cmp(&log_odds[b]))?;
    let is_likely = |&residue: &usize| log_odds[residue] >= log_odds[best] - ABOUT_AS_LIKELY;
    Some(PlacedShift {
        mass: mass as f32,
        residue: best as u8,
        first: (0..=best).rev().take_while(is_likely).last()? as u8,
        last: (best..log_odds.len()).take_while(is_likely).last()? as u8,
    })
}

/// A peak near a shifted fragment.
struct NearPeak {
    /// Observed minus calculated m/z.
    error: f32,
    peak: ReducedPeak,
}

/// The error that most of the shifted fragments' peaks share, in daltons: that of the ion's mass.
fn common_error(scorer: &Scorer, bonds: &[Bond], query: &Query, mass_shift: f64) -> f64 {
    let max_error = MAX_PRECURSOR_ERROR.at(query.mass) as f32;
    let mut near = Vec::new();
    for fragment in bonds.iter().flat_map(|bond| bond.fragments()) {
        let mz = (fragment.mz + mass_shift) as f32;
        for peak in scorer.peaks_near(mz, max_error, query.charge) {
            let error = peak.mz - mz;
            near.push(NearPeak { error, peak });
        }
    }

    let mut best_weight = 0.0;
    let mut best_error = 0.0;
    for centre in &near {
        let mut weight = 0.0;
        let mut weighted_error = 0.0;
        for NearPeak { error, peak } in &near {
            if (error - centre.error).abs() <= peak.tolerance {
                weight += peak.weight;
                weighted_error += peak.weight * error;
            }
        }
        if weight > best_weight {
            best_weight = weight;
            best_error = weighted_error / weight;
        }
    }
    best_error.clamp(-max_error, max_error).into()
}

/// For each residue, the log odds that the shift sits on it and not on the first.
fn log_odds_by_residue(
    scorer: &Scorer,
    bonds: &[Bond],
    query: &Query,
    mass_shift: f64,
    peptide_length: usize,
) -> Vec<f32> {
    let log_odds_at = |mz: f64| {
        let found = scorer.find(mz as f32, query.charge);
        found.map_or(0.0, |found| found.log_odds)
    };
    let gain_if_shifted =
        |fragment: Fragment| log_odds_at(fragment.mz + mass_shift) - log_odds_at(fragment.mz);
    // A shift that moves across a bond leaves its N-terminal fragment for its C-terminal one.
    let mut log_odds = vec![0.0; peptide_length];
    for bond in bonds {
        log_odds[bond.index + 1] +=
            gain_if_shifted(bond.c_terminal) - gain_if_shifted(bond.n_terminal);
    }
    for residue in 1..peptide_length {
        log_odds[residue] += log_odds[residue - 1];
    }
    log_odds
}

/// Fills the column `shift_sites`.
pub fn describe(outcome: &mut Outcome) {
    for (psm, found) in outcome.psms.iter_mut().zip(&outcome.matches) {
        let Some(shift) = found.shift else {
            continue;
        };
        let letters = psm.sequence.as_bytes();
        let sites: Vec<String> = (usize::from(shift.first)..=usize::from(shift.last))
            .map(|index| format!("{}{}", char::from(letters[index]), index + 1))
            .collect();
        psm.shift_sites = Some(sites.join(";").into());
    }
}

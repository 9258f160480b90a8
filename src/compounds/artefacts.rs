//! Flags rows that are no ion of their own, but are made by another row's.

use super::grouping::Membership;
use super::ion::{Ion, Ions};
use super::profile::Profiles;
use crate::chem::tolerance::Tolerance;

/// Rows this near in m/z that also co-elute cannot be two ions that the instrument told apart.
const TWIN_TOLERANCE: Tolerance = Tolerance::Ppm(5.0);
/// A satellite lies within this share of the m/z of the peak that makes it...
const SATELLITE_REACH: f64 = 0.02;
/// ...and has at most this share of its intensity.
const MAX_SATELLITE_SHARE: f64 = 0.005;
/// Ions near in m/z lie within this of a whole number of daltons apart.
const MAX_DEFECT_DIFFERENCE: f64 = 0.15;

/// A *twin* is the same ion as a row that more runs have, and was not linked to it. Once gaps are
/// filled, both would count it.
pub fn flag_twins(ions: &mut Ions) {
    let by_mz = ions.by_mz(|row| !ions[row].has_mobility && ions[row].level > 0.0);
    let rank = |ion: &Ion| (ion.detected_runs, ion.level.to_bits(), ion.id);
    let mut twins = by_mz.rows.clone();
    twins.retain(|&row| {
        let ion = &ions[row];
        by_mz.near(ion.mz, TWIN_TOLERANCE.at(ion.mz)).any(|other| {
            let other = &ions[other];
            let is_alike = other.polarity == ion.polarity
                && other.charge.is_none_or(|own| ion.may_have_charge(own));
            // A rare row must not take away one that filling has made common.
            let is_better = rank(other) > rank(ion) && (other.flag.is_none() || ion.flag.is_some());
            is_alike && is_better && other.coelutes_with(ion)
        })
    });
    for row in twins {
        ions[row].flag_as_artefact();
    }
}

/// A *satellite* is a faint signal that the detector or the Fourier transform makes beside a very
/// tall peak. It comes and goes with that peak, at a distance at which no other ion would be.
pub fn flag_satellites(ions: &mut Ions, memberships: &[Membership], profiles: &Profiles) {
    let mut satellites = Vec::new();
    let by_mz = ions.by_mz(|row| ions[row].level > 0.0 && memberships[row].is_alone);
    let weakest = by_mz.rows.iter().map(|&row| ions[row].level);
    let weakest = weakest.fold(f64::INFINITY, f64::min);
    for (tall_row, tall) in ions.iter().enumerate() {
        let highest_level = MAX_SATELLITE_SHARE * tall.level;
        if highest_level < weakest {
            continue;
        }
        for row in by_mz.near(tall.mz, SATELLITE_REACH * tall.mz) {
            let ion = &ions[row];
            if ion.level > highest_level || ion.assay != tall.assay || !ion.coelutes_with(tall) {
                continue;
            }
            let distance = (ion.mz - tall.mz) * f64::from(ion.charge.unwrap_or(1));
            let is_off_the_grid = (distance - distance.round()).abs() > MAX_DEFECT_DIFFERENCE;
            let follows = || {
                let agreement = profiles.agreement(ions, tall_row, row);
                agreement.is_some_and(|agreement| agreement.support > 0.0)
            };
            if is_off_the_grid || (distance.round() == 0.0 && follows()) {
                satellites.push(row);
            }
        }
    }
    for row in satellites {
        ions[row].flag_as_artefact();
    }
}

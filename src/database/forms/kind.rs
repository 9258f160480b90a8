//! Sorts the variable modifications into kinds, each of which adds one mass wherever it sits.
//!
//! A modification is one kind, unless it displaces a fixed one on only some of its sites. With TMT
//! on lysine, `Acetyl@KS` is two: one adds 42 Da to serine, and one takes 187 Da from lysine.

use super::fixed::FixedMods;
use super::site_table::SiteTable;
use super::units;
use crate::chem::modification::{Modification, SiteType};
use crate::database::rules::{Chemistry, Rules};

pub struct Kind {
    pub modification: Modification,
    /// The index of that modification among the rules'.
    pub origin: usize,
    pub sits_on: SiteTable<bool>,
    /// By channel, in [`super::UNITS`]: its own mass, less that of what it displaces.
    pub masses: Vec<i64>,
}

/// In the order of the rules, which is part of the saved format.
pub fn list_all(rules: &Rules, channels: &[FixedMods]) -> Vec<Kind> {
    let mut kinds = Vec::new();
    let modifications = rules.chemistry.with_selenocysteine(&rules.variable_mod);
    for (origin, modification) in modifications.into_iter().enumerate() {
        let net = SiteTable::new(|site| net_masses(&modification, site, channels, rules.chemistry));
        let mut distinct: Vec<&Vec<i64>> = Vec::new();
        for masses in SiteType::all().filter_map(|site| net[site].as_ref()) {
            if !distinct.contains(&masses) {
                distinct.push(masses);
            }
        }
        kinds.extend(distinct.into_iter().map(|masses| Kind {
            modification,
            origin,
            sits_on: SiteTable::new(|site| net[site].as_ref() == Some(masses)),
            masses: masses.clone(),
        }));
    }
    kinds
}

/// What a modification adds to a site in each channel, or `None` if it cannot sit there.
fn net_masses(
    modification: &Modification,
    site: SiteType,
    channels: &[FixedMods],
    chemistry: Chemistry,
) -> Option<Vec<i64>> {
    if !site.takes(modification) {
        return None;
    }
    let shift = modification.shift;
    let mut masses = Vec::new();
    for channel in channels {
        let mut mass = units(shift.mass);
        for &fixed in &channel.shifts[site] {
            if chemistry.displaces(shift, fixed, site) {
                // In its own place, it would make the same peptide again.
                if shift == fixed {
                    return None;
                }
                mass -= units(fixed.mass);
            }
        }
        masses.push(mass);
    }
    Some(masses)
}

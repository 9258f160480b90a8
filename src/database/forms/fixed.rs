//! The modifications that every peptide of a channel has.

use std::array;

use super::site_table::SiteTable;
use super::units;
use crate::chem::mass;
use crate::chem::modification::{Modification, Place, Shift, SiteType};
use crate::database::rules::{Chemistry, Rules};

/// The fixed modifications, and with them one channel's labels.
pub struct FixedMods {
    pub(super) shifts: SiteTable<Vec<Shift>>,
    /// The sum of those shifts, in [`super::UNITS`].
    masses: SiteTable<i64>,
    /// By letter, in [`super::UNITS`], modified; zero for a letter with no one mass.
    pub(super) residue_masses: [i64; 256],
    pub(super) has_terminal_mods: bool,
}

impl FixedMods {
    /// One for each channel, or just one if the rules have none.
    pub fn by_channel(rules: &Rules) -> Vec<Self> {
        if rules.channel.is_empty() {
            return vec![Self::new(rules, &[])];
        }
        let channels = rules.channel.iter();
        channels
            .map(|channel| Self::new(rules, &channel.modifications))
            .collect()
    }

    fn new(rules: &Rules, labels: &[Modification]) -> Self {
        let chemistry = rules.chemistry;
        let modifications = chemistry.with_selenocysteine(&[&rules.fixed_mod, labels].concat());
        let shifts = SiteTable::new(|site| shifts_at(site, &modifications, chemistry));
        let masses =
            SiteTable::new(|site| shifts[site].iter().map(|shift| units(shift.mass)).sum());
        Self {
            residue_masses: array::from_fn(|letter| residue_mass(letter as u8, &masses)),
            has_terminal_mods: modifications.iter().any(|m| m.place != Place::Residue),
            shifts,
            masses,
        }
    }

    /// A letter's mass in [`super::UNITS`] with its modifications, if it has one mass.
    #[inline(always)]
    pub fn residue_mass(&self, letter: u8) -> Option<i64> {
        match self.residue_masses[usize::from(letter)] {
            0 => None,
            mass => Some(mass),
        }
    }

    /// What they add to a site, in [`super::UNITS`].
    #[inline(always)]
    pub fn mass_at(&self, site: SiteType) -> i64 {
        self.masses[site]
    }
}

/// A protein's terminus is modified before it is a peptide's, so that modification comes first.
fn shifts_at(site: SiteType, modifications: &[Modification], chemistry: Chemistry) -> Vec<Shift> {
    let here = || modifications.iter().filter(|m| site.takes(m));
    let is_displaced = |later: &Modification| {
        later.place != site.place
            && here().any(|first| {
                first.place == site.place && chemistry.displaces(first.shift, later.shift, site)
            })
    };
    here()
        .filter(|modification| !is_displaced(modification))
        .map(|modification| modification.shift)
        .collect()
}

/// Zero is kept for a letter with no one mass, whatever a modification takes away.
fn residue_mass(letter: u8, added: &SiteTable<i64>) -> i64 {
    let Some(bare_mass) = mass::residue(letter) else {
        return 0;
    };
    let place = Place::Residue;
    (units(bare_mass) + added[SiteType { place, letter }]).max(1)
}

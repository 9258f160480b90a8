//! How the modifications of the rules act on each other.

use super::Rules;
use crate::chem::modification::{COMMON, Modification, Place, Shift, SiteType};
use crate::chem::residues::Residues;
use crate::chem::unimod;
use crate::notes::Notes;

/// A mass this close to a common modification's was probably meant as that one, in daltons.
const SAME_MASS: f64 = 0.001;

/// A saved database keeps the chemistry that its masses were worked out with.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Chemistry {
    /// That of format 1: all modifications of a site add up, and selenocysteine is no cysteine.
    Additive,
    #[default]
    Competing,
}

impl Chemistry {
    /// Whether a site that carries `shift` goes without the `fixed` modification.
    pub fn displaces(self, shift: Shift, fixed: Shift, site: SiteType) -> bool {
        self == Self::Competing && shift.displaces(fixed, site)
    }

    /// Those of cysteine sit on selenocysteine too, unless one of the list names that itself.
    pub fn with_selenocysteine(self, modifications: &[Modification]) -> Vec<Modification> {
        let sits_on =
            |m: &Modification, letter| m.place == Place::Residue && m.residues.contains(letter);
        let mut modifications = modifications.to_vec();
        if self == Self::Competing && !modifications.iter().any(|m| sits_on(m, b'U')) {
            for modification in modifications.iter_mut().filter(|m| sits_on(m, b'C')) {
                modification.residues = modification.residues.union(Residues::of(b"U"));
            }
        }
        modifications
    }
}

impl Rules {
    /// Warns where two groups are put on a site that has room for one.
    pub fn warn_of_stacked_groups(&self, notes: &mut Notes) {
        let labels = self.channel.iter().flat_map(|one| &one.modifications);
        for fixed in self.fixed_mod.iter().chain(labels) {
            for variable in &self.variable_mod {
                if let Some(cure) = self.cure_for_stacking(variable, fixed) {
                    notes.warn(format!(
                        "{variable} is added on top of {fixed}; to have it take that one's place, \
                         {cure}"
                    ));
                }
            }
        }
    }

    fn cure_for_stacking(&self, variable: &Modification, fixed: &Modification) -> Option<String> {
        if variable.shift.to_string() == "Pyro-carbamidomethyl"
            && fixed.shift.to_string() == "Carbamidomethyl"
        {
            // It sits on the terminus, but its mass counts the group on the side chain.
            return Some("give Ammonia-loss@n-term:C".into());
        }
        let site = SiteType::all().find(|site| site.takes(variable) && site.takes(fixed))?;
        if variable.shift.entry().is_some() {
            let is_stacked = self.chemistry == Chemistry::Additive
                && variable.shift.displaces(fixed.shift, site);
            return is_stacked.then(|| "build the database again with this release".into());
        }
        let mut namesakes = unimod::by_mass(variable.shift.mass, SAME_MASS).map(Shift::from);
        let named = namesakes.find(|named| COMMON.contains(&named.to_string().as_str()))?;
        let is_stacked = !named.is_isotope_label() && named.displaces(fixed.shift, site);
        is_stacked.then(|| format!("give it by name, as {named}"))
    }
}

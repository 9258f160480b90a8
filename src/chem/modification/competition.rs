//! Whether two modifications of one site can both be there.
//!
//! A modification brings a *group*, or heavy *isotopes* of the residue's own atoms, or both. A site
//! has room for one group and for one set of isotopes.

use super::{Modification, Place, Shift};
use crate::chem::unimod::{self, Class};

/// A mass is taken for an isotope label of Unimod if it is this close, in daltons. Users round.
const ROUNDING: f64 = 0.005;
/// No group is lighter than the 14.016 Da of a methyl.
const LIGHTEST_GROUP: f64 = 14.0;
/// These go on another atom than the one that a reagent takes: hydroxylysine still has its amine,
/// and an alkylated cysteine can still be oxidised.
const ON_ANOTHER_ATOM: [&str; 3] = ["Oxidation", "Galactosyl", "Glucosylgalactosyl"];

/// All that decides which modifications can sit on a site.
#[derive(Clone, Copy)]
pub struct SiteType {
    /// `PeptideStart` and `PeptideEnd` stand for termini that are not the protein's too.
    pub place: Place,
    /// The residue, or the one at the terminus.
    pub letter: u8,
}

impl SiteType {
    pub fn all() -> impl Iterator<Item = Self> {
        let at = |place| (b'A'..=b'Z').map(move |letter| Self { place, letter });
        Place::ALL.into_iter().flat_map(at)
    }

    /// Whether a modification can sit here.
    pub fn takes(self, modification: &Modification) -> bool {
        let is_in_place = match (modification.place, self.place) {
            (Place::PeptideStart, Place::ProteinStart) => true,
            (Place::PeptideEnd, Place::ProteinEnd) => true,
            (wanted, own) => wanted == own,
        };
        is_in_place && modification.residues.contains(self.letter)
    }

    fn is_amine(self) -> bool {
        match self.place {
            Place::Residue => self.letter == b'K',
            Place::PeptideStart | Place::ProteinStart => true,
            Place::PeptideEnd | Place::ProteinEnd => false,
        }
    }
}

impl Shift {
    /// Whether a site that carries this cannot carry the `fixed` modification as well.
    ///
    /// A shift that was given by mass is a difference, and so displaces nothing.
    pub fn displaces(self, fixed: Shift, site: SiteType) -> bool {
        let Some(entry) = self.entry() else {
            return false;
        };
        if entry.class() == Class::Substitution || (self.has_isotopes() && fixed.has_isotopes()) {
            return true;
        }
        let leaves_room = matches!(entry.class(), Class::Isotopes | Class::Adduct)
            || ON_ANOTHER_ATOM.contains(&entry.name)
            || (site.is_amine() && leaves_an_amine(entry.name));
        !leaves_room && !fixed.is_isotope_label()
    }

    /// Whether it brings isotopes and no group.
    pub fn is_isotope_label(self) -> bool {
        let is_label = |entry: &unimod::Entry| entry.class() == Class::Isotopes;
        match self.entry() {
            Some(entry) => is_label(entry),
            None => {
                (1.0..LIGHTEST_GROUP).contains(&self.mass)
                    || unimod::by_mass(self.mass, ROUNDING).any(is_label)
            }
        }
    }

    /// `Label:13C(6)+GG` has them, besides its group.
    fn has_isotopes(self) -> bool {
        match self.entry() {
            Some(entry) => entry.name.starts_with("Label:"),
            None => self.is_isotope_label(),
        }
    }
}

/// A singly methylated amine still reacts with a label. What is left of ubiquitin or SUMO, such as
/// `GG` or `QQTGG`, brings an amine of its own.
fn leaves_an_amine(name: &str) -> bool {
    name == "Methyl" || name.ends_with("GG")
}

#[cfg(test)]
mod tests {
    use super::*;

    fn displaces(variable: &str, fixed: &str, letter: u8) -> bool {
        let place = Place::Residue;
        let variable: Shift = variable.parse().unwrap();
        variable.displaces(fixed.parse().unwrap(), SiteType { place, letter })
    }

    #[test]
    fn a_site_has_one_group_and_one_set_of_isotopes() {
        assert!(displaces("Acetyl", "TMT6plex", b'K'));
        assert!(displaces("Acetyl", "+229.163", b'K'));
        assert!(displaces("Dimethyl:2H(4)", "Dimethyl", b'K'));
        assert!(displaces("Methyl", "Carbamidomethyl", b'C'));
        assert!(displaces("Label:13C(6)15N(2)", "Label:2H(4)", b'K'));
        assert!(displaces("Label:13C(6)+Acetyl", "Label:13C(6)", b'K'));
    }

    #[test]
    fn what_can_share_a_site_still_adds_up() {
        assert!(!displaces("Acetyl", "Label:13C(6)15N(2)", b'K'));
        assert!(!displaces("Acetyl", "+8.0142", b'K'));
        assert!(!displaces("Label:13C(6)", "TMT6plex", b'K'));
        assert!(!displaces("GG", "TMT6plex", b'K'));
        assert!(!displaces("Methyl", "Propionyl", b'K'));
        assert!(!displaces("Oxidation", "TMT6plex", b'K'));
        assert!(!displaces("+4.025107", "Dimethyl", b'K'));
    }
}

//! The neutral losses of modifications, such as phosphoric acid from phosphoserine.
//!
//! Only a fragment that holds the modified residue can have such an *own loss*, and only collisions
//! cause it: electrons leave side chains whole.

use super::{Fragment, IonType, Terminus};
use crate::chem::modification::Shift;

/// A mass that the modification of one residue may lose.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct OwnLoss {
    /// The residue's index in its peptide.
    pub residue: usize,
    /// In daltons.
    pub mass: f64,
}

impl OwnLoss {
    /// Unimod's losses for a shift on this letter. A shift that was given by its mass has none.
    pub fn of(shift: Shift, letter: u8, residue: usize) -> impl Iterator<Item = Self> {
        let masses = shift.entry().map_or(&[][..], |entry| entry.losses(letter));
        masses.iter().map(move |&mass| Self { residue, mass })
    }
}

impl Fragment {
    /// Whether it has the residue of this index.
    pub fn holds(&self, residue: usize) -> bool {
        match self.terminus {
            Terminus::N => residue <= self.bond,
            Terminus::C => residue > self.bond,
        }
    }

    /// The fragment after each different loss that it can have, of those of its peptide.
    pub fn after_own_losses(self, losses: &[OwnLoss]) -> impl Iterator<Item = Self> {
        let is_from_collisions = matches!(self.ion_type, IonType::B | IonType::Y);
        let can_have = move |loss: &OwnLoss| is_from_collisions && self.holds(loss.residue);
        losses.iter().enumerate().filter_map(move |(index, loss)| {
            let is_same = |earlier: &OwnLoss| earlier.mass == loss.mass && can_have(earlier);
            let is_new = can_have(loss) && !losses[..index].iter().any(is_same);
            is_new.then(|| Self {
                mz: self.mz - loss.mass,
                lost: loss.mass.round() as u16,
                ..self
            })
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::chem::fragments::{Bond, Series};
    use crate::chem::peptide::Peptide;

    fn after_losses(text: &str, series: Series) -> Vec<Fragment> {
        let peptide: Peptide = text.parse().unwrap();
        let mut losses = Vec::new();
        for &(site, shift) in &peptide.shifts {
            losses.extend(OwnLoss::of(shift, peptide.residues[site - 1], site - 1));
        }
        let fragments = peptide.bonds(series).into_iter().flat_map(Bond::fragments);
        fragments
            .flat_map(|fragment| fragment.after_own_losses(&losses))
            .collect()
    }

    #[test]
    fn a_fragment_loses_phosphoric_acid_once_if_it_holds_a_phosphoserine_or_threonine() {
        let fragments = after_losses("AS[Phospho]T[Phospho]K", Series::By);
        let names: Vec<String> = fragments.iter().map(Fragment::to_string).collect();
        assert_eq!(names, ["y3-98", "b2-98", "y2-98", "b3-98"]);
        // What is left of b2 is alanine and dehydroalanine.
        assert!((fragments[1].mz - 141.06585).abs() < 1e-4);
    }

    #[test]
    fn phosphotyrosine_and_electron_fragments_lose_nothing() {
        assert!(after_losses("AY[Phospho]TK", Series::By).is_empty());
        assert!(after_losses("AS[Phospho]TK", Series::Cz).is_empty());
    }
}

//! The fragments of a peptide. Every step that needs them asks here.
//!
//! A peptide of n residues has n - 1 *bonds*. A bond that breaks gives two *fragments*, one with the
//! N-terminus and one with the C-terminus. How the peptide was activated decides their *ion types*,
//! and with those what a fragment weighs beyond its residues.

mod own_losses;

use std::fmt::{self, Display};
use std::ops::{Add, Index, IndexMut, Sub};

pub use self::own_losses::OwnLoss;
use super::mass::{AMMONIA, CARBON_MONOXIDE, HYDROGEN, PROTON, WATER};

/// An end of a peptide.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Terminus {
    N,
    C,
}

/// A value for each terminus.
#[derive(Clone, Copy, Debug, Default)]
pub struct ByTerminus<T> {
    pub n: T,
    pub c: T,
}

impl<T> Index<Terminus> for ByTerminus<T> {
    type Output = T;

    fn index(&self, terminus: Terminus) -> &T {
        match terminus {
            Terminus::N => &self.n,
            Terminus::C => &self.c,
        }
    }
}

impl<T> IndexMut<Terminus> for ByTerminus<T> {
    fn index_mut(&mut self, terminus: Terminus) -> &mut T {
        match terminus {
            Terminus::N => &mut self.n,
            Terminus::C => &mut self.c,
        }
    }
}

/// The ion types that a way of breaking peptides gives.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Series {
    /// b and y ions, from collisions.
    By,
    /// c and z ions, from electron transfer or capture.
    Cz,
}

impl Series {
    /// The type of the fragments that hold this terminus.
    pub fn ion_type(self, terminus: Terminus) -> IonType {
        match (self, terminus) {
            (Self::By, Terminus::N) => IonType::B,
            (Self::By, Terminus::C) => IonType::Y,
            (Self::Cz, Terminus::N) => IonType::C,
            (Self::Cz, Terminus::C) => IonType::Z,
        }
    }
}

/// Which series one spectrum holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Fragmentation {
    Collisions,
    Electrons,
    /// Both series, in any proportion.
    Mixed,
}

impl Fragmentation {
    /// The series that it has, and the second if it has two.
    pub fn series(self) -> (Series, Option<Series>) {
        match self {
            Self::Collisions => (Series::By, None),
            Self::Electrons => (Series::Cz, None),
            Self::Mixed => (Series::By, Some(Series::Cz)),
        }
    }
}

/// A kind of fragment. The z ion is the radical, z•.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum IonType {
    B,
    Y,
    C,
    Z,
}

impl IonType {
    pub fn letter(self) -> char {
        match self {
            Self::B => 'b',
            Self::Y => 'y',
            Self::C => 'c',
            Self::Z => 'z',
        }
    }

    /// What the singly charged ion weighs beyond its residues, in daltons.
    pub fn offset(self) -> f64 {
        match self {
            Self::B => PROTON,
            Self::Y => WATER + PROTON,
            Self::C => AMMONIA + PROTON,
            Self::Z => WATER - AMMONIA + HYDROGEN + PROTON,
        }
    }
}

/// A singly charged fragment. It prints as its usual name, such as `y5` or `y5-98`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Fragment<Mass = f64> {
    pub ion_type: IonType,
    /// The end of the peptide that it holds.
    pub terminus: Terminus,
    /// The [`Bond::index`] of the bond that broke.
    pub bond: usize,
    /// Its number of residues: the 5 of y5.
    pub length: usize,
    /// The nominal mass of the [`OwnLoss`] that it has had; zero if it is intact.
    pub lost: u16,
    pub mz: Mass,
}

impl<Mass> Fragment<Mass> {
    /// The same fragment at another m/z: after a loss, or in another precision.
    pub fn with_mz<Other>(self, mz: Other) -> Fragment<Other> {
        Fragment {
            ion_type: self.ion_type,
            terminus: self.terminus,
            bond: self.bond,
            length: self.length,
            lost: self.lost,
            mz,
        }
    }

    /// The small molecules that it may lose.
    pub fn losses(&self) -> &'static [Loss] {
        match self.terminus {
            Terminus::N => &[Loss::Water, Loss::Ammonia, Loss::CarbonMonoxide],
            Terminus::C => &[Loss::Water, Loss::Ammonia],
        }
    }
}

impl<Mass> Display for Fragment<Mass> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{}{}", self.ion_type.letter(), self.length)?;
        if self.lost > 0 {
            write!(f, "-{}", self.lost)?;
        }
        Ok(())
    }
}

/// A neutral loss from a fragment.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Loss {
    Water,
    Ammonia,
    /// Makes an a ion of a b ion.
    CarbonMonoxide,
}

impl Loss {
    pub fn mass(self) -> f64 {
        match self {
            Self::Water => WATER,
            Self::Ammonia => AMMONIA,
            Self::CarbonMonoxide => CARBON_MONOXIDE,
        }
    }

    /// What follows the fragment's name, as in `y5-H2O`.
    pub fn suffix(self) -> &'static str {
        match self {
            Self::Water => "-H2O",
            Self::Ammonia => "-NH3",
            Self::CarbonMonoxide => "-CO",
        }
    }
}

/// A bond between two residues, with the fragments that it gives.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Bond<Mass = f64> {
    /// Bond 0 joins the first residue to the second.
    pub index: usize,
    pub n_terminal: Fragment<Mass>,
    pub c_terminal: Fragment<Mass>,
}

impl<Mass> Bond<Mass> {
    /// Its fragments, the N-terminal one first.
    #[inline(always)]
    pub fn fragments(self) -> [Fragment<Mass>; 2] {
        [self.n_terminal, self.c_terminal]
    }
}

/// Gives the fragments of any peptide for one ion series.
///
/// Masses are in daltons, unless [`FragmentModel::in_units`] has chosen another unit.
#[derive(Clone, Copy, Debug)]
pub struct FragmentModel<Mass = f64> {
    series: Series,
    n_terminal_offset: Mass,
    c_terminal_offset: Mass,
}

impl FragmentModel {
    pub fn new(series: Series) -> Self {
        Self {
            series,
            n_terminal_offset: series.ion_type(Terminus::N).offset(),
            c_terminal_offset: series.ion_type(Terminus::C).offset(),
        }
    }

    /// The same model for masses that are whole numbers, with `per_dalton` of them to a dalton.
    pub fn in_units(self, per_dalton: f64) -> FragmentModel<i64> {
        FragmentModel {
            series: self.series,
            n_terminal_offset: (self.n_terminal_offset * per_dalton) as i64,
            c_terminal_offset: (self.c_terminal_offset * per_dalton) as i64,
        }
    }
}

impl<Mass: Copy + Default + Add<Output = Mass> + Sub<Output = Mass>> FragmentModel<Mass> {
    /// The bonds of a peptide, from the N-terminus on.
    ///
    /// `residue_masses` include their modifications. `total` is their sum, which a search has at
    /// hand, and which a peptide shares with its decoy.
    #[inline(always)]
    pub fn bonds(
        self,
        residue_masses: impl ExactSizeIterator<Item = Mass>,
        total: Mass,
    ) -> impl Iterator<Item = Bond<Mass>> {
        let bond_count = residue_masses.len().saturating_sub(1);
        let mut prefix = Mass::default();
        (0..bond_count)
            .zip(residue_masses)
            .map(move |(index, residue_mass)| {
                prefix = prefix + residue_mass;
                let fragment = |terminus, length, mz| Fragment {
                    ion_type: self.series.ion_type(terminus),
                    terminus,
                    bond: index,
                    length,
                    lost: 0,
                    mz,
                };
                let n_terminal_mz = prefix + self.n_terminal_offset;
                let c_terminal_mz = total - prefix + self.c_terminal_offset;
                Bond {
                    index,
                    n_terminal: fragment(Terminus::N, index + 1, n_terminal_mz),
                    c_terminal: fragment(Terminus::C, bond_count - index, c_terminal_mz),
                }
            })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::chem::peptide::Peptide;

    fn fragments_of(text: &str, series: Series) -> Vec<Fragment> {
        let peptide: Peptide = text.parse().unwrap();
        let bonds = peptide.bonds(series);
        bonds.into_iter().flat_map(Bond::fragments).collect()
    }

    #[test]
    fn fragments_are_numbered_from_their_own_terminus() {
        let fragments = fragments_of("PEPT", Series::By);
        let names: Vec<String> = fragments.iter().map(Fragment::to_string).collect();
        assert_eq!(names, ["b1", "y3", "b2", "y2", "b3", "y1"]);
        assert!(fragments_of("K", Series::By).is_empty());
    }

    #[test]
    fn fragments_have_their_textbook_mz() {
        for (series, name, mz) in [
            (Series::By, "b2", 227.102633),
            (Series::By, "y5", 574.271883),
            (Series::Cz, "c2", 244.129182),
            (Series::Cz, "z5", 558.253159),
        ] {
            let fragments = fragments_of("PEPTIDE", series);
            let named = fragments.iter().find(|ion| ion.to_string() == name);
            assert!((named.unwrap().mz - mz).abs() < 1e-5, "{name}");
        }
    }

    #[test]
    fn whole_numbers_give_the_fragments_in_their_own_unit() {
        let model = FragmentModel::new(Series::By).in_units(1000.0);
        let glycine_alanine = [57_021, 71_037];
        let bonds: Vec<_> = model.bonds(glycine_alanine.into_iter(), 128_058).collect();
        assert_eq!(bonds.len(), 1);
        assert_eq!(bonds[0].n_terminal.mz, 58_028);
        assert_eq!(bonds[0].c_terminal.mz, 90_054);
    }
}

//! Finds the rows that may be another ion of a row's compound.

use crate::chem::mass::ppm;
use crate::chem::tolerance::Tolerance;
use crate::compounds::ion::{Ions, Sorted};
use crate::compounds::profile::Profiles;
use crate::tables::metabolites::Flag;

pub struct Linker<'a> {
    pub ions: &'a Ions,
    pub profiles: &'a Profiles,
    /// The rows that can be linked.
    pub by_mz: Sorted,
}

/// A row that goes with another.
#[derive(Clone, Copy)]
pub struct Link {
    pub row: usize,
    /// How far it is from where it was expected, relative to the greater of the two m/z.
    pub error_ppm: f64,
    /// Its intensity over the other row's.
    pub ratio: f64,
}

impl<'a> Linker<'a> {
    pub fn new(ions: &'a Ions, profiles: &'a Profiles) -> Self {
        let by_mz = ions.by_mz(|row| profiles.has(row) && ions[row].flag != Some(Flag::Artefact));
        Self {
            ions,
            profiles,
            by_mz,
        }
    }

    /// Of the rows that go with `from` and may have this charge, the nearest to `mz`.
    pub fn link(&self, from: usize, mz: f64, charge: u8, tolerance: Tolerance) -> Option<Link> {
        let known = &self.ions[from];
        let scale = mz.max(known.mz);
        let link_to = |row: usize| {
            let ion = &self.ions[row];
            let is_alike = ion.assay == known.assay && ion.may_have_charge(charge);
            if row == from || !is_alike || !ion.coelutes_with(known) {
                return None;
            }
            Some(Link {
                row,
                error_ppm: ppm(scale + ion.mz - mz, scale),
                ratio: self.profiles.agreement(self.ions, from, row)?.ratio,
            })
        };
        let links = self.by_mz.near(mz, tolerance.at(scale)).filter_map(link_to);
        links.min_by(|a, b| a.error_ppm.abs().total_cmp(&b.error_ppm.abs()))
    }
}

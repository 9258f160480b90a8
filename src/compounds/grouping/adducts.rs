//! Builds compounds from adducts, dimers and fragments of the ion source.
//!
//! A *hypothesis* takes one row for a certain adduct, which gives a neutral mass, and holds the rows
//! that are other ions of that mass. The hypothesis that explains most rows takes them.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rayon::prelude::*;

use super::Membership;
use super::links::{Link, Linker};
use crate::chem::adduct::Adduct;
use crate::chem::tolerance::Tolerance;
use crate::compounds::ion::Ions;

pub struct Hypothesis {
    chief: usize,
    adduct: &'static Adduct,
    pub others: Vec<(&'static Adduct, Link)>,
}

pub fn hypotheses(linker: &Linker, tolerance: Tolerance, shift: f64) -> Vec<Hypothesis> {
    let hypotheses_of = |&chief: &usize| {
        let ion = &linker.ions[chief];
        let fits = |adduct: &&Adduct| {
            ion.polarity == Some(adduct.polarity) && ion.may_have_charge(adduct.charge)
        };
        let adducts = Adduct::leading().iter().filter(fits);
        adducts.map(move |adduct| Hypothesis::new(chief, adduct, linker, tolerance, shift))
    };
    let rows = linker.by_mz.rows.par_iter();
    let all = rows.flat_map_iter(hypotheses_of);
    all.filter(|found| !found.others.is_empty()).collect()
}

impl Hypothesis {
    fn new(
        chief: usize,
        adduct: &'static Adduct,
        linker: &Linker,
        tolerance: Tolerance,
        shift: f64,
    ) -> Self {
        let mass = adduct.mass(linker.ions[chief].mz);
        let mut others: Vec<(&Adduct, Link)> = Vec::new();
        for other in Adduct::common() {
            // Without the usual ion to break, a fragment is too easily found.
            let is_possible = adduct.is_usual() || !other.is_fragment();
            if other.polarity != adduct.polarity || other == adduct || !is_possible {
                continue;
            }
            if let Some(link) = linker.link(chief, other.mz(mass) + shift, other.charge, tolerance)
                && others.iter().all(|(_, earlier)| earlier.row != link.row)
            {
                others.push((other, link));
            }
        }
        Self {
            chief,
            adduct,
            others,
        }
    }

    /// Of two that explain as many rows, the one whose chief is the usual ion wins, then the taller.
    fn rank(&self, ions: &Ions) -> (usize, bool, u64) {
        let level = ions[self.chief].level.to_bits();
        (self.others.len(), self.adduct.is_usual(), level)
    }
}

/// Lets the best hypothesis take its rows, then the best of what is left, and so on.
pub fn settle(
    mut hypotheses: Vec<Hypothesis>,
    ions: &Ions,
    mut is_taken: Vec<bool>,
    memberships: &mut [Membership],
) {
    let mut queue = BinaryHeap::new();
    for (index, hypothesis) in hypotheses.iter().enumerate() {
        queue.push((hypothesis.rank(ions), Reverse(index)));
    }
    while let Some((rank, Reverse(index))) = queue.pop() {
        let hypothesis = &mut hypotheses[index];
        hypothesis.others.retain(|(_, link)| !is_taken[link.row]);
        if is_taken[hypothesis.chief] || hypothesis.others.is_empty() {
            continue;
        }
        if hypothesis.rank(ions) < rank {
            queue.push((hypothesis.rank(ions), Reverse(index)));
            continue;
        }
        let others = hypothesis.others.iter();
        let others = others.map(|&(adduct, link)| (adduct, link.row));
        for (adduct, row) in others.chain([(hypothesis.adduct, hypothesis.chief)]) {
            is_taken[row] = true;
            memberships[row].chief = hypothesis.chief;
            memberships[row].adduct = Some(adduct);
        }
    }
}

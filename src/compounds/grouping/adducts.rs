//! Builds compounds from adducts, dimers and fragments of the ion source.
//!
//! A *hypothesis* takes one row for a certain adduct, which gives a neutral mass, and holds the rows
//! that are other ions of that mass. The hypothesis that explains most rows takes them.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BinaryHeap};

use super::Membership;
use super::links::Link;
use super::relation::{RELATIONS, Relation};
use crate::chem::adduct::Adduct;
use crate::compounds::ion::Ions;

/// A row, taken for an adduct.
#[derive(Clone, Copy)]
struct Role {
    row: usize,
    adduct: &'static Adduct,
}

struct Hypothesis {
    chief: Role,
    others: Vec<Role>,
}

impl Hypothesis {
    /// Of two that explain as many rows, the one whose chief is the usual ion wins, then the taller.
    fn rank(&self, ions: &Ions) -> (usize, bool, u64) {
        let level = ions[self.chief.row].level.to_bits();
        (self.others.len(), self.chief.adduct.is_usual(), level)
    }
}

/// `links` are sorted from the best down. Each row and each adduct is in a hypothesis once.
fn hypotheses(links: &[&Link]) -> Vec<Hypothesis> {
    let mut by_chief = BTreeMap::new();
    for link in links {
        let Relation::Adducts { chief, other } = RELATIONS[link.relation] else {
            continue;
        };
        let role = |row, adduct| Role { row, adduct };
        let hypothesis = by_chief.entry((link.from, &chief.name));
        let hypothesis = hypothesis.or_insert_with(|| Hypothesis {
            chief: role(link.from, chief),
            others: Vec::new(),
        });
        let clashes = |earlier: &Role| earlier.row == link.to || earlier.adduct == other;
        if !hypothesis.others.iter().any(clashes) {
            hypothesis.others.push(role(link.to, other));
        }
    }
    by_chief.into_values().collect()
}

/// Lets the best hypothesis take its rows, then the best of what is left, and so on.
pub fn settle(
    links: &[&Link],
    ions: &Ions,
    mut is_taken: Vec<bool>,
    memberships: &mut [Membership],
) {
    let mut hypotheses = hypotheses(links);
    let mut queue = BinaryHeap::new();
    for (index, hypothesis) in hypotheses.iter().enumerate() {
        queue.push((hypothesis.rank(ions), Reverse(index)));
    }
    while let Some((rank, Reverse(index))) = queue.pop() {
        let hypothesis = &mut hypotheses[index];
        hypothesis.others.retain(|other| !is_taken[other.row]);
        if is_taken[hypothesis.chief.row] || hypothesis.others.is_empty() {
            continue;
        }
        if hypothesis.rank(ions) < rank {
            queue.push((hypothesis.rank(ions), Reverse(index)));
            continue;
        }
        for role in hypothesis.others.iter().chain([&hypothesis.chief]) {
            is_taken[role.row] = true;
            memberships[role.row].chief = hypothesis.chief.row;
            memberships[role.row].adduct = Some(role.adduct);
        }
    }
}

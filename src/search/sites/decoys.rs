//! Checks site probabilities against *decoy sites*: residues that cannot carry the modification.
//!
//! Each free residue that a modification could move to gets a decoy site to stand in for it, as
//! nearly as far from the modification as can be. Chance peaks favour the one as often as the other.
//! So decoy sites are localised about as often as wrong sites are, and that can be counted.

use super::LOCALISED;
use super::isomers::{Isomer, probabilities};
use crate::search::form_masses::FormMasses;

/// Whose sites reach the probability [`LOCALISED`].
#[derive(Clone, Copy, PartialEq)]
pub enum Winner {
    Real,
    Decoy,
    /// Also where the peptide has no residue to serve as a decoy site.
    Neither,
}

/// Sets the best isomer, which has these `masses`, against those with one site moved to a decoy site.
pub fn contest(
    best: &Isomer,
    all: &[Isomer],
    masses: &FormMasses,
    log_odds_of: impl Fn(&FormMasses) -> f64,
) -> Winner {
    let form = best.form;
    let length = usize::from(form.length);
    let is_taken = |residue| best.sites.iter().any(|site| site.residue(form) == residue);
    let variable_masses = masses.variable_masses(form);
    let mut log_odds = vec![log_odds_of(masses)];
    for site in &best.sites {
        let mut can_carry = vec![false; length];
        for other in all.iter().flat_map(|isomer| &isomer.sites) {
            can_carry[other.residue(form)] |= other.shift == site.shift;
        }
        let free = (0..length).filter(|&residue| !is_taken(residue));
        let (rivals, unfit): (Vec<usize>, Vec<usize>) = free.partition(|&at| can_carry[at]);

        let from = site.residue(form);
        let mass = variable_masses[from];
        for decoy in stand_ins(from, &rivals, unfit) {
            log_odds.push(log_odds_of(&masses.with_moved(mass, from, decoy)));
        }
    }
    if log_odds.len() == 1 {
        return Winner::Neither;
    }
    match probabilities(&log_odds).position(|probability| probability >= LOCALISED) {
        Some(0) => Winner::Real,
        Some(_) => Winner::Decoy,
        None => Winner::Neither,
    }
}

/// For each rival, a different one of the `unfit` residues, at the likest distance from `site`.
fn stand_ins(site: usize, rivals: &[usize], mut unfit: Vec<usize>) -> Vec<usize> {
    let mut chosen = Vec::new();
    for rival in rivals {
        let mismatch = |&index: &usize| unfit[index].abs_diff(site).abs_diff(rival.abs_diff(site));
        if let Some(index) = (0..unfit.len()).min_by_key(mismatch) {
            chosen.push(unfit.remove(index));
        }
    }
    chosen
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn decoy_sites_lie_as_far_off_as_their_rivals_and_none_serves_twice() {
        assert_eq!(stand_ins(4, &[5, 7], vec![0, 1, 2, 3, 6]), [3, 1]);
        assert_eq!(stand_ins(4, &[3, 5], vec![2]), [2]);
    }
}

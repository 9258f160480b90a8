//! Twins: the analytes that are hardest to tell from another, because they have its very m/z.

use super::SampleBuilder;
use crate::chem::peptide::Peptide;
use crate::numeric::random::Random;

/// How far an isomer elutes from its original, in units of their peaks' `sigma`.
const MIN_TIME_GAP: f64 = 3.0;
const MAX_TIME_GAP: f64 = 12.0;
/// How far a conformer's mobility is from its original's, relative to it.
const MIN_MOBILITY_GAP: f64 = 0.05;
const MAX_MOBILITY_GAP: f64 = 0.1;
/// The log-normal deviation of a twin's height from its original's.
const HEIGHT_SPREAD: f64 = 0.7;

impl SampleBuilder<'_> {
    /// Adds a twin of one of the first `originals` analytes. It is an *isomer*, another molecule that
    /// elutes just beside it, or a *conformer*, the same molecule with another mobility.
    pub(super) fn add_twin(&mut self, originals: usize) {
        let random = &mut self.random;
        let mut twin = self.analytes[random.below(originals)].clone();
        let direction = if random.chance(0.5) { 1.0 } else { -1.0 };
        let is_conformer = self.settings.mobility && random.chance(0.5);
        if is_conformer {
            let gap = random.between(MIN_MOBILITY_GAP, MAX_MOBILITY_GAP);
            twin.mobility *= 1.0 + direction * gap;
        } else {
            let gap = random.between(MIN_TIME_GAP, MAX_TIME_GAP);
            twin.elution.rt += direction * twin.elution.sigma * gap;
            twin.molecule.protein = None;
            twin.molecule.id = random.bits();
            if let Some(peptide) = &mut twin.molecule.peptide {
                shuffle_residues(peptide, random);
            }
        }
        twin.height *= random.log_normal(HEIGHT_SPREAD);
        self.analytes.push(twin);
    }
}

/// Shuffles all residues but the last, which keeps the peptide tryptic. Each takes its modification
/// along.
fn shuffle_residues(peptide: &mut Peptide, random: &mut Random) {
    let last = peptide.residues.len() - 1;
    let mut old_indices: Vec<usize> = (0..=last).collect();
    random.shuffle(&mut old_indices[..last]);
    peptide.residues = old_indices
        .iter()
        .map(|&old| peptide.residues[old])
        .collect();
    for (site, _) in &mut peptide.shifts {
        // Sites count residues from 1. Site 0, the N-terminus, stays.
        if let Some(new_index) = old_indices.iter().position(|old| old + 1 == *site) {
            *site = new_index + 1;
        }
    }
    peptide.shifts.sort_by_key(|&(site, _)| site);
}

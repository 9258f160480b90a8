//! Explains the peptides with as few groups of proteins as a greedy choice finds.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BinaryHeap};
use std::mem;

use crate::tables::psms::PeptideRow;

/// Peptides up to this q-value shape the groups. Weaker ones would split them on little evidence.
const MAX_PEPTIDE_Q: f32 = 0.05;

/// Proteins that the peptides cannot tell apart.
#[derive(Default)]
pub struct Group<'a> {
    /// Their accessions, in order.
    pub proteins: Vec<&'a str>,
    /// Indices of peptides, rising, and so the best first.
    pub peptides: Vec<usize>,
}

/// Takes the group with the most unexplained peptides until none is left. Returns them as taken.
pub fn fewest_groups(peptides: &[PeptideRow]) -> Vec<Group<'_>> {
    let mut groups = all_groups(peptides);
    // A group's count of unexplained peptides only falls, so it is enough to update it at the top.
    let mut queue: BinaryHeap<(usize, Reverse<usize>)> = groups
        .iter()
        .enumerate()
        .map(|(index, group)| (group.peptides.len(), Reverse(index)))
        .collect();
    let mut is_explained = vec![false; peptides.len()];
    let mut taken = Vec::new();
    while let Some((last_count, Reverse(index))) = queue.pop() {
        let members = &groups[index].peptides;
        let unexplained = members.iter().filter(|&&peptide| !is_explained[peptide]);
        let count = unexplained.count();
        if count == last_count {
            for &peptide in members {
                is_explained[peptide] = true;
            }
            taken.push(mem::take(&mut groups[index]));
        } else if count > 0 {
            queue.push((count, Reverse(index)));
        }
    }
    taken
}

/// Puts proteins with the same peptides together. The group with the best peptide comes first.
fn all_groups(peptides: &[PeptideRow]) -> Vec<Group<'_>> {
    // A table from elsewhere may list a target and its decoy under one accession.
    let mut peptides_by_protein: BTreeMap<(&str, bool), Vec<usize>> = BTreeMap::new();
    for (index, peptide) in peptides.iter().enumerate() {
        if peptide.q_value <= MAX_PEPTIDE_Q {
            for accession in peptide.proteins.split(';') {
                let protein = (accession, peptide.is_decoy);
                peptides_by_protein.entry(protein).or_default().push(index);
            }
        }
    }
    let mut proteins_by_peptides: BTreeMap<Vec<usize>, Vec<&str>> = BTreeMap::new();
    for ((accession, _), mut members) in peptides_by_protein {
        members.dedup();
        let proteins = proteins_by_peptides.entry(members).or_default();
        proteins.push(accession);
    }
    proteins_by_peptides
        .into_iter()
        .map(|(peptides, proteins)| Group { proteins, peptides })
        .collect()
}

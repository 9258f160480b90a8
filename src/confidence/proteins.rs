//! Protein groups by parsimony, with a picked FDR (Savitski et al., 2015; The et al., 2022).

use std::cmp::Reverse;
use std::collections::{BTreeMap, BinaryHeap};

use rustc_hash::FxHashSet;

use super::FDR;
use super::ranking::Ranking;
use crate::chem::decoys;
use crate::notes::Notes;
use crate::tables::proteins::ProteinGroup;
use crate::tables::psms::PeptideRow;

/// Peptides up to this q-value shape the groups. Weaker ones would split them on little evidence.
const PEPTIDE_Q: f32 = 0.05;

struct Group<'a> {
    proteins: Vec<&'a str>,
    /// Indices of peptides, so the best first.
    peptides: Vec<usize>,
}

/// Takes peptides, best first, and sets their `protein_group`.
pub fn infer_proteins(peptides: &mut [PeptideRow], notes: &mut Notes) -> Vec<ProteinGroup> {
    let groups = fewest_covering(indistinguishable(peptides), peptides.len());
    let mut claims = vec![0u32; peptides.len()];
    groups
        .iter()
        .flat_map(|group| &group.peptides)
        .for_each(|&peptide| claims[peptide] += 1);

    // A group stands on its best own peptide, and competes with its counterpart among the decoys.
    let own = |(order, group): (usize, &Group)| {
        Some((
            *group
                .peptides
                .iter()
                .find(|&&peptide| claims[peptide] == 1)?,
            order,
        ))
    };
    let mut ranked: Vec<(usize, usize)> = groups.iter().enumerate().filter_map(own).collect();
    ranked.sort_unstable();
    let mut seen = FxHashSet::default();
    ranked.retain(|&(best, order)| {
        let is_decoy = peptides[best].is_decoy;
        let names = || {
            groups[order]
                .proteins
                .iter()
                .map(|&name| decoys::target_of(name).filter(|_| is_decoy).unwrap_or(name))
        };
        let wins = !names().any(|name| seen.contains(&(name, !is_decoy)));
        seen.extend(names().filter(|_| wins).map(|name| (name, is_decoy)));
        wins
    });
    let ranking = Ranking::new(
        ranked
            .iter()
            .map(|&(best, _)| (peptides[best].score, peptides[best].is_decoy))
            .collect(),
    );
    let row = |(protein_group, &(best, order)): (u32, &(usize, usize))| {
        let PeptideRow {
            score, is_decoy, ..
        } = peptides[best];
        ProteinGroup {
            protein_group,
            proteins: groups[order].proteins.join(";").into(),
            n_peptides: 0,
            is_decoy,
            q_value: ranking.at(score).0,
            score,
        }
    };
    let mut rows: Vec<ProteinGroup> = (1..).zip(&ranked).map(row).collect();

    // A shared peptide goes to the group that parsimony took first.
    let mut owners: Vec<(usize, usize, Vec<usize>)> = ranked
        .iter()
        .enumerate()
        .map(|(row, &(_, order))| (order, row, groups[order].peptides.clone()))
        .collect();
    owners.sort_unstable();
    for (row, peptide) in owners
        .iter()
        .flat_map(|(_, row, members)| members.iter().map(move |&peptide| (*row, peptide)))
    {
        if peptides[peptide].protein_group.is_none() {
            peptides[peptide].protein_group = Some(rows[row].protein_group);
            rows[row].n_peptides += u32::from(peptides[peptide].q_value <= FDR);
        }
    }
    notes.count("protein_groups_at_1_percent", ranking.accepted(FDR));
    notes.info(format!(
        "{} protein groups at 1% FDR",
        ranking.accepted(FDR)
    ));
    rows
}

/// Proteins with the same peptides, together.
fn indistinguishable(peptides: &[PeptideRow]) -> Vec<Group<'_>> {
    let mut by_protein: BTreeMap<(&str, bool), Vec<usize>> = BTreeMap::new();
    for (index, peptide) in peptides
        .iter()
        .enumerate()
        .filter(|(_, peptide)| peptide.q_value <= PEPTIDE_Q)
    {
        peptide.proteins.split(';').for_each(|protein| {
            by_protein
                .entry((protein, peptide.is_decoy))
                .or_default()
                .push(index)
        });
    }
    let mut by_peptides: BTreeMap<Vec<usize>, Vec<&str>> = BTreeMap::new();
    for ((protein, _), mut peptides) in by_protein {
        peptides.dedup();
        by_peptides.entry(peptides).or_default().push(protein);
    }
    by_peptides
        .into_iter()
        .map(|(peptides, proteins)| Group { proteins, peptides })
        .collect()
}

/// Takes the group with the most unexplained peptides until none is left.
fn fewest_covering(groups: Vec<Group>, peptides: usize) -> Vec<Group> {
    let mut queue: BinaryHeap<_> = groups
        .iter()
        .enumerate()
        .map(|(index, group)| (group.peptides.len(), Reverse(index)))
        .collect();
    let (mut groups, mut explained, mut taken) = (
        groups.into_iter().map(Some).collect::<Vec<_>>(),
        vec![false; peptides],
        Vec::new(),
    );
    while let Some((promised, Reverse(index))) = queue.pop() {
        match groups[index]
            .iter()
            .flat_map(|group| &group.peptides)
            .filter(|&&peptide| !explained[peptide])
            .count()
        {
            0 => {}
            new if new < promised => queue.push((new, Reverse(index))),
            _ => taken.extend(groups[index].take().inspect(|group| {
                group
                    .peptides
                    .iter()
                    .for_each(|&peptide| explained[peptide] = true)
            })),
        }
    }
    taken
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn subsets_vanish_twins_merge_and_the_weaker_of_a_pair_is_dropped() {
        let lists = ["a;b;sub", "a;b", "a;b;c", "c", "rev_d", "d", "rev_c"];
        let row = |(i, proteins): (u8, &str)| PeptideRow {
            proteins: proteins.into(),
            is_decoy: proteins.starts_with("rev_"),
            score: -f32::from(i),
            ..PeptideRow::default()
        };
        let mut peptides: Vec<PeptideRow> = (0..).zip(lists).map(row).collect();
        let groups = infer_proteins(&mut peptides, &mut Notes::default());
        let found: Vec<_> = groups
            .iter()
            .map(|group| {
                (
                    &*group.proteins,
                    group.n_peptides,
                    group.score,
                    group.q_value,
                )
            })
            .collect();
        assert_eq!(
            found,
            [
                ("a;b", 3, 0.0, 0.5),
                ("c", 1, -3.0, 0.5),
                ("rev_d", 1, -4.0, 1.0)
            ]
        );
        assert_eq!(
            peptides
                .iter()
                .map(|peptide| peptide.protein_group.unwrap_or(0))
                .collect::<Vec<_>>(),
            [1, 1, 1, 2, 3, 0, 0]
        );
    }
}

//! Protein groups by parsimony, with a picked FDR (Savitski et al., 2015; The et al., 2022).
//!
//! A *group* is a set of proteins with the same peptides. It has the score of its best *unshared*
//! peptide, which no other group has. Of a target group and its decoy only the better one is
//! *picked*, and q-values are computed among the picked groups.

mod parsimony;

use rustc_hash::FxHashSet;

use self::parsimony::Group;
use super::FDR;
use super::ranking::{Ranking, ScoreCounts};
use crate::chem::decoys;
use crate::notes::Notes;
use crate::tables::proteins::ProteinGroup;
use crate::tables::psms::PeptideRow;

/// Takes peptides, best first, and sets their `protein_group`. Returns the groups, best first.
pub fn infer_proteins(peptides: &mut [PeptideRow], notes: &mut Notes) -> Vec<ProteinGroup> {
    let groups = parsimony::fewest_groups(peptides);
    let picked = pick(rank_by_unshared_peptide(&groups, peptides));

    let mut scores = ScoreCounts::default();
    for candidate in &picked {
        scores.add(candidate.score, candidate.is_decoy);
    }
    let ranking = Ranking::new(scores);
    let mut rows: Vec<ProteinGroup> = (1..)
        .zip(&picked)
        .map(|(number, candidate)| candidate.row(number, &ranking))
        .collect();

    let owners = owners(&picked, peptides.len());
    for (peptide, owner) in peptides.iter_mut().zip(owners) {
        let Some(owner) = owner else { continue };
        peptide.protein_group = Some(rows[owner].protein_group);
        if peptide.q_value <= FDR {
            rows[owner].n_peptides += 1;
        }
    }

    let accepted = ranking.accepted(FDR);
    notes.count("protein_groups_at_1_percent", accepted);
    notes.info(format!("{accepted} protein groups at 1% FDR"));
    rows
}

/// A group that has an unshared peptide.
struct Candidate<'a> {
    group: &'a Group<'a>,
    /// How many groups parsimony took before this one.
    parsimony_order: usize,
    /// The index of its best unshared peptide, whose score and label it has.
    best_peptide: usize,
    score: f32,
    is_decoy: bool,
}

impl<'a> Candidate<'a> {
    /// The accessions of its proteins; for a decoy group, those of the targets that they came from.
    fn target_accessions(&self) -> impl Iterator<Item = &'a str> {
        self.group.proteins.iter().map(|&accession| {
            if self.is_decoy {
                decoys::target_of(accession).unwrap_or(accession)
            } else {
                accession
            }
        })
    }

    /// Its row of the table, with no peptides counted yet.
    fn row(&self, number: u32, ranking: &Ranking) -> ProteinGroup {
        ProteinGroup {
            protein_group: number,
            proteins: self.group.proteins.join(";").into(),
            n_peptides: 0,
            is_decoy: self.is_decoy,
            q_value: ranking.at(self.score).q_value,
            score: self.score,
        }
    }
}

/// The groups that have an unshared peptide, best first.
fn rank_by_unshared_peptide<'a>(
    groups: &'a [Group],
    peptides: &[PeptideRow],
) -> Vec<Candidate<'a>> {
    let mut groups_per_peptide = vec![0u32; peptides.len()];
    for &peptide in groups.iter().flat_map(|group| &group.peptides) {
        groups_per_peptide[peptide] += 1;
    }
    let mut candidates = Vec::new();
    for (parsimony_order, group) in groups.iter().enumerate() {
        let mut best_first = group.peptides.iter().copied();
        if let Some(best_peptide) = best_first.find(|&peptide| groups_per_peptide[peptide] == 1) {
            candidates.push(Candidate {
                group,
                parsimony_order,
                best_peptide,
                score: peptides[best_peptide].score,
                is_decoy: peptides[best_peptide].is_decoy,
            });
        }
    }
    candidates.sort_unstable_by_key(|candidate| candidate.best_peptide);
    candidates
}

/// Drops each group that shares a protein with a better picked group of the opposite label.
fn pick(mut best_first: Vec<Candidate>) -> Vec<Candidate> {
    let mut picked_targets = FxHashSet::default();
    let mut picked_decoys = FxHashSet::default();
    best_first.retain(|candidate| {
        let (own_side, other_side) = if candidate.is_decoy {
            (&mut picked_decoys, &picked_targets)
        } else {
            (&mut picked_targets, &picked_decoys)
        };
        let is_beaten = candidate
            .target_accessions()
            .any(|accession| other_side.contains(accession));
        if !is_beaten {
            own_side.extend(candidate.target_accessions());
        }
        !is_beaten
    });
    best_first
}

/// For each peptide, the index in `picked` of the group that it counts for. A shared peptide goes to
/// the group that parsimony took first.
fn owners(picked: &[Candidate], peptide_count: usize) -> Vec<Option<usize>> {
    let mut in_parsimony_order: Vec<usize> = (0..picked.len()).collect();
    in_parsimony_order.sort_unstable_by_key(|&index| picked[index].parsimony_order);
    let mut owners = vec![None; peptide_count];
    for index in in_parsimony_order {
        for &peptide in &picked[index].group.peptides {
            owners[peptide].get_or_insert(index);
        }
    }
    owners
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Peptides with these lists of proteins, and scores of 0, -1, -2 and so on.
    fn peptides_of(protein_lists: &[&str]) -> Vec<PeptideRow> {
        (0u8..)
            .zip(protein_lists)
            .map(|(rank, &proteins)| PeptideRow {
                proteins: proteins.into(),
                is_decoy: proteins.starts_with("rev_"),
                score: -f32::from(rank),
                ..PeptideRow::default()
            })
            .collect()
    }

    #[test]
    fn subsets_vanish_twins_merge_and_the_weaker_of_a_pair_is_dropped() {
        let mut peptides = peptides_of(&["a;b;sub", "a;b", "a;b;c", "c", "rev_d", "d", "rev_c"]);
        let groups = infer_proteins(&mut peptides, &mut Notes::default());

        let found: Vec<_> = groups
            .iter()
            .map(|row| (&*row.proteins, row.n_peptides, row.score, row.q_value))
            .collect();
        let expected = [
            ("a;b", 3, 0.0, 0.5),
            ("c", 1, -3.0, 0.5),
            ("rev_d", 1, -4.0, 1.0),
        ];
        assert_eq!(found, expected);

        let owners: Vec<_> = peptides.iter().map(|row| row.protein_group).collect();
        let expected = [Some(1), Some(1), Some(1), Some(2), Some(3), None, None];
        assert_eq!(owners, expected);
    }
}

//! Which protein groups are accepted, and which of them each ion counts for.

use std::cmp::Reverse;

use rustc_hash::FxHashMap;
use serde::Serialize;

use super::profile::{accessions, count_sequences};
use super::profiles::StoredProfile;
use crate::flags::within;
use crate::notes::Notes;
use crate::tables::proteins::ProteinGroup;

/// The rate that a list is normally cut at. With one decoy added, it takes 100 targets to reach it.
pub const USUAL_FDR: f32 = 0.01;
/// Chance matches scatter over the database, and seldom meet in one protein.
const MIN_PEPTIDES_OF_FEW_PROTEINS: usize = 2;

#[derive(Clone, Serialize, clap::Args)]
#[serde(rename_all = "kebab-case")]
#[group(skip)]
pub struct Assignment {
    /// The highest q-value of a protein group that is reported; where too few proteins reach it, groups of two peptides that outscore every decoy are
    #[arg(long, default_value_t = 0.01, value_name = "RATE", value_parser = within(0.0..=1.0))]
    pub protein_fdr: f64,
    /// Count a peptide that groups share for the one with the most peptides, and not for none
    #[arg(long)]
    pub razor: bool,
}

/// Why the groups of a study are accepted.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Rule {
    QValue,
    /// None can reach the rate, and these have two peptides and outscore every decoy.
    FewProteins,
}

impl Rule {
    pub fn name(self) -> &'static str {
        match self {
            Self::QValue => "q_value",
            Self::FewProteins => "few_proteins",
        }
    }
}

/// The accepted protein groups, ready to be given their ions.
pub struct AcceptedGroups {
    /// The target groups that pass, by number.
    pub accepted: Vec<ProteinGroup>,
    pub rule: Rule,
    /// For each of their proteins, its group's index in `accepted`.
    by_accession: FxHashMap<Box<str>, usize>,
    razor: bool,
}

impl AcceptedGroups {
    pub fn new(
        proteins: &[ProteinGroup],
        profiles: &[StoredProfile],
        assignment: &Assignment,
        notes: &mut Notes,
    ) -> Self {
        let fdr = assignment.protein_fdr as f32;
        let targets = proteins.iter().filter(|group| !group.is_decoy);
        let lowest_q_value = targets
            .clone()
            .map(|group| group.q_value)
            .fold(1.0, f32::min);
        if lowest_q_value <= fdr.max(USUAL_FDR) {
            let passing = targets.filter(|group| group.q_value <= fdr);
            return Self::of(passing.cloned().collect(), Rule::QValue, assignment.razor);
        }

        let few = few_proteins(proteins, profiles);
        if !few.is_empty() {
            notes.warn(format!(
                "no protein group reaches --protein-fdr {fdr}, as in any sample of few proteins \
                 (the lowest q-value is {lowest_q_value:.3}). The {} with at least \
                 {MIN_PEPTIDES_OF_FEW_PROTEINS} peptides of their own and a score above every \
                 decoy group's are reported instead, with no error rate",
                few.len()
            ));
        }
        Self::of(few, Rule::FewProteins, assignment.razor)
    }

    fn of(mut accepted: Vec<ProteinGroup>, rule: Rule, razor: bool) -> Self {
        accepted.sort_by_key(|group| (group.protein_group, group.proteins.clone()));
        let mut by_accession = FxHashMap::default();
        for (index, group) in accepted.iter().enumerate() {
            for accession in accessions(&group.proteins) {
                by_accession.insert(accession.into(), index);
            }
        }
        Self {
            accepted,
            rule,
            by_accession,
            razor,
        }
    }

    /// For each accepted group, the indices of its profiles.
    pub fn assign(&self, profiles: &[StoredProfile], notes: &mut Notes) -> Vec<Vec<usize>> {
        let mut by_group = vec![Vec::new(); self.accepted.len()];
        let mut without_group = 0;
        let mut shared = 0;
        for (index, profile) in profiles.iter().enumerate() {
            let proteins = &profile.ion.proteins;
            match self.owner(proteins) {
                Some(group) => by_group[group].push(index),
                None if self.holding(proteins).next().is_some() => shared += 1,
                None => without_group += 1,
            }
        }
        notes.skip(
            "identified rows of no accepted protein group",
            without_group,
        );
        notes.skip("identified rows that protein groups share", shared);
        by_group
    }

    /// The index of the group that a peptide of these proteins counts for.
    pub fn owner(&self, proteins: &str) -> Option<usize> {
        let largest = self.largest(proteins)?;
        let is_unshared = self.holding(proteins).all(|group| group == largest);
        (self.razor || is_unshared).then_some(largest)
    }

    /// Of the groups that hold any of these proteins, the one with the most peptides.
    pub fn largest(&self, proteins: &str) -> Option<usize> {
        self.holding(proteins)
            .max_by_key(|&group| (self.accepted[group].n_peptides, Reverse(group)))
    }

    /// The index of the group of each of these proteins that has one.
    pub fn holding(&self, proteins: &str) -> impl Iterator<Item = usize> {
        accessions(proteins).filter_map(|accession| self.by_accession.get(accession).copied())
    }
}

/// The targets that outscore every decoy, and have enough peptides that no other of them has.
fn few_proteins(proteins: &[ProteinGroup], profiles: &[StoredProfile]) -> Vec<ProteinGroup> {
    let decoys = proteins.iter().filter(|group| group.is_decoy);
    let best_decoy = decoys.map(|group| group.score).fold(f32::MIN, f32::max);
    let above = proteins.iter().filter(|group| group.score > best_decoy);
    let candidates = AcceptedGroups::of(above.cloned().collect(), Rule::FewProteins, false);

    let mut by_group = vec![Vec::new(); candidates.accepted.len()];
    for profile in profiles {
        if let Some(group) = candidates.owner(&profile.ion.proteins) {
            by_group[group].push(&profile.ion);
        }
    }
    let mut few = Vec::new();
    for (group, own) in candidates.accepted.into_iter().zip(by_group) {
        if count_sequences(own.into_iter()) >= MIN_PEPTIDES_OF_FEW_PROTEINS {
            few.push(group);
        }
    }
    few
}

//! Which protein group each identified row counts for.

use std::cmp::Reverse;

use rustc_hash::FxHashMap;
use serde::Serialize;

use crate::flags::within;
use crate::notes::Notes;
use crate::tables::consensus::{Consensus, Wide};
use crate::tables::proteins::ProteinGroup;

#[derive(Clone, Serialize, clap::Args)]
#[serde(rename_all = "kebab-case")]
#[group(skip)]
pub struct Assignment {
    /// The highest q-value of a protein group that is reported
    #[arg(long, default_value_t = 0.01, value_name = "RATE", value_parser = within(0.0..=1.0))]
    pub protein_fdr: f64,
    /// Count a peptide that groups share for the one with the most peptides, and not for none
    #[arg(long)]
    pub razor: bool,
}

/// The accepted protein groups, ready to be given their rows.
pub struct AcceptedGroups<'a> {
    /// The target groups that pass, by number.
    pub accepted: Vec<&'a ProteinGroup>,
    /// For each of their proteins, its group's index in `accepted`.
    by_accession: FxHashMap<&'a str, usize>,
    razor: bool,
}

/// Which accepted group a row counts for.
enum Owner {
    /// An index into the accepted groups.
    Group(usize),
    /// None, because several hold its proteins.
    Shared,
    /// None holds any of its proteins.
    NoGroup,
}

impl<'a> AcceptedGroups<'a> {
    pub fn new(proteins: &'a [ProteinGroup], assignment: &Assignment) -> Self {
        let fdr = assignment.protein_fdr as f32;
        let mut accepted: Vec<&ProteinGroup> = proteins
            .iter()
            .filter(|group| !group.is_decoy && group.q_value <= fdr)
            .collect();
        accepted.sort_by_key(|group| (group.protein_group, &group.proteins));
        let mut by_accession = FxHashMap::default();
        for (index, group) in accepted.iter().enumerate() {
            for accession in accessions(&group.proteins) {
                by_accession.insert(accession, index);
            }
        }
        Self {
            accepted,
            by_accession,
            razor: assignment.razor,
        }
    }

    /// For each accepted group, the indices of its rows.
    pub fn assign(&self, rows: &[Wide<Consensus>], notes: &mut Notes) -> Vec<Vec<usize>> {
        let mut rows_by_group = vec![Vec::new(); self.accepted.len()];
        let mut without_group = 0;
        let mut shared = 0;
        for (index, wide) in rows.iter().enumerate() {
            match self.owner(wide.row.proteins.as_deref().unwrap_or("")) {
                Owner::Group(group) => rows_by_group[group].push(index),
                Owner::Shared => shared += 1,
                Owner::NoGroup => without_group += 1,
            }
        }
        notes.skip(
            "identified rows of no accepted protein group",
            without_group,
        );
        notes.skip("identified rows that protein groups share", shared);
        rows_by_group
    }

    fn owner(&self, proteins: &str) -> Owner {
        let mut groups =
            accessions(proteins).filter_map(|accession| self.by_accession.get(accession).copied());
        let with_most_peptides = groups
            .clone()
            .max_by_key(|&group| (self.accepted[group].n_peptides, Reverse(group)));
        match with_most_peptides {
            None => Owner::NoGroup,
            Some(best) if self.razor || groups.all(|group| group == best) => Owner::Group(best),
            Some(_) => Owner::Shared,
        }
    }
}

fn accessions(proteins: &str) -> impl Iterator<Item = &str> + Clone {
    proteins.split(';').map(str::trim)
}

//! Which protein group each identified row counts for.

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

pub struct Groups<'a> {
    /// The target groups that pass, by number.
    pub accepted: Vec<&'a ProteinGroup>,
    by_accession: FxHashMap<&'a str, usize>,
    razor: bool,
}

impl<'a> Groups<'a> {
    pub fn new(proteins: &'a [ProteinGroup], assignment: &Assignment) -> Self {
        let passes = |group: &&ProteinGroup| {
            !group.is_decoy && group.q_value <= assignment.protein_fdr as f32
        };
        let mut accepted: Vec<&ProteinGroup> = proteins.iter().filter(passes).collect();
        accepted.sort_by_key(|group| (group.protein_group, &group.proteins));
        let mut by_accession = FxHashMap::default();
        for (place, group) in accepted.iter().enumerate() {
            by_accession.extend(
                group
                    .proteins
                    .split(';')
                    .map(|accession| (accession.trim(), place)),
            );
        }
        Self {
            accepted,
            by_accession,
            razor: assignment.razor,
        }
    }

    /// For each accepted group, the indices of its rows.
    pub fn assign(&self, rows: &[Wide<Consensus>], notes: &mut Notes) -> Vec<Vec<usize>> {
        let mut members = vec![Vec::new(); self.accepted.len()];
        let (mut homeless, mut shared) = (0, 0);
        for (index, wide) in rows.iter().enumerate() {
            let accessions = wide.row.proteins.as_deref().unwrap_or("").split(';');
            let mut places =
                accessions.filter_map(|accession| self.by_accession.get(accession.trim()).copied());
            match places
                .clone()
                .min_by_key(|&place| (std::cmp::Reverse(self.accepted[place].n_peptides), place))
            {
                None => homeless += 1,
                Some(best) if self.razor || places.all(|place| place == best) => {
                    members[best].push(index)
                }
                Some(_) => shared += 1,
            }
        }
        notes.skip("identified rows of no accepted protein group", homeless);
        notes.skip("identified rows that protein groups share", shared);
        members
    }
}

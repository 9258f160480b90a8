//! The distinct modified peptides of the accepted matches.
//!
//! A peptide is *confident* if it is a target that passes among distinct sequences too. Its
//! *siblings* are the other confident sequences of one of its proteins.

use rustc_hash::{FxHashMap, FxHashSet};

use super::reader::Psm;
use crate::chem::decoys;
use crate::consensus::identification::PeptideId;
use crate::numeric::stats::mean_sd;
use crate::tables::Text;

/// A match is about this many times as likely to be false when its peptide has no sibling: false
/// matches fall on all proteins alike, and true ones seldom come alone. A rule of thumb.
const LONE_PEPTIDE_ODDS: f64 = 30.0;

pub struct Peptide {
    /// With its modifications.
    pub proforma: Text,
    /// The bare residues.
    pub sequence: Text,
    /// Separated by `;`.
    pub proteins: Text,
    is_decoy: bool,
    is_confident: bool,
    /// In the protein that gives it the most.
    siblings: usize,
}

/// In order of name, so that the order of the input leaves no trace in their ids.
pub struct Peptides {
    peptides: Vec<Peptide>,
    /// For each peptide in the order of reading, its index here.
    final_indices: Vec<u32>,
    /// The mean of the peptides' [`Peptide::lone_odds`].
    mean_lone_odds: f64,
}

impl Peptides {
    pub fn get(&self, id: PeptideId) -> &Peptide {
        &self.peptides[id.index()]
    }

    /// The id of the peptide that [`PeptidesBuilder::add`] called `provisional`.
    pub fn final_id(&self, provisional: PeptideId) -> PeptideId {
        provisional.moved_to(self.final_indices[provisional.index()] as usize)
    }

    /// The factor by which its siblings change the error probability of a peptide's matches. It is
    /// 1 on average: in a shallow study most true peptides are alone too, and that tells nothing.
    pub fn lone_peptide_factor(&self, id: PeptideId) -> f64 {
        self.get(id).lone_odds() / self.mean_lone_odds
    }
}

impl Peptide {
    /// How much likelier it is to be false than a peptide with many siblings.
    fn lone_odds(&self) -> f64 {
        1.0 + LONE_PEPTIDE_ODDS / (1.0 + self.siblings as f64).powi(2)
    }
}

/// Gathers peptides in the order of reading.
#[derive(Default)]
pub struct PeptidesBuilder {
    peptides: Vec<Peptide>,
    index_of_proforma: FxHashMap<Text, u32>,
}

impl PeptidesBuilder {
    /// Notes the peptide of an accepted match, and gives a provisional id for it.
    pub fn add(&mut self, psm: &Psm, fdr: f32) -> PeptideId {
        let index = self.find_or_insert(psm);
        let peptide = &mut self.peptides[index];
        if peptide.proteins != psm.proteins {
            peptide.proteins = merge_proteins(&peptide.proteins, &psm.proteins);
        }
        if psm.is_decoy {
            return PeptideId::decoy(index);
        }
        if psm.peptide_q_value.is_none_or(|q_value| q_value <= fdr) {
            peptide.is_confident = true;
        }
        PeptideId::target(index)
    }

    pub fn finish(self) -> Peptides {
        let mut by_name: Vec<(usize, Peptide)> = self.peptides.into_iter().enumerate().collect();
        by_name.sort_unstable_by(|(_, a), (_, b)| a.proforma.cmp(&b.proforma));

        let mut final_indices = vec![0; by_name.len()];
        let mut peptides = Vec::with_capacity(by_name.len());
        for (provisional_index, peptide) in by_name {
            final_indices[provisional_index] = peptides.len() as u32;
            peptides.push(peptide);
        }
        let counts = count_siblings(&peptides);
        for (peptide, siblings) in peptides.iter_mut().zip(counts) {
            peptide.siblings = siblings;
        }
        let (mean_lone_odds, _) = mean_sd(peptides.iter().map(Peptide::lone_odds));
        Peptides {
            mean_lone_odds,
            peptides,
            final_indices,
        }
    }

    fn find_or_insert(&mut self, psm: &Psm) -> usize {
        if let Some(&index) = self.index_of_proforma.get(&psm.peptide) {
            return index as usize;
        }
        let index = self.peptides.len();
        self.index_of_proforma
            .insert(psm.peptide.clone(), index as u32);
        self.peptides.push(Peptide {
            proforma: psm.peptide.clone(),
            sequence: psm.sequence.clone(),
            proteins: psm.proteins.clone(),
            is_decoy: psm.is_decoy,
            is_confident: false,
            siblings: 0,
        });
        index
    }
}

/// The sorted union of two lists of accessions.
fn merge_proteins(a: &str, b: &str) -> Text {
    let mut accessions: Vec<&str> = a.split(';').chain(b.split(';')).collect();
    accessions.sort_unstable();
    accessions.dedup();
    accessions.join(";").into()
}

/// For each accession, the protein's confident sequences.
type SequencesByProtein<'a> = FxHashMap<&'a str, FxHashSet<&'a str>>;

fn count_siblings(peptides: &[Peptide]) -> Vec<usize> {
    let mut confident = SequencesByProtein::default();
    for peptide in peptides.iter().filter(|peptide| peptide.is_confident) {
        for protein in peptide.proteins.split(';') {
            confident
                .entry(protein)
                .or_default()
                .insert(&peptide.sequence);
        }
    }
    peptides
        .iter()
        .map(|peptide| most_siblings(peptide, &confident))
        .collect()
}

fn most_siblings(peptide: &Peptide, confident: &SequencesByProtein) -> usize {
    let mut most = 0;
    for protein in peptide.proteins.split(';') {
        // A decoy has the siblings of its protein's target, as a false match to that target would.
        let target = match decoys::target_of(protein) {
            Some(target) if peptide.is_decoy => target,
            _ => protein,
        };
        let Some(sequences) = confident.get(target) else {
            continue;
        };
        let mut siblings = sequences.len();
        if sequences.contains(&*peptide.sequence) {
            siblings -= 1;
        }
        most = most.max(siblings);
    }
    most
}

//! The table of peptide quantities.

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::matches::Site;
use super::{Ion, Profile, Quantities};
use crate::chem::peptide::Peptide;
use crate::files::output::{Filled, Sink};
use crate::notes::Notes;
use crate::tables::Text;
use crate::tables::quantities::{Amount, PeptideQuantity, Quantified};

/// An accepted modified peptide.
pub struct AcceptedPeptide<'a> {
    /// In ProForma.
    pub text: &'a Text,
    pub sequence: Text,
    pub proteins: &'a Text,
    pub sites: &'a [Site],
    /// Indices of its profiles. It has none if it was matched but never measured.
    pub profiles: Vec<usize>,
}

impl<'a> AcceptedPeptide<'a> {
    fn new(text: &'a Text, ion: &'a Ion, sites: &'a [Site]) -> Self {
        let parsed = || Some(text.parse::<Peptide>().ok()?.sequence().into());
        Self {
            text,
            sequence: ion.sequence.clone().or_else(parsed).unwrap_or_default(),
            proteins: &ion.proteins,
            sites,
            profiles: Vec::new(),
        }
    }
}

impl Quantities<'_> {
    /// Writes a row for every accepted modified peptide, in alphabetical order.
    pub fn write_peptides(&self, sink: Sink, notes: &mut Notes) -> Filled {
        let peptides = self.accepted_peptides(notes);
        notes.count("peptides", peptides.len());
        let row_of = |peptide: &AcceptedPeptide, profiles: &[&Profile]| {
            let group = self.groups.owner(peptide.proteins);
            let row = PeptideQuantity {
                peptide: peptide.text.clone(),
                sequence: peptide.sequence.clone(),
                proteins: peptide.proteins.clone(),
                genes: self.catalogue.genes(peptide.proteins),
                protein_group: group.map(|group| self.groups.accepted[group].protein_group),
                q_value: self.matches.q_value_of(&peptide.sequence),
                is_contaminant: self.catalogue.has_contaminant(peptide.proteins),
                is_impure: self.rollup.is_impure(profiles),
            };
            let amounts = self.roll_up(profiles);
            Some(Quantified { row, amounts })
        };
        self.write_table(sink, &peptides, |peptide| &peptide.profiles, row_of)
    }

    /// The quantity of a peptide or a site, for which one shared ion is enough.
    pub(super) fn roll_up(&self, profiles: &[&Profile]) -> Vec<Amount> {
        self.rollup.quantities(profiles, 1).amounts
    }

    pub(super) fn accepted_peptides(&self, notes: &mut Notes) -> Vec<AcceptedPeptide<'_>> {
        let mut by_text = FxHashMap::default();
        for (text, form) in &self.matches.forms {
            by_text.insert(text, AcceptedPeptide::new(text, &form.ion, &form.sites));
        }
        for (index, profile) in self.profiles.all.iter().enumerate() {
            if let Some(text) = &profile.ion.peptide {
                let new = || AcceptedPeptide::new(text, &profile.ion, &[]);
                by_text.entry(text).or_insert_with(new).profiles.push(index);
            }
        }
        let accepts = self.peptide_rule();
        let mut peptides: Vec<AcceptedPeptide> = by_text.into_values().collect();
        peptides.retain(|peptide| {
            accepts(self.matches.q_value_of(&peptide.sequence), peptide.proteins)
        });
        peptides.par_sort_unstable_by_key(|peptide| peptide.text);

        let fdr = self.settings.peptide_fdr as f32;
        if !peptides.is_empty() && self.matches.has_too_few_peptides_for(fdr) {
            notes.warn(format!(
                "no peptide reaches --peptide-fdr {fdr}, so those of the accepted protein groups \
                 are reported instead, with their q-values"
            ));
        }
        peptides
    }

    /// Tells from a peptide's q-value and its proteins whether it is accepted. Where no peptide can
    /// reach the rate, those of the accepted groups are. Without q-values, all are.
    pub(super) fn peptide_rule(&self) -> impl Fn(Option<f32>, &str) -> bool {
        let fdr = self.settings.peptide_fdr as f32;
        let are_few = self.matches.has_too_few_peptides_for(fdr);
        move |q_value, proteins| {
            if are_few {
                self.groups.largest(proteins).is_some()
            } else {
                q_value.is_none_or(|q_value| q_value <= fdr)
            }
        }
    }
}

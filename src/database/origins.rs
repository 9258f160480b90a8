//! Finds every protein that gives a matched peptide, in one pass over the proteome.
//!
//! An entry keeps only the first place where its peptide occurs. The others are looked for once the
//! search is over, and only for the peptides that matched.

mod prefixes;

use std::ops::Range;

use rayon::prelude::*;

use self::prefixes::PrefixIndex;
use super::cleavage::Cleavage;
use super::proteome::{END, Proteome, is_same_sequence};
use super::{Database, Form};
use crate::chem::decoys;

/// Where a peptide comes from. Its ends are judged at its place with the fewest ragged ones.
pub struct Origin {
    /// Their accessions, separated by `;`.
    pub proteins: String,
    pub is_decoy: bool,
    /// How many of its ends the enzyme did not make.
    pub ragged_ends: u8,
    pub missed_cleavages: u8,
    /// `None` at the protein's start.
    pub residue_before: Option<u8>,
    /// `None` at the protein's end.
    pub residue_after: Option<u8>,
}

/// A place where the digestion gives a form's sequence. The fields are in the order to sort by.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Occurrence {
    /// An index into the forms that were asked for.
    form: u32,
    protein: u32,
    offset: u32,
}

impl Database {
    /// The origin of each form. A generated decoy has that of its target, under decoy names.
    pub fn origins(&self, forms: &[Form]) -> Vec<Origin> {
        let finder = Finder {
            proteome: &self.proteome,
            cleavage: Cleavage::new(&self.proteome, &self.rules),
            most_ragged: self.rules.specificity.ragged_ends(),
            forms,
            prefixes: PrefixIndex::new(forms, &self.proteome, self.rules.min_length),
        };
        let mut occurrences: Vec<Occurrence> = (0..self.proteome.protein_count())
            .into_par_iter()
            .flat_map_iter(|protein| finder.occurrences_in(protein))
            .collect();
        occurrences.par_sort_unstable();
        forms
            .par_iter()
            .enumerate()
            .map(|(index, &form)| finder.origin(form, of_form(&occurrences, index as u32)))
            .collect()
    }
}

/// One form's part of the sorted occurrences.
fn of_form(occurrences: &[Occurrence], form: u32) -> &[Occurrence] {
    let start = occurrences.partition_point(|occurrence| occurrence.form < form);
    let end = occurrences.partition_point(|occurrence| occurrence.form <= form);
    &occurrences[start..end]
}

/// The span that a form's sequence has if it starts at another offset.
fn span_at(offset: u32, form: Form) -> Range<usize> {
    Form { offset, ..form }.span()
}

/// Looks for some forms in the proteins.
struct Finder<'a> {
    proteome: &'a Proteome,
    cleavage: Cleavage<'a>,
    most_ragged: u8,
    forms: &'a [Form],
    prefixes: PrefixIndex,
}

impl Finder<'_> {
    fn occurrences_in(&self, protein: usize) -> Vec<Occurrence> {
        let residues = &self.proteome.residues;
        let protein_span = self.proteome.span(protein);
        let mut found = Vec::new();
        let sequence = &residues[protein_span.clone()];
        self.prefixes.for_each_match(sequence, |position, index| {
            let form = self.forms[index as usize];
            let offset = (protein_span.start + position) as u32;
            let span = span_at(offset, form);
            if span.end <= protein_span.end
                && is_same_sequence(&residues[span.clone()], &residues[form.span()])
                && self.cleavage.ragged_ends(span) <= self.most_ragged
            {
                found.push(Occurrence {
                    form: index,
                    protein: protein as u32,
                    offset,
                });
            }
        });
        found
    }

    fn origin(&self, form: Form, occurrences: &[Occurrence]) -> Origin {
        let mut proteins: Vec<usize> = occurrences
            .iter()
            .map(|occurrence| occurrence.protein as usize)
            .collect();
        proteins.dedup();
        // A peptide that is in any target is a target, and lists none of the FASTA's decoys.
        let is_fasta_decoy = proteins
            .first()
            .is_some_and(|&first| self.proteome.is_decoy(first));
        proteins.retain(|&protein| self.proteome.is_decoy(protein) == is_fasta_decoy);

        let best_span = occurrences
            .iter()
            .map(|occurrence| span_at(occurrence.offset, form))
            .min_by_key(|span| self.cleavage.ragged_ends(span.clone()))
            .unwrap_or(form.span());
        Origin {
            proteins: self.accessions(&proteins, form),
            is_decoy: form.reversed || is_fasta_decoy,
            ragged_ends: self.cleavage.ragged_ends(best_span.clone()),
            missed_cleavages: self.cleavage.missed_cleavages(best_span.clone()),
            residue_before: self.residue(best_span.start - 1),
            residue_after: self.residue(best_span.end),
        }
    }

    fn accessions(&self, proteins: &[usize], form: Form) -> String {
        let mut names = Vec::with_capacity(proteins.len());
        for &protein in proteins {
            let accession = &self.proteome.accessions[protein];
            if form.reversed {
                names.push(decoys::name(accession));
            } else {
                names.push(accession.clone());
            }
        }
        names.join(";")
    }

    fn residue(&self, offset: usize) -> Option<u8> {
        match self.proteome.residues[offset] {
            END => None,
            letter => Some(letter),
        }
    }
}

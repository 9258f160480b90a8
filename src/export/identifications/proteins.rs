//! The proteins that a study's matches name, and where in them each peptide lies.

use std::path::PathBuf;

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::Form;
use crate::chem::decoys;
use crate::chem::mass::fold_leucine;
use crate::error::Result;
use crate::files::{fasta, paths};
use crate::notes::Notes;
use crate::tables::Text;
use crate::tables::psms::Psm;

/// Both formats write this for the neighbour of a peptide at its protein's end.
const PROTEIN_END: char = '-';

#[derive(Default)]
pub struct Proteins {
    /// In the order of their first matches.
    pub all: Vec<Protein>,
    /// The FASTA files, whether or not they could be read.
    pub databases: Vec<PathBuf>,
    indices: FxHashMap<Text, usize>,
}

#[derive(Default)]
pub struct Protein {
    pub accession: Text,
    /// Indexes [`Proteins::databases`].
    pub database: Option<usize>,
    pub description: Option<String>,
    /// Empty if unknown.
    pub sequence: Vec<u8>,
    /// Whether this is a generated decoy, which has no sequence but that of its target.
    pub is_generated: bool,
}

/// A peptide in a protein.
pub struct Occurrence {
    /// Indexes [`Proteins::all`].
    pub protein: usize,
    /// The place of its first residue, from 1.
    pub start: Option<usize>,
    pub flanks: Option<Flanks>,
}

/// The residues on either side of a peptide.
#[derive(Clone, Copy, PartialEq)]
pub struct Flanks {
    pub before: char,
    pub after: char,
}

impl Occurrence {
    /// The place of the peptide's last residue.
    pub fn end(&self, form: &Form) -> Option<usize> {
        Some(self.start? + form.peptide.residues.len() - 1)
    }
}

impl Flanks {
    fn new(before: Option<u8>, after: Option<u8>) -> Self {
        // A stop inside a sequence ends a protein too.
        let letter = |residue: Option<u8>| {
            let letter = residue.filter(u8::is_ascii_uppercase);
            letter.map_or(PROTEIN_END, char::from)
        };
        Self {
            before: letter(before),
            after: letter(after),
        }
    }

    fn of(psm: &Psm) -> Self {
        let first = |cell: &Option<Text>| cell.as_ref()?.bytes().next();
        Self::new(first(&psm.residue_before), first(&psm.residue_after))
    }
}

impl Proteins {
    pub fn index_of(&self, accession: &str) -> Option<usize> {
        self.indices.get(accession).copied()
    }

    /// What the match alone tells. Its flanks are those in one protein, and it does not say which.
    pub(super) fn occurrences_of(&mut self, psm: &Psm) -> Vec<Occurrence> {
        let flanks = (!psm.proteins.contains(';')).then(|| Flanks::of(psm));
        let mut proteins: Vec<usize> = psm.proteins.split(';').map(|one| self.add(one)).collect();
        proteins.sort_unstable();
        proteins.dedup();
        let occurrence = |protein| Occurrence {
            protein,
            start: None,
            flanks,
        };
        proteins.into_iter().map(occurrence).collect()
    }

    fn add(&mut self, accession: &str) -> usize {
        self.index_of(accession).unwrap_or_else(|| {
            self.indices.insert(accession.into(), self.all.len());
            self.all.push(Protein {
                accession: accession.into(),
                ..Protein::default()
            });
            self.all.len() - 1
        })
    }

    /// Finds each peptide in the FASTA files that were given, or else in those that were recorded.
    pub(super) fn locate(
        &mut self,
        forms: &mut [Form],
        given: &[PathBuf],
        recorded: &[PathBuf],
        notes: &mut Notes,
    ) -> Result<()> {
        self.databases = match given {
            [] => paths::expand_lists(recorded).unwrap_or_default(),
            given => paths::expand_lists(given)?,
        };
        for database in 0..self.databases.len() {
            if self.databases[database].is_file() {
                self.read_database(database)?;
            }
        }
        if self.databases.len() == 1 {
            for protein in &mut self.all {
                protein.database = Some(0);
            }
        }
        forms.par_iter_mut().for_each(|form| self.place(form));

        let occurrences = forms.iter().flat_map(|form| &form.occurrences);
        let lost = occurrences.filter(|found| found.start.is_none()).count();
        if lost > 0 {
            notes.warn(format!(
                "{lost} peptides have no place in their protein, which PRIDE asks for; give the \
                 study's FASTA files with --fasta"
            ));
        }
        Ok(())
    }

    fn read_database(&mut self, database: usize) -> Result<()> {
        for (entry, header) in fasta::read_with_headers(&self.databases[database..=database])? {
            let decoy = decoys::name(&entry.accession);
            for (accession, is_generated) in [(&entry.accession, false), (&decoy, true)] {
                let Some(index) = self.index_of(accession) else {
                    continue;
                };
                let protein = &mut self.all[index];
                // A FASTA's own decoy may stand after its target.
                if protein.database.is_none() || (protein.is_generated && !is_generated) {
                    let description = header.description().filter(|_| !is_generated);
                    protein.description = description.map(String::from);
                    protein.database = Some(database);
                    protein.sequence = entry.sequence.clone();
                    protein.is_generated = is_generated;
                }
            }
        }
        Ok(())
    }

    /// Of several places in one protein, the one with the match's flanks is preferred.
    fn place(&self, form: &mut Form) {
        let searched_flanks = Flanks::of(&form.best_match);
        for occurrence in &mut form.occurrences {
            let protein = &self.all[occurrence.protein];
            let mut residues = form.peptide.residues.clone();
            // A generated decoy has the place of the target that it was reversed from.
            if let [_, inner @ .., _] = &mut residues[..]
                && protein.is_generated
            {
                inner.reverse();
            }
            let places = places_in(&protein.sequence, &residues);
            let best = places.min_by_key(|&(_, flanks)| flanks != searched_flanks);
            if let Some((start, flanks)) = best {
                occurrence.start = Some(start);
                occurrence.flanks = Some(flanks);
            }
        }
    }
}

/// With I and L folded.
fn places_in(protein: &[u8], peptide: &[u8]) -> impl Iterator<Item = (usize, Flanks)> {
    let is_same = |(&a, &b): (&u8, &u8)| fold_leucine(a) == fold_leucine(b);
    let stretches = protein.windows(peptide.len()).enumerate();
    stretches
        .filter(move |(_, stretch)| stretch.iter().zip(peptide).all(is_same))
        .map(|(offset, stretch)| {
            let before = protein[..offset].last().copied();
            let after = protein.get(offset + stretch.len()).copied();
            (offset + 1, Flanks::new(before, after))
        })
}

//! What the FASTA files say about each protein.

use std::path::PathBuf;

use rustc_hash::{FxHashMap, FxHashSet};

use super::profile::accessions;
use crate::error::Result;
use crate::files::fasta::{self, Header, Protein};
use crate::tables::Text;

/// What the accession of a contaminant, or a part of it after a `|`, starts with in any letter
/// case: in MaxQuant, the Hao group's library, Philosopher, OpenMS and cRAP.
const CONTAMINANT_MARKS: [&str; 5] = ["con_", "cont_", "contam_", "contaminant_", "crap"];

pub struct Described {
    pub sequence: Vec<u8>,
    pub header: Header,
}

pub struct Catalogue {
    by_accession: FxHashMap<String, Described>,
    contaminants: FxHashSet<String>,
}

impl Catalogue {
    /// `searched` are the files of the search, in its order, so that accessions are numbered alike.
    pub fn read(searched: &[PathBuf], contaminants: &[PathBuf]) -> Result<Self> {
        let mut by_accession = FxHashMap::default();
        for (protein, header) in fasta::read_with_headers(searched)? {
            let Protein {
                accession,
                sequence,
            } = protein;
            by_accession.insert(accession, Described { sequence, header });
        }
        let contaminants = fasta::read_with_headers(contaminants)?.into_iter();
        Ok(Self {
            by_accession,
            contaminants: contaminants.map(|(protein, _)| protein.accession).collect(),
        })
    }

    /// What its proteins take, and took while they were read.
    pub fn memory(&self) -> usize {
        let proteins = self.by_accession.values();
        proteins
            .map(|protein| fasta_memory(&protein.sequence))
            .sum()
    }

    /// Whether no FASTA file was given.
    pub fn is_empty(&self) -> bool {
        self.by_accession.is_empty()
    }

    pub fn get(&self, accession: &str) -> Option<&Described> {
        self.by_accession.get(accession)
    }

    /// The distinct genes of these proteins, in their order and separated by `;`.
    pub fn genes(&self, proteins: &str) -> Option<Text> {
        let mut genes = Vec::new();
        for accession in accessions(proteins) {
            if let Some(gene) = self
                .get(accession)
                .and_then(|protein| protein.header.gene())
                && !genes.contains(&gene)
            {
                genes.push(gene);
            }
        }
        (!genes.is_empty()).then(|| genes.join(";").into())
    }

    /// Whether any of these proteins is a contaminant, since the signal may then be that one's.
    pub fn has_contaminant(&self, proteins: &str) -> bool {
        accessions(proteins).any(|accession| {
            // A second sequence under one accession is numbered after a `#`.
            let unnumbered = accession
                .rsplit_once('#')
                .map_or(accession, |(start, _)| start);
            let is_listed = |name| self.contaminants.contains(name);
            is_marked(accession) || is_listed(accession) || is_listed(unnumbered)
        })
    }
}

/// The memory for a protein: its residues in the file's text and by themselves, and its header.
fn fasta_memory(sequence: &[u8]) -> usize {
    const BYTES_PER_HEADER: usize = 600;
    2 * sequence.len() + BYTES_PER_HEADER
}

/// The last part of a UniProt accession is a name such as `CON_DROME`, and no mark.
fn is_marked(accession: &str) -> bool {
    let mut parts = accession.split('|');
    let is_in_front = parts.next().is_some_and(starts_with_mark);
    let after_database = parts.next().filter(|_| parts.next().is_some());
    is_in_front || after_database.is_some_and(starts_with_mark)
}

fn starts_with_mark(part: &str) -> bool {
    let lower = part.to_ascii_lowercase();
    // Without the rule on what follows, cRAP's mark would fit any name that starts with its letters.
    let fits = |mark: &&str| {
        let rest = lower.strip_prefix(mark);
        rest.is_some_and(|rest| mark.ends_with('_') || !rest.starts_with(char::is_alphabetic))
    };
    CONTAMINANT_MARKS.iter().any(fits)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn marks_are_told_from_names_that_look_like_them() {
        for marked in [
            "CON__P02769",
            "sp|Cont_P00761|TRYP_PIG",
            "contam_sp|P1|A",
            "sp|cRAP001|A",
        ] {
            assert!(is_marked(marked), "{marked}");
        }
        for plain in [
            "sp|Q01819|CON_DROME",
            "Q01819|CON_DROME",
            "contig_12",
            "CRAPE1",
            "P1",
        ] {
            assert!(!is_marked(plain), "{plain}");
        }
    }
}

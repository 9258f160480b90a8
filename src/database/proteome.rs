//! All proteins in one array of residues, so that a peptide is only an *offset* into it and a length.

use std::iter;
use std::ops::Range;

use super::too_large;
use crate::chem::decoys::{self, Role};
use crate::chem::mass::fold_leucine;
use crate::error::{Error, Result};
use crate::files::fasta::Protein;
use crate::notes::Notes;

/// Stands before and after every protein, and for a stop inside one.
pub const END: u8 = 0;
/// Where the first protein starts. Two marks come before it, so that any residue can look back by two.
pub const FIRST_OFFSET: usize = 2;

/// The low bits of a byte that tell the upper-case letters and [`END`] apart.
pub const LETTER_BITS: usize = 5;
pub const LETTER_CODES: usize = 1 << LETTER_BITS;

/// The proteins of a database, targets first.
pub struct Proteome {
    /// Upper-case letters, and [`END`].
    pub residues: Vec<u8>,
    /// Where each protein starts, and where one more would.
    pub starts: Vec<u32>,
    pub accessions: Vec<String>,
    /// Proteins from this one on are the FASTA's own decoys.
    pub first_decoy: usize,
    /// Whether there are any of those. If not, decoys are generated from the peptides.
    pub has_decoys: bool,
}

impl Proteome {
    /// Tells decoys from targets by their accessions. Whatever starts with `decoy_prefix` is a decoy.
    pub fn new(
        proteins: Vec<Protein>,
        decoy_prefix: Option<&str>,
        notes: &mut Notes,
    ) -> Result<Self> {
        let roles = roles(&proteins, decoy_prefix);
        warn_of_doubtful(&proteins, &roles, notes);
        let mut targets = Vec::new();
        let mut decoys = Vec::new();
        for (mut protein, role) in iter::zip(proteins, roles) {
            let Role::Decoy(target) = role else {
                targets.push(protein);
                continue;
            };
            // Later steps find a decoy's target by taking a usual mark off its name.
            if decoys::target_of(&protein.accession) != Some(&target) {
                protein.accession = decoys::name(&target);
            }
            decoys.push(protein);
        }
        if targets.is_empty() {
            return Err(Error::malformed(
                "every FASTA entry is marked as a decoy",
                "Add the target proteins.",
            ));
        }
        let first_decoy = targets.len();
        Self::join(targets.into_iter().chain(decoys), first_decoy)
    }

    /// Lays out proteins that are already in order, with the decoys from `first_decoy` on.
    pub fn join(proteins: impl IntoIterator<Item = Protein>, first_decoy: usize) -> Result<Self> {
        let mut residues = vec![END; FIRST_OFFSET];
        let mut starts = vec![FIRST_OFFSET as u32];
        let mut accessions = Vec::new();
        for protein in proteins {
            residues.extend(protein.sequence.iter().map(|&letter| match letter {
                b'A'..=b'Z' => letter,
                _ => END,
            }));
            residues.push(END);
            let next_start = u32::try_from(residues.len()).map_err(|_| {
                too_large("the proteins have more than the limit of 4 billion residues")
            })?;
            starts.push(next_start);
            accessions.push(protein.accession);
        }
        Ok(Self {
            residues,
            starts,
            has_decoys: first_decoy < accessions.len(),
            accessions,
            first_decoy,
        })
    }

    /// Leaves out the FASTA's own decoys, so that others are generated.
    pub fn drop_decoys(&mut self) {
        self.residues
            .truncate(self.starts[self.first_decoy] as usize);
        self.starts.truncate(self.first_decoy + 1);
        self.accessions.truncate(self.first_decoy);
        self.has_decoys = false;
    }

    /// The FASTA's own decoys included.
    pub fn protein_count(&self) -> usize {
        self.accessions.len()
    }

    /// Whether a protein is one of the FASTA's own decoys.
    pub fn is_decoy(&self, protein: usize) -> bool {
        protein >= self.first_decoy
    }

    /// A protein's offsets, without the end mark.
    pub fn span(&self, protein: usize) -> Range<usize> {
        self.starts[protein] as usize..self.starts[protein + 1] as usize - 1
    }

    /// Whether a protein starts here, or would once its first methionine is gone.
    pub fn starts_protein(&self, offset: usize, methionine_may_go: bool) -> bool {
        self.residues[offset - 1] == END
            || (methionine_may_go && self.residues[offset - 2..offset] == [END, b'M'])
    }
}

fn roles(proteins: &[Protein], decoy_prefix: Option<&str>) -> Vec<Role> {
    let entries: Vec<(&str, usize)> = proteins
        .iter()
        .map(|protein| (protein.accession.as_str(), protein.sequence.len()))
        .collect();
    let mut roles = decoys::roles(&entries);
    if let Some(prefix) = decoy_prefix {
        for (role, protein) in iter::zip(&mut roles, proteins) {
            if let Some(target) = protein.accession.strip_prefix(prefix) {
                *role = Role::Decoy(target.into());
            }
        }
    }
    roles
}

fn warn_of_doubtful(proteins: &[Protein], roles: &[Role], notes: &mut Notes) {
    let mut doubtful = iter::zip(proteins, roles).filter(|(_, role)| **role == Role::Doubtful);
    if let Some((example, _)) = doubtful.next() {
        notes.warn(format!(
            "{} FASTA entries, such as {}, are named like decoys but have no target, so they are \
             searched as targets; if they are decoys, give --decoy-prefix or take them out",
            1 + doubtful.count(),
            example.accession
        ));
    }
}

/// 0 for [`END`], and from 1 for the letters from A.
pub fn letter_code(letter: u8) -> usize {
    usize::from(letter) % LETTER_CODES
}

/// The inverse of [`letter_code`]. The codes after that of Z give bytes that are no letters.
pub fn letter_of_code(code: usize) -> u8 {
    match code {
        0 => END,
        _ => b'A' + (code - 1) as u8,
    }
}

/// Whether two sequences are equal, I and L alike.
pub fn is_same_sequence(a: &[u8], b: &[u8]) -> bool {
    a.len() == b.len() && iter::zip(a, b).all(|(&x, &y)| fold_leucine(x) == fold_leucine(y))
}

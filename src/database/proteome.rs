//! All proteins in one array of residues.

use crate::chem::decoys;
use crate::error::{Error, Result};
use crate::files::fasta::Protein;
use crate::notes::Notes;

/// Stands before and after every protein, and for a stop inside one.
pub const END: u8 = 0;

pub struct Proteome {
    pub residues: Vec<u8>,
    /// Where each protein starts, and where one more would.
    pub starts: Vec<u32>,
    pub accessions: Vec<String>,
    /// Proteins from this one on are the FASTA's own decoys.
    pub first_decoy: usize,
    pub has_decoys: bool,
}

impl Proteome {
    /// The FASTA's decoys are used if they about match its targets in size, as the error rate assumes.
    pub fn new(
        mut proteins: Vec<Protein>,
        decoy_prefix: Option<&str>,
        notes: &mut Notes,
    ) -> Result<Self> {
        for protein in &mut proteins {
            if let Some(bare) =
                decoy_prefix.and_then(|prefix| protein.accession.strip_prefix(prefix))
            {
                protein.accession = decoys::name(bare);
            }
        }
        let (mut decoys, targets): (Vec<_>, Vec<_>) = proteins
            .into_iter()
            .partition(|protein| decoys::target_of(&protein.accession).is_some());
        if targets.is_empty() {
            return Err(Error::malformed(
                "every FASTA entry is marked as a decoy",
                "Add the target proteins.",
            ));
        }
        let size = |proteins: &[Protein]| {
            proteins
                .iter()
                .map(|protein| protein.sequence.len())
                .sum::<usize>() as f64
        };
        if !decoys.is_empty() && !(0.95..1.05).contains(&(size(&decoys) / size(&targets))) {
            notes.warn(format!(
                "the FASTA has {} decoys for {} targets, so they are left out and new ones made",
                decoys.len(),
                targets.len()
            ));
            decoys.clear();
        }
        let first_decoy = targets.len();
        Self::join(targets.into_iter().chain(decoys), first_decoy)
    }

    pub fn join(proteins: impl Iterator<Item = Protein>, first_decoy: usize) -> Result<Self> {
        let mut all = Self {
            residues: vec![END; 2],
            starts: vec![2],
            accessions: Vec::new(),
            first_decoy,
            has_decoys: false,
        };
        for protein in proteins {
            all.residues.extend(protein.sequence.iter().map(|&letter| {
                if letter.is_ascii_uppercase() {
                    letter
                } else {
                    END
                }
            }));
            all.residues.push(END);
            let next = u32::try_from(all.residues.len()).map_err(|_| {
                super::too_large("the proteins have more than the limit of 4 billion residues")
            })?;
            all.starts.push(next);
            all.accessions.push(protein.accession);
        }
        all.has_decoys = first_decoy < all.accessions.len();
        Ok(all)
    }

    /// A protein's offsets, without the end mark.
    pub fn span(&self, protein: usize) -> std::ops::Range<usize> {
        self.starts[protein] as usize..self.starts[protein + 1] as usize - 1
    }

    /// Whether a protein starts here, or would once its first methionine is gone.
    pub fn starts_protein(&self, offset: usize, methionine_may_go: bool) -> bool {
        self.residues[offset - 1] == END
            || methionine_may_go && self.residues[offset - 2..offset] == [END, b'M']
    }
}

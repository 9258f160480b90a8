//! What a simulated run really holds, to judge identifications by.

use std::collections::HashSet;

use crate::support::{Folder, Row};

/// A row's sequence with I written as L, since a spectrum cannot tell the two apart.
pub fn folded(row: &Row) -> String {
    row["sequence"].replace('I', "L")
}

/// The peptides and proteins of a simulated study of one run.
pub struct Truth {
    /// Each spectrum's id with each sequence that was isolated for it.
    isolated: HashSet<(String, String)>,
    sequences: HashSet<String>,
    proteins: HashSet<String>,
}

impl Truth {
    pub fn read(folder: &Folder) -> Self {
        let ions = folder.table("truth.tsv");
        let isolated = folder.table("truth_spectra.tsv");
        Self {
            isolated: isolated.iter().map(spectrum_and_sequence).collect(),
            sequences: ions.iter().map(folded).collect(),
            proteins: ions.iter().map(|ion| ion["protein"].clone()).collect(),
        }
    }

    pub fn has_psm(&self, psm: &Row) -> bool {
        self.isolated.contains(&spectrum_and_sequence(psm))
    }

    pub fn has_peptide(&self, peptide: &Row) -> bool {
        self.sequences.contains(&folded(peptide))
    }

    /// A group is true if any of its proteins is.
    pub fn has_protein_group(&self, group: &Row) -> bool {
        group["proteins"]
            .split(';')
            .any(|protein| self.proteins.contains(protein))
    }
}

fn spectrum_and_sequence(row: &Row) -> (String, String) {
    (row["spectrum_id"].clone(), folded(row))
}

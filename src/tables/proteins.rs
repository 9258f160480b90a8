//! The tables of protein groups and their quantities.

use super::{Text, row};

row! {
    /// Proteins that the peptides cannot tell apart, decoys included.
    ProteinGroup in "proteins" requires [protein_group, proteins, is_decoy, q_value] {
        /// Numbers the groups from 1, best first.
        protein_group: u32,
        /// The members, separated by `;`.
        proteins: Text,
        /// Peptides at 1% FDR that parsimony gives to the group.
        n_peptides: u32,
        /// Whether the group is a decoy.
        is_decoy: bool,
        /// The lowest picked false discovery rate at which the group is accepted.
        q_value: f32,
        /// The score of its best peptide that no other group shares.
        score: f32,
    }
}

row! {
    /// A protein group's quantity. A column `intensity_<run>` follows for every run.
    ProteinQuantity in "protein_quant" requires [protein_group, proteins] {
        /// As in the proteins table.
        protein_group: u32,
        /// The members, separated by `;`.
        proteins: Text,
        /// Consensus rows that the quantity rests on.
        n_ions: u32,
    }
}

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
    /// A protein group's quantity. A column `evidence_<sample>` follows for every sample, with the most direct evidence among its ions there: `identified`, `transferred` or `filled` (`detected` without the members table). Then comes a column `intensity_<sample>` for every sample. Without fractions or labels, each run is a sample.
    ProteinQuantity in "protein_quant" requires [protein_group, proteins] {
        /// As in the proteins table.
        protein_group: u32,
        /// The members, separated by `;`.
        proteins: Text,
        /// Consensus rows that the quantity rests on; with fractions or labels, distinct peptides and charges.
        n_ions: u32,
        /// The members' genes, separated by `;`.
        genes: Option<Text>,
        /// The first member's, from its FASTA header.
        description: Option<Text>,
        /// As in the proteins table; where that has none, the sequences that the quantity rests on.
        n_peptides: u32,
        /// Accepted matches of the peptides that count for the group.
        n_psms: Option<u32>,
        /// The share of the first member's residues that lie in accepted peptides, from 0 to 1.
        coverage: Option<f32>,
        /// The first member's peptides of 6 to 30 residues, if the enzyme misses no site.
        n_theoretical_peptides: Option<u32>,
        /// The mean intensity of the samples that have one, blanks aside, over `n_theoretical_peptides`.
        ibaq: Option<f32>,
        /// As in the proteins table.
        q_value: f32,
        /// `q_value`, or `few_proteins` where no group can reach the rate and this one has two peptides and outscores every decoy.
        accepted_by: Option<Text>,
        /// Whether a member is a contaminant.
        is_contaminant: bool,
        /// With reporter ions, whether all its spectra in some mixture are below `--min-purity`, so that its ratios may be other peptides'.
        is_impure: Option<bool>,
    }
}

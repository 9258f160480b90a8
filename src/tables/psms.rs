//! The tables of matches: spectra to peptides, their fragment ions, and distinct peptides.

use super::{Text, row};

row! {
    /// The best peptide for a candidate ion, be it target or decoy.
    Psm in "psms" requires [run, spectrum_id, peptide, sequence, proteins, is_decoy, score] {
        /// The run's name.
        run: Text,
        /// The spectrum's native id.
        spectrum_id: Text,
        /// The scan number in the id, or else the spectrum's 1-based position.
        scan: u32,
        /// The spectrum's time.
        rt: Option<f64>,
        /// 1 for the spectrum's best match; higher for other ions isolated with it.
        rank: u8,
        /// The ion's monoisotopic m/z, after any calibration and isotope correction.
        precursor_mz: f64,
        /// The ion's charge.
        charge: u8,
        /// The ion's feature, if it has one.
        feature_id: Option<u32>,
        /// The modified peptide in ProForma.
        peptide: Text,
        /// The bare residues.
        sequence: Text,
        /// Every protein that gives this peptide, separated by `;`.
        proteins: Text,
        /// Whether the peptide is a decoy.
        is_decoy: bool,
        /// The peptide's neutral mass.
        calc_mass: f64,
        /// Observed minus calculated m/z, after any calibration.
        precursor_error_ppm: f32,
        /// The cross-validated score, or `match_score` plus `delta_score` where there is too little to learn from.
        score: f32,
        /// The lowest false discovery rate among matches at which this one is accepted.
        q_value: Option<f32>,
        /// The same among distinct sequences, with I and L folded.
        peptide_q_value: Option<f32>,
        /// The probability that this match is wrong.
        pep: Option<f32>,
        /// `precursor_mz` before calibration.
        precursor_mz_raw: Option<f64>,
        /// Observed minus calculated mass, in daltons.
        mass_shift: Option<f64>,
        /// Isotope steps taken off the candidate's m/z.
        isotope_error: i8,
        /// The ion's mobility.
        mobility: Option<f32>,
        /// The residue before the peptide; empty at the protein's end.
        residue_before: Option<Text>,
        /// The residue after it.
        residue_after: Option<Text>,
        /// Cleavage sites inside the peptide. A decoy has its target's.
        missed_cleavages: u8,
        /// Ends that the enzyme did not make.
        ragged_ends: u8,
        /// Variable modifications.
        n_variable_mods: u8,
        /// Log odds of the fragment matches against chance; not learned.
        match_score: Option<f32>,
        /// `match_score` less that of the best other sequence for this ion.
        delta_score: f32,
        /// Peptides that fitted the ion's mass.
        n_candidates: u32,
        /// Matched N-terminal fragments: b ions, or c ions. A bond that gives both counts once.
        b_hits: u8,
        /// Matched C-terminal fragments: y ions, or z ions.
        y_hits: u8,
        /// Matched fragments that are also seen less water or ammonia, or as a ions.
        loss_hits: u8,
        /// The longest unbroken series of matched fragments.
        longest_series: u8,
        /// Bonds seen from both sides.
        paired_hits: u8,
        /// The share of the spectrum's intensity in matched fragments.
        matched_intensity: f32,
        /// Mean absolute error of the matched fragments.
        fragment_error_ppm: f32,
        /// Cosine between the fragments' heights and what the residues around each bond suggest.
        pattern_similarity: f32,
        /// Whether the instrument aimed at this ion.
        is_selected: bool,
        /// As in the precursors table.
        isolated_share: Option<f32>,
        /// The fragment tolerance that the spectrum was searched with, such as `15ppm` or `0.4Da`.
        fragment_tol: Option<Text>,
        /// What the spectrum was searched as: `cid`, `hcd`, `etd`, `ethcd` or `ead`.
        activation: Option<Text>,
        /// The probability that every variable modification sits where `peptide` puts it; empty if there is no choice.
        site_probability: Option<f32>,
        /// Each variable modification's residue, its 1-based place in the peptide, and the probability that it is modified: `S3=0.98;M7=1`. The termini are `n` and `c`: `n=1`.
        modified_sites: Option<Text>,
        /// In a wide search, the residues that `mass_shift` sits on most likely, with their places: `S3;T4`.
        shift_sites: Option<Text>,
        /// Cosine between the square roots of the fragments' observed and predicted intensities.
        predicted_similarity: Option<f32>,
        /// The predicted intensity of the fragments found, over that of as many of the tallest predicted.
        predicted_coverage: Option<f32>,
        /// The peptide's predicted retention time, on the iRT scale.
        retention_index: Option<f32>,
    }
}

impl Psm {
    /// Whether the match is to a target, with a q-value of at most `fdr`.
    pub fn is_accepted(&self, fdr: f32) -> bool {
        !self.is_decoy && self.q_value.is_some_and(|q| q <= fdr)
    }
}

row! {
    /// A fragment ion that was found in a spectrum.
    MatchedIon in "ions" requires [spectrum_id] {
        /// The run's name.
        run: Text,
        /// The spectrum's native id.
        spectrum_id: Text,
        /// The match's rank.
        rank: u8,
        /// Type, number and loss, such as `y7` or `b3-H2O`.
        ion: Text,
        /// The fragment's charge.
        charge: u8,
        /// Calculated m/z.
        calc_mz: f64,
        /// Observed m/z, after any calibration.
        mz: f64,
        /// Observed minus calculated.
        error_ppm: f32,
        /// The peak's intensity, with its isotopes.
        intensity: f32,
    }
}

row! {
    /// A distinct sequence, with I and L folded, decoys included.
    PeptideRow in "peptides" requires [sequence] {
        /// The bare residues.
        sequence: Text,
        /// The modified form of its best match.
        peptide: Text,
        /// Every protein that gives it, separated by `;`.
        proteins: Text,
        /// Whether it is a decoy.
        is_decoy: bool,
        /// The score of its best match.
        score: f32,
        /// The lowest false discovery rate among sequences at which it is accepted.
        q_value: f32,
        /// The same as `q_value`, under its name in the psms table.
        peptide_q_value: f32,
        /// The probability that it is wrong.
        pep: f32,
        /// Its matches at 1% FDR.
        n_psms: u32,
        /// The group that parsimony gives it to, if it counts for one.
        protein_group: Option<u32>,
    }
}

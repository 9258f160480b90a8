//! The table of SILAC and dimethyl partners.

use super::{Text, row};

row! {
    /// An ion in all its labelled forms, once for each match. A column `intensity_<label>` follows for every label.
    Pair in "pairs" requires [run, pair_id] {
        /// The run's name.
        run: Text,
        /// Numbers the run's elution peaks from 1. Matches of one peak share it, and its intensities.
        pair_id: u32,
        /// The match's spectrum; empty for features that were paired by their masses alone.
        spectrum_id: Option<Text>,
        /// The match's rank in that spectrum.
        rank: Option<u8>,
        /// The modified peptide in ProForma, without its labels.
        peptide: Option<Text>,
        /// The ion's charge.
        charge: u8,
        /// The monoisotopic m/z of its lightest form.
        mz: f64,
        /// The time of its apex.
        rt: f64,
    }
}

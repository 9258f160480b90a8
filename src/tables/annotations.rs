//! The annotations table: the compounds that `library-search` finds for MS2 spectra.

use super::{Text, row};
use crate::chem::mass::Polarity;

row! {
    /// An MS2 spectrum and a compound's library entry that resembles it, best first.
    Annotation in "annotations" requires [spectrum_id, name, match_score] {
        /// The run's name.
        run: Text,
        /// The spectrum's native id.
        spectrum_id: Text,
        /// The feature that was fragmented. Empty without `--precursors`, or when none fits.
        feature_id: Option<u32>,
        /// 1 for the spectrum's best compound.
        rank: u8,
        /// The compound, as the library names it.
        name: Text,
        /// Its InChIKey, if the library has one.
        inchikey: Option<Text>,
        /// The ion of the library's entry, such as `[M+H]+`.
        adduct: Option<Text>,
        /// The spectral entropy similarity, from 0 to 1.
        match_score: f32,
        /// The number of fragments that the two spectra share.
        n_matched: u32,
        /// The compound's formula, if the library has one.
        formula: Option<Text>,
        /// The scan number in the spectrum's id, or else its 1-based position.
        scan: u32,
        /// The spectrum's time.
        rt: Option<f64>,
        /// The spectrum's polarity.
        polarity: Option<Polarity>,
        /// The precursor's m/z in the run.
        mz: f64,
        /// The precursor's m/z in the library.
        library_mz: f64,
        /// The name of the library's file.
        library: Option<Text>,
        /// The entry's accession, if it has one.
        library_id: Option<Text>,
    }
}

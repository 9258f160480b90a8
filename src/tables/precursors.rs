//! The precursors table: the ions that each MS2 spectrum may hold, as `ms2-mapper` finds them.

use super::{Text, row};

row! {
    /// A candidate ion of an MS2 spectrum.
    Precursor in "precursors" requires [spectrum_id, mz, charge] {
        /// The run's name.
        run: Text,
        /// The spectrum's native id.
        spectrum_id: Text,
        /// The scan number in the id, or else the spectrum's 1-based position.
        scan: u32,
        /// The spectrum's time.
        rt: Option<f64>,
        /// 1 for the ion that the instrument aimed at; higher for ions isolated with it.
        rank: u8,
        /// Monoisotopic m/z, never calibrated.
        mz: f64,
        /// Empty when unknown.
        charge: Option<u8>,
        /// Empty when no feature fits, and the row repeats the instrument's values.
        feature_id: Option<u32>,
        /// The m/z that the instrument reported.
        instrument_mz: Option<f64>,
        /// The charge that the instrument reported.
        instrument_charge: Option<u8>,
        /// The feature's isotope that the instrument picked; empty for an ion isolated with it.
        picked_isotope: Option<u8>,
        /// The feature's mobility, or else the spectrum's.
        mobility: Option<f32>,
        /// The feature's estimated intensity inside the isolation window at that time.
        isolated_intensity: Option<f32>,
        /// Its share of all features' intensity in the window.
        isolated_share: Option<f32>,
    }
}

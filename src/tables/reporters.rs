//! The table of reporter ions.

use super::{Text, row};

row! {
    /// The reporter ions of an MS2 spectrum. A column `intensity_<label>` follows for every label.
    Reporters in "reporters" requires [run, spectrum_id] {
        /// The run's name.
        run: Text,
        /// The MS2 spectrum's native id, as in the psms table.
        spectrum_id: Text,
        /// The scan number in that id.
        scan: u32,
        /// The spectrum's time.
        rt: Option<f64>,
        /// 2 if the reporter ions were read in that spectrum, 3 if in an MS3 spectrum of it.
        ms_level: u8,
        /// The share of the isolated MS1 signal that is the precursor's own, which is the ion of the spectrum's best target match if matches were given; empty when unknown.
        purity: Option<f32>,
    }
}

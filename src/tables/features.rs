//! The features table, with a row for each ion that elutes in a run, and the isotopes table.
//!
//! Times are in minutes.

mod reader;

pub use reader::{FeatureTable, TimeUnit, read};

use super::{Text, row};
use crate::chem::mass::Polarity;

row! {
    /// An isotope pattern, or the lone peak of a metabolite.
    Feature in "features" requires [mz, rt_apex] {
        /// The run's name.
        run: Text,
        /// Numbers the run's features from 1, by m/z.
        feature_id: u32,
        /// Monoisotopic m/z.
        mz: f64,
        /// Positive whatever the polarity; empty when unknown.
        charge: Option<u8>,
        /// `+` or `-`.
        polarity: Option<Polarity>,
        /// Neutral mass, taking the charge to be protons gained or lost.
        mass: Option<f64>,
        /// Time of the first scan.
        rt_start: f64,
        /// Time of the top of the peak.
        rt_apex or "rt": f64,
        /// Time of the last scan.
        rt_end: f64,
        /// Area over all isotopes, in intensity × minutes.
        intensity or "intensitySum" or "intensityApex": f32,
        /// Isotope peaks seen.
        n_isotopes: Option<u8>,
        /// Scans with signal.
        n_scans: Option<u32>,
        /// Ion mobility in the run's unit (1/K0 on a timsTOF).
        mobility or "im": Option<f32>,
        /// FAIMS compensation voltage.
        faims_cv or "FAIMS": Option<f32>,
        /// Height of the summed isotopes.
        intensity_apex: Option<f32>,
        /// Area of the most intense isotope.
        intensity_top_area: Option<f32>,
        /// Height of the most intense isotope.
        intensity_top_apex: Option<f32>,
        /// Width at half height.
        fwhm: Option<f32>,
        /// Standard error of `mz`.
        mz_error_ppm: Option<f32>,
        /// Peptides: log odds that the isotopes belong together.
        pattern_score: Option<f32>,
        /// Metabolites: height of the first isotope above its baseline.
        height: Option<f32>,
        /// Metabolites: area of the first isotope above its baseline.
        area: Option<f32>,
        /// Metabolites: intensity-weighted mean time.
        rt_mean: Option<f32>,
        /// Metabolites: the stretch of time that holds 95% of the area.
        width: Option<f32>,
        /// Metabolites: height over noise.
        snr: Option<f32>,
        /// Metabolites: time from start to apex over time from apex to end.
        symmetry: Option<f32>,
        /// `mz` before calibration; empty until the table is calibrated.
        mz_raw: Option<f64>,
    }
}

row! {
    /// One isotope peak of a feature.
    Isotope in "isotopes" requires [feature_id, isotope, mz] {
        /// The run's name.
        run: Text,
        /// The feature that it belongs to.
        feature_id: u32,
        /// 0 for the monoisotopic peak.
        isotope: u8,
        /// Intensity-weighted mean m/z.
        mz: f64,
        /// Standard error of `mz`.
        mz_error_ppm: f32,
        /// Time of the first scan.
        rt_start: f64,
        /// Time of the last scan.
        rt_end: f64,
        /// Area, in intensity × minutes.
        intensity: f32,
        /// Height.
        intensity_apex: f32,
        /// Scans with signal.
        n_scans: u32,
    }
}

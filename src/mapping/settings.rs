//! The settings of mapping. The comments on the fields are the help of their flags.

use std::ops::RangeInclusive;

use serde::Serialize;

use crate::chem::tolerance::{Auto, Tolerance};
use crate::flags::within;
use crate::spectra::Selection;

/// The instrument's m/z comes from one scan or a quick preview, so it is looser than a feature's.
const AUTO_PICK_TOLERANCE: Tolerance = Tolerance::Ppm(25.0);
/// Half the isolation window in m/z, for a run that does not state its own.
const ASSUMED_HALF_WINDOW: f64 = 1.0;

#[derive(Clone, Serialize, clap::Args)]
#[serde(rename_all = "kebab-case")]
#[group(skip)]
pub struct Settings {
    /// Most candidate ions for one spectrum, or for each of its precursors if it has several
    #[arg(long, default_value_t = 5, value_name = "N", value_parser = clap::value_parser!(u8).range(1..))]
    pub max_candidates: u8,
    /// Half the isolation window in m/z [default: the run's own, or else 1]
    #[arg(long, value_name = "MZ", value_parser = within(0.001..=1000.0))]
    pub mz_range: Option<f64>,
    /// How far outside a feature's bounds a spectrum may lie, in minutes
    #[arg(long, default_value_t = 0.1, value_name = "MINUTES", value_parser = within(0.0..=1e4))]
    pub rt_range: f64,
    /// How far a feature's mobility may be from the spectrum's, in percent
    #[arg(long, default_value_t = 3.0, value_name = "PERCENT", value_parser = within(0.0..=100.0))]
    pub mobility_range: f64,
    /// How close an isotope must be to the instrument's m/z to be its pick (auto is 25ppm)
    #[arg(long, default_value = "auto", value_name = "TOL")]
    pub mz_tol: Auto<Tolerance>,
    /// Leave out the instrument's own ion where no feature explains it
    #[arg(long)]
    pub drop_unmapped: bool,
}

impl Settings {
    /// The isolation window in m/z: as given, or else the run's own, or else an assumed one.
    pub(super) fn window(&self, selection: Selection) -> RangeInclusive<f64> {
        let half_width = match (self.mz_range, selection.window) {
            (Some(given), _) => given,
            (None, Some((low, high))) => return low..=high,
            (None, None) => ASSUMED_HALF_WINDOW,
        };
        selection.mz - half_width..=selection.mz + half_width
    }

    /// How close an isotope must be to the instrument's m/z to be its pick.
    pub(super) fn pick_tolerance(&self) -> Tolerance {
        let Auto(given) = self.mz_tol;
        given.unwrap_or(AUTO_PICK_TOLERANCE)
    }
}

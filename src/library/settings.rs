//! The settings of a library search. The comments on the fields are the help of their flags.

use serde::Serialize;

use super::entropy::Similarity;
use crate::chem::tolerance::{Auto, Tolerance};
use crate::flags::within;

/// Chosen on MassBank across laboratories, by `benches/library.py`.
const DEFAULT_MIN_SCORE: f64 = 0.65;

#[derive(Clone, Serialize, clap::Args)]
#[serde(rename_all = "kebab-case")]
#[group(skip)]
pub struct Settings {
    /// Lowest spectral entropy similarity that gives a name, from 0 to 1
    #[arg(long, default_value_t = DEFAULT_MIN_SCORE, value_name = "SCORE", value_parser = within(0.0..=1.0))]
    pub min_score: f64,
    /// Fewest fragments that the two spectra must share
    #[arg(long, default_value_t = 1, value_name = "N", value_parser = clap::value_parser!(u32).range(1..))]
    pub min_matched: u32,
    /// Most compounds to list for one spectrum
    #[arg(long, default_value_t = 3, value_name = "N", value_parser = clap::value_parser!(u8).range(1..))]
    pub max_names: u8,
    /// How far the precursors' m/z may differ, such as 10ppm; auto is 0.01Da
    #[arg(long, default_value = "auto", value_name = "TOL")]
    pub precursor_tol: Auto<Tolerance>,
    /// How far two fragments' m/z may differ; auto is 0.02Da, or 0.5Da for an ion trap's scans
    #[arg(long, default_value = "auto", value_name = "TOL")]
    pub fragment_tol: Auto<Tolerance>,
}

impl Settings {
    pub(super) fn accepts(&self, similarity: Similarity) -> bool {
        similarity.matched >= self.min_matched && similarity.score >= self.min_score as f32
    }
}

//! The step's settings, which are also its flags.

use serde::Serialize;

use crate::chem::tolerance::{Auto, Tolerance};
use crate::flags::within;

/// What is done about batches and drift.
#[derive(Clone, Copy, PartialEq, Serialize, clap::ValueEnum)]
#[serde(rename_all = "kebab-case")]
pub enum Method {
    /// The simplest of the others that does best on QC runs left out of its fit
    Auto,
    /// Leave batches and drift as they are
    None,
    /// Level each row's median of the QC runs in every batch
    BatchMedians,
    /// Level a smooth curve through each row's QC runs in every batch
    Curve,
}

#[derive(Clone, Serialize, clap::Args)]
#[serde(rename_all = "kebab-case")]
#[group(skip)]
pub struct Settings {
    /// The correction of batches and drift
    #[arg(long, default_value = "auto", value_name = "METHOD")]
    pub correction: Method,
    /// Do not scale the runs to one loading, for samples that truly differ in most compounds
    #[arg(long)]
    pub no_normalise: bool,
    /// A row is `blank` if the blanks hold more than this share of what the samples do
    #[arg(long, default_value_t = 0.33, value_name = "SHARE", value_parser = within(0.0..=1000.0))]
    pub max_blank_ratio: f64,
    /// A row is `rare` unless this share of the QC runs, or of one condition's runs, has it
    #[arg(long, default_value_t = 0.5, value_name = "SHARE", value_parser = within(0.0..=1.0))]
    pub min_presence: f64,
    /// A row is `unsteady` if its qc_cv is above this share by more than its standard error
    #[arg(long, default_value_t = 0.3, value_name = "SHARE", value_parser = within(0.0..=10.0))]
    pub max_qc_cv: f64,
    /// How exact the mass difference between two ions of a compound must be: 5ppm, 0.002Da or auto
    #[arg(long, default_value = "auto", value_name = "TOLERANCE")]
    pub mz_tol: Auto<Tolerance>,
    /// The share of the pairs of ions in compounds that may be there by chance
    #[arg(long, default_value_t = 0.003, value_name = "SHARE", value_parser = within(0.0..=1.0))]
    pub group_fdr: f64,
    /// How far a row may be from a listed m/z, and from its compound's mass in the other polarity
    #[arg(long, default_value = "10ppm", value_name = "TOLERANCE")]
    pub mass_tol: Tolerance,
    /// With --masses: how far a row may elute from its listed time
    #[arg(long, default_value_t = 0.5, value_name = "MINUTES", value_parser = within(0.001..=1000.0))]
    pub rt_tol: f64,
}

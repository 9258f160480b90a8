//! The choices in building a consensus.

use serde::Serialize;

use crate::chem::tolerance::{Auto, Tolerance};
use crate::error::{Error, Result};
use crate::flags::within;

/// How features are grouped into rows.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, clap::ValueEnum)]
#[serde(rename_all = "kebab-case")]
pub enum Method {
    /// Align the runs, then link by m/z, time, charge, polarity, FAIMS voltage and mobility
    RtAware,
    /// Split the sorted m/z values at their largest gaps, and heed nothing else
    MzOnly,
}

/// What becomes of a run's several peaks in one bin.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, clap::ValueEnum)]
#[serde(rename_all = "kebab-case")]
pub enum Combine {
    Sum,
    Max,
    Mean,
    /// Keep the one of highest m/z
    Last,
}

/// Which of a feature's intensities is used: its area, or its height at the apex.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, clap::ValueEnum)]
#[serde(rename_all = "kebab-case")]
pub enum Quantity {
    Area,
    Apex,
}

#[derive(Clone, Serialize, clap::Args)]
#[serde(rename_all = "kebab-case")]
#[group(skip)]
pub struct Settings {
    /// How features are grouped
    #[arg(long, default_value = "rt-aware")]
    pub method: Method,
    /// How far a member may lie from its row's m/z: 10ppm, 0.002Da or auto (measured; 0.002Da for mz-only)
    #[arg(long, default_value = "auto", value_name = "TOLERANCE")]
    pub mz_tol: Auto<Tolerance>,
    /// How far it may lie from its row's time, after alignment [default: measured]
    #[arg(long, value_name = "MINUTES", value_parser = within(1e-4..=1e4))]
    pub rt_tol: Option<f64>,
    /// How far it may lie from its row's mobility [default: measured]
    #[arg(long, value_name = "PERCENT", value_parser = within(1e-3..=100.0))]
    pub mobility_tol: Option<f64>,
    /// The run whose time axis the others are put on [default: the strong run most like the others]
    #[arg(long, value_name = "RUN", allow_hyphen_values = true)]
    pub reference: Option<String>,
    /// Take times and masses as they are
    #[arg(long)]
    pub no_align: bool,
    /// Keep only features with a spectrum of their own in a peptide's row
    #[arg(long)]
    pub no_transfer: bool,
    /// The highest q-value of a match that identifies a feature
    #[arg(long, default_value_t = 0.01, value_name = "RATE", value_parser = within(0.0..=1.0))]
    pub psm_fdr: f64,
    /// The highest q-value of an identity that is transferred to another run
    #[arg(long, default_value_t = 0.01, value_name = "RATE", value_parser = within(0.0..=1.0))]
    pub transfer_fdr: f64,
    /// Which of a feature's intensities fills the cells
    #[arg(long, default_value = "area", value_name = "KIND")]
    pub intensity: Quantity,
    /// For mz-only: what to make of a run's several peaks in one bin
    #[arg(long, default_value = "sum", value_name = "RULE")]
    pub combine: Combine,
    /// Leave out rows with fewer runs than this
    #[arg(long, default_value_t = 1, value_name = "N")]
    pub min_runs: u32,
}

impl Settings {
    /// Refuses flags that the chosen method would ignore.
    pub fn check(&self) -> Result<()> {
        let needs_rt_aware =
            self.rt_tol.is_some() || self.mobility_tol.is_some() || self.reference.is_some();
        if self.method == Method::MzOnly && needs_rt_aware {
            return Err(Error::usage(
                "--method mz-only has no use for --rt-tol, --mobility-tol or --reference",
                "Leave them out, or use --method rt-aware.",
            ));
        }
        Ok(())
    }

    /// The m/z tolerance, unless it is left to the method.
    pub(super) fn given_mz_tol(&self) -> Option<Tolerance> {
        let Auto(given) = self.mz_tol;
        given
    }
}

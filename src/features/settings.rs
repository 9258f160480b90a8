//! The settings of feature finding. The comments on the fields are the help of their flags.

use serde::{Deserialize, Serialize};

use super::metabolites::MetaboliteSettings;
use crate::chem::mass::Polarity;
use crate::chem::tolerance::{Auto, Tolerance};
use crate::error::{Error, Result};
use crate::flags::within;

/// The kind of molecule to look for, which decides the method.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, clap::ValueEnum)]
#[serde(rename_all = "lowercase")]
pub enum Mode {
    Peptide,
    Metabolite,
}

#[derive(Clone, Serialize, clap::Args)]
#[serde(rename_all = "kebab-case")]
#[group(skip)]
pub struct Settings {
    /// What the sample holds
    #[arg(long, default_value = "peptide")]
    pub mode: Mode,
    /// How far an ion's m/z may move between scans: 8ppm, 0.01Da or auto
    #[arg(long, default_value = "auto", value_name = "TOL")]
    pub mz_tol: Auto<Tolerance>,
    /// Scans in a row that a trace may miss
    #[arg(long, default_value_t = 2, value_name = "N", value_parser = clap::value_parser!(u8).range(0..=14))]
    pub max_gap: u8,
    /// Fewest scans in a trace [default: from the width of the run's peaks]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(2..))]
    pub min_scans: Option<u16>,
    /// How far an ion's mobility may move between scans, in percent
    #[arg(long, default_value_t = 2.0, value_name = "PERCENT", value_parser = within(0.01..=100.0))]
    pub mobility_tol: f64,
    /// Lowest cosine between the elution profiles of two isotopes
    #[arg(long, default_value_t = 0.6, value_name = "COSINE", value_parser = within(0.0..=1.0))]
    pub min_cosine: f64,
    /// Take each trace's m/z error from this many resamples, and not from the formula that they converge to
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(2..))]
    pub bootstrap: Option<u16>,
    /// The polarity of scans that do not state theirs [default: positive]
    #[arg(long)]
    pub polarity: Option<Polarity>,
    #[command(flatten, next_help_heading = "Peptides")]
    #[serde(flatten)]
    pub peptides: PeptideSettings,
    #[command(flatten, next_help_heading = "Metabolites")]
    #[serde(flatten)]
    pub metabolites: MetaboliteSettings,
}

#[derive(Clone, Serialize, clap::Args)]
#[serde(rename_all = "kebab-case")]
pub struct PeptideSettings {
    /// Lowest charge
    #[arg(long, default_value_t = 1, value_name = "Z", value_parser = clap::value_parser!(u8).range(1..=20))]
    pub min_charge: u8,
    /// Highest charge
    #[arg(long, default_value_t = 6, value_name = "Z", value_parser = clap::value_parser!(u8).range(1..=20))]
    pub max_charge: u8,
    /// Split a trace, or end an isotope pattern, where both sides rise this far above a valley
    #[arg(long, default_value_t = 1.3, value_name = "RATIO", value_parser = within(1.0..=1e6))]
    pub valley_ratio: f64,
    /// Traces of at least this many scans are dropped when flat
    #[arg(long, default_value_t = 40, value_name = "N")]
    pub flat_scans: usize,
    /// A trace is flat when its top is less than this many times both its ends
    #[arg(long, default_value_t = 2.0, value_name = "RATIO", value_parser = within(1.0..=1e6))]
    pub flat_ratio: f64,
    /// Lowest cosine between a pattern and averagine
    #[arg(long, default_value_t = 0.6, value_name = "COSINE", value_parser = within(0.0..=1.0))]
    pub min_averagine: f64,
    /// Lowest log odds that a pattern's isotopes belong together
    #[arg(long, default_value_t = 3.0, value_name = "SCORE", value_parser = within(0.0..=1e3))]
    pub min_pattern_score: f64,
}

impl Settings {
    /// Refuses flags that contradict one another.
    pub fn check(&self) -> Result<()> {
        if self.peptides.min_charge > self.peptides.max_charge {
            return Err(Error::usage(
                "--min-charge is above --max-charge",
                "Swap them.",
            ));
        }
        Ok(())
    }

    /// The tolerance of `--mz-tol`, or else that of `--instrument`, which is for metabolites.
    pub(super) fn given_tolerance(&self) -> Option<Tolerance> {
        let Auto(given) = self.mz_tol;
        match (given, self.mode, self.metabolites.instrument) {
            (None, Mode::Metabolite, Some(preset)) => Some(preset.tolerance()),
            _ => given,
        }
    }

    /// The polarity of scans that do not state theirs.
    pub(super) fn assumed_polarity(&self) -> Polarity {
        self.polarity.unwrap_or_default()
    }
}

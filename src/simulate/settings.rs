//! The size and the difficulties of a simulated study.

use serde::Serialize;

use crate::chem::mass::Polarity;
use crate::features::Mode;
use crate::flags::within;

const PEPTIDE_IONS_PER_HOUR: f64 = 64_000.0;
const METABOLITE_IONS_PER_HOUR: f64 = 12_000.0;

#[derive(Clone, Serialize, clap::Args)]
#[serde(rename_all = "kebab-case")]
#[group(skip)]
pub struct Settings {
    /// What the sample holds
    #[arg(long, default_value = "peptide")]
    pub mode: Mode,
    /// The same seed and flags give the same files
    #[arg(long, default_value_t = 1, value_name = "N")]
    pub seed: u64,
    /// Runs, taken in turn from conditions A and B
    #[arg(long, default_value_t = 4, value_name = "N", value_parser = clap::value_parser!(u32).range(1..=100_000))]
    pub runs: u32,
    /// Length of the gradient; a survey scan is taken every second
    #[arg(long, default_value_t = 5.0, value_parser = within(0.1..=2000.0))]
    pub minutes: f64,
    /// Ions in the sample; 0 gives noise alone [default: 64,000 an hour, or 12,000 for metabolites]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(..=10_000_000))]
    pub ions: Option<u32>,
    /// MS2 spectra after each survey scan
    #[arg(long, default_value_t = 15, value_name = "N")]
    pub top_n: u8,
    /// Share of the peptide ions that are in no database
    #[arg(long, default_value_t = 0.3, value_name = "SHARE", value_parser = within(0.0..=1.0))]
    pub unknown: f64,
    /// Share of the proteins or metabolites that are 2 or 4 times up or down in condition B
    #[arg(long, default_value_t = 0.2, value_name = "SHARE", value_parser = within(0.0..=1.0))]
    pub changed: f64,
    /// Share that are absent from condition B
    #[arg(long, default_value_t = 0.05, value_name = "SHARE", value_parser = within(0.0..=1.0))]
    pub absent: f64,
    /// Share of the ions that have an isomer eluting nearby
    #[arg(long, default_value_t = 0.05, value_name = "SHARE", value_parser = within(0.0..=0.5))]
    pub isomers: f64,
    /// Mean mass error in ppm
    #[arg(long, default_value_t = 3.0, value_name = "PPM", allow_negative_numbers = true, value_parser = within(-500.0..=500.0))]
    pub mass_offset: f64,
    /// How far the mass error wanders with time, m/z and mobility, in ppm
    #[arg(long, default_value_t = 2.0, value_name = "PPM", value_parser = within(0.0..=100.0))]
    pub mass_drift: f64,
    /// How far a run's times wander, in minutes [default: a sixtieth of the gradient]
    #[arg(long, value_name = "MINUTES", value_parser = within(0.0..=100.0))]
    pub rt_drift: Option<f64>,
    /// The ions' polarity
    #[arg(long, default_value = "positive")]
    pub polarity: Polarity,
    /// Add ion mobility, and ions that differ in nothing else
    #[arg(long)]
    pub mobility: bool,
    /// Record fragments as an ion trap would
    #[arg(long)]
    pub low_resolution: bool,
    /// Break peptides into c and z ions
    #[arg(long)]
    pub etd: bool,
    /// Write feature tables, each missing a fifth of the ions, in place of spectra
    #[arg(long)]
    pub tables: bool,
}

impl Settings {
    /// The number of ions in the sample.
    pub fn ion_count(&self) -> usize {
        if let Some(ions) = self.ions {
            return ions as usize;
        }
        let per_hour = match self.mode {
            Mode::Peptide => PEPTIDE_IONS_PER_HOUR,
            Mode::Metabolite => METABOLITE_IONS_PER_HOUR,
        };
        (per_hour * self.minutes / 60.0) as usize
    }
}

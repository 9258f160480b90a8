//! The size and the difficulties of a simulated study.

use serde::Serialize;

use super::planting::Planting;
use crate::chem::labels::{Kit, Label};
use crate::chem::mass::Polarity;
use crate::error::{Error, Result};
use crate::features::Mode;
use crate::flags::within;

const PEPTIDE_IONS_PER_HOUR: f64 = 64_000.0;
const METABOLITE_IONS_PER_HOUR: f64 = 12_000.0;
const CROWDED_IONS_PER_HOUR: f64 = 72_000.0;
/// Enough that nearly every cycle finds as many ions as it may fragment.
const MODERN_IONS_PER_HOUR: f64 = 240_000.0;
/// These give about the share of short traces that public runs have.
const FAINT_IONS_AMONG_PEPTIDES: u32 = 2500;
const FAINT_IONS_AMONG_METABOLITES: u32 = 700;
const CROWDED_RESOLUTION_PPM: f64 = 12.0;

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
    /// Runs, taken in turn from conditions A and B; with labels or fractions, the mixtures or samples
    #[arg(long, default_value_t = 4, default_value_if("modern", "true", "1"), value_name = "N", value_parser = clap::value_parser!(u32).range(1..=100_000))]
    pub runs: u32,
    /// Length of the gradient; a survey scan is taken every second
    #[arg(long, default_value_t = 5.0, default_value_if("modern", "true", "120"), value_parser = within(0.1..=2000.0))]
    pub minutes: f64,
    /// Ions in the sample; 0 gives noise alone [default: 64,000 an hour, or 12,000 for metabolites]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(..=10_000_000))]
    pub ions: Option<u32>,
    /// Background ions that flicker about the noise floor [default: 2,500, or 700 for metabolites]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(..=100_000))]
    pub faint_ions: Option<u32>,
    /// MS2 spectra after each survey scan
    #[arg(
        long,
        default_value_t = 15,
        default_value_if("modern", "true", "46"),
        value_name = "N"
    )]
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
    /// Mix samples in each run, labelled with this kit
    #[arg(long, value_name = "KIT")]
    pub label: Option<Kit>,
    /// Of SILAC or dimethyl labels: 2 for light and heavy, 3 for medium too [default: 2]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u8).range(2..=3))]
    pub channels: Option<u8>,
    /// Record TMT or iTRAQ reporter ions in SPS-MS3 spectra
    #[arg(long)]
    pub ms3: bool,
    /// Spread each sample or mixture over so many runs
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(2..=1000))]
    pub fractions: Option<u32>,
    /// Put a modification on a tenth of its sites, or on a given share: Phospho@STY=0.3; repeatable
    #[arg(long, value_name = "MOD", allow_hyphen_values = true)]
    pub plant: Vec<Planting>,
    /// Make elution peaks more skewed and varied, with 1,200 ions a minute and a resolution of 12 ppm
    #[arg(long, conflicts_with = "mobility")]
    pub crowded: bool,
    /// A run of a modern size, with 300,000 MS2 spectra: --runs 1 --minutes 120 --top-n 46 and 4,000 ions a minute, unless those are given
    #[arg(long)]
    pub modern: bool,
    /// Survey peaks closer than this merge into one [default: an Orbitrap's, at 120,000]
    #[arg(long, value_name = "PPM", conflicts_with = "mobility", value_parser = within(0.1..=1000.0))]
    pub resolution: Option<f64>,
}

impl Settings {
    /// Refuses flags that would have no effect beside the others.
    pub(super) fn check(&self) -> Result<()> {
        let mut problems = Vec::new();
        if self.mode != Mode::Peptide && (self.label.is_some() || !self.plant.is_empty()) {
            let cure = "Leave them out, or use --mode peptide.";
            problems.push(Error::usage("--label and --plant are for peptides", cure));
        }
        if self.ms3 && self.isobaric_kit().is_none() {
            let cure = "Give --label a TMT or iTRAQ kit.";
            problems.push(Error::usage("--ms3 needs reporter ions", cure));
        }
        if self.channels.is_some() && self.label.is_none_or(Kit::is_isobaric) {
            let cure = "Leave it out, or use --label silac or --label dimethyl.";
            problems.push(Error::usage("--channels is for SILAC and dimethyl", cure));
        }
        Error::all(problems)
    }

    pub(super) fn isobaric_kit(&self) -> Option<Kit> {
        self.label.filter(|kit| kit.is_isobaric())
    }

    /// The labels of each mixture, lightest first.
    pub(super) fn labels(&self) -> Vec<Label> {
        let Some(kit) = self.label else {
            return Vec::new();
        };
        match kit.labels()[..] {
            [light, medium, heavy, ..] if !kit.is_isobaric() => match self.channels {
                Some(3) => vec![light, medium, heavy],
                _ => vec![light, heavy],
            },
            ref all => all.to_vec(),
        }
    }

    pub(super) fn fraction_count(&self) -> u32 {
        self.fractions.unwrap_or(1)
    }

    pub(super) fn run_count(&self) -> u32 {
        self.runs * self.fraction_count()
    }

    pub(super) fn faint_ion_count(&self) -> usize {
        let usual = match self.mode {
            Mode::Peptide => FAINT_IONS_AMONG_PEPTIDES,
            Mode::Metabolite => FAINT_IONS_AMONG_METABOLITES,
        };
        self.faint_ions.unwrap_or(usual) as usize
    }

    /// The width of a survey peak in ppm, if it is the same at every m/z.
    pub(super) fn resolution_ppm(&self) -> Option<f64> {
        let of_crowd = self.crowded.then_some(CROWDED_RESOLUTION_PPM);
        self.resolution.or(of_crowd)
    }

    /// Whether runs and samples are different things.
    pub(super) fn has_design(&self) -> bool {
        self.label.is_some() || self.fractions.is_some()
    }

    /// Whether the truth has its further columns and tables.
    pub(super) fn has_detailed_truth(&self) -> bool {
        self.has_design() || !self.plant.is_empty() || self.resolution_ppm().is_some()
    }

    /// The number of ions in the sample, before SILAC or dimethyl labels give each several forms.
    pub fn ion_count(&self) -> usize {
        if let Some(ions) = self.ions {
            return ions as usize;
        }
        let per_hour = match self.mode {
            _ if self.modern => MODERN_IONS_PER_HOUR,
            _ if self.crowded => CROWDED_IONS_PER_HOUR,
            Mode::Peptide => PEPTIDE_IONS_PER_HOUR,
            Mode::Metabolite => METABOLITE_IONS_PER_HOUR,
        };
        (per_hour * self.minutes / 60.0) as usize
    }
}

//! The settings for metabolites. The comments on the fields are the help of their flags.

use serde::Serialize;

use super::descriptors::CustomDescriptor;
use super::filter::Filter;
use crate::chem::tolerance::Tolerance;
use crate::flags::within;

/// A preset for the kind of mass analyser.
#[derive(Clone, Copy, PartialEq, Serialize, clap::ValueEnum)]
#[serde(rename_all = "lowercase")]
pub enum Instrument {
    Qtof,
    Orbitrap,
}

/// A preset for the kind of chromatography.
#[derive(Clone, Copy, PartialEq, Serialize, clap::ValueEnum)]
#[serde(rename_all = "lowercase")]
pub enum Separation {
    Uplc,
    Hplc,
}

/// What a region takes when several centroids of one scan fit it: their sum, or the closest.
#[derive(Clone, Copy, PartialEq, Serialize, clap::ValueEnum)]
#[serde(rename_all = "lowercase")]
pub enum MultipleMatch {
    Merge,
    Closest,
}

#[derive(Clone, Serialize, clap::Args)]
#[serde(rename_all = "kebab-case")]
#[group(skip)]
pub struct MetaboliteSettings {
    /// Preset for --mz-tol and --min-intensity: qtof is 0.01Da and 500, orbitrap 0.005Da and 5000
    #[arg(long)]
    pub instrument: Option<Instrument>,
    /// Preset for --min-scans and the width filter: uplc is 5 and 2 to 60 s, hplc 10 and 10 to 90 s
    #[arg(long)]
    pub separation: Option<Separation>,
    /// What to do with several centroids of one scan that fit one region
    #[arg(long, default_value = "closest")]
    pub multiple_match: MultipleMatch,
    /// A region's top must reach this [default: twice the run's weakest peaks]
    #[arg(long, value_name = "INTENSITY", value_parser = within(0.0..=1e30))]
    pub min_intensity: Option<f64>,
    /// Standard deviation of the Gaussian filter in scans; 0 for none [default: from the width of the run's peaks]
    #[arg(long, value_name = "SCANS", value_parser = within(0.0..=100.0))]
    pub smoothing: Option<f64>,
    /// A stretch is baseline unless its rise is this many standard deviations of noise
    #[arg(long, default_value_t = 1.96, value_name = "SDS", value_parser = within(0.0..=1e3))]
    pub baseline_sds: f64,
    /// A peak stands this many times the noise above the valleys beside it
    #[arg(long, default_value_t = 3.0, value_name = "SDS", value_parser = within(0.0..=1e6))]
    pub min_prominence: f64,
    /// Keep peaks with a descriptor in a range, such as snr=10.. or width=0.05..1; repeatable. Descriptors: height, area, rt, width, snr, mz, symmetry. snr=5.. applies unless snr is given
    #[arg(long, value_name = "NAME=MIN..MAX")]
    pub filter: Vec<Filter>,
    /// Report every peak as a feature of its own
    #[arg(long)]
    pub no_isotope_grouping: bool,
    /// Keep the peaks that are pieces of a band of noise or of a background ion
    #[arg(long)]
    pub keep_background: bool,
    // Only the library can add these.
    #[arg(skip)]
    #[serde(skip)]
    pub custom: Vec<CustomDescriptor>,
}

impl Instrument {
    pub fn tolerance(self) -> Tolerance {
        match self {
            Self::Qtof => Tolerance::Da(0.01),
            Self::Orbitrap => Tolerance::Da(0.005),
        }
    }

    pub fn min_intensity(self) -> f64 {
        match self {
            Self::Qtof => 500.0,
            Self::Orbitrap => 5000.0,
        }
    }
}

impl Separation {
    pub fn min_scans(self) -> usize {
        match self {
            Self::Uplc => 5,
            Self::Hplc => 10,
        }
    }

    pub fn width_filter(self) -> Filter {
        let seconds = match self {
            Self::Uplc => 2.0..=60.0,
            Self::Hplc => 10.0..=90.0,
        };
        Filter::new("width", seconds.start() / 60.0..=seconds.end() / 60.0)
    }
}

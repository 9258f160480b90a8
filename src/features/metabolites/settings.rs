//! The settings for metabolites: given, from a preset, or else measured.

use rayon::prelude::*;
use serde::Serialize;

use super::descriptors::{Custom, Filter};
use crate::chem::tolerance::Tolerance;
use crate::features::hills::{Point, peak_width};
use crate::features::scans::{Scans, Scatter};
use crate::flags::within;
use crate::numeric::stats::{median, thin};

#[derive(Clone, Copy, PartialEq, Serialize, clap::ValueEnum)]
#[serde(rename_all = "lowercase")]
pub enum Instrument {
    Qtof,
    Orbitrap,
}

#[derive(Clone, Copy, PartialEq, Serialize, clap::ValueEnum)]
#[serde(rename_all = "lowercase")]
pub enum Separation {
    Uplc,
    Hplc,
}

#[derive(Clone, Copy, PartialEq, Serialize, clap::ValueEnum)]
#[serde(rename_all = "lowercase")]
pub enum MultipleMatch {
    Merge,
    Closest,
}

#[derive(Clone, Serialize, clap::Args)]
#[serde(rename_all = "kebab-case")]
#[group(skip)]
pub struct Settings {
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
    #[arg(skip)]
    #[serde(skip)]
    pub custom: Vec<Custom>,
}

pub struct Resolved<'a> {
    pub settings: &'a Settings,
    pub tolerance: Tolerance,
    pub peak_width: f32,
    pub min_scans: usize,
    pub min_intensity: f32,
    pub smoothing: f32,
    pub filters: Vec<Filter>,
}

pub fn tolerance(settings: &crate::features::Settings, scatter: Scatter) -> Tolerance {
    settings
        .mz_tol
        .0
        .unwrap_or(match settings.metabolites.instrument {
            Some(Instrument::Qtof) => Tolerance::Da(0.01),
            Some(Instrument::Orbitrap) => Tolerance::Da(0.005),
            None => scatter.tolerance(),
        })
}

impl<'a> Resolved<'a> {
    pub fn new(
        common: &'a crate::features::Settings,
        tolerance: Tolerance,
        regions: &[Vec<Point>],
        scans: &Scans,
    ) -> Self {
        let settings = &common.metabolites;
        let peak_width = peak_width(
            thin(regions, 20_000)
                .collect::<Vec<_>>()
                .into_par_iter()
                .cloned(),
        );
        let min_intensity = settings
            .min_intensity
            .unwrap_or_else(|| match settings.instrument {
                Some(Instrument::Qtof) => 500.0,
                Some(Instrument::Orbitrap) => 5000.0,
                None => 2.0 * median(scans.floors.iter().map(|&floor| floor.into())).unwrap_or(0.0),
            });
        let (min_scans, seconds) = match settings.separation {
            Some(Separation::Uplc) => (5, Some([2.0, 60.0])),
            Some(Separation::Hplc) => (10, Some([10.0, 90.0])),
            None => ((0.6 * peak_width).clamp(4.0, 12.0) as usize, None),
        };
        let width = seconds.map(|[low, high]| Filter::new("width", low / 60.0, high / 60.0));
        let defaults = width
            .into_iter()
            .chain([Filter::new("snr", 5.0, f64::INFINITY)]);
        let unset = defaults.filter(|default| {
            settings
                .filter
                .iter()
                .all(|given| given.name != default.name)
        });
        Self {
            settings,
            tolerance,
            peak_width,
            min_scans: common.min_scans.map_or(min_scans, usize::from),
            min_intensity: min_intensity as f32,
            smoothing: settings
                .smoothing
                .map_or((peak_width / 6.0).clamp(0.6, 10.0), |given| given as f32),
            filters: unset.chain(settings.filter.iter().cloned()).collect(),
        }
    }
}

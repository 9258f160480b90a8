//! The settings of a calibration, which are also its flags.

use std::fmt::{self, Display};
use std::str::FromStr;

use serde::Serialize;

use super::Model;
use super::point::Dimension;
use crate::flags::within;

#[derive(Clone, Serialize, clap::Args)]
#[serde(rename_all = "kebab-case")]
#[command(next_help_heading = "Calibration")]
#[group(skip)]
pub struct Settings {
    /// The precursor model, unless it makes held-out errors worse [default: the best on held-out points]
    #[arg(long)]
    pub model: Option<Model>,
    /// The same for fragments; `offset` is their median error
    #[arg(long, value_name = "MODEL")]
    pub fragment_model: Option<Model>,
    /// Points further off than this many robust standard deviations are not fitted
    #[arg(long, default_value_t = 3.0, value_name = "N", value_parser = within(1.0..=100.0))]
    pub outlier_sd: f64,
    /// Points that the neighbour model averages
    #[arg(long, alias = "neighbors", default_value_t = 100, value_name = "N", value_parser = clap::value_parser!(u16).range(1..))]
    pub neighbours: u16,
    /// One unit of distance between neighbours in m/z: relative (10%, 2000ppm) or absolute (50)
    #[arg(long, default_value = "10%", value_name = "SCALE")]
    pub mz_scale: Scale,
    /// The same in time: minutes, or relative
    #[arg(long, default_value = "1", value_name = "SCALE")]
    pub rt_scale: Scale,
    /// The same in mobility
    #[arg(long, default_value = "30%", value_name = "SCALE")]
    pub mobility_scale: Scale,
    /// The suggested tolerances, in robust standard deviations after calibration
    #[arg(long, default_value_t = 5.0, value_name = "N", value_parser = within(1.0..=100.0))]
    pub tolerance_sd: f64,
    /// With --masses, --fasta or --db: the largest error to look for
    #[arg(long, default_value_t = 150.0, value_name = "PPM", value_parser = within(1.0..=500.0))]
    pub max_error: f64,
    /// With --masses: how far an ion may elute from its listed time
    #[arg(long, default_value_t = 0.5, value_name = "MINUTES", value_parser = within(0.001..=1000.0))]
    pub rt_tol: f64,
    /// With --fasta or --db: the shortest stretch of time that gets an error of its own
    #[arg(long, default_value_t = 0.1, value_name = "MINUTES", value_parser = within(0.001..=1000.0))]
    pub rt_step: f64,
}

impl Settings {
    /// How the neighbour model measures distance along a dimension.
    pub(super) fn scale(&self, dimension: Dimension) -> Scale {
        match dimension {
            Dimension::Rt => self.rt_scale,
            Dimension::Mz => self.mz_scale,
            Dimension::Mobility => self.mobility_scale,
        }
    }
}

const PPM_PER_PERCENT: f64 = 1e4;

/// What counts as a distance of 1 along an axis.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Scale {
    /// A difference, in the unit of the axis.
    Absolute(f64),
    /// A relative difference.
    Percent(f64),
}

impl Scale {
    /// Moves a value to a scale on which differences are distances.
    pub(super) fn apply(self, value: f64) -> f64 {
        /// A run's first scan may be at time 0, which has no logarithm.
        const SMALLEST: f64 = 1e-3;
        match self {
            Self::Absolute(step) => value / step,
            Self::Percent(percent) => value.max(SMALLEST).ln() / (percent / 100.0),
        }
    }
}

impl FromStr for Scale {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let text = text.trim().to_lowercase();
        if let Some(percent) = number_before(&text, "%") {
            Ok(Self::Percent(percent))
        } else if let Some(ppm) = number_before(&text, "ppm") {
            Ok(Self::Percent(ppm / PPM_PER_PERCENT))
        } else if let Some(step) = number_before(&text, "") {
            Ok(Self::Absolute(step))
        } else {
            Err("give a positive number, bare or ending in % or ppm")
        }
    }
}

/// The number in a text that ends in `unit`, if it is of a size that is safe to divide by.
fn number_before(text: &str, unit: &str) -> Option<f64> {
    let number: f64 = text.strip_suffix(unit)?.trim().parse().ok()?;
    (1e-6..=1e6).contains(&number).then_some(number)
}

impl Display for Scale {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Absolute(step) => write!(f, "{step}"),
            Self::Percent(percent) => write!(f, "{percent}%"),
        }
    }
}

crate::chem::serde_as_text!(Scale);

#[cfg(test)]
mod tests {
    use super::*;

    fn distance(scale: &str, from: f64, to: f64) -> f64 {
        let scale: Scale = scale.parse().unwrap();
        scale.apply(to) - scale.apply(from)
    }

    #[test]
    fn scales_are_relative_or_absolute() {
        assert!((distance("2000ppm", 1000.0, 1002.0) - 1.0).abs() < 0.002);
        assert_eq!(distance("0.5", 10.0, 12.0), 4.0);
    }

    #[test]
    fn a_scale_must_be_a_positive_number() {
        assert!("0%".parse::<Scale>().is_err());
        assert!("nan".parse::<Scale>().is_err());
    }
}

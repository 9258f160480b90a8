//! The settings of a search, beside those of its database.

use clap::value_parser;
use serde::Serialize;

use super::activation::ActivationFlag;
use crate::chem::tolerance::{Auto, Tolerance, Window};

#[derive(Clone, Serialize, clap::Args)]
#[serde(rename_all = "kebab-case")]
#[group(skip)]
pub struct Settings {
    /// Bounds on observed minus calculated mass: 20ppm, 0.5Da, -150Da..500Da or auto
    #[arg(
        long,
        default_value = "auto",
        value_name = "TOL",
        allow_hyphen_values = true
    )]
    pub precursor_tol: Auto<Window>,
    /// How far a fragment may be from its place: 20ppm, 0.5Da or auto
    #[arg(long, default_value = "auto", value_name = "TOL")]
    pub fragment_tol: Auto<Tolerance>,
    /// How precursors were fragmented; auto takes each spectrum's word, or else finds out
    #[arg(long, value_enum, default_value = "auto", value_name = "KIND")]
    pub activation: ActivationFlag,
    /// Isotopes that the instrument may have picked in place of the first, for ions with no feature
    #[arg(
        long,
        default_value = "0,1,2",
        value_name = "LIST",
        value_delimiter = ',',
        allow_hyphen_values = true,
        value_parser = value_parser!(i8).range(-3..=6)
    )]
    pub isotope_errors: Vec<i8>,
    /// Charges to try when none is known; 1 is tried too if nothing lies above the precursor
    #[arg(
        long,
        default_value = "2,3,4",
        value_name = "LIST",
        value_delimiter = ',',
        value_parser = value_parser!(u8).range(1..=20)
    )]
    pub unknown_charges: Vec<u8>,
    /// Peptides for each ion that are scored exactly
    #[arg(long, default_value_t = 10, value_name = "N", value_parser = value_parser!(u8).range(1..))]
    pub top_n: u8,
    /// Fewest matched fragments in a reported match
    #[arg(long, default_value_t = 4, value_name = "N", value_parser = value_parser!(u8).range(1..))]
    pub min_fragment_hits: u8,
    /// Most intense peaks of a spectrum to use, once isotopes are merged
    #[arg(
        long,
        default_value_t = 200,
        value_name = "N",
        value_parser = value_parser!(u16).range(1..=10_000)
    )]
    pub max_peaks: u16,
    /// A first search, for recalibrate: no predicted spectra or learned score, and in a large run only the ions that the instrument aimed at
    #[arg(long)]
    pub quick: bool,
}

/// Whether this text for `--precursor-tol` makes a search wide, so that it finds mass shifts.
///
/// Text that the flag would refuse does not.
pub fn is_wide(precursor_tol: &str) -> bool {
    precursor_tol.parse().is_ok_and(Window::is_wide)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_window_of_more_than_a_dalton_is_wide() {
        for text in ["-150Da..500Da", "3Da", "0Da..80.5da"] {
            assert!(is_wide(text), "{text}");
        }
        for text in ["auto", "20ppm", "0.5Da", "wide"] {
            assert!(!is_wide(text), "{text}");
        }
    }
}

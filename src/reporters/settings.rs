//! The settings of reading reporter ions. The comments on the fields are the help of their flags.

use clap::builder::{PossibleValuesParser, TypedValueParser};
use serde::Serialize;

use super::ions::{self, TWIN_GAP};
use crate::chem::labels::Kit;
use crate::chem::tolerance::{Auto, Tolerance};
use crate::error::{Error, Result};

/// Channels of neighbouring nominal masses would overlap beyond this, in m/z.
const WIDEST_TOLERANCE: f64 = 0.5;

#[derive(Clone, Serialize, clap::Args)]
#[serde(rename_all = "kebab-case")]
#[group(skip)]
pub struct Settings {
    /// The kit that the samples were labelled with
    #[arg(long, value_name = "KIT", ignore_case = true, value_parser = isobaric_kit())]
    pub label: Kit,
    /// How far a reporter ion may lie from its channel's centre, which is found in the data
    #[arg(long, default_value = "auto", value_name = "TOL")]
    pub reporter_tol: Auto<Tolerance>,
}

fn isobaric_kit() -> impl TypedValueParser<Value = Kit> {
    const NAMES: [&str; 7] = [
        "tmt6", "tmt10", "tmt11", "tmt16", "tmt18", "itraq4", "itraq8",
    ];
    PossibleValuesParser::new(NAMES).try_map(|name| <Kit as clap::ValueEnum>::from_str(&name, true))
}

impl Settings {
    /// The tolerance in m/z, if one was given.
    pub(super) fn given_tolerance(&self) -> Option<f64> {
        let lightest = ions::usual_mz(self.label)[0];
        Some(self.reporter_tol.given()?.at(lightest))
    }

    /// Refuses a tolerance that lets one peak count for two labels.
    pub fn check(&self) -> Result<()> {
        let widest = if ions::has_twins(self.label) {
            TWIN_GAP / 2.0
        } else {
            WIDEST_TOLERANCE
        };
        if self.given_tolerance().is_some_and(|given| given > widest) {
            let problem = format!(
                "--reporter-tol makes the channels of {} overlap",
                self.label
            );
            let cure = format!("Give at most {:.3}Da, or leave it out.", widest);
            return Err(Error::usage(problem, cure));
        }
        Ok(())
    }
}

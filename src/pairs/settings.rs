//! The settings of measuring labelled forms. The comments on the fields are the help of their flags.

use serde::Serialize;

use crate::chem::labels::Channel;
use crate::chem::tolerance::{Auto, Tolerance};
use crate::error::{Error, Result};

#[derive(Clone, Serialize, clap::Args)]
#[serde(rename_all = "kebab-case")]
#[group(skip)]
pub struct Settings {
    /// A label, as db-build got it: 'SILAC heavy', or 'SILAC heavy=Label:13C(6)@K'. Repeat it for each label
    #[arg(long, required = true, value_name = "LABEL[=MODS]")]
    pub channel: Vec<Channel>,
    /// How far a centroid may lie from its isotope's m/z
    #[arg(long, default_value = "auto", value_name = "TOL")]
    pub mz_tol: Auto<Tolerance>,
    /// Without --psms, the most labelled sites that a peptide is taken to have
    #[arg(long, default_value_t = 3, value_name = "N", value_parser = clap::value_parser!(u8).range(1..=8))]
    pub max_labels: u8,
}

impl Settings {
    /// Refuses channels that cannot be compared.
    pub fn check(&self) -> Result<()> {
        if self.channel.len() < 2 {
            let cure = "Give --channel once for each label, the light one too.";
            return Err(Error::usage("there is only one channel", cure));
        }
        for (place, channel) in self.channel.iter().enumerate() {
            for earlier in &self.channel[..place] {
                if earlier.label == channel.label {
                    let problem = format!("--channel names {} twice", channel.label);
                    return Err(Error::usage(problem, "Give each label once."));
                }
            }
        }
        if super::labelling::patterns(&self.channel, self.max_labels).is_empty() {
            let problem = "no peptide has a mass of its own in each channel";
            let cure = "Check each channel's modifications. They must differ by a dalton or more.";
            return Err(Error::usage(problem, cure));
        }
        Ok(())
    }
}

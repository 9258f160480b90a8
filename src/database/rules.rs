//! How proteins become peptides.

use serde::{Deserialize, Serialize};

use crate::chem::enzyme::Enzyme;
use crate::chem::modification::Modification;
use crate::error::{Error, Result};

pub const MAX_LENGTH: usize = 100;

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, clap::ValueEnum)]
#[serde(rename_all = "lowercase")]
pub enum Specificity {
    Full,
    Semi,
    None,
}

impl Specificity {
    /// How many of a peptide's ends need not be the enzyme's.
    pub fn ragged_ends(self) -> u8 {
        self as u8
    }
}

/// Stored in a saved database under the names of the flags.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub struct Rules {
    pub enzyme: Enzyme,
    pub specificity: Specificity,
    pub missed_cleavages: u8,
    pub min_length: u8,
    pub max_length: u8,
    pub keep_initial_methionine: bool,
    pub fixed_mod: Vec<Modification>,
    pub variable_mod: Vec<Modification>,
    pub max_variable_mods: u8,
    pub decoy_prefix: Option<String>,
}

impl Default for Rules {
    fn default() -> Self {
        let known = |text: &str| {
            text.parse::<Modification>()
                .expect("the defaults are valid")
        };
        Self {
            enzyme: "trypsin".parse().expect("trypsin is known"),
            specificity: Specificity::Full,
            missed_cleavages: 2,
            min_length: 7,
            max_length: 27,
            keep_initial_methionine: false,
            fixed_mod: vec![known("Carbamidomethyl@C")],
            variable_mod: vec![known("Acetyl@protein-n-term"), known("Oxidation@M")],
            max_variable_mods: 3,
            decoy_prefix: None,
        }
    }
}

impl Rules {
    pub fn check(&self) -> Result<()> {
        if self.min_length < 3
            || self.min_length > self.max_length
            || usize::from(self.max_length) > MAX_LENGTH
        {
            let problem = format!(
                "peptide lengths from {} to {} are not possible",
                self.min_length, self.max_length
            );
            return Err(Error::usage(
                problem,
                format!("--min-length and --max-length lie from 3 to {MAX_LENGTH}, in that order."),
            ));
        }
        for (i, a) in self.fixed_mod.iter().enumerate() {
            if let Some(b) = self.fixed_mod[..i]
                .iter()
                .find(|b| a.place == b.place && a.residues.overlaps(b.residues))
            {
                return Err(Error::usage(
                    format!("the fixed modifications {b} and {a} share a site"),
                    "Make one of them variable.",
                ));
            }
        }
        match self
            .variable_mod
            .iter()
            .find(|variable| self.fixed_mod.contains(variable))
        {
            Some(both) => Err(Error::usage(
                format!("{both} is both fixed and variable"),
                "To make it variable only, give --fixed-mod none.",
            )),
            None => super::Forms::new(self).map(drop),
        }
    }
}

//! How proteins become peptides: the enzyme, the lengths and the modifications.

mod overrides;

pub use overrides::Overrides;
use serde::{Deserialize, Serialize};

use super::forms::Forms;
use crate::chem::enzyme::Enzyme;
use crate::chem::modification::Modification;
use crate::error::{Error, Result};

/// A decoy keeps its first and its last residue, and there must be something between them.
const MIN_LENGTH: u8 = 3;
/// The most residues that any rules allow, which sizes the buffers of a search.
pub const MAX_LENGTH: usize = 100;

/// Whether both, one or none of a peptide's ends must be the enzyme's.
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
        match self {
            Self::Full => 0,
            Self::Semi => 1,
            Self::None => 2,
        }
    }
}

/// The settings of a digestion. A saved database stores them under the names of their flags.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub struct Rules {
    pub enzyme: Enzyme,
    pub specificity: Specificity,
    /// The most cleavage sites inside a peptide. There is no limit with [`Specificity::None`].
    pub missed_cleavages: u8,
    pub min_length: u8,
    pub max_length: u8,
    /// If not, each protein is also tried without its first methionine.
    pub keep_initial_methionine: bool,
    /// On every site that they can sit on.
    pub fixed_mod: Vec<Modification>,
    /// Tried on and off every site that they can sit on.
    pub variable_mod: Vec<Modification>,
    /// On one peptide.
    pub max_variable_mods: u8,
    /// How the FASTA marks its decoys, if not in one of the usual ways.
    pub decoy_prefix: Option<String>,
}

impl Default for Rules {
    fn default() -> Self {
        let known = |text: &str| text.parse().expect("the defaults are valid");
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
    /// Refuses rules that contradict themselves or are past a limit.
    pub fn check(&self) -> Result<()> {
        self.check_lengths()?;
        self.check_fixed_mods_share_no_site()?;
        self.check_no_mod_is_fixed_and_variable()?;
        // Listing the compositions checks the limits on variable modifications.
        Forms::new(self)?;
        Ok(())
    }

    fn check_lengths(&self) -> Result<()> {
        let Self {
            min_length,
            max_length,
            ..
        } = *self;
        if (MIN_LENGTH..=max_length).contains(&min_length) && usize::from(max_length) <= MAX_LENGTH
        {
            return Ok(());
        }
        Err(Error::usage(
            format!("peptide lengths from {min_length} to {max_length} are not possible"),
            format!(
                "--min-length and --max-length lie from {MIN_LENGTH} to {MAX_LENGTH}, in that order."
            ),
        ))
    }

    fn check_fixed_mods_share_no_site(&self) -> Result<()> {
        for (index, later) in self.fixed_mod.iter().enumerate() {
            for earlier in &self.fixed_mod[..index] {
                if later.place == earlier.place && later.residues.overlaps(earlier.residues) {
                    return Err(Error::usage(
                        format!("the fixed modifications {earlier} and {later} share a site"),
                        "Make one of them variable.",
                    ));
                }
            }
        }
        Ok(())
    }

    fn check_no_mod_is_fixed_and_variable(&self) -> Result<()> {
        for modification in &self.variable_mod {
            if self.fixed_mod.contains(modification) {
                return Err(Error::usage(
                    format!("{modification} is both fixed and variable"),
                    "To make it variable only, give --fixed-mod none.",
                ));
            }
        }
        Ok(())
    }
}

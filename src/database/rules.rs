//! How proteins become peptides: the enzyme, the lengths and the modifications.

mod checks;
mod chemistry;
mod overrides;

pub use chemistry::Chemistry;
pub use overrides::Overrides;
use serde::{Deserialize, Serialize};

use crate::chem::enzyme::Enzyme;
use crate::chem::labels::Channel;
use crate::chem::modification::Modification;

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
    /// Each peptide is searched once in each of these, with all of that one's labels.
    #[serde(default)]
    pub channel: Vec<Channel>,
    /// How the FASTA marks its decoys, if not in one of the usual ways.
    pub decoy_prefix: Option<String>,
    /// No flag: a saved database has that of its format.
    #[serde(skip)]
    pub chemistry: Chemistry,
}

impl Default for Rules {
    fn default() -> Self {
        let known = |text: &str| text.parse().expect("the defaults are valid");
        Self {
            enzyme: "trypsin".parse().expect("trypsin is known"),
            specificity: Specificity::Full,
            missed_cleavages: 2,
            min_length: 7,
            max_length: 40,
            keep_initial_methionine: false,
            fixed_mod: vec![known("Carbamidomethyl@C")],
            variable_mod: vec![known("Acetyl@protein-n-term"), known("Oxidation@M")],
            max_variable_mods: 3,
            channel: Vec::new(),
            decoy_prefix: None,
            chemistry: Chemistry::default(),
        }
    }
}

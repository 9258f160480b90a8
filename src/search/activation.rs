//! How each spectrum is taken to have been activated, which decides its fragment ions.
//!
//! `--activation` has the first word, and the file the second. A spectrum of which neither says
//! anything, as in an MGF, is *unmarked*. It is searched in each way that its run's matches bear
//! out, and the best score wins.

use serde::Serialize;

use super::Search;
use crate::chem::fragments::Fragmentation;
use crate::spectra::{Activation, Spectrum};

/// What unmarked spectra are searched as, unless some prove to hold c and z ions.
pub const COLLISIONS: &[Activation] = &[Activation::Cid];
/// What they are scouted as.
pub const COLLISIONS_OR_ELECTRONS: &[Activation] = &[Activation::Cid, Activation::Etd];
/// What they are searched as if some do hold c and z ions, since a run may mix all three.
pub const EVERY_KIND: &[Activation] = &[Activation::Cid, Activation::Etd, Activation::Ethcd];

/// The values of `--activation`.
#[derive(Clone, Copy, PartialEq, Serialize, clap::ValueEnum)]
#[serde(rename_all = "lowercase")]
pub enum ActivationFlag {
    Auto,
    Cid,
    Hcd,
    Etd,
    Ethcd,
    Ead,
}

impl ActivationFlag {
    fn given(self) -> Option<Activation> {
        match self {
            Self::Auto => None,
            Self::Cid => Some(Activation::Cid),
            Self::Hcd => Some(Activation::Hcd),
            Self::Etd => Some(Activation::Etd),
            Self::Ethcd => Some(Activation::Ethcd),
            Self::Ead => Some(Activation::Ead),
        }
    }
}

/// From the flag, or else from the file. `None` for an unmarked spectrum.
pub fn known(search: &Search, spectrum: &Spectrum) -> Option<Activation> {
    let given = search.settings.activation.given();
    given.or_else(|| spectrum.selection?.activation)
}

pub fn fragmentation(activation: Activation) -> Fragmentation {
    match activation {
        Activation::Cid | Activation::Hcd => Fragmentation::Collisions,
        Activation::Etd => Fragmentation::Electrons,
        // EAD's electrons are often hot enough to give b and y ions too.
        Activation::Ethcd | Activation::Ead => Fragmentation::Mixed,
    }
}

/// As in the flag and the psms table.
pub fn name(activation: Activation) -> &'static str {
    match activation {
        Activation::Cid => "cid",
        Activation::Hcd => "hcd",
        Activation::Etd => "etd",
        Activation::Ethcd => "ethcd",
        Activation::Ead => "ead",
    }
}

/// Undoes [`name`].
pub fn named(name: &str) -> Option<Activation> {
    let flag: ActivationFlag = clap::ValueEnum::from_str(name, true).ok()?;
    flag.given()
}

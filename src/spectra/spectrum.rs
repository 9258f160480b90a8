//! One spectrum, and what the instrument recorded about it.

use std::str::FromStr;

use super::{Acquisition, Peaks};
use crate::chem::fragments::Series;
use crate::chem::mass::Polarity;
use crate::tables::Text;

/// A spectrum's time is in minutes, though many files give seconds.
pub const SECONDS_PER_MINUTE: f64 = 60.0;

/// One scan of a run.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Spectrum {
    /// The file's name for it, such as `controllerType=0 controllerNumber=1 scan=42`.
    pub id: Text,
    /// The scan number that the file gives, or else its position in the file, from 1.
    pub scan: u32,
    /// The MS level: 1 for intact ions, 2 for the fragments of a precursor, 3 for theirs.
    pub level: u8,
    /// Retention time in minutes. Every MS1 spectrum of a [`Run`](super::Run) has one.
    pub rt: Option<f64>,
    pub polarity: Option<Polarity>,
    /// The FAIMS compensation voltage, in volts.
    pub faims_cv: Option<f32>,
    /// The ion mobility of the spectrum as a whole, in the file's unit: 1/K0 or drift time.
    pub mobility: Option<f32>,
    /// The precursor. Every MS2 spectrum of a [`Run`](super::Run) has one.
    pub selection: Option<Selection>,
    /// Further precursors, and further charges that the first may have. Mostly there are none.
    pub other_selections: Vec<Selection>,
    pub acquisition: Acquisition,
    pub peaks: Peaks,
}

/// The precursor that the instrument says it fragmented.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Selection {
    pub mz: f64,
    /// Without its sign.
    pub charge: Option<u8>,
    /// The isolation window's lower and upper bound in m/z.
    pub window: Option<(f64, f64)>,
    pub activation: Option<Activation>,
}

/// How a precursor was broken up.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Activation {
    /// By collisions, in a trap or of no stated kind.
    Cid,
    /// By collisions in a beam.
    Hcd,
    /// By the transfer or capture of an electron.
    Etd,
    /// By electron transfer, and then collisions of either kind.
    Ethcd,
    /// By free electrons of a chosen energy.
    Ead,
}

impl Selection {
    /// The main fragment ions that its activation gives.
    pub fn series(&self) -> Series {
        match self.activation {
            Some(Activation::Etd | Activation::Ethcd | Activation::Ead) => Series::Cz,
            Some(Activation::Cid | Activation::Hcd) | None => Series::By,
        }
    }
}

impl Spectrum {
    /// The retention time in minutes, or 0 if there is none.
    pub fn time(&self) -> f64 {
        self.rt.unwrap_or_default()
    }

    /// Every precursor that the file names, the first one first.
    pub fn selections(&self) -> impl Iterator<Item = Selection> {
        self.selection.iter().chain(&self.other_selections).copied()
    }

    /// Keeps each of them once.
    pub(super) fn set_selections(&mut self, selections: impl IntoIterator<Item = Selection>) {
        /// A converter that knows nothing may list every charge. More would only be damage.
        const MAX_SELECTIONS: usize = 64;
        let mut selections = selections.into_iter().take(MAX_SELECTIONS);
        self.selection = selections.next();
        for next in selections {
            if !self.selections().any(|kept| kept == next) {
                self.other_selections.push(next);
            }
        }
    }
}

/// Replaces tabs, line ends and the like by spaces, so that an id fits one cell or line.
pub fn without_control_characters(id: &str) -> String {
    id.replace(char::is_control, " ")
}

/// The number in an id's `scan=42` or `scanId=42`. MGF titles quote the id that they came from.
pub fn scan_number_in(id: &str) -> Option<u32> {
    number_in_id(id, "scan=").or_else(|| number_in_id(id, "scanId="))
}

/// The number after a key of an id, such as `function=`.
pub fn number_in_id<T: FromStr>(id: &str, key: &str) -> Option<T> {
    id.split([' ', '"'])
        .find_map(|word| word.strip_prefix(key)?.parse().ok())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_whole_word_gives_the_scan_number() {
        let thermo = "controllerType=0 controllerNumber=1 scan=42";
        assert_eq!(scan_number_in(thermo), Some(42));
        assert_eq!(scan_number_in("merged=0 frame=1 scanStart=1"), None);
    }
}

//! One spectrum, and what the instrument recorded about it.

use super::Peaks;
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
    /// The MS level: 1 for intact ions, 2 for the fragments of a precursor.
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
    /// The fragment ions that its kind of activation gives.
    pub series: Series,
}

impl Spectrum {
    /// The retention time in minutes, or 0 if there is none.
    pub fn time(&self) -> f64 {
        self.rt.unwrap_or_default()
    }
}

/// Replaces tabs, line ends and the like by spaces, so that an id fits one cell or line.
pub fn without_control_characters(id: &str) -> String {
    id.replace(char::is_control, " ")
}

/// The number in an id's `scan=42` or `scanId=42`. MGF titles quote the id that they came from.
pub fn scan_number_in(id: &str) -> Option<u32> {
    id.split([' ', '"']).find_map(|word| {
        let digits = word.strip_prefix("scan=").or(word.strip_prefix("scanId="));
        digits?.parse().ok()
    })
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

//! How a scan was taken, as far as its file says.

use std::ops::RangeInclusive;

use mzdata::meta::MassAnalyzerTerm;
use serde::{Deserialize, Serialize};

use super::limits::{MAX_COORDINATE, MIN_MZ};
use crate::tables::Text;

/// The kind of device that measured m/z, from the coarsest to the finest.
///
/// A converter may state one analyser for a whole run of a hybrid instrument, so this is a prior,
/// and the peaks have the last word.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Analyser {
    Quadrupole,
    IonTrap,
    /// The Astral analyser is one too.
    TimeOfFlight,
    /// An Orbitrap or an FT-ICR cell. Converters often call the one by the other's name.
    FourierTransform,
}

impl Analyser {
    /// From a term of the PSI-MS vocabulary, or from the broader term that it is a kind of.
    pub(super) fn of_term(term: MassAnalyzerTerm) -> Option<Self> {
        match term {
            MassAnalyzerTerm::Orbitrap
            | MassAnalyzerTerm::FourierTransformIonCyclotronResonance => {
                Some(Self::FourierTransform)
            }
            MassAnalyzerTerm::TimeOfFlight => Some(Self::TimeOfFlight),
            MassAnalyzerTerm::IonTrap => Some(Self::IonTrap),
            MassAnalyzerTerm::Quadrupole => Some(Self::Quadrupole),
            _ => term.parents().into_iter().find_map(Self::of_term),
        }
    }

    /// From a term's name, or from one of the short names that mzXML writers use.
    pub(super) fn named(name: &str) -> Option<Self> {
        let name = name.trim().to_lowercase();
        // The vocabulary used to end some names so.
        let name = name.trim_end_matches(" mass spectrometer");
        match MassAnalyzerTerm::from_name(name) {
            Some(term) => Self::of_term(term),
            None if name == "tof" => Some(Self::TimeOfFlight),
            None if name == "ft-icr" => Some(Self::FourierTransform),
            None => Self::of_filter(&name.to_uppercase()),
        }
    }

    /// From Thermo's *filter line*, which reads like `FTMS + p NSI Full ms [400.0000-1600.0000]`.
    pub(super) fn of_filter(filter: &str) -> Option<Self> {
        match filter.split_ascii_whitespace().next()? {
            "FTMS" => Some(Self::FourierTransform),
            "TOFMS" | "ASTMS" => Some(Self::TimeOfFlight),
            "ITMS" => Some(Self::IonTrap),
            "SQMS" | "TQMS" => Some(Self::Quadrupole),
            _ => None,
        }
    }

    /// As an adjective: "the ion-trap scans".
    pub fn name(self) -> &'static str {
        match self {
            Self::Quadrupole => "quadrupole",
            Self::IonTrap => "ion-trap",
            Self::TimeOfFlight => "TOF",
            Self::FourierTransform => "Orbitrap or FT-ICR",
        }
    }

    /// Whether it tells apart ions of one nominal mass.
    pub fn is_high_resolution(self) -> bool {
        self >= Self::TimeOfFlight
    }
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Acquisition {
    pub analyser: Option<Analyser>,
    /// The instrument's nominal setting.
    pub resolving_power: Option<f32>,
    /// Which of a Waters method's functions, or experiments, took the scan.
    pub function: Option<u16>,
    /// The stretches of m/z that an MS1 scan looked at, in rising order. Empty if not stated.
    pub windows: Vec<RangeInclusive<f64>>,
    /// Whether the file calls its points a profile. That is often wrong.
    pub is_flagged_profile: bool,
    /// How long ions were collected, in milliseconds.
    pub injection_time: Option<f32>,
    /// The id of the spectrum in which the precursor was seen.
    pub parent: Option<Text>,
}

impl Acquisition {
    /// Where nothing but the analyser is known.
    pub fn by(analyser: Analyser) -> Self {
        Self {
            analyser: Some(analyser),
            ..Self::default()
        }
    }

    pub(super) fn set_windows(&mut self, mut windows: Vec<RangeInclusive<f64>>) {
        windows.sort_by(|a, b| a.start().total_cmp(b.start()));
        // A spectrum that combines scans repeats their window.
        windows.dedup();
        self.windows = windows;
    }
}

/// The ranges in a filter line's brackets. Only there do the boxes of a BoxCar scan always stand.
pub fn windows_of_filter(filter: &str) -> Option<Vec<RangeInclusive<f64>>> {
    let (_, rest) = filter.rsplit_once('[')?;
    let (ranges, _) = rest.split_once(']')?;
    let window = |range: &str| {
        let (low, high) = range.split_once('-')?;
        scan_window(low.trim().parse().ok()?, high.trim().parse().ok()?)
    };
    ranges.split(',').map(window).collect()
}

/// The m/z that a filter line isolates, as in `ms2 445.12@cid35.00`, unless it has several.
pub fn precursor_of_filter(filter: &str) -> Option<f64> {
    let words = filter.split_ascii_whitespace();
    let mut isolated = words.filter_map(|word| Some(word.split_once('@')?.0));
    let first = isolated.next()?;
    let mz = first.parse().ok()?;
    (isolated.all(|other| other == first) && (MIN_MZ..MAX_COORDINATE).contains(&mz)).then_some(mz)
}

/// `None` for the empty or impossible window that some writers give when they know of none.
pub fn scan_window(low: f64, high: f64) -> Option<RangeInclusive<f64>> {
    (0.0 <= low && low < high && high < MAX_COORDINATE).then_some(low..=high)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_analyser_is_known_by_the_name_of_any_of_its_kinds() {
        for (name, expected) in [
            ("radial ejection linear ion trap", Some(Analyser::IonTrap)),
            ("Quadrupole Ion Trap", Some(Analyser::IonTrap)),
            (
                "asymmetric track lossless time-of-flight analyzer",
                Some(Analyser::TimeOfFlight),
            ),
            (
                "fourier transform ion cyclotron resonance mass spectrometer",
                Some(Analyser::FourierTransform),
            ),
            ("FTMS", Some(Analyser::FourierTransform)),
            ("magnetic sector", None),
        ] {
            assert_eq!(Analyser::named(name), expected, "{name}");
        }
    }

    #[test]
    fn a_filter_line_gives_the_analyser_the_precursor_and_every_box() {
        let boxcar = "FTMS + p NSI SIM msx ms [400.0000-416.3000, 441.2000-454.2000]";
        assert_eq!(
            Analyser::of_filter(boxcar),
            Some(Analyser::FourierTransform)
        );
        assert_eq!(
            windows_of_filter(boxcar).unwrap(),
            [400.0..=416.3, 441.2..=454.2]
        );
        let trap = "ITMS + c NSI d Full ms2 445.12@cid35.00 [110.00-905.00]";
        assert_eq!(Analyser::of_filter(trap), Some(Analyser::IonTrap));
        assert_eq!(precursor_of_filter(trap), Some(445.12));
        assert_eq!(precursor_of_filter("ms3 445.1@cid35 300.2@hcd55"), None);
        assert_eq!(windows_of_filter("FTMS [9-1]"), None);
        assert_eq!(Analyser::of_filter("+ c ESI Full ms"), None);
    }
}

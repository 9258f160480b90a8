//! What mzML says of the analyser and the scan ranges: in its terms, and in Thermo's filter line.

use std::ops::RangeInclusive;

use super::terms::{self, Term};
use crate::spectra::Analyser;
use crate::spectra::limits::MAX_COORDINATE;

pub fn analyser_of_term(term: Term) -> Option<Analyser> {
    match term {
        // Some converters name only a Q Exactive's quadrupole, and then its detector gives it away.
        terms::ORBITRAP | terms::FT_ICR | terms::INDUCTIVE_DETECTOR => {
            Some(Analyser::FourierTransform)
        }
        terms::TIME_OF_FLIGHT | terms::ASTRAL => Some(Analyser::TimeOfFlight),
        terms::ION_TRAP
        | terms::QUADRUPOLE_ION_TRAP
        | terms::LINEAR_ION_TRAP
        | terms::AXIAL_LINEAR_ION_TRAP
        | terms::RADIAL_LINEAR_ION_TRAP => Some(Analyser::IonTrap),
        terms::QUADRUPOLE => Some(Analyser::Quadrupole),
        _ => None,
    }
}

/// A filter line reads like `FTMS + p NSI Full ms [400.0000-1600.0000]`.
pub fn analyser_of_filter(filter: &str) -> Option<Analyser> {
    match filter.split_ascii_whitespace().next()? {
        "FTMS" => Some(Analyser::FourierTransform),
        "TOFMS" | "ASTMS" => Some(Analyser::TimeOfFlight),
        "ITMS" => Some(Analyser::IonTrap),
        "SQMS" | "TQMS" => Some(Analyser::Quadrupole),
        _ => None,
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

/// `None` for the empty or impossible window that some writers give when they know of none.
pub fn scan_window(low: f64, high: f64) -> Option<RangeInclusive<f64>> {
    (0.0 <= low && low < high && high < MAX_COORDINATE).then_some(low..=high)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_fourier_analyser_has_an_inductive_detector() {
        let analyser = analyser_of_term(terms::INDUCTIVE_DETECTOR);
        assert_eq!(analyser, Some(Analyser::FourierTransform));
    }

    #[test]
    fn a_filter_line_gives_the_analyser_and_every_box() {
        let boxcar = "FTMS + p NSI SIM msx ms [400.0000-416.3000, 441.2000-454.2000]";
        assert_eq!(analyser_of_filter(boxcar), Some(Analyser::FourierTransform));
        assert_eq!(
            windows_of_filter(boxcar).unwrap(),
            [400.0..=416.3, 441.2..=454.2]
        );
        let trap = "ITMS + c NSI d Full ms2 445.12@cid35.00 [110.00-905.00]";
        assert_eq!(analyser_of_filter(trap), Some(Analyser::IonTrap));
        assert_eq!(windows_of_filter("FTMS [9-1]"), None);
        assert_eq!(analyser_of_filter("+ c ESI Full ms"), None);
    }
}

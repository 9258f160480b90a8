//! Mass tolerances, as users write them: `20ppm`, `0.5Da`, `-150Da..500Da` or `auto`.

use std::fmt::{self, Display};
use std::str::FromStr;

/// A larger number in a tolerance, of either unit, is a slip.
const MAX_NUMBER: f64 = 1e4;
/// The mass in daltons at which bounds of different units are compared: that of a small peptide.
const TYPICAL_MASS: f64 = 1000.0;

/// How far a mass or an m/z may be from where it is expected.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Tolerance {
    Ppm(f64),
    Da(f64),
}

impl Tolerance {
    /// The tolerance in daltons at a mass.
    pub fn at(self, mass: f64) -> f64 {
        match self {
            Self::Ppm(ppm) => mass * ppm * 1e-6,
            Self::Da(da) => da,
        }
    }

    /// A measured tolerance, rounded so that it reads well and can be given back as a flag.
    pub fn rounded_ppm(ppm: f64) -> Self {
        Self::Ppm((ppm * 10.0).round() / 10.0)
    }

    fn negated(self) -> Self {
        match self {
            Self::Ppm(ppm) => Self::Ppm(-ppm),
            Self::Da(da) => Self::Da(-da),
        }
    }

    /// Also takes zero and negative numbers, as the bounds of a [`Window`] may be.
    fn parse_signed(text: &str) -> Result<Self, String> {
        let text = text.trim().to_lowercase();
        if let Some(ppm) = number_before("ppm", &text) {
            Ok(Self::Ppm(ppm))
        } else if let Some(da) = number_before("da", &text) {
            Ok(Self::Da(da))
        } else {
            Err("write a number up to 10000 with its unit, such as 20ppm or 0.5Da".into())
        }
    }
}

fn number_before(unit: &str, text: &str) -> Option<f64> {
    let number: f64 = text.strip_suffix(unit)?.trim().parse().ok()?;
    (number.abs() <= MAX_NUMBER).then_some(number)
}

impl FromStr for Tolerance {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let tolerance = Self::parse_signed(text)?;
        if tolerance.at(1.0) <= 0.0 {
            return Err("it must be above zero".into());
        }
        Ok(tolerance)
    }
}

impl Display for Tolerance {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Ppm(ppm) => write!(f, "{ppm}ppm"),
            Self::Da(da) => write!(f, "{da}Da"),
        }
    }
}

/// Bounds on observed minus calculated mass.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Window {
    pub low: Tolerance,
    pub high: Tolerance,
}

impl Window {
    /// As far below zero as above it.
    pub fn around(tolerance: Tolerance) -> Self {
        Self {
            low: tolerance.negated(),
            high: tolerance,
        }
    }

    /// The lowest and the highest calculated mass that an observed mass may stand for.
    pub fn calculated(self, observed: f64) -> (f64, f64) {
        (
            observed - self.high.at(observed),
            observed - self.low.at(observed),
        )
    }

    /// Whether the window already spans a wrong isotope pick.
    pub fn is_wide(self) -> bool {
        let (low, high) = self.calculated(TYPICAL_MASS);
        high - low > 1.0
    }
}

impl FromStr for Window {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let Some((low, high)) = text.split_once("..") else {
            return text.parse().map(Self::around);
        };
        let low = Tolerance::parse_signed(low)?;
        let high = Tolerance::parse_signed(high)?;
        if low.at(TYPICAL_MASS) >= high.at(TYPICAL_MASS) {
            return Err("the lower bound comes first, as in -150Da..500Da".into());
        }
        Ok(Self { low, high })
    }
}

impl Display for Window {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        if *self == Self::around(self.high) {
            self.high.fmt(f)
        } else {
            write!(f, "{}..{}", self.low, self.high)
        }
    }
}

/// A setting that is measured from the data unless it is given.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Auto<T>(pub Option<T>);

impl<T> Auto<T> {
    /// The value, unless it is left to be measured.
    pub fn given(self) -> Option<T> {
        self.0
    }
}

impl<T: FromStr<Err: Display>> FromStr for Auto<T> {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        if text.trim().eq_ignore_ascii_case("auto") {
            return Ok(Self(None));
        }
        match text.parse() {
            Ok(value) => Ok(Self(Some(value))),
            Err(error) => Err(format!("{error} (or auto)")),
        }
    }
}

impl<T: Display> serde::Serialize for Auto<T> {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match &self.0 {
            Some(value) => serializer.collect_str(value),
            None => serializer.serialize_str("auto"),
        }
    }
}

super::serde_as_text!(Tolerance);
super::serde_as_text!(Window);

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn tolerances_need_a_unit_and_a_positive_size() {
        assert_eq!("20 PPM".parse(), Ok(Tolerance::Ppm(20.0)));
        assert_eq!("0.5Da".parse(), Ok(Tolerance::Da(0.5)));
        for bad in ["20", "0ppm", "-1Da", "nanppm", "infDa", ""] {
            assert!(bad.parse::<Tolerance>().is_err(), "{bad}");
        }
    }

    #[test]
    fn a_window_bounds_observed_minus_calculated() {
        let window: Window = "-150Da..500Da".parse().unwrap();
        assert_eq!(window.calculated(1000.0), (500.0, 1150.0));
        assert_eq!(window.to_string(), "-150Da..500Da");
        assert_eq!("10ppm".parse::<Window>().unwrap().to_string(), "10ppm");
    }
}

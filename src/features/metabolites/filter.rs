//! Filters on a peak's descriptors, as users write them: `snr=10..` or `width=0.05..1`.

use std::fmt::{self, Display};
use std::ops::RangeInclusive;
use std::str::FromStr;

use super::descriptors::{BUILT_IN, CustomDescriptor, Descriptors};
use crate::error::suggestion;

/// Keeps the peaks whose descriptor lies in a range.
#[derive(Clone, Debug, PartialEq)]
pub struct Filter {
    /// The descriptor's name.
    pub name: String,
    /// A bound that was left out is infinite.
    range: RangeInclusive<f64>,
}

impl Filter {
    pub fn new(name: &str, range: RangeInclusive<f64>) -> Self {
        Self {
            name: name.into(),
            range,
        }
    }

    /// Refuses a name that is neither built in nor among `custom`.
    pub fn check_name(&self, custom: &[CustomDescriptor]) -> Result<(), String> {
        let mut known = BUILT_IN.to_vec();
        known.extend(custom.iter().map(|descriptor| descriptor.name.as_str()));
        if known.contains(&self.name.as_str()) {
            return Ok(());
        }
        let hint = suggestion(&self.name, known.iter().copied());
        Err(format!("unknown descriptor. {hint}"))
    }

    pub(super) fn passes(&self, descriptors: &Descriptors, custom: &[CustomDescriptor]) -> bool {
        let value = descriptors.get(&self.name, custom);
        value.is_some_and(|value| self.range.contains(&value))
    }

    /// Reads `NAME=MIN..MAX`, whatever the name.
    fn parse(text: &str) -> Option<Self> {
        let (name, range) = text.split_once('=')?;
        let (low, high) = range.split_once("..")?;
        let range = parse_bound(low, f64::NEG_INFINITY)?..=parse_bound(high, f64::INFINITY)?;
        if range.is_empty() {
            return None;
        }
        Some(Self::new(name.trim(), range))
    }
}

fn parse_bound(text: &str, if_left_out: f64) -> Option<f64> {
    match text.trim() {
        "" => Some(if_left_out),
        number => number.parse().ok(),
    }
}

impl FromStr for Filter {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let filter = Self::parse(text)
            .ok_or("write it as NAME=MIN..MAX; either bound may be left out, as in snr=10..")?;
        filter.check_name(&[])?;
        Ok(filter)
    }
}

impl Display for Filter {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let low = format_bound(*self.range.start());
        let high = format_bound(*self.range.end());
        write!(f, "{}={low}..{high}", self.name)
    }
}

fn format_bound(bound: f64) -> String {
    if bound.is_finite() {
        bound.to_string()
    } else {
        String::new()
    }
}

crate::chem::serde_as_text!(Filter);

#[cfg(test)]
mod tests {
    use super::*;
    use crate::features::metabolites::descriptors::tests::gaussian;

    #[test]
    fn a_peak_passes_only_inside_the_range() {
        let peak = gaussian();
        let passes = |text: &str| text.parse::<Filter>().unwrap().passes(&peak, &[]);
        assert!(passes("snr=99..101"));
        assert!(passes("snr=99.."));
        assert!(!passes("snr=..99"));
        assert!(!passes("snr=101.."));
    }

    #[test]
    fn a_filter_is_written_as_it_is_read() {
        for text in ["snr=10..", "rt=..2.5", "width=0.05..1"] {
            assert_eq!(text.parse::<Filter>().unwrap().to_string(), text);
        }
    }

    #[test]
    fn a_malformed_or_empty_range_is_refused() {
        for text in ["snr", "snr=5", "snr=a..", "snr=2..1", "snr=nan.."] {
            assert!(text.parse::<Filter>().is_err(), "{text}");
        }
    }

    #[test]
    fn a_misspelt_descriptor_gets_a_suggestion() {
        let message = "hieght=1..".parse::<Filter>().unwrap_err();
        assert!(message.contains("`height`"), "{message}");
    }
}

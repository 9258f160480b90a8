//! How each type of value is spelt in a cell: one way when written, and other programs' ways too
//! when read.

mod decimal;

use std::sync::Arc;

use crate::chem::mass::Polarity;

/// Text that many rows can share.
pub type Text = Arc<str>;

/// No mass or time comes near this, and arithmetic on anything below it cannot overflow.
const MAX_F64: f64 = 1e9;

/// What R, pandas and spreadsheets write for a missing value.
const MISSING: [&str; 6] = ["NA", "NaN", "#N/A", "N/A", "null", "None"];
/// In front of a cell, it tells a spreadsheet that the rest is plain text.
const FORMULA_GUARD: char = '\'';

/// What a cell holds, in the terms of a format that has types.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Kind {
    Text,
    Whole,
    Decimal,
    Truth,
}

/// A type that can stand in a cell.
pub trait Cell: Sized {
    /// What a reader expected, for its error message.
    const EXPECTED: &str;
    /// Whether a comma in the cell may be a decimal mark.
    const DECIMAL: bool = false;
    const KIND: Kind = Kind::Text;

    /// `text` has lost its quotes and the spaces around it.
    fn parse(text: &str) -> Option<Self>;

    /// Like [`Self::parse`], but may share the text `above` it in its column, or else replace that.
    #[inline]
    fn parse_under(text: &str, _above: &mut Option<Text>) -> Option<Self> {
        Self::parse(text)
    }

    /// Appends the value to `out`, without quotes.
    fn write(&self, out: &mut Vec<u8>);
}

impl Cell for f64 {
    const EXPECTED: &str = "a number below a billion";
    const DECIMAL: bool = true;
    const KIND: Kind = Kind::Decimal;

    #[inline]
    fn parse(text: &str) -> Option<Self> {
        let number = decimal::parse_f64(text)?;
        (number.abs() < MAX_F64).then_some(number)
    }

    fn write(&self, out: &mut Vec<u8>) {
        decimal::write_f64(*self, out);
    }
}

impl Cell for f32 {
    const EXPECTED: &str = "a number";
    const DECIMAL: bool = true;
    const KIND: Kind = Kind::Decimal;

    #[inline]
    fn parse(text: &str) -> Option<Self> {
        let number = decimal::parse_f32(text)?;
        number.is_finite().then_some(number)
    }

    fn write(&self, out: &mut Vec<u8>) {
        decimal::write_f32(*self, out);
    }
}

macro_rules! whole_number_cell {
    ($type:ty, $expected:literal) => {
        impl Cell for $type {
            const EXPECTED: &str = $expected;
            const DECIMAL: bool = true;
            const KIND: Kind = Kind::Whole;

            fn parse(text: &str) -> Option<Self> {
                if let Ok(whole) = text.parse() {
                    return Some(whole);
                }
                // pandas writes `2.0` in a column with gaps, and R writes `1e+05`.
                let number: f64 = text.parse().ok()?;
                let whole = number as $type;
                (f64::from(whole) == number).then_some(whole)
            }

            fn write(&self, out: &mut Vec<u8>) {
                out.extend_from_slice(itoa::Buffer::new().format(*self).as_bytes());
            }
        }
    };
}
whole_number_cell!(u8, "a whole number from 0 to 255");
whole_number_cell!(i8, "a small whole number");
whole_number_cell!(u32, "a whole number, 0 or more");

impl Cell for bool {
    const EXPECTED: &str = "true or false";
    const KIND: Kind = Kind::Truth;

    fn parse(text: &str) -> Option<Self> {
        if is_one_of(text, &["true", "t", "1", "yes"]) {
            Some(true)
        } else if is_one_of(text, &["false", "f", "0", "no"]) {
            Some(false)
        } else {
            None
        }
    }

    fn write(&self, out: &mut Vec<u8>) {
        out.extend_from_slice(if *self { b"true" } else { b"false" });
    }
}

impl Cell for Polarity {
    const EXPECTED: &str = "+ or -";

    fn parse(text: &str) -> Option<Self> {
        let text = text.strip_prefix(FORMULA_GUARD).unwrap_or(text);
        if is_one_of(text, &["+", "pos", "positive", "1", "+1"]) {
            Some(Self::Positive)
        } else if is_one_of(text, &["-", "\u{2212}", "neg", "negative", "-1"]) {
            Some(Self::Negative)
        } else {
            None
        }
    }

    fn write(&self, out: &mut Vec<u8>) {
        out.push(self.sign() as u8);
    }
}

/// Text that a spreadsheet would run as a formula is written behind an apostrophe.
impl Cell for Text {
    const EXPECTED: &str = "some text";

    fn parse(text: &str) -> Option<Self> {
        if text.is_empty() {
            return None;
        }
        match text.strip_prefix(FORMULA_GUARD) {
            Some(guarded) if looks_like_formula(guarded) => Some(guarded.into()),
            _ => Some(text.into()),
        }
    }

    fn parse_under(text: &str, above: &mut Option<Text>) -> Option<Self> {
        if above.as_deref() != Some(text) || text.starts_with(FORMULA_GUARD) {
            *above = Self::parse(text);
        }
        above.clone()
    }

    fn write(&self, out: &mut Vec<u8>) {
        if looks_like_formula(self) {
            out.push(FORMULA_GUARD as u8);
        }
        // A line break or tab would split the row for tools that know no quoting.
        let printable = |byte: u8| if byte.is_ascii_control() { b' ' } else { byte };
        out.extend(self.bytes().map(printable));
    }
}

/// Apostrophes in front are looked past, so that text which starts with one comes back unchanged.
fn looks_like_formula(text: &str) -> bool {
    text.trim_start_matches(|c: char| c == FORMULA_GUARD || c <= ' ')
        .starts_with(['=', '+', '-', '@'])
}

/// A missing value is written as an empty cell.
impl<T: Cell> Cell for Option<T> {
    const EXPECTED: &str = T::EXPECTED;
    const DECIMAL: bool = T::DECIMAL;
    const KIND: Kind = T::KIND;

    fn parse(text: &str) -> Option<Self> {
        Self::parse_under(text, &mut None)
    }

    #[inline]
    fn parse_under(text: &str, above: &mut Option<Text>) -> Option<Self> {
        if text.is_empty() {
            return Some(None);
        }
        // The value comes first: as text, `NA` is a name like any other.
        match T::parse_under(text, above) {
            Some(value) => Some(Some(value)),
            None if is_one_of(text, &MISSING) => Some(None),
            None => None,
        }
    }

    fn write(&self, out: &mut Vec<u8>) {
        if let Some(value) = self {
            value.write(out);
        }
    }
}

/// In any letter case.
fn is_one_of(text: &str, words: &[&str]) -> bool {
    words.iter().any(|word| word.eq_ignore_ascii_case(text))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numeric::random::Random;

    fn written(value: &impl Cell) -> String {
        let mut out = Vec::new();
        value.write(&mut out);
        String::from_utf8(out).unwrap()
    }

    #[test]
    fn numbers_survive_a_table() {
        let mut random = Random::new(0);
        for _ in 0..20_000 {
            let double = random.normal() * 10f64.powf(random.between(-8.0, 6.0));
            let single = double as f32;
            assert!((f64::parse(&written(&double)).unwrap() - double).abs() < 0.501e-6);
            assert_eq!(f32::parse(&written(&single)), Some(single));
        }
        assert_eq!(written(&500.0203f64), "500.0203");
    }

    #[test]
    fn formulas_are_defused_and_come_back() {
        for (text, cell) in [
            ("=1+1", "'=1+1"),
            ("@x", "'@x"),
            ("'-a", "''-a"),
            ("'a", "'a"),
            ("a=b", "a=b"),
        ] {
            assert_eq!(written(&Text::from(text)), cell);
            assert_eq!(Text::parse(cell).as_deref(), Some(text));
        }
    }

    #[test]
    fn other_programs_spellings_are_understood() {
        assert_eq!(u32::parse("1e+05"), Some(100_000));
        assert_eq!(u8::parse("2.5"), None);
        assert_eq!(<Option<u8>>::parse("NA"), Some(None));
        assert_eq!(bool::parse("TRUE"), Some(true));
        assert_eq!(f64::parse("NaN"), None);
    }
}

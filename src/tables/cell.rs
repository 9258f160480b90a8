//! How each type of value stands in a cell.

use std::sync::Arc;

use crate::chem::mass::Polarity;

/// Text that many rows can share.
pub type Text = Arc<str>;

/// An `f64` is written with six decimals: a hundredth of a ppm at m/z 100.
const SCALE: f64 = 1e6;
/// No mass or time comes near this, and arithmetic on anything below it cannot overflow.
const MAX_F64: f64 = 1e9;

pub trait Cell: Sized {
    /// What a reader expected, for its error message.
    const EXPECTED: &str;
    /// Whether a comma in the cell may be a decimal mark.
    const DECIMAL: bool = false;

    fn parse(text: &str) -> Option<Self>;
    fn write(&self, out: &mut Vec<u8>);
}

impl Cell for f64 {
    const EXPECTED: &str = "a number below a billion";
    const DECIMAL: bool = true;

    fn parse(text: &str) -> Option<Self> {
        text.parse()
            .ok()
            .filter(|number: &f64| number.abs() < MAX_F64)
    }

    fn write(&self, out: &mut Vec<u8>) {
        let scaled = (self * SCALE).round() as i64;
        if scaled < 0 {
            out.push(b'-');
        }
        let (whole, fraction) = (
            scaled.unsigned_abs() / SCALE as u64,
            scaled.unsigned_abs() % SCALE as u64,
        );
        out.extend_from_slice(itoa::Buffer::new().format(whole).as_bytes());
        if fraction > 0 {
            out.push(b'.');
            // The leading 1 keeps the zeros after the point.
            out.extend_from_slice(
                itoa::Buffer::new().format(SCALE as u64 + fraction)[1..]
                    .trim_end_matches('0')
                    .as_bytes(),
            );
        }
    }
}

/// An `f32` is written with the fewest digits that read back as the same value.
impl Cell for f32 {
    const EXPECTED: &str = "a number";
    const DECIMAL: bool = true;

    fn parse(text: &str) -> Option<Self> {
        text.parse().ok().filter(|number: &f32| number.is_finite())
    }

    fn write(&self, out: &mut Vec<u8>) {
        let mut buffer = ryu::Buffer::new();
        let text = buffer.format(self + 0.0);
        out.extend_from_slice(text.strip_suffix(".0").unwrap_or(text).as_bytes());
    }
}

macro_rules! whole_cells {
    ($($type:ty: $expected:literal),*) => {$(
        impl Cell for $type {
            const EXPECTED: &str = $expected;
            const DECIMAL: bool = true;

            /// pandas writes `2.0` in a column with gaps, and R writes `1e+05`.
            fn parse(text: &str) -> Option<Self> {
                let whole = || text.parse().ok().filter(|&number: &f64| number == f64::from(number as $type));
                text.parse().ok().or_else(|| whole().map(|number| number as $type))
            }

            fn write(&self, out: &mut Vec<u8>) {
                out.extend_from_slice(itoa::Buffer::new().format(*self).as_bytes());
            }
        }
    )*};
}
whole_cells!(u8: "a whole number from 0 to 255", i8: "a small whole number", u32: "a whole number, 0 or more");

impl Cell for bool {
    const EXPECTED: &str = "true or false";

    fn parse(text: &str) -> Option<Self> {
        one_of(text, &["true", "t", "1", "yes"], true)
            .or_else(|| one_of(text, &["false", "f", "0", "no"], false))
    }

    fn write(&self, out: &mut Vec<u8>) {
        out.extend_from_slice(if *self { b"true" } else { b"false" });
    }
}

impl Cell for Polarity {
    const EXPECTED: &str = "+ or -";

    fn parse(text: &str) -> Option<Self> {
        let text = text.strip_prefix('\'').unwrap_or(text);
        one_of(text, &["+", "pos", "positive", "1", "+1"], Self::Positive).or_else(|| {
            one_of(
                text,
                &["-", "\u{2212}", "neg", "negative", "-1"],
                Self::Negative,
            )
        })
    }

    fn write(&self, out: &mut Vec<u8>) {
        out.push(self.sign() as u8);
    }
}

fn one_of<T>(text: &str, words: &[&str], value: T) -> Option<T> {
    words
        .iter()
        .any(|word| word.eq_ignore_ascii_case(text))
        .then_some(value)
}

/// Text that a spreadsheet would run as a formula is written behind an apostrophe.
impl Cell for Text {
    const EXPECTED: &str = "some text";

    fn parse(text: &str) -> Option<Self> {
        (!text.is_empty()).then(|| {
            text.strip_prefix('\'')
                .filter(|rest| needs_guard(rest))
                .unwrap_or(text)
                .into()
        })
    }

    fn write(&self, out: &mut Vec<u8>) {
        if needs_guard(self) {
            out.push(b'\'');
        }
        // A line break or tab would split the row for tools that know no quoting.
        out.extend(
            self.bytes()
                .map(|byte| if byte.is_ascii_control() { b' ' } else { byte }),
        );
    }
}

fn needs_guard(text: &str) -> bool {
    text.trim_start_matches(|c: char| c == '\'' || c <= ' ')
        .starts_with(['=', '+', '-', '@'])
}

impl<T: Cell> Cell for Option<T> {
    const EXPECTED: &str = T::EXPECTED;
    const DECIMAL: bool = T::DECIMAL;

    fn parse(text: &str) -> Option<Self> {
        if text.is_empty() {
            return Some(None);
        }
        T::parse(text)
            .map(Some)
            .or_else(|| one_of(text, &["NA", "NaN", "#N/A", "N/A", "null", "None"], None))
    }

    fn write(&self, out: &mut Vec<u8>) {
        self.iter().for_each(|value| value.write(out));
    }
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
            let wide = random.normal() * 10f64.powf(random.between(-8.0, 6.0));
            let narrow = wide as f32;
            assert!((f64::parse(&written(&wide)).unwrap() - wide).abs() < 0.501e-6);
            assert_eq!(f32::parse(&written(&narrow)), Some(narrow));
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

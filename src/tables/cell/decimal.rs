//! Quick ways to and from the plain decimals that fill our own tables, such as `-12.5`.
//!
//! Parsing gives the same values as the standard library, which takes over from any other spelling.

/// A whole number of so many digits is exact as an `f64`, and so is ten to that power.
const MAX_DIGITS: usize = 15;
const POWERS_OF_TEN: [f64; MAX_DIGITS + 1] = [
    1e0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15,
];
/// An `f64` is written with six decimals: a hundredth of a ppm at m/z 100.
const DECIMALS: usize = 6;
const MILLIONTHS: u64 = 1_000_000;

#[inline]
pub fn parse_f64(text: &str) -> Option<f64> {
    parse_plain(text).or_else(|| text.parse().ok())
}

#[inline]
pub fn parse_f32(text: &str) -> Option<f32> {
    match parse_plain(text) {
        Some(number) if !is_halfway_between_f32s(number) => Some(number as f32),
        _ => text.parse().ok(),
    }
}

/// One division of two exact numbers rounds once, and so correctly.
#[inline]
fn parse_plain(text: &str) -> Option<f64> {
    let unsigned = text.strip_prefix('-').unwrap_or(text).as_bytes();
    if unsigned.len() > MAX_DIGITS {
        return None;
    }
    let mut digits = 0;
    let decimals = match take_digits(unsigned, &mut digits) {
        rest if rest.len() == unsigned.len() => return None,
        [] => 0,
        [b'.', fraction @ ..] if take_digits(fraction, &mut digits).is_empty() => fraction.len(),
        _ => return None,
    };
    let size = digits as f64 / POWERS_OF_TEN[decimals];
    let is_negative = unsigned.len() < text.len();
    Some(if is_negative { -size } else { size })
}

/// Appends the leading digits to `number`, and returns what follows them.
#[inline]
fn take_digits<'a>(mut bytes: &'a [u8], number: &mut i64) -> &'a [u8] {
    while let [digit @ b'0'..=b'9', rest @ ..] = bytes {
        *number = 10 * *number + i64::from(digit - b'0');
        bytes = rest;
    }
    bytes
}

/// Only such a number can end at another `f32` for having been rounded to an `f64` first.
fn is_halfway_between_f32s(number: f64) -> bool {
    const LOST_BITS: u32 = f64::MANTISSA_DIGITS - f32::MANTISSA_DIGITS;
    number.to_bits() % (1 << LOST_BITS) == 1 << (LOST_BITS - 1)
}

/// Rounds to six decimals, and leaves out the zeros at their end.
pub fn write_f64(number: f64, out: &mut Vec<u8>) {
    let millionths = (number * MILLIONTHS as f64).round() as i64;
    if millionths < 0 {
        out.push(b'-');
    }
    let whole = millionths.unsigned_abs() / MILLIONTHS;
    let fraction = (millionths.unsigned_abs() % MILLIONTHS) as u32;
    out.extend_from_slice(itoa::Buffer::new().format(whole).as_bytes());
    if fraction > 0 {
        let digits: [u8; DECIMALS] =
            [100_000, 10_000, 1000, 100, 10, 1].map(|unit| b'0' + (fraction / unit % 10) as u8);
        let zeros = digits.iter().rev().take_while(|&&digit| digit == b'0');
        out.push(b'.');
        out.extend_from_slice(&digits);
        out.truncate(out.len() - zeros.count());
    }
}

/// Writes the fewest digits that read back as the same value.
pub fn write_f32(number: f32, out: &mut Vec<u8>) {
    /// From here on a number has a positive exponent, which zmij signs and our tables do not.
    const FIRST_WITH_EXPONENT: f32 = 1e13;

    let mut buffer = zmij::Buffer::new();
    // Adding zero turns -0 into 0.
    let text = buffer.format(number + 0.0);
    if number.abs() >= FIRST_WITH_EXPONENT {
        out.extend(text.bytes().filter(|&byte| byte != b'+'));
    } else {
        out.extend_from_slice(text.strip_suffix(".0").unwrap_or(text).as_bytes());
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numeric::random::Random;

    fn assert_parsed_as_by_the_standard_library(text: &str) {
        let double = text.parse().ok().map(f64::to_bits);
        let single = text.parse().ok().map(f32::to_bits);
        assert_eq!(parse_f64(text).map(f64::to_bits), double, "{text}");
        assert_eq!(parse_f32(text).map(f32::to_bits), single, "{text}");
    }

    #[test]
    fn any_spelling_is_parsed_as_by_the_standard_library() {
        let mut random = Random::new(0);
        let letters = b"01234567890123456789..-+e";
        for _ in 0..100_000 {
            let text: String = (0..random.below(19))
                .map(|_| char::from(letters[random.below(letters.len())]))
                .collect();
            assert_parsed_as_by_the_standard_library(&text);
        }
    }

    #[test]
    fn numbers_near_the_middle_of_two_singles_are_rounded_once() {
        let mut random = Random::new(1);
        for _ in 0..50_000 {
            let below = random.between(1.0, 10.0) as f32;
            let middle = f64::from(below).midpoint(below.next_up().into());
            assert_parsed_as_by_the_standard_library(&format!("{middle:.13}"));
        }
    }

    #[test]
    fn very_large_and_small_singles_keep_their_spelling() {
        for text in ["1e13", "-1.5e20", "9999999000000", "0.000001", "1e-7"] {
            let mut out = Vec::new();
            write_f32(text.parse().unwrap(), &mut out);
            assert_eq!(out, text.as_bytes());
        }
    }
}

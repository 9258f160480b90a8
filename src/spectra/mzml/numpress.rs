//! MS-Numpress: Teleman et al., Mol Cell Proteomics 13:1537 (2014).
//!
//! Two of its three schemes store 32-bit integers as runs of *nibbles*, or half bytes. An integer's
//! first nibble is its *header*. Up to 8, that counts the leading nibbles of zeros that are left
//! out. Above 8, its excess counts leading nibbles of ones, as a negative number has them. The
//! remaining nibbles follow, least significant first.

const NIBBLE_BITS: u32 = 4;
const NIBBLE_MASK: u8 = 0xf;
const NIBBLES_PER_INTEGER: u32 = 8;

/// A scheme of compression.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Numpress {
    /// For m/z. After a scale and two values in fixed point, each value is stored as its
    /// *residual*: its distance from the line through the two before it.
    Linear,
    /// For counts, which are rounded to whole numbers.
    Integer,
    /// For intensities. After a scale, each is ln(1 + value) in 16 bits of fixed point.
    Logged,
}

/// `None` for damaged data, or more than `limit` integers.
pub fn decode(scheme: Numpress, bytes: &[u8], limit: usize) -> Option<Vec<f64>> {
    match scheme {
        Numpress::Linear => decode_linear(bytes, limit),
        Numpress::Integer => {
            let integers = decode_integers(bytes, limit)?;
            Some(integers.into_iter().map(f64::from).collect())
        }
        Numpress::Logged => decode_logged(bytes),
    }
}

fn decode_linear(bytes: &[u8], limit: usize) -> Option<Vec<f64>> {
    let (scale, bytes) = split_off_scale(bytes)?;
    let (first_two, residuals) = bytes.split_at(bytes.len().min(2 * size_of::<u32>()));
    let mut fixed_point: Vec<i64> = whole_words(first_two)?
        .iter()
        .map(|&word| u32::from_le_bytes(word).into())
        .collect();
    for residual in decode_integers(residuals, limit)? {
        let &[second_last, last] = fixed_point.last_chunk()?;
        // Damaged data may overflow.
        let predicted = last.wrapping_mul(2).wrapping_sub(second_last);
        fixed_point.push(predicted.wrapping_add(i64::from(residual as i32)));
    }
    let values = fixed_point.into_iter().map(|value| value as f64 / scale);
    Some(values.collect())
}

fn decode_logged(bytes: &[u8]) -> Option<Vec<f64>> {
    let (scale, bytes) = split_off_scale(bytes)?;
    let values = whole_words(bytes)?.iter().map(|&word| {
        let logarithm = f64::from(u16::from_le_bytes(word)) / scale;
        logarithm.exp() - 1.0
    });
    Some(values.collect())
}

/// The factor from a value to its fixed-point form, and the bytes after it.
fn split_off_scale(bytes: &[u8]) -> Option<(f64, &[u8])> {
    let (scale, rest) = bytes.split_first_chunk()?;
    Some((f64::from_be_bytes(*scale), rest))
}

/// The bytes in words of `N`, unless some are left over.
fn whole_words<const N: usize>(bytes: &[u8]) -> Option<&[[u8; N]]> {
    match bytes.as_chunks() {
        (words, []) => Some(words),
        _ => None,
    }
}

fn decode_integers(bytes: &[u8], limit: usize) -> Option<Vec<u32>> {
    let mut nibbles = bytes
        .iter()
        .flat_map(|byte| [byte >> NIBBLE_BITS, byte & NIBBLE_MASK])
        .map(u32::from)
        .peekable();
    let mut integers = Vec::new();
    while let Some(header) = nibbles.next() {
        let is_padding = header == 0 && nibbles.peek().is_none();
        if is_padding {
            break;
        }
        let leads_with_ones = header > NIBBLES_PER_INTEGER;
        let left_out = if leads_with_ones {
            header - NIBBLES_PER_INTEGER
        } else {
            header
        };
        let stored = NIBBLES_PER_INTEGER - left_out;
        let mut integer = 0;
        if leads_with_ones {
            integer = u32::MAX << (NIBBLE_BITS * stored);
        }
        for place in 0..stored {
            integer |= nibbles.next()? << (NIBBLE_BITS * place);
        }
        integers.push(integer);
        if integers.len() > limit {
            return None;
        }
    }
    Some(integers)
}

/// Encodes values by [`Numpress::Linear`], as finely as it can hold them.
pub fn encode_linear(values: &[f64]) -> Vec<u8> {
    let scale = largest_scale(values);
    let fixed_point: Vec<i64> = values
        .iter()
        .map(|value| (value * scale).round() as i64)
        .collect();

    let mut bytes = scale.to_be_bytes().to_vec();
    for &value in fixed_point.iter().take(2) {
        bytes.extend((value as u32).to_le_bytes());
    }
    let mut nibbles = Vec::new();
    for three in fixed_point.windows(3) {
        let residual = three[2] - 2 * three[1] + three[0];
        encode_integer(residual as u32, &mut nibbles);
    }
    bytes.extend(nibbles.chunks(2).map(|pair| {
        let low_or_padding = pair.get(1).unwrap_or(&0);
        pair[0] << NIBBLE_BITS | low_or_padding
    }));
    bytes
}

/// The largest scale at which the first two values and every residual fit an `i32`.
fn largest_scale(values: &[f64]) -> f64 {
    let first_two = values.iter().take(2).copied();
    // Adding 1 leaves room for rounding.
    let residuals = values
        .windows(3)
        .map(|three| (three[2] - 2.0 * three[1] + three[0]).abs() + 1.0);
    let largest = first_two.chain(residuals).fold(1.0, f64::max);
    (f64::from(i32::MAX) / largest).floor()
}

fn encode_integer(integer: u32, nibbles: &mut Vec<u8>) {
    // A header ends at 15, so it can count only seven nibbles of ones.
    let ones = (integer.leading_ones() / NIBBLE_BITS).min(NIBBLES_PER_INTEGER - 1);
    let zeros = integer.leading_zeros() / NIBBLE_BITS;
    let header = if ones > 0 {
        NIBBLES_PER_INTEGER + ones
    } else {
        zeros
    };
    nibbles.push(header as u8);
    let stored = NIBBLES_PER_INTEGER - ones.max(zeros);
    nibbles.extend((0..stored).map(|place| (integer >> (NIBBLE_BITS * place)) as u8 & NIBBLE_MASK));
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numeric::random::Random;

    const LIMIT: usize = 100;

    #[test]
    fn linear_prediction_round_trips() {
        let mut random = Random::new(4);
        for length in 0..60 {
            let mut values: Vec<f64> = (0..length).map(|_| random.between(100.0, 2000.0)).collect();
            values.sort_by(f64::total_cmp);
            let decoded = decode(Numpress::Linear, &encode_linear(&values), LIMIT).unwrap();
            assert_eq!(decoded.len(), length);
            for (decoded, value) in decoded.iter().zip(values) {
                assert!((decoded - value).abs() < 1e-6);
            }
        }
    }

    #[test]
    fn integers_have_their_known_values() {
        // In nibbles, 0 is 8; 23 is 6 7 1; 2 is 7 2; and 1 is 7 1.
        let values = decode(Numpress::Integer, &[0x86, 0x71, 0x72, 0x71], LIMIT);
        assert_eq!(values.unwrap(), [0.0, 23.0, 2.0, 1.0]);
    }

    #[test]
    fn padding_is_ignored_and_a_missing_nibble_is_not() {
        let padded = decode(Numpress::Integer, &[0x67, 0x10], LIMIT);
        assert_eq!(padded.unwrap(), [23.0]);
        assert_eq!(decode(Numpress::Integer, &[0x67], LIMIT), None);
    }

    #[test]
    fn a_logarithm_has_its_known_value() {
        let scale = 1000f64.to_be_bytes();
        let bytes = [&scale[..], &2000u16.to_le_bytes()].concat();
        let values = decode(Numpress::Logged, &bytes, LIMIT);
        assert_eq!(values.unwrap(), [2f64.exp() - 1.0]);
    }
}

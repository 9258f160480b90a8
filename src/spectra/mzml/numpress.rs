//! MS-Numpress: Teleman et al., Mol Cell Proteomics 13:1537 (2014).
//!
//! An integer is a run of half bytes. The first counts the leading zero half bytes (or, above 8,
//! the leading ones) that are left out; the others follow, least significant first.

use super::binary::Numpress;

/// `None` for damaged data, or more than `most` values.
pub fn decode(kind: Numpress, bytes: &[u8], most: usize) -> Option<Vec<f64>> {
    if kind == Numpress::Integer {
        return Some(integers(bytes, most)?.into_iter().map(f64::from).collect());
    }
    let (scale, bytes) = bytes.split_first_chunk()?;
    let scale = f64::from_be_bytes(*scale);
    if kind == Numpress::Logged {
        let (words, []) = bytes.as_chunks() else {
            return None;
        };
        return Some(
            words
                .iter()
                .map(|&word| (f64::from(u16::from_le_bytes(word)) / scale).exp() - 1.0)
                .collect(),
        );
    }
    let (first_two, residuals) = bytes.split_at(bytes.len().min(8));
    let (words, []) = first_two.as_chunks() else {
        return None;
    };
    let mut fixed: Vec<i64> = words
        .iter()
        .map(|&word| u32::from_le_bytes(word).into())
        .collect();
    for residual in integers(residuals, most)? {
        let &[before, last] = fixed.last_chunk()?;
        fixed.push(
            last.wrapping_mul(2)
                .wrapping_sub(before)
                .wrapping_add((residual as i32).into()),
        );
    }
    Some(
        fixed
            .into_iter()
            .map(|value| value as f64 / scale)
            .collect(),
    )
}

fn integers(bytes: &[u8], most: usize) -> Option<Vec<u32>> {
    let mut halves = bytes
        .iter()
        .flat_map(|byte| [byte >> 4, byte & 15])
        .map(u32::from)
        .peekable();
    let mut values = Vec::new();
    while let Some(head) = halves.next() {
        if head == 0 && halves.peek().is_none() {
            break; // Padding.
        }
        let stored = if head <= 8 { 8 - head } else { 16 - head };
        let mut value = if head <= 8 {
            0
        } else {
            u32::MAX << (4 * stored)
        };
        for place in 0..stored {
            value |= halves.next()? << (4 * place);
        }
        values.push(value);
        if values.len() > most {
            return None;
        }
    }
    Some(values)
}

/// Each value is stored as its distance from the line through the two before it.
pub fn encode_linear(values: &[f64]) -> Vec<u8> {
    let residuals = values
        .windows(3)
        .map(|three| (three[2] - 2.0 * three[1] + three[0]).abs() + 1.0);
    let largest = values
        .iter()
        .take(2)
        .copied()
        .chain(residuals)
        .fold(1.0, f64::max);
    let scale = (f64::from(i32::MAX) / largest).floor();
    let fixed: Vec<i64> = values
        .iter()
        .map(|value| (value * scale).round() as i64)
        .collect();
    let mut bytes = scale.to_be_bytes().to_vec();
    bytes.extend(
        fixed
            .iter()
            .take(2)
            .flat_map(|&value| (value as u32).to_le_bytes()),
    );
    let mut halves = Vec::new();
    for residual in fixed
        .windows(3)
        .map(|three| (three[2] - 2 * three[1] + three[0]) as u32)
    {
        let ones = (residual.leading_ones() / 4).min(7);
        let left_out = ones.max(residual.leading_zeros() / 4);
        halves.push(if ones > 0 { left_out + 8 } else { left_out } as u8);
        halves.extend((0..8 - left_out).map(|place| (residual >> (4 * place) & 15) as u8));
    }
    bytes.extend(
        halves
            .chunks(2)
            .map(|pair| pair[0] << 4 | pair.get(1).unwrap_or(&0)),
    );
    bytes
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numeric::random::Random;

    #[test]
    fn linear_prediction_round_trips() {
        let mut random = Random::new(4);
        for length in 0..60 {
            let mut values: Vec<f64> = (0..length).map(|_| random.between(100.0, 2000.0)).collect();
            values.sort_by(f64::total_cmp);
            let decoded = decode(Numpress::Linear, &encode_linear(&values), 100).unwrap();
            assert_eq!(decoded.len(), length);
            assert!(
                decoded
                    .iter()
                    .zip(&values)
                    .all(|(a, b)| (a - b).abs() < 1e-6)
            );
        }
    }

    #[test]
    fn integers_and_logarithms_have_their_known_values() {
        // 0 is 8; 23 is 6 7 1; then 2 is 7 2; and 1 is 7 1.
        assert_eq!(
            decode(Numpress::Integer, &[0x86, 0x71, 0x72, 0x71], 9).unwrap(),
            [0.0, 23.0, 2.0, 1.0]
        );
        assert_eq!(decode(Numpress::Integer, &[0x67, 0x10], 9).unwrap(), [23.0]);
        assert_eq!(decode(Numpress::Integer, &[0x67], 9), None);
        let logged = [&1000f64.to_be_bytes()[..], &2000u16.to_le_bytes()].concat();
        assert_eq!(
            decode(Numpress::Logged, &logged, 9).unwrap(),
            [2f64.exp() - 1.0]
        );
    }
}

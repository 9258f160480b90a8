//! Ways to arrange an array's bytes so that zstd packs them better.
//!
//! *Shuffled*, the first bytes of all values come first, then all second bytes, and so on. A
//! *dictionary* is the offset of its indices and the number of its entries, in eight bytes each;
//! then the distinct values, sorted and shuffled; and then each value's index among them, shuffled,
//! in the fewest of 1, 2 or 4 bytes. The vocabulary leaves that layout open, and it is mzdata's.

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Arrangement {
    Shuffled,
    Dictionary,
}

const HEADER_BYTES: usize = 2 * size_of::<u64>();

impl Arrangement {
    /// The plain bytes of at most `limit` values of `width` bytes each. `None` if they are not
    /// arranged so.
    pub fn undo(self, bytes: &[u8], width: usize, limit: usize) -> Option<Vec<u8>> {
        match self {
            Self::Shuffled => unshuffle(bytes, width),
            Self::Dictionary => look_up(bytes, width, limit),
        }
    }

    pub fn apply(self, bytes: &[u8], width: usize) -> Vec<u8> {
        match self {
            Self::Shuffled => shuffle(bytes, width),
            Self::Dictionary => dictionary(bytes, width),
        }
    }
}

fn shuffle(bytes: &[u8], width: usize) -> Vec<u8> {
    let plane = |place| bytes.iter().skip(place).step_by(width);
    (0..width).flat_map(plane).copied().collect()
}

fn unshuffle(bytes: &[u8], width: usize) -> Option<Vec<u8>> {
    if !bytes.len().is_multiple_of(width) {
        return None;
    }
    let mut plain = vec![0; bytes.len()];
    let count = bytes.len() / width;
    for (place, plane) in bytes.chunks_exact(count.max(1)).enumerate() {
        for (value, &byte) in plain.chunks_exact_mut(width).zip(plane) {
            value[place] = byte;
        }
    }
    Some(plain)
}

fn index_width(entries: usize) -> usize {
    match entries {
        ..=0x100 => 1,
        0x101..=0x1_0000 => 2,
        _ => 4,
    }
}

/// A little-endian number of up to eight bytes.
fn number(bytes: &[u8]) -> u64 {
    let digits = bytes.iter().rev();
    digits.fold(0, |number, &byte| (number << 8) | u64::from(byte))
}

fn look_up(bytes: &[u8], width: usize, limit: usize) -> Option<Vec<u8>> {
    let (header, _) = bytes.split_at_checked(HEADER_BYTES)?;
    let (indices_start, entries) = header.split_at(size_of::<u64>());
    let indices_start = usize::try_from(number(indices_start)).ok()?;
    let entries = usize::try_from(number(entries)).ok()?;

    let values = unshuffle(bytes.get(HEADER_BYTES..indices_start)?, width)?;
    let indices = unshuffle(&bytes[indices_start..], index_width(entries))?;
    let indices = indices.chunks_exact(index_width(entries));
    if values.len() / width != entries || indices.len() > limit {
        return None;
    }
    let mut plain = Vec::with_capacity(indices.len() * width);
    for index in indices {
        plain.extend(values.chunks_exact(width).nth(number(index) as usize)?);
    }
    Some(plain)
}

fn dictionary(bytes: &[u8], width: usize) -> Vec<u8> {
    let values = bytes.chunks_exact(width).map(number);
    let mut entries: Vec<u64> = values.clone().collect();
    entries.sort_unstable();
    entries.dedup();
    let index = |value| entries.partition_point(|&entry| entry < value) as u64;

    let indices_start = HEADER_BYTES + width * entries.len();
    let mut out = Vec::new();
    out.extend((indices_start as u64).to_le_bytes());
    out.extend((entries.len() as u64).to_le_bytes());
    out.extend(shuffled_numbers(entries.iter().copied(), width));
    let indices = values.map(index);
    out.extend(shuffled_numbers(indices, index_width(entries.len())));
    out
}

fn shuffled_numbers(numbers: impl Iterator<Item = u64>, width: usize) -> Vec<u8> {
    let low_bytes = |number: u64| number.to_le_bytes().into_iter().take(width);
    let bytes: Vec<u8> = numbers.flat_map(low_bytes).collect();
    shuffle(&bytes, width)
}

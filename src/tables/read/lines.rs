//! Cuts a span into lines, and lines into cells.

use std::ops::Range;

use super::{Sheet, csv_reader};
use crate::error::{Error, Result};

/// Bytes that are compared with the delimiter at once: one for each bit of a `u64`.
const BLOCK_BYTES: usize = 64;

/// The cells of one line, free of the quotes that CSV puts around them.
#[derive(Clone, Copy)]
pub struct Cells<'a> {
    /// The cells, with one byte between each two.
    text: &'a str,
    /// Where each cell starts in `text`, and where one more would.
    starts: &'a [usize],
}

/// Takes a line's cells, and where the line stands in the sheet's text, with its line end.
pub type Visit<'a> = &'a mut dyn FnMut(Cells, Range<usize>) -> Result<()>;

impl<'a> Cells<'a> {
    pub fn len(self) -> usize {
        self.starts.len() - 1
    }

    /// A cell beyond the last is empty.
    #[inline]
    pub fn get(self, position: usize) -> &'a str {
        match self.starts.get(position..position + 2) {
            Some(&[start, next_start]) => &self.text[start..next_start - 1],
            _ => "",
        }
    }

    pub fn iter_from(self, position: usize) -> impl Iterator<Item = &'a str> {
        (position..self.len()).map(move |position| self.get(position))
    }
}

/// Visits each line of a span that is not empty.
pub fn for_each(sheet: &Sheet, span: Range<usize>, visit: Visit) -> Result<()> {
    let bytes = &sheet.text.as_bytes()[span.clone()];
    match memchr::memchr2(b'"', b'\r', bytes) {
        None => for_each_plain(sheet, span, visit),
        Some(_) => for_each_quoted(sheet, span, visit),
    }
}

/// Without quotes every delimiter ends a cell, and the cells need not be copied.
fn for_each_plain(sheet: &Sheet, span: Range<usize>, visit: Visit) -> Result<()> {
    let bytes = sheet.text.as_bytes();
    let mut starts = Vec::new();
    let mut start = span.start;
    while start < span.end {
        let rest = &bytes[start..span.end];
        let length = memchr::memchr(b'\n', rest).unwrap_or(rest.len());
        let end = span.end.min(start + length + 1);
        if length > 0 {
            find_cells(rest, length, sheet.delimiter, &mut starts);
            let text = &sheet.text[start..start + length];
            let starts = &starts;
            visit(Cells { text, starts }, start..end)?;
        }
        start = end;
    }
    Ok(())
}

/// Fills [`Cells::starts`] for the line that is the first `length` of these bytes.
fn find_cells(bytes: &[u8], length: usize, delimiter: u8, starts: &mut Vec<usize>) {
    starts.clear();
    starts.push(0);
    for offset in (0..length).step_by(BLOCK_BYTES) {
        let mut found = match bytes[offset..].first_chunk() {
            Some(block) => bits_of(delimiter, block),
            None => {
                let mut padded = [0; BLOCK_BYTES];
                padded[..length - offset].copy_from_slice(&bytes[offset..length]);
                bits_of(delimiter, &padded)
            }
        };
        let bytes_past_line = (offset + BLOCK_BYTES).saturating_sub(length);
        found &= u64::MAX >> bytes_past_line;
        starts.extend((0..found.count_ones()).map(|_| {
            let place = found.trailing_zeros() as usize;
            found &= found - 1;
            offset + place + 1
        }));
    }
    starts.push(length + 1);
}

/// A bit for each byte of the block, set where it is `wanted`. No branch depends on the bytes.
fn bits_of(wanted: u8, block: &[u8; BLOCK_BYTES]) -> u64 {
    /// Multiplying by this moves the lowest bit of each of eight bytes into the top byte.
    const GATHER: u64 = 0x0102_0408_1020_4080;

    let hits: [u8; BLOCK_BYTES] = std::array::from_fn(|place| u8::from(block[place] == wanted));
    let mut bits = 0;
    for (index, &word) in hits.as_chunks().0.iter().enumerate() {
        let gathered = u64::from_le_bytes(word).wrapping_mul(GATHER) >> 56;
        bits |= gathered << (8 * index);
    }
    bits
}

fn for_each_quoted(sheet: &Sheet, span: Range<usize>, visit: Visit) -> Result<()> {
    let mut reader = csv_reader(&sheet.text[span.clone()], sheet.delimiter);
    let mut record = csv::StringRecord::new();
    let mut text = String::new();
    let mut starts = Vec::new();
    let mut end = span.start;
    let unreadable = |error| Error::malformed(error, "Save the table again.");
    while reader.read_record(&mut record).map_err(unreadable)? {
        // The reader passes over empty lines without a word.
        let ahead = &sheet.text.as_bytes()[end..];
        let start = end + ahead.iter().take_while(|&&byte| byte == b'\n').count();
        end = span.start + reader.position().byte() as usize;

        text.clear();
        starts.clear();
        starts.push(0);
        for cell in &record {
            text.push_str(cell);
            text.push('\t');
            starts.push(text.len());
        }
        let cells = Cells {
            text: &text,
            starts: &starts,
        };
        visit(cells, start..end)?;
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numeric::random::Random;

    #[test]
    fn text_without_quotes_is_cut_as_the_csv_reader_cuts_it() {
        let mut random = Random::new(3);
        for round in 0..2000 {
            let pieces = ["\n", "\t", "\t", "a", "é", " ", "1234567", ","];
            // Half of the texts are one line, of several blocks.
            let pieces = &pieces[round % 2..];
            let text: String = (0..random.below(150))
                .map(|_| pieces[random.below(pieces.len())])
                .collect();
            let sheet = Sheet {
                text: &text,
                body_start: 0,
                delimiter: b'\t',
                header: Vec::new(),
                typed: false,
            };
            let [plain, quoted] = [for_each_plain, for_each_quoted].map(|for_each| {
                let mut lines = Vec::new();
                let mut visit = |cells: Cells, place| {
                    lines.push((Vec::from_iter(cells.iter_from(0).map(String::from)), place));
                    Ok(())
                };
                for_each(&sheet, 0..text.len(), &mut visit).unwrap();
                lines
            });
            assert_eq!(plain, quoted, "{text:?}");
        }
    }
}

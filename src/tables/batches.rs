//! Reads a table a *batch* of rows at a time, since a study's pooled table can be larger than the
//! memory.
//!
//! A long table is one that a program wrote: UTF-8, with its header on the first line. Any other
//! comes from a spreadsheet, is small, and is read as one batch.

use std::borrow::Cow;
use std::io::{self, BufRead, BufReader, Read};
use std::path::Path;

use super::Row;
use super::read::Sheet;
use crate::error::{Error, Result};
use crate::files::{input, text};

/// The text of one batch: enough to keep all threads busy, and little beside a step's other needs.
const BATCH_BYTES: u64 = 8 << 20;
/// Room for the end of the line that a batch stops in.
const USUAL_REST_BYTES: usize = 1 << 16;

/// The memory that a batch takes for each byte of its text: the text, and the rows made of it.
const MEMORY_PER_BYTE: usize = 4;

/// The memory that reading this table takes.
pub fn memory(path: &Path) -> usize {
    MEMORY_PER_BYTE * input::content_size(path).min(BATCH_BYTES) as usize
}

/// About how many batches this table has.
pub fn count(path: &Path) -> usize {
    input::content_size(path).div_ceil(BATCH_BYTES) as usize
}

/// Hands every row of the table to `visit`, in order. Any error, `visit`'s too, names the file.
pub fn read<R: Row>(path: &Path, visit: impl FnMut(Vec<R>) -> Result<()>) -> Result<()> {
    read_checked(path, |_| Ok(()), visit)
}

/// Like [`read`], but `check_header` may refuse the table before any row is read, such as for lack
/// of a column that `R` does not require.
pub fn read_checked<R: Row>(
    path: &Path,
    check_header: impl Fn(&Sheet) -> Result<()>,
    visit: impl FnMut(Vec<R>) -> Result<()>,
) -> Result<()> {
    let source = BufReader::new(input::open_on_all_threads(path)?);
    read_from(source, BATCH_BYTES, check_header, visit).map_err(|error| error.in_file(path))
}

/// Like [`read`], for a caller that needs little of the table. `shorten` is given the header and a
/// batch of lines, and may return a smaller table that is quicker to parse. `values_of` must make
/// the same of either.
pub fn read_part<R: Row, T>(
    path: &Path,
    shorten: impl Fn(&[u8], &[u8]) -> Option<Vec<u8>>,
    values_of: impl Fn(&Sheet) -> Result<Vec<T>>,
    visit: impl FnMut(Vec<T>) -> Result<()>,
) -> Result<()> {
    let source = BufReader::new(input::open_on_all_threads(path)?);
    read_batches::<R, T>(source, BATCH_BYTES, shorten, values_of, visit)
        .map_err(|error| error.in_file(path))
}

fn read_from<R: Row>(
    source: impl BufRead,
    batch_bytes: u64,
    check_header: impl Fn(&Sheet) -> Result<()>,
    visit: impl FnMut(Vec<R>) -> Result<()>,
) -> Result<()> {
    let rows_of = |sheet: &Sheet| check_header(sheet).and_then(|()| sheet.rows());
    read_batches::<R, R>(source, batch_bytes, |_, _| None, rows_of, visit)
}

fn read_batches<R: Row, T>(
    mut source: impl BufRead,
    batch_bytes: u64,
    shorten: impl Fn(&[u8], &[u8]) -> Option<Vec<u8>>,
    values_of: impl Fn(&Sheet) -> Result<Vec<T>>,
    mut visit: impl FnMut(Vec<T>) -> Result<()>,
) -> Result<()> {
    let parse = |text: &str| values_of(&Sheet::of::<R>(text)?);
    // The header stays at its start, and each batch in turn takes the room behind that.
    let mut table = Vec::new();
    append_lines(&mut source, batch_bytes, &mut table)?;
    let Some(header) = leading_header::<R>(&table) else {
        return visit(parse(&decode(table.chain(source))?)?);
    };
    let mut lines_before = 0;
    loop {
        let lines = &table[header.len()..];
        let shortened = shorten(&header, lines);
        let text = decode_in_place(shortened.as_ref().unwrap_or(&table));
        let rows = text.and_then(|text| parse(&text)).or_else(|_| {
            // Empty lines stand in for the earlier batches, so that the message has the true line.
            let padding = io::repeat(b'\n').take(lines_before);
            parse(&decode(header.chain(padding).chain(lines))?)
        })?;
        visit(rows)?;
        lines_before += memchr::memchr_iter(b'\n', lines).count() as u64;
        table.truncate(header.len());
        append_lines(&mut source, batch_bytes, &mut table)?;
        if table.len() == header.len() {
            return Ok(());
        }
    }
}

/// Adds whole lines of about `size` bytes in all, or nothing at the end of the source.
fn append_lines(source: &mut impl BufRead, size: u64, lines: &mut Vec<u8>) -> Result<()> {
    // A line that is cut here is far past the limit on lines, and is refused when it is parsed.
    let longest_rest = 2 * text::MAX_LINE_BYTES as u64;
    let failed = |error| Error::reading(&error);
    lines.reserve(size as usize + USUAL_REST_BYTES);
    source.take(size).read_to_end(lines).map_err(failed)?;
    let mut rest_of_line = source.take(longest_rest);
    rest_of_line.read_until(b'\n', lines).map_err(failed)?;
    Ok(())
}

/// The first line with its line end, if it is a header that can be put in front of any later lines.
fn leading_header<R: Row>(lines: &[u8]) -> Option<Vec<u8>> {
    let line = &lines[..=memchr::memchr(b'\n', lines)?];
    let is_utf16 = line.contains(&0);
    let decoded = decode(line).ok()?;
    // Lines that end in a bare `\r` would bring rows along with the header.
    let is_one_line = decoded.lines().count() == 1;
    if is_utf16 || !is_one_line || Sheet::of::<R>(&decoded).is_err() {
        return None;
    }
    Some(line.to_vec())
}

/// Like [`decode`], without a copy of text that is as we write it.
fn decode_in_place(bytes: &[u8]) -> Result<Cow<'_, str>> {
    let is_as_written = bytes.len() <= text::MAX_LINE_BYTES
        && !bytes.starts_with(text::BYTE_ORDER_MARK)
        && bytes.ends_with(b"\n")
        && memchr::memchr2(b'\r', 0, bytes).is_none();
    match str::from_utf8(bytes) {
        Ok(text) if is_as_written => Ok(Cow::Borrowed(text)),
        _ => decode(bytes).map(Cow::Owned),
    }
}

fn decode(source: impl Read) -> Result<String> {
    text::strict_utf8(text::read_bytes(source)?)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::tables::{Text, row};

    row! {
        Numbered in "test" requires [id] {
            /// A name.
            name: Text,
            /// The row's number.
            id: u32,
        }
    }

    const ROWS: u32 = 100;
    const SMALL_BATCH: u64 = 100;

    fn table() -> String {
        let rows: String = (0..ROWS).map(|id| format!("a,{id}\r\n")).collect();
        format!("name,id\r\n{rows}")
    }

    /// The `id`s of each batch.
    fn batches(bytes: &[u8]) -> Result<Vec<Vec<u32>>> {
        let mut batches = Vec::new();
        let visit = |rows: Vec<Numbered>| {
            batches.push(rows.iter().map(|row| row.id).collect());
            Ok(())
        };
        read_from(bytes, SMALL_BATCH, |_| Ok(()), visit)?;
        Ok(batches)
    }

    #[test]
    fn a_long_table_comes_in_small_batches_with_every_row_once() {
        let batches = batches(table().as_bytes()).unwrap();
        assert!(batches.iter().all(|batch| batch.len() < 25));
        assert_eq!(batches.concat(), Vec::from_iter(0..ROWS));
    }

    #[test]
    fn tables_from_spreadsheets_give_every_row_once() {
        let utf16 = table().encode_utf16().flat_map(u16::to_le_bytes).collect();
        let titled = format!("My matches\n{}", table()).into_bytes();
        let bare_returns = (table().replace('\n', "") + "\n").into_bytes();
        for bytes in [utf16, titled, bare_returns] {
            assert_eq!(batches(&bytes).unwrap().concat(), Vec::from_iter(0..ROWS));
        }
    }

    #[test]
    fn a_fault_in_a_late_batch_names_its_line_in_the_file() {
        let damaged = table().replace(",77\r", ",x\r");
        let message = batches(damaged.as_bytes()).unwrap_err().to_string();
        assert!(message.starts_with("line 79:"), "{message}");
    }

    #[test]
    fn a_header_is_checked_even_with_no_rows_under_it() {
        let refuse = |_: &Sheet| Err(Error::malformed("no column `q_value`", ""));
        let visit = |_: Vec<Numbered>| panic!("the table was refused");
        let error = read_from(&b"name,id\n"[..], SMALL_BATCH, refuse, visit).unwrap_err();
        assert_eq!(error.to_string(), "no column `q_value`");
    }

    #[test]
    fn a_visitor_that_fails_ends_the_reading() {
        let mut visits = 0;
        let visit = |_: Vec<Numbered>| {
            visits += 1;
            Err(Error::malformed("no room", ""))
        };
        assert!(read_from(table().as_bytes(), SMALL_BATCH, |_| Ok(()), visit).is_err());
        assert_eq!(visits, 1);
    }
}

//! Reads tables as Excel, R and pandas save them, on all threads.
//!
//! A [`Sheet`] is a table's text once its header and its delimiter have been found. The *body*
//! under the header is cut into *spans* of whole lines, and one thread turns each span's
//! [`Record`]s into rows.

mod header;
mod record;
#[cfg(test)]
mod tests;

use std::ops::Range;
use std::path::Path;

use rayon::prelude::*;

use self::record::DecimalMarks;
pub use self::record::Record;
use super::Row;
use crate::error::{COPY_AGAIN, Result};
use crate::files::text;
use crate::parallel;

/// Small enough that even one run's table gives every thread several spans.
const SPAN_BYTES: usize = 1 << 18;

/// All rows of the table in a file.
pub fn table<R: Row>(path: &Path) -> Result<Vec<R>> {
    let text = text::read(path)?;
    Sheet::of::<R>(&text)
        .and_then(|sheet| sheet.rows())
        .map_err(|error| error.in_file(path))
}

/// A table's text, with its header found.
pub struct Sheet<'a> {
    text: &'a str,
    /// The offset in `text` of the line after the header.
    body_start: usize,
    delimiter: u8,
    /// The columns' names, as the file spells them.
    pub header: Vec<String>,
    /// For tables typed by hand: empty cells may be left off a row's end, and `#` starts a comment.
    pub typed: bool,
}

/// What was read from one span.
struct SpanRows<T> {
    rows: Vec<T>,
    marks: DecimalMarks,
}

impl Sheet<'_> {
    pub fn rows<R: Row>(&self) -> Result<Vec<R>> {
        let positions = self.positions::<R>();
        self.map(|record| R::read(record, &positions))
    }

    /// Makes a value of every row that is not empty. Of several faults, the first is reported.
    pub fn map<T: Send>(&self, make: impl Fn(&mut Record) -> Result<T> + Sync) -> Result<Vec<T>> {
        let spans: Vec<Result<SpanRows<T>>> = self
            .spans()
            .into_par_iter()
            .with_max_len(1)
            .map(|span| self.map_span(span, &make))
            .collect();
        let count = spans.iter().flatten().map(|span| span.rows.len()).sum();
        let mut rows = parallel::with_capacity(count);
        let mut marks = DecimalMarks::default();
        for span in spans {
            let span = span?;
            rows.extend(span.rows);
            marks.add_later(span.marks);
        }
        marks.check_not_mixed(self)?;
        Ok(rows)
    }

    /// Cuts the body at line ends. A table with quotes stays whole, since a line may end inside them.
    fn spans(&self) -> Vec<Range<usize>> {
        let bytes = self.text.as_bytes();
        let has_quotes = memchr::memchr(b'"', bytes).is_some();
        let span_bytes = if has_quotes { bytes.len() } else { SPAN_BYTES };
        let mut spans = Vec::new();
        let mut start = self.body_start;
        while start < bytes.len() {
            let earliest_end = (start + span_bytes).min(bytes.len());
            let end = match memchr::memchr(b'\n', &bytes[earliest_end..]) {
                Some(distance) => earliest_end + distance + 1,
                None => bytes.len(),
            };
            spans.push(start..end);
            start = end;
        }
        spans
    }

    fn map_span<T>(
        &self,
        span: Range<usize>,
        make: impl Fn(&mut Record) -> Result<T>,
    ) -> Result<SpanRows<T>> {
        let mut reader = csv_reader(&self.text[span.clone()], self.delimiter);
        let mut record = Record::new(self);
        let mut rows = Vec::new();
        while record.read_next(&mut reader, span.start)? {
            if !self.is_row(&record.cells) {
                continue;
            }
            let end = span.start + reader.position().byte() as usize;
            self.check_cell_count(&record, end)?;
            rows.push(make(&mut record)?);
        }
        let marks = record.marks;
        Ok(SpanRows { rows, marks })
    }

    /// Empty lines and comments are no rows, nor is the header where joined tables repeat it.
    fn is_row(&self, cells: &csv::StringRecord) -> bool {
        if cells.iter().all(is_blank) {
            return false;
        }
        let is_header = cells.iter().map(unquote).eq(&self.header);
        let is_comment = self.typed && starts_comment(&cells[0]);
        !is_header && !is_comment
    }

    /// Refuses a record that does not fit the header. `end` is the offset in the text just past it.
    fn check_cell_count(&self, record: &Record, end: usize) -> Result<()> {
        let found = record.cells.len();
        let expected = self.header.len();
        let too_few = found < expected && !self.typed;
        let too_many = !record.cells.iter().skip(expected).all(is_blank);
        if !too_few && !too_many {
            return Ok(());
        }
        let problem = format!("the row has {found} cells and the header {expected}");
        let cure = if too_few && end == self.text.len() {
            COPY_AGAIN
        } else {
            "Look for a stray delimiter or quote in that row."
        };
        Err(record.fault(problem, cure))
    }

    /// The number, from 1, of the line that holds an offset in the text.
    fn line_of(&self, offset: usize) -> usize {
        text::line_of(self.text.as_bytes(), offset)
    }
}

fn csv_reader(text: &str, delimiter: u8) -> csv::Reader<&[u8]> {
    csv::ReaderBuilder::new()
        .delimiter(delimiter)
        .has_headers(false)
        .flexible(true)
        .from_reader(text.as_bytes())
}

fn is_blank(cell: &str) -> bool {
    cell.trim().is_empty()
}

/// `#1` may be a run's name, and `#N/A` or `#REF!` a formula that failed: such rows must not vanish.
fn starts_comment(first_cell: &str) -> bool {
    let Some(rest) = first_cell.strip_prefix('#') else {
        return false;
    };
    let is_number = rest.starts_with(|c: char| c.is_ascii_digit());
    let is_failed_formula =
        rest == "N/A" || (rest.ends_with(['!', '?']) && !rest.contains(char::is_lowercase));
    !is_number && !is_failed_formula
}

/// Trims a cell. A space after the delimiter hides quotes from the CSV reader, so they go too.
fn unquote(cell: &str) -> &str {
    const ZERO_WIDTH_SPACE: char = '\u{200b}';
    const BYTE_ORDER_MARK: char = '\u{feff}';

    let bytes = cell.as_bytes();
    let is_visible = |byte: Option<&u8>| byte.is_some_and(u8::is_ascii_graphic);
    if is_visible(bytes.first()) && is_visible(bytes.last()) {
        return cell;
    }
    let trimmed = cell
        .trim_matches(|c: char| c.is_whitespace() || c == ZERO_WIDTH_SPACE || c == BYTE_ORDER_MARK);
    text::without_quotes(trimmed)
}

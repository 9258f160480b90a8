//! Reads tables as Excel, R and pandas save them, on all threads.
//!
//! A [`Sheet`] is a table's text once its header and its delimiter have been found. The *body*
//! under the header is cut into *spans* of whole lines, and one thread turns each span's
//! [`Record`]s into rows.

mod header;
mod lines;
mod record;
#[cfg(test)]
mod tests;

use std::ops::Range;
use std::path::Path;

use rayon::prelude::*;

use self::lines::Cells;
use self::record::DecimalMarks;
pub use self::record::Record;
use super::Row;
use crate::error::{COPY_AGAIN, Result};
use crate::files::text;

/// Small enough that even one run's table gives every thread several spans.
const SPAN_BYTES: usize = 1 << 15;
/// Spans for each thread in one *batch*, whose rows are copied to the table while still in the cache.
const SPANS_PER_THREAD: usize = 16;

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

/// What was read from one span, or from several in a row.
struct SpanRows<T> {
    rows: Vec<T>,
    marks: DecimalMarks,
}

impl<T> SpanRows<T> {
    /// Adds the spans that follow, up to the first that has a fault.
    fn append(&mut self, spans: Vec<Result<Self>>) -> Result<()> {
        for span in spans {
            let mut span = span?;
            self.rows.append(&mut span.rows);
            self.marks.add_later(span.marks);
        }
        Ok(())
    }
}

/// Makes a value of a row.
type Make<'a, T> = &'a (dyn Fn(&mut Record) -> Result<T> + Sync);

impl Sheet<'_> {
    pub fn rows<R: Row>(&self) -> Result<Vec<R>> {
        let positions = self.positions::<R>();
        self.map(|record| R::read(record, &positions))
    }

    /// Makes a value of every row that is not empty. Of several faults, the first is reported.
    pub fn map<T: Send>(&self, make: impl Fn(&mut Record) -> Result<T> + Sync) -> Result<Vec<T>> {
        self.map_batches(&make)
    }

    /// Each batch is added to the table while the next is parsed.
    fn map_batches<T: Send>(&self, make: Make<T>) -> Result<Vec<T>> {
        let spans = self.spans();
        let mut table = SpanRows {
            rows: Vec::new(),
            marks: DecimalMarks::default(),
        };
        let mut waiting: Vec<Result<SpanRows<T>>> = Vec::new();
        let batches = spans.chunks(SPANS_PER_THREAD * rayon::current_num_threads());
        for (index, batch) in batches.enumerate() {
            let tasks = batch.par_iter().with_max_len(1);
            let tasks = tasks.map(|span| self.map_span(span.clone(), make));
            let (added, parsed) = rayon::join(|| table.append(waiting), || tasks.collect());
            added?;
            waiting = parsed;
            if index == 0 {
                // A guess, which spares the table its copying as it grows. Unused room is not touched.
                let sizes = waiting.iter().flatten().map(|span| span.rows.len());
                let _ = table
                    .rows
                    .try_reserve(sizes.max().unwrap_or(0) * spans.len());
            }
        }
        table.append(waiting)?;
        table.marks.check_not_mixed(self)?;
        Ok(table.rows)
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

    fn map_span<T>(&self, span: Range<usize>, make: Make<T>) -> Result<SpanRows<T>> {
        let line_ends = memchr::memchr_iter(b'\n', &self.text.as_bytes()[span.clone()]);
        let mut rows = Vec::with_capacity(line_ends.count().min(SPAN_BYTES) + 1);
        let marks = self.for_each_record(span, &mut |record| {
            rows.push(make(record)?);
            Ok(())
        })?;
        Ok(SpanRows { rows, marks })
    }

    fn for_each_record(
        &self,
        span: Range<usize>,
        visit: &mut dyn FnMut(&mut Record) -> Result<()>,
    ) -> Result<DecimalMarks> {
        let mut marks = DecimalMarks::default();
        let mut texts_above = vec![None; self.header.len()];
        lines::for_each(self, span, &mut |cells, place| {
            if !self.is_row(cells) {
                return Ok(());
            }
            let mut record = Record {
                sheet: self,
                cells,
                offset: place.start,
                marks: &mut marks,
                texts_above: &mut texts_above,
            };
            self.check_cell_count(&record, place.end)?;
            visit(&mut record)
        })?;
        Ok(marks)
    }

    /// Empty lines and comments are no rows, nor is the header where joined tables repeat it.
    fn is_row(&self, cells: Cells) -> bool {
        if cells.iter_from(0).all(is_blank) {
            return false;
        }
        let is_header = cells.iter_from(0).map(unquote).eq(&self.header);
        let is_comment = self.typed && starts_comment(cells.get(0));
        !is_header && !is_comment
    }

    /// Refuses a record that does not fit the header. `end` is the offset in the text just past it.
    fn check_cell_count(&self, record: &Record, end: usize) -> Result<()> {
        let found = record.cells.len();
        let expected = self.header.len();
        let too_few = found < expected && !self.typed;
        let too_many = !record.cells.iter_from(expected).all(is_blank);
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
#[inline]
fn unquote(cell: &str) -> &str {
    let bytes = cell.as_bytes();
    let is_visible = |byte: Option<&u8>| byte.is_none_or(u8::is_ascii_graphic);
    if is_visible(bytes.first()) && is_visible(bytes.last()) {
        return cell;
    }
    unquote_padded(cell)
}

#[cold]
fn unquote_padded(cell: &str) -> &str {
    const ZERO_WIDTH_SPACE: char = '\u{200b}';
    const BYTE_ORDER_MARK: char = '\u{feff}';

    let trimmed = cell
        .trim_matches(|c: char| c.is_whitespace() || c == ZERO_WIDTH_SPACE || c == BYTE_ORDER_MARK);
    text::without_quotes(trimmed)
}

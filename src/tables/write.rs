//! Writes tables, formatting rows on all threads.

use std::io;
use std::ops::Range;
use std::path::Path;

use rayon::prelude::*;

use super::{Cell, Kind, Row, Text};
use crate::error::Result;
use crate::files::output::{Outputs, Sink};

/// The delimiter of our own tables.
pub const TAB: u8 = b'\t';

/// About how much text one thread formats at a time.
const BYTES_PER_TASK: usize = 1 << 15;
/// Tasks for each thread between two writes. This bounds the text that waits in memory.
const TASKS_PER_THREAD: usize = 16;
/// So many lines are formatted first, to learn how long a line is.
const FIRST_LINES: usize = 8;

const QUOTE: u8 = b'"';

/// A row being put together, cell by cell.
pub struct Line {
    /// The finished lines, and then this one's cells, each with a delimiter behind it.
    text: Vec<u8>,
    delimiter: u8,
}

impl Line {
    pub fn push<T: Cell>(&mut self, value: &T) {
        let start = self.text.len();
        value.write(&mut self.text);
        if T::KIND == Kind::Text {
            self.quote_if_needed(start);
        }
        self.text.push(self.delimiter);
    }

    /// Quotes the cell that begins at `start`, by the rules of CSV (RFC 4180).
    fn quote_if_needed(&mut self, start: usize) {
        let is_special = |byte| (byte == self.delimiter) | matches!(byte, QUOTE | b'\n' | b'\r');
        // With no early exit, the compiler vectorises the loop.
        let bytes = self.text[start..].iter();
        if !bytes.fold(false, |found, &byte| found | is_special(byte)) {
            return;
        }
        let cell = self.text.split_off(start);
        self.text.push(QUOTE);
        for byte in cell {
            if byte == QUOTE {
                self.text.push(QUOTE);
            }
            self.text.push(byte);
        }
        self.text.push(QUOTE);
    }

    /// Ends the line that begins at `start`.
    fn end(&mut self, start: usize) {
        if self.text.len() > start {
            self.text.pop();
        }
        // Readers pass over an empty line.
        if self.text.len() == start {
            self.text.extend([QUOTE, QUOTE]);
        }
        self.text.push(b'\n');
    }

    pub fn push_text(&mut self, text: &str) {
        self.push(&Text::from(text));
    }

    /// Adds the names of a row type's columns.
    pub fn push_names<R: Row>(&mut self) {
        for column in R::COLUMNS {
            self.push_text(column.name);
        }
    }
}

impl Outputs {
    /// Writes a whole table, with its header.
    pub fn table<R: Row>(&mut self, path: &Path, table: &[R]) -> Result<()> {
        self.write(path, |sink| {
            header::<R>(sink)?;
            Ok(rows(sink, table)?)
        })
    }
}

pub fn header<R: Row>(sink: Sink) -> io::Result<()> {
    line(sink, TAB, Line::push_names::<R>)
}

pub fn rows<R: Row>(sink: Sink, rows: &[R]) -> io::Result<()> {
    lines(sink, TAB, rows, R::write)
}

/// Writes one line, whose cells `fill` pushes.
pub fn line(sink: Sink, delimiter: u8, fill: impl Fn(&mut Line) + Sync) -> io::Result<()> {
    lines(sink, delimiter, &[()], |(), line| fill(line))
}

/// Writes a line for each item, in order.
pub fn lines<T: Sync>(
    sink: Sink,
    delimiter: u8,
    items: &[T],
    fill: impl Fn(&T, &mut Line) + Sync,
) -> io::Result<()> {
    let fill = |index: usize, line: &mut Line| fill(&items[index], line);
    numbered_lines(sink, delimiter, items.len(), &fill)
}

/// Pushes the cells of the line with this index.
type Fill<'a> = &'a (dyn Fn(usize, &mut Line) + Sync);

/// Each batch of lines is written while the next is formatted.
fn numbered_lines(sink: Sink, delimiter: u8, count: usize, fill: Fill) -> io::Result<()> {
    let first_lines = format_lines(0..count.min(FIRST_LINES), delimiter, fill);
    let line_bytes = (first_lines.len() / FIRST_LINES).max(1);
    let lines_per_task = BYTES_PER_TASK.div_ceil(line_bytes);
    let starts = Vec::from_iter((FIRST_LINES..count).step_by(lines_per_task));
    let mut waiting = vec![first_lines];
    for batch in starts.chunks(TASKS_PER_THREAD * rayon::current_num_threads()) {
        let tasks = batch.par_iter().with_max_len(1);
        let texts = tasks.map(|&start| {
            let end = count.min(start + lines_per_task);
            format_lines(start..end, delimiter, fill)
        });
        let (written, formatted) = rayon::join(|| write_texts(sink, waiting), || texts.collect());
        written?;
        waiting = formatted;
    }
    write_texts(sink, waiting)
}

fn format_lines(indices: Range<usize>, delimiter: u8, fill: Fill) -> Vec<u8> {
    let text = Vec::with_capacity(2 * BYTES_PER_TASK);
    let mut line = Line { text, delimiter };
    for index in indices {
        let start = line.text.len();
        fill(index, &mut line);
        line.end(start);
    }
    line.text
}

fn write_texts(sink: Sink, texts: Vec<Vec<u8>>) -> io::Result<()> {
    for text in texts {
        sink.write_all(&text)?;
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numeric::random::Random;

    #[test]
    fn cells_are_quoted_as_the_csv_writer_quotes_them() {
        let mut random = Random::new(2);
        let cells = ["", "", "a", "a,b", "\"", "say \"hi\"", "é"];
        let mut rows = vec![Vec::new(); 20_000];
        for row in &mut rows {
            row.extend((0..random.below(4)).map(|_| cells[random.below(cells.len())]));
        }
        for delimiter in [TAB, b','] {
            let mut builder = csv::WriterBuilder::new();
            builder.delimiter(delimiter).flexible(true);
            let mut writer = builder.from_writer(Vec::new());
            for row in &rows {
                writer.write_record(row).unwrap();
            }
            let mut written = Vec::new();
            let fill = |row: &Vec<&str>, line: &mut Line| {
                for cell in row {
                    line.push_text(cell);
                }
            };
            lines(&mut written, delimiter, &rows, fill).unwrap();
            assert!(written == writer.into_inner().unwrap());
        }
    }
}

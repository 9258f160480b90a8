//! Writes tables, formatting rows on all threads.

use std::io;
use std::path::Path;

use rayon::prelude::*;

use super::{Cell, Row, Text};
use crate::error::Result;
use crate::files::output::{Outputs, Sink};

/// The delimiter of our own tables.
pub const TAB: u8 = b'\t';

/// Rows that one thread formats at a time.
const ROWS_PER_TASK: usize = 256;
/// Rows that are formatted between two writes. This bounds the text that waits in memory.
const ROWS_PER_BATCH: usize = 64 * ROWS_PER_TASK;

/// A row being put together, cell by cell.
#[derive(Default)]
pub struct Line {
    record: csv::ByteRecord,
    /// Room for one cell's text, used again for each.
    cell: Vec<u8>,
}

impl Line {
    pub fn push(&mut self, value: &impl Cell) {
        self.cell.clear();
        value.write(&mut self.cell);
        self.record.push_field(&self.cell);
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

/// Writes a line for each item, in order. Each batch is written while the next is formatted.
pub fn lines<T: Sync>(
    sink: Sink,
    delimiter: u8,
    items: &[T],
    fill: impl Fn(&T, &mut Line) + Sync,
) -> io::Result<()> {
    let mut waiting = Vec::new();
    for batch in items.chunks(ROWS_PER_BATCH) {
        let tasks = batch.par_chunks(ROWS_PER_TASK).with_max_len(1);
        let texts = tasks.map(|items| format_lines(items, delimiter, &fill));
        let (written, formatted) = rayon::join(
            || write_texts(sink, waiting),
            || texts.collect::<io::Result<_>>(),
        );
        written?;
        waiting = formatted?;
    }
    write_texts(sink, waiting)
}

fn format_lines<T>(
    items: &[T],
    delimiter: u8,
    fill: impl Fn(&T, &mut Line),
) -> io::Result<Vec<u8>> {
    let mut writer = csv::WriterBuilder::new()
        .delimiter(delimiter)
        .flexible(true)
        .from_writer(Vec::new());
    let mut line = Line::default();
    for item in items {
        line.record.clear();
        fill(item, &mut line);
        writer.write_byte_record(&line.record)?;
    }
    writer.into_inner().map_err(csv::IntoInnerError::into_error)
}

fn write_texts(sink: Sink, texts: Vec<Vec<u8>>) -> io::Result<()> {
    for text in texts {
        sink.write_all(&text)?;
    }
    Ok(())
}

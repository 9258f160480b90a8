//! Writes tables, formatting rows on all threads.

use std::io;
use std::path::Path;

use rayon::prelude::*;

use super::{Cell, Row};
use crate::error::Result;
use crate::files::output::{Outputs, Sink};

pub const TAB: u8 = b'\t';

/// Rows formatted by one task, and tasks between two writes.
const ROWS_PER_TASK: usize = 256;
const TASKS_PER_WRITE: usize = 64;

/// A row being put together, cell by cell.
#[derive(Default)]
pub struct Line {
    record: csv::ByteRecord,
    cell: Vec<u8>,
}

impl Line {
    pub fn push(&mut self, value: &impl Cell) {
        self.cell.clear();
        value.write(&mut self.cell);
        self.record.push_field(&self.cell);
    }

    pub fn push_text(&mut self, text: &str) {
        self.push(&super::Text::from(text));
    }

    pub fn push_names<R: Row>(&mut self) {
        R::COLUMNS
            .iter()
            .for_each(|column| self.push_text(column.name));
    }
}

/// Writes one line per item.
pub fn lines<T: Sync>(
    sink: Sink,
    delimiter: u8,
    items: &[T],
    fill: impl Fn(&T, &mut Line) + Sync,
) -> io::Result<()> {
    let format = |items: &[T]| {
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
    };
    // Each batch is written while the next is formatted.
    let mut write = |texts: Vec<Vec<u8>>| texts.iter().try_for_each(|text| sink.write_all(text));
    let mut ready = Vec::new();
    for batch in items.chunks(ROWS_PER_TASK * TASKS_PER_WRITE) {
        let texts = batch.par_chunks(ROWS_PER_TASK).with_max_len(1).map(format);
        let (written, formatted) =
            rayon::join(|| write(ready), || texts.collect::<io::Result<_>>());
        ready = written.and(formatted)?;
    }
    write(ready)
}

pub fn line(sink: Sink, delimiter: u8, fill: impl Fn(&mut Line) + Sync) -> io::Result<()> {
    lines(sink, delimiter, &[()], |(), line| fill(line))
}

pub fn header<R: Row>(sink: Sink) -> io::Result<()> {
    line(sink, TAB, Line::push_names::<R>)
}

pub fn rows<R: Row>(sink: Sink, rows: &[R]) -> io::Result<()> {
    lines(sink, TAB, rows, R::write)
}

impl Outputs {
    pub fn table<R: Row>(&mut self, path: &Path, table: &[R]) -> Result<()> {
        self.write(path, |sink| {
            header::<R>(sink)?;
            Ok(rows(sink, table)?)
        })
    }
}

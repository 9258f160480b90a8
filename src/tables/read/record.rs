//! The cells of one row, and their conversion to values.

use std::fmt::Display;

use super::{Sheet, unquote};
use crate::error::{Error, Result, excerpt};
use crate::tables::Cell;

/// The typographic minus, which some locales write in numbers.
const MINUS_SIGN: char = '\u{2212}';

/// One row's cells. The same record takes each row of a span in turn.
pub struct Record<'a> {
    sheet: &'a Sheet<'a>,
    pub(super) cells: csv::StringRecord,
    /// Where the row starts in the sheet's text. Its line is counted only for an error.
    offset: usize,
    /// Of all rows so far.
    pub(super) marks: DecimalMarks,
}

impl<'a> Record<'a> {
    pub(super) fn new(sheet: &'a Sheet<'a>) -> Self {
        Self {
            sheet,
            cells: csv::StringRecord::new(),
            offset: 0,
            marks: DecimalMarks::default(),
        }
    }

    /// Takes the next row, if there is one, of the span that starts at the offset `span_start`.
    pub(super) fn read_next(
        &mut self,
        reader: &mut csv::Reader<&[u8]>,
        span_start: usize,
    ) -> Result<bool> {
        let start = span_start + reader.position().byte() as usize;
        // The reader passes over empty lines without a word.
        let ahead = &self.sheet.text.as_bytes()[start..];
        self.offset = start + ahead.iter().take_while(|&&byte| byte == b'\n').count();
        reader
            .read_record(&mut self.cells)
            .map_err(|error| Error::malformed(error, "Save the table again."))
    }

    /// The value of the cell under the header's column `position`.
    pub fn get<T: Cell>(&mut self, position: usize) -> Result<T> {
        let cell = unquote(self.cells.get(position).unwrap_or(""));
        if let Some(value) = T::parse(cell) {
            if T::DECIMAL && self.marks.point.is_none() && cell.contains('.') {
                self.marks.point = Some(self.offset);
            }
            return Ok(value);
        }
        if T::DECIMAL
            && let Some(value) = T::parse(&cell.replace(',', ".").replace(MINUS_SIGN, "-"))
        {
            if self.marks.comma.is_none() && cell.contains(',') {
                self.marks.comma = Some(self.offset);
            }
            return Ok(value);
        }
        let found = match cell {
            "" => "nothing".into(),
            _ => excerpt(cell),
        };
        let problem = format!("column `{}` holds {found}", self.column_name(position));
        Err(self.fault(problem, format!("It should be {}.", T::EXPECTED)))
    }

    /// As the file spells it.
    pub fn column_name(&self, position: usize) -> &str {
        &self.sheet.header[position]
    }

    /// The row's line, from 1. It is counted from the top, which only a small table can afford.
    pub fn line(&self) -> usize {
        self.sheet.line_of(self.offset)
    }

    /// An error that names this row's line.
    pub fn fault(&self, problem: impl Display, cure: impl Display) -> Error {
        Error::malformed(problem, cure).at(format!("line {}", self.line()))
    }
}

/// The offsets of the first rows with a decimal point and with a decimal comma.
#[derive(Clone, Copy, Default)]
pub struct DecimalMarks {
    point: Option<usize>,
    comma: Option<usize>,
}

impl DecimalMarks {
    /// Takes in the marks of a span further down.
    pub fn add_later(&mut self, later: Self) {
        self.point = self.point.or(later.point);
        self.comma = self.comma.or(later.comma);
    }

    /// In a table with both marks, `1,234` may as well be a thousand and more.
    pub fn check_not_mixed(self, sheet: &Sheet) -> Result<()> {
        let (Some(point), Some(comma)) = (self.point, self.comma) else {
            return Ok(());
        };
        let problem = format!(
            "line {} has a comma in a number, and line {} a decimal point",
            sheet.line_of(comma),
            sheet.line_of(point)
        );
        let cure = "Save numbers with one decimal mark and no thousands separator.";
        Err(Error::malformed(problem, cure))
    }
}

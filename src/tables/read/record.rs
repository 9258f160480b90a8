//! The cells of one row, and their conversion to values.

use std::fmt::Display;

use super::lines::Cells;
use super::{Sheet, unquote};
use crate::error::{Error, Result, excerpt};
use crate::tables::{Cell, Text};

/// The typographic minus, which some locales write in numbers.
const MINUS_SIGN: char = '\u{2212}';

/// One row's cells.
pub struct Record<'a> {
    pub(super) sheet: &'a Sheet<'a>,
    pub(super) cells: Cells<'a>,
    /// Where the row starts in the sheet's text. Its line is counted only for an error.
    pub(super) offset: usize,
    /// Of the span's rows so far.
    pub(super) marks: &'a mut DecimalMarks,
    /// The last text of each column, which rows that repeat it share.
    pub(super) texts_above: &'a mut [Option<Text>],
}

impl Record<'_> {
    /// The value of the cell under the header's column `position`.
    pub fn get<T: Cell>(&mut self, position: usize) -> Result<T> {
        let cell = unquote(self.cells.get(position));
        let Some(value) = T::parse_under(cell, &mut self.texts_above[position]) else {
            return self.get_localised(cell, position);
        };
        if T::DECIMAL && self.marks.point.is_none() && cell.contains('.') {
            self.marks.point = Some(self.offset);
        }
        Ok(value)
    }

    /// The value of a cell that is not spelt as we would, if it is a number as some locales write it.
    #[cold]
    fn get_localised<T: Cell>(&mut self, cell: &str, position: usize) -> Result<T> {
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

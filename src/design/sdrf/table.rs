//! An SDRF's cells. Several columns may have one name, and a cell may hold `KEY=value` pairs.

use std::fmt::Display;

use crate::error::{Error, Result, excerpt};
use crate::tables::read::Sheet;
use crate::tables::{Text, row};

/// What stands in a cell that has no value.
const NO_VALUE: [&str; 4] = ["not available", "not applicable", "n/a", "anonymized"];

row! {
    /// The columns that every SDRF must have.
    Required in "SDRF" requires [source_name, comment_data_file] {
        /// The sample.
        source_name: Text,
        /// The run's file.
        comment_data_file: Text,
    }
}

row! {
    /// The column by which an SDRF is known.
    Sign in "SDRF" requires [source_name] {
        /// The sample.
        source_name: Text,
    }
}

/// A sheet of our own may have a column `source name` too, but it also has `file` or `run`.
pub fn is_sdrf(text: &str) -> bool {
    Sheet::of::<Sign>(text).is_ok_and(|sheet| !sheet.has("file") && !sheet.has("run"))
}

pub struct Table {
    /// As the file spells them.
    header: Vec<String>,
    /// The same, as [`plain`] spells them.
    names: Vec<String>,
    rows: Vec<Row>,
}

struct Row {
    line: usize,
    cells: Vec<Option<Text>>,
}

impl Table {
    pub fn parse(text: &str) -> Result<Self> {
        let sheet = Sheet::of::<Sign>(text)?;
        if !sheet.has("comment[data file]") {
            return Err(Error::malformed(
                "the SDRF has no column `comment[data file]`",
                "Add it, with each run's file.",
            ));
        }
        let mut sheet = Sheet::of::<Required>(text)?;
        sheet.typed = true;
        let rows = sheet.map(|record| {
            let cells = (0..sheet.header.len()).map(|position| record.get(position));
            let cells = cells.collect::<Result<_>>()?;
            let line = record.line();
            Ok(Row { line, cells })
        })?;
        if rows.is_empty() {
            let cure = "Add a row for each file.";
            return Err(Error::malformed("the SDRF lists no runs", cure));
        }
        Ok(Self {
            names: sheet.header.iter().map(|name| plain(name)).collect(),
            header: sheet.header,
            rows,
        })
    }

    pub fn lines(&self) -> impl Iterator<Item = Line<'_>> {
        self.rows.iter().map(|row| Line {
            table: self,
            number: row.line,
            cells: &row.cells,
        })
    }

    /// The cells with a value under this name, row by row.
    pub fn cells(&self, name: &str) -> Vec<Cell<'_>> {
        self.lines().flat_map(|line| line.cells(name)).collect()
    }
}

/// Letter case and spaces do not count in a column's name.
fn plain(name: &str) -> String {
    name.to_lowercase().replace([' ', '_'], "")
}

#[derive(Clone, Copy)]
pub struct Line<'a> {
    table: &'a Table,
    pub number: usize,
    cells: &'a [Option<Text>],
}

impl<'a> Line<'a> {
    /// The cells with a value in the columns whose name starts like this.
    pub fn cells(self, start: &str) -> Vec<Cell<'a>> {
        let start = plain(start);
        let mut found = Vec::new();
        for (position, text) in self.cells.iter().enumerate() {
            if let Some(text) = text.as_deref()
                && self.table.names[position].starts_with(&start)
                && !NO_VALUE.iter().any(|word| word.eq_ignore_ascii_case(text))
            {
                found.push(Cell {
                    line: self.number,
                    position,
                    column: &self.table.header[position],
                    text,
                });
            }
        }
        found
    }

    pub fn cell(self, name: &str) -> Option<Cell<'a>> {
        self.cells(name).first().copied()
    }

    pub fn first_of(self, names: &[&str]) -> Option<Cell<'a>> {
        names.iter().find_map(|name| self.cell(name))
    }
}

#[derive(Clone, Copy)]
pub struct Cell<'a> {
    pub line: usize,
    /// The column's, from 0.
    pub position: usize,
    column: &'a str,
    pub text: &'a str,
}

impl<'a> Cell<'a> {
    /// The value of a key, as of `TA` in `NT=Oxidation;TA=M`.
    pub fn get(self, key: &str) -> Option<&'a str> {
        let mut pairs = self.text.split(';').filter_map(|pair| pair.split_once('='));
        let (_, value) = pairs.find(|(found, _)| found.trim().eq_ignore_ascii_case(key))?;
        Some(value.trim()).filter(|value| !value.is_empty())
    }

    /// A term's name, or else its accession, or else the whole text.
    pub fn name(self) -> &'a str {
        self.get("NT").or(self.get("AC")).unwrap_or(self.text)
    }

    /// Whether the name has one of these words, in any letter case.
    pub fn mentions(self, words: &[&str]) -> bool {
        let name = self.name().to_lowercase();
        let mut own = name.split(|c: char| !c.is_alphanumeric());
        own.any(|word| words.contains(&word))
    }

    /// Such as "line 2: column 14 (`comment[label]`)". The number tells namesakes apart.
    pub fn place(self) -> String {
        let number = self.position + 1;
        format!("line {}: column {number} (`{}`)", self.line, self.column)
    }

    pub fn fault(self, cure: impl Display) -> Error {
        let problem = format!("{} holds {}", self.place(), excerpt(self.text));
        Error::malformed(problem, cure)
    }
}

//! Finds a table's header and delimiter, and a row type's columns in that header.

use std::cmp::Reverse;
use std::iter;

use super::{Sheet, csv_reader, unquote};
use crate::error::{Error, Result, excerpt};
use crate::tables::{Column, Row};

/// How far down the header may stand, under titles and empty rows.
const LAST_HEADER_LINE: usize = 20;
/// In order of preference, for a line that several of them cut into as many cells.
const DELIMITERS: [u8; 4] = [b'\t', b',', b';', b'|'];

/// A line that is not the header, for lack of some columns.
struct Rejected<'a> {
    line: &'a str,
    missing: Vec<&'static str>,
}

impl<'a> Sheet<'a> {
    /// Finds the first line and delimiter that give all the columns `R` requires.
    pub fn of<R: Row>(text: &'a str) -> Result<Self> {
        let mut rejected = Vec::new();
        let mut body_start = 0;
        for line in text.split_inclusive('\n').take(LAST_HEADER_LINE) {
            body_start += line.len();
            let mut candidates = DELIMITERS.map(|delimiter| Self {
                text,
                body_start,
                delimiter,
                header: split_names(line, delimiter),
                typed: false,
            });
            candidates.sort_by_key(|sheet| Reverse(sheet.header.len()));
            for sheet in candidates {
                let missing = sheet.missing_columns::<R>();
                if missing.is_empty() {
                    sheet.check_names_differ::<R>()?;
                    return Ok(sheet);
                }
                let line = line.trim();
                if !line.is_empty() {
                    rejected.push(Rejected { line, missing });
                }
            }
        }
        Err(no_header::<R>(&rejected))
    }

    /// Whether the header has a column of this name.
    pub fn has(&self, name: &str) -> bool {
        self.header.iter().any(|found| is_same_name(found, name))
    }

    /// Where each of `R`'s columns stands in the header, for [`Row::read`].
    pub fn positions<R: Row>(&self) -> Vec<Option<usize>> {
        let columns = R::COLUMNS.iter();
        columns.map(|column| self.position(column)).collect()
    }

    /// By the column's own name, or else by the first of its aliases that the header has.
    fn position(&self, column: &Column) -> Option<usize> {
        let mut names = iter::once(&column.name).chain(column.aliases);
        names.find_map(|name| {
            let mut header = self.header.iter();
            header.position(|found| is_same_name(found, name))
        })
    }

    fn missing_columns<R: Row>(&self) -> Vec<&'static str> {
        R::COLUMNS
            .iter()
            .filter(|column| R::REQUIRED.contains(&column.name))
            .filter(|column| self.position(column).is_none())
            .map(|column| column.name)
            .collect()
    }

    fn check_names_differ<R: Row>(&self) -> Result<()> {
        for Column { name, .. } in R::COLUMNS {
            let namesakes = self.header.iter().filter(|found| is_same_name(found, name));
            if namesakes.count() > 1 {
                let problem = format!("two columns are called `{name}`");
                return Err(Error::malformed(problem, "Remove one."));
            }
        }
        Ok(())
    }
}

fn split_names(line: &str, delimiter: u8) -> Vec<String> {
    match csv_reader(line, delimiter).records().next() {
        Some(Ok(cells)) => cells.iter().map(|cell| unquote(cell).to_owned()).collect(),
        _ => Vec::new(),
    }
}

/// `rtApex`, `RT apex` and `rt_apex` are one name.
fn is_same_name(a: &str, b: &str) -> bool {
    letters_and_digits(a).eq(letters_and_digits(b))
}

fn letters_and_digits(name: &str) -> impl Iterator<Item = char> {
    name.chars()
        .filter(|c| c.is_alphanumeric())
        .flat_map(char::to_lowercase)
}

/// Names the line that came closest to being the header.
fn no_header<R: Row>(rejected: &[Rejected]) -> Error {
    let closest = rejected.iter().min_by_key(|line| line.missing.len());
    let problem = match closest {
        Some(Rejected { line, missing }) => format!(
            "the header {} has no column `{}`",
            excerpt(line),
            missing.join("`, `")
        ),
        None => "the file is empty".into(),
    };
    let cure = format!(
        "A {} table needs these columns, between tabs, commas or semicolons: {}.",
        R::TABLE,
        R::REQUIRED.join(", ")
    );
    Error::malformed(problem, cure)
}

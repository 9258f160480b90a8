//! Reads tables as Excel, R and pandas save them, on all threads.

use std::path::Path;

use rayon::prelude::*;

use super::{Cell, Column, Row};
use crate::error::{COPY_AGAIN, Error, Result, excerpt};
use crate::files::text;
use crate::parallel;

/// How far down the header may stand, under titles and empty rows.
const MAX_TITLE_LINES: usize = 20;
const BYTES_PER_TASK: usize = 1 << 18;

pub fn table<R: Row>(path: &Path) -> Result<Vec<R>> {
    let text = text::read(path)?;
    Sheet::of::<R>(&text)
        .and_then(|sheet| sheet.rows())
        .map_err(|error| error.in_file(path))
}

/// A table's text, with its header found.
pub struct Sheet<'a> {
    text: &'a str,
    body_start: usize,
    delimiter: u8,
    pub header: Vec<String>,
    /// For tables typed by hand: empty cells may be left off a row's end, and `#` starts a comment.
    pub typed: bool,
}

/// `rtApex`, `RT apex` and `rt_apex` are one name.
fn bare(name: &str) -> String {
    name.chars()
        .filter(|c| c.is_alphanumeric())
        .flat_map(char::to_lowercase)
        .collect()
}

fn reader(text: &str, delimiter: u8) -> csv::Reader<&[u8]> {
    csv::ReaderBuilder::new()
        .delimiter(delimiter)
        .has_headers(false)
        .flexible(true)
        .from_reader(text.as_bytes())
}

impl<'a> Sheet<'a> {
    /// Finds the first line and delimiter that give all the columns `R` requires.
    pub fn of<R: Row>(text: &'a str) -> Result<Self> {
        let mut closest: Option<(Vec<&str>, &str)> = None;
        let mut body_start = 0;
        for line in text.split_inclusive('\n').take(MAX_TITLE_LINES) {
            body_start += line.len();
            let split_by = |delimiter| {
                let cells = reader(line, delimiter)
                    .records()
                    .next()
                    .and_then(|cells| cells.ok())
                    .unwrap_or_default();
                let header = cells.iter().map(|name| unquote(name).to_owned()).collect();
                Self {
                    text,
                    body_start,
                    delimiter,
                    header,
                    typed: false,
                }
            };
            // The widest split first; on a tie, as in a table of one column, the tab.
            let mut sheets = [b'\t', b',', b';', b'|'].map(split_by);
            sheets.sort_by_key(|sheet| std::cmp::Reverse(sheet.header.len()));
            for sheet in sheets {
                let absent = |column: &&Column| {
                    R::REQUIRED.contains(&column.name) && sheet.position(column).is_none()
                };
                let missing: Vec<&str> = R::COLUMNS
                    .iter()
                    .filter(absent)
                    .map(|column| column.name)
                    .collect();
                if missing.is_empty() {
                    return sheet.check_names_differ::<R>().map(|()| sheet);
                }
                if !line.trim().is_empty()
                    && closest
                        .as_ref()
                        .is_none_or(|best| missing.len() < best.0.len())
                {
                    closest = Some((missing, line.trim()));
                }
            }
        }
        let problem = closest.map_or("the file is empty".into(), |(missing, line)| {
            format!(
                "the header {} has no column `{}`",
                excerpt(line),
                missing.join("`, `")
            )
        });
        let cure = format!(
            "A {} table needs these columns, between tabs, commas or semicolons: {}.",
            R::TABLE,
            R::REQUIRED.join(", ")
        );
        Err(Error::malformed(problem, cure))
    }

    fn position(&self, column: &Column) -> Option<usize> {
        let mut names = std::iter::once(&column.name).chain(column.aliases);
        names.find_map(|name| {
            self.header
                .iter()
                .position(|found| bare(found) == bare(name))
        })
    }

    pub fn has(&self, name: &str) -> bool {
        self.header.iter().any(|found| bare(found) == bare(name))
    }

    fn check_names_differ<R: Row>(&self) -> Result<()> {
        let count = |column: &Column| {
            self.header
                .iter()
                .filter(|found| bare(found) == bare(column.name))
                .count()
        };
        match R::COLUMNS.iter().find(|column| count(column) > 1) {
            Some(column) => Err(Error::malformed(
                format!("two columns are called `{}`", column.name),
                "Remove one.",
            )),
            None => Ok(()),
        }
    }

    pub fn positions<R: Row>(&self) -> Vec<Option<usize>> {
        R::COLUMNS
            .iter()
            .map(|column| self.position(column))
            .collect()
    }

    pub fn rows<R: Row>(&self) -> Result<Vec<R>> {
        let positions = self.positions::<R>();
        self.map(|record| R::read(record, &positions))
    }

    /// Makes a value of every row that is not empty.
    pub fn map<T: Send>(&self, make: impl Fn(&mut Record) -> Result<T> + Sync) -> Result<Vec<T>> {
        let parts: Vec<_> = self
            .spans()
            .into_par_iter()
            .with_max_len(1)
            .map(|span| self.map_span(span, &make))
            .collect();
        let mut rows =
            parallel::with_capacity(parts.iter().flatten().map(|part| part.0.len()).sum());
        let mut marks = Marks::default();
        for part in parts {
            let (part, seen) = part?;
            rows.extend(part);
            marks = Marks {
                point: marks.point.or(seen.point),
                comma: marks.comma.or(seen.comma),
            };
        }
        if let Marks {
            point: Some(point),
            comma: Some(comma),
        } = marks
        {
            let [point, comma] =
                [point, comma].map(|offset| text::line_of(self.text.as_bytes(), offset));
            let problem =
                format!("line {comma} has a comma in a number, and line {point} a decimal point");
            return Err(Error::malformed(
                problem,
                "Save numbers with one decimal mark and no thousands separator.",
            ));
        }
        Ok(rows)
    }

    /// Cuts the body at line ends, unless quotes could hide some.
    fn spans(&self) -> Vec<std::ops::Range<usize>> {
        let bytes = self.text.as_bytes();
        let step = if memchr::memchr(b'"', bytes).is_some() {
            bytes.len()
        } else {
            BYTES_PER_TASK
        };
        let mut spans = Vec::new();
        let mut start = self.body_start;
        while start < bytes.len() {
            let from = (start + step).min(bytes.len());
            let end = memchr::memchr(b'\n', &bytes[from..]).map_or(bytes.len(), |at| from + at + 1);
            spans.push(start..end);
            start = end;
        }
        spans
    }

    fn map_span<T>(
        &self,
        span: std::ops::Range<usize>,
        make: impl Fn(&mut Record) -> Result<T>,
    ) -> Result<(Vec<T>, Marks)> {
        let mut reader = reader(&self.text[span.clone()], self.delimiter);
        let mut record = Record {
            sheet: self,
            cells: csv::StringRecord::new(),
            offset: 0,
            marks: Marks::default(),
        };
        let mut rows = Vec::new();
        while reader
            .read_record(&mut record.cells)
            .map_err(|error| Error::malformed(error, "Save the table again."))?
        {
            let start = span.start
                + record
                    .cells
                    .position()
                    .map_or(0, |position| position.byte() as usize);
            record.offset = start
                + self.text.as_bytes()[start..]
                    .iter()
                    .take_while(|&&byte| byte == b'\n')
                    .count();
            let (cells, expected) = (&record.cells, self.header.len());
            let is_header = || {
                cells
                    .iter()
                    .map(unquote)
                    .eq(self.header.iter().map(String::as_str))
            };
            if cells.iter().all(|cell| cell.trim().is_empty())
                || is_header()
                || self.typed && is_comment(&cells[0])
            {
                continue;
            }
            if cells.len() < expected && !self.typed
                || cells
                    .iter()
                    .skip(expected)
                    .any(|cell| !cell.trim().is_empty())
            {
                let cure = if span.start + reader.position().byte() as usize == self.text.len()
                    && cells.len() < expected
                {
                    COPY_AGAIN
                } else {
                    "Look for a stray delimiter or quote in that row."
                };
                return Err(record.fault(
                    format!(
                        "the row has {} cells and the header {expected}",
                        cells.len()
                    ),
                    cure,
                ));
            }
            rows.push(make(&mut record)?);
        }
        Ok((rows, record.marks))
    }
}

/// `#1` may be a run's name, and `#N/A` or `#REF!` a formula that failed: such rows must not vanish.
fn is_comment(first_cell: &str) -> bool {
    let is_failure = |rest: &str| {
        rest == "N/A" || rest.ends_with(['!', '?']) && !rest.contains(char::is_lowercase)
    };
    first_cell
        .strip_prefix('#')
        .is_some_and(|rest| !rest.starts_with(|c: char| c.is_ascii_digit()) && !is_failure(rest))
}

/// Trims a cell. A space after the delimiter hides quotes from the CSV reader, so they go too.
fn unquote(cell: &str) -> &str {
    if cell.bytes().next().is_some_and(|b| b.is_ascii_graphic())
        && cell.as_bytes()[cell.len() - 1].is_ascii_graphic()
    {
        return cell;
    }
    let trimmed =
        cell.trim_matches(|c: char| c.is_whitespace() || c == '\u{200b}' || c == '\u{feff}');
    trimmed
        .strip_prefix('"')
        .and_then(|inner| inner.strip_suffix('"'))
        .unwrap_or(trimmed)
}

/// Where a decimal point and a decimal comma were first seen. With both, `1,234` is ambiguous.
#[derive(Clone, Copy, Default)]
struct Marks {
    point: Option<usize>,
    comma: Option<usize>,
}

/// One row's cells.
pub struct Record<'a> {
    sheet: &'a Sheet<'a>,
    cells: csv::StringRecord,
    offset: usize,
    marks: Marks,
}

impl Record<'_> {
    pub fn get<T: Cell>(&mut self, position: usize) -> Result<T> {
        let cell = unquote(self.cells.get(position).unwrap_or(""));
        if let Some(value) = T::parse(cell) {
            if T::DECIMAL && self.marks.point.is_none() && cell.contains('.') {
                self.marks.point = Some(self.offset);
            }
            return Ok(value);
        }
        if T::DECIMAL
            && let Some(value) = T::parse(&cell.replace(',', ".").replace('\u{2212}', "-"))
        {
            self.marks.comma = self
                .marks
                .comma
                .or(cell.contains(',').then_some(self.offset));
            return Ok(value);
        }
        let found = if cell.is_empty() {
            "nothing".into()
        } else {
            excerpt(cell)
        };
        let problem = format!("column `{}` holds {found}", self.sheet.header[position]);
        Err(self.fault(problem, format!("It should be {}.", T::EXPECTED)))
    }

    pub fn fault(&self, problem: impl std::fmt::Display, cure: impl std::fmt::Display) -> Error {
        Error::malformed(problem, cure).at(format!(
            "line {}",
            text::line_of(self.sheet.text.as_bytes(), self.offset)
        ))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numeric::random::Random;
    use crate::tables::{Text, row, write};
    use crate::testing::altered;

    row! {
        Ion in "test" requires [mz] {
            /// A name.
            name: Option<Text>,
            /// An m/z.
            mz: f64,
            /// A charge.
            charge or "z": Option<u8>,
        }
    }

    fn parse(text: &str) -> Result<Vec<Ion>> {
        Sheet::of::<Ion>(text)?.rows()
    }

    #[test]
    fn spreadsheet_dialects_read_like_the_clean_table() {
        let clean = parse("name\tmz\tcharge\na b\t100.5\t2\nc\t7\t\n").unwrap();
        for text in [
            "My ions;;\n\nName; M/Z ;Z\na b;100,5;2\n;;\nc;7;\n",
            "\"\",\"name\",\"mz\",\"charge\"\n\"1\",\"a b\",100.5,2\n\"2\",\"c\",7,NA",
            "mz, name, charge\n\"100,5\", \"a b\", 2\n7, c,\n",
        ] {
            assert_eq!(parse(text).unwrap(), clean, "{text}");
        }
        assert_eq!(parse("mz\n100,5\n").unwrap()[0].mz, 100.5);
    }

    #[test]
    fn a_typed_table_loses_its_comments_and_no_other_row() {
        let typed = |text| {
            Sheet {
                typed: true,
                ..Sheet::of::<Ion>(text).unwrap()
            }
            .rows::<Ion>()
        };
        assert_eq!(
            typed("name,mz\n# note\n#old,1\n#1,2\n").unwrap()[..],
            [Ion {
                name: Some("#1".into()),
                mz: 2.0,
                charge: None
            }]
        );
        assert!(
            ["mz\n1\n#N/A\n", "mz\n1\n#DIV/0!\n", "mz\n1\n#NAME?\n"]
                .into_iter()
                .all(|text| typed(text).is_err())
        );
    }

    #[test]
    fn faults_name_line_and_column() {
        let message = |text| parse(text).unwrap_err().to_string();
        assert!(message("mz\tname\n1\ta\n\nx\tb\n").starts_with("line 4: column `mz` holds \"x\""));
        assert!(message("mz\tname\n1\ta\n2").starts_with("line 3: the row has 1 cells"));
        assert!(message("mz\n1.5\n1,234\n").contains("thousands"));
        assert!(message("mass\n1\n").contains("no column `mz`"));
    }

    #[test]
    fn rows_round_trip_across_tasks() {
        let mut random = Random::new(5);
        for names in [["plain", "=cmd", "a,b;c"], ["say \"hi\"", "é", "'+"]] {
            let ion = |i: usize| Ion {
                name: Some(names[i % 3].into()),
                mz: random.below(100_000) as f64 / 64.0,
                charge: None,
            };
            let ions: Vec<Ion> = (0..40_000).map(ion).collect();
            let mut bytes = Vec::new();
            write::header::<Ion>(&mut bytes).unwrap();
            write::rows(&mut bytes, &ions).unwrap();
            assert_eq!(parse(std::str::from_utf8(&bytes).unwrap()).unwrap(), ions);
        }
    }

    #[test]
    fn altered_bytes_are_refused_or_give_finite_numbers() {
        for bytes in altered(b"name\tmz\tcharge\n\"a b\"\t100.5\t2\nc\t7\t\n") {
            let ions = text::read_bytes(&bytes[..])
                .and_then(text::strict_utf8)
                .and_then(|text| parse(&text));
            assert!(
                ions.unwrap_or_default()
                    .iter()
                    .all(|ion| ion.mz.is_finite())
            );
        }
    }
}

//! Groups the lines of an MSP or MGF library into entries.
//!
//! An MSP entry has `Key: value` lines, of which `Num Peaks` is the last, and then its peaks. Empty
//! lines between entries are usual, but are not relied on. An MGF entry has `KEY=value` lines and
//! peaks between `BEGIN IONS` and `END IONS`.

use super::{Line, MEND};
use crate::error::{COPY_AGAIN, Error, Result};
use crate::library::entry::{Entry, Field};

const MSP_SEPARATOR: u8 = b':';
const MGF_SEPARATOR: u8 = b'=';

#[derive(Clone, Copy)]
pub enum Format {
    Msp,
    Mgf,
}

impl Format {
    /// Told from the first lines of a file.
    pub fn of<'a>(mut lines: impl Iterator<Item = &'a [u8]>) -> Self {
        match lines.find(|line| is_begin_ions(line) || is_peak_count(line)) {
            Some(line) if is_begin_ions(line) => Self::Mgf,
            _ => Self::Msp,
        }
    }

    /// The offset of the last line that is sure to start an entry.
    pub fn last_entry_start<'a>(
        self,
        lines_backward: impl Iterator<Item = (usize, &'a [u8])>,
    ) -> Option<usize> {
        let mut next_key = None;
        for (offset, line) in lines_backward {
            match self {
                Self::Mgf if is_begin_ions(line) => return Some(offset),
                Self::Msp if is_peak_count(line) && next_key.is_some() => return next_key,
                Self::Msp if starts_with_key(line) => next_key = Some(offset),
                _ => {}
            }
        }
        None
    }
}

pub fn of_msp<'a>(
    lines: impl Iterator<Item = Line<'a>>,
    ends_the_file: bool,
    mut visit: impl FnMut(&Entry) -> Result<()>,
) -> Result<()> {
    let mut entry = Entry::default();
    for line in lines {
        if entry.peak_lines.stated.is_some() {
            if is_peak(line.text) {
                entry.peak_lines.lines.push(line);
            }
            if !starts_with_key(line.text) {
                continue;
            }
            visit(&entry)?;
            entry.clear();
        }
        match field_and_value(line, MSP_SEPARATOR) {
            Some((Field::PeakCount, count)) => entry.peak_lines.stated = Some(count),
            Some((Field::Name, _)) if entry.get(Field::Name).is_some() => {
                let problem = "a second name comes before the entry's `Num Peaks`";
                return Err(fault(line.number, problem, MEND));
            }
            Some((field, value)) => entry.set(field, value),
            None if is_begin_ions(line.text) => {
                let cure = "Give MSP and MGF libraries as separate files.";
                return Err(fault(line.number, "an MGF entry follows MSP ones", cure));
            }
            None => {}
        }
    }
    if entry.peak_lines.stated.is_some() {
        // A file that was cut short shows it here, whether or not a query needs these peaks.
        if ends_the_file {
            entry.peaks()?;
        }
        return visit(&entry);
    }
    match entry.first_line() {
        Some(line) => Err(fault(
            line,
            "the file ends before this entry's `Num Peaks`",
            MEND,
        )),
        None => Ok(()),
    }
}

pub fn of_mgf<'a>(
    lines: impl Iterator<Item = Line<'a>>,
    mut visit: impl FnMut(&Entry) -> Result<()>,
) -> Result<()> {
    let mut entry = Entry::default();
    let mut begin_line = None;
    for line in lines {
        let is_end = line.text.eq_ignore_ascii_case(b"END IONS");
        match begin_line {
            None if is_begin_ions(line.text) => begin_line = Some(line.number),
            None if is_end || is_peak_count(line.text) => {
                return Err(fault(line.number, "this entry has no BEGIN IONS", MEND));
            }
            None => {}
            Some(_) if is_peak(line.text) => entry.peak_lines.lines.push(line),
            Some(_) if is_begin_ions(line.text) => break,
            Some(_) if is_end => {
                visit(&entry)?;
                entry.clear();
                begin_line = None;
            }
            Some(_) => {
                if let Some((field, value)) = field_and_value(line, MGF_SEPARATOR) {
                    entry.set(field, value);
                }
            }
        }
    }
    match begin_line {
        Some(line) => Err(fault(line, "this entry has no END IONS", COPY_AGAIN)),
        None => Ok(()),
    }
}

fn fault(line: usize, problem: &str, cure: &str) -> Error {
    Error::malformed(format!("line {line}: {problem}"), cure)
}

/// `None` for an unknown key, and for a line without one, such as a comment or a value that goes on.
fn field_and_value(line: Line, separator: u8) -> Option<(Field, Line)> {
    if !starts_with_key(line.text) {
        return None;
    }
    let end = line.text.iter().position(|&byte| byte == separator)?;
    let field = Field::of(&line.text[..end])?;
    let text = line.text[end + 1..].trim_ascii();
    Some((field, Line { text, ..line }))
}

fn starts_with_key(line: &[u8]) -> bool {
    line.first().is_some_and(u8::is_ascii_alphabetic)
}

fn is_peak(line: &[u8]) -> bool {
    matches!(line, [b'0'..=b'9' | b'.' | b'(', ..])
}

fn is_begin_ions(line: &[u8]) -> bool {
    line.eq_ignore_ascii_case(b"BEGIN IONS")
}

fn is_peak_count(text: &[u8]) -> bool {
    let found = field_and_value(Line { number: 0, text }, MSP_SEPARATOR);
    matches!(found, Some((Field::PeakCount, _)))
}

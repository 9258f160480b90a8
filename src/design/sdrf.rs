//! SDRF, the table in which public repositories describe a study (Dai et al., Nature
//! Communications 12:5854, 2021). It has a row for each run and label, like our own sheet, and
//! also says how the samples were prepared.

mod files;
mod protocol;
mod samples;
mod table;
#[cfg(test)]
mod tests;

use std::path::Path;

use self::files::RunFolder;
pub use self::protocol::{Protocol, Stated};
pub use self::table::is_sdrf;
use self::table::{Line, Table};
use super::Entry;
use super::sheet::{Parsed, parse_fraction, parse_label, parse_order};
use crate::chem::labels::Label;
use crate::error::Error;
use crate::error::Result;
use crate::notes::Notes;
use crate::tables::Text;

const DATA_FILE: &str = "comment[data file]";
const LABEL: &str = "comment[label]";
const FRACTION: &str = "comment[fraction identifier]";
const BATCH: [&str; 3] = [
    "comment[batch]",
    "characteristics[batch]",
    "comment[sample preparation batch]",
];
const ORDER: [&str; 2] = ["comment[injection order]", "comment[run order]"];
/// The PSI-MS term "label free sample".
const LABEL_FREE: &str = "MS:1002038";

/// What an SDRF says. Its problems are kept, so that they can be listed with all the others.
pub struct Sdrf {
    pub entries: Vec<Entry>,
    pub protocol: Protocol,
    pub problems: Vec<Error>,
    /// One for each run that is not in its folder.
    pub missing_runs: Vec<Error>,
}

/// `run_folder` is where the data files are looked up.
pub fn parse(text: &str, run_folder: &Path, notes: &mut Notes) -> Result<Sdrf> {
    let table = Table::parse(text)?;
    let mut folder = RunFolder::list(run_folder);
    let mut problems = Vec::new();
    let mut entries = Vec::new();
    for line in table.lines() {
        entries.push(entry(line, &mut folder, &mut problems));
    }
    let protocol = Protocol::of(&table, &entries, notes);
    samples::describe(&table, &mut entries, protocol.is_metabolomics);
    Ok(Sdrf {
        entries,
        protocol,
        problems,
        missing_runs: folder.missing,
    })
}

/// The run's side of a row.
fn entry(line: Line, folder: &mut RunFolder, problems: &mut Vec<Error>) -> Entry {
    let mut entry = match line.cell(DATA_FILE) {
        Some(cell) => folder.find(cell),
        None => {
            let problem = format!("line {}: column `{DATA_FILE}` names no file", line.number);
            problems.push(Error::malformed(problem, "Name one, or remove the row."));
            Entry::default()
        }
    };
    entry.label = value(line, &[LABEL], parse_label_term, problems);
    entry.fraction = value(line, &[FRACTION], parse_fraction, problems);
    entry.order = value(line, &ORDER, parse_order, problems);
    entry.batch = line.first_of(&BATCH).map(|cell| Text::from(cell.name()));
    entry
}

/// The value in the first of these columns that has one.
fn value<T>(
    line: Line,
    columns: &[&str],
    parse: fn(&str) -> Parsed<T>,
    problems: &mut Vec<Error>,
) -> Option<T> {
    let cell = line.first_of(columns)?;
    parse(cell.name()).unwrap_or_else(|rule| {
        problems.push(cell.fault(format!("Here, {rule}.")));
        None
    })
}

fn parse_label_term(name: &str) -> Parsed<Label> {
    if name.eq_ignore_ascii_case(LABEL_FREE) {
        return Ok(None);
    }
    parse_label(split_residue(name).0)
}

/// A SILAC label may name a residue and its isotopes, as in `SILAC heavy K:13C(6)15N(2)`.
fn split_residue(label: &str) -> (&str, Option<(&str, &str)>) {
    if let Some((name, last_word)) = label.rsplit_once(' ')
        && let Some((residue, isotopes)) = last_word.split_once(':')
        && residue.len() == 1
    {
        return (name, Some((residue, isotopes)));
    }
    (label, None)
}

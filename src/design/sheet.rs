//! The sample sheet: a row for each run, or for each run and label.

use std::path::Path;

use super::{Design, Entry, SampleType};
use crate::chem::labels::Label;
use crate::error::{Error, Result, excerpt, suggestion};
use crate::files::{paths, text};
use crate::notes::Notes;
use crate::tables::read::Sheet;
use crate::tables::write::{self, TAB};
use crate::tables::{Cell, Row, Text, row, tidy_name};

row! {
    /// A run of a study, or one label of a run.
    SheetRow in "samples" requires [file] {
        /// The run's file, relative to the sheet.
        file: Option<Text>,
        /// Its name; by default the file's.
        run: Option<Text>,
        /// The group that it belongs to, for exports and the report.
        condition: Option<Text>,
        /// The biological replicate.
        replicate: Option<Text>,
        /// Names the column of the quantity tables, where there are fractions or labels.
        sample: Option<Text>,
        /// The fraction's number. Neighbouring fractions have neighbouring numbers.
        fraction: Option<Text>,
        /// Such as `TMT126`, `TMT127N`, `iTRAQ114`, `SILAC heavy` or `Dimethyl light`.
        label: Option<Text>,
        /// `sample` (the default), `qc`, `blank` or `reference`.
        r#type: Option<Text>,
        /// The analytical batch.
        batch: Option<Text>,
        /// The run's place in the sequence of injections.
        order: Option<Text>,
        /// Only in the results, where runs go by name: the row's place in your own sheet, if that differs.
        sheet_row: Option<u32>,
    }
}

row! {
    /// All that the sheet in a study's results is sure to have.
    NamedRun in "samples" requires [run] {
        /// The run's name.
        run: Text,
    }
}

/// What a sheet may call each type of sample, in any letter case.
const TYPES: [(&str, SampleType); 11] = [
    ("sample", SampleType::Sample),
    ("qc", SampleType::Qc),
    ("blank", SampleType::Blank),
    ("reference", SampleType::Reference),
    ("quality control", SampleType::Qc),
    ("pooled qc", SampleType::Qc),
    ("wash", SampleType::Blank),
    ("solvent", SampleType::Blank),
    ("empty", SampleType::Blank),
    ("ref", SampleType::Reference),
    ("bridge", SampleType::Reference),
];

/// A row and the line that it stands on.
struct Line {
    number: usize,
    row: SheetRow,
}

/// The files in it are relative to `run_folder`.
pub fn parse(text: &str, run_folder: &Path, notes: &mut Notes) -> Result<Vec<Entry>> {
    let mut sheet = Sheet::of::<SheetRow>(text)
        .or_else(|no_file_column| Sheet::of::<NamedRun>(text).map_err(|_| no_file_column))?;
    sheet.typed = true;
    let positions = sheet.positions::<SheetRow>();
    let mut lines = sheet.map(|record| {
        let row = SheetRow::read(record, &positions)?;
        let number = record.line();
        Ok(Line { number, row })
    })?;
    if lines.is_empty() {
        return Err(Error::malformed(
            "the sheet lists no runs",
            "Add a row for each file.",
        ));
    }
    lines.sort_by_key(|line| line.row.sheet_row);
    warn_of_unknown_columns(&sheet.header, &positions, notes);

    let mut columns = Columns {
        lines: &lines,
        problems: Vec::new(),
        notes,
    };
    let labels = columns.read("label", |row| &row.label, parse_label);
    let fractions = columns.read("fraction", |row| &row.fraction, parse_fraction);
    let orders = columns.read("order", |row| &row.order, parse_order);
    let mut problems = columns.problems;

    let mut entries = Vec::new();
    for (index, Line { number, row }) in lines.into_iter().enumerate() {
        let file = row
            .file
            .map(|file| paths::path_in_folder(run_folder, &file));
        if file.is_none() && (sheet.has("file") || row.run.is_none()) {
            let problem = format!("line {number}: the row names no file");
            problems.push(Error::malformed(problem, "Name one, or remove the row."));
        }
        let named = file.map(Entry::of_file).unwrap_or_default();
        entries.push(Entry {
            run: row.run.map_or(named.run, |run| tidy_name(&run)),
            file: named.file,
            sample: group_name(row.sample).map(|sample| tidy_name(&sample)),
            condition: group_name(row.condition),
            replicate: group_name(row.replicate),
            fraction: fractions[index],
            label: labels[index],
            sample_type: sample_type(row.r#type.as_deref(), notes),
            batch: group_name(row.batch),
            order: orders[index],
        });
    }
    Error::all(problems)?;
    Ok(entries)
}

/// Rows are grouped by such a name, so two that look alike must be alike.
fn group_name(cell: Option<Text>) -> Option<Text> {
    cell.map(|name| text::with_plain_spaces(&name).into())
}

fn warn_of_unknown_columns(header: &[String], positions: &[Option<usize>], notes: &mut Notes) {
    for (position, name) in header.iter().enumerate() {
        if !name.is_empty() && !positions.contains(&Some(position)) {
            let known = SheetRow::COLUMNS.iter().map(|column| column.name);
            let hint = suggestion(name, known);
            let name = excerpt(name);
            notes.warn(format!("the sheet's column {name} is not used. {hint}"));
        }
    }
}

/// A cell's value, `None` if it says that there is none, or what it should be.
pub type Parsed<T> = std::result::Result<Option<T>, String>;

/// Reads the columns whose cells must have a certain form.
struct Columns<'a> {
    lines: &'a [Line],
    problems: Vec<Error>,
    notes: &'a mut Notes,
}

impl Columns<'_> {
    /// A column in which no cell has that form means something else to its user, such as a
    /// `label` for plots, and is left out with a warning.
    fn read<T>(
        &mut self,
        name: &str,
        cell_of: fn(&SheetRow) -> &Option<Text>,
        parse: fn(&str) -> Parsed<T>,
    ) -> Vec<Option<T>> {
        let mut values = Vec::new();
        let mut problems = Vec::new();
        for line in self.lines {
            let cell = cell_of(&line.row).as_deref().unwrap_or_default();
            values.push(parse(cell).unwrap_or_else(|rule| {
                let place = format!("line {}: column `{name}`", line.number);
                problems.push((format!("{place} holds {}", excerpt(cell)), rule));
                None
            }));
        }
        if values.iter().any(Option::is_some) {
            let errors = problems.into_iter();
            let errors =
                errors.map(|(problem, rule)| Error::malformed(problem, format!("Here, {rule}.")));
            self.problems.extend(errors);
        } else if let Some((problem, rule)) = problems.first() {
            let warning = format!("{problem}, but {rule}; the column is not used");
            self.notes.warn(warning);
        }
        values
    }
}

pub fn parse_label(cell: &str) -> Parsed<Label> {
    let words = cell.to_lowercase().replace(['-', '_'], " ");
    if matches!(words.as_str(), "" | "na" | "none" | "lfq") || words.starts_with("label free") {
        return Ok(None);
    }
    cell.parse().map(Some)
}

/// `3`, `F3` and `fraction 03` are one fraction.
pub fn parse_fraction(cell: &str) -> Parsed<u32> {
    let lower = cell.to_lowercase();
    let prefixes = ["fraction", "frac", "fr", "f"];
    let number = prefixes
        .iter()
        .find_map(|prefix| lower.strip_prefix(prefix))
        .map(|rest| rest.trim_start_matches([' ', '_', '-', '.']))
        .filter(|rest| !rest.is_empty());
    Cell::parse(number.unwrap_or(cell)).ok_or_else(|| "a fraction is a whole number".into())
}

pub fn parse_order(cell: &str) -> Parsed<u32> {
    Cell::parse(cell).ok_or_else(|| "an order is a whole number".into())
}

fn parse_type(cell: &str) -> Option<SampleType> {
    let mut types = TYPES.into_iter();
    let (_, found) = types.find(|(name, _)| name.eq_ignore_ascii_case(cell))?;
    Some(found)
}

fn sample_type(cell: Option<&str>, notes: &mut Notes) -> SampleType {
    let Some(cell) = cell else {
        return SampleType::Sample;
    };
    parse_type(cell).unwrap_or_else(|| {
        let hint = suggestion(cell, TYPES[..4].iter().map(|(name, _)| *name));
        let name = excerpt(cell);
        notes.warn(format!("runs of the type {name} count as samples. {hint}"));
        SampleType::Sample
    })
}

/// The sheet names no file, and after `replicate` it has only the columns that the study uses.
/// A study with a column for each run lists them by name, as its tables do.
pub fn write(design: &Design) -> String {
    type CellOf = fn(&Entry) -> Option<Text>;
    fn spelt(value: Option<impl ToString>) -> Option<Text> {
        value.map(|value| value.to_string().into())
    }
    const ALWAYS_WRITTEN: usize = 3;
    let all: [(&str, CellOf); 9] = [
        ("run", |entry| Some(entry.run.clone())),
        ("condition", |entry| entry.condition.clone()),
        ("replicate", |entry| entry.replicate.clone()),
        ("sample", |entry| entry.sample.clone()),
        ("fraction", |entry| spelt(entry.fraction)),
        ("label", |entry| spelt(entry.label)),
        ("type", |entry| match entry.sample_type {
            SampleType::Sample => None,
            other => Some(other.name().into()),
        }),
        ("batch", |entry| entry.batch.clone()),
        ("order", |entry| spelt(entry.order)),
    ];
    let mut rows: Vec<(u32, &Entry)> = (1..).zip(&design.entries).collect();
    if !design.is_by_sample() {
        rows.sort_by_key(|(_, entry)| &entry.run);
    }
    let is_reordered = !rows.is_sorted_by_key(|(sheet_row, _)| sheet_row);
    let mut columns = all[..ALWAYS_WRITTEN].to_vec();
    for &(name, cell_of) in &all[ALWAYS_WRITTEN..] {
        if design.entries.iter().any(|entry| cell_of(entry).is_some()) {
            columns.push((name, cell_of));
        }
    }

    let mut names: Vec<&str> = columns.iter().map(|(name, _)| *name).collect();
    if is_reordered {
        names.push("sheet_row");
    }
    let mut bytes = format!("{}\n", names.join("\t")).into_bytes();
    let written = write::lines(&mut bytes, TAB, &rows, |(sheet_row, entry), line| {
        for (_, cell_of) in &columns {
            line.push(&cell_of(entry));
        }
        if is_reordered {
            line.push(sheet_row);
        }
    });
    written.expect("a vector takes any bytes");
    String::from_utf8_lossy(&bytes).into_owned()
}

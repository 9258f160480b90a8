//! The sample's side of an SDRF's rows: its name, condition, replicate and type.

use rustc_hash::{FxHashMap, FxHashSet};

use super::table::{Cell, Line, Table};
use crate::design::{Entry, SampleType};
use crate::tables::{Text, tidy_name};

const SOURCE: &str = "source name";
const FACTORS: &str = "factor value[";
const CHARACTERISTICS: &str = "characteristics[";
const REPLICATE: &str = "characteristics[biological replicate]";
const POOLED: &str = "characteristics[pooled sample]";
const TYPE: [&str; 2] = ["characteristics[sample type]", "comment[sample type]"];
/// Between the values of several factors.
const JOINER: &str = "|";

/// `entries` has one for each row.
pub fn describe(table: &Table, entries: &mut [Entry], is_metabolomics: bool) {
    let telling = telling_columns(table);
    for (line, entry) in table.lines().zip(&mut *entries) {
        entry.sample = sample_name(line, &telling);
        entry.condition = joined(line.cells(FACTORS));
        entry.replicate = line.cell(REPLICATE).map(|cell| cell.name().into());
        entry.sample_type = match stated_type(line) {
            Some(stated) => stated,
            None if is_pool(line) && is_metabolomics => SampleType::Qc,
            None if is_pool(line) && entry.label.is_some() => SampleType::Reference,
            None => SampleType::Sample,
        };
    }
    if !replicates_tell_samples_apart(entries) {
        for entry in entries {
            entry.replicate.clone_from(&entry.sample);
        }
    }
}

fn joined(cells: Vec<Cell>) -> Option<Text> {
    let names: Vec<String> = cells.into_iter().map(with_quantity).collect();
    (!names.is_empty()).then(|| names.join(JOINER).into())
}

/// A spiked compound is the same in every sample. It is its quantity that differs.
fn with_quantity(cell: Cell) -> String {
    let name = cell.get("CN").unwrap_or(cell.name());
    match cell.get("QY") {
        Some(quantity) if name != cell.text => format!("{name} {quantity}"),
        _ => name.to_owned(),
    }
}

/// The columns that describe the sample, apart from its batch.
fn description(line: Line) -> Vec<Cell> {
    let batch = line.cell("characteristics[batch]");
    let mut cells = [line.cells(FACTORS), line.cells(CHARACTERISTICS)].concat();
    cells.retain(|cell| batch.is_none_or(|batch| batch.position != cell.position));
    cells
}

/// One source may stand for several things, such as a cell line with and without a drug. For each
/// source, these are the positions of the columns in which its rows differ.
fn telling_columns(table: &Table) -> FxHashSet<(&str, usize)> {
    let mut first_values: FxHashMap<(&str, usize), &str> = FxHashMap::default();
    let mut telling = FxHashSet::default();
    for line in table.lines() {
        let Some(source) = line.cell(SOURCE) else {
            continue;
        };
        for cell in description(line) {
            let key = (source.text, cell.position);
            if *first_values.entry(key).or_insert(cell.text) != cell.text {
                telling.insert(key);
            }
        }
    }
    telling
}

fn sample_name(line: Line, telling: &FxHashSet<(&str, usize)>) -> Option<Text> {
    let source = line.cell(SOURCE)?.text;
    let mut parts = vec![source.to_owned()];
    for cell in description(line) {
        let part = with_quantity(cell);
        if telling.contains(&(source, cell.position)) && !parts.contains(&part) {
            parts.push(part);
        }
    }
    Some(tidy_name(&parts.join("_")))
}

fn stated_type(line: Line) -> Option<SampleType> {
    let cell = line.first_of(&TYPE)?;
    if cell.mentions(&["blank", "empty"]) {
        Some(SampleType::Blank)
    } else if cell.mentions(&["qc", "quality"]) {
        Some(SampleType::Qc)
    } else if cell.mentions(&["reference", "bridge"]) {
        Some(SampleType::Reference)
    } else {
        None
    }
}

/// A pool says so, or lists its sources as `SN=one,SN=two`.
fn is_pool(line: Line) -> bool {
    let mut cells = [POOLED, REPLICATE].into_iter().chain(TYPE);
    cells.any(|name| {
        line.cell(name).is_some_and(|cell| {
            cell.get("SN").is_some() || (cell.mentions(&["pooled"]) && !cell.mentions(&["not"]))
        })
    })
}

/// Many SDRFs number every source 1, and statistics would take those for one subject.
fn replicates_tell_samples_apart(entries: &[Entry]) -> bool {
    let mut samples = FxHashMap::default();
    entries.iter().all(|entry| {
        let key = (&entry.condition, &entry.replicate);
        entry.replicate.is_some() && *samples.entry(key).or_insert(&entry.sample) == &entry.sample
    })
}

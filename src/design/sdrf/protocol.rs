//! What an SDRF says of the samples' preparation, as values for the flags of the search.

mod channels;
mod modifications;

use std::collections::BTreeSet;

use super::table::{Cell, Table};
use crate::chem::enzyme::Enzyme;
use crate::design::Entry;
use crate::error::Error;
use crate::notes::Notes;

const ENZYME: &str = "comment[cleavage agent details]";
const ACQUISITION: [&str; 2] = [
    "comment[proteomics data acquisition method]",
    "comment[acquisition method]",
];

#[derive(Default)]
pub struct Protocol {
    pub is_metabolomics: bool,
    /// Why the runs cannot be searched, if they cannot.
    pub refusal: Option<Error>,
    pub enzyme: Stated,
    pub fixed_mods: Stated,
    pub variable_mods: Stated,
    /// Only those whose modifications the SDRF gives.
    pub channels: Stated,
}

/// The values for one flag. Its problems count only if the params file does not give that flag.
#[derive(Default)]
pub struct Stated {
    pub values: Vec<String>,
    pub problems: Vec<Error>,
}

impl Protocol {
    /// `entries` has one for each row.
    pub fn of(table: &Table, entries: &[Entry], notes: &mut Notes) -> Self {
        let technologies = table.cells("technology type");
        let is_metabolomics = |cell: &Cell| cell.name().to_lowercase().contains("metabol");
        if technologies.iter().any(is_metabolomics) {
            return Self {
                is_metabolomics: true,
                ..Self::default()
            };
        }
        let mut protocol = Self {
            refusal: refuse_dia(table),
            enzyme: enzyme(table, notes),
            ..Self::default()
        };
        modifications::state(&mut protocol, table, entries, notes);
        protocol
    }
}

fn refuse_dia(table: &Table) -> Option<Error> {
    let mut cells = ACQUISITION.iter().flat_map(|name| table.cells(name));
    let dia = cells.find(|cell| cell.mentions(&["independent", "dia", "diapasef", "swath"]))?;
    Some(dia.fault("These runs are DIA, and only data-dependent runs can be searched. Use a DIA search engine."))
}

/// Several enzymes in one row were used together.
fn enzyme(table: &Table, notes: &mut Notes) -> Stated {
    let mut stated = Stated::default();
    let mut first: Option<BTreeSet<String>> = None;
    let mut seen = BTreeSet::new();
    for line in table.lines() {
        let cells = line.cells(ENZYME);
        let texts: Vec<&str> = cells.iter().map(|cell| cell.text).collect();
        if cells.is_empty() || !seen.insert(texts) {
            continue;
        }
        let mut names = BTreeSet::new();
        for &cell in &cells {
            match by_name_or_accession::<Enzyme>(cell, |a, b| a == b, notes) {
                Ok((name, _)) => drop(names.insert(name.to_lowercase())),
                Err(cure) => stated.problems.push(cell.fault(cure)),
            }
        }
        if *first.get_or_insert(names.clone()) != names && stated.problems.is_empty() {
            stated.problems.push(cells[0].fault(
                "Earlier rows have other enzymes, and a study has one database. Split the SDRF by enzyme.",
            ));
        }
    }
    if let Some(names) = first.filter(|names| !names.is_empty()) {
        stated.values = vec![Vec::from_iter(names).join("+")];
    }
    stated
}

/// A term's value, with the text that gave it. Accessions are mistyped more often than names, so
/// where the two disagree the name is taken, with a warning.
fn by_name_or_accession<'a, T: std::str::FromStr<Err = String>>(
    cell: Cell<'a>,
    agree: fn(&T, &T) -> bool,
    notes: &mut Notes,
) -> Result<(&'a str, T), String> {
    let name = cell.name();
    let by_accession = cell.get("AC").and_then(|accession| {
        let value = accession.parse().ok()?;
        Some((accession, value))
    });
    match (name.parse(), by_accession) {
        (Ok(value), Some((accession, other))) => {
            if !agree(&value, &other) {
                let place = cell.place();
                notes.warn(format!(
                    "the SDRF's {place}: {accession} is not {name}; the name is taken"
                ));
            }
            Ok((name, value))
        }
        (Ok(value), None) => Ok((name, value)),
        (Err(_), Some(found)) => Ok(found),
        (Err(reason), None) => Err(format!("It is an {reason}")),
    }
}

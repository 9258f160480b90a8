//! An SDRF's modifications, such as `NT=Phospho;MT=Variable;TA=S,T,Y;AC=UNIMOD:21`.

use rustc_hash::FxHashMap;

use super::{Protocol, Stated, by_name_or_accession, channels};
use crate::chem::modification::{Modification, Shift};
use crate::design::Entry;
use crate::design::sdrf::table::{Cell, Table};
use crate::notes::Notes;

const MODIFICATION: &str = "comment[modification parameters]";
/// In daltons: two spellings of one modification agree within this.
const SAME_MASS: f64 = 0.001;

/// A modification, and the rows that list it.
pub struct Listed<'a> {
    pub modification: Modification,
    is_fixed: bool,
    /// Indices of entries.
    pub rows: Vec<usize>,
    first_cell: Cell<'a>,
}

/// Fills in the protocol's modifications and channels.
pub fn state(protocol: &mut Protocol, table: &Table, entries: &[Entry], notes: &mut Notes) {
    let mut listed = list(protocol, table, notes);
    protocol.channels.values = channels::take(&mut listed, table, entries);
    if table.cells(MODIFICATION).is_empty() {
        return;
    }
    for Listed {
        modification,
        is_fixed,
        rows,
        first_cell,
    } in listed
    {
        let stated = flag_for(protocol, is_fixed);
        if !stated.values.contains(&modification.to_string()) {
            stated.values.push(modification.to_string());
        }
        if is_fixed && rows.len() < entries.len() {
            stated.problems.push(first_cell.fault(
                "Other rows lack this fixed modification, and a study has one database. Split the SDRF, or give `fixed-mod` in a params file.",
            ));
        }
    }
    // An SDRF that lists modifications lists all of them.
    for stated in [&mut protocol.fixed_mods, &mut protocol.variable_mods] {
        if stated.values.is_empty() {
            stated.values.push("none".into());
        }
    }
}

fn flag_for(protocol: &mut Protocol, is_fixed: bool) -> &mut Stated {
    if is_fixed {
        &mut protocol.fixed_mods
    } else {
        &mut protocol.variable_mods
    }
}

/// The distinct modifications, as they first appear. A faulty one is reported once.
fn list<'a>(protocol: &mut Protocol, table: &'a Table, notes: &mut Notes) -> Vec<Listed<'a>> {
    let mut listed: Vec<Listed> = Vec::new();
    let mut parsed: FxHashMap<&str, Option<Modification>> = FxHashMap::default();
    for (row, line) in table.lines().enumerate() {
        for cell in line.cells(MODIFICATION) {
            let kind = cell.get("MT").unwrap_or("variable").to_lowercase();
            let is_fixed = kind == "fixed";
            let modification = *parsed.entry(cell.text).or_insert_with(|| {
                parse(cell, &kind, notes).unwrap_or_else(|cure| {
                    flag_for(protocol, is_fixed).problems.push(cell.fault(cure));
                    None
                })
            });
            let Some(modification) = modification else {
                continue;
            };
            let is_same = |other: &&mut Listed| {
                other.modification == modification && other.is_fixed == is_fixed
            };
            match listed.iter_mut().find(is_same) {
                Some(same) if same.rows.last() == Some(&row) => {}
                Some(same) => same.rows.push(row),
                None => listed.push(Listed {
                    modification,
                    is_fixed,
                    rows: vec![row],
                    first_cell: cell,
                }),
            }
        }
    }
    listed
}

/// `None` for one that is only annotated, and not to be searched for. The error is the cure.
fn parse(cell: Cell, kind: &str, notes: &mut Notes) -> Result<Option<Modification>, String> {
    match kind {
        "fixed" | "variable" | "custom" => {}
        "annotated" => return Ok(None),
        _ => return Err("MT should be Fixed or Variable.".into()),
    }
    let agree = |a: &Shift, b: &Shift| (a.mass - b.mass).abs() < SAME_MASS;
    let shift = match (by_name_or_accession(cell, agree, notes), cell.get("MM")) {
        (Ok((name, _)), _) => name,
        (Err(_), Some(mass)) => mass,
        (Err(cure), None) => return Err(cure),
    };
    let text = format!("{shift}@{}", site(cell)?);
    match text.parse() {
        Ok(modification) => Ok(Some(modification)),
        Err(reason) => Err(format!("It stands for {text}, but {reason}.")),
    }
}

/// As our flags spell it, from the target residues `TA` and the position `PP`.
fn site(cell: Cell) -> Result<String, String> {
    let targets = cell.get("TA").unwrap_or_default();
    let position = cell.get("PP").unwrap_or_default();
    // Some write the terminus where the residues belong.
    let (position, targets) = match terminus(targets) {
        Some(_) if terminus(position).is_none() => (targets, ""),
        Some(_) => (position, ""),
        None => (position, targets),
    };
    let mut residues: String = targets.chars().filter(char::is_ascii_alphabetic).collect();
    if residues.eq_ignore_ascii_case("x") {
        residues.clear();
    }
    let is_anywhere = position.is_empty() || position.eq_ignore_ascii_case("anywhere");
    match (terminus(position), residues.is_empty()) {
        (Some(terminus), true) => Ok(terminus.into()),
        (Some(terminus), false) => Ok(format!("{terminus}:{residues}")),
        (None, false) if is_anywhere => Ok(residues),
        (None, true) if is_anywhere => {
            Err("Name its residues with TA, or its terminus with PP.".into())
        }
        (None, _) => Err(
            "PP should be Anywhere, Any N-term, Protein N-term, Any C-term or Protein C-term."
                .into(),
        ),
    }
}

fn terminus(text: &str) -> Option<&'static str> {
    let letters = text.to_lowercase().replace([' ', '-', '_'], "");
    let is_of_protein = letters.starts_with("protein");
    let end = letters.trim_start_matches("protein");
    let end = end.trim_start_matches("any").trim_start_matches("peptide");
    match (end.get(.."nterm".len())?, is_of_protein) {
        ("nterm", false) => Some("n-term"),
        ("nterm", true) => Some("protein-n-term"),
        ("cterm", false) => Some("c-term"),
        ("cterm", true) => Some("protein-c-term"),
        _ => None,
    }
}

//! Writes matches as Percolator's input (`.pin`), which mokapot reads too.

use std::io;

use super::{Outcome, Search};
use crate::chem::mass::Polarity;
use crate::chem::peptide::Peptide;
use crate::confidence::PLAIN_FEATURES;
use crate::files::output::Sink;
use crate::tables::psms::Psm;
use crate::tables::write::{self, Line, TAB};

const TARGET_LABEL: i8 = 1;
const DECOY_LABEL: i8 = -1;
/// The usual `-` would start the cell like a spreadsheet's formula.
const PROTEIN_END: &str = "_";

/// Writes only features that no fit has touched, so that no label leaks into the rescoring.
pub fn write_pin(search: &Search, outcome: &Outcome, sink: Sink) -> io::Result<()> {
    let forms = outcome.matches.iter().map(|found| found.form);
    let rows: Vec<_> = outcome.psms.iter().zip(forms).collect();
    write::line(sink, TAB, push_header)?;
    write::lines(sink, TAB, &rows, |&(psm, form), line| {
        push_psm(psm, &search.database.peptide(form), line);
    })
}

fn push_header(line: &mut Line) {
    for name in ["SpecId", "Label", "ScanNr", "ExpMass", "CalcMass"] {
        line.push_text(name);
    }
    for (name, _) in &PLAIN_FEATURES {
        line.push_text(name);
    }
    for name in ["error_ppm", "abs_error_ppm", "Peptide", "Proteins"] {
        line.push_text(name);
    }
}

/// The cells in the order of [`push_header`].
fn push_psm(psm: &Psm, peptide: &Peptide, line: &mut Line) {
    let label = if psm.is_decoy {
        DECOY_LABEL
    } else {
        TARGET_LABEL
    };
    line.push_text(&format!("{}_{}_{}", psm.run, psm.scan, psm.rank));
    line.push(&label);
    line.push(&psm.scan);
    line.push(&Polarity::Positive.neutral_mass(psm.precursor_mz, psm.charge));
    line.push(&psm.calc_mass);
    for (_, value_of) in &PLAIN_FEATURES {
        line.push(&value_of(psm));
    }
    line.push(&psm.precursor_error_ppm);
    line.push(&psm.precursor_error_ppm.abs());

    let before = psm.residue_before.as_deref().unwrap_or(PROTEIN_END);
    let after = psm.residue_after.as_deref().unwrap_or(PROTEIN_END);
    line.push_text(&format!("{before}.{}.{after}", spell(peptide)));
    // The format gives each protein a cell of its own, past the end of the header.
    for protein in psm.proteins.split(';') {
        line.push_text(protein);
    }
}

/// A peptide as `n[42.0106]PEM[15.9949]K`. Rescorers drop brackets and lower case to get the
/// sequence, so they would keep ProForma's hyphens, and stumble over a name that holds a bracket.
fn spell(peptide: &Peptide) -> String {
    let bracket = |site: usize| {
        let here = peptide.shifts.iter().filter(|&&(at, _)| at == site);
        let mass = here.map(|(_, shift)| shift.mass).reduce(|a, b| a + b)?;
        Some(format!("[{mass:.4}]"))
    };
    let mut text = String::new();
    if let Some(bracket) = bracket(0) {
        text.push('n');
        text.push_str(&bracket);
    }
    for (site, &letter) in (1..).zip(&peptide.residues) {
        text.push(char::from(letter));
        text.extend(bracket(site));
    }
    if let Some(bracket) = bracket(peptide.residues.len() + 1) {
        text.push('c');
        text.push_str(&bracket);
    }
    text
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn modifications_are_masses_and_termini_are_lower_case() {
        let peptide = "[Acetyl]-PEM[Oxidation]C[+1][+2]K-[Amidated]";
        let expected = "n[42.0106]PEM[15.9949]C[3.0000]Kc[-0.9840]";
        assert_eq!(spell(&peptide.parse().unwrap()), expected);
    }
}

//! Writes matches as Percolator's input (`.pin`), which mokapot reads too.

use std::io;

use crate::chem::mass::Polarity;
use crate::confidence::PLAIN_FEATURES;
use crate::files::output::Sink;
use crate::tables::psms::Psm;
use crate::tables::write::{self, Line, TAB};

const TARGET_LABEL: i8 = 1;
const DECOY_LABEL: i8 = -1;
/// The usual `-` would start the cell like a spreadsheet's formula.
const PROTEIN_END: &str = "_";

/// Writes only features that no fit has touched, so that no label leaks into the rescoring.
pub fn write_pin(psms: &[Psm], sink: Sink) -> io::Result<()> {
    write::line(sink, TAB, push_header)?;
    write::lines(sink, TAB, psms, push_psm)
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
fn push_psm(psm: &Psm, line: &mut Line) {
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
    line.push_text(&format!("{before}.{}.{after}", psm.peptide));
    // The format gives each protein a cell of its own, past the end of the header.
    for protein in psm.proteins.split(';') {
        line.push_text(protein);
    }
}

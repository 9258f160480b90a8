//! Turns a metabolite study's consensus table into one that can be analysed: filled, corrected,
//! flagged, grouped into compounds and named.
//!
//! No row is deleted. Each polarity is an *assay* of its own, with its own runs and its own
//! correction. Memory holds a little about each row; the intensities pass through in blocks.
//!
//! `docs/methods/metabolites.md` describes the method. Where a constant of this step names no
//! source, it is a rule of thumb.

mod artefacts;
mod assay;
mod correction;
mod grouping;
mod ion;
mod matrix;
mod naming;
mod profile;
mod screening;
mod settings;
mod table;

use std::path::{Path, PathBuf};

use self::assay::Assays;
use self::correction::Correction;
use self::ion::Ions;
use self::matrix::Matrix;
pub use self::naming::Evidence;
use self::profile::Profiles;
pub use self::settings::Settings;
pub use self::table::Table;
use crate::calibration::read_known_masses;
use crate::consensus::Budget;
use crate::error::Result;
use crate::notes::Notes;

/// The files that the step reads.
pub struct Tables<'a> {
    pub consensus: &'a Path,
    pub filled: &'a [PathBuf],
    pub samples: Option<&'a Path>,
    pub masses: Option<&'a Path>,
    pub annotations: &'a [PathBuf],
    pub members: Option<&'a Path>,
}

pub fn quantify(
    tables: &Tables,
    settings: &Settings,
    budget: &Budget,
    notes: &mut Notes,
) -> Result<Table> {
    let known = tables.masses.map(read_known_masses).transpose()?;
    let (mut matrix, rows) = Matrix::read(tables.consensus, budget)?;
    let mut ions = Ions::new(rows).map_err(|error| error.in_file(tables.consensus))?;
    matrix.fill(tables.filled, &ions, notes)?;
    let assays = Assays::read(tables.samples, &matrix, &mut ions, notes)?;

    screening::screen(&mut ions, &matrix, &assays, settings)?;
    let correction = Correction::fit(&ions, &matrix, &assays, settings, notes)?;
    let profiles = Profiles::of(&ions, &matrix, &assays, &correction)?;
    artefacts::flag_twins(&mut ions);
    let memberships = grouping::group(&ions, &profiles, settings, notes);
    artefacts::flag_satellites(&mut ions, &memberships, &profiles);

    let mut claims = Vec::new();
    if let Some(known) = &known {
        claims = naming::by_list(known, &ions, &memberships, settings, notes);
    }
    if let Some(members) = tables.members {
        let runs = &matrix.runs;
        let by_spectra = naming::by_spectra(tables.annotations, members, runs, &ions, notes)?;
        claims.extend(by_spectra);
    }
    Ok(Table {
        names: naming::settle(claims),
        max_qc_cv: settings.max_qc_cv,
        ions,
        matrix,
        correction,
        memberships,
    })
}

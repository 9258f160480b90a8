//! A study's results in the forms that other tools read.
//!
//! Every format is the study's intensities laid out anew, with the conditions from the sample sheet.

mod design;
mod folders;
mod gnps;
mod metaboanalyst;
pub mod msstats;

use rustc_hash::FxHashSet;
use serde::Serialize;

use self::design::Sample;
pub use self::folders::Folders;
use self::folders::{CONSENSUS, SAMPLES};
use crate::error::{Error, Result};
use crate::files::output::Outputs;
use crate::notes::Notes;
use crate::quant::Layout;
use crate::tables::consensus::{Consensus, Wide};

/// The delimiter that all three tools expect.
const COMMA: u8 = b',';

/// The tools that results can be written for.
#[derive(Clone, Copy, PartialEq, Serialize, clap::ValueEnum)]
#[serde(rename_all = "lowercase")]
pub enum Format {
    /// msstats.csv, from a study of peptides; for MSstatsTMT if it has TMT or iTRAQ labels
    Msstats,
    /// gnps_quant.csv, gnps_spectra.mgf and gnps_metadata.tsv, from a study of metabolites
    Gnps,
    /// metaboanalyst.csv
    Metaboanalyst,
}

/// What the formats for metabolites are made from.
struct Study {
    rows: Vec<Wide<Consensus>>,
    /// One for each run, in the order of the rows' intensities.
    samples: Vec<Sample>,
}

/// Reads a folder of results, and writes the files of one format.
pub fn export(
    format: Format,
    folders: &Folders,
    msstats: &msstats::Settings,
    outputs: &mut Outputs,
    notes: &mut Notes,
) -> Result<()> {
    let rows = match format {
        Format::Msstats => msstats::export(msstats, folders, outputs, notes)?,
        Format::Gnps => gnps::export(Study::read(folders, notes)?, folders, outputs, notes)?,
        Format::Metaboanalyst => {
            metaboanalyst::export(&Study::read(folders, notes)?, folders, outputs)?
        }
    };
    notes.count("rows", rows);
    if rows == 0 {
        notes.warn("no consensus row has what this format needs, so the tables are empty");
    } else {
        notes.info(format!("{rows} rows in {}", folders.output.display()));
    }
    Ok(())
}

impl Study {
    fn read(folders: &Folders, notes: &mut Notes) -> Result<Self> {
        let consensus = folders.input(CONSENSUS)?;
        let sheet = folders.input(SAMPLES)?;
        let (runs, rows) = Wide::read(&consensus, |_| true)?;
        check_ids_differ(&rows).map_err(|error| error.in_file(&consensus))?;
        let layout = Layout::read(Some(&sheet), &runs, notes)?;
        if layout.kit.is_some() {
            let problem = "the study has labels, and this format has a column for each run";
            return Err(Error::usage(problem, "Export it for msstats.").in_file(&sheet));
        }
        let samples = design::samples(&layout, notes);
        Ok(Self { rows, samples })
    }
}

fn check_ids_differ(rows: &[Wide<Consensus>]) -> Result<()> {
    let mut seen = FxHashSet::default();
    for wide in rows {
        let id = wide.row.consensus_id;
        if !seen.insert(id) {
            let problem = format!("consensus_id {id} stands in two rows");
            return Err(Error::malformed(problem, "Remove the copy."));
        }
    }
    Ok(())
}

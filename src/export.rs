//! A study's results in the forms that other tools read.
//!
//! Every format is the study's tables laid out anew, with the design from the sample sheet.

mod chunks;
mod design;
mod folders;
mod gnps;
mod identifications;
mod metaboanalyst;
pub mod msstats;
mod mzidentml;
mod mztab;
mod parquet;
mod recorded;
mod study;
mod terms;

use std::path::PathBuf;

use serde::Serialize;

use self::design::Sample;
pub use self::folders::Folders;
use self::folders::{PROTEINS, PSMS};
use self::identifications::Identifications;
use self::study::Study;
use crate::error::Result;
use crate::files::output::Outputs;
use crate::memory::Limit;
use crate::notes::Notes;

/// The delimiter that MSstats, GNPS and MetaboAnalyst expect.
const COMMA: u8 = b',';

/// The tools and standards that results can be written for.
#[derive(Clone, Copy, PartialEq, Serialize, clap::ValueEnum)]
#[serde(rename_all = "lowercase")]
pub enum Format {
    /// msstats.csv, from a study of peptides; for MSstatsTMT if it has TMT or iTRAQ labels
    Msstats,
    /// gnps_quant.csv, gnps_spectra.mgf and gnps_metadata.tsv, from a study of metabolites
    Gnps,
    /// metaboanalyst.csv
    Metaboanalyst,
    /// results.mzTab: mzTab 1.0 from a study of peptides, mzTab-M 2.0 from one of metabolites
    Mztab,
    /// results.mzid: mzIdentML 1.2, from a study of peptides
    Mzidentml,
    /// TABLE.parquet for every table
    Parquet,
}

/// Where a study's inputs are, if no longer where its summaries say.
#[derive(Serialize, clap::Args)]
#[serde(rename_all = "kebab-case")]
#[group(skip)]
pub struct Sources {
    /// The proteins that were searched; repeatable [default: those that the summaries name]
    #[arg(long, value_name = "FILE")]
    pub fasta: Vec<PathBuf>,
    /// The folder of the runs [default: where the summaries say that they are]
    #[arg(long, value_name = "DIR")]
    pub run_dir: Option<PathBuf>,
}

pub struct Settings<'a> {
    pub msstats: msstats::Settings<'a>,
    pub sources: &'a Sources,
    /// Whether the flagged rows of a metabolite study are exported too.
    pub all_rows: bool,
    pub limit: &'a Limit,
}

/// Reads a folder of results, and writes the files of one format.
pub fn export(
    format: Format,
    folders: &Folders,
    settings: &Settings,
    outputs: &mut Outputs,
    notes: &mut Notes,
) -> Result<()> {
    let has_peptides = folders
        .optional(PSMS)
        .or(folders.optional(PROTEINS))
        .is_some();
    let limit = settings.limit;
    let study = |notes: &mut Notes| Study::read(folders, settings.all_rows, limit, notes);
    let rows = match format {
        Format::Msstats => msstats::export(&settings.msstats, limit, folders, outputs, notes)?,
        Format::Gnps => gnps::export(study(notes)?, folders, outputs, notes)?,
        Format::Metaboanalyst => metaboanalyst::export(&study(notes)?, folders, outputs)?,
        Format::Mztab if has_peptides => mztab::peptides::export(
            &Identifications::read(folders, settings, notes)?,
            folders,
            outputs,
        )?,
        Format::Mztab => mztab::metabolites::export(folders, settings, outputs, notes)?,
        Format::Mzidentml => mzidentml::export(
            &Identifications::read(folders, settings, notes)?,
            folders,
            outputs,
        )?,
        Format::Parquet => parquet::export(folders, limit, outputs, notes)?,
    };
    notes.count("rows", rows);
    if rows == 0 {
        notes.warn("no row has what this format needs, so the tables are empty");
    } else {
        notes.info(format!("{rows} rows in {}", folders.output.display()));
    }
    Ok(())
}

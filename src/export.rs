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
mod terms;

use std::path::{Path, PathBuf};

use rustc_hash::FxHashSet;
use serde::Serialize;

use self::design::Sample;
pub use self::folders::Folders;
use self::folders::{CONSENSUS, METABOLITES, PROTEINS, PSMS, SAMPLES};
use self::identifications::Identifications;
use crate::error::{Error, Result};
use crate::files::output::Outputs;
use crate::notes::Notes;
use crate::quant::Layout;
use crate::tables::Text;
use crate::tables::consensus::{Consensus, Wide};
use crate::tables::metabolites::Metabolite;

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
    settings: &Settings,
    outputs: &mut Outputs,
    notes: &mut Notes,
) -> Result<()> {
    let has_peptides = folders
        .optional(PSMS)
        .or(folders.optional(PROTEINS))
        .is_some();
    let study = |notes: &mut Notes| Study::read(folders, settings.all_rows, notes);
    let rows = match format {
        Format::Msstats => msstats::export(&settings.msstats, folders, outputs, notes)?,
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
        Format::Parquet => parquet::export(folders, outputs, notes)?,
    };
    notes.count("rows", rows);
    if rows == 0 {
        notes.warn("no row has what this format needs, so the tables are empty");
    } else {
        notes.info(format!("{rows} rows in {}", folders.output.display()));
    }
    Ok(())
}

impl Study {
    /// The unflagged rows of the metabolites table. Without that table, or with `all_rows`, the
    /// rows of the consensus table.
    fn read(folders: &Folders, all_rows: bool, notes: &mut Notes) -> Result<Self> {
        let consensus = folders.input(CONSENSUS)?;
        let sheet = folders.input(SAMPLES)?;
        let metabolites = folders.optional(METABOLITES).filter(|_| !all_rows);
        let (runs, rows) = match &metabolites {
            Some(path) => unflagged_rows(path, notes)?,
            None => Wide::read(&consensus, |_| true)?,
        };
        let table = metabolites.unwrap_or(consensus);
        check_ids_differ(&rows).map_err(|error| error.in_file(&table))?;
        let layout = Layout::read(Some(&sheet), &runs, notes)?;
        if layout.kit.is_some() {
            let problem = "the study has labels, and this format has a column for each run";
            return Err(Error::usage(problem, "Export it for msstats.").in_file(&sheet));
        }
        let samples = design::samples(&layout, notes);
        Ok(Self { rows, samples })
    }
}

fn unflagged_rows(path: &Path, notes: &mut Notes) -> Result<(Vec<Text>, Vec<Wide<Consensus>>)> {
    let mut rows = Vec::new();
    let mut flagged = 0;
    let runs = Wide::<Metabolite>::read_batches(path, |_, batch| {
        for Wide { row, cells } in batch {
            if row.flag.is_some() {
                flagged += 1;
                continue;
            }
            let row = Consensus {
                consensus_id: row.consensus_id,
                mz: row.mz,
                rt: row.rt,
                charge: row.charge,
                polarity: row.polarity,
                ..Consensus::default()
            };
            rows.push(Wide { row, cells });
        }
        Ok(())
    })?;
    notes.skip("flagged rows, which --all-rows keeps", flagged);
    Ok((runs, rows))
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

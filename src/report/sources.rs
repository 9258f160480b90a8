//! Finds the files that a report is made from, and tells what each one holds.
//!
//! In a folder, files are known by the names that the [`Layout`] gives. A file that is given by
//! itself is known by its header, whatever it is called.

use std::io::Read;
use std::path::{Path, PathBuf};

use super::identifications::Match;
use super::metabolites::Metabolite;
use super::{Content, Layout, Summary};
use crate::error::{Error, Kind, Result};
use crate::features::Mode;
use crate::files::{input, text};
use crate::tables::consensus::{Consensus, Member};
use crate::tables::failed_runs::FailedRun;
use crate::tables::features::Feature;
use crate::tables::mass_shifts::MassShift;
use crate::tables::precursors::Precursor;
use crate::tables::proteins::ProteinGroup;
use crate::tables::read::{self, Sheet};
use crate::tables::{Row, Text, row};

/// Room for the header of a table of 10,000 runs.
const HEADER_BYTES: u64 = 1 << 20;

row! {
    /// A run in a results folder's sample sheet.
    SheetRow in "samples" requires [run] {
        /// The run's name.
        run: Text,
        /// Its group.
        condition: Option<Text>,
    }
}

row! {
    /// A row of a peptides or proteins table.
    QValueRow in "peptides or proteins" requires [is_decoy, q_value] {
        /// Whether it is a decoy.
        is_decoy: bool,
        /// Among its kind.
        q_value: f32,
        /// A peptide's bare residues.
        sequence: Text,
        /// The group that it is, or that it counts for.
        protein_group: Option<u32>,
    }
}

row! {
    /// A row of the table of protein quantities.
    QuantityRow in "protein_quant" requires [protein_group, proteins] {
        /// The group's number.
        protein_group: u32,
        /// Its members.
        proteins: Text,
        /// Whether it is a contaminant.
        is_contaminant: bool,
    }
}

/// A file that the report is made from.
pub struct Source {
    pub path: PathBuf,
    pub content: Content,
    /// For a summary that was found in a folder, its position in [`Layout::summaries`].
    pub step: Option<usize>,
    /// Whether it is a run's own psms table, whose matches the study's has with pooled q-values.
    pub is_superseded: bool,
    /// Whether it is a result of all runs together, in a folder that was given alone.
    pub is_pooled: bool,
}

impl Source {
    fn new(path: PathBuf, content: Content) -> Self {
        Self {
            path,
            content,
            step: None,
            is_superseded: false,
            is_pooled: false,
        }
    }
}

/// The files among `inputs` and those in its folders, in the order of [`Content`].
pub fn find(inputs: &[PathBuf], layout: &Layout) -> Result<Vec<Source>> {
    let mut sources = Vec::new();
    for input in inputs {
        if input.is_dir() {
            let found = find_in_results(input, layout).map_err(|error| error.in_file(input))?;
            sources.extend(found);
        } else {
            sources.push(Source::new(input.clone(), recognise(input, layout)?));
        }
    }
    if inputs.len() > 1 {
        for source in &mut sources {
            source.is_pooled = false;
        }
    }
    sources.sort_by_key(|source| source.content);
    Ok(sources)
}

/// The files of a results folder, and those of its runs.
fn find_in_results(folder: &Path, layout: &Layout) -> Result<Vec<Source>> {
    let sheet = plain_or_gzipped(folder, layout.sheet);
    let run_folders = run_folders(&folder.join(layout.runs_folder), sheet.as_deref())?;
    let mode = run_folders.iter().find_map(|run| mode_of(run, layout));

    let mut sources = find_in_folder(folder, layout, mode);
    // It is read for its identities, which metabolites have none of.
    if mode == Some(Mode::Metabolite) {
        sources.retain(|source| source.content != Content::Members);
    }
    for source in &mut sources {
        source.is_pooled = !matches!(source.content, Content::Samples | Content::FailedRuns);
    }
    let has_pooled_psms = sources.iter().any(|source| source.content == Content::Psms);
    for run_folder in run_folders {
        for mut source in find_in_folder(&run_folder, layout, mode) {
            source.is_superseded = has_pooled_psms && source.content == Content::Psms;
            sources.push(source);
        }
    }

    let is_result = |source: &Source| source.content != Content::Samples;
    if !sources.iter().any(is_result) {
        return Err(Error::new(
            Kind::Unreadable,
            "the folder holds no results",
            "Give a folder that `mzsteps run` wrote, or name the tables themselves.",
        ));
    }
    Ok(sources)
}

/// The mode in which a run's features were found. A summary that cannot be read is reported later.
fn mode_of(run_folder: &Path, layout: &Layout) -> Option<Mode> {
    let name = &layout.summaries[layout.step_of("feature-finder")?];
    let text = text::read(&plain_or_gzipped(run_folder, name)?).ok()?;
    serde_json::from_str::<Summary>(&text).ok()?.mode()
}

/// The folders of a study's runs, sorted by name.
///
/// Where there is a sheet it decides, since a run that was dropped from the study leaves its
/// folder behind.
fn run_folders(parent: &Path, sheet: Option<&Path>) -> Result<Vec<PathBuf>> {
    let mut folders = Vec::new();
    if let Some(sheet) = sheet {
        let rows = read::table::<SheetRow>(sheet)?;
        folders.extend(rows.iter().map(|row| parent.join(&*row.run)));
    } else if let Ok(entries) = parent.read_dir() {
        folders.extend(entries.flatten().map(|entry| entry.path()));
    }
    folders.sort();
    folders.dedup();
    Ok(folders)
}

/// Those of the layout's files that this very folder has. Those that a study of this mode does not
/// write were left by an earlier one.
fn find_in_folder(folder: &Path, layout: &Layout, mode: Option<Mode>) -> Vec<Source> {
    let own_file = |name: &str| match mode {
        Some(mode) if layout.is_foreign(name, mode) => None,
        _ => plain_or_gzipped(folder, name),
    };
    let mut sources = Vec::new();
    for (name, content) in layout.named_files() {
        if let Some(path) = own_file(name) {
            sources.push(Source::new(path, content));
        }
    }
    for (step, name) in layout.summaries.iter().enumerate() {
        if let Some(path) = own_file(name) {
            sources.push(Source {
                step: Some(step),
                ..Source::new(path, Content::Json)
            });
        }
    }
    sources
}

fn plain_or_gzipped(folder: &Path, name: &str) -> Option<PathBuf> {
    input::plain_or_gzipped(&folder.join(name))
}

/// Tells what a file holds from its first bytes.
fn recognise(path: &Path, layout: &Layout) -> Result<Content> {
    let start = input::open(path)?.take(HEADER_BYTES);
    let start = text::read_bytes(start).map_err(|error| error.in_file(path))?;
    content_of(&String::from_utf8_lossy(&start)).ok_or_else(|| not_a_source(path, layout))
}

/// The order matters, since one table may have all the columns that another requires.
fn content_of(start: &str) -> Option<Content> {
    if start.trim_start().starts_with('{') {
        Some(Content::Json)
    } else if is_table::<Match>(start, "score") {
        Some(Content::Psms)
    } else if is_table::<Member>(start, "run") {
        Some(Content::Members)
    } else if is_table::<Metabolite>(start, "mz") {
        Some(Content::Metabolites)
    } else if is_table::<Consensus>(start, "mz") {
        Some(Content::Consensus)
    } else if is_table::<Precursor>(start, "run") {
        Some(Content::Precursors)
    } else if is_table::<Feature>(start, "mz") {
        Some(Content::Features)
    } else if is_table::<QValueRow>(start, "sequence") {
        Some(Content::Peptides)
    } else if is_table::<QuantityRow>(start, "n_ions") {
        Some(Content::ProteinQuant)
    } else if is_table::<ProteinGroup>(start, "is_decoy") {
        Some(Content::Proteins)
    } else if is_table::<MassShift>(start, "n_psms") {
        Some(Content::MassShifts)
    } else if is_table::<FailedRun>(start, "reason") {
        Some(Content::FailedRuns)
    } else if is_table::<SheetRow>(start, "condition") {
        Some(Content::Samples)
    } else {
        None
    }
}

/// Whether the header has the columns that `R` requires, and `column` too.
fn is_table<R: Row>(start: &str, column: &'static str) -> bool {
    Sheet::of::<R>(start).is_ok_and(|sheet| sheet.has(column))
}

fn not_a_source(path: &Path, layout: &Layout) -> Error {
    let names: Vec<&str> = layout.named_files().map(|(name, _)| name).collect();
    let cure = format!(
        "Give a results folder, a summary, or a file like one of these: {}.",
        names.join(", ")
    );
    Error::malformed("this is none of the files that a report is made from", cure).in_file(path)
}

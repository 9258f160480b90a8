//! Finds the files that a report is made from, and tells what each one is.

use std::io::Read;
use std::path::{Path, PathBuf};

use crate::error::{Error, Result};
use crate::files::{input, text};
use crate::report::{Match, PROGRAMS};
use crate::tables::consensus::{Consensus, Member};
use crate::tables::features::Feature;
use crate::tables::precursors::Precursor;
use crate::tables::proteins::{ProteinGroup, ProteinQuantity};
use crate::tables::read::{self, Sheet};
use crate::tables::{Row, Text, row};

/// Room for the header of a table of 10,000 runs.
const SNIFFED: u64 = 1 << 20;

row! {
    /// A run in a results folder's sample sheet.
    Listed in "samples" requires [run] {
        /// The run's name.
        run: Text,
        /// Its group.
        condition: Option<Text>,
    }
}

row! {
    /// A row of a peptides or proteins table.
    Ranked in "peptides or proteins" requires [is_decoy, q_value] {
        /// Whether it is a decoy.
        is_decoy: bool,
        /// Among its kind.
        q_value: f32,
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Kind {
    Samples,
    Features,
    Precursors,
    Psms,
    Json,
    Members,
    Peptides,
    Proteins,
    Consensus,
    ProteinQuant,
}

const NAMES: [(&str, Kind); 10] = [
    ("samples.tsv", Kind::Samples),
    ("features.tsv", Kind::Features),
    ("precursors.tsv", Kind::Precursors),
    ("psms.tsv", Kind::Psms),
    ("calibration.json", Kind::Json),
    ("members.tsv", Kind::Members),
    ("peptides.tsv", Kind::Peptides),
    ("proteins.tsv", Kind::Proteins),
    ("consensus.tsv", Kind::Consensus),
    ("protein_quant.tsv", Kind::ProteinQuant),
];

pub struct Source {
    pub path: PathBuf,
    pub kind: Kind,
    /// A run's own psms table, where the study's has the same matches with pooled q-values.
    pub is_superseded: bool,
}

/// Sample sheets first, since they give the runs their order.
pub fn find(inputs: &[PathBuf]) -> Result<Vec<Source>> {
    let mut sources = Vec::new();
    for input in inputs {
        if input.is_dir() {
            sources.extend(in_results(input).map_err(|error| error.in_file(input))?);
        } else {
            sources.push(Source {
                path: input.clone(),
                kind: sniff(input)?,
                is_superseded: false,
            });
        }
    }
    sources.sort_by_key(|source| source.kind);
    Ok(sources)
}

fn in_results(folder: &Path) -> Result<Vec<Source>> {
    let mut sources = in_folder(folder);
    let path_of = |kind| {
        sources
            .iter()
            .find(|source| source.kind == kind)
            .map(|source| &source.path)
    };
    let (runs, is_pooled) = (folder.join("runs"), path_of(Kind::Psms).is_some());
    // The sheet leaves out the folders of runs that were dropped from the study.
    let mut folders: Vec<PathBuf> = match (path_of(Kind::Samples), runs.read_dir()) {
        (Some(sheet), _) => read::table::<Listed>(sheet)?
            .iter()
            .map(|listed| runs.join(&*listed.run))
            .collect(),
        (None, Ok(entries)) => entries.flatten().map(|entry| entry.path()).collect(),
        (None, Err(_)) => Vec::new(),
    };
    folders.sort();
    folders.dedup();
    let demoted = |source: Source| Source {
        is_superseded: is_pooled && source.kind == Kind::Psms,
        ..source
    };
    sources.extend(
        folders
            .iter()
            .flat_map(|folder| in_folder(folder))
            .map(demoted),
    );
    if sources.iter().all(|source| source.kind == Kind::Samples) {
        let cure = "Give a folder that `mzsteps run` wrote, or name the tables themselves.";
        return Err(Error::new(
            crate::error::Kind::Unreadable,
            "the folder holds no results",
            cure,
        ));
    }
    Ok(sources)
}

fn in_folder(folder: &Path) -> Vec<Source> {
    let summaries = PROGRAMS.map(|program| (format!("summaries/{program}.json"), Kind::Json));
    let source = |(name, kind): (String, Kind)| {
        let path = [folder.join(&name), folder.join(name + ".gz")]
            .into_iter()
            .find(|path| path.is_file())?;
        Some(Source {
            path,
            kind,
            is_superseded: false,
        })
    };
    NAMES
        .map(|(name, kind)| (name.to_owned(), kind))
        .into_iter()
        .chain(summaries)
        .filter_map(source)
        .collect()
}

/// Tells a file by its header, whatever it is called.
fn sniff(path: &Path) -> Result<Kind> {
    fn is<R: Row>(start: &str, also: &'static str) -> bool {
        Sheet::of::<R>(start).is_ok_and(|sheet| sheet.has(also))
    }
    let start =
        text::read_bytes(input::open(path)?.take(SNIFFED)).map_err(|error| error.in_file(path))?;
    let start = &*String::from_utf8_lossy(&start);
    let kinds = [
        (start.trim_start().starts_with('{'), Kind::Json),
        (is::<Match>(start, "score"), Kind::Psms),
        (is::<Member>(start, "run"), Kind::Members),
        (is::<Consensus>(start, "mz"), Kind::Consensus),
        (is::<Precursor>(start, "run"), Kind::Precursors),
        (is::<Feature>(start, "mz"), Kind::Features),
        (is::<Ranked>(start, "sequence"), Kind::Peptides),
        (is::<ProteinGroup>(start, "proteins"), Kind::Proteins),
        (is::<ProteinQuantity>(start, "proteins"), Kind::ProteinQuant),
        (is::<Listed>(start, "condition"), Kind::Samples),
    ];
    kinds
        .into_iter()
        .find(|kind| kind.0)
        .map(|kind| kind.1)
        .ok_or_else(|| {
            let names = NAMES.map(|entry| entry.0).join(", ");
            let cure =
                format!("Give a results folder, a summary, or a file like one of these: {names}.");
            Error::malformed("this is none of the files that a report is made from", cure)
                .in_file(path)
        })
}

//! Names MS2 spectra by their likeness to the spectra of known compounds.
//!
//! A *library* is a file of such spectra, its *entries*. The run's spectra, the *queries*, are held
//! in order of precursor m/z, and the libraries stream past them. So memory follows the run, and
//! not the library.

mod entropy;
mod entry;
mod hits;
mod queries;
mod reader;
mod settings;
#[cfg(test)]
mod tests;

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use self::entropy::Fragments;
use self::entry::Entry;
use self::hits::{Hit, Hits};
pub use self::queries::Queries;
use self::reader::Block;
pub use self::settings::Settings;
use crate::error::{Error, Result};
use crate::files::input;
use crate::notes::Notes;
use crate::progress;
use crate::tables::Text;
use crate::tables::annotations::Annotation;

/// The best compounds of each query, in the order of the run.
pub fn search(
    queries: &Queries,
    libraries: &[PathBuf],
    run: &Text,
    notes: &mut Notes,
) -> Result<Vec<Annotation>> {
    // In many studies only a few runs have MS2 spectra.
    if queries.len() == 0 {
        notes.count("named_spectra", 0);
        return Ok(Vec::new());
    }
    queries.report(notes);
    let mut found = Found::default();
    for path in libraries {
        search_library(queries, path, &mut found)?;
    }
    found.report(notes);
    let annotations = found.hits.annotations(queries, run);
    let named = annotations.iter().filter(|row| row.rank == 1).count();
    notes.count("named_spectra", named);
    notes.info(format!(
        "{named} of {} MS2 spectra are named, from {} library spectra",
        queries.len(),
        found.usable
    ));
    Ok(annotations)
}

/// What a part of the libraries gave.
#[derive(Default)]
struct Found {
    hits: Hits,
    /// The number of entries that can be searched.
    usable: usize,
    /// The number of those that were compared with a query.
    compared: usize,
    /// The numbers of the other entries, by the reason.
    skipped: BTreeMap<&'static str, usize>,
}

impl Found {
    fn add_later(&mut self, later: Self, settings: &Settings) {
        self.hits.add_later(later.hits, settings.max_names);
        self.usable += later.usable;
        self.compared += later.compared;
        for (reason, count) in later.skipped {
            *self.skipped.entry(reason).or_default() += count;
        }
    }

    fn report(&self, notes: &mut Notes) {
        notes.count("library_spectra", self.usable);
        notes.count("library_spectra_compared", self.compared);
        for (reason, &count) in &self.skipped {
            notes.skip(reason, count);
        }
        if self.compared == 0 {
            notes.warn(
                "no library spectrum has the polarity and precursor m/z of a spectrum of the run",
            );
        }
    }
}

fn search_library(queries: &Queries, path: &Path, found: &mut Found) -> Result<()> {
    let file_name = path.file_name().unwrap_or_default().to_string_lossy();
    let library = Text::from(file_name);
    let bar = progress::bar("library", path.metadata().map_or(0, |file| file.len()));
    let source = input::open_watched(path, move |bytes| bar.inc(bytes))?;

    let usable_before = found.usable;
    reader::stream(
        source,
        reader::BLOCK_BYTES,
        |block| search_block(queries, block, &library),
        |later| found.add_later(later, queries.settings),
    )
    .map_err(|error| error.in_file(path))?;
    if found.usable == usable_before {
        let problem = "it holds no MS2 spectrum with a name, a precursor m/z and peaks";
        let cure = "Give a library of MS/MS spectra, as MSP or MGF.";
        return Err(Error::malformed(problem, cure).in_file(path));
    }
    Ok(())
}

fn search_block(queries: &Queries, block: &Block, library: &Text) -> Result<Found> {
    let mut found = Found::default();
    block.for_each_entry(|entry| {
        match entry.usable_precursor()? {
            Ok(mz) => {
                found.usable += 1;
                compare(queries, entry, mz, library, &mut found)?;
            }
            Err(reason) => *found.skipped.entry(reason).or_default() += 1,
        }
        Ok(())
    })?;
    Ok(found)
}

/// Scores an entry against the queries of its precursor. If there are none, its peaks are not read.
fn compare(
    queries: &Queries,
    entry: &Entry,
    mz: f64,
    library: &Text,
    found: &mut Found,
) -> Result<()> {
    let settings = queries.settings;
    let mut candidates = queries.near(mz, entry.polarity()).peekable();
    let Some(&(_, first)) = candidates.peek() else {
        return Ok(());
    };
    found.compared += 1;
    let peaks = entry.peaks()?;
    let mut fragments = Fragments::new(&peaks, mz, first.fragments.tolerance);
    let mut compound = None;
    for (index, query) in candidates {
        if fragments.tolerance != query.fragments.tolerance {
            fragments = Fragments::new(&peaks, mz, query.fragments.tolerance);
        }
        let similarity = query.fragments.similarity(&fragments);
        if settings.accepts(similarity) {
            let compound = compound.get_or_insert_with(|| Arc::new(entry.compound(mz, library)));
            let hit = Hit {
                similarity,
                compound: compound.clone(),
            };
            found.hits.offer(index, hit, settings.max_names);
        }
    }
    Ok(())
}

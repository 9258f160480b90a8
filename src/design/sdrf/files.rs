//! Finds the runs that an SDRF names. It names the vendor's files, which users often convert.

use std::path::{Path, PathBuf};

use rustc_hash::{FxHashMap, FxHashSet};

use super::table::Cell;
use crate::design::Entry;
use crate::error::{Error, Kind};
use crate::spectra::Format;
use crate::tables::tidy_name;

/// The endings of runs, in the order in which a twin is preferred.
const ENDINGS: [&str; 8] = [
    ".mzml", ".d", ".raw", ".mzxml", ".mzmlb", ".mgf", ".wiff", ".wiff2",
];
const PACKED: [&str; 4] = [".gz", ".zip", ".tar", ".7z"];

pub struct RunFolder<'a> {
    path: &'a Path,
    /// Its files that look like runs, by their name without endings, in lower case.
    by_stem: FxHashMap<String, Vec<PathBuf>>,
    /// Names that were looked up in vain. A labelled run has several rows.
    not_found: FxHashSet<String>,
    pub missing: Vec<Error>,
}

impl<'a> RunFolder<'a> {
    /// A folder that cannot be listed holds no runs.
    pub fn list(path: &'a Path) -> Self {
        let mut ranked = Vec::new();
        for entry in Path::new(".").join(path).read_dir().into_iter().flatten() {
            let Ok(entry) = entry else { continue };
            let name = entry.file_name().to_string_lossy().to_lowercase();
            if let (stem, Some(rank)) = split_name(&name) {
                ranked.push((rank, path.join(entry.file_name()), stem.to_owned()));
            }
        }
        ranked.sort();
        let mut by_stem: FxHashMap<String, Vec<PathBuf>> = FxHashMap::default();
        for (_, file, stem) in ranked {
            by_stem.entry(stem).or_default().push(file);
        }
        Self {
            path,
            by_stem,
            not_found: FxHashSet::default(),
            missing: Vec::new(),
        }
    }

    /// The run in this cell: the file of that very name if it can be read, or else a twin.
    pub fn find(&mut self, cell: Cell) -> Entry {
        let named = cell.text.replace('\\', "/");
        let name = named.trim_end_matches('/').rsplit('/').next();
        let name = name.unwrap_or_default();
        let (stem, _) = split_name(name);

        let mut candidates = vec![self.path.join(&named), self.path.join(name)];
        candidates.retain(|path| path.exists());
        let twins = self.by_stem.get(&stem.to_lowercase());
        candidates.extend(twins.into_iter().flatten().cloned());
        candidates.dedup();
        let file = match &candidates[..] {
            [] => self.note_missing(cell, name),
            [only] => only.clone(),
            [first, ..] => {
                let readable = candidates.iter().find(|path| Format::of(path).is_ok());
                readable.unwrap_or(first).clone()
            }
        };
        Entry {
            run: tidy_name(stem),
            file: Some(file),
            ..Entry::default()
        }
    }

    fn note_missing(&mut self, cell: Cell, name: &str) -> PathBuf {
        let file = self.path.join(name);
        if self.not_found.insert(name.into()) {
            let problem = format!("{}: no such file as {}", cell.place(), file.display());
            let cure = "Put it or its mzML beside the SDRF, or name its folder with --run-dir.";
            self.missing
                .push(Error::new(Kind::Unreadable, problem, cure));
        }
        file
    }
}

/// A file's name without its endings, and the place of its format among [`ENDINGS`].
fn split_name(name: &str) -> (&str, Option<usize>) {
    let mut rest = name;
    while let Some(unpacked) = PACKED.iter().find_map(|ending| strip(rest, ending)) {
        rest = unpacked;
    }
    for (rank, ending) in ENDINGS.iter().enumerate() {
        if let Some(stem) = strip(rest, ending) {
            return (stem, Some(rank));
        }
    }
    (rest, None)
}

fn strip<'a>(name: &'a str, ending: &str) -> Option<&'a str> {
    let (stem, found) = name.split_at_checked(name.len().checked_sub(ending.len())?)?;
    found.eq_ignore_ascii_case(ending).then_some(stem)
}

//! What a study's summaries record of how it was made: its files, and the settings of its search.
//!
//! A folder may have no summaries, so nothing here is sure to be known.

use std::fmt::Write;
use std::path::{Path, PathBuf};

use serde::Deserialize;
use serde_json::Value;

use super::Folders;
use super::design::run_names;
use super::terms::{self, Term};
use crate::chem::tolerance::{Tolerance, Window};
use crate::database::Rules;
use crate::design::Design;
use crate::error::{Error, Result};
use crate::files::{input, text};
use crate::notes::Notes;
use crate::tables::Text;

/// By a file's ending: the terms for its format, and for the ids of its spectra.
const FORMATS: [(&str, Term, Term); 6] = [
    (".mzML", terms::MZML, terms::MZML_ID),
    (".mzMLb", terms::MZMLB, terms::MZML_ID),
    (".mzXML", terms::MZXML, terms::SCAN_NUMBER_ID),
    (".mgf", terms::MGF, terms::INDEX_ID),
    (".raw", terms::THERMO_RAW, terms::THERMO_ID),
    (".d", terms::BRUKER_TDF, terms::NO_ID_FORMAT),
];
/// Tolerances of different units are compared at this m/z, which is a small peptide's.
const TYPICAL_MZ: f64 = 1000.0;

/// A program's `--summary` file. Empty if there is none.
#[derive(Default)]
pub struct Summary(Value);

impl Summary {
    pub fn of_study(folders: &Folders, program: &str) -> Result<Self> {
        Self::read(folders, Path::new(""), program)
    }

    fn read(folders: &Folders, folder: &Path, program: &str) -> Result<Self> {
        let Some(path) = folders.optional(folder.join(format!("summaries/{program}.json"))) else {
            return Ok(Self::default());
        };
        let cure = "Copy it again, or run the study again.";
        let json = serde_json::from_str(&text::read(&path)?);
        json.map(Self)
            .map_err(|error| Error::malformed(error, cure).in_file(&path))
    }

    pub fn version(&self) -> Option<String> {
        String::deserialize(&self.0["version"]).ok()
    }

    pub fn setting<T: for<'a> Deserialize<'a>>(&self, flag: &str) -> Option<T> {
        T::deserialize(&self.0["settings"][flag]).ok()
    }

    fn measured<T: for<'a> Deserialize<'a>>(&self, name: &str) -> Option<T> {
        T::deserialize(&self.0["measured"][name]).ok()
    }
}

/// A run, and the file that it was read from.
pub struct RunSource {
    pub name: Text,
    pub path: PathBuf,
    pub format: Term,
    pub id_format: Term,
}

/// The settings of a study's searches. Tolerances are measured for each run, and these are the widest.
#[derive(Default)]
pub struct Search {
    pub rules: Option<Rules>,
    pub fasta: Vec<PathBuf>,
    pub precursor_window: Option<Window>,
    pub fragment_tolerance: Option<Tolerance>,
}

pub struct Recorded {
    /// In order of name.
    pub runs: Vec<RunSource>,
    pub search: Search,
    /// Of the release that made the results.
    pub version: Option<String>,
}

impl Recorded {
    /// `run_dir` is where the runs are now, if they have moved.
    pub fn read(
        folders: &Folders,
        design: &Design,
        run_dir: Option<&Path>,
        notes: &mut Notes,
    ) -> Result<Self> {
        let mut recorded = Self {
            runs: Vec::new(),
            search: Search::default(),
            version: None,
        };
        for run in run_names(design) {
            let folder = Path::new("runs").join(&**run);
            let finder = Summary::read(folders, &folder, "feature-finder")?;
            let search = Summary::read(folders, &folder, "db-search")?;
            recorded.search.add(&search);
            recorded.version = recorded.version.or(finder.version());

            let named = search.setting("run").or_else(|| finder.setting("run"));
            let mut path: PathBuf = named.unwrap_or_else(|| {
                notes.warn("no summary names the runs' files, so they are taken to be <run>.mzML");
                format!("{run}.mzML").into()
            });
            if let Some(folder) = run_dir {
                path = folder.join(file_name(&path));
            }
            recorded.runs.push(RunSource::new(run, path));
        }
        Ok(recorded)
    }
}

impl RunSource {
    /// A run is read by its content, so any other ending is taken for an mzML file's.
    fn new(name: &Text, path: PathBuf) -> Self {
        let whole_name = input::stem(&path, &[]);
        let has_ending = |ending: &str| input::stem(&path, &[ending]) != whole_name;
        let found = FORMATS.into_iter().find(|(ending, ..)| has_ending(ending));
        let (_, format, id_format) = found.unwrap_or(FORMATS[0]);
        Self {
            name: name.clone(),
            path,
            format,
            id_format,
        }
    }
}

impl Search {
    fn add(&mut self, summary: &Summary) {
        if self.rules.is_none() {
            self.rules = summary.measured("digestion");
            self.fasta = summary.setting("fasta").unwrap_or_default();
        }
        let width = |window: &Window| window.high.at(TYPICAL_MZ) - window.low.at(TYPICAL_MZ);
        let windows = ["precursor_tol", "precursor_tol_without_feature"]
            .map(|name| summary.measured::<Window>(name));
        let windows = windows.into_iter().flatten().chain(self.precursor_window);
        self.precursor_window = windows.max_by(|a, b| width(a).total_cmp(&width(b)));
        if let Some(tolerance) = summary.measured("fragment_tol") {
            self.allow_fragments(tolerance);
        }
    }

    /// Widens the fragment tolerance to this one.
    pub fn allow_fragments(&mut self, tolerance: Tolerance) {
        let is_narrower = |known: Tolerance| known.at(TYPICAL_MZ) < tolerance.at(TYPICAL_MZ);
        if self.fragment_tolerance.is_none_or(is_narrower) {
            self.fragment_tolerance = Some(tolerance);
        }
    }
}

pub fn file_name(path: &Path) -> String {
    let name = path.file_name().unwrap_or(path.as_os_str());
    name.to_string_lossy().into_owned()
}

/// A `file:` URI (RFC 8089). A relative path that leads nowhere from here gives only its file's name.
pub fn uri(path: &Path) -> String {
    let is_known = path.is_absolute() || path.exists();
    let path = match std::path::absolute(path) {
        Ok(absolute) if is_known => absolute,
        _ => Path::new("/").join(file_name(path)),
    };
    let mut uri = String::from("file://");
    for &byte in path.as_os_str().as_encoded_bytes() {
        if byte.is_ascii_alphanumeric() || b"/-._~".contains(&byte) {
            uri.push(char::from(byte));
        } else {
            write!(uri, "%{byte:02X}").expect("a string takes any text");
        }
    }
    uri
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_path_is_escaped_in_its_uri() {
        assert_eq!(
            uri(Path::new("/a b/é#1.mzML")),
            "file:///a%20b/%C3%A9%231.mzML"
        );
        assert_eq!(uri(Path::new("gone/x.mgf")), "file:///x.mgf");
    }

    #[test]
    fn a_file_s_ending_tells_its_format() {
        let format = |path: &str| RunSource::new(&"a".into(), path.into()).format.name;
        assert_eq!(format("a.MGF.gz"), terms::MGF.name);
        assert_eq!(format("a.d/"), terms::BRUKER_TDF.name);
        assert_eq!(format("a.mzMLb"), terms::MZMLB.name);
    }
}

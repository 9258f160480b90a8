//! All that a sample sheet or an SDRF says of a study, before it is checked as a whole.

use std::path::{Path, PathBuf};

use super::sdrf::{self, Protocol};
use super::{Entry, checks, sheet};
use crate::error::{Error, Result};
use crate::files::text;
use crate::notes::Notes;

#[derive(Default)]
pub struct Description {
    /// The sheet or the SDRF. `None` for a bare list of runs.
    pub path: Option<PathBuf>,
    pub entries: Vec<Entry>,
    /// Empty but for an SDRF.
    pub protocol: Protocol,
    /// Faulty cells of an SDRF. The entries mean nothing unless there is none.
    pub problems: Vec<Error>,
    /// The runs of an SDRF that are not in their folder.
    pub missing_runs: Vec<Error>,
}

impl Description {
    /// The runs go by name, whatever order a shell gave them in.
    pub fn of_files(files: Vec<PathBuf>) -> Self {
        let mut entries: Vec<Entry> = files.into_iter().map(Entry::of_file).collect();
        entries.sort_by(|a, b| a.run.cmp(&b.run));
        Self {
            entries,
            ..Self::default()
        }
    }

    /// Runs are looked up in `run_folder`, or else beside the file.
    pub fn read(path: &Path, run_folder: Option<&Path>, notes: &mut Notes) -> Result<Self> {
        let text = text::read(path)?;
        let run_folder = run_folder.or(path.parent()).unwrap_or(Path::new(""));
        let mut description =
            Self::parse(&text, run_folder, notes).map_err(|error| error.in_file(path))?;
        description.path = Some(path.into());
        for warning in checks::of_spelling(&description.entries) {
            notes.warn(warning);
        }
        Ok(description)
    }

    fn parse(text: &str, run_folder: &Path, notes: &mut Notes) -> Result<Self> {
        if !sdrf::is_sdrf(text) {
            return Ok(Self {
                entries: sheet::parse(text, run_folder, notes)?,
                ..Self::default()
            });
        }
        let sdrf = sdrf::parse(&text::with_plain_spaces(text), run_folder, notes)?;
        Ok(Self {
            path: None,
            entries: sdrf.entries,
            protocol: sdrf.protocol,
            problems: sdrf.problems,
            missing_runs: sdrf.missing_runs,
        })
    }
}

//! Tells whether a step's outputs still stand for its command and inputs, and whether a file is
//! one that a step wrote.

use std::ffi::OsString;
use std::fs;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

use sha1::{Digest, Sha1};

use super::Files;
use crate::error::Result;
use crate::files::output::Outputs;

/// Beside a study's or a run's files, the folder with a stamp for each step that wrote them.
pub const STAMPS_FOLDER: &str = ".stamps";
/// A budget changes time and never results, so it is no part of a stamp.
const BUDGET_FLAG: &[u8] = b"--max-memory=";

/// Its first line is a digest of the release, the arguments and every file's state.
/// Each further line is the [`record`] of an output.
pub struct Stamp(String);

impl Stamp {
    /// `None` if a file is missing.
    pub fn of(arguments: &[OsString], files: &Files) -> Option<Self> {
        let mut digest = Sha1::new_with_prefix(env!("CARGO_PKG_VERSION"));
        for argument in arguments.iter().map(|argument| argument.as_encoded_bytes()) {
            if !argument.starts_with(BUDGET_FLAG) {
                digest.update(argument);
                digest.update(b"\0");
            }
        }
        for path in files.inputs.iter().flat_map(|file| parts_of(file)) {
            digest.update(record(&path)?);
        }
        let bytes = digest.finalize();
        let mut lines = vec![bytes.iter().map(|byte| format!("{byte:02x}")).collect()];
        for path in &files.outputs {
            lines.push(record(path)?);
        }
        Some(Self(lines.join("\n")))
    }

    /// Whether this is the stamp that is stored at `path`.
    pub fn is_at(&self, path: &Path) -> bool {
        fs::read(path).is_ok_and(|stored| stored == self.0.as_bytes())
    }

    pub fn write(&self, path: &Path) -> Result<()> {
        let mut outputs = Outputs::default();
        outputs.write(path, |sink| Ok(sink.write_all(self.0.as_bytes())?))?;
        outputs.commit()
    }
}

/// Whether a step wrote this file into `folder`, and nothing has changed it since.
pub fn is_as_written(file: &Path, folder: &Path) -> bool {
    let Some(record) = record(file) else {
        return false;
    };
    let entries = folder.join(STAMPS_FOLDER).read_dir().into_iter().flatten();
    let mut stamps = entries.filter_map(|entry| fs::read_to_string(entry.ok()?.path()).ok());
    stamps.any(|stamp| stamp.lines().any(|line| line == record))
}

/// A file's name, size and time of change.
fn record(path: &Path) -> Option<String> {
    let metadata = path.metadata().ok()?;
    Some(format!(
        "{} {} {}.{:09}",
        path.file_name()?.display(),
        metadata.size(),
        metadata.mtime(),
        metadata.mtime_nsec()
    ))
}

/// A timsTOF run is a folder, whose own time says nothing of its content.
pub fn parts_of(path: &Path) -> Vec<PathBuf> {
    if path.is_dir() {
        vec![path.join("analysis.tdf"), path.join("analysis.tdf_bin")]
    } else {
        vec![path.to_owned()]
    }
}

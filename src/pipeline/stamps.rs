//! Tells whether a step's outputs still stand for its command and inputs.

use std::ffi::OsString;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

use sha1::{Digest, Sha1};

use crate::error::Result;
use crate::files::output::Outputs;

/// A digest of the release, the arguments, and every file's size and time of change.
pub struct Stamp(String);

impl Stamp {
    /// `None` if a file is missing.
    pub fn of(arguments: &[OsString], files: &[PathBuf]) -> Option<Self> {
        let mut digest = Sha1::new_with_prefix(env!("CARGO_PKG_VERSION"));
        arguments
            .iter()
            .for_each(|argument| digest.update([argument.as_encoded_bytes(), b"\0"].concat()));
        for file in files {
            // A timsTOF run is a folder, whose own time says nothing of its content.
            let parts = if file.is_dir() {
                vec![file.join("analysis.tdf"), file.join("analysis.tdf_bin")]
            } else {
                vec![file.clone()]
            };
            for part in parts {
                let found = part.metadata().ok()?;
                digest.update(format!(
                    "{} {} {}\n",
                    found.size(),
                    found.mtime(),
                    found.mtime_nsec()
                ));
            }
        }
        Some(Self(
            digest
                .finalize()
                .iter()
                .map(|byte| format!("{byte:02x}"))
                .collect(),
        ))
    }

    pub fn is_at(&self, path: &Path) -> bool {
        std::fs::read(path).is_ok_and(|stored| stored == self.0.as_bytes())
    }

    pub fn write(&self, path: &Path) -> Result<()> {
        let mut outputs = Outputs::default();
        outputs.write(path, |sink| Ok(sink.write_all(self.0.as_bytes())?))?;
        outputs.commit()
    }
}

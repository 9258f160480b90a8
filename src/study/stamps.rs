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
        for argument in arguments {
            digest.update(argument.as_encoded_bytes());
            digest.update(b"\0");
        }
        for path in files.iter().flat_map(|file| parts_of(file)) {
            let metadata = path.metadata().ok()?;
            digest.update(format!(
                "{} {} {}\n",
                metadata.size(),
                metadata.mtime(),
                metadata.mtime_nsec()
            ));
        }
        let bytes = digest.finalize();
        let hexadecimal = bytes.iter().map(|byte| format!("{byte:02x}")).collect();
        Some(Self(hexadecimal))
    }

    /// Whether this is the stamp that is stored at `path`.
    pub fn is_at(&self, path: &Path) -> bool {
        std::fs::read(path).is_ok_and(|stored| stored == self.0.as_bytes())
    }

    pub fn write(&self, path: &Path) -> Result<()> {
        let mut outputs = Outputs::default();
        outputs.write(path, |sink| Ok(sink.write_all(self.0.as_bytes())?))?;
        outputs.commit()
    }
}

/// A timsTOF run is a folder, whose own time says nothing of its content.
fn parts_of(path: &Path) -> Vec<PathBuf> {
    if path.is_dir() {
        vec![path.join("analysis.tdf"), path.join("analysis.tdf_bin")]
    } else {
        vec![path.to_owned()]
    }
}

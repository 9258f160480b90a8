//! Keeps a second study out of a results folder while one is writing to it.

use std::fs::{self, File, TryLockError};
use std::io;
use std::path::Path;

use super::stamps::STAMPS_FOLDER;
use crate::error::{Error, Result};
use crate::notes::Notes;

/// The lock is the operating system's, so it ends with the process, however that ends.
/// Its file stays, and means nothing by itself.
pub struct Lock {
    _file: File,
}

impl Lock {
    pub fn on(results: &Path, notes: &mut Notes) -> Result<Self> {
        let file = open(results).map_err(|error| Error::writing(results, error))?;
        match file.try_lock() {
            Ok(()) => {}
            Err(TryLockError::WouldBlock) => {
                let problem = "another study is writing to this folder";
                let cure = "Wait for it to end, or choose another folder with --output.";
                return Err(Error::usage(problem, cure).in_file(results));
            }
            // Some clusters mount their file systems without locks.
            Err(TryLockError::Error(error)) => notes.warn(format!(
                "{} cannot be locked ({error}); see that no other study writes to it",
                results.display()
            )),
        }
        Ok(Self { _file: file })
    }
}

fn open(results: &Path) -> io::Result<File> {
    let folder = results.join(STAMPS_FOLDER);
    fs::create_dir_all(&folder)?;
    // NFS locks only files that are open for writing.
    let path = folder.join("lock");
    File::options().create(true).append(true).open(path)
}

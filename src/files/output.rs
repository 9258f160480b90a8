//! Outputs that appear under their names only when all of them are whole.
//!
//! Each is written under a hidden name beside its destination, and [`Outputs::commit`] renames them
//! all. A program that fails before then leaves the old files as they were.

use std::collections::VecDeque;
use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use tempfile::TempPath;

use super::bgzf;
pub use super::destination::{STDOUT, check_clashes, check_writable};
use super::destination::{create_hidden_beside, is_pipe_or_device, resolve};
use super::syncing::{self, Syncer};
use crate::error::{Error, Result};

const BUFFER_BYTES: usize = 1 << 16;
/// So many outputs may be on their way to the disk at once, each with a thread and an open file.
const MAX_SYNCING: usize = 8;

/// Where an output's bytes go.
pub type Sink<'a> = &'a mut (dyn Write + Send);
/// How filling a [`Sink`] ended.
pub type Filled = std::result::Result<(), Stop>;

/// Why filling an output stopped.
#[derive(Debug)]
pub enum Stop {
    /// The disk or the pipe failed.
    Write(io::Error),
    /// An input that was being streamed into the output failed.
    Input(Error),
}

impl From<io::Error> for Stop {
    fn from(error: io::Error) -> Self {
        Self::Write(error)
    }
}

impl From<Error> for Stop {
    fn from(error: Error) -> Self {
        Self::Input(error)
    }
}

/// A program's outputs so far. Dropping it removes those that were not committed.
#[derive(Default)]
pub struct Outputs {
    pending: Vec<Pending>,
    /// The latest of those, which may not be on the disk yet, by the names that they were given.
    syncing: VecDeque<(PathBuf, Syncer)>,
}

/// A whole file that waits for its name.
struct Pending {
    hidden: TempPath,
    destination: PathBuf,
}

impl Outputs {
    /// Writes one output, gzipped if its name ends in `.gz`.
    pub fn write(&mut self, path: &Path, fill: impl FnOnce(Sink) -> Filled) -> Result<()> {
        self.wait_for_disk(MAX_SYNCING - 1)?;
        self.open_and_fill(path, fill).map_err(|stop| match stop {
            Stop::Write(error) => Error::writing(path, error),
            Stop::Input(error) => error,
        })
    }

    /// Writes a value as indented JSON.
    pub fn json(&mut self, path: &Path, value: &impl serde::Serialize) -> Result<()> {
        self.write(path, |sink| {
            serde_json::to_writer_pretty(&mut *sink, value).map_err(io::Error::from)?;
            Ok(writeln!(sink)?)
        })
    }

    /// Gives every output its name, in the order written.
    pub fn commit(mut self) -> Result<()> {
        self.wait_for_disk(0)?;
        for file in self.pending {
            file.hidden
                .persist(&file.destination)
                .map_err(|failure| Error::writing(&file.destination, failure.error))?;
        }
        Ok(())
    }

    /// Waits until all outputs but the last `spared` are on the disk.
    fn wait_for_disk(&mut self, spared: usize) -> Result<()> {
        let count = self.syncing.len().saturating_sub(spared);
        for (path, syncer) in self.syncing.drain(..count) {
            syncer
                .wait()
                .map_err(|error| Error::writing(&path, error))?;
        }
        Ok(())
    }

    fn open_and_fill(&mut self, path: &Path, fill: impl FnOnce(Sink) -> Filled) -> Filled {
        let encoding = Encoding::of(path);
        if path == Path::new(STDOUT) {
            return encoding.write(io::stdout(), fill);
        }
        if is_pipe_or_device(path) {
            return encoding.write(File::options().append(true).open(path)?, fill);
        }
        let destination = resolve(path);
        let (file, hidden) = create_hidden_beside(&destination)?.into_parts();
        let (writer, syncer) = syncing::start(file)?;
        encoding.write(writer, fill)?;
        self.syncing.push_back((path.to_owned(), syncer));
        self.pending.push(Pending {
            hidden,
            destination,
        });
        Ok(())
    }
}

#[derive(Clone, Copy)]
enum Encoding {
    Plain,
    Gzip,
}

impl Encoding {
    fn of(path: &Path) -> Self {
        match path.extension() {
            Some(ending) if ending.eq_ignore_ascii_case("gz") => Self::Gzip,
            _ => Self::Plain,
        }
    }

    /// Passes what `fill` writes on to `file`, buffered and in this encoding.
    fn write(self, file: impl Write + Send, fill: impl FnOnce(Sink) -> Filled) -> Filled {
        let mut buffered = BufWriter::with_capacity(BUFFER_BYTES, file);
        match self {
            Self::Plain => fill(&mut buffered)?,
            Self::Gzip => {
                let mut encoder = bgzf::Writer::new(&mut buffered);
                fill(&mut encoder)?;
                encoder.finish()?;
            }
        }
        Ok(buffered.flush()?)
    }
}

#[cfg(test)]
mod tests {
    use std::fs;

    use super::*;

    #[test]
    fn a_failure_leaves_the_old_file_and_nothing_else() {
        let folder = tempfile::tempdir().unwrap();
        let first = folder.path().join("a");
        let second = folder.path().join("b");
        fs::write(&first, "old").unwrap();

        let mut outputs = Outputs::default();
        let written = outputs.write(&first, |sink| Ok(write!(sink, "new")?));
        assert!(written.is_ok());
        let written = outputs.write(&second, |_| Err(io::Error::other("full").into()));
        assert!(written.is_err());
        drop(outputs);

        assert_eq!(fs::read_to_string(&first).unwrap(), "old");
        assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);
    }
}

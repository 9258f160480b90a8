//! Outputs that appear under their names only when all of them are whole.

use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use flate2::Compression;
use flate2::write::GzEncoder;
use rustc_hash::FxHashMap;
use tempfile::{NamedTempFile, TempPath};

use super::settling;
use crate::error::{Error, Result};

/// The name that stands for standard output.
pub const STDOUT: &str = "-";

/// Why filling an output stopped: the disk failed, or an input that was being streamed into it.
#[derive(Debug)]
pub enum Stop {
    Write(io::Error),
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

pub type Sink<'a> = &'a mut (dyn Write + Send);
pub type Filled = std::result::Result<(), Stop>;

/// Files written under hidden names beside their destinations. Dropping it removes them.
#[derive(Default)]
pub struct Outputs(Vec<(TempPath, PathBuf)>);

impl Outputs {
    /// Writes one output, gzipped if its name ends in `.gz`.
    pub fn write(&mut self, path: &Path, fill: impl FnOnce(Sink) -> Filled) -> Result<()> {
        let write = || -> Filled {
            if path == Path::new(STDOUT) {
                return fill_buffered(io::stdout(), false, fill);
            }
            let gzip = path
                .extension()
                .is_some_and(|ending| ending.eq_ignore_ascii_case("gz"));
            if is_stream(path) {
                return fill_buffered(File::options().append(true).open(path)?, gzip, fill);
            }
            let destination = resolve(path);
            let hidden = hidden_beside(&destination)?;
            settling::write(hidden.as_file(), |file| fill_buffered(file, gzip, fill))?;
            self.0.push((hidden.into_temp_path(), destination));
            Ok(())
        };
        write().map_err(|stop| match stop {
            Stop::Write(error) => Error::writing(path, error),
            Stop::Input(error) => error,
        })
    }

    pub fn json(&mut self, path: &Path, value: &impl serde::Serialize) -> Result<()> {
        self.write(path, |sink| {
            serde_json::to_writer_pretty(&mut *sink, value).map_err(io::Error::from)?;
            Ok(writeln!(sink)?)
        })
    }

    /// Gives every output its name, in the order written.
    pub fn commit(self) -> Result<()> {
        self.0.into_iter().try_for_each(|(hidden, path)| {
            hidden
                .persist(&path)
                .map_err(|e| Error::writing(&path, e.error))
        })
    }
}

fn fill_buffered(sink: impl Write + Send, gzip: bool, fill: impl FnOnce(Sink) -> Filled) -> Filled {
    let mut sink = BufWriter::with_capacity(1 << 16, sink);
    if gzip {
        let mut packer = GzEncoder::new(&mut sink, Compression::new(3));
        fill(&mut packer)?;
        packer.finish()?;
    } else {
        fill(&mut sink)?;
    }
    Ok(sink.flush()?)
}

/// Pipes, devices and open descriptors are written in place: renaming would replace them.
fn is_stream(path: &Path) -> bool {
    let descriptor = ["/dev/stdout", "/dev/stderr", "/dev/fd", "/proc/self/fd"]
        .iter()
        .any(|p| path.starts_with(p));
    descriptor || fs::metadata(path).is_ok_and(|found| !found.is_file() && !found.is_dir())
}

fn hidden_beside(destination: &Path) -> io::Result<NamedTempFile> {
    let folder = destination.parent().unwrap_or(Path::new("."));
    fs::create_dir_all(folder)?;
    // Opened by hand so that the umask decides who may read it, as for any other file.
    tempfile::Builder::new()
        .prefix(".mzsteps-")
        .suffix(".partial")
        .make_in(folder, |path| File::create_new(path))
}

/// The absolute path with links followed, as far as the path exists.
fn resolve(path: &Path) -> PathBuf {
    let absolute = std::path::absolute(path).unwrap_or_else(|_| path.into());
    absolute
        .canonicalize()
        .unwrap_or_else(|_| match (absolute.parent(), absolute.file_name()) {
            (Some(folder), Some(name)) => resolve(folder).join(name),
            (Some(folder), None) => resolve(folder)
                .parent()
                .map_or(absolute.clone(), Path::to_owned),
            (None, _) => absolute,
        })
}

/// Refuses outputs that would replace an input or one another, or land inside an input folder.
pub fn check_clashes<I: AsRef<Path>, O: AsRef<Path>>(inputs: &[I], outputs: &[O]) -> Result<()> {
    let mut taken: FxHashMap<PathBuf, &str> = inputs
        .iter()
        .map(|path| (resolve(path.as_ref()), "an input"))
        .collect();
    let mut problems = Vec::new();
    for output in outputs
        .iter()
        .map(AsRef::as_ref)
        .filter(|path| !is_stream(path))
    {
        let path = if output == Path::new(STDOUT) {
            output.into()
        } else {
            resolve(output)
        };
        let problem = match path.ancestors().find_map(|place| taken.get(place)) {
            Some(other) => format!("this output would overwrite {other}"),
            None if path.is_dir() => "this is a folder, and the output is a file".into(),
            None => {
                taken.insert(path, "another output");
                continue;
            }
        };
        problems.push(Error::usage(problem, "Give the output another name.").in_file(output));
    }
    Error::all(problems)
}

/// Finds out before the work starts, not after it, that an output cannot be written.
pub fn check_writable(path: &Path) -> Result<()> {
    if path == Path::new(STDOUT) || is_stream(path) {
        return Ok(());
    }
    hidden_beside(&resolve(path))
        .map(drop)
        .map_err(|error| Error::writing(path, error))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_failure_leaves_the_old_file_and_nothing_else() {
        let folder = tempfile::tempdir().unwrap();
        let (first, second) = (folder.path().join("a"), folder.path().join("b"));
        fs::write(&first, "old").unwrap();
        let mut outputs = Outputs::default();
        outputs
            .write(&first, |sink| Ok(write!(sink, "new")?))
            .unwrap();
        assert!(
            outputs
                .write(&second, |_| Err(io::Error::other("full").into()))
                .is_err()
        );
        drop(outputs);
        assert_eq!(fs::read_to_string(&first).unwrap(), "old");
        assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);
    }

    #[test]
    fn an_input_is_recognised_under_another_name() {
        let folder = tempfile::tempdir().unwrap();
        let (input, link) = (folder.path().join("in"), folder.path().join("link"));
        fs::write(&input, "").unwrap();
        std::os::unix::fs::symlink(&input, &link).unwrap();
        assert!(check_clashes(&[&input], &[&link]).is_err());
        assert!(check_clashes(&[&input], &[folder.path().join("new/../in")]).is_err());
        assert!(check_clashes(&[&input], &[folder.path().join("out")]).is_ok());
    }
}

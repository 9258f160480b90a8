//! Where an output really lands, and the checks of that place before any work starts.

use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};

use rustc_hash::FxHashMap;
use tempfile::NamedTempFile;

use crate::error::{Error, Result};

/// The name that stands for standard output.
pub const STDOUT: &str = "-";
/// Paths of descriptors that are already open, even if onto a plain file.
const DESCRIPTORS: [&str; 4] = ["/dev/stdout", "/dev/stderr", "/dev/fd", "/proc/self/fd"];

/// Refuses outputs that would replace an input or one another, or land inside an input folder.
pub fn check_clashes<I: AsRef<Path>, O: AsRef<Path>>(inputs: &[I], outputs: &[O]) -> Result<()> {
    // Each path in use, with what it is in the words of the message.
    let mut taken: FxHashMap<PathBuf, &str> = FxHashMap::default();
    for input in inputs {
        taken.insert(resolve(input.as_ref()), "an input");
    }
    let mut problems = Vec::new();
    for output in outputs.iter().map(AsRef::as_ref) {
        if is_pipe_or_device(output) {
            continue;
        }
        let path = if output == Path::new(STDOUT) {
            output.to_owned()
        } else {
            resolve(output)
        };
        let refusal = |problem| Error::usage(problem, "Give the output another name.");
        if let Some(other) = path.ancestors().find_map(|place| taken.get(place)) {
            let problem = format!("this output would overwrite {other}");
            problems.push(refusal(problem).in_file(output));
        } else if path.is_dir() {
            let problem = "this is a folder, and the output is a file".to_owned();
            problems.push(refusal(problem).in_file(output));
        } else {
            taken.insert(path, "another output");
        }
    }
    Error::all(problems)
}

/// Finds out before the work starts, not after it, that an output cannot be written.
pub fn check_writable(path: &Path) -> Result<()> {
    if path == Path::new(STDOUT) || is_pipe_or_device(path) {
        return Ok(());
    }
    create_hidden_beside(&resolve(path)).map_err(|error| Error::writing(path, error))?;
    Ok(())
}

/// Pipes, devices and open descriptors are written in place: renaming would replace them.
pub fn is_pipe_or_device(path: &Path) -> bool {
    let is_descriptor = DESCRIPTORS.iter().any(|prefix| path.starts_with(prefix));
    is_descriptor || fs::metadata(path).is_ok_and(|found| !found.is_file() && !found.is_dir())
}

/// A new file in the destination's folder, which is made if need be. Dropping it removes it.
pub fn create_hidden_beside(destination: &Path) -> io::Result<NamedTempFile> {
    let folder = destination.parent().unwrap_or(Path::new("."));
    fs::create_dir_all(folder)?;
    // Opened by hand so that the umask decides who may read it, as for any other file.
    tempfile::Builder::new()
        .prefix(".mzsteps-")
        .suffix(".partial")
        .make_in(folder, |path| File::create_new(path))
}

/// The absolute path with links followed, as far as the path exists.
pub fn resolve(path: &Path) -> PathBuf {
    let absolute = std::path::absolute(path).unwrap_or_else(|_| path.into());
    if let Ok(existing) = absolute.canonicalize() {
        return existing;
    }
    let Some(folder) = absolute.parent().map(resolve) else {
        return absolute;
    };
    match absolute.file_name() {
        Some(name) => folder.join(name),
        // The path ends in `..`.
        None => folder.parent().unwrap_or(&absolute).to_owned(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_input_is_recognised_under_another_name() {
        let folder = tempfile::tempdir().unwrap();
        let input = folder.path().join("in");
        fs::write(&input, "").unwrap();
        std::os::unix::fs::symlink(&input, folder.path().join("link")).unwrap();

        let clashes = |output| check_clashes(&[&input], &[folder.path().join(output)]).is_err();
        assert!(clashes("link"));
        assert!(clashes("new/../in"));
        assert!(!clashes("out"));
    }
}

//! Paths that one file gives of others, as a sample sheet does, or the list behind an `@FILE`
//! argument.

use std::path::{Path, PathBuf};

use super::text;
use crate::error::{Error, Result};

/// A path as a file names it: relative to that file, and perhaps with Windows' separators.
pub fn path_named_in(file: &Path, named: &str) -> PathBuf {
    path_in_folder(file.parent().unwrap_or(Path::new("")), named)
}

/// The same, relative to a folder.
pub fn path_in_folder(folder: &Path, named: &str) -> PathBuf {
    let as_written = folder.join(named);
    let with_slashes = folder.join(named.replace('\\', "/"));
    if !as_written.exists() && with_slashes.exists() {
        with_slashes
    } else {
        as_written
    }
}

/// Replaces each `@FILE` by the paths that it lists, one a line.
pub fn expand_lists(paths: &[PathBuf]) -> Result<Vec<PathBuf>> {
    let mut expanded = Vec::new();
    for path in paths {
        match list_file(path) {
            Some(list) => expanded.extend(read_list(list)?),
            None => expanded.push(path.clone()),
        }
    }
    Ok(expanded)
}

/// The file that an `@FILE` argument stands for, unless a file really has the name with the `@`.
pub fn list_file(argument: &Path) -> Option<&Path> {
    let list = argument.to_str()?.strip_prefix('@')?;
    (!argument.exists()).then_some(Path::new(list))
}

fn read_list(list: &Path) -> Result<Vec<PathBuf>> {
    let paths: Vec<PathBuf> = text::read(list)?
        .lines()
        .map(str::trim)
        .filter(|line| !line.is_empty())
        .map(|line| path_named_in(list, text::without_quotes(line)))
        .collect();
    if paths.is_empty() {
        let error = Error::malformed("the list names no files", "Write one path a line.");
        return Err(error.in_file(list));
    }
    Ok(paths)
}

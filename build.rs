//! Lists the files of `workflows/`, so that `mzsteps workflow` carries every one of them.

use std::path::{Path, PathBuf};
use std::{env, fs, io};

fn main() -> io::Result<()> {
    println!("cargo::rerun-if-changed=workflows");
    let root = Path::new("workflows");
    let mut files = Vec::new();
    collect(root, &mut files)?;
    files.sort();
    let entry = |file: &PathBuf| {
        let name = file.strip_prefix(root).expect("it was found there");
        format!(
            "({name:?}, include_bytes!(concat!(env!(\"CARGO_MANIFEST_DIR\"), \"/\", {file:?}))),\n"
        )
    };
    let list = Path::new(&env::var_os("OUT_DIR").expect("Cargo sets it")).join("workflows.rs");
    fs::write(
        list,
        format!("&[{}]", files.iter().map(entry).collect::<String>()),
    )
}

/// Hidden files and caches are what an engine leaves behind after a run.
fn collect(folder: &Path, files: &mut Vec<PathBuf>) -> io::Result<()> {
    for entry in fs::read_dir(folder)? {
        let entry = entry?;
        match entry.file_name().to_string_lossy() {
            name if name.starts_with('.') || name == "__pycache__" => {}
            _ if entry.file_type()?.is_dir() => collect(&entry.path(), files)?,
            _ => files.push(entry.path()),
        }
    }
    Ok(())
}

//! Writes the two tables that the programs carry: the files of `workflows/`, and Unimod.

#[path = "src/chem/unimod/build.rs"]
mod unimod;

use std::path::{Path, PathBuf};
use std::{env, fs, io};

fn main() -> io::Result<()> {
    let out_dir = PathBuf::from(env::var_os("OUT_DIR").expect("Cargo sets it"));
    fs::write(out_dir.join("workflows.rs"), workflows()?)?;
    fs::write(out_dir.join("unimod.rs"), unimod::table())
}

/// A Rust expression: a slice of each workflow file's name and bytes.
fn workflows() -> io::Result<String> {
    println!("cargo::rerun-if-changed=workflows");
    let root = Path::new("workflows");
    let mut files = Vec::new();
    collect(root, &mut files)?;
    files.sort();

    let mut code = String::from("&[\n");
    for file in &files {
        let name = file.strip_prefix(root).expect("it was found there");
        let path = format!("concat!(env!(\"CARGO_MANIFEST_DIR\"), \"/\", {file:?})");
        code += &format!("({name:?}, include_bytes!({path})),\n");
    }
    code += "]";
    Ok(code)
}

fn collect(folder: &Path, files: &mut Vec<PathBuf>) -> io::Result<()> {
    for entry in fs::read_dir(folder)? {
        let entry = entry?;
        if is_left_by_an_engine(&entry.file_name().to_string_lossy()) {
            continue;
        }
        if entry.file_type()?.is_dir() {
            collect(&entry.path(), files)?;
        } else {
            files.push(entry.path());
        }
    }
    Ok(())
}

fn is_left_by_an_engine(name: &str) -> bool {
    name.starts_with('.') || name == "__pycache__"
}

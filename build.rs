//! Lists the files of `workflows/`, so that `mzsteps workflow` carries every one of them.

use std::path::{Path, PathBuf};
use std::{env, fs, io};

fn main() -> io::Result<()> {
    println!("cargo::rerun-if-changed=workflows");
    let root = Path::new("workflows");
    let mut files = Vec::new();
    collect(root, &mut files)?;
    files.sort();

    // A Rust expression: a slice of each file's name and bytes.
    let mut code = String::from("&[\n");
    for file in &files {
        let name = file.strip_prefix(root).expect("it was found there");
        let path = format!("concat!(env!(\"CARGO_MANIFEST_DIR\"), \"/\", {file:?})");
        code += &format!("({name:?}, include_bytes!({path})),\n");
    }
    code += "]";
    let out_dir = env::var_os("OUT_DIR").expect("Cargo sets it");
    fs::write(Path::new(&out_dir).join("workflows.rs"), code)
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

//! What all tests share: a folder to run programs in, readers of their outputs, and assertions.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use serde_json::Value;

/// The exit codes that `docs/inputs.md` promises.
pub mod exit {
    pub const SUCCESS: i32 = 0;
    pub const USAGE: i32 = 2;
    pub const BAD_INPUT: i32 = 65;
    pub const MISSING_INPUT: i32 = 66;
    pub const WRITE_FAILED: i32 = 74;
}

/// A row of a table: its cells by the name of their column.
pub type Row = BTreeMap<String, String>;

/// The bytes of files, by their path below a results folder.
pub type Results = BTreeMap<PathBuf, Vec<u8>>;

/// A name that starts with this is in the public data, which `MZSTEPS_TEST_DATA` points at.
const PUBLIC_DATA: &str = "DATA/";

/// A scratch folder in which commands run. `DATA/` in a command stands for the public data.
pub struct Folder(tempfile::TempDir);

/// What a command printed.
struct Printed {
    output: String,
    log: String,
}

impl Folder {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    /// With these files in it, each a name and its text.
    pub fn with(files: &[(&str, &str)]) -> Self {
        let folder = Self::new();
        for (name, text) in files {
            folder.write(name, text);
        }
        folder
    }

    /// With a simulated study in it. Its runs are called `A1`, `B1`, `A2` and so on.
    pub fn simulated(flags: &str) -> Self {
        let folder = Self::new();
        folder.run(&format!("mzsteps simulate {flags} -o ."));
        folder
    }

    pub fn path(&self, name: &str) -> PathBuf {
        match name.strip_prefix(PUBLIC_DATA) {
            Some(name) => {
                let data = std::env::var_os("MZSTEPS_TEST_DATA").expect("MZSTEPS_TEST_DATA is set");
                Path::new(&data).join(name)
            }
            None => self.0.path().join(name),
        }
    }

    /// A command of one of our programs. The line is split at spaces, with no quoting.
    pub fn command(&self, line: &str) -> Command {
        let mut words = line.split_whitespace();
        let name = words.next().unwrap();
        let program = Path::new(env!("CARGO_BIN_EXE_mzsteps")).with_file_name(name);
        let mut command = Command::new(program);
        command.current_dir(&self.0);
        for word in words {
            if word.starts_with(PUBLIC_DATA) {
                command.arg(self.path(word));
            } else {
                command.arg(word);
            }
        }
        command
    }

    /// Runs a command that must succeed, and returns its log.
    #[track_caller]
    pub fn run(&self, line: &str) -> String {
        self.exits(exit::SUCCESS, line)
    }

    /// Runs a command that must succeed, and returns its standard output.
    #[track_caller]
    pub fn output(&self, line: &str) -> String {
        self.finish(exit::SUCCESS, line).output
    }

    /// Runs a command that must end with this exit code, and returns its log.
    #[track_caller]
    pub fn exits(&self, code: i32, line: &str) -> String {
        self.finish(code, line).log
    }

    #[track_caller]
    fn finish(&self, code: i32, line: &str) -> Printed {
        let finished = self.command(line).output().unwrap();
        let log = String::from_utf8_lossy(&finished.stderr).into_owned();
        assert_eq!(finished.status.code(), Some(code), "{line}\n{log}");
        let output = String::from_utf8(finished.stdout).unwrap();
        Printed { output, log }
    }

    pub fn write(&self, name: &str, bytes: impl AsRef<[u8]>) {
        let path = self.path(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, bytes).unwrap();
    }

    pub fn text(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    /// The first line of a table.
    pub fn header(&self, name: &str) -> String {
        self.text(name).lines().next().unwrap().to_owned()
    }

    pub fn json(&self, name: &str) -> Value {
        serde_json::from_str(&self.text(name)).unwrap()
    }

    pub fn table(&self, name: &str) -> Vec<Row> {
        let mut reader = csv::ReaderBuilder::new();
        if !name.ends_with(".csv") {
            reader.delimiter(b'\t');
        }
        // A table for MultiQC starts with its settings, in comments.
        if name.ends_with("_mqc.tsv") {
            reader.comment(Some(b'#'));
        }
        let mut table = reader.from_path(self.path(name)).unwrap();
        table.deserialize().map(Result::unwrap).collect()
    }

    /// For each row of a table, these columns' cells with commas between them.
    pub fn cells(&self, name: &str, columns: &str) -> Vec<String> {
        let mut lines = Vec::new();
        for row in self.table(name) {
            let cells: Vec<&str> = columns.split(',').map(|column| &*row[column]).collect();
            lines.push(cells.join(","));
        }
        lines
    }

    /// The tables and calibrations below a results folder.
    pub fn results(&self, name: &str) -> Results {
        let root = self.path(name);
        let mut results = Results::new();
        let mut unvisited = vec![root.clone()];
        while let Some(folder) = unvisited.pop() {
            for entry in fs::read_dir(folder).unwrap() {
                let path = entry.unwrap().path();
                let is_table = path.extension().is_some_and(|ending| ending == "tsv");
                if path.is_dir() {
                    unvisited.push(path);
                } else if is_table || path.ends_with("calibration.json") {
                    let name = path.strip_prefix(&root).unwrap();
                    results.insert(name.into(), fs::read(&path).unwrap());
                }
            }
        }
        results
    }

    #[track_caller]
    pub fn assert_absent(&self, name: &str) {
        assert!(!self.path(name).exists(), "{name} was written");
    }
}

pub fn number(row: &Row, column: &str) -> f64 {
    let cell = &row[column];
    cell.parse()
        .unwrap_or_else(|_| panic!("{column} is {cell:?}"))
}

/// How many rows meet a condition.
pub fn count(rows: &[Row], condition: impl Fn(&Row) -> bool) -> usize {
    rows.iter().filter(|row| condition(row)).count()
}

pub fn share(part: usize, whole: usize) -> f64 {
    part as f64 / whole as f64
}

/// The targets whose q-value in this column is at most 1%.
pub fn accepted(rows: Vec<Row>, column: &str) -> Vec<Row> {
    rows.into_iter()
        .filter(|row| row["is_decoy"] == "false" && number(row, column) <= 0.01)
        .collect()
}

/// The middle value, or the higher of the two.
pub fn median(mut values: Vec<f64>) -> f64 {
    values.sort_by(f64::total_cmp);
    values[values.len() / 2]
}

pub fn error_ppm(measured_mz: f64, true_mz: f64) -> f64 {
    (measured_mz / true_mz - 1.0) * 1e6
}

/// The start of a text, short enough for the message of a failed assertion.
fn excerpt(text: &str) -> String {
    text.chars().take(2000).collect()
}

#[track_caller]
pub fn assert_contains(text: &str, part: &str) {
    assert!(text.contains(part), "no {part:?} in:\n{}", excerpt(text));
}

#[track_caller]
pub fn assert_lacks(text: &str, part: &str) {
    if let Some(start) = text.find(part) {
        panic!("{part:?} is there:\n{}", excerpt(&text[start..]));
    }
}

#[track_caller]
pub fn assert_starts_with(text: &str, start: &str) {
    assert!(
        text.starts_with(start),
        "{start:?} does not start:\n{}",
        excerpt(text)
    );
}

/// `assert_eq!` for long texts: it shows only the first line that differs.
#[track_caller]
pub fn assert_same_text(left: &str, right: &str, what: &str) {
    let line_pairs = left.split('\n').zip(right.split('\n'));
    for (number, (left_line, right_line)) in (1..).zip(line_pairs) {
        assert_eq!(left_line, right_line, "{what}: line {number}");
    }
    assert_eq!(left.len(), right.len(), "{what}: length in bytes");
}

/// Each file of `part` is in `whole`, with the same bytes.
#[track_caller]
pub fn assert_results_among(part: &Results, whole: &Results) {
    for (path, bytes) in part {
        let name = path.display().to_string();
        assert!(whole.contains_key(path), "{name} is unexpected");
        let text = str::from_utf8(bytes).unwrap();
        assert_same_text(text, str::from_utf8(&whole[path]).unwrap(), &name);
    }
}

#[track_caller]
pub fn assert_same_results(left: &Results, right: &Results) {
    assert_eq!(Vec::from_iter(left.keys()), Vec::from_iter(right.keys()));
    assert_results_among(left, right);
}

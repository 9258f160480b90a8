use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Output};

pub type Row = BTreeMap<String, String>;

/// A scratch folder in which commands run. `DATA/` in a command stands for the public data.
pub struct Folder(tempfile::TempDir);

impl Folder {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    /// With these files in it, each a name and its text.
    pub fn with(files: &[(&str, &str)]) -> Self {
        let folder = Self::new();
        files
            .iter()
            .for_each(|(name, text)| folder.write(name, text));
        folder
    }

    /// With a simulated study in it.
    pub fn simulated(flags: &str) -> Self {
        let folder = Self::new();
        folder.run(&format!("mzsteps simulate {flags} -o ."));
        folder
    }

    pub fn path(&self, name: &str) -> PathBuf {
        match name.strip_prefix("DATA/") {
            Some(name) => {
                Path::new(&std::env::var_os("MZSTEPS_TEST_DATA").expect("MZSTEPS_TEST_DATA is set"))
                    .join(name)
            }
            None => self.0.path().join(name),
        }
    }

    pub fn command(&self, line: &str) -> Command {
        let mut words = line.split_whitespace();
        let mut command = Command::new(
            Path::new(env!("CARGO_BIN_EXE_mzsteps")).with_file_name(words.next().unwrap()),
        );
        command.current_dir(&self.0).args(words.map(|word| {
            if word.starts_with("DATA/") {
                self.path(word)
            } else {
                word.into()
            }
        }));
        command
    }

    /// Runs a command that must succeed, and returns its log.
    pub fn run(&self, line: &str) -> String {
        self.exits(0, line)
    }

    /// Runs a command that must succeed, and returns its standard output.
    pub fn output(&self, line: &str) -> String {
        self.finish(0, line).0
    }

    pub fn exits(&self, code: i32, line: &str) -> String {
        self.finish(code, line).1
    }

    fn finish(&self, code: i32, line: &str) -> (String, String) {
        let Output {
            status,
            stdout,
            stderr,
        } = self.command(line).output().unwrap();
        let log = String::from_utf8_lossy(&stderr).into_owned();
        assert_eq!(status.code(), Some(code), "{line}\n{log}");
        (String::from_utf8(stdout).unwrap(), log)
    }

    pub fn write(&self, name: &str, bytes: impl AsRef<[u8]>) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), bytes).unwrap();
    }

    pub fn text(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    pub fn json(&self, name: &str) -> serde_json::Value {
        serde_json::from_str(&self.text(name)).unwrap()
    }

    pub fn table(&self, name: &str) -> Vec<Row> {
        csv::ReaderBuilder::new()
            .delimiter(if name.ends_with(".csv") { b',' } else { b'\t' })
            .comment(name.ends_with("_mqc.tsv").then_some(b'#'))
            .from_path(self.path(name))
            .unwrap()
            .deserialize()
            .map(Result::unwrap)
            .collect()
    }

    /// For each row of a table, these columns' cells with commas between them.
    pub fn cells(&self, name: &str, columns: &str) -> Vec<String> {
        let joined = |row: &Row| {
            columns
                .split(',')
                .map(|column| &*row[column])
                .collect::<Vec<_>>()
                .join(",")
        };
        self.table(name).iter().map(joined).collect()
    }

    /// The tables and calibrations below a results folder.
    pub fn results(&self, name: &str) -> BTreeMap<PathBuf, Vec<u8>> {
        let (root, mut files) = (self.path(name), BTreeMap::new());
        let mut folders = vec![root.clone()];
        while let Some(folder) = folders.pop() {
            for path in fs::read_dir(folder)
                .unwrap()
                .map(|entry| entry.unwrap().path())
            {
                if path.is_dir() {
                    folders.push(path);
                } else if path.extension().is_some_and(|ending| ending == "tsv")
                    || path.ends_with("calibration.json")
                {
                    files.insert(
                        path.strip_prefix(&root).unwrap().into(),
                        fs::read(path).unwrap(),
                    );
                }
            }
        }
        files
    }
}

pub fn number(row: &Row, column: &str) -> f64 {
    row[column]
        .parse()
        .unwrap_or_else(|_| panic!("{column} is {:?}", row[column]))
}

/// The targets whose q-value in this column is at most 1%.
pub fn accepted(rows: Vec<Row>, column: &str) -> Vec<Row> {
    rows.into_iter()
        .filter(|row| row["is_decoy"] == "false" && number(row, column) <= 0.01)
        .collect()
}

pub fn median(mut values: Vec<f64>) -> f64 {
    values.sort_by(f64::total_cmp);
    values[values.len() / 2]
}

pub fn folded(row: &Row) -> String {
    row["sequence"].replace('I', "L")
}

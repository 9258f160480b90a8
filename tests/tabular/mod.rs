//! A temporary folder in which programs turn tables into tables.

use std::collections::BTreeMap;
use std::fs;
use std::process::Command;

pub type Row = BTreeMap<String, String>;

pub struct Folder(pub tempfile::TempDir);

impl Folder {
    /// A new folder with these files, each a name and its text.
    pub fn with(files: &[(&str, &str)]) -> Self {
        let folder = Self(tempfile::tempdir().unwrap());
        files.iter().for_each(|(name, text)| folder.write(name, text));
        folder
    }

    pub fn write(&self, name: &str, text: &str) {
        let path = self.0.path().join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, text).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.0.path().join(name)).unwrap()
    }

    /// Runs a program, checks its exit code, and gives its log.
    pub fn run(&self, program: &str, arguments: &str, code: i32) -> String {
        let output = Command::new(program).args(arguments.split(' ')).current_dir(&self.0).output().unwrap();
        let log = String::from_utf8(output.stderr).unwrap();
        assert_eq!(output.status.code(), Some(code), "{arguments}: {log}");
        log
    }

    pub fn table(&self, name: &str) -> Vec<Row> {
        let (text, delimiter) = (self.read(name), if name.ends_with(".csv") { b',' } else { b'\t' });
        let mut reader = csv::ReaderBuilder::new().delimiter(delimiter).from_reader(text.as_bytes());
        reader.deserialize().map(Result::unwrap).collect()
    }

    /// For each row of a table, these columns' cells with commas between them.
    pub fn cells(&self, name: &str, columns: &str) -> Vec<String> {
        let joined = |row: &Row| columns.split(',').map(|column| &*row[column]).collect::<Vec<_>>().join(",");
        self.table(name).iter().map(joined).collect()
    }
}

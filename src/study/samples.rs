//! The runs of a study, from a sample sheet or a list of files.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use serde::Serialize;

use crate::error::{Error, Result, excerpt};
use crate::files::paths;
use crate::files::text;
use crate::spectra;
use crate::tables::read::Sheet;
use crate::tables::write::{self, TAB};
use crate::tables::{Text, row, tidy_name};

row! {
    /// A run of a study.
    SheetRow in "samples" requires [file] {
        /// The run's file, relative to the sheet.
        file: Text,
        /// Its name; by default the file's.
        run: Option<Text>,
        /// The group that it belongs to, for exports and the report.
        condition: Option<Text>,
        /// The biological replicate.
        replicate: Option<Text>,
    }
}

/// Leaves room within the 255 bytes that file systems allow in a folder's name.
const LONGEST_NAME: usize = 200;
const RENAME: &str = "Give the runs other names in the `run` column of a sample sheet.";

/// A run, and its place in the study.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Sample {
    pub name: Text,
    pub file: PathBuf,
    pub condition: Option<Text>,
    pub replicate: Option<Text>,
}

impl Sample {
    /// A run that is named after its file.
    pub fn of_file(file: PathBuf) -> Self {
        Self {
            name: tidy_name(&spectra::run_name(&file)),
            file,
            condition: None,
            replicate: None,
        }
    }
}

pub fn read(path: &Path) -> Result<Vec<Sample>> {
    parse(&text::read(path)?, path).map_err(|error| error.in_file(path))
}

fn parse(text: &str, path: &Path) -> Result<Vec<Sample>> {
    let mut sheet = Sheet::of::<SheetRow>(text)?;
    sheet.typed = true;
    let rows: Vec<SheetRow> = sheet.rows()?;
    if rows.is_empty() {
        return Err(Error::malformed(
            "the sheet lists no runs",
            "Add a row for each file.",
        ));
    }
    let mut samples = Vec::new();
    for row in rows {
        let mut sample = Sample::of_file(paths::path_named_in(path, &row.file));
        if let Some(name) = &row.run {
            sample.name = tidy_name(name);
        }
        sample.condition = row.condition;
        sample.replicate = row.replicate;
        samples.push(sample);
    }
    Ok(samples)
}

/// The text of the sheet that is kept with a study's results. It names no file.
pub fn sheet(samples: &[Sample]) -> String {
    let mut bytes = b"run\tcondition\treplicate\n".to_vec();
    let written = write::lines(&mut bytes, TAB, samples, |sample, line| {
        line.push(&sample.name);
        line.push(&sample.condition);
        line.push(&sample.replicate);
    });
    written.expect("a vector takes any bytes");
    String::from_utf8_lossy(&bytes).into_owned()
}

/// Every name that cannot be a folder's, and every name or file that two runs share.
pub fn problems(samples: &[Sample]) -> Vec<Error> {
    [
        unfit_names(samples),
        shared_names(samples),
        shared_files(samples),
    ]
    .concat()
}

fn unfit_names(samples: &[Sample]) -> Vec<Error> {
    let mut problems = Vec::new();
    for Sample { name, .. } in samples {
        if name.contains('/') || matches!(&**name, "." | "..") || name.len() > LONGEST_NAME {
            let problem = format!("the run name {} cannot name a folder", excerpt(name));
            problems.push(Error::malformed(problem, RENAME));
        }
    }
    problems
}

fn shared_names(samples: &[Sample]) -> Vec<Error> {
    let mut files_by_name: BTreeMap<&str, Vec<String>> = BTreeMap::new();
    for sample in samples {
        let files = files_by_name.entry(&sample.name).or_default();
        files.push(sample.file.display().to_string());
    }
    let mut problems = Vec::new();
    for (name, files) in files_by_name {
        if files.len() > 1 {
            let count = files.len();
            let problem = format!("{count} runs are called `{name}`: {}", files.join(", "));
            problems.push(Error::malformed(problem, RENAME));
        }
    }
    problems
}

/// A file that is listed twice under one name is among the shared names already.
fn shared_files(samples: &[Sample]) -> Vec<Error> {
    let mut names_by_file: BTreeMap<&Path, Vec<&str>> = BTreeMap::new();
    for sample in samples {
        let names = names_by_file.entry(&sample.file).or_default();
        names.push(&sample.name);
    }
    let mut problems = Vec::new();
    for (file, names) in names_by_file {
        if names.iter().any(|name| *name != names[0]) {
            let problem = format!("it is listed as {}", names.join(" and "));
            problems.push(Error::malformed(problem, "List each file once.").in_file(file));
        }
    }
    problems
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_sheet_from_excel_names_files_beside_it() {
        let samples = parse(
            "Study 7;;\nFile;Run;Condition\na.mzML.gz;;ctrl\n;;\n# later\nb.mzML;second\n",
            Path::new("x/s.csv"),
        )
        .unwrap();
        let found: Vec<_> = samples
            .iter()
            .map(|s| (&*s.name, s.file.to_str().unwrap(), s.condition.as_deref()))
            .collect();
        assert_eq!(
            found,
            [
                ("a", "x/a.mzML.gz", Some("ctrl")),
                ("second", "x/b.mzML", None)
            ]
        );
    }

    #[test]
    fn all_offenders_are_listed() {
        let samples = parse(
            "file\trun\n1/a.mzML\n2/a.mzML\n1/b.d\n2/b.mgf\nc.mzML\t../c\n",
            Path::new("s"),
        )
        .unwrap();
        let message = Error::all(problems(&samples)).unwrap_err().to_string();
        assert!(
            ["1/a.mzML, 2/a.mzML", "1/b.d, 2/b.mgf", "../c"]
                .iter()
                .all(|part| message.contains(part)),
            "{message}"
        );
    }
}

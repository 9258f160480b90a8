//! The runs of a study, from a sample sheet or a list of files.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use serde::Serialize;

use crate::error::{Error, Result, excerpt};
use crate::files::text;
use crate::spectra;
use crate::tables::read::Sheet;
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

#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Sample {
    pub name: Text,
    pub file: PathBuf,
    pub condition: Option<Text>,
    pub replicate: Option<Text>,
}

impl Sample {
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
    let sample = |row: SheetRow| {
        let sample = Sample::of_file(text::path_named_in(path, &row.file));
        Sample {
            name: row.run.map_or(sample.name, |name| tidy_name(&name)),
            file: sample.file,
            condition: row.condition,
            replicate: row.replicate,
        }
    };
    let samples: Vec<Sample> = sheet.rows()?.into_iter().map(sample).collect();
    if samples.is_empty() {
        Err(Error::malformed(
            "the sheet lists no runs",
            "Add a row for each file.",
        ))
    } else {
        Ok(samples)
    }
}

/// Every name that cannot be a folder's, and every name or file that two runs share.
pub fn problems(samples: &[Sample]) -> Vec<Error> {
    const LONGEST_NAME: usize = 200;
    const RENAME: &str = "Give the runs other names in the `run` column of a sample sheet.";
    let unfit = samples.iter().filter(|sample| {
        sample.name.contains('/')
            || matches!(&*sample.name, "." | "..")
            || sample.name.len() > LONGEST_NAME
    });
    let mut problems: Vec<Error> = unfit
        .map(|sample| {
            Error::malformed(
                format!(
                    "the run name {} cannot name a folder",
                    excerpt(&sample.name)
                ),
                RENAME,
            )
        })
        .collect();
    let (mut by_name, mut by_file) = (
        BTreeMap::<_, Vec<String>>::new(),
        BTreeMap::<_, Vec<&str>>::new(),
    );
    for sample in samples {
        by_name
            .entry(&sample.name)
            .or_default()
            .push(sample.file.display().to_string());
        by_file.entry(&sample.file).or_default().push(&sample.name);
    }
    for (name, files) in by_name.iter().filter(|entry| entry.1.len() > 1) {
        problems.push(Error::malformed(
            format!(
                "{} runs are called `{name}`: {}",
                files.len(),
                files.join(", ")
            ),
            RENAME,
        ));
    }
    for (file, names) in by_file
        .iter()
        .filter(|entry| entry.1.iter().any(|name| *name != entry.1[0]))
    {
        problems.push(
            Error::malformed(
                format!("it is listed as {}", names.join(" and ")),
                "List each file once.",
            )
            .in_file(file),
        );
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

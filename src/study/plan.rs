//! Turns a study's params and runs into a checked plan, which all three runners follow.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use clap::{Command, ValueEnum};
use serde::Serialize;

use super::graph::{self, RUNS_FOLDER, StudyKind};
use super::params::Params;
use super::samples::{self, Sample};
use super::sections;
use super::step::Step;
use crate::calibration::read_known_masses;
use crate::error::{Error, Result};
use crate::features::Mode;
use crate::files::paths;
use crate::spectra::Format;

/// Where the results go if the user names no folder.
pub const DEFAULT_OUTPUT: &str = "results";

/// A study that is ready to run. All its paths are absolute.
#[derive(Serialize)]
pub struct Plan {
    pub mode: Mode,
    pub output: PathBuf,
    pub fasta: Vec<PathBuf>,
    /// Reference ions for `recalibrate`.
    pub masses: Option<PathBuf>,
    /// Sorted by name.
    pub runs: Vec<Sample>,
    /// Each program's flags from the params file. Those of digestion are all under `db-build`.
    pub flags: BTreeMap<String, Vec<String>>,
    /// The text of the study's own `samples.tsv`.
    pub sheet: String,
    /// In the order in which they can run.
    pub steps: Vec<Step>,
}

impl Plan {
    /// Checks all that can be checked without opening a run, and lists every problem.
    /// `programs` are the parsers that the params file's sections are tried on.
    pub fn new(mut params: Params, mut runs: Vec<Sample>, programs: &[Command]) -> Result<Self> {
        let mut problems = samples::problems(&runs);
        let masses = params.take_flag("recalibrate", "masses");
        let mode = choose_mode(&mut params, &mut problems);
        problems.extend(check_database(mode, &params.fasta).err());
        let steps = graph::steps(StudyKind {
            mode,
            has_masses: masses.is_some(),
        });
        params.apply_budget(&steps);
        let flags = sections::to_flags(params.sections, programs, &mut problems);
        Error::all(problems)?;

        runs.sort_by(|a, b| a.name.cmp(&b.name));
        for run in &mut runs {
            run.file = absolute(&run.file);
        }
        let fasta = paths::expand_lists(&params.fasta)?;
        Ok(Self {
            mode,
            output: absolute(params.output.unwrap_or(DEFAULT_OUTPUT.into())),
            fasta: fasta.iter().map(absolute).collect(),
            masses: masses.map(absolute),
            sheet: samples::sheet(&runs),
            runs,
            flags,
            steps,
        })
    }

    pub fn folder_of(&self, run: &Sample) -> PathBuf {
        self.output.join(RUNS_FOLDER).join(&*run.name)
    }

    /// The files that the user gave, apart from the sample sheet and the params file.
    pub fn inputs(&self) -> Vec<&PathBuf> {
        let runs = self.runs.iter().map(|run| &run.file);
        runs.chain(&self.fasta).chain(&self.masses).collect()
    }

    /// What is wrong with the runs' files and the list of masses, as far as a glance can tell.
    pub fn file_problems(&self) -> Vec<Error> {
        let mut problems = Vec::new();
        for run in &self.runs {
            problems.extend(Format::of(&run.file).err());
        }
        if let Some(path) = &self.masses {
            problems.extend(read_known_masses(path).err());
        }
        problems
    }
}

fn absolute(path: impl AsRef<Path>) -> PathBuf {
    std::path::absolute(&path).unwrap_or_else(|_| path.as_ref().into())
}

/// The mode may stand at the top of the params file or under `feature-finder`, or in both alike.
fn choose_mode(params: &mut Params, problems: &mut Vec<Error>) -> Mode {
    let Some(text) = params.take_flag("feature-finder", "mode") else {
        return params.mode.unwrap_or(Mode::Peptide);
    };
    let ignore_case = true;
    let finders_mode = Mode::from_str(&text, ignore_case).ok();
    let mode = params.mode.or(finders_mode).unwrap_or(Mode::Peptide);
    if finders_mode != Some(mode) {
        problems.push(Error::usage(
            "feature-finder's `mode` is not the study's",
            "Give `mode` once, at the top of the params file.",
        ));
    }
    mode
}

fn check_database(mode: Mode, fasta: &[PathBuf]) -> Result<()> {
    match mode {
        Mode::Peptide if fasta.is_empty() => Err(Error::usage(
            "peptides need a database",
            "Give --fasta, or `fasta` in the params file; or else --mode metabolite.",
        )),
        Mode::Metabolite if !fasta.is_empty() => Err(Error::usage(
            "metabolites are not searched against a FASTA file",
            "Leave it out.",
        )),
        _ => Ok(()),
    }
}

//! Turns a study's params and runs into a checked plan, which all three runners follow.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use clap::{Command, ValueEnum};
use serde::Serialize;

use super::graph::{self, Labelling, RUNS_FOLDER, StudyKind};
use super::params::Params;
use super::step::{Extra, Scope, Step};
use super::{failures, labelling, sections};
use crate::calibration::read_known_masses;
use crate::design::{Description, Design, Entry, Protocol, Stated};
use crate::error::{Error, Result, excerpt, suggestion};
use crate::features::Mode;
use crate::files::paths;
use crate::search;
use crate::spectra::Format;
use crate::tables::Text;
use crate::tables::failed_runs::FailedRun;

/// Where the results go if the user names no folder.
pub const DEFAULT_OUTPUT: &str = "results";

/// A study that is ready to run. All its paths are absolute.
#[derive(Serialize)]
pub struct Plan {
    pub mode: Mode,
    pub output: PathBuf,
    /// All that are searched, those of contaminants too.
    pub fasta: Vec<PathBuf>,
    /// Known ions, to calibrate on and to name metabolites by.
    pub masses: Option<PathBuf>,
    /// The user's other files. Every kind has an entry.
    pub extras: BTreeMap<Extra, Vec<PathBuf>>,
    /// Sorted by name.
    pub runs: Vec<PlannedRun>,
    /// Each program's flags from the params file. Those of digestion are all under `db-build`.
    pub flags: BTreeMap<String, Vec<String>>,
    /// The text of the study's own `samples.tsv`.
    pub sheet: String,
    /// In the order in which they can run.
    pub steps: Vec<Step>,
    /// Whether the tables are gzipped. The steps' files have their names to match.
    pub compress: bool,
    /// Whether damaged runs are left out, so that the study finishes.
    pub keep_going: bool,
    /// Those that were, by name. A workflow is given the text of their table.
    #[serde(serialize_with = "failures::as_table")]
    pub failed_runs: Vec<FailedRun>,
    /// From `mzsteps run --max-memory`, in bytes.
    #[serde(skip)]
    pub max_memory: Option<usize>,
    #[serde(skip)]
    design: Design,
    /// The runs of an SDRF that were not found. They may yet be made, by an importing workflow.
    #[serde(skip)]
    missing_runs: Vec<Error>,
}

#[derive(Clone, Debug, Serialize)]
pub struct PlannedRun {
    pub name: Text,
    pub file: PathBuf,
    /// In a labelled run, that of its first label.
    pub condition: Option<Text>,
    pub replicate: Option<Text>,
}

impl Plan {
    /// Checks all that can be checked without opening a run, and lists every problem.
    /// `programs` are the parsers that the params file's sections are tried on.
    pub fn new(mut params: Params, study: Description, programs: &[Command]) -> Result<Self> {
        let in_sheet = |problem: Error| match &study.path {
            Some(path) => problem.in_file(path),
            None => problem,
        };
        let mut problems = Vec::new();
        let mode = choose_mode(&mut params, &study.protocol, &mut problems);
        sections::move_digestion_to_db_build(&mut params.sections, programs, &mut problems);
        let mut faults = study.problems;
        let design = if faults.is_empty() {
            design_of(study.entries, &params, &study.protocol, &mut faults)
        } else {
            None
        };
        if mode == Mode::Peptide {
            follow_protocol(study.protocol, &mut params, &mut faults);
            pass_enzyme_on(&mut params);
        }
        problems.splice(0..0, faults.into_iter().map(in_sheet));

        let kit = design.as_ref().and_then(Design::kit);
        if let (Some(kit), Some(design)) = (kit, &design) {
            problems.extend(labelling::set_flags(kit, design.entries(), &mut params).err());
        }
        let kind = StudyKind {
            mode,
            labelling: Labelling::of(kit),
            has_masses: params.masses.is_some(),
            has_library: !params.extra(Extra::Library).is_empty(),
            is_wide: is_wide(&params),
            fills_gaps: !params.no_gap_filler
                && (mode == Mode::Metabolite || !forbids_transfers(&params)),
        };
        problems.extend(check_mode(kind, &params));
        let mut steps = graph::steps(kind);
        if params.compress {
            for step in &mut steps {
                step.compress_tables();
            }
        }
        params.apply_budget(&steps);
        let sections = std::mem::take(&mut params.sections);
        let flags = sections::to_flags(sections, programs, &mut problems);

        let missing_runs: Vec<Error> = study.missing_runs.into_iter().map(in_sheet).collect();
        if !problems.is_empty() {
            problems.extend(missing_runs.iter().cloned());
        }
        Error::all(problems)?;
        let mut design = design.expect("a design is missing only if a problem is listed");
        if mode == Mode::Metabolite {
            // A workflow gives the step that needs the order only the sheet, and not the runs.
            design.order_by_start_times();
        }

        let mut extras = BTreeMap::new();
        for extra in Extra::ALL {
            extras.insert(extra, absolute_files(params.extra(extra))?);
        }
        let mut fasta = absolute_files(&params.fasta)?;
        let contaminants = extras[&Extra::Contaminants].iter();
        let unlisted: Vec<_> = contaminants.filter(|file| !fasta.contains(file)).collect();
        fasta.extend(unlisted.into_iter().cloned());
        Ok(Self {
            mode,
            output: absolute(params.output.unwrap_or(DEFAULT_OUTPUT.into())),
            fasta,
            masses: params.masses.map(absolute),
            extras,
            runs: planned_runs(&design),
            flags,
            sheet: design.to_sheet(),
            steps,
            compress: params.compress,
            keep_going: params.keep_going,
            failed_runs: Vec::new(),
            max_memory: params.max_memory,
            design,
            missing_runs,
        })
    }

    pub fn folder_of(&self, run: &PlannedRun) -> PathBuf {
        self.output.join(RUNS_FOLDER).join(&*run.name)
    }

    /// The files that the user gave, apart from the sample sheet and the params file.
    pub fn inputs(&self) -> Vec<&PathBuf> {
        let runs = self.runs.iter().map(|run| &run.file);
        let others = self.fasta.iter().chain(&self.masses);
        let extras = self.extras.values().flatten();
        runs.chain(others).chain(extras).collect()
    }

    /// Goes on without a run. `message` is its error, or the log of the step that failed.
    pub fn leave_out(&mut self, name: &str, message: &str) -> Result<()> {
        if self.failed_runs.iter().any(|failed| *failed.run == *name) {
            return Ok(());
        }
        let Some(place) = self.runs.iter().position(|run| *run.name == *name) else {
            let names = self.runs.iter().map(|run| &*run.name);
            let problem = format!("the study has no run {}", excerpt(name));
            return Err(Error::usage(problem, suggestion(name, names)));
        };
        let failed = failures::failed_run(&self.runs.remove(place), message);
        if self.runs.is_empty() {
            let problem = format!("every run has failed. {name}: {}", failed.reason);
            return Err(Error::malformed(problem, ""));
        }
        self.failed_runs.push(failed);
        self.failed_runs.sort_by(|a, b| a.run.cmp(&b.run));
        self.design.remove_run(name);
        if self.mode == Mode::Metabolite {
            // It may have been the one run without a start time.
            self.design.order_by_start_times();
        }
        self.sheet = self.design.to_sheet();
        Ok(())
    }

    /// For the workflows, which clear no folder: refuses one that has a table in its other form.
    /// Readers prefer the plain form, so a gzipped copy beside a plain study's table does no harm.
    pub fn refuse_twins(&self) -> Result<()> {
        let of_runs = self
            .runs
            .iter()
            .map(|run| (Scope::Run, self.folder_of(run)));
        for (scope, folder) in of_runs.chain([(Scope::Study, self.output.clone())]) {
            let steps = self.steps.iter().filter(|step| step.scope == scope);
            for output in steps.flat_map(|step| &step.outputs) {
                let Some(twin) = output.file.twin_name().map(|name| folder.join(name)) else {
                    continue;
                };
                if twin.exists() && (self.compress || !folder.join(output.file.name).exists()) {
                    let name = output.file.name;
                    let problem = format!("this study writes {name}, and would leave this stale");
                    let cure = "Change `compress` back, remove the earlier study's tables, or \
                                choose another folder with `output`.";
                    return Err(Error::usage(problem, cure).in_file(&twin));
                }
            }
        }
        Ok(())
    }

    /// What is wrong with the runs, unless the study can go on without those.
    fn check_runs(&mut self) -> Vec<Error> {
        let mut faulty = Vec::new();
        for run in &self.runs {
            if let Err(error) = Format::of(&run.file) {
                faulty.push((run.clone(), error));
            }
        }
        if self.keep_going && faulty.len() < self.runs.len() {
            let mut problems = Vec::new();
            for (run, error) in faulty {
                failures::log(&run.name, &error, self.keep_going);
                problems.extend(self.leave_out(&run.name, &error.to_string()).err());
            }
            return problems;
        }
        let mut problems = self.missing_runs.clone();
        for (run, error) in faulty {
            if self.missing_runs.is_empty() || run.file.exists() {
                problems.push(error);
            }
        }
        problems
    }

    /// What is wrong with the runs and the user's other files, as far as a glance can tell.
    pub fn check_files(&mut self) -> Vec<Error> {
        let mut problems = self.check_runs();
        if let Some(path) = &self.masses {
            problems.extend(read_known_masses(path).err());
        }
        for path in self.extras.values().flatten() {
            if let Err(error) = path.metadata() {
                problems.push(Error::reading(&error).in_file(path));
            }
        }
        problems
    }
}

fn design_of(
    mut entries: Vec<Entry>,
    params: &Params,
    protocol: &Protocol,
    problems: &mut Vec<Error>,
) -> Option<Design> {
    if entries.iter().any(|entry| entry.file.is_none()) {
        let cure = "A sheet needs one, with each run's file.";
        problems.push(Error::malformed("the header has no column `file`", cure));
        return None;
    }
    if !protocol.is_metabolomics {
        labelling::add_labels_of_params(&mut entries, params);
    }
    Design::new(entries)
        .map_err(|error| problems.push(error))
        .ok()
}

/// Takes from an SDRF each flag that the params do not give.
fn follow_protocol(protocol: Protocol, params: &mut Params, problems: &mut Vec<Error>) {
    problems.extend(protocol.refusal);
    let flags: [(&str, Stated); 4] = [
        ("enzyme", protocol.enzyme),
        ("fixed-mod", protocol.fixed_mods),
        ("variable-mod", protocol.variable_mods),
        ("channel", protocol.channels),
    ];
    for (flag, stated) in flags {
        if params.flag("db-build", flag).is_some() {
            continue;
        }
        problems.extend(stated.problems);
        if !stated.values.is_empty() {
            params.set_flag("db-build", flag, stated.values);
        }
    }
}

fn is_wide(params: &Params) -> bool {
    let values = params.flag("db-search", "precursor-tol").unwrap_or(&[]);
    values.last().is_some_and(|text| search::is_wide(text))
}

/// To fill a cell of an identified row is to transfer its peptide.
fn forbids_transfers(params: &Params) -> bool {
    let key = "no-transfer";
    let values = params.flag("consensus-binner", key);
    values.is_some_and(|values| sections::switch(key, values).unwrap_or(false))
}

/// iBAQ counts the peptides of the enzyme that was searched.
fn pass_enzyme_on(params: &mut Params) {
    if let Some(enzyme) = params.flag("db-build", "enzyme")
        && params.flag("protein-quant", "enzyme").is_none()
    {
        params.set_flag("protein-quant", "enzyme", enzyme.to_vec());
    }
}

fn planned_runs(design: &Design) -> Vec<PlannedRun> {
    let mut runs = Vec::new();
    for entry in design.runs() {
        runs.push(PlannedRun {
            name: entry.run.clone(),
            file: absolute(entry.file.clone().unwrap_or_default()),
            condition: entry.condition.clone(),
            replicate: entry.replicate.clone(),
        });
    }
    runs.sort_by(|a, b| a.name.cmp(&b.name));
    runs
}

fn absolute(path: impl AsRef<Path>) -> PathBuf {
    std::path::absolute(&path).unwrap_or_else(|_| path.as_ref().into())
}

fn absolute_files(named: &[PathBuf]) -> Result<Vec<PathBuf>> {
    Ok(paths::expand_lists(named)?.iter().map(absolute).collect())
}

/// The mode may stand at the top of the params file or under `feature-finder`, or in both alike.
fn choose_mode(params: &mut Params, protocol: &Protocol, problems: &mut Vec<Error>) -> Mode {
    let described = match protocol.is_metabolomics {
        true => Mode::Metabolite,
        false => Mode::Peptide,
    };
    let Some(text) = params.take_flag("feature-finder", "mode") else {
        return params.mode.unwrap_or(described);
    };
    let ignore_case = true;
    let finders_mode = Mode::from_str(&text, ignore_case).ok();
    let mode = params.mode.or(finders_mode).unwrap_or(described);
    if finders_mode != Some(mode) {
        problems.push(Error::usage(
            "feature-finder's `mode` is not the study's",
            "Give `mode` once, at the top of the params file.",
        ));
    }
    mode
}

/// Each mode needs its own inputs, and has no use for the other's.
fn check_mode(kind: StudyKind, params: &Params) -> Vec<Error> {
    let has_fasta = !params.fasta.is_empty() || !params.extra(Extra::Contaminants).is_empty();
    let is_labelled = kind.labelling != Labelling::None;
    let mut problems = Vec::new();
    let mut refuse = |problem, cure| problems.push(Error::usage(problem, cure));
    match kind.mode {
        Mode::Peptide => {
            if !has_fasta {
                let cure =
                    "Give --fasta, or `fasta` in the params file; or else --mode metabolite.";
                refuse("peptides need a database", cure);
            }
            if kind.has_library {
                let cure = "Leave it out, or give --mode metabolite.";
                refuse("a spectral library names metabolites, not peptides", cure);
            }
        }
        Mode::Metabolite => {
            if has_fasta {
                let problem = "metabolites are not searched against a FASTA file";
                refuse(problem, "Leave it out.");
            }
            if is_labelled {
                let problem = "labels are quantified on peptides, not on metabolites";
                refuse(problem, "Leave them out.");
            }
        }
    }
    if kind.labelling != Labelling::Isobaric && !params.extra(Extra::Impurities).is_empty() {
        let problem = "there is a table of impurities, but no TMT or iTRAQ label";
        refuse(problem, "Add a column `label` to the sheet.");
    }
    problems
}

//! Turns a params file into a checked plan, which `mzsteps run` and the workflows all follow.

use std::collections::BTreeMap;
use std::ffi::OsString;
use std::path::{Path, PathBuf};

use clap::{Args, Command};
use serde::Serialize;

use super::database::Digestion;
use super::job::{Job, Program};
use super::{Entry, STEPS, step};
use crate::error::{Error, Result, excerpt, suggestion};
use crate::features::Mode;
use crate::files::output::STDOUT;
use crate::files::{fasta, text};
use crate::pipeline::params::{Params, Section};
use crate::pipeline::samples::{self, Sample};
use crate::spectra::Format;
use crate::tables::write::{self, TAB};

/// Flags that a runner sets for itself, and that a params file may hold without effect.
const RUNNERS_OWN: [&str; 3] = ["threads", "quiet", "verbose"];

#[derive(Serialize)]
pub struct Plan {
    pub mode: Mode,
    pub output: PathBuf,
    pub fasta: Vec<PathBuf>,
    /// Reference ions for `recalibrate`.
    pub masses: Option<PathBuf>,
    /// By name.
    pub runs: Vec<Sample>,
    /// Each program's flags from the params file. Those of digestion are all under `db-build`.
    pub flags: BTreeMap<&'static str, Vec<String>>,
    /// The text of the study's own `samples.tsv`.
    pub sheet: String,
}

pub fn read_params(path: &Path, origin: &Path) -> Result<Params> {
    let mut params = Params::read(
        path,
        origin,
        &STEPS.iter().map(|entry| entry.name).collect::<Vec<_>>(),
    )?;
    for masses in params
        .sections
        .get_mut("recalibrate")
        .and_then(|section| section.get_mut("masses"))
        .into_iter()
        .flatten()
    {
        *masses = text::path_named_in(origin, masses)
            .to_string_lossy()
            .into_owned();
    }
    Ok(params)
}

fn absolute(path: &Path) -> PathBuf {
    std::path::absolute(path).unwrap_or_else(|_| path.into())
}

impl Plan {
    /// Checks all that can be checked without opening a run, and lists every problem.
    pub fn new(mut params: Params, mut runs: Vec<Sample>) -> Result<Self> {
        let mut problems = samples::problems(&runs);
        let mut take =
            |program: &str, flag: &str| params.sections.get_mut(program)?.remove(flag)?.pop();
        let masses = take("recalibrate", "masses").map(|path| absolute(path.as_ref()));
        let finder_mode =
            take("feature-finder", "mode").map(|mode| clap::ValueEnum::from_str(&mode, true));
        let mode = params
            .mode
            .or(finder_mode.clone().and_then(|mode| mode.ok()))
            .unwrap_or(Mode::Peptide);
        if finder_mode.is_some_and(|other| other != Ok(mode)) {
            problems.push(Error::usage(
                "feature-finder's `mode` is not the study's",
                "Give `mode` once, at the top of the params file.",
            ));
        }
        match (mode, params.fasta.is_empty()) {
            (Mode::Peptide, true) => problems.push(Error::usage(
                "peptides need a database",
                "Give --fasta, or `fasta` in the params file; or else --mode metabolite.",
            )),
            (Mode::Metabolite, false) => problems.push(Error::usage(
                "metabolites are not searched against a FASTA file",
                "Leave it out.",
            )),
            _ => {}
        }
        problems.extend(move_digestion_to_db_build(&mut params.sections));
        let mut flags = BTreeMap::new();
        for entry in STEPS {
            let section = params.sections.remove(entry.name).unwrap_or_default();
            flags.insert(entry.name, arguments(entry, &section, &mut problems));
        }
        Error::all(problems)?;

        runs.sort_by(|a, b| a.name.cmp(&b.name));
        runs.iter_mut()
            .for_each(|run| run.file = absolute(&run.file));
        let fasta = text::expand_lists(&params.fasta)?
            .iter()
            .map(|path| absolute(path))
            .collect();
        let output = absolute(params.output.as_deref().unwrap_or(Path::new("results")));
        Ok(Self {
            mode,
            output,
            fasta,
            masses,
            sheet: sheet(&runs),
            runs,
            flags,
        })
    }

    /// What is wrong with the runs' files and the list of masses, at a glance.
    pub fn file_problems(&self) -> Vec<Error> {
        let runs = self
            .runs
            .iter()
            .filter_map(|run| Format::of(&run.file).err());
        runs.chain(
            self.masses
                .iter()
                .filter_map(|path| crate::calibration::read_known_masses(path).err()),
        )
        .collect()
    }
}

fn sheet(runs: &[Sample]) -> String {
    let mut bytes = b"run\tcondition\treplicate\n".to_vec();
    let written = write::lines(&mut bytes, TAB, runs, |run, line| {
        line.push(&run.name);
        line.push(&run.condition);
        line.push(&run.replicate);
    });
    written.expect("a vector takes any bytes");
    String::from_utf8_lossy(&bytes).into_owned()
}

/// Both programs take these flags, but a study has one database.
fn move_digestion_to_db_build(sections: &mut BTreeMap<String, Section>) -> Vec<Error> {
    let digestion = Digestion::augment_args(Command::new(""));
    let mut problems = Vec::new();
    for flag in digestion
        .get_arguments()
        .filter_map(|argument| argument.get_long())
        .filter(|&flag| flag != "max-memory")
    {
        let Some(values) = sections
            .get_mut("db-search")
            .and_then(|section| section.remove(flag))
        else {
            continue;
        };
        if *sections
            .entry("db-build".into())
            .or_default()
            .entry(flag.into())
            .or_insert(values.clone())
            != values
        {
            problems.push(Error::usage(
                format!("db-build and db-search differ in `{flag}`"),
                "Give it under db-build alone.",
            ));
        }
    }
    problems
}

/// A section as command-line arguments, each tried on the program's own parser.
fn arguments(entry: &Entry, section: &Section, problems: &mut Vec<Error>) -> Vec<String> {
    let command = (entry.command)();
    let mut arguments = Vec::new();
    for (flag, values) in section
        .iter()
        .filter(|(flag, _)| !RUNNERS_OWN.contains(&flag.as_str()))
    {
        let spell = || {
            let Some(argument) = command
                .get_arguments()
                .find(|argument| argument.get_long() == Some(flag))
            else {
                return Err(Error::usage(
                    format!("unknown key {}", excerpt(flag)),
                    suggestion(flag, command.get_arguments().filter_map(|a| a.get_long())),
                ));
            };
            if flag == "run-name"
                || argument
                    .get_value_names()
                    .is_some_and(|names| names[0] == "FILE")
            {
                return Err(Error::usage(
                    format!("a study sets `{flag}` itself"),
                    "Leave it out, or run the program on its own.",
                ));
            }
            let several = matches!(argument.get_action(), clap::ArgAction::Append);
            let spelt: Vec<String> = match (argument.get_action().takes_values(), &values[..]) {
                (false, [switch]) if ["true", "yes", "on"].contains(&&*switch.to_lowercase()) => {
                    vec![format!("--{flag}")]
                }
                (false, [switch]) if ["false", "no", "off"].contains(&&*switch.to_lowercase()) => {
                    Vec::new()
                }
                (false, _) => {
                    return Err(Error::usage(
                        format!("`{flag}` is a switch"),
                        "Write true or false.",
                    ));
                }
                (true, []) if flag.ends_with("-mod") => vec![format!("--{flag}=none")],
                (true, [_, _, ..]) if !several => {
                    return Err(Error::usage(
                        format!("`{flag}` has several values"),
                        "Give one.",
                    ));
                }
                (true, _) => values
                    .iter()
                    .map(|value| format!("--{flag}={value}"))
                    .collect(),
            };
            match command
                .clone()
                .no_binary_name(true)
                .try_get_matches_from(&spelt)
            {
                Err(error)
                    if matches!(
                        error.kind(),
                        clap::error::ErrorKind::InvalidValue
                            | clap::error::ErrorKind::ValueValidation
                    ) =>
                {
                    Err(usage(&error))
                }
                _ => Ok(spelt),
            }
        };
        match spell() {
            Ok(spelt) => arguments.extend(spelt),
            Err(error) => problems.push(error.at(format!("params for {}", entry.name))),
        }
    }
    arguments
}

/// The parser's message without its advice on the command line.
pub fn usage(error: &clap::Error) -> Error {
    let text = error.render().to_string();
    let lines = text
        .trim_start_matches("error: ")
        .lines()
        .take_while(|line| !line.starts_with("Usage:") && !line.starts_with("For more"));
    Error::usage(
        lines
            .filter(|line| !line.is_empty())
            .collect::<Vec<_>>()
            .join("\n"),
        "",
    )
}

/// `mzsteps plan`, which the workflows call before they start any job.
#[derive(Args, Serialize)]
pub struct PlanCommand {
    /// The params file
    #[arg(value_name = "PARAMS")]
    params: PathBuf,
    /// The plan as JSON [default: standard output]
    #[arg(short, long, default_value = STDOUT, hide_default_value = true, value_name = "FILE")]
    output: PathBuf,
    /// The file that PARAMS is a copy of, and that its paths are relative to
    #[arg(long, value_name = "FILE")]
    origin: Option<PathBuf>,
    /// Do not open the runs or the FASTA files
    #[arg(long)]
    no_open: bool,
}

impl Program for PlanCommand {
    const NAME: &str = "plan";
    const ABOUT: &str = "Checks a study's params file and inputs, and prints the runs and flags that a workflow should use";
    const EXAMPLE: &str = "mzsteps plan params.yaml";

    fn inputs(&self) -> Vec<&PathBuf> {
        vec![&self.params]
    }

    fn outputs(&self) -> Vec<&PathBuf> {
        vec![&self.output]
    }

    fn execute(&self, job: &mut Job) -> Result<()> {
        let origin = self.origin.as_ref().unwrap_or(&self.params);
        let params = read_params(&self.params, origin)?;
        let sheet = params.samples.clone().ok_or_else(|| {
            Error::usage("there is no `samples` key", "Name a sample sheet.").in_file(origin)
        })?;
        let plan = Plan::new(params, samples::read(&sheet)?)?;
        super::study::check(&plan, &[sheet, origin.clone()])?;
        if !self.no_open {
            let proteins = plan.fasta.iter().filter_map(|path| {
                fasta::read_all(std::slice::from_ref(path), &mut job.notes).err()
            });
            Error::all(plan.file_problems().into_iter().chain(proteins).collect())?;
        }
        job.outputs.json(&self.output, &plan)
    }
}

/// Parses a step's arguments as its own binary would.
pub fn matches(program: &str, arguments: &[OsString]) -> Result<clap::ArgMatches> {
    (step(program).command)()
        .no_binary_name(true)
        .try_get_matches_from(arguments)
        .map_err(|error| usage(&error).at(program))
}

//! The embedded runner: executes a plan's steps on this machine, keeping what is done already.
//!
//! It builds each program's command line as a workflow would, and runs it in this process. Only
//! the spectra and the digested database stay in memory between steps. All else passes through the
//! same files as in a workflow, which is why the tables are the same byte for byte.

mod call;

use std::ffi::OsString;
use std::path::PathBuf;

use self::call::Call;
use super::graph::SHEET;
use super::plan::{Plan, PlannedRun};
use super::stamps::Stamp;
use super::step::{Scope, Source, Step};
use crate::error::{Error, Kind, Result};
use crate::files::output::{Outputs, check_clashes, check_writable};
use crate::notes::Notes;

/// The files that a command line names.
pub struct Files {
    pub inputs: Vec<PathBuf>,
    pub outputs: Vec<PathBuf>,
}

/// The programs, as the runner needs them. They live above it, in `cli`.
pub trait Programs {
    /// Checks a command line without opening a run, and lists its files.
    fn files(&self, program: &str, arguments: &[OsString]) -> Result<Files>;
    /// Digests the database that a search's command line names, and keeps it for all searches.
    fn digest(&mut self, program: &str, arguments: &[OsString], notes: &mut Notes) -> Result<()>;
    fn run(&mut self, program: &str, arguments: &[OsString]) -> Result<()>;
    /// Frees the spectra that the last steps shared.
    fn forget_run(&mut self);
    /// Frees the digested database.
    fn forget_database(&mut self);
}

/// Refuses a plan whose flags contradict one another, or that would write over one of its inputs.
/// `descriptions` are the sample sheet and the params file.
pub fn check(plan: &Plan, descriptions: &[PathBuf], programs: &impl Programs) -> Result<()> {
    let mut outputs = vec![plan.output.join(SHEET)];
    for stage in stages(plan) {
        for run in stage.subjects(plan) {
            for step in &stage.steps {
                let arguments = Call { plan, step, run }.arguments();
                outputs.extend(programs.files(step.program, &arguments)?.outputs);
            }
        }
    }
    let mut inputs = plan.inputs();
    inputs.extend(descriptions);
    check_clashes(&inputs, &outputs)
}

/// Runs every step whose outputs do not stand already.
pub fn run(plan: &Plan, programs: &mut impl Programs, notes: &mut Notes) -> Result<()> {
    let mut problems = plan.file_problems();
    problems.extend(digest_database(plan, programs, notes).err());
    Error::all(problems)?;
    check_writable(&plan.output.join(SHEET))?;

    for stage in stages(plan) {
        match stage.scope {
            Scope::Run => run_for_each_run(plan, &stage, programs, notes)?,
            Scope::Study => {
                programs.forget_database();
                write_sheet(plan)?;
                run_stage(plan, &stage, None, programs)?;
            }
        }
    }
    notes.info(format!("the results are in {}", plan.output.display()));
    Ok(())
}

/// Successive steps of one scope. A run goes through a whole stage while its spectra are in memory.
struct Stage<'a> {
    scope: Scope,
    steps: Vec<&'a Step>,
}

impl Stage<'_> {
    /// What the stage is run on: each run, or `None` for the study.
    fn subjects<'p>(&self, plan: &'p Plan) -> Vec<Option<&'p PlannedRun>> {
        match self.scope {
            Scope::Run => plan.runs.iter().map(Some).collect(),
            Scope::Study => vec![None],
        }
    }
}

fn stages(plan: &Plan) -> Vec<Stage<'_>> {
    let steps: Vec<&Step> = plan.steps.iter().filter(|step| !step.is_inlined).collect();
    steps
        .chunk_by(|a, b| a.scope == b.scope)
        .map(|steps| Stage {
            scope: steps[0].scope,
            steps: steps.to_vec(),
        })
        .collect()
}

/// Does so before any step, so that a faulty FASTA file is listed with the other problems.
fn digest_database(plan: &Plan, programs: &mut impl Programs, notes: &mut Notes) -> Result<()> {
    let mut steps = plan.steps.iter();
    let Some(builder) = steps.find(|step| step.is_reader_of(Source::Fasta) && step.is_inlined)
    else {
        return Ok(());
    };
    let database = Source::File(builder.outputs[0].file);
    let Some(step) = steps.find(|step| step.is_reader_of(database)) else {
        return Ok(());
    };
    let run = plan.runs.first();
    programs.digest(step.program, &Call { plan, step, run }.arguments(), notes)
}

/// An unchanged sheet keeps its time, so that the steps that read it are not done again.
fn write_sheet(plan: &Plan) -> Result<()> {
    if std::fs::read(plan.output.join(SHEET)).is_ok_and(|old| old == plan.sheet.as_bytes()) {
        return Ok(());
    }
    let mut outputs = Outputs::default();
    outputs.write(&plan.output.join(SHEET), |sink| {
        Ok(sink.write_all(plan.sheet.as_bytes())?)
    })?;
    outputs.commit()
}

/// Takes one run at a time through a stage. A bad run does not stop the others.
fn run_for_each_run(
    plan: &Plan,
    stage: &Stage,
    programs: &mut impl Programs,
    notes: &mut Notes,
) -> Result<()> {
    let mut failures = Vec::new();
    let mut up_to_date = 0;
    for run in &plan.runs {
        let outcome = run_stage(plan, stage, Some(run), programs);
        programs.forget_run();
        match outcome {
            Ok(Outcome::Ran) => {}
            Ok(Outcome::UpToDate) => {
                notes.info(format!("{}: up to date", run.name));
                up_to_date += 1;
            }
            // A full disk would fail the other runs too.
            Err(error) if error.kind == Kind::Unwritable => return Err(error),
            Err(error) => {
                notes.warn(format!(
                    "{} failed; going on with the other runs, whose results are kept",
                    run.name
                ));
                failures.push(error);
            }
        }
    }
    notes.count("runs", plan.runs.len());
    notes.count("runs_up_to_date", up_to_date);
    Error::all(failures)
}

#[derive(PartialEq)]
enum Outcome {
    Ran,
    UpToDate,
}

fn run_stage(
    plan: &Plan,
    stage: &Stage,
    run: Option<&PlannedRun>,
    programs: &mut impl Programs,
) -> Result<Outcome> {
    let mut outcome = Outcome::UpToDate;
    for step in &stage.steps {
        if run_step(&Call { plan, step, run }, programs)? == Outcome::Ran {
            outcome = Outcome::Ran;
        }
    }
    Ok(outcome)
}

fn run_step(call: &Call, programs: &mut impl Programs) -> Result<Outcome> {
    let program = call.step.program;
    let arguments = call.arguments();
    let Files { inputs, outputs } = programs.files(program, &arguments)?;
    let files = [inputs, outputs].concat();
    let stamp_path = call.stamp_path();

    // No list of files describes a whole folder, so a step that reads one is always run.
    if !call.step.is_reader_of(Source::Results)
        && Stamp::of(&arguments, &files).is_some_and(|stamp| stamp.is_at(&stamp_path))
    {
        return Ok(Outcome::UpToDate);
    }
    programs.run(program, &arguments)?;
    if let Some(stamp) = Stamp::of(&arguments, &files) {
        stamp.write(&stamp_path)?;
    }
    Ok(Outcome::Ran)
}

//! The embedded runner: executes a plan's steps on this machine, keeping what is done already.
//!
//! It builds each program's command line as a workflow would, and runs it in this process. Only
//! the spectra and the digested database stay in memory between steps. All else passes through the
//! same files as in a workflow, which is why the tables are the same byte for byte.

mod call;
mod closing;
mod leftovers;
mod lock;
mod overlap;
mod stage;
mod stamps;

use std::ffi::OsString;
use std::path::{Path, PathBuf};

use self::call::Call;
use self::leftovers::Leftovers;
pub use self::lock::Lock;
use self::stage::{Failure, Stage};
use self::stamps::{STAMPS_FOLDER, Stamp};
use super::failures;
use super::graph::{FAILED_RUNS, SHEET};
use super::plan::Plan;
use super::step::{Scope, Source};
use crate::error::{Error, Result, first_few};
use crate::files::output::{Outputs, check_clashes, check_writable};
use crate::notes::Notes;
use crate::progress::StudyProgress;

/// The files that a command line names.
pub struct Files {
    pub inputs: Vec<PathBuf>,
    pub outputs: Vec<PathBuf>,
}

/// The programs, as the runner needs them. They live above it, in `cli`.
pub trait Programs: Send + Sized {
    /// Checks a command line without opening a run, and lists its files.
    fn files(&self, program: &str, arguments: &[OsString]) -> Result<Files>;
    /// Digests the database that a search's command line names, and keeps it for all searches.
    fn digest(&mut self, program: &str, arguments: &[OsString], notes: &mut Notes) -> Result<()>;
    fn run(&mut self, program: &str, arguments: &[OsString]) -> Result<()>;
    /// The same programs, to work on another run meanwhile. They share the database. None if that
    /// is too large to be held, so that one search alone uses up the budget.
    fn beside(&self) -> Option<Self>;
    /// Says whether several steps will want each run's spectra, so that it is read whole.
    fn share_spectra(&mut self, is_shared: bool);
    /// Frees the spectra that the last steps shared.
    fn forget_run(&mut self);
    /// Frees the digested database.
    fn forget_database(&mut self);
}

/// Refuses a plan whose flags contradict one another, or that would write over one of its inputs.
/// `descriptions` are the sample sheet and the params file.
pub fn check(plan: &Plan, descriptions: &[PathBuf], programs: &impl Programs) -> Result<()> {
    let mut outputs = vec![plan.output.join(SHEET), plan.output.join(FAILED_RUNS)];
    for stage in Stage::all_of(plan) {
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
pub fn run(mut plan: Plan, programs: &mut impl Programs, notes: &mut Notes) -> Result<()> {
    let mut problems = plan.check_files();
    problems.extend(digest_database(&plan, programs, notes).err());
    Error::all(problems)?;
    check_writable(&plan.output.join(SHEET))?;
    let _lock = Lock::on(&plan.output, notes)?;
    refuse_leftovers(&plan)?;

    let stages = Stage::all_of(&plan);
    let jobs = stages.iter().map(|stage| stage.count_jobs(&plan)).sum();
    let progress = StudyProgress::new(jobs);
    let (first, later) = stages.split_first().expect("every study has steps");

    // A run that fails in the first stage is in no table yet, so the study can go on without it.
    clear_runs_folders(&plan)?;
    let outcome = first.run(&plan, programs, &progress)?;
    progress.between_draws(|| outcome.report(&plan, notes));
    leave_out_or_fail(&mut plan, outcome.failures)?;

    programs.forget_database();
    prepare_studys_folder(&plan, &progress, notes)?;
    for stage in later {
        let outcome = stage.run(&plan, programs, &progress)?;
        fail_on(&outcome.failures, "")?;
    }
    drop(progress);
    closing::sum_up(&plan, notes);
    Ok(())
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

fn refuse_leftovers(plan: &Plan) -> Result<()> {
    let mut problems = Leftovers::of(plan, Scope::Study).problems_in(&plan.output);
    let of_runs = Leftovers::of(plan, Scope::Run);
    for run in &plan.runs {
        problems.extend(of_runs.problems_in(&plan.folder_of(run)));
    }
    Error::all(problems)
}

fn clear_runs_folders(plan: &Plan) -> Result<()> {
    let leftovers = Leftovers::of(plan, Scope::Run);
    for run in &plan.runs {
        leftovers.delete_from(&plan.folder_of(run))?;
    }
    Ok(())
}

fn leave_out_or_fail(plan: &mut Plan, failures: Vec<Failure>) -> Result<()> {
    let are_damaged = failures
        .iter()
        .all(|failure| failures::is_damage(&failure.error));
    if !are_damaged || failures.len() == plan.runs.len() {
        return fail_on(&failures, "");
    }
    if !plan.keep_going {
        let cure = "The other runs' results are kept. Mend these runs and start again, or add \
                    --keep-going to finish without them.";
        return fail_on(&failures, cure);
    }
    for failure in failures {
        plan.leave_out(&failure.run, &failure.error.to_string())?;
    }
    Ok(())
}

/// Each reason was logged when it happened, so this only names the runs.
fn fail_on(failures: &[Failure], cure: &str) -> Result<()> {
    let Some(first) = failures.first() else {
        return Ok(());
    };
    let names: Vec<&str> = failures.iter().map(|failure| &*failure.run).collect();
    let problem = format!(
        "the study is not finished, since these runs failed: {}",
        first_few(&names)
    );
    Err(Error::new(first.error.kind, problem, cure))
}

/// Makes the folder this study's. Until here, an earlier study's tables have stood unharmed.
fn prepare_studys_folder(plan: &Plan, progress: &StudyProgress, notes: &Notes) -> Result<()> {
    let deleted = Leftovers::of(plan, Scope::Study).delete_from(&plan.output)?;
    let tables = deleted
        .iter()
        .filter(|path| path.parent() == Some(&plan.output));
    let names: Vec<_> = tables
        .filter_map(|path| path.file_name()?.to_str())
        .collect();
    if !names.is_empty() {
        let message = format!("removed an earlier study's {}", names.join(", "));
        progress.between_draws(|| notes.info(message));
    }

    write_if_changed(&plan.output.join(SHEET), &plan.sheet)?;
    if let Some(text) = failures::table(&plan.failed_runs) {
        let path = plan.output.join(FAILED_RUNS);
        write_if_changed(&path, &text)?;
        let files = Files {
            inputs: Vec::new(),
            outputs: vec![path],
        };
        if let Some(stamp) = Stamp::of(&[], &files) {
            stamp.write(&plan.output.join(STAMPS_FOLDER).join("failed-runs"))?;
        }
    }
    Ok(())
}

/// An unchanged file keeps its time, so that the steps that read it are not done again.
fn write_if_changed(path: &Path, text: &str) -> Result<()> {
    if std::fs::read(path).is_ok_and(|old| old == text.as_bytes()) {
        return Ok(());
    }
    let mut outputs = Outputs::default();
    outputs.write(path, |sink| Ok(sink.write_all(text.as_bytes())?))?;
    outputs.commit()
}

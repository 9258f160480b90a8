//! A *stage* is successive steps of one scope. A run goes through a whole stage while its spectra
//! are in memory.

use super::call::Call;
use super::stamps::Stamp;
use super::{Programs, overlap};
use crate::error::{Error, Kind, Result};
use crate::notes::Notes;
use crate::progress::StudyProgress;
use crate::study::failures;
use crate::study::plan::{Plan, PlannedRun};
use crate::study::step::{Scope, Source, Step};
use crate::tables::Text;

/// More runs than this are counted in the log, and not named.
const MOST_NAMED: usize = 3;

pub struct Stage {
    scope: Scope,
    pub steps: Vec<Step>,
}

/// What became of the runs in a stage.
#[derive(Default)]
pub struct Outcome {
    up_to_date: Vec<Text>,
    pub failures: Vec<Failure>,
}

pub struct Failure {
    pub run: Text,
    pub error: Error,
}

impl Stage {
    pub fn all_of(plan: &Plan) -> Vec<Self> {
        let mut steps = plan.steps.clone();
        steps.retain(|step| !step.is_inlined);
        let stage = |steps: &[Step]| Self {
            scope: steps[0].scope,
            steps: steps.to_vec(),
        };
        let of_one_scope = steps.chunk_by(|a, b| a.scope == b.scope);
        of_one_scope.map(stage).collect()
    }

    /// What the stage is run on: each run, or `None` for the study.
    pub fn subjects<'p>(&self, plan: &'p Plan) -> Vec<Option<&'p PlannedRun>> {
        match self.scope {
            Scope::Run => plan.runs.iter().map(Some).collect(),
            Scope::Study => vec![None],
        }
    }

    pub fn count_jobs(&self, plan: &Plan) -> usize {
        self.subjects(plan).len() * self.steps.len()
    }

    /// Takes each run through the stage. A bad run does not stop the others.
    pub fn run(
        &self,
        plan: &Plan,
        programs: &mut impl Programs,
        progress: &StudyProgress,
    ) -> Result<Outcome> {
        programs.share_spectra(self.scope == Scope::Run && self.steps.len() > 1);
        let mut outcome = Outcome::default();
        if self.scope == Scope::Study {
            self.run_steps(plan, None, programs, progress)?;
            return Ok(outcome);
        }

        // The report then need not read a study's only run again.
        let keeps_spectra = plan.runs.len() == 1 && plan.max_memory.is_none();
        let others = (1..overlap::runs_at_once(plan)).map_while(|_| programs.beside());
        let mut others: Vec<_> = others.collect();
        let mut workers: Vec<_> = others.iter_mut().chain([programs]).collect();
        let results = overlap::for_each(&mut workers, &plan.runs, |programs, run| {
            let did_work = self.run_steps(plan, Some(run), *programs, progress);
            if !keeps_spectra {
                programs.forget_run();
            }
            match did_work {
                // A full disk would fail the other runs too.
                Err(error) if error.kind == Kind::Unwritable => return Err(error),
                Err(ref error) => {
                    progress.between_draws(|| failures::log(&run.name, error, plan.keep_going));
                }
                Ok(_) => {}
            }
            Ok(did_work)
        })?;
        for (run, did_work) in plan.runs.iter().zip(results) {
            let run = run.name.clone();
            match did_work {
                Ok(true) => {}
                Ok(false) => outcome.up_to_date.push(run),
                Err(error) => outcome.failures.push(Failure { run, error }),
            }
        }
        Ok(outcome)
    }

    /// Returns whether any step had work to do.
    fn run_steps(
        &self,
        plan: &Plan,
        run: Option<&PlannedRun>,
        programs: &mut impl Programs,
        progress: &StudyProgress,
    ) -> Result<bool> {
        let mut did_work = false;
        for step in &self.steps {
            progress.start_job(step.program, run.map(|run| &*run.name));
            did_work |= run_step(&Call { plan, step, run }, programs)?;
        }
        Ok(did_work)
    }
}

impl Outcome {
    pub fn report(&self, plan: &Plan, notes: &mut Notes) {
        let count = self.up_to_date.len();
        notes.count("runs", plan.runs.len());
        notes.count("runs_up_to_date", count);
        match count {
            0 => {}
            1..=MOST_NAMED => notes.info(format!("{}: up to date", self.up_to_date.join(", "))),
            _ => notes.info(format!("{count} of {} runs: up to date", plan.runs.len())),
        }
    }
}

/// Returns whether the step had work to do.
fn run_step(call: &Call, programs: &mut impl Programs) -> Result<bool> {
    let program = call.step.program;
    let arguments = call.arguments();
    let files = programs.files(program, &arguments)?;
    let stamp_path = call.stamp_path();

    // No list of files describes a whole folder, so a step that reads one is always run.
    if !call.step.is_reader_of(Source::Results)
        && Stamp::of(&arguments, &files).is_some_and(|stamp| stamp.is_at(&stamp_path))
    {
        return Ok(false);
    }
    programs.run(program, &arguments)?;
    if let Some(stamp) = Stamp::of(&arguments, &files) {
        stamp.write(&stamp_path)?;
    }
    Ok(true)
}

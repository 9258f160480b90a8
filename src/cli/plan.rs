//! `mzsteps plan`, which the workflows call before they start any job.

use std::path::{Path, PathBuf};

use clap::Args;
use serde::Serialize;

use super::embedded::InProcess;
use super::job::{Job, Program};
use super::step_commands;
use crate::design::Description;
use crate::error::{Error, Result, excerpt};
use crate::files::fasta;
use crate::files::output::STDOUT;
use crate::notes::Notes;
use crate::study::params::Params;
use crate::study::plan::Plan;
use crate::study::runner;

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
    /// Plan without this run, whose step left its error in LOG; repeatable
    #[arg(long, value_name = "RUN=LOG", allow_hyphen_values = true)]
    failed: Vec<String>,
}

impl Program for PlanCommand {
    const NAME: &str = "plan";
    const ABOUT: &str = "Checks a study's params file and inputs, and prints the runs, steps and flags that a workflow should use";
    const EXAMPLE: &str = "mzsteps plan params.yaml";

    fn inputs(&self) -> Vec<&PathBuf> {
        vec![&self.params]
    }

    fn outputs(&self) -> Vec<&PathBuf> {
        vec![&self.output]
    }

    fn execute(&self, job: &mut Job) -> Result<()> {
        let programs = step_commands();
        let origin = self.origin.as_ref().unwrap_or(&self.params);
        let params = Params::read(&self.params, origin, &programs)?;
        let Some(sheet) = params.samples.clone() else {
            let error = Error::usage("there is no `samples` key", "Name a sample sheet.");
            return Err(error.in_file(origin));
        };
        let study = Description::read(&sheet, params.run_dir.as_deref(), &mut job.notes)?;
        let mut plan = Plan::new(params, study, &programs)?;
        runner::check(&plan, &[sheet, origin.clone()], &InProcess::new())?;
        plan.refuse_twins()?;
        if !self.no_open {
            open_inputs(&mut plan, &mut job.notes)?;
        }
        for pair in &self.failed {
            leave_out(&mut plan, pair)?;
        }
        job.outputs.json(&self.output, &plan)
    }
}

/// A run's name and a log's path may both hold `=`, so the pair is cut where a file starts.
fn leave_out(plan: &mut Plan, pair: &str) -> Result<()> {
    let mut cuts = pair
        .match_indices('=')
        .map(|(place, _)| (&pair[..place], &pair[place + 1..]));
    let Some((run, log)) = cuts.find(|(_, log)| Path::new(log).is_file()) else {
        let problem = format!("--failed {} names no log", excerpt(pair));
        return Err(Error::usage(problem, "Give a run's name, `=`, and a file."));
    };
    let bytes = std::fs::read(log).map_err(|error| Error::reading(&error).at(log))?;
    plan.leave_out(run, &String::from_utf8_lossy(&bytes))
}

/// Lists what is wrong with the runs and the FASTA files.
fn open_inputs(plan: &mut Plan, notes: &mut Notes) -> Result<()> {
    let mut problems = plan.check_files();
    for path in &plan.fasta {
        problems.extend(fasta::read_all(std::slice::from_ref(path), notes).err());
    }
    Error::all(problems)
}

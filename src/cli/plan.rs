//! `mzsteps plan`, which the workflows call before they start any job.

use std::path::PathBuf;

use clap::Args;
use serde::Serialize;

use super::embedded::InProcess;
use super::job::{Job, Program};
use super::step_commands;
use crate::design::Description;
use crate::error::{Error, Result};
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
        let plan = Plan::new(params, study, &programs)?;
        runner::check(&plan, &[sheet, origin.clone()], &InProcess::new(job.cache))?;
        if !self.no_open {
            open_inputs(&plan, &mut job.notes)?;
        }
        job.outputs.json(&self.output, &plan)
    }
}

/// Lists what is wrong with the runs and the FASTA files.
fn open_inputs(plan: &Plan, notes: &mut Notes) -> Result<()> {
    let mut problems = plan.file_problems();
    for path in &plan.fasta {
        problems.extend(fasta::read_all(std::slice::from_ref(path), notes).err());
    }
    Error::all(problems)
}

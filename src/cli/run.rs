use std::path::{Path, PathBuf};

use serde::Serialize;

use super::job::{Job, Program};
use super::plan::{Plan, read_params};
use super::{simulate, study};
use crate::error::{Error, Kind, Result};
use crate::features::Mode;
use crate::files::output::{Outputs, check_writable};
use crate::files::text;
use crate::pipeline::params::Params;
use crate::pipeline::samples::{self, Sample};

const EXAMPLE_MINUTES: f64 = 3.0;

#[derive(clap::Args, Serialize)]
#[serde(rename_all = "kebab-case")]
pub struct Run {
    /// The runs, or @FILE with one path a line
    #[arg(value_name = "RUN", conflicts_with_all = ["samples", "example"])]
    runs: Vec<PathBuf>,
    /// A sample sheet with a column `file`, and perhaps `run`, `condition` and `replicate`
    #[arg(long, value_name = "FILE", conflicts_with = "example")]
    samples: Option<PathBuf>,
    /// Simulate a small study in the output folder, and run that
    #[arg(long, conflicts_with = "fasta")]
    example: bool,
    /// Proteins, plain or gzipped; repeat the flag for each file
    #[arg(long, value_name = "FILE")]
    fasta: Vec<PathBuf>,
    /// What the samples hold [default: peptide]
    #[arg(long)]
    mode: Option<Mode>,
    /// A YAML file with a section of flags for each program. Flags given here win
    #[arg(long, value_name = "FILE")]
    params: Option<PathBuf>,
    /// A budget for the searches and the linking. It changes time, never results
    #[arg(long, value_name = "SIZE", value_parser = crate::flags::memory)]
    max_memory: Option<usize>,
    /// The folder for the results [default: results]
    #[arg(short, long, value_name = "DIR")]
    output: Option<PathBuf>,
}

impl Program for Run {
    const NAME: &str = "run";
    const ABOUT: &str = "Runs a whole study on this machine, keeping what is done already";
    const EXAMPLE: &str = "mzsteps run A1.mzML B1.mzML --fasta proteins.fasta -o results";

    fn inputs(&self) -> Vec<&PathBuf> {
        self.runs
            .iter()
            .chain(&self.samples)
            .chain(&self.fasta)
            .chain(&self.params)
            .collect()
    }

    fn outputs(&self) -> Vec<&PathBuf> {
        Vec::new()
    }

    fn execute(&self, job: &mut Job) -> Result<()> {
        let plan = self.plan(job)?;
        let mut problems = plan.file_problems();
        problems.extend(study::digest(&plan, job).err());
        Error::all(problems)?;
        let sheet = plan.output.join("samples.tsv");
        check_writable(&sheet)?;

        run_each(&plan, job)?;
        job.cache.database = None;
        let mut outputs = Outputs::default();
        outputs.write(&sheet, |sink| Ok(sink.write_all(plan.sheet.as_bytes())?))?;
        outputs.commit()?;
        for step in study::per_study(&plan) {
            step.perform(job.cache)?;
        }
        job.notes
            .info(format!("the results are in {}", plan.output.display()));
        Ok(())
    }
}

impl Run {
    fn plan(&self, job: &mut Job) -> Result<Plan> {
        let mut params = self
            .params
            .as_ref()
            .map(|path| read_params(path, path))
            .transpose()?
            .unwrap_or_default();
        params.mode = self.mode.or(params.mode);
        params.output = self.output.clone().or(params.output);
        params.samples = self
            .samples
            .clone()
            .or(params.samples)
            .filter(|_| self.runs.is_empty());
        if !self.fasta.is_empty() {
            params.fasta.clone_from(&self.fasta);
        }
        for (bytes, program) in self
            .max_memory
            .iter()
            .flat_map(|bytes| ["db-search", "consensus-binner"].map(|program| (bytes, program)))
        {
            params
                .sections
                .entry(program.into())
                .or_default()
                .insert("max-memory".into(), vec![bytes.to_string()]);
        }
        if self.example {
            simulate_example(&mut params, job)?;
        }
        let runs = match &params.samples {
            Some(sheet) => samples::read(sheet)?,
            None if self.runs.is_empty() => {
                return Err(Error::usage(
                    "there are no runs",
                    "Name them, or give --samples or --example.",
                ));
            }
            None => text::expand_lists(&self.runs)?
                .into_iter()
                .map(Sample::of_file)
                .collect(),
        };
        let descriptions: Vec<PathBuf> =
            params.samples.iter().chain(&self.params).cloned().collect();
        let plan = Plan::new(params, runs)?;
        study::check(&plan, &descriptions).map(|()| plan)
    }
}

fn simulate_example(params: &mut Params, job: &mut Job) -> Result<()> {
    let folder = params
        .output
        .as_deref()
        .unwrap_or(Path::new("results"))
        .join("example");
    let mode = params.mode.unwrap_or(Mode::Peptide);
    let settings = crate::simulate::Settings {
        mode,
        minutes: EXAMPLE_MINUTES,
        ..crate::flags::defaults()
    };
    let mut outputs = Outputs::default();
    simulate::write_study(&folder, &[], &settings, &mut outputs, &mut job.notes)?;
    params.samples = Some(folder.join("samples.tsv"));
    params.fasta = Vec::from_iter((mode == Mode::Peptide).then(|| folder.join("proteins.fasta")));
    outputs.commit()
}

/// Takes one run at a time through its steps. A bad run does not stop the others.
fn run_each(plan: &Plan, job: &mut Job) -> Result<()> {
    job.cache.whole_runs = true;
    let (mut failures, mut kept) = (Vec::new(), 0);
    for run in &plan.runs {
        let outcome = study::per_run(plan, run)
            .iter()
            .try_fold(false, |worked, step| {
                Ok::<_, Error>(step.perform(job.cache)? || worked)
            });
        job.cache.forget_run();
        match outcome {
            Ok(true) => {}
            Ok(false) => {
                job.notes.info(format!("{}: up to date", run.name));
                kept += 1;
            }
            Err(error) if error.kind == Kind::Unwritable => return Err(error),
            Err(error) => {
                job.notes.warn(format!(
                    "{} failed; going on with the other runs, whose results are kept",
                    run.name
                ));
                failures.push(error);
            }
        }
    }
    job.notes.count("runs", plan.runs.len());
    job.notes.count("runs_up_to_date", kept);
    Error::all(failures)
}

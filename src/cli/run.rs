//! `mzsteps run`: a whole study on this machine.

use std::path::PathBuf;

use clap::Command;
use serde::Serialize;

use super::embedded::InProcess;
use super::job::{Job, Program};
use super::step_commands;
use super::step_flags::DigestionFlags;
use crate::design::Description;
use crate::error::{Error, Result};
use crate::features::Mode;
use crate::files::output::Outputs;
use crate::files::paths;
use crate::notes::Notes;
use crate::simulate;
use crate::study::params::Params;
use crate::study::plan::{DEFAULT_OUTPUT, Plan};
use crate::study::runner;
use crate::study::step::Extra;

/// The length of the example's runs: over a thousand peptides, analysed in seconds.
const EXAMPLE_MINUTES: f64 = 3.0;

#[derive(clap::Args, Serialize)]
#[serde(rename_all = "kebab-case")]
pub struct Run {
    /// The runs, or @FILE with one path a line
    #[arg(value_name = "RUN", conflicts_with_all = ["samples", "example"])]
    runs: Vec<PathBuf>,
    /// An SDRF, or a sample sheet with a column `file`
    #[arg(long, value_name = "FILE", conflicts_with = "example")]
    samples: Option<PathBuf>,
    /// The folder of the runs that the sheet names [default: the sheet's own]
    #[arg(long, value_name = "DIR", conflicts_with_all = ["runs", "example"])]
    run_dir: Option<PathBuf>,
    /// Simulate a small study in the output folder, and run that
    #[arg(long, conflicts_with = "fasta")]
    example: bool,
    /// Proteins, plain or gzipped; repeat the flag for each file
    #[arg(long, value_name = "FILE")]
    fasta: Vec<PathBuf>,
    /// Proteins that are searched too, and flagged as contaminants; repeatable
    #[arg(long, value_name = "FILE")]
    contaminants: Vec<PathBuf>,
    /// Known compounds, to calibrate on and to name metabolites by
    #[arg(long, value_name = "FILE")]
    masses: Option<PathBuf>,
    /// Spectra to name metabolites by, as MSP or MGF; repeatable
    #[arg(long, value_name = "FILE")]
    library: Vec<PathBuf>,
    /// Leave the cells empty for which no feature was detected
    #[arg(long)]
    no_gap_filler: bool,
    /// Finish without runs that are damaged or missing, and name them in failed_runs.tsv
    #[arg(long)]
    keep_going: bool,
    /// Write the tables gzipped, as .tsv.gz
    #[arg(long)]
    compress: bool,
    /// What the samples hold [default: peptide]
    #[arg(long)]
    mode: Option<Mode>,
    /// A YAML file with a section of flags for each program. Flags given here win
    #[arg(long, value_name = "FILE")]
    params: Option<PathBuf>,
    /// A budget for the searches and for each step of the whole study. It changes time, never results
    #[arg(long, value_name = "SIZE", value_parser = crate::flags::memory)]
    max_memory: Option<usize>,
    /// The folder for the results [default: results]
    #[arg(short, long, value_name = "DIR")]
    output: Option<PathBuf>,
    #[command(flatten)]
    digestion: DigestionFlags,
}

impl Program for Run {
    const NAME: &str = "run";
    const ABOUT: &str = "Runs a whole study on this machine, keeping what is done already";
    const EXAMPLE: &str = "mzsteps run A1.mzML B1.mzML --fasta proteins.fasta -o results";

    fn inputs(&self) -> Vec<&PathBuf> {
        // Whether a missing run ends the study is for the plan to say.
        let is_there = |run: &&PathBuf| run.exists() || paths::list_file(run).is_some();
        let mut inputs: Vec<&PathBuf> = self.runs.iter().filter(is_there).collect();
        inputs.extend(&self.samples);
        inputs.extend(&self.fasta);
        inputs.extend(&self.contaminants);
        inputs.extend(&self.masses);
        inputs.extend(&self.library);
        inputs.extend(&self.params);
        inputs
    }

    fn outputs(&self) -> Vec<&PathBuf> {
        Vec::new()
    }

    fn execute(&self, job: &mut Job) -> Result<()> {
        let commands = step_commands();
        let mut params = self.params_with_flags(&commands)?;
        if self.example {
            simulate_example(&mut params, &mut job.notes)?;
        }
        let study = self.describe(&params, &mut job.notes)?;
        let descriptions: Vec<PathBuf> =
            params.samples.iter().chain(&self.params).cloned().collect();
        let plan = Plan::new(params, study, &commands)?;

        let mut programs = InProcess::new();
        runner::check(&plan, &descriptions, &programs)?;
        runner::run(plan, &mut programs, &mut job.notes)
    }
}

impl Run {
    /// The params file, with what the command line gives in its place.
    fn params_with_flags(&self, commands: &[Command]) -> Result<Params> {
        let mut params = match &self.params {
            Some(path) => Params::read(path, path, commands)?,
            None => Params::default(),
        };
        params.mode = self.mode.or(params.mode);
        params.output = self.output.clone().or(params.output);
        params.run_dir = self.run_dir.clone().or(params.run_dir);
        params.masses = self.masses.clone().or(params.masses);
        params.set_extra(Extra::Contaminants, self.contaminants.clone());
        params.set_extra(Extra::Library, self.library.clone());
        params.no_gap_filler |= self.no_gap_filler;
        params.keep_going |= self.keep_going;
        params.compress |= self.compress;
        params.max_memory = self.max_memory;
        for (key, values) in &self.digestion.0 {
            params.take_flag("db-search", key);
            params.set_flag("db-build", key, values.clone());
        }
        if self.samples.is_some() || !self.runs.is_empty() {
            params.samples.clone_from(&self.samples);
        }
        if !self.fasta.is_empty() {
            params.fasta.clone_from(&self.fasta);
        }
        Ok(params)
    }

    fn describe(&self, params: &Params, notes: &mut Notes) -> Result<Description> {
        if let Some(sheet) = &params.samples {
            return Description::read(sheet, params.run_dir.as_deref(), notes);
        }
        if self.runs.is_empty() {
            return Err(Error::usage(
                "there are no runs",
                "Name them, or give --samples or --example.",
            ));
        }
        Ok(Description::of_files(paths::expand_lists(&self.runs)?))
    }
}

/// Writes a simulated study inside the output folder, and points the params at it.
fn simulate_example(params: &mut Params, notes: &mut Notes) -> Result<()> {
    let output = params.output.clone().unwrap_or(DEFAULT_OUTPUT.into());
    let _lock = runner::Lock::on(&output, notes)?;
    let folder = output.join("example");
    let mode = params.mode.unwrap_or(Mode::Peptide);
    let settings = simulate::Settings {
        mode,
        minutes: EXAMPLE_MINUTES,
        ..crate::flags::defaults()
    };
    let mut outputs = Outputs::default();
    simulate::write_study(&folder, &[], &settings, &mut outputs, notes)?;
    params.samples = Some(folder.join("samples.tsv"));
    params.fasta = match mode {
        Mode::Peptide => vec![folder.join("proteins.fasta")],
        Mode::Metabolite => Vec::new(),
    };
    outputs.commit()
}

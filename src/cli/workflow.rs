use std::path::{Path, PathBuf};

use serde::Serialize;

use super::job::{Job, Program};
use crate::error::{Error, Result};

/// Each file's path under `workflows/`, and its bytes.
const FILES: &[(&str, &[u8])] = include!(concat!(env!("OUT_DIR"), "/workflows.rs"));

#[derive(Clone, Copy, Serialize, clap::ValueEnum)]
#[serde(rename_all = "lowercase")]
enum Engine {
    /// DIR/Snakefile, with its rules and profiles
    Snakemake,
    /// DIR/main.nf, with its modules and profiles
    Nextflow,
}

#[derive(clap::Args, Serialize)]
pub struct Workflow {
    /// The engine that will run it
    engine: Engine,
    /// The folder for the files
    #[arg(short, long, value_name = "DIR")]
    output: PathBuf,
}

impl Program for Workflow {
    const NAME: &str = "workflow";
    const ABOUT: &str = "Writes out the workflow that runs a study on a cluster";
    const EXAMPLE: &str = "mzsteps workflow snakemake -o workflow";

    fn inputs(&self) -> Vec<&PathBuf> {
        Vec::new()
    }

    fn outputs(&self) -> Vec<&PathBuf> {
        Vec::new()
    }

    fn execute(&self, job: &mut Job) -> Result<()> {
        let folder = match self.engine {
            Engine::Snakemake => "snakemake",
            Engine::Nextflow => "nextflow",
        };
        let files: Vec<(PathBuf, &[u8])> = FILES
            .iter()
            .filter_map(|&(name, bytes)| {
                Some((
                    self.output.join(Path::new(name).strip_prefix(folder).ok()?),
                    bytes,
                ))
            })
            .collect();
        // Users edit profiles in place.
        let edited = files
            .iter()
            .filter(|(path, bytes)| std::fs::read(path).is_ok_and(|old| old != *bytes));
        let refusal = || {
            Error::usage(
                "this file exists, with other content",
                "Move it, or choose another folder.",
            )
        };
        Error::all(edited.map(|(path, _)| refusal().in_file(path)).collect())?;
        job.notes.count("files", files.len());
        files.iter().try_for_each(|(path, bytes)| {
            job.outputs.write(path, |sink| Ok(sink.write_all(bytes)?))
        })
    }
}

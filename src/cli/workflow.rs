//! `mzsteps workflow`: writes out the workflows that the binary carries.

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
        let files = self.files();
        check_none_is_edited(&files)?;
        job.notes.count("files", files.len());
        for file in files {
            job.outputs
                .write(&file.path, |sink| Ok(sink.write_all(file.bytes)?))?;
        }
        Ok(())
    }
}

struct WorkflowFile {
    /// Where it is to be written.
    path: PathBuf,
    bytes: &'static [u8],
}

impl Workflow {
    fn files(&self) -> Vec<WorkflowFile> {
        let folder = match self.engine {
            Engine::Snakemake => "snakemake",
            Engine::Nextflow => "nextflow",
        };
        let mut files = Vec::new();
        for &(name, bytes) in FILES {
            if let Ok(name) = Path::new(name).strip_prefix(folder) {
                let path = self.output.join(name);
                files.push(WorkflowFile { path, bytes });
            }
        }
        files
    }
}

/// Users edit profiles in place, and must not lose that work.
fn check_none_is_edited(files: &[WorkflowFile]) -> Result<()> {
    let mut problems = Vec::new();
    for file in files {
        if std::fs::read(&file.path).is_ok_and(|old| old != file.bytes) {
            let error = Error::usage(
                "this file exists, with other content",
                "Move it, or choose another folder.",
            );
            problems.push(error.in_file(&file.path));
        }
    }
    Error::all(problems)
}

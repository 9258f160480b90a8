//! What every program does around its own work: checks first, then outputs and summary together.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use serde::Serialize;

use crate::database::Database;
use crate::error::{Error, Result};
use crate::files::output::{self, Outputs};
use crate::files::text;
use crate::notes::Notes;
use crate::spectra::{self, Run, Want};

/// A program's own flags, and its work.
pub trait Program: clap::Args + Serialize {
    const NAME: &str;
    const ABOUT: &str;
    const EXAMPLE: &str;

    /// Every file that it reads. An `@FILE` stands for itself and for the files that it lists.
    fn inputs(&self) -> Vec<&PathBuf>;
    /// Every file that it writes.
    fn outputs(&self) -> Vec<&PathBuf>;
    /// Refuses flags that contradict one another. It opens no file.
    fn check(&self) -> Result<()> {
        Ok(())
    }
    fn execute(&self, job: &mut Job) -> Result<()>;
}

pub struct Job<'a> {
    pub notes: Notes,
    pub outputs: Outputs,
    pub cache: &'a mut Cache,
}

/// What the steps of one `mzsteps run` need not read again.
#[derive(Default)]
pub struct Cache {
    /// Whether later steps will want the other MS level too.
    pub whole_runs: bool,
    run: Option<(PathBuf, Arc<Run>)>,
    /// With the FASTA files that it came from.
    pub database: Option<(Vec<PathBuf>, Arc<Database>)>,
    spent: Vec<Box<dyn Send>>,
}

impl Cache {
    pub fn forget_run(&mut self) {
        self.run = None;
        self.spent.clear();
    }
}

impl Job<'_> {
    /// Puts off freeing a table's many small parts, which the end of the process does for nothing.
    pub fn leave(&mut self, spent: impl Send + 'static) {
        self.cache.spent.push(Box::new(spent));
    }

    pub fn spectra(&mut self, path: &Path, want: Want) -> Result<Arc<Run>> {
        let run = match self
            .cache
            .run
            .take()
            .filter(|cached| self.cache.whole_runs && cached.0 == path)
        {
            Some((_, run)) => run,
            None => Arc::new(spectra::read(
                path,
                if self.cache.whole_runs {
                    Want::Both
                } else {
                    want
                },
            )?),
        };
        self.cache.run = Some((path.into(), run.clone()));
        run.report(want, &mut self.notes);
        Ok(run)
    }
}

pub struct Files {
    pub inputs: Vec<PathBuf>,
    pub outputs: Vec<PathBuf>,
}

/// Checks the flags, and lists the files that they name.
pub fn files(program: &impl Program, summary: Option<&Path>) -> Result<Files> {
    program.check()?;
    let named: Vec<PathBuf> = program.inputs().into_iter().cloned().collect();
    let mut inputs = text::expand_lists(&named)?;
    inputs.extend(
        named
            .iter()
            .filter_map(|path| text::list_file(path))
            .map(Path::to_owned),
    );
    Ok(Files {
        inputs,
        outputs: program
            .outputs()
            .into_iter()
            .cloned()
            .chain(summary.map(Path::to_owned))
            .collect(),
    })
}

#[derive(Serialize)]
struct Summary<'a> {
    program: &'a str,
    version: &'a str,
    settings: serde_json::Value,
    #[serde(flatten)]
    notes: &'a Notes,
}

pub fn perform<P: Program>(program: &P, summary: Option<&Path>, cache: &mut Cache) -> Result<()> {
    cache.spent.clear();
    let Files { inputs, outputs } = files(program, summary)?;
    Error::all(
        inputs
            .iter()
            .filter_map(|path| {
                path.metadata()
                    .err()
                    .map(|error| Error::reading(&error).in_file(path))
            })
            .collect(),
    )?;
    output::check_clashes(&inputs, &outputs)?;
    outputs
        .iter()
        .try_for_each(|path| output::check_writable(path))?;

    let mut job = Job {
        notes: Notes::default(),
        outputs: Outputs::default(),
        cache,
    };
    program.execute(&mut job)?;
    if let Some(path) = summary {
        // JSON cannot hold a path that is not UTF-8, which is no reason to lose the results.
        let settings = serde_json::to_value(program).unwrap_or_default();
        job.outputs.json(
            path,
            &Summary {
                program: P::NAME,
                version: env!("CARGO_PKG_VERSION"),
                settings,
                notes: &job.notes,
            },
        )?;
    }
    job.outputs.commit()
}

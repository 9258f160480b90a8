//! What every program does around its own work: checks first, then outputs and summary together.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use serde::Serialize;

use crate::database::Database;
use crate::error::{Error, Result};
use crate::files::output::{self, Outputs};
use crate::files::paths;
use crate::memory::{self, Limit};
use crate::notes::Notes;
use crate::spectra::{self, Run, Want};
use crate::study::runner::Files;

/// A program's own flags, and its work.
pub trait Program: clap::Args + Serialize {
    const NAME: &str;
    const ABOUT: &str;
    /// The command that ends its help. A test runs it.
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

/// One execution of a program: what it has to say, what it has written, and what it may reuse.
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
    /// Whether their notes stay out of the log.
    pub silences_steps: bool,
    /// Whether the steps share this process, whose memory no one of them can bound.
    pub is_embedded: bool,
    run: Option<CachedRun>,
    /// With the FASTA files that it came from.
    pub database: Option<(Vec<PathBuf>, Arc<Database>)>,
    /// See [`Job::leave`].
    spent: Vec<Box<dyn Send>>,
}

struct CachedRun {
    path: PathBuf,
    run: Arc<Run>,
    has_both_levels: bool,
}

impl CachedRun {
    /// Whether a whole run is as a step would have read it: with MS3 spectra only if it wants them.
    fn serves(&self, want: Want) -> bool {
        match want {
            Want::All => !self.run.lacks_higher_levels(),
            _ => self.run.ms3.is_empty(),
        }
    }
}

impl Cache {
    pub fn forget_run(&mut self) {
        self.run = None;
        self.spent.clear();
    }

    /// The run that is in memory with its MS1 and MS2 spectra, if there is one, and its file.
    pub fn whole_run(&self) -> Option<(PathBuf, Arc<Run>)> {
        let cached = self.run.as_ref().filter(|cached| cached.has_both_levels)?;
        Some((cached.path.clone(), cached.run.clone()))
    }

    fn spectra(&mut self, path: &Path, want: Want) -> Result<Arc<Run>> {
        if let Some(cached) = &self.run
            && self.whole_runs
            && cached.path == path
            && cached.serves(want)
        {
            return Ok(cached.run.clone());
        }
        // The last run is freed before the next is read.
        self.run = None;
        let want = if self.whole_runs && want != Want::All {
            Want::Both
        } else {
            want
        };
        let run = Arc::new(spectra::read(path, want)?);
        self.run = Some(CachedRun {
            path: path.into(),
            run: run.clone(),
            has_both_levels: matches!(want, Want::Both | Want::All),
        });
        Ok(run)
    }
}

impl Job<'_> {
    /// Puts off freeing a table's many small parts, which the end of the process does for nothing.
    pub fn leave(&mut self, spent: impl Send + 'static) {
        self.cache.spent.push(Box::new(spent));
    }

    /// Does the work of a step of the whole study within the memory that it may use.
    pub fn within(
        &mut self,
        flags: &memory::Flags,
        work: impl Fn(&mut Self, &Limit) -> Result<()> + Sync,
    ) -> Result<()> {
        let limit = Limit {
            bytes: flags.max_memory,
            temp_dir: flags.temp_dir.clone(),
            is_advice: self.cache.is_embedded,
        };
        limit.on_threads(&mut || work(self, &limit))
    }

    /// Reads a run, and notes what was skipped in it.
    pub fn spectra(&mut self, path: &Path, want: Want) -> Result<Arc<Run>> {
        let run = self.cache.spectra(path, want)?;
        run.report(want, &mut self.notes);
        Ok(run)
    }
}

/// Checks the flags, and lists the files that they name.
pub fn files(program: &impl Program, summary: Option<&Path>) -> Result<Files> {
    program.check()?;
    let named: Vec<PathBuf> = program.inputs().into_iter().cloned().collect();
    let lists = named.iter().filter_map(|path| paths::list_file(path));
    let mut inputs = paths::expand_lists(&named)?;
    inputs.extend(lists.map(Path::to_owned));

    let mut outputs: Vec<PathBuf> = program.outputs().into_iter().cloned().collect();
    outputs.extend(summary.map(Path::to_owned));
    Ok(Files { inputs, outputs })
}

/// Runs a program. Its outputs and its summary appear together, or not at all.
pub fn perform<P: Program>(program: &P, summary: Option<&Path>, cache: &mut Cache) -> Result<()> {
    cache.spent.clear();
    check_files(&files(program, summary)?)?;

    let notes = match cache.silences_steps {
        true => Notes::silent(),
        false => Notes::default(),
    };
    let mut job = Job {
        notes,
        outputs: Outputs::default(),
        cache,
    };
    program.execute(&mut job)?;
    if let Some(path) = summary {
        let summary = Summary {
            program: P::NAME,
            version: env!("CARGO_PKG_VERSION"),
            // JSON cannot hold a path that is not UTF-8, which is no reason to lose the results.
            settings: serde_json::to_value(program).unwrap_or_default(),
            notes: &job.notes,
        };
        job.outputs.json(path, &summary)?;
    }
    job.outputs.commit()
}

/// Every input must exist, and every output must be writable and harm no input.
fn check_files(files: &Files) -> Result<()> {
    let mut missing = Vec::new();
    for path in &files.inputs {
        if let Err(error) = path.metadata() {
            missing.push(Error::reading(&error).in_file(path));
        }
    }
    Error::all(missing)?;
    output::check_clashes(&files.inputs, &files.outputs)?;
    for path in &files.outputs {
        output::check_writable(path)?;
    }
    Ok(())
}

/// The file that `--summary` names.
#[derive(Serialize)]
struct Summary<'a> {
    program: &'a str,
    version: &'a str,
    settings: serde_json::Value,
    #[serde(flatten)]
    notes: &'a Notes,
}

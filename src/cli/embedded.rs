//! Lets the embedded runner call the programs within this process.

use std::ffi::OsString;

use clap::ArgMatches;

use super::entry::parsed;
use super::job::{Cache, Job};
use super::step;
use crate::error::Result;
use crate::files::output::Outputs;
use crate::flags::usage_error;
use crate::notes::Notes;
use crate::study::runner::{Files, Programs};

/// The programs, with what they keep in memory for one another.
pub struct InProcess {
    cache: Cache,
}

impl InProcess {
    pub fn new() -> Self {
        let mut cache = Cache::default();
        // The study sums its steps up at the end, from their summaries.
        cache.silences_steps = !log::log_enabled!(log::Level::Debug);
        cache.is_embedded = true;
        Self { cache }
    }
}

impl Programs for InProcess {
    fn files(&self, program: &str, arguments: &[OsString]) -> Result<Files> {
        (step(program).files)(&parse(program, arguments)?)
    }

    fn digest(&mut self, program: &str, arguments: &[OsString], notes: &mut Notes) -> Result<()> {
        let flags = parsed(&parse(program, arguments)?)?;
        let mut job = Job {
            notes: std::mem::take(notes),
            outputs: Outputs::default(),
            cache: &mut self.cache,
        };
        let database = job.database(&flags);
        *notes = job.notes;
        database.map(drop)
    }

    fn run(&mut self, program: &str, arguments: &[OsString]) -> Result<()> {
        (step(program).perform)(&parse(program, arguments)?, &mut self.cache)
    }

    fn beside(&self) -> Option<Self> {
        let mut other = Self::new();
        other.cache.whole_runs = self.cache.whole_runs;
        other.cache.database.clone_from(&self.cache.database);
        let mut database = self.cache.database.iter();
        database
            .all(|(_, database)| database.is_held())
            .then_some(other)
    }

    fn share_spectra(&mut self, is_shared: bool) {
        self.cache.whole_runs = is_shared;
    }

    fn forget_run(&mut self) {
        self.cache.forget_run();
    }

    fn forget_database(&mut self) {
        self.cache.database = None;
    }
}

/// Parses a step's arguments as its own binary would.
fn parse(program: &str, arguments: &[OsString]) -> Result<ArgMatches> {
    (step(program).command)()
        .no_binary_name(true)
        .try_get_matches_from(arguments)
        .map_err(|error| usage_error(&error).at(program))
}

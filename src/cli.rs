//! The programs: their flags, the files they open, their logs and their exit codes.

mod consensus_binner;
mod database;
mod db_build;
mod db_search;
mod docs;
mod export;
mod fdr_filter;
mod feature_finder;
mod job;
#[cfg(test)]
mod manual;
mod ms2_mapper;
mod mzsteps;
mod plan;
mod protein_quant;
mod qc_report;
mod recalibrate;
mod run;
mod run_file;
mod simulate;
mod study;
mod workflow;

use std::io::Write;
use std::path::PathBuf;
use std::process::ExitCode;

use clap::{ArgMatches, Args, Command, FromArgMatches};

use self::job::{Cache, Program, perform};
use crate::error::{Error, Result};

/// Flags that every program has.
#[derive(Args)]
#[command(next_help_heading = "General")]
struct Common {
    /// Threads to use [default: the cores that the job was granted]
    #[arg(short, long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=4096))]
    threads: Option<u16>,
    /// Write the version, settings, counts, skipped input and warnings as JSON
    #[arg(long, value_name = "FILE")]
    summary: Option<PathBuf>,
    /// Log only warnings and errors
    #[arg(short, long)]
    quiet: bool,
    /// Log counts and measured settings too
    #[arg(short, long)]
    verbose: bool,
}

/// A program with its types erased.
#[derive(Clone, Copy)]
pub struct Entry {
    name: &'static str,
    command: fn() -> Command,
    perform: fn(&ArgMatches, &mut Cache) -> Result<()>,
    files: fn(&ArgMatches) -> Result<job::Files>,
}

impl Entry {
    const fn of<P: Program>() -> Self {
        Self {
            name: P::NAME,
            command: || {
                let command = Common::augment_args(P::augment_args(Command::new(P::NAME)));
                let command = command
                    .about(P::ABOUT)
                    .long_about(None)
                    .after_help(format!("Example:\n  {}", P::EXAMPLE));
                command
                    .version(env!("CARGO_PKG_VERSION"))
                    .arg_required_else_help(true)
                    .args_override_self(true)
                    .max_term_width(110)
            },
            perform: |matches, cache| {
                perform(
                    &parsed::<P>(matches)?,
                    parsed::<Common>(matches)?.summary.as_deref(),
                    cache,
                )
            },
            files: |matches| {
                job::files(
                    &parsed::<P>(matches)?,
                    parsed::<Common>(matches)?.summary.as_deref(),
                )
            },
        }
    }
}

fn parsed<T: FromArgMatches>(matches: &ArgMatches) -> Result<T> {
    T::from_arg_matches(matches).map_err(|error| Error::usage(error, ""))
}

/// The programs that are steps of a study, each a binary of its own.
const STEPS: &[Entry] = &[
    Entry::of::<feature_finder::FeatureFinder>(),
    Entry::of::<ms2_mapper::Ms2Mapper>(),
    Entry::of::<db_build::DbBuild>(),
    Entry::of::<db_search::DbSearch>(),
    Entry::of::<recalibrate::Recalibrate>(),
    Entry::of::<fdr_filter::FdrFilter>(),
    Entry::of::<consensus_binner::ConsensusBinner>(),
    Entry::of::<protein_quant::ProteinQuant>(),
    Entry::of::<qc_report::QcReport>(),
];

/// The step of this name. A binary looks it up at compile time, and so leaves the others' code out.
pub const fn step(name: &str) -> Entry {
    let mut place = 0;
    while !STEPS[place].name.eq_ignore_ascii_case(name) {
        place += 1;
    }
    STEPS[place]
}

/// Runs a step on the process's arguments.
pub fn step_main(entry: Entry) -> ExitCode {
    conclude(entry, (entry.command)().get_matches())
}

/// Runs `mzsteps` on the process's arguments.
pub fn main() -> ExitCode {
    let (entry, matches) = mzsteps::choose();
    conclude(entry, matches)
}

fn conclude(entry: Entry, matches: ArgMatches) -> ExitCode {
    let result = parsed(&matches)
        .and_then(|common| set_up(&common))
        .and_then(|()| {
            let mut cache = Cache::default();
            let result = (entry.perform)(&matches, &mut cache);
            // The process is about to end, which frees a run's spectra faster than dropping them would.
            std::mem::forget(cache);
            result
        });
    result.map_or_else(
        |error| {
            // Nothing more can be done if standard error is gone too.
            let _ = writeln!(std::io::stderr(), "error: {error}");
            ExitCode::from(error.kind as u8)
        },
        |()| ExitCode::SUCCESS,
    )
}

fn set_up(common: &Common) -> Result<()> {
    use log::LevelFilter::{Debug, Info, Warn};
    env_logger::Builder::new()
        .filter_module(
            "mzsteps",
            if common.quiet {
                Warn
            } else if common.verbose {
                Debug
            } else {
                Info
            },
        )
        .format(|out, record| match record.level() {
            log::Level::Error => writeln!(out, "error: {}", record.args()),
            log::Level::Warn => writeln!(out, "warning: {}", record.args()),
            _ => writeln!(out, "{}", record.args()),
        })
        .init();
    // The standard library heeds both the affinity mask and the cgroup's quota.
    let granted = || std::thread::available_parallelism().map_or(1, usize::from);
    let threads = common.threads.map_or_else(granted, usize::from);
    let pool = rayon::ThreadPoolBuilder::new()
        .num_threads(threads)
        .use_current_thread()
        .build_global();
    pool.map_err(|error| {
        Error::usage(
            format!("cannot start {threads} threads: {error}"),
            "Ask for fewer with --threads.",
        )
    })
}

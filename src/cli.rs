//! The programs: their flags, the files they open, their logs and their exit codes.
//!
//! Each program's module parses flags, opens files and makes one call into its step. No method
//! lives here.

mod consensus_binner;
mod database;
mod db_build;
mod db_search;
mod docs;
mod embedded;
mod entry;
mod export;
mod fdr_filter;
mod feature_finder;
mod gap_filler;
mod general;
#[cfg(test)]
mod graph_tests;
mod job;
mod library_search;
#[cfg(test)]
mod manual;
mod metabolite_quant;
mod ms2_mapper;
mod mzsteps;
mod pair_quant;
mod plan;
mod protein_quant;
mod qc_report;
mod recalibrate;
mod reporter_quant;
mod run;
mod run_file;
mod simulate;
mod step_flags;
mod threads;
mod workflow;

use std::io::Write;
use std::process::ExitCode;

use clap::{ArgMatches, Command};
/// Steps make and free millions of small rows on all threads, for which the system's is slow. Each
/// binary chooses it, so that the library imposes none on its users.
pub use mimalloc::MiMalloc as Allocator;

use self::entry::{Entry, parsed};
use self::general::General;
use self::job::Cache;
use crate::error::Result;

/// The programs that are steps of a study, each a binary of its own.
const STEPS: &[Entry] = &[
    Entry::of::<feature_finder::FeatureFinder>(),
    Entry::of::<ms2_mapper::Ms2Mapper>(),
    Entry::of::<library_search::LibrarySearch>(),
    Entry::of::<db_build::DbBuild>(),
    Entry::of::<db_search::DbSearch>(),
    Entry::of::<recalibrate::Recalibrate>(),
    Entry::of::<reporter_quant::ReporterQuant>(),
    Entry::of::<pair_quant::PairQuant>(),
    Entry::of::<fdr_filter::FdrFilter>(),
    Entry::of::<consensus_binner::ConsensusBinner>(),
    Entry::of::<gap_filler::GapFiller>(),
    Entry::of::<protein_quant::ProteinQuant>(),
    Entry::of::<metabolite_quant::MetaboliteQuant>(),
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

/// The parser of every step.
fn step_commands() -> Vec<Command> {
    STEPS.iter().map(|entry| (entry.command)()).collect()
}

/// Runs a step on the process's arguments.
pub fn step_main(entry: Entry) -> ExitCode {
    let matches = (entry.command)().get_matches();
    exit_code(run_once(entry, &matches))
}

/// Runs `mzsteps` on the process's arguments.
pub fn main() -> ExitCode {
    exit_code(mzsteps::choose().and_then(|(entry, matches)| run_once(entry, &matches)))
}

/// Sets the process up, and runs the one program that it exists for.
fn run_once(entry: Entry, matches: &ArgMatches) -> Result<()> {
    let general: General = parsed(matches)?;
    general.start_log();
    general.start_threads()?;
    let mut cache = Cache::default();
    let result = (entry.perform)(matches, &mut cache);
    // The process is about to end, which frees a run's spectra faster than dropping them would.
    std::mem::forget(cache);
    result
}

fn exit_code(result: Result<()>) -> ExitCode {
    let Err(error) = result else {
        return ExitCode::SUCCESS;
    };
    // Nothing more can be done if standard error is gone too.
    let _ = writeln!(std::io::stderr(), "error: {error}");
    ExitCode::from(error.kind as u8)
}

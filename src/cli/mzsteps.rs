//! The `mzsteps` program, which is a choice of subcommands.

use clap::error::{ContextKind, ErrorKind};
use clap::{ArgMatches, Command};

use super::job::Program;
use super::{Entry, docs, export, plan, run, simulate, step_flags, workflow};
use crate::error::{Error, Result};

pub const SUBCOMMANDS: &[Entry] = &[
    Entry::of::<run::Run>(),
    Entry::of::<simulate::Simulate>(),
    Entry::of::<export::Export>(),
    Entry::of::<workflow::Workflow>(),
    Entry::of::<plan::PlanCommand>(),
    Entry::of::<docs::Docs>(),
];

pub fn command() -> Command {
    Command::new("mzsteps")
        .about("Turns LC-MS runs into identified, calibrated, aligned feature tables")
        .version(env!("CARGO_PKG_VERSION"))
        .after_help("Example:\n  mzsteps run --example -o results")
        .subcommand_required(true)
        .arg_required_else_help(true)
        .subcommands(SUBCOMMANDS.iter().map(|entry| (entry.command)()))
}

/// The subcommand on the command line, with its flags.
pub fn choose() -> Result<(Entry, ArgMatches)> {
    let mut matches = match command().try_get_matches() {
        Ok(matches) => matches,
        Err(error) => return Err(explain_flag_of_step(&error).unwrap_or_else(|| error.exit())),
    };
    let (name, matches) = matches
        .remove_subcommand()
        .expect("a subcommand is required");
    let entry = SUBCOMMANDS
        .iter()
        .find(|entry| entry.name == name)
        .expect("every subcommand is listed");
    Ok((*entry, matches))
}

fn explain_flag_of_step(error: &clap::Error) -> Option<Error> {
    let words = std::env::args_os().skip(1);
    let words: Vec<String> = words.map(|word| word.to_string_lossy().into()).collect();
    if error.kind() != ErrorKind::UnknownArgument || words.first()? != run::Run::NAME {
        return None;
    }
    let flag = error.get(ContextKind::InvalidArg)?.to_string();
    step_flags::explain(&flag, &words)
}

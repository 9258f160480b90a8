//! The `mzsteps` program, which is a choice of subcommands.

use clap::{ArgMatches, Command};

use super::{Entry, docs, export, plan, run, simulate, workflow};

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
pub fn choose() -> (Entry, ArgMatches) {
    let (name, matches) = command()
        .get_matches()
        .remove_subcommand()
        .expect("a subcommand is required");
    let entry = SUBCOMMANDS
        .iter()
        .find(|entry| entry.name == name)
        .expect("every subcommand is listed");
    (*entry, matches)
}

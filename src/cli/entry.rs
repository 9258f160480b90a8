//! A program with its types erased, so that all of them fit in one list.

use clap::{ArgMatches, Args, Command, FromArgMatches};

use super::general::General;
use super::job::{self, Cache, Program};
use crate::error::{Error, Result};
use crate::study::runner::Files;

/// The widest that help gets, in characters. The manual shows it at this width.
pub const HELP_WIDTH: usize = 110;

/// One program: its parser and its work.
#[derive(Clone, Copy)]
pub struct Entry {
    pub(super) name: &'static str,
    pub(super) command: fn() -> Command,
    pub(super) perform: fn(&ArgMatches, &mut Cache) -> Result<()>,
    pub(super) files: fn(&ArgMatches) -> Result<Files>,
}

impl Entry {
    pub(super) const fn of<P: Program>() -> Self {
        Self {
            name: P::NAME,
            command: command::<P>,
            perform: perform::<P>,
            files: files::<P>,
        }
    }
}

pub fn parsed<T: FromArgMatches>(matches: &ArgMatches) -> Result<T> {
    T::from_arg_matches(matches).map_err(|error| Error::usage(error, ""))
}

fn command<P: Program>() -> Command {
    let own_flags = P::augment_args(Command::new(P::NAME));
    General::augment_args(own_flags)
        .about(P::ABOUT)
        .long_about(None)
        .after_help(format!("Example:\n  {}", P::EXAMPLE))
        .version(env!("CARGO_PKG_VERSION"))
        .arg_required_else_help(true)
        .args_override_self(true)
        .max_term_width(HELP_WIDTH)
}

fn perform<P: Program>(matches: &ArgMatches, cache: &mut Cache) -> Result<()> {
    let program: P = parsed(matches)?;
    let general: General = parsed(matches)?;
    job::perform(&program, general.summary.as_deref(), cache)
}

fn files<P: Program>(matches: &ArgMatches) -> Result<Files> {
    let program: P = parsed(matches)?;
    let general: General = parsed(matches)?;
    job::files(&program, general.summary.as_deref())
}

//! The steps' own flags on the command line of `mzsteps run`.
//!
//! Those of digestion work there, since nearly every study sets some. For any other, the user is
//! shown the lines of a params file that set it.

use clap::parser::ValueSource;
use clap::{Arg, ArgMatches, Args, Command, FromArgMatches};
use serde::Serialize;

use super::database::Digestion;
use super::step_commands;
use crate::error::Error;
use crate::study::params::Section;
use crate::study::sections;

/// The flags of digestion that were given, as a section of a params file would hold them.
#[derive(Serialize)]
pub struct DigestionFlags(pub Section);

fn digestion_flags() -> Vec<Arg> {
    let command = Digestion::augment_args(Command::new(""));
    sections::digestion_flags(&command).cloned().collect()
}

impl Args for DigestionFlags {
    fn augment_args(command: Command) -> Command {
        command.args(digestion_flags())
    }

    fn augment_args_for_update(command: Command) -> Command {
        Self::augment_args(command)
    }
}

impl FromArgMatches for DigestionFlags {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        let mut section = Section::new();
        for flag in digestion_flags() {
            let id = flag.get_id().as_str();
            if matches.value_source(id) == Some(ValueSource::CommandLine)
                && let (Some(key), Some(values)) = (flag.get_long(), matches.get_raw(id))
            {
                let values = values.map(|value| value.to_string_lossy().into_owned());
                section.insert(key.into(), values.collect());
            }
        }
        Ok(Self(section))
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        *self = Self::from_arg_matches(matches)?;
        Ok(())
    }
}

/// For a flag that `mzsteps run` lacks and a step has. `words` are the whole command line.
pub fn explain(flag: &str, words: &[String]) -> Option<Error> {
    let key = flag.strip_prefix("--")?;
    let mut lines = Vec::new();
    for program in step_commands() {
        if let Ok(argument) = sections::find_argument(&program, key) {
            let value = match argument.get_action().takes_values() {
                true => value_of(flag, words).unwrap_or("VALUE"),
                false => "true",
            };
            lines.push(format!("    {}:\n      {key}: {value}", program.get_name()));
        }
    }
    if lines.is_empty() {
        return None;
    }
    let lines = lines.join("\n  or\n");
    Some(Error::usage(
        format!("{flag} is a flag of a step, and a study takes those from a params file"),
        format!("Give --params params.yaml, with these lines in that file:\n{lines}"),
    ))
}

fn value_of<'a>(flag: &str, words: &'a [String]) -> Option<&'a str> {
    if let Some(place) = words.iter().position(|word| word == flag) {
        return words.get(place + 1).map(String::as_str);
    }
    let mut joined = words.iter().filter_map(|word| word.strip_prefix(flag));
    joined.find_map(|rest| rest.strip_prefix('='))
}

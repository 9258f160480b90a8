//! Turns the params file's sections into command-line flags, each tried on its program's parser.

use std::collections::BTreeMap;

use clap::error::ErrorKind;
use clap::{Arg, ArgAction, Command};

use super::params::Section;
use crate::error::{Error, Result, excerpt, suggestion};
use crate::flags::usage_error;

/// Flags that a runner sets for itself, and that a params file may hold without effect.
const RUNNERS_OWN: [&str; 3] = ["threads", "quiet", "verbose"];
/// The heading in `db-build --help` of the flags that say how proteins are digested.
const DIGESTION_HEADING: &str = "Digestion";

/// The flags of every program, by its name. What is wrong with them is added to `problems`.
pub fn to_flags(
    mut sections: BTreeMap<String, Section>,
    programs: &[Command],
    problems: &mut Vec<Error>,
) -> BTreeMap<String, Vec<String>> {
    let mut flags_by_program = BTreeMap::new();
    for program in programs {
        let name = program.get_name();
        let mut flags = Vec::new();
        for (key, values) in sections.remove(name).unwrap_or_default() {
            if RUNNERS_OWN.contains(&key.as_str()) {
                continue;
            }
            match checked_flags(program, &key, &values) {
                Ok(words) => flags.extend(words),
                Err(error) => problems.push(error.at(format!("params for {name}"))),
            }
        }
        flags_by_program.insert(name.to_owned(), flags);
    }
    flags_by_program
}

/// Those of a program's flags that say how proteins are digested.
pub fn digestion_flags(program: &Command) -> impl Iterator<Item = &Arg> {
    let flags = program.get_arguments();
    flags.filter(|flag| flag.get_help_heading() == Some(DIGESTION_HEADING))
}

/// `db-search` takes the flags of digestion too, but a study has one database.
pub fn move_digestion_to_db_build(
    sections: &mut BTreeMap<String, Section>,
    programs: &[Command],
    problems: &mut Vec<Error>,
) {
    let digestion_keys = programs
        .iter()
        .filter(|program| program.get_name() == "db-build")
        .flat_map(digestion_flags)
        .filter_map(Arg::get_long);
    for key in digestion_keys {
        let search = sections.get_mut("db-search");
        let Some(values) = search.and_then(|section| section.remove(key)) else {
            continue;
        };
        let build = sections.entry("db-build".into()).or_default();
        let kept = build.entry(key.into()).or_insert(values.clone());
        if *kept != values {
            problems.push(Error::usage(
                format!("db-build and db-search differ in `{key}`"),
                "Give it under db-build alone.",
            ));
        }
    }
}

/// The words that give `key` these values, if the program accepts them.
fn checked_flags(program: &Command, key: &str, values: &[String]) -> Result<Vec<String>> {
    let argument = find_argument(program, key)?;
    let words = if argument.get_action().takes_values() {
        spell_values(argument, key, values)?
    } else if switch(key, values)? {
        vec![format!("--{key}")]
    } else {
        Vec::new()
    };
    // The other arguments are missing here, so only an objection to the value itself counts.
    let parser = program.clone().no_binary_name(true);
    if let Err(error) = parser.try_get_matches_from(&words)
        && let ErrorKind::InvalidValue | ErrorKind::ValueValidation = error.kind()
    {
        return Err(usage_error(&error));
    }
    Ok(words)
}

/// The flag that `key` stands for, if a params file may set it.
pub fn find_argument<'a>(program: &'a Command, key: &str) -> Result<&'a Arg> {
    let mut arguments = program.get_arguments();
    let Some(argument) = arguments.find(|argument| argument.get_long() == Some(key)) else {
        let known = program.get_arguments().filter_map(Arg::get_long);
        return Err(Error::usage(
            format!("unknown key {}", excerpt(key)),
            suggestion(key, known),
        ));
    };
    let value_names = argument.get_value_names();
    let names_a_file = value_names.is_some_and(|names| names[0] == "FILE");
    if names_a_file || key == "run-name" {
        return Err(Error::usage(
            format!("a study sets `{key}` itself"),
            "Leave it out, or run the program on its own.",
        ));
    }
    Ok(argument)
}

/// Whether a switch is on.
pub fn switch(key: &str, values: &[String]) -> Result<bool> {
    if let [value] = values {
        match value.to_lowercase().as_str() {
            "true" | "yes" | "on" => return Ok(true),
            "false" | "no" | "off" => return Ok(false),
            _ => {}
        }
    }
    Err(Error::usage(
        format!("`{key}` is a switch"),
        "Write true or false.",
    ))
}

fn spell_values(argument: &Arg, key: &str, values: &[String]) -> Result<Vec<String>> {
    // An empty list of modifications asks for none, not for the default ones.
    if values.is_empty() && key.ends_with("-mod") {
        return Ok(vec![format!("--{key}=none")]);
    }
    let is_repeatable = matches!(argument.get_action(), ArgAction::Append);
    if values.len() > 1 && !is_repeatable {
        return Err(Error::usage(
            format!("`{key}` has several values"),
            "Give one.",
        ));
    }
    let spell = |value| format!("--{key}={value}");
    Ok(values.iter().map(spell).collect())
}

//! The settings that a run was processed with, so that a close-up shows what the steps saw.

use clap::{Args, Command, FromArgMatches};
use serde_json::{Map, Value};

use crate::chem::tolerance::Tolerance;
use crate::features::{Mode, Settings};
use crate::flags;
use crate::report::RunData;
use crate::spectra::mzml::Correction;

/// For a run with neither a search summary nor a calibration: a usual choice at high resolution.
const ASSUMED_FRAGMENT_TOLERANCE: Tolerance = Tolerance::Ppm(20.0);

/// The tolerance of the run's search, or else that of its calibration.
pub fn fragment_tolerance(run: &RunData) -> Tolerance {
    run.summaries
        .get("db-search")
        .and_then(|summary| summary.measured("fragment_tol"))
        .or_else(|| run.calibration.as_ref()?.fragment_tol(None))
        .unwrap_or(ASSUMED_FRAGMENT_TOLERANCE)
}

/// The settings that the run's metabolites were found with, or else the defaults.
pub fn metabolite_settings(run: &RunData) -> Settings {
    Settings {
        mode: Mode::Metabolite,
        ..finder_settings(run).unwrap_or_else(flags::defaults)
    }
}

/// A summary holds settings by the names of their flags, so they are parsed as flags again.
fn finder_settings(run: &RunData) -> Option<Settings> {
    let recorded = run.summaries.get("feature-finder")?.settings.as_object()?;
    let command = Settings::augment_args(Command::new("").no_binary_name(true));
    let words = command_line(recorded, &command);
    let matches = command.try_get_matches_from(words).ok()?;
    Settings::from_arg_matches(&matches).ok()
}

/// Those of the settings that `command` has a flag for, as a user would type them.
fn command_line(settings: &Map<String, Value>, command: &Command) -> Vec<String> {
    let mut words = Vec::new();
    for (name, value) in settings {
        let mut flags = command.get_arguments();
        if !flags.any(|flag| flag.get_long() == Some(name)) {
            continue;
        }
        match value {
            Value::Array(items) => words.extend(items.iter().filter_map(|item| flag(name, item))),
            single => words.extend(flag(name, single)),
        }
    }
    words
}

fn flag(name: &str, value: &Value) -> Option<String> {
    match value {
        Value::Null | Value::Bool(false) => None,
        Value::Bool(true) => Some(format!("--{name}")),
        Value::String(text) => Some(format!("--{name}={text}")),
        other => Some(format!("--{name}={other}")),
    }
}

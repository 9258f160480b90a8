//! The runs that a study goes on without, and why.

use std::path::Path;

use serde::{Serialize, Serializer};

use super::plan::PlannedRun;
use crate::error::{Error, Kind};
use crate::tables::failed_runs::FailedRun;
use crate::tables::write;

/// What the line with a program's error starts with.
const ERROR_MARK: &str = "error: ";

/// Whether the fault lies in an input, so that a study may go on without its run.
pub fn is_damage(error: &Error) -> bool {
    matches!(error.kind, Kind::Malformed | Kind::Unreadable)
}

/// Says at once why a run failed, since the study may go on for hours.
pub fn log(run: &str, error: &Error, keep_going: bool) {
    if keep_going && is_damage(error) {
        log::warn!("{run} failed: {error}");
    } else {
        log::error!("{run} failed: {error}");
    }
}

/// `message` is an error, or a program's whole log that ends in one.
pub fn failed_run(run: &PlannedRun, message: &str) -> FailedRun {
    FailedRun {
        run: run.name.clone(),
        file: run.file.to_string_lossy().into(),
        reason: reason(message, &run.file).into(),
    }
}

/// The error on one line, without the run's path, which differs from runner to runner.
fn reason(message: &str, file: &Path) -> String {
    let lines: Vec<&str> = message.lines().map(str::trim).collect();
    let start = lines.iter().rposition(|line| line.starts_with(ERROR_MARK));
    let Some((first, rest)) = lines[start.unwrap_or(0)..].split_first() else {
        return "no reason was logged".into();
    };
    let first = first.strip_prefix(ERROR_MARK).unwrap_or(first);
    let place = format!("{}: ", file.file_name().unwrap_or_default().display());
    let problem = first.split_once(&place).map_or(first, |(_, rest)| rest);
    match rest.join(" ").trim() {
        "" => problem.into(),
        cure => format!("{problem}. {cure}"),
    }
}

/// The text of the study's table of them, which it has only if there are any.
pub fn table(failed_runs: &[FailedRun]) -> Option<String> {
    if failed_runs.is_empty() {
        return None;
    }
    let mut bytes = Vec::new();
    write::header::<FailedRun>(&mut bytes)
        .and_then(|()| write::rows(&mut bytes, failed_runs))
        .expect("a vector takes any bytes");
    Some(String::from_utf8_lossy(&bytes).into_owned())
}

pub fn as_table<S: Serializer>(failed_runs: &[FailedRun], to: S) -> Result<S::Ok, S::Error> {
    table(failed_runs).serialize(to)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_error_and_a_jobs_log_give_the_same_reason() {
        let file = Path::new("/data/a.mzML");
        let error = Error::malformed("the file ends early", "Copy it again.").in_file(file);
        let log = "a: 12 features\nerror: in/a.mzML: the file ends early\n  Copy it again.\n";

        let expected = "the file ends early. Copy it again.";
        assert_eq!(reason(&error.to_string(), file), expected);
        assert_eq!(reason(log, file), expected);
        assert_eq!(reason("", file), "no reason was logged");
    }
}

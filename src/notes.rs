//! What a step has to say besides its result: counts, measured settings, skipped input, warnings.

use std::collections::BTreeMap;
use std::fmt;

use log::Level;
use serde::Serialize;
use serde_json::{Map, Value};

use crate::measuring::Verdict;

/// The body of a `--summary` file.
#[derive(Debug, Default, Serialize)]
pub struct Notes {
    /// What each log line starts with.
    #[serde(skip)]
    subject: String,
    /// Whether nothing goes to the log.
    #[serde(skip)]
    is_silent: bool,
    measured: Map<String, Value>,
    verdicts: Vec<Verdict>,
    counts: Map<String, Value>,
    skipped: BTreeMap<String, usize>,
    warnings: Vec<String>,
}

impl Notes {
    /// For work whose notes are logged elsewhere, or were logged when it was first done.
    pub fn silent() -> Self {
        Self {
            is_silent: true,
            ..Self::default()
        }
    }

    fn log(&self, level: Level, message: fmt::Arguments) {
        if !self.is_silent {
            log::log!(level, "{}{message}", self.subject);
        }
    }

    /// Starts later log lines with the name of a run.
    pub fn about(&mut self, run: &str) {
        self.subject = format!("{run}: ");
    }

    pub fn count(&mut self, what: &str, count: usize) {
        self.log(Level::Debug, format_args!("{what} = {count}"));
        self.counts.insert(what.into(), count.into());
    }

    /// Records a value that was taken from the data.
    pub fn measure(&mut self, what: &str, value: impl Serialize) {
        // By way of text, so that an f32 keeps its short form.
        let text = serde_json::to_string(&value).unwrap_or_default();
        self.log(Level::Debug, format_args!("{what} = {text:.200}"));
        self.measured
            .insert(what.into(), serde_json::from_str(&text).unwrap_or_default());
    }

    /// Records how a setting got its value, and warns of one that needs attention.
    pub fn verdict(&mut self, verdict: Verdict) {
        let sentence = match &verdict.run {
            Some(run) => format!("{run}: {}", verdict.sentence()),
            None => verdict.sentence(),
        };
        if verdict.needs_attention {
            self.warn(sentence);
        } else {
            self.log(Level::Debug, format_args!("{sentence}"));
        }
        self.verdicts.push(verdict);
    }

    /// Counts input that was left out, under its reason.
    pub fn skip(&mut self, reason: &str, count: usize) {
        if count > 0 {
            self.info(format!("skipped {count}: {reason}"));
            *self.skipped.entry(reason.into()).or_default() += count;
        }
    }

    pub fn has_warnings(&self) -> bool {
        !self.warnings.is_empty()
    }

    /// Whether a sentence repeats one of the warnings, in any letter case.
    pub fn has_warned_of(&self, sentence: &str) -> bool {
        let sentence = sentence.to_lowercase();
        let mut warnings = self.warnings.iter();
        warnings.any(|warning| sentence.contains(&warning.to_lowercase()))
    }

    /// For the log alone.
    pub fn info(&self, message: impl AsRef<str>) {
        self.log(Level::Info, format_args!("{}", message.as_ref()));
    }

    /// For the log, the summary and the report.
    pub fn warn(&mut self, message: impl Into<String>) {
        let message = message.into();
        if self.warnings.contains(&message) {
            return;
        }
        self.log(Level::Warn, format_args!("{message}"));
        self.warnings.push(message);
    }
}

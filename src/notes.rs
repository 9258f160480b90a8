//! What a step has to say besides its result: counts, measured settings, skipped input, warnings.

use std::collections::BTreeMap;

use serde::Serialize;
use serde_json::{Map, Value};

use crate::measuring::Verdict;

/// The body of a `--summary` file.
#[derive(Debug, Default, Serialize)]
pub struct Notes {
    /// What each log line starts with.
    #[serde(skip)]
    subject: String,
    measured: Map<String, Value>,
    verdicts: Vec<Verdict>,
    counts: Map<String, Value>,
    skipped: BTreeMap<String, usize>,
    warnings: Vec<String>,
}

impl Notes {
    /// Starts later log lines with the name of a run.
    pub fn about(&mut self, run: &str) {
        self.subject = format!("{run}: ");
    }

    pub fn count(&mut self, what: &str, count: usize) {
        log::debug!("{}{what} = {count}", self.subject);
        self.counts.insert(what.into(), count.into());
    }

    /// Records a value that was taken from the data.
    pub fn measure(&mut self, what: &str, value: impl Serialize) {
        // By way of text, so that an f32 keeps its short form.
        let text = serde_json::to_string(&value).unwrap_or_default();
        log::debug!("{}{what} = {text:.200}", self.subject);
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
            log::debug!("{}{sentence}", self.subject);
        }
        self.verdicts.push(verdict);
    }

    /// Counts input that was left out, under its reason.
    pub fn skip(&mut self, reason: &str, count: usize) {
        if count > 0 {
            log::info!("{}skipped {count}: {reason}", self.subject);
            *self.skipped.entry(reason.into()).or_default() += count;
        }
    }

    /// For the log alone.
    pub fn info(&self, message: impl AsRef<str>) {
        log::info!("{}{}", self.subject, message.as_ref());
    }

    /// For the log, the summary and the report.
    pub fn warn(&mut self, message: impl Into<String>) {
        let message = message.into();
        if self.warnings.contains(&message) {
            return;
        }
        log::warn!("{}{message}", self.subject);
        self.warnings.push(message);
    }
}

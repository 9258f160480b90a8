//! A study's design as other tools are told it.

use std::collections::BTreeSet;

use crate::design::{Design, Entry};
use crate::notes::Notes;
use crate::quant::Layout;
use crate::tables::{Cell, Text};

/// Stands in for an empty condition, which none of the tools accepts.
const NO_CONDITION: &str = "unassigned";
/// With letters and digits, these cannot make a spreadsheet call a function or another program.
const HARMLESS_MARKS: &str = " _.,+-/%";

/// A run, or one label of a run.
pub type Sample = Entry;

impl Sample {
    /// The condition as it is exported, which is never empty.
    pub fn condition_name(&self) -> &str {
        self.condition.as_deref().unwrap_or(NO_CONDITION)
    }
}

/// In order of name, as the study's tables have them.
pub fn run_names(design: &Design) -> Vec<&Text> {
    let mut names: Vec<&Text> = design.runs().into_iter().map(|entry| &entry.run).collect();
    names.sort();
    names
}

/// The layout's entries, with a warning for each name that cannot be exported as it is.
pub fn samples(layout: &Layout, notes: &mut Notes) -> Vec<Sample> {
    let samples = layout.entries.clone();
    let unassigned = samples
        .iter()
        .filter(|sample| sample.condition.is_none())
        .count();
    if unassigned > 0 {
        let kind = if layout.kit.is_some() {
            "labels"
        } else {
            "runs"
        };
        notes.warn(format!(
            "{unassigned} {kind} have no condition in samples.tsv, and are called `{NO_CONDITION}`"
        ));
    }
    let names = samples
        .iter()
        .flat_map(|sample| [&*sample.run, sample.condition_name()]);
    for name in BTreeSet::from_iter(names) {
        let mut written = Vec::new();
        Name::of(name).write(&mut written);
        if written.len() > name.len() {
            notes.warn(format!(
                "`{name}` is written after an apostrophe, since a spreadsheet would run it"
            ));
        }
    }
    samples
}

/// A user's name for a run, a condition or a replicate, on its way to R.
///
/// Our own tables put an apostrophe before text that starts like a formula, and take it off again.
/// R would keep it, so a name such as `-drug`, which can do no harm, is written as it is.
#[derive(Clone)]
pub struct Name(Text);

impl Name {
    pub fn of(text: &str) -> Self {
        Self(text.into())
    }
}

impl Cell for Name {
    const EXPECTED: &str = Text::EXPECTED;

    fn parse(text: &str) -> Option<Self> {
        Text::parse(text).map(Self)
    }

    fn write(&self, out: &mut Vec<u8>) {
        let is_harmless = |c: char| c.is_alphanumeric() || HARMLESS_MARKS.contains(c);
        if self.0.chars().all(is_harmless) {
            out.extend_from_slice(self.0.as_bytes());
        } else {
            self.0.write(out);
        }
    }
}

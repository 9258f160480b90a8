//! The *design* of a study: which sample each run holds.
//!
//! A sample may be spread over several runs, one for each *fraction*, and a run may hold several
//! samples, one for each label. The design has an *entry* for each run, or for each run and label.

mod checks;
mod description;
mod names;
mod sdrf;
mod sheet;
#[cfg(test)]
mod tests;

use std::path::{Path, PathBuf};

use rayon::prelude::*;
use rustc_hash::FxHashSet;

pub use self::description::Description;
pub use self::sdrf::{Protocol, Stated};
#[cfg(test)]
pub use self::sheet::SheetRow;
use crate::chem::labels::{Kit, Label};
use crate::error::{Error, Result};
use crate::notes::Notes;
use crate::spectra;
use crate::tables::{Text, tidy_name};

/// What a sample is there for.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum SampleType {
    #[default]
    Sample,
    /// A pool that is injected again and again, to show the instrument's drift.
    Qc,
    Blank,
    /// A pool that every labelled mixture holds, to join them by.
    Reference,
}

impl SampleType {
    pub fn name(self) -> &'static str {
        match self {
            Self::Sample => "sample",
            Self::Qc => "qc",
            Self::Blank => "blank",
            Self::Reference => "reference",
        }
    }
}

/// A run, or one label of a run, and its place in the study.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Entry {
    pub run: Text,
    /// The sheet that is kept with a study's results names no files.
    pub file: Option<PathBuf>,
    /// Where there are fractions or labels, every entry of a [`Design`] has one.
    pub sample: Option<Text>,
    pub condition: Option<Text>,
    pub replicate: Option<Text>,
    pub fraction: Option<u32>,
    pub label: Option<Label>,
    pub sample_type: SampleType,
    pub batch: Option<Text>,
    /// The run's place in the sequence of injections.
    pub order: Option<u32>,
}

impl Entry {
    /// A run that is named after its file.
    pub fn of_file(file: PathBuf) -> Self {
        Self {
            run: tidy_name(&spectra::run_name(&file)),
            file: Some(file),
            ..Self::default()
        }
    }
}

/// Entries that do not contradict one another.
#[derive(Clone, Debug, PartialEq)]
pub struct Design {
    entries: Vec<Entry>,
    kit: Option<Kit>,
    has_fractions: bool,
}

impl Design {
    /// Reads a sample sheet, the user's or the one in a study's results, or an SDRF.
    pub fn read(path: &Path, notes: &mut Notes) -> Result<Self> {
        let description = Description::read(path, None, notes)?;
        Error::all(description.problems)
            .and_then(|()| Self::new(description.entries))
            .map_err(|error| error.in_file(path))
    }

    /// The design in which every run is a sample of its own.
    pub fn of_runs(runs: &[Text]) -> Self {
        let entry = |run: &Text| Entry {
            run: run.clone(),
            ..Entry::default()
        };
        Self {
            entries: runs.iter().map(entry).collect(),
            kit: None,
            has_fractions: false,
        }
    }

    /// Names the samples that have no name, and lists every contradiction.
    pub fn new(mut entries: Vec<Entry>) -> Result<Self> {
        let mut problems = checks::of_runs(&entries);
        let kit = checks::kit(&entries).unwrap_or_else(|problem| {
            problems.push(problem);
            None
        });
        let fractions: FxHashSet<u32> = entries.iter().filter_map(|entry| entry.fraction).collect();
        let has_fractions = fractions.len() > 1;
        if has_fractions {
            problems.extend(checks::of_fractions(&entries));
        }
        if problems.is_empty() && (has_fractions || kit.is_some()) {
            problems.extend(names::name_samples(&mut entries, has_fractions));
            problems.extend(checks::of_samples(&entries));
        }
        Error::all(problems)?;
        Ok(Self {
            entries,
            kit,
            has_fractions,
        })
    }

    /// The other runs keep their samples' names.
    pub fn remove_run(&mut self, name: &str) {
        self.entries.retain(|entry| *entry.run != *name);
    }

    /// In the sheet's order.
    pub fn entries(&self) -> &[Entry] {
        &self.entries
    }

    /// The first entry of each run. Those of one run agree in file, fraction, batch and order.
    pub fn runs(&self) -> Vec<&Entry> {
        let mut seen = FxHashSet::default();
        let entries = self.entries.iter();
        entries.filter(|entry| seen.insert(&entry.run)).collect()
    }

    /// The smallest kit that has all the study's labels. `None` for a label-free study.
    pub fn kit(&self) -> Option<Kit> {
        self.kit
    }

    /// Whether the runs are of two fractions or more.
    pub fn has_fractions(&self) -> bool {
        self.has_fractions
    }

    /// Whether the quantity tables have a column for each sample, and not for each run.
    pub fn is_by_sample(&self) -> bool {
        self.has_fractions || self.kit.is_some()
    }

    /// The name of the quantity column that an entry counts for.
    pub fn column_of<'a>(&self, entry: &'a Entry) -> &'a Text {
        match &entry.sample {
            Some(sample) if self.is_by_sample() => sample,
            _ => &entry.run,
        }
    }

    /// The names of the quantity columns, in the sheet's order.
    pub fn columns(&self) -> Vec<Text> {
        let mut seen = FxHashSet::default();
        let names = self.entries.iter().map(|entry| self.column_of(entry));
        names.filter(|name| seen.insert(*name)).cloned().collect()
    }

    /// Where no run has an `order`, numbers the runs by the start times in their files. It does
    /// nothing unless every file has a time of its own; a file that cannot be read has none.
    pub fn order_by_start_times(&mut self) {
        if self.entries.iter().any(|entry| entry.order.is_some()) {
            return;
        }
        let start_of = |entry: &Entry| spectra::start_time(entry.file.as_ref()?).ok()?;
        let starts: Option<Vec<f64>> = self.entries.par_iter().map(start_of).collect();
        let Some(starts) = starts else {
            return;
        };
        let mut sequence = starts.clone();
        sequence.sort_by(f64::total_cmp);
        sequence.dedup();
        if sequence.len() < self.runs().len() {
            return;
        }
        for (entry, start) in self.entries.iter_mut().zip(starts) {
            entry.order = Some(sequence.partition_point(|&other| other <= start) as u32);
        }
    }

    /// The text of the sheet that is kept with a study's results.
    pub fn to_sheet(&self) -> String {
        sheet::write(self)
    }
}

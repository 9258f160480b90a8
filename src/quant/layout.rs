//! The part of a study's design that was measured, and the quantity columns that it makes.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use rustc_hash::FxHashMap;

use crate::chem::labels::Kit;
use crate::design::{Design, Entry, SampleType};
use crate::error::{Error, Result};
use crate::notes::Notes;
use crate::tables::Text;

pub struct Layout {
    /// Run by run, in the order of the consensus table. So without labels, entries are runs.
    pub entries: Vec<Entry>,
    /// For each entry, the index of its column.
    pub column_of_entry: Vec<usize>,
    /// The names of the quantity columns.
    pub columns: Vec<Text>,
    pub kit: Option<Kit>,
    pub has_fractions: bool,
}

impl Layout {
    /// `runs` are those of the consensus table. Without a sheet, each is a sample of its own.
    pub fn read(sheet: Option<&Path>, runs: &[Text], notes: &mut Notes) -> Result<Self> {
        let Some(sheet) = sheet else {
            return Self::new(&Design::of_runs(runs), runs, notes);
        };
        let design = Design::read(sheet, notes)?;
        Self::new(&design, runs, notes).map_err(|error| error.in_file(sheet))
    }

    /// Every run must be in the design. The design's other runs are left out.
    pub fn new(design: &Design, runs: &[Text], notes: &mut Notes) -> Result<Self> {
        let mut by_run: FxHashMap<&Text, Vec<&Entry>> = FxHashMap::default();
        for entry in design.entries() {
            by_run.entry(&entry.run).or_default().push(entry);
        }
        let mut entries: Vec<Entry> = Vec::new();
        let mut problems = Vec::new();
        for run in runs {
            match by_run.remove(run) {
                Some(of_run) => entries.extend(of_run.into_iter().cloned()),
                None => problems.push(Error::malformed(
                    format!("run `{run}` has 0 rows"),
                    "Give each run of the consensus table a row.",
                )),
            }
        }
        Error::all(problems)?;
        let reason = "samples that have no column in the consensus table";
        notes.skip(reason, by_run.len());
        if design.has_fractions() && !by_run.is_empty() {
            let mut absent: Vec<&str> = by_run.keys().map(|run| &***run).collect();
            absent.sort_unstable();
            notes.warn(format!(
                "the consensus table lacks the runs {}, so their samples lack a fraction",
                absent.join(", ")
            ));
        } else if design.has_fractions() {
            warn_of_missing_fractions(design, notes);
        }

        let names: Vec<&Text> = entries.iter().map(|e| design.column_of(e)).collect();
        let mut columns = runs.to_vec();
        if design.is_by_sample() {
            columns = design.columns();
            columns.retain(|column| names.contains(&column));
        }
        let indices: FxHashMap<&Text, usize> = columns.iter().zip(0..).collect();
        Ok(Self {
            column_of_entry: names.iter().map(|name| indices[name]).collect(),
            entries,
            columns,
            kit: design.kit(),
            has_fractions: design.has_fractions(),
        })
    }

    /// Whether the amounts are reporter ions.
    pub fn is_isobaric(&self) -> bool {
        self.kit.is_some_and(|kit| kit.is_isobaric())
    }

    /// The most places that a profile can have: the runs, or with labels those of one run.
    pub fn width(&self) -> usize {
        match self.kit {
            None => self.entries.len(),
            Some(_) => self.runs().iter().map(Vec::len).max().unwrap_or(0),
        }
    }

    /// The indices of each run's entries, run by run.
    pub fn runs(&self) -> Vec<Vec<usize>> {
        let indices: Vec<usize> = (0..self.entries.len()).collect();
        let of_runs = indices.chunk_by(|&a, &b| self.entries[a].run == self.entries[b].run);
        of_runs.map(<[usize]>::to_vec).collect()
    }

    /// The indices of each run's entries, by the run's name.
    pub fn entries_by_run(&self) -> FxHashMap<&str, Vec<usize>> {
        let named = |entries: Vec<usize>| (&*self.entries[entries[0]].run, entries);
        self.runs().into_iter().map(named).collect()
    }

    /// Every run of a study without fractions is of fraction 1.
    pub fn fraction_of(&self, entry: usize) -> u32 {
        let fraction = self.entries[entry].fraction;
        fraction.filter(|_| self.has_fractions).unwrap_or(1)
    }

    /// For each column, what its sample is there for.
    pub fn column_types(&self) -> Vec<SampleType> {
        let mut types = vec![SampleType::Sample; self.columns.len()];
        for (entry, &column) in self.entries.iter().zip(&self.column_of_entry) {
            types[column] = entry.sample_type;
        }
        types
    }
}

/// A sample's quantity is the sum of its fractions, so one that lacks a fraction comes out too low.
fn warn_of_missing_fractions(design: &Design, notes: &mut Notes) {
    let mut by_sample: BTreeMap<&str, BTreeSet<Option<u32>>> = BTreeMap::new();
    for entry in design.entries() {
        if entry.sample_type != SampleType::Blank {
            let fractions = by_sample.entry(design.column_of(entry)).or_default();
            fractions.insert(entry.fraction);
        }
    }
    let all: BTreeSet<Option<u32>> = by_sample.values().flatten().copied().collect();
    by_sample.retain(|_, fractions| *fractions != all);
    if !by_sample.is_empty() {
        notes.warn(format!(
            "these samples lack a fraction that others have, and so its peptides: {}",
            Vec::from_iter(by_sample.into_keys()).join(", ")
        ));
    }
}

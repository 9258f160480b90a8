//! The runs of each polarity, and what each of them is there for.

use std::hash::Hash;
use std::path::Path;

use rustc_hash::{FxHashMap, FxHashSet};

use super::ion::Ions;
use super::matrix::Matrix;
use crate::chem::mass::Polarity;
use crate::design::{Design, Entry, SampleType};
use crate::error::{Error, Result};
use crate::notes::Notes;
use crate::quant::Layout;
use crate::tables::Text;

/// A run's part in the study.
pub struct Run {
    pub name: Text,
    pub sample_type: SampleType,
    /// Numbers the *groups*: the QC runs, and the runs of each condition.
    pub group: usize,
    /// Numbers the batches.
    pub batch: usize,
    /// Its place in the sequence of injections.
    pub order: Option<u32>,
    pub sample: Option<Text>,
}

impl Run {
    pub fn is_blank(&self) -> bool {
        self.sample_type == SampleType::Blank
    }

    pub fn is_qc(&self) -> bool {
        self.sample_type == SampleType::Qc
    }
}

/// The runs that measured one polarity. A run that switches polarity is in two assays.
pub struct Assay {
    pub polarity: Option<Polarity>,
    /// The indices of all its runs.
    pub runs: Vec<usize>,
    /// How many of those are in each group. Blanks are in none.
    pub group_sizes: Vec<usize>,
    pub blank_count: usize,
}

impl Assay {
    fn new(polarity: Option<Polarity>, own_runs: Vec<usize>, runs: &[Run]) -> Self {
        let mut group_sizes = vec![0; runs.len()];
        let mut blank_count = 0;
        for &run in &own_runs {
            match runs[run].is_blank() {
                true => blank_count += 1,
                false => group_sizes[runs[run].group] += 1,
            }
        }
        Self {
            polarity,
            runs: own_runs,
            group_sizes,
            blank_count,
        }
    }

    /// The runs that are no blanks.
    pub fn sample_count(&self) -> usize {
        self.runs.len() - self.blank_count
    }
}

pub struct Assays {
    /// In the order of the table's columns.
    pub runs: Vec<Run>,
    /// The positive one first.
    pub all: Vec<Assay>,
}

impl Assays {
    /// Also tells each ion its assay. Without a sheet, every run is a sample.
    pub fn read(
        sheet: Option<&Path>,
        matrix: &Matrix,
        ions: &mut Ions,
        notes: &mut Notes,
    ) -> Result<Self> {
        let runs = runs_of(&read_layout(sheet, &matrix.runs, notes)?, notes);
        note_injection_order(&runs, notes);

        let stated = [Some(Polarity::Positive), Some(Polarity::Negative), None];
        let mut polarities = stated.to_vec();
        polarities.retain(|&polarity| ions.iter().any(|ion| ion.polarity == polarity));
        for ion in ions.iter_mut() {
            let mut all = polarities.iter();
            ion.assay = all.position(|&own| own == ion.polarity).unwrap_or(0);
        }
        // With one polarity, a run without any feature measured it too.
        let mut has_run = vec![vec![polarities.len() == 1; runs.len()]; polarities.len()];
        for block in matrix.blocks() {
            let (first, rows) = block?;
            for (ion, cells) in ions[first..].iter().zip(rows) {
                for (run, _) in cells {
                    has_run[ion.assay][run as usize] = true;
                }
            }
        }
        let mut all = Vec::new();
        for (polarity, has_run) in polarities.into_iter().zip(has_run) {
            let own_runs = (0..runs.len()).filter(|&run| has_run[run]).collect();
            all.push(Assay::new(polarity, own_runs, &runs));
        }
        Ok(Self { runs, all })
    }
}

fn read_layout(sheet: Option<&Path>, runs: &[Text], notes: &mut Notes) -> Result<Layout> {
    let Some(sheet) = sheet else {
        return Layout::read(None, runs, notes);
    };
    let mut design = Design::read(sheet, notes)?;
    if design.kit().is_some() {
        let problem = "labels are quantified on peptides, not on metabolites";
        return Err(Error::usage(problem, "Leave them out.").in_file(sheet));
    }
    design.order_by_start_times();
    Layout::new(&design, runs, notes).map_err(|error| error.in_file(sheet))
}

fn runs_of(layout: &Layout, notes: &mut Notes) -> Vec<Run> {
    let entries = &layout.entries;
    let type_of = |entry: &Entry| match entry.sample_type {
        SampleType::Qc if layout.has_fractions => SampleType::Sample,
        other => other,
    };
    if entries.iter().any(|run| type_of(run) != run.sample_type) {
        notes.warn("QC runs of different fractions cannot be compared, so they count as samples");
    }
    let groups = number(entries.iter().map(|entry| {
        let is_qc = entry.sample_type == SampleType::Qc;
        let condition = entry.condition.as_ref().filter(|_| !is_qc);
        (is_qc, condition, entry.fraction)
    }));
    let batches = number(entries.iter().map(|entry| &entry.batch));
    let mut runs = Vec::new();
    for (index, entry) in entries.iter().enumerate() {
        runs.push(Run {
            name: entry.run.clone(),
            sample_type: type_of(entry),
            group: groups[index],
            batch: batches[index],
            order: entry.order,
            sample: entry.sample.clone(),
        });
    }
    runs
}

/// Gives equal keys the same number, from 0 in the order in which they first appear.
pub fn number<K: Hash + Eq>(keys: impl Iterator<Item = K>) -> Vec<usize> {
    let mut numbers = FxHashMap::default();
    let mut number_of = |key| {
        let next = numbers.len();
        *numbers.entry(key).or_insert(next)
    };
    keys.map(&mut number_of).collect()
}

fn note_injection_order(runs: &[Run], notes: &mut Notes) {
    if runs.iter().any(|run| run.order.is_none()) {
        return;
    }
    let orders: FxHashSet<_> = runs.iter().map(|run| run.order).collect();
    let starts_anew_in_each_batch = orders.len() < runs.len();
    let mut sequence: Vec<&Run> = runs.iter().collect();
    sequence.sort_by_key(|run| (starts_anew_in_each_batch.then_some(run.batch), run.order));
    let names: Vec<&Text> = sequence.iter().map(|run| &run.name).collect();
    notes.measure("injection_order", names);
}

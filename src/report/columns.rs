//! What the design says of each column of a table of intensities.

use super::Study;
use super::quantities::Intensities;
use crate::design::{Entry, SampleType};
use crate::tables::Text;

/// A run, or in a study with fractions or labels perhaps a sample.
#[derive(Clone, Default)]
pub struct Column {
    pub name: Text,
    pub condition: Option<Text>,
    pub sample_type: SampleType,
    pub batch: Option<Text>,
    /// Of a run: its place in the sequence of injections.
    pub order: Option<u32>,
    /// Of a run. A sample has all.
    pub fraction: Option<u32>,
}

impl Column {
    pub fn named(name: &Text) -> Self {
        Self {
            name: name.clone(),
            ..Self::default()
        }
    }

    /// From all entries of one run. A labelled run has only what its labels have in common.
    pub fn of_run(entries: &[&Entry]) -> Self {
        let first = entries[0];
        let all = |is_same: &dyn Fn(&Entry) -> bool| entries.iter().all(|entry| is_same(entry));
        let mut column = Self::of_sample(&first.run, first);
        column.fraction = first.fraction;
        column.order = first.order;
        if !all(&|entry| entry.condition == first.condition) {
            column.condition = None;
        }
        if !all(&|entry| entry.sample_type == first.sample_type) {
            column.sample_type = SampleType::Sample;
        }
        column
    }

    pub fn of_sample(name: &Text, entry: &Entry) -> Self {
        Self {
            condition: entry.condition.clone(),
            sample_type: entry.sample_type,
            batch: entry.batch.clone(),
            ..Self::named(name)
        }
    }

    pub fn is_blank(&self) -> bool {
        self.sample_type == SampleType::Blank
    }

    /// Its condition, or else its type.
    pub fn group(&self) -> &str {
        match (&self.condition, self.sample_type) {
            (Some(condition), SampleType::Sample) => condition,
            (_, sample_type) => sample_type.name(),
        }
    }
}

/// Puts a table with a column for each run into the study's order, and describes its columns.
/// Runs that are new are added to the study.
pub fn of_runs(study: &mut Study, table: &mut Intensities) -> Vec<Column> {
    for name in &table.runs {
        study.run_mut(name);
    }
    table.sort_columns(|name| study.index_of(name));
    let names = table.runs.iter();
    names
        .map(|name| study.run_mut(name).place.clone())
        .collect()
}

/// The same for a table of protein quantities, whose columns may be samples.
pub fn of_samples(study: &mut Study, table: &mut Intensities) -> Vec<Column> {
    let Some(design) = study.design.as_ref().filter(|design| design.is_by_sample()) else {
        return of_runs(study, table);
    };
    let entries = design.entries();
    let first_entry = |name: &Text| {
        let mut entries = entries.iter();
        entries.position(|entry| design.column_of(entry) == name)
    };
    table.sort_columns(first_entry);
    let column = |name: &Text| match first_entry(name) {
        Some(entry) => Column::of_sample(name, &entries[entry]),
        None => Column::named(name),
    };
    table.runs.iter().map(column).collect()
}

//! A study's design in mzTab's words. An *assay* is a column of quantities, and a *study variable* is
//! the assays of one condition.

use std::path::Path;

use rustc_hash::FxHashMap;

use super::lines::{Metadata, run_ref};
use crate::chem::labels::Label;
use crate::design::{Design, Entry, SampleType};
use crate::error::{Error, Result, excerpt};
use crate::export::design::run_names;
use crate::export::folders::SAMPLES;
use crate::files::output::Filled;
use crate::numeric::stats::mean_sd;
use crate::tables::consensus::Wide;
use crate::tables::{Row, Text};

/// mzTab-M's name for the assays that have no condition.
const NO_CONDITION: &str = "undefined";

pub struct Assay {
    pub name: Text,
    /// The indices of its runs. It has several if it was fractionated.
    pub runs: Vec<usize>,
    /// It has several if it has another label in each mixture.
    pub labels: Vec<Label>,
}

pub struct Variable {
    pub name: Text,
    assays: Vec<usize>,
}

#[derive(Default)]
pub struct Assays {
    pub assays: Vec<Assay>,
    pub variables: Vec<Variable>,
    indices: FxHashMap<Text, usize>,
}

/// The quantities that one row has in a study variable's assays.
pub struct Average {
    pub mean: Option<f32>,
    /// Over n − 1, so one value has none.
    pub sd: Option<f32>,
    pub count: usize,
}

impl Assays {
    /// An assay for each sample or else for each run, in the order of the tables' columns.
    pub fn new(design: &Design, is_by_sample: bool) -> Self {
        let run_indices: FxHashMap<&Text, usize> = run_names(design).into_iter().zip(0..).collect();
        let mut entries: Vec<&Entry> = design.entries().iter().collect();
        if !is_by_sample {
            entries.sort_by_key(|entry| &entry.run);
        }
        let mut all = Self::default();
        for entry in entries {
            let name = if is_by_sample {
                design.column_of(entry)
            } else {
                &entry.run
            };
            if !all.indices.contains_key(name) {
                all.add(name, entry);
            }
            let assay = &mut all.assays[all.indices[name]];
            let run = run_indices[&entry.run];
            if !assay.runs.contains(&run) {
                assay.runs.push(run);
            }
            let new_label = entry.label.filter(|label| !assay.labels.contains(label));
            assay.labels.extend(new_label);
        }
        all
    }

    /// Blanks and pools are kept out of their condition's mean.
    fn add(&mut self, name: &Text, entry: &Entry) {
        let variable = match entry.sample_type {
            SampleType::Sample => entry.condition.as_deref().unwrap_or(NO_CONDITION),
            other => other.name(),
        };
        let index = self.assays.len();
        let mut variables = self.variables.iter_mut();
        match variables.find(|known| *known.name == *variable) {
            Some(known) => known.assays.push(index),
            None => self.variables.push(Variable {
                name: variable.into(),
                assays: vec![index],
            }),
        }
        self.indices.insert(name.clone(), index);
        self.assays.push(Assay {
            name: name.clone(),
            runs: Vec::new(),
            labels: Vec::new(),
        });
    }

    /// Hands over a table of quantities in batches, with its cells numbered by assay.
    pub fn stream<R: Row>(
        &self,
        path: &Path,
        mut write: impl FnMut(Vec<Wide<R>>) -> Filled,
    ) -> Filled {
        let mut written = Ok(());
        Wide::read_batches(path, |columns, mut rows: Vec<Wide<R>>| {
            let assays = columns.iter().map(|column| self.index_of(column));
            let assays: Vec<u32> = assays.collect::<Result<_>>()?;
            for row in &mut rows {
                for (column, _) in &mut row.cells {
                    *column = assays[*column as usize];
                }
                row.cells.sort_by_key(|&(assay, _)| assay);
            }
            if written.is_ok() {
                written = write(rows);
            }
            Ok(())
        })?;
        written
    }

    fn index_of(&self, column: &Text) -> Result<u32> {
        let index = self.indices.get(column).ok_or_else(|| {
            let problem = format!(
                "{} has quantities, but is not in {SAMPLES}",
                excerpt(column)
            );
            Error::malformed(problem, "Give it a row there.")
        })?;
        Ok(*index as u32)
    }

    /// A row's quantity in each assay.
    pub fn quantities<R: Row>(&self, row: &Wide<R>) -> Vec<Option<f32>> {
        row.dense(self.assays.len()).collect()
    }
}

impl Assay {
    pub fn run_refs(&self, separator: &str) -> String {
        let refs: Vec<String> = self.runs.iter().map(|&run| run_ref(run)).collect();
        refs.join(separator)
    }
}

impl Variable {
    /// Its two lines that both versions have. They separate references differently.
    pub fn describe(&self, number: usize, separator: &str, metadata: &mut Metadata) {
        let assay_ref = |index: &usize| format!("assay[{}]", index + 1);
        let refs: Vec<String> = self.assays.iter().map(assay_ref).collect();
        metadata.put(
            format!("study_variable[{number}]-assay_refs"),
            refs.join(separator),
        );
        metadata.put(format!("study_variable[{number}]-description"), &self.name);
    }

    /// Missing values are left out.
    pub fn average(&self, quantities: &[Option<f32>]) -> Average {
        let values = self.assays.iter().filter_map(|&assay| quantities[assay]);
        let count = values.clone().count();
        let (mean, sd_over_n) = mean_sd(values.map(f64::from));
        let n = count as f64;
        Average {
            mean: (count > 0).then_some(mean as f32),
            sd: (count > 1).then(|| (sd_over_n * (n / (n - 1.0)).sqrt()) as f32),
            count,
        }
    }
}

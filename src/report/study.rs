//! All that is known of a study. Any part may be missing.

use std::collections::BTreeMap;

use serde::Deserialize;

use super::{FeatureDigest, Identifications, Quantities, Summary};
use crate::calibration::Calibration;
use crate::tables::Text;

#[derive(Default)]
pub struct Study {
    pub runs: Vec<RunData>,
    places: BTreeMap<Text, usize>,
    /// Of the steps that work on all runs, by program.
    pub summaries: BTreeMap<String, Summary>,
    pub identifications: Identifications,
    /// The q-values of the target peptides and protein groups.
    pub peptides: Option<Vec<f32>>,
    pub proteins: Option<Vec<f32>>,
    pub ions: Option<Quantities>,
    pub protein_quantities: Option<Quantities>,
}

#[derive(Default)]
pub struct RunData {
    pub name: Text,
    pub condition: Option<Text>,
    pub features: Option<FeatureDigest>,
    pub calibration: Option<Calibration>,
    pub alignment: Option<Alignment>,
    /// Spectra with candidate ions, and those of them with a feature.
    pub mapped: Option<[usize; 2]>,
    /// Features by their evidence: identified, transferred, unidentified.
    pub evidence: Option<[usize; 3]>,
    /// By program.
    pub summaries: BTreeMap<String, Summary>,
}

/// A run's entry in the summary of `consensus-binner`.
#[derive(Deserialize)]
pub struct Alignment {
    run: Text,
    pub aligned: bool,
    pub residual_after: Option<f64>,
    /// Times of the run, each with the shift that is added to it.
    pub curve: Vec<(f64, f64)>,
}

impl Study {
    /// The run of this name, which is added if it is new.
    pub fn run(&mut self, name: &Text) -> &mut RunData {
        let place = *self.places.entry(name.clone()).or_insert(self.runs.len());
        if place == self.runs.len() {
            self.runs.push(RunData {
                name: name.clone(),
                ..RunData::default()
            });
        }
        &mut self.runs[place]
    }

    pub fn place(&self, name: &str) -> Option<usize> {
        self.places.get(name).copied()
    }

    pub fn add_summary(&mut self, summary: Summary) {
        for alignment in summary
            .measured::<Vec<Alignment>>("alignment")
            .unwrap_or_default()
        {
            let name = alignment.run.clone();
            self.run(&name).alignment = Some(alignment);
        }
        let summaries = match summary.measured::<Text>("run") {
            Some(name) => &mut self.run(&name).summaries,
            None => &mut self.summaries,
        };
        summaries.insert(summary.program.clone(), summary);
    }

    /// A program's summary for the study, or else for the first run that has one.
    pub fn summary(&self, program: &str) -> Option<&Summary> {
        self.summaries
            .get(program)
            .or_else(|| self.runs.iter().find_map(|run| run.summaries.get(program)))
    }
}

impl RunData {
    /// A count from any of the run's summaries.
    pub fn count(&self, what: &str) -> Option<f64> {
        self.summaries
            .values()
            .find_map(|summary| summary.counts.get(what).copied())
    }
}

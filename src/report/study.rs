//! All that is known of a study. Any part may be missing.

use std::collections::BTreeMap;
use std::path::PathBuf;

use serde::Deserialize;

use super::columns::Column;
use super::identifications::{Peptides, Proteins, RunMatches};
use super::label_efficiency::LabelEfficiency;
use super::metabolites::Metabolites;
use super::{Content, FeatureDigest, Identifications, Quantities, Summary};
use crate::calibration::Calibration;
use crate::design::Design;
use crate::features::Mode;
use crate::measuring::Verdict;
use crate::tables::Text;
use crate::tables::failed_runs::FailedRun;
use crate::tables::mass_shifts::MassShift;

#[derive(Default)]
pub struct Study {
    pub design: Option<Design>,
    /// In the order of the sample sheet, and else as they were met.
    pub runs: Vec<RunData>,
    /// Each run's index in `runs`, by name.
    run_indices: BTreeMap<Text, usize>,
    /// Of the steps that work on all runs, by program.
    pub summaries: BTreeMap<String, Summary>,
    /// Each program's position among the study's steps.
    steps: BTreeMap<String, usize>,
    /// The files that are read again for close-ups, by run and content.
    pub files: BTreeMap<(Text, Content), PathBuf>,
    pub identifications: Identifications,
    pub peptides: Option<Peptides>,
    pub proteins: Option<Proteins>,
    /// Of a wide search, the likeliest modifications first.
    pub mass_shifts: Vec<MassShift>,
    /// From the consensus table.
    pub ion_quantities: Option<Quantities>,
    pub protein_quantities: Option<Quantities>,
    pub metabolites: Option<Metabolites>,
    /// Those that the study went on without. They are not among `runs`.
    pub failed_runs: Vec<FailedRun>,
    /// Whether its folder has pooled tables of other runs, which were left out.
    pub has_stale_tables: bool,
}

/// All that is known of one run.
#[derive(Default)]
pub struct RunData {
    pub name: Text,
    /// Its place in the design.
    pub place: Column,
    pub features: Option<FeatureDigest>,
    pub calibration: Option<Calibration>,
    pub alignment: Option<Alignment>,
    pub mapping: Option<MappingCounts>,
    pub evidence: Option<EvidenceCounts>,
    pub label_efficiency: Option<LabelEfficiency>,
    /// By program.
    pub summaries: BTreeMap<String, Summary>,
}

/// A run's entry in the summary of `consensus-binner`.
#[derive(Deserialize)]
pub struct Alignment {
    run: Text,
    pub aligned: bool,
    /// In minutes.
    pub residual_after: Option<f64>,
    /// Times of the run, each with the shift that is added to it, in minutes.
    pub curve: Vec<(f64, f64)>,
}

/// The MS2 spectra in a run's precursors table.
#[derive(Clone, Copy)]
pub struct MappingCounts {
    pub spectra: usize,
    pub with_feature: usize,
}

/// A run's features that have an identity, by where it came from.
#[derive(Clone, Copy, Default)]
pub struct EvidenceCounts {
    /// From a match in the run itself.
    pub identified: usize,
    /// From another run.
    pub transferred: usize,
}

fn verdicts_in(summaries: &BTreeMap<String, Summary>) -> impl Iterator<Item = (&str, &Verdict)> {
    summaries.iter().flat_map(|(program, summary)| {
        let verdicts = summary.verdicts.iter();
        verdicts.map(|verdict| (program.as_str(), verdict))
    })
}

impl Study {
    /// The run of this name, which is added if it is new.
    pub fn run_mut(&mut self, name: &Text) -> &mut RunData {
        if let Some(index) = self.index_of(name) {
            return &mut self.runs[index];
        }
        let index = self.runs.len();
        self.run_indices.insert(name.clone(), index);
        self.runs.push(RunData {
            name: name.clone(),
            place: Column::named(name),
            ..RunData::default()
        });
        &mut self.runs[index]
    }

    /// Adds the design's runs, in its order.
    pub fn set_design(&mut self, design: Design) {
        let mut by_run: BTreeMap<&Text, Vec<_>> = BTreeMap::new();
        for entry in design.entries() {
            self.run_mut(&entry.run);
            by_run.entry(&entry.run).or_default().push(entry);
        }
        for (name, entries) in by_run {
            self.run_mut(name).place = Column::of_run(&entries);
        }
        self.design = Some(design);
    }

    pub fn index_of(&self, name: &str) -> Option<usize> {
        self.run_indices.get(name).copied()
    }

    /// Files a summary under the run that it names, or else under the study. `step` is its
    /// program's position among the study's steps, if it is one of them.
    pub fn add_summary(&mut self, summary: Summary, step: Option<usize>) {
        if let Some(step) = step {
            self.steps.insert(summary.program.clone(), step);
        }
        let alignments: Vec<Alignment> = summary.measured("alignment").unwrap_or_default();
        for alignment in alignments {
            let run = self.run_mut(&alignment.run);
            run.alignment = Some(alignment);
        }
        let summaries = match summary.measured::<Text>("run") {
            Some(name) => &mut self.run_mut(&name).summaries,
            None => &mut self.summaries,
        };
        summaries.insert(summary.program.clone(), summary);
    }

    /// The programs of the steps that left a summary, in the order of the steps.
    pub fn programs(&self) -> Vec<&str> {
        let mut programs: Vec<&str> = self.steps.keys().map(String::as_str).collect();
        programs.sort_by_key(|&program| self.steps[program]);
        programs
    }

    /// A program's summary for the study, and then those for each run.
    pub fn summaries_of(&self, program: &str) -> impl Iterator<Item = &Summary> {
        let of_runs = self
            .runs
            .iter()
            .filter_map(|run| run.summaries.get(program));
        self.summaries.get(program).into_iter().chain(of_runs)
    }

    /// A program's summary for the study, or else for the first run that has one.
    pub fn summary(&self, program: &str) -> Option<&Summary> {
        self.summaries_of(program).next()
    }

    /// The verdicts on a run's settings, each with its program: those of its own steps, and those
    /// of the study's that name it.
    pub fn verdicts_on<'a>(&'a self, run: &'a RunData) -> Vec<(&'a str, &'a Verdict)> {
        let names_it = |verdict: &Verdict| verdict.run.as_deref() == Some(&run.name);
        let of_study = verdicts_in(&self.summaries).filter(|(_, verdict)| names_it(verdict));
        verdicts_in(&run.summaries).chain(of_study).collect()
    }

    /// The verdicts that hold for all runs, each with its program.
    pub fn verdicts_on_study(&self) -> Vec<(&str, &Verdict)> {
        let verdicts = verdicts_in(&self.summaries);
        verdicts
            .filter(|(_, verdict)| verdict.run.is_none())
            .collect()
    }

    /// A run's accepted matches, if a psms table has any row of it.
    pub fn matches_of(&self, run: &RunData) -> Option<&RunMatches> {
        self.identifications.runs.get(&run.name)
    }

    pub fn run_columns(&self) -> Vec<&Column> {
        self.runs.iter().map(|run| &run.place).collect()
    }

    pub fn is_of_metabolites(&self) -> bool {
        self.summary("feature-finder").and_then(Summary::mode) == Some(Mode::Metabolite)
    }

    /// Whether it has a sample sheet, and runs that the sheet lacks.
    pub fn has_unlisted_runs(&self) -> bool {
        let design = self.design.as_ref();
        design.is_some_and(|design| design.runs().len() < self.runs.len())
    }

    /// Those of the proteins, or else those of the ions.
    pub fn final_quantities(&self) -> Option<&Quantities> {
        let of_proteins = self.protein_quantities.as_ref();
        of_proteins.or(self.ion_quantities.as_ref())
    }

    pub fn has_aligned_run(&self) -> bool {
        let mut alignments = self.runs.iter().filter_map(|run| run.alignment.as_ref());
        alignments.any(|alignment| alignment.aligned)
    }

    /// Whether any run's times were moved. A reference counts as aligned, but stays as it is.
    pub fn has_shifted_run(&self) -> bool {
        let alignments = self.runs.iter().filter_map(|run| run.alignment.as_ref());
        let mut points = alignments.flat_map(|alignment| &alignment.curve);
        points.any(|&(_, shift)| shift != 0.0)
    }

    /// The file that holds this content for a run.
    pub fn file_of(&self, run: &RunData, content: Content) -> Option<&PathBuf> {
        self.files.get(&(run.name.clone(), content))
    }
}

impl RunData {
    /// A count from any of the run's summaries.
    pub fn count(&self, what: &str) -> Option<f64> {
        self.summaries
            .values()
            .find_map(|summary| summary.counts.get(what).copied())
    }

    /// The file of the run's spectra, if it is still where a summary says.
    pub fn spectra_file(&self) -> Option<PathBuf> {
        self.summaries
            .values()
            .filter_map(|summary| summary.settings["run"].as_str())
            .map(PathBuf::from)
            // A pipe or a device cannot be read a second time.
            .find(|path| path.is_file() || path.is_dir())
    }
}

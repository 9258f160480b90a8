//! Learns a score that tells confident targets from decoys, after Percolator (Käll et al., 2007).
//!
//! The score is a weighted sum of a match's features, which boosted trees may correct. It is
//! cross-validated: a match is scored only by a *classifier* that saw neither it nor any other match
//! of its peptide. A *split* is one division of the matches into folds, with a classifier for each.

mod classifier;
mod trees;
mod weights;

use std::collections::BTreeMap;

use rayon::prelude::*;

use self::classifier::Classifier;
pub use self::classifier::Learner;
use super::evidence::{Example, PREDICTED, feature_names};
use super::folds::FOLDS;
use super::round;
use super::tally::Scored;
use crate::notes::Notes;
use crate::numeric::stats::{mean_sd, thin};
use crate::tables::Text;
use crate::tables::psms::Psm;

/// More examples than this no longer improve thirty weights.
const MOST_EXAMPLES: usize = 24_000;
/// Each table has a say, however many there are.
const FEWEST_EXAMPLES_PER_TABLE: usize = 20;
/// A study with fewer examples than this is split several ways and its scores are averaged, which
/// steadies them. Both numbers are rules of thumb.
const SMALL_STUDY: usize = 6000;
const SPLITS_WHEN_SMALL: usize = 4;
/// The memory for an example in one fold's fit.
const BYTES_PER_FITTED_EXAMPLE: usize = 400;

/// The memory that learning takes, for so many matches in so many tables.
pub fn memory(matches: usize, tables: usize) -> usize {
    let examples = matches.min(MOST_EXAMPLES.max(tables * FEWEST_EXAMPLES_PER_TABLE));
    let fits = split_count(examples) * FOLDS;
    examples * (size_of::<Example>() + fits * BYTES_PER_FITTED_EXAMPLE)
}

fn split_count(examples: usize) -> usize {
    if examples < SMALL_STUDY {
        SPLITS_WHEN_SMALL
    } else {
        1
    }
}

/// A sample of every run's matches, to learn from.
pub struct Training {
    examples_per_table: usize,
    samples: Vec<RunSample>,
    /// Whether some table lacks the columns to learn from, as one from another search engine does.
    lacks_evidence: bool,
}

struct RunSample {
    run: Text,
    examples: Vec<Example>,
    /// Tables of release 0.1.0 have no columns from predicted spectra.
    has_predictions: bool,
}

impl Training {
    /// An empty sample, which this many tables will share equally.
    pub fn for_tables(tables: usize) -> Self {
        Self {
            examples_per_table: (MOST_EXAMPLES / tables.max(1)).max(FEWEST_EXAMPLES_PER_TABLE),
            samples: Vec::new(),
            lacks_evidence: false,
        }
    }

    /// Samples one table, in which the rows of each run stand together. It has an example for
    /// each row.
    pub fn add(&mut self, table: &[Psm], mut examples: &[Example]) {
        self.lacks_evidence |= table.iter().any(|psm| psm.match_score.is_none());
        for psms in table.chunk_by(|a, b| a.run == b.run) {
            let sample_size = (self.examples_per_table * psms.len()).div_ceil(table.len());
            let (own, later) = examples.split_at(psms.len());
            examples = later;
            self.samples.push(RunSample {
                run: psms[0].run.clone(),
                examples: thin(own, sample_size).copied().collect(),
                has_predictions: psms.iter().all(has_prediction),
            });
        }
    }

    /// The best model that the sample allows.
    pub fn learn(mut self, learner: Learner, notes: &mut Notes) -> Model {
        // The order in which the tables were added must not change the result.
        self.samples.sort_by(|a, b| a.run.cmp(&b.run));
        let model = if self.lacks_evidence {
            Model::Given
        } else {
            self.drop_partial_predictions(notes);
            match cross_validate(&self.into_examples(), learner) {
                Some(splits) => Model::Learned(splits),
                None => Model::Plain,
            }
        };
        model.report(notes);
        model
    }

    /// One score must suit all runs, so it draws on predicted spectra only if all have them.
    fn drop_partial_predictions(&mut self, notes: &mut Notes) {
        let Some(without) = self.samples.iter().find(|sample| !sample.has_predictions) else {
            return;
        };
        if self.samples.iter().any(|sample| sample.has_predictions) {
            notes.warn(format!(
                "run `{}` has matches without predicted_similarity or predicted_coverage, so no \
                run's score uses predicted spectra. Search it again to identify more",
                without.run
            ));
        }
        for sample in &mut self.samples {
            for example in &mut sample.examples {
                // A feature that never varies gets no weight.
                example.features[PREDICTED].fill(0.0);
            }
        }
    }

    fn into_examples(self) -> Vec<Example> {
        self.samples
            .into_iter()
            .flat_map(|sample| sample.examples)
            .collect()
    }
}

fn has_prediction(psm: &Psm) -> bool {
    psm.predicted_similarity.is_some() && psm.predicted_coverage.is_some()
}

/// For each fold, the classifier that was fitted to the other folds.
type Split = Vec<Classifier>;

/// Fits every fold of every split. `None` if any of them has too little to learn from.
fn cross_validate(examples: &[Example], learner: Learner) -> Option<Vec<Split>> {
    (0..split_count(examples.len()))
        .into_par_iter()
        .map(|split| fit_split(examples, split, learner))
        .collect()
}

fn fit_split(examples: &[Example], split: usize, learner: Learner) -> Option<Split> {
    (0..FOLDS)
        .into_par_iter()
        .map(|fold| {
            let others: Vec<&Example> = examples
                .iter()
                .filter(|example| example.key.fold_in_split(split) != fold)
                .collect();
            Classifier::fit(&others, learner)
        })
        .collect()
}

/// How matches get their score.
pub enum Model {
    /// They keep the score that their table gives them.
    Given,
    /// By their plain score, since there was too little to learn from.
    Plain,
    /// By the mean over these splits.
    Learned(Vec<Split>),
}

impl Model {
    pub fn score(&self, examples: &[Example]) -> Vec<Scored> {
        let scored = |example: &Example| Scored {
            score: match self {
                Self::Given => example.given_score,
                Self::Plain => round(example.plain_score),
                Self::Learned(splits) => learned_score(example, splits),
            },
            peptide: example.peptide,
        };
        examples.par_iter().map(scored).collect()
    }

    fn report(&self, notes: &mut Notes) {
        match self {
            Self::Given | Self::Plain => notes.measure("score", "plain"),
            Self::Learned(splits) => {
                notes.measure("score", "learned");
                notes.measure("weights", mean_weights(splits));
                let has_trees = splits.iter().flatten().any(Classifier::has_trees);
                notes.measure("boosted_trees", has_trees);
            }
        }
    }
}

fn learned_score(example: &Example, splits: &[Split]) -> f32 {
    let sum: f64 = splits
        .iter()
        .enumerate()
        .map(|(split, folds)| folds[example.key.fold_in_split(split)].score(example))
        .sum();
    round((sum / splits.len() as f64) as f32)
}

/// Each feature's weight by its name, averaged over all folds of all splits.
fn mean_weights(splits: &[Split]) -> BTreeMap<&'static str, f32> {
    let mut means = BTreeMap::new();
    for (feature, name) in feature_names().enumerate() {
        let all_folds = splits.iter().flatten();
        let (mean, _) = mean_sd(all_folds.map(|fold| fold.weights.of_feature(feature)));
        means.insert(name, round(mean as f32));
    }
    means
}

#[cfg(test)]
mod tests;

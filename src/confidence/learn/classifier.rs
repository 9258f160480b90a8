//! What scores the matches of one fold: a weighted sum, and trees that correct it.

use std::iter;

use super::trees::{Case, Trees};
use super::weights::Weights;
use crate::confidence::evidence::Example;
use crate::confidence::threshold::confident_score;

/// Studies of one or two hundred confident targets gained nothing from trees. A rule of thumb.
const FEWEST_TARGETS_FOR_TREES: usize = 500;

#[derive(Clone, Copy, PartialEq)]
pub enum Learner {
    /// Quick, for the score of one run, which the study's replaces.
    Linear,
    /// With trees, if there is enough to learn them from.
    Boosted,
}

#[derive(PartialEq)]
pub struct Classifier {
    pub weights: Weights,
    trees: Option<Trees>,
}

impl Classifier {
    /// `None` if there is too little to learn from.
    pub fn fit(examples: &[&Example], learner: Learner) -> Option<Self> {
        let weights = Weights::fit(examples)?;
        let trees = match learner {
            Learner::Linear => None,
            Learner::Boosted => boost(&weights, examples),
        };
        Some(Self { weights, trees })
    }

    /// The log odds that a match is a confident target rather than a decoy.
    pub fn score(&self, example: &Example) -> f64 {
        let linear = self.weights.score(example);
        match &self.trees {
            Some(trees) => linear + trees.correction(&example.features),
            None => linear,
        }
    }

    pub fn has_trees(&self) -> bool {
        self.trees.is_some()
    }
}

/// Fits trees to the decoys, and to the targets that the weights are confident of.
fn boost(weights: &Weights, examples: &[&Example]) -> Option<Trees> {
    let scores: Vec<f32> = examples
        .iter()
        .map(|one| weights.score(one) as f32)
        .collect();
    let labels = examples.iter().map(|example| example.is_decoy);
    let threshold = confident_score(iter::zip(scores.iter().copied(), labels));
    let mut cases = Vec::new();
    for (example, score) in iter::zip(examples, scores) {
        if example.is_decoy || score >= threshold {
            cases.push(Case {
                features: &example.features,
                is_target: !example.is_decoy,
                log_odds: score.into(),
            });
        }
    }
    let targets = cases.iter().filter(|case| case.is_target).count();
    (targets >= FEWEST_TARGETS_FOR_TREES).then(|| Trees::fit(cases))
}

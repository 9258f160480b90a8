//! Learns a score that tells confident targets from decoys, after Percolator (Käll et al., 2007).
//!
//! The model is a logistic regression. A match is scored only by models that saw neither it nor any
//! other match of its peptide.

use rayon::prelude::*;

use super::evidence::{Context, Example, FEATURES, FITTED_FEATURES, PLAIN_FEATURES};
use super::round;
use super::threshold::confident_score;
use crate::notes::Notes;
use crate::numeric::linear::{LeastSquares, dot};
use crate::numeric::random::mix;
use crate::numeric::stats::{mean_sd, thin};
use crate::tables::Text;
use crate::tables::psms::Psm;

/// More examples than this no longer improve two dozen weights.
const MOST_EXAMPLES: usize = 24_000;
/// With fewer confident targets or decoys than this, the plain score is kept.
const FEWEST_EXAMPLES: usize = 50;
const FOLDS: u64 = 4;
/// A small study is split several ways and the scores averaged, which steadies them.
const SMALL_STUDY: usize = 6000;
const SPLITS_WHEN_SMALL: u64 = 4;
/// Rounds of picking the confident targets anew, and Newton steps in each.
const ROUNDS: usize = 3;
const STEPS: usize = 4;
/// The pull of each weight, on features of unit spread, towards that of the plain score.
const RIDGE: f64 = 3.0;

/// The features, then a constant.
type Vector = [f64; FEATURES + 1];

/// A sample of every run's matches.
pub struct Training {
    per_table: usize,
    runs: Vec<(Text, Vec<Example>)>,
    /// Whether some table lacks the columns to learn from.
    bare: bool,
}

pub struct Model {
    /// For each split, the weights for each fold; none for the plain score.
    splits: Vec<Vec<Vector>>,
    bare: bool,
}

fn fold_of(example: &Example, split: usize) -> usize {
    (mix(example.key ^ split as u64) % FOLDS) as usize
}

fn vector(example: &Example) -> Vector {
    std::array::from_fn(|i| example.features.get(i).map_or(1.0, |&value| value.into()))
}

impl Training {
    pub fn new(tables: usize) -> Self {
        Self {
            per_table: (MOST_EXAMPLES / tables.max(1)).max(20),
            runs: Vec::new(),
            bare: false,
        }
    }

    /// Rows of one run stand together.
    pub fn add(&mut self, table: &[Psm]) {
        self.bare |= table.iter().any(|psm| psm.match_score.is_none());
        for run in table.chunk_by(|a, b| a.run == b.run) {
            let share = (self.per_table * run.len()).div_ceil(table.len());
            self.runs.push((
                run[0].run.clone(),
                Context::of(run).examples(thin(run, share)),
            ));
        }
    }

    pub fn learn(mut self, notes: &mut Notes) -> Model {
        self.runs.sort_by(|a, b| a.0.cmp(&b.0));
        let examples: Vec<Example> = self.runs.into_iter().flat_map(|run| run.1).collect();
        let splits = if examples.len() < SMALL_STUDY {
            SPLITS_WHEN_SMALL
        } else {
            1
        };
        let train = |number: u64| {
            let (split, fold) = ((number / FOLDS) as usize, (number % FOLDS) as usize);
            fit(&examples
                .iter()
                .filter(|example| fold_of(example, split) != fold)
                .collect::<Vec<_>>())
        };
        let weights: Option<Vec<Vector>> = if self.bare {
            None
        } else {
            (0..splits * FOLDS).into_par_iter().map(train).collect()
        };
        notes.measure(
            "score",
            if weights.is_some() {
                "learned"
            } else {
                "plain"
            },
        );
        if let Some(weights) = &weights {
            let names = PLAIN_FEATURES
                .iter()
                .map(|feature| feature.0)
                .chain(FITTED_FEATURES);
            let mean = |i: usize| round(mean_sd(weights.iter().map(|fold| fold[i])).0 as f32);
            notes.measure(
                "weights",
                names
                    .enumerate()
                    .map(|(i, name)| (name, mean(i)))
                    .collect::<std::collections::BTreeMap<_, _>>(),
            );
        }
        Model {
            splits: weights
                .unwrap_or_default()
                .chunks(FOLDS as usize)
                .map(<[_]>::to_vec)
                .collect(),
            bare: self.bare,
        }
    }
}

/// Weights on the raw features, or `None` if there is too little to learn from.
fn fit(examples: &[&Example]) -> Option<Vector> {
    let scales: Vec<(f64, f64)> = (0..FEATURES)
        .map(|i| {
            mean_sd(
                examples
                    .iter()
                    .map(move |example| example.features[i].into()),
            )
        })
        .collect();
    let standard = |example: &&Example| -> Vector {
        std::array::from_fn(|i| {
            scales.get(i).map_or(1.0, |(mean, sd)| {
                (f64::from(example.features[i]) - mean) / sd.max(1e-3)
            })
        })
    };
    let rows: Vec<Vector> = examples.iter().map(standard).collect();
    // The match score and its lead over the next peptide come first among the features.
    let plain: Vector = std::array::from_fn(|i| if i < 2 { 1.5 } else { 0.0 });
    let mut weights = plain;
    for _ in 0..ROUNDS {
        let scores: Vec<f32> = rows.iter().map(|row| dot(row, &weights) as f32).collect();
        let bar = confident_score(
            scores
                .iter()
                .zip(examples)
                .map(|(&score, example)| (score, example.is_decoy)),
        );
        let labelled: Vec<(&Vector, bool)> = (0..rows.len())
            .filter(|&i| examples[i].is_decoy || scores[i] >= bar)
            .map(|i| (&rows[i], !examples[i].is_decoy))
            .collect();
        let targets = labelled.iter().filter(|row| row.1).count();
        if targets.min(labelled.len() - targets) < FEWEST_EXAMPLES {
            return None;
        }
        // Even odds at the bar are a good place to start from.
        weights[FEATURES] -= f64::from(bar);
        (0..STEPS).for_each(|_| weights = descend(&labelled, &weights, &plain));
    }
    let mut raw: Vector = std::array::from_fn(|i| {
        scales
            .get(i)
            .map_or(weights[i], |(_, sd)| weights[i] / sd.max(1e-3))
    });
    raw[FEATURES] -= scales
        .iter()
        .zip(raw)
        .map(|((mean, _), weight)| mean * weight)
        .sum::<f64>();
    raw.iter().all(|weight| weight.is_finite()).then_some(raw)
}

/// A Newton step, halved until it lowers the loss: far from the optimum a whole one overshoots.
fn descend(labelled: &[(&Vector, bool)], weights: &Vector, prior: &Vector) -> Vector {
    let loss = |weights: &Vector| {
        let surprise = |&(row, is_target): &(&Vector, bool)| {
            let against = if is_target {
                -dot(row, weights)
            } else {
                dot(row, weights)
            };
            against.max(0.0)
                + if against.abs() < 12.0 {
                    (-against.abs()).exp().ln_1p()
                } else {
                    0.0
                }
        };
        labelled.iter().map(surprise).sum::<f64>()
            + RIDGE / 2.0
                * (0..FEATURES)
                    .map(|i| (weights[i] - prior[i]).powi(2))
                    .sum::<f64>()
    };
    let (goal, before) = (newton_step(labelled, weights, prior), loss(weights));
    let part_way = |halvings: i32| -> Vector {
        let mut moved: Vector =
            std::array::from_fn(|i| weights[i] + (goal[i] - weights[i]) * 0.5f64.powi(halvings));
        // A misfit cannot speak for a match. Where the data say so, they say it by chance.
        moved[PLAIN_FEATURES.len()..FEATURES]
            .iter_mut()
            .for_each(|weight| *weight = weight.min(0.0));
        moved
    };
    (0..6)
        .map(part_way)
        .find(|moved| loss(moved) < before)
        .unwrap_or(*weights)
}

/// One step of iteratively reweighted least squares.
fn newton_step(labelled: &[(&Vector, bool)], weights: &Vector, prior: &Vector) -> Vector {
    /// A row that is predicted this surely, and rightly, adds nothing.
    const SETTLED: f64 = 1e-4;
    /// Keeps a surely wrong row, such as a decoy that is a real peptide, from throwing the step.
    const LEAST_CURVATURE: f64 = 0.02;
    let mut system = LeastSquares::new(FEATURES + 1);
    for &(row, is_target) in labelled {
        let logit = dot(row, weights);
        let probability = 1.0 / (1.0 + (-logit).exp());
        let error = f64::from(u8::from(is_target)) - probability;
        if error.abs() > SETTLED {
            let curvature = (probability * (1.0 - probability)).max(LEAST_CURVATURE * error.abs());
            system.add(row, logit + error / curvature, curvature);
        }
    }
    (0..FEATURES).for_each(|i| system.prior(i, prior[i], RIDGE));

    system.prior(FEATURES, weights[FEATURES], 1e-3);
    system
        .solve()
        .try_into()
        .expect("one weight for each unknown")
}

impl Model {
    /// Sets `score`. Rows of one run stand together.
    pub fn score(&self, table: &mut [Psm]) {
        if self.splits.is_empty() {
            return table
                .iter_mut()
                .filter(|_| !self.bare)
                .for_each(|psm| psm.score = round(super::evidence::first_guess(psm)));
        }
        for run in table.chunk_by_mut(|a, b| a.run == b.run) {
            let context = Context::of(run);
            run.par_iter_mut().for_each(|psm| {
                let example = context.example(psm);
                let sum: f64 = self
                    .splits
                    .iter()
                    .enumerate()
                    .map(|(split, folds)| dot(&vector(&example), &folds[fold_of(&example, split)]))
                    .sum();
                psm.score = round((sum / self.splits.len() as f64) as f32);
            });
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numeric::random::Random;

    fn matches(count: usize) -> Vec<Psm> {
        let mut random = Random::new(6);
        let psm = |i: usize| {
            let quality = if i.is_multiple_of(3) { 3.0 } else { 0.0 };
            Psm {
                sequence: (0..12)
                    .map(|_| char::from(b"ACDEFGHKLMNPQRSTVWY"[random.below(19)]))
                    .collect::<String>()
                    .into(),
                is_decoy: i % 3 == 1,
                match_score: Some((quality + random.normal()) as f32),
                delta_score: (quality + random.normal()) as f32,
                pattern_similarity: (quality + random.normal()) as f32,
                ..Psm::default()
            }
        };
        (0..count).map(psm).collect()
    }

    fn model(psms: &[Psm]) -> Model {
        let mut training = Training::new(1);
        training.add(psms);
        training.learn(&mut Notes::default())
    }

    #[test]
    fn a_match_is_scored_by_weights_that_never_saw_its_label() {
        let mut psms = matches(900);
        let flipped = (0..psms.len())
            .filter(|&i| psms[i].is_decoy)
            .max_by(|&a, &b| {
                psms[a]
                    .pattern_similarity
                    .total_cmp(&psms[b].pattern_similarity)
            })
            .unwrap();
        let before = model(&psms);
        psms[flipped].is_decoy = false;
        let (after, example) = (model(&psms), Context::of(&psms).example(&psms[flipped]));
        for (split, (a, b)) in before.splits.iter().zip(&after.splits).enumerate() {
            assert!(
                (0..FOLDS as usize)
                    .all(|fold| (a[fold] == b[fold]) == (fold == fold_of(&example, split)))
            );
        }
        assert_eq!(before.splits.len(), SPLITS_WHEN_SMALL as usize);
    }

    #[test]
    fn too_few_matches_keep_the_plain_score() {
        let mut psms = matches(90);
        model(&psms).score(&mut psms);
        assert!(
            psms.iter()
                .all(|psm| psm.score == round(psm.match_score.unwrap() + psm.delta_score))
        );
    }
}

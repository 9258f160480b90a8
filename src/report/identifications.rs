//! Counts of matches, gathered a batch of rows at a time.

use std::collections::BTreeMap;

use crate::chem::mass::fold;
use crate::confidence::FDR;
use crate::numeric::random::hash;
use crate::tables::{Text, row};

/// Scores are counted in steps of this, which is far finer than a plot's bars.
const SCORE_STEP: f64 = 1.0 / 1024.0;
/// The curve of identifications runs to a q-value of 0.1.
pub const Q_STEP: f64 = 0.001;
const Q_STEPS: usize = 100;

row! {
    /// The columns of a psms table that are counted.
    Match in "psms" requires [run, spectrum_id, sequence, is_decoy, score] {
        /// The run's name.
        run: Text,
        /// The bare residues.
        sequence: Text,
        /// Whether the peptide is a decoy.
        is_decoy: bool,
        /// The final score.
        score: f32,
        /// Among matches.
        q_value: Option<f32>,
        /// Among sequences.
        peptide_q_value: Option<f32>,
    }
}

#[derive(Default)]
pub struct Identifications {
    /// Targets and decoys at each step of the score.
    scores: BTreeMap<i32, [u32; 2]>,
    /// Targets at each step of the q-value.
    accepted: BTreeMap<usize, usize>,
    pub runs: BTreeMap<Text, RunMatches>,
}

#[derive(Default)]
pub struct RunMatches {
    pub psms: usize,
    /// Hashes of the distinct sequences.
    pub peptides: Vec<u64>,
}

impl Identifications {
    pub fn add(&mut self, matches: &[Match]) {
        for matches in matches.chunk_by(|a, b| a.run == b.run) {
            let run = self.runs.entry(matches[0].run.clone()).or_default();
            for row in matches {
                let step = (f64::from(row.score) / SCORE_STEP).floor() as i32;
                self.scores.entry(step).or_default()[usize::from(row.is_decoy)] += 1;
                let Some(q_value) = row.q_value.filter(|_| !row.is_decoy) else {
                    continue;
                };
                *self.accepted.entry(q_step(q_value)).or_default() += 1;
                run.psms += usize::from(q_value <= FDR);
                if row.peptide_q_value.unwrap_or(q_value).max(q_value) <= FDR {
                    run.peptides.push(hash(row.sequence.bytes().map(fold)));
                }
            }
        }
        self.runs.values_mut().for_each(RunMatches::drop_repeats);
    }

    pub fn merge(&mut self, other: Self) {
        for (step, [targets, decoys]) in other.scores {
            let own = self.scores.entry(step).or_default();
            *own = [own[0] + targets, own[1] + decoys];
        }
        other
            .accepted
            .into_iter()
            .for_each(|(step, count)| *self.accepted.entry(step).or_default() += count);
        self.runs.extend(other.runs);
    }

    /// Each score with the number of targets, or of decoys, that have it.
    pub(super) fn scores(&self, decoys: bool) -> impl Iterator<Item = (f64, f64)> + Clone {
        let entry = move |(&step, counts): (&i32, &[u32; 2])| {
            (
                f64::from(step) * SCORE_STEP,
                f64::from(counts[usize::from(decoys)]),
            )
        };
        self.scores.iter().map(entry).filter(|entry| entry.1 > 0.0)
    }

    pub(super) fn psm_curve(&self) -> Vec<(f64, f64)> {
        curve(self.accepted.iter().map(|(&step, &count)| (step, count)))
    }
}

impl RunMatches {
    fn drop_repeats(&mut self) {
        self.peptides.sort();
        self.peptides.dedup();
    }
}

/// In single precision, as the tables have it, so that 0.01 is in step 10.
fn q_step(q_value: f32) -> usize {
    (0..=Q_STEPS)
        .find(|&step| q_value <= (step as f64 * Q_STEP) as f32)
        .unwrap_or(Q_STEPS + 1)
}

/// How many are accepted at each q-value, in percent.
pub(super) fn curve_of(q_values: &[f32]) -> Vec<(f64, f64)> {
    curve(q_values.iter().map(|&q_value| (q_step(q_value), 1)))
}

fn curve(counts: impl Iterator<Item = (usize, usize)>) -> Vec<(f64, f64)> {
    let mut steps = [0; Q_STEPS + 2];
    counts.for_each(|(step, count)| steps[step] += count);
    let point = |step: usize| {
        (
            100.0 * Q_STEP * step as f64,
            steps[..=step].iter().sum::<usize>() as f64,
        )
    };
    (0..=Q_STEPS).map(point).collect()
}

//! Counts of matches by score, by q-value and by run, gathered a batch of rows at a time.

use std::collections::BTreeMap;
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::plot::{Point, Weighted};
use super::sources::QValueRow;
use crate::chem::mass::fold_leucine;
use crate::confidence::FDR;
use crate::numeric::random::hash;
use crate::tables::{Text, row};

/// Scores are counted in bins of this width, which is far finer than a plot's bars.
const SCORE_BIN_WIDTH: f64 = 1.0 / 1024.0;
/// The curve of identifications has a point at each multiple of this q-value, up to 0.1.
const Q_STEP: f64 = 0.001;
const LAST_Q_STEP: usize = 100;

row! {
    /// The columns of a psms table that are counted.
    Match in "psms" requires [run, spectrum_id, sequence, is_decoy, score] {
        /// The run's name.
        run: Text,
        /// 1 for a spectrum's best match.
        rank: u8,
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
        /// Cleavage sites inside the peptide.
        missed_cleavages: u8,
    }
}

#[derive(Default)]
pub struct Identifications {
    /// Whether a psms table was read, be it empty.
    pub has_table: bool,
    pub target_scores: ScoreCounts,
    pub decoy_scores: ScoreCounts,
    /// Of the targets.
    pub q_values: QValueCounts,
    pub runs: BTreeMap<Text, RunMatches>,
}

/// A run's targets that pass 1% FDR.
#[derive(Default)]
pub struct RunMatches {
    pub psms: usize,
    /// Those that are their spectrum's best.
    pub spectra: usize,
    /// Those with no missed cleavage, with one, and with more.
    pub by_missed_cleavages: [usize; 3],
    /// The hashes of the accepted sequences of all runs in its table, by number.
    sequence_hashes: Arc<[u64]>,
    /// A bit for each of those numbers, which is set if this run has the sequence.
    sequence_bits: Vec<u8>,
}

/// Counts the matches of one table.
#[derive(Default)]
pub struct Counter {
    counts: Identifications,
    /// The accepted sequences, numbered as they are met, by their hash.
    numbers: FxHashMap<u64, usize>,
}

impl Counter {
    pub fn add(&mut self, batch: &[Match]) {
        let counts = &mut self.counts;
        for matches in batch.chunk_by(|a, b| a.run == b.run) {
            let run = counts.runs.entry(matches[0].run.clone()).or_default();
            for psm in matches {
                if psm.is_decoy {
                    counts.decoy_scores.add(psm.score);
                    continue;
                }
                counts.target_scores.add(psm.score);
                let Some(q_value) = psm.q_value else {
                    continue;
                };
                counts.q_values.add(q_value);
                if q_value <= FDR {
                    run.add_match(psm);
                }
                // A peptide counts in a run only if both it and a match in that run pass.
                if psm.peptide_q_value.unwrap_or(q_value).max(q_value) <= FDR {
                    let next = self.numbers.len();
                    let number = self.numbers.entry(sequence_hash(&psm.sequence));
                    run.add_sequence(*number.or_insert(next));
                }
            }
        }
    }

    pub fn finish(mut self) -> Identifications {
        let mut hashes = vec![0; self.numbers.len()];
        for (hash, number) in self.numbers {
            hashes[number] = hash;
        }
        let hashes: Arc<[u64]> = hashes.into();
        for run in self.counts.runs.values_mut() {
            run.sequence_hashes = hashes.clone();
        }
        self.counts
    }
}

impl Identifications {
    /// What the runs' sequences take. Runs of one table share their hashes.
    pub fn memory(&self) -> usize {
        let of_run = |run: &RunMatches| {
            let hashes = &run.sequence_hashes;
            run.sequence_bits.capacity() + size_of_val(&**hashes) / Arc::strong_count(hashes)
        };
        self.runs.values().map(of_run).sum()
    }

    /// Whether there is a table of matches, and none of them passes 1% FDR.
    pub fn are_none(&self) -> bool {
        self.has_table && self.q_values.accepted() == 0
    }

    /// Adds the counts of another table, which is of other runs.
    pub fn merge(&mut self, other: Self) {
        self.has_table = true;
        self.target_scores.merge(other.target_scores);
        self.decoy_scores.merge(other.decoy_scores);
        self.q_values.merge(other.q_values);
        self.runs.extend(other.runs);
    }
}

impl RunMatches {
    pub fn peptides(&self) -> usize {
        let bits = self.sequence_bits.iter();
        bits.map(|byte| byte.count_ones() as usize).sum()
    }

    pub fn missed_cleavage_percent(&self) -> Option<f64> {
        let with_any = self.psms - self.by_missed_cleavages[0];
        (self.psms > 0).then(|| 100.0 * with_any as f64 / self.psms as f64)
    }

    /// The accepted groups that any of its peptides counts for.
    pub fn protein_groups(&self, peptides: &Peptides, proteins: &Proteins) -> usize {
        let numbered = self.sequence_hashes.iter().enumerate();
        let hashes =
            numbered.filter_map(|(number, hash)| self.has_sequence(number).then_some(hash));
        let groups: FxHashSet<&u32> = hashes.filter_map(|key| peptides.groups.get(key)).collect();
        let groups = groups.into_iter();
        groups.filter(|id| proteins.accepted.contains(id)).count()
    }

    fn add_match(&mut self, target: &Match) {
        self.psms += 1;
        self.spectra += usize::from(target.rank <= 1);
        self.by_missed_cleavages[usize::from(target.missed_cleavages.min(2))] += 1;
    }

    fn add_sequence(&mut self, number: usize) {
        if self.sequence_bits.len() <= number / 8 {
            self.sequence_bits.resize(number / 8 + 1, 0);
        }
        self.sequence_bits[number / 8] |= 1 << (number % 8);
    }

    fn has_sequence(&self, number: usize) -> bool {
        let byte = self.sequence_bits.get(number / 8);
        byte.is_some_and(|byte| byte & 1 << (number % 8) != 0)
    }
}

fn sequence_hash(sequence: &str) -> u64 {
    hash(sequence.bytes().map(fold_leucine))
}

/// The targets of a peptides table.
pub struct Peptides {
    pub q_values: QValueCounts,
    /// The protein group of each accepted sequence that has one, by the sequence's hash.
    groups: FxHashMap<u64, u32>,
}

impl Peptides {
    pub fn of(targets: &[QValueRow]) -> Self {
        let accepted = targets.iter().filter(|row| row.q_value <= FDR);
        let group_of = |row: &QValueRow| Some((sequence_hash(&row.sequence), row.protein_group?));
        Self {
            q_values: QValueCounts::of(targets),
            groups: accepted.filter_map(group_of).collect(),
        }
    }
}

/// The targets of a proteins table.
pub struct Proteins {
    pub q_values: QValueCounts,
    accepted: FxHashSet<u32>,
}

impl Proteins {
    pub fn of(targets: &[QValueRow]) -> Self {
        let accepted = targets.iter().filter(|row| row.q_value <= FDR);
        Self {
            q_values: QValueCounts::of(targets),
            accepted: accepted.filter_map(|row| row.protein_group).collect(),
        }
    }
}

/// How many matches have each score.
#[derive(Default)]
pub struct ScoreCounts {
    by_bin: FxHashMap<i32, u32>,
}

impl ScoreCounts {
    fn add(&mut self, score: f32) {
        let bin = (f64::from(score) / SCORE_BIN_WIDTH).floor() as i32;
        *self.by_bin.entry(bin).or_default() += 1;
    }

    fn merge(&mut self, other: Self) {
        for (bin, count) in other.by_bin {
            *self.by_bin.entry(bin).or_default() += count;
        }
    }

    pub fn is_empty(&self) -> bool {
        self.by_bin.is_empty()
    }

    pub fn scores(&self) -> impl Iterator<Item = Weighted> {
        let mut bins = Vec::from_iter(&self.by_bin);
        bins.sort_unstable();
        bins.into_iter().map(|(&bin, &count)| Weighted {
            value: f64::from(bin) * SCORE_BIN_WIDTH,
            count: f64::from(count),
        })
    }
}

/// How many targets are first accepted at each step of the q-value.
#[derive(Default)]
pub struct QValueCounts {
    by_step: BTreeMap<usize, usize>,
}

impl QValueCounts {
    fn of(targets: &[QValueRow]) -> Self {
        let mut counts = Self::default();
        for target in targets {
            counts.add(target.q_value);
        }
        counts
    }

    fn add(&mut self, q_value: f32) {
        // In single precision, as the tables have it, so that 0.01 is in step 10.
        let accepts = |&step: &usize| q_value <= (step as f64 * Q_STEP) as f32;
        if let Some(step) = (0..=LAST_Q_STEP).find(accepts) {
            *self.by_step.entry(step).or_default() += 1;
        }
    }

    fn merge(&mut self, other: Self) {
        for (step, count) in other.by_step {
            *self.by_step.entry(step).or_default() += count;
        }
    }

    /// At 1% FDR.
    pub fn accepted(&self) -> usize {
        let last_step = (f64::from(FDR) / Q_STEP).round() as usize;
        self.by_step
            .range(..=last_step)
            .map(|(_, count)| count)
            .sum()
    }

    /// The number of targets that are accepted (y) at each q-value in percent (x).
    pub fn curve(&self) -> Vec<Point> {
        let mut curve = Vec::new();
        let mut accepted = 0;
        for step in 0..=LAST_Q_STEP {
            accepted += self.by_step.get(&step).unwrap_or(&0);
            curve.push(Point::new(100.0 * Q_STEP * step as f64, accepted as f64));
        }
        curve
    }
}

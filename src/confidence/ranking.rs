//! q-values and error probabilities from target-decoy competition (Elias and Gygi, 2007).
//!
//! The false discovery rate of a list is estimated as (decoys + 1) / targets. The things ranked may
//! be matches, peptides or protein groups.

use std::iter;

use rustc_hash::FxHashMap;

use crate::numeric::stats::isotonic;

#[derive(Clone, Copy, Default)]
struct Counts {
    targets: u64,
    decoys: u64,
}

/// How many targets and decoys have each distinct score.
#[derive(Default)]
pub struct ScoreCounts {
    by_score_bits: FxHashMap<u32, Counts>,
}

impl ScoreCounts {
    pub fn add(&mut self, score: f32, is_decoy: bool) {
        // Adding zero turns -0 into 0, which is the same score in other bits.
        let bits = (score + 0.0).to_bits();
        let counts = self.by_score_bits.entry(bits).or_default();
        if is_decoy {
            counts.decoys += 1;
        } else {
            counts.targets += 1;
        }
    }

    pub fn distinct(&self) -> usize {
        self.by_score_bits.len()
    }
}

/// Everything that has one score.
struct Tie {
    score: f32,
    counts: Counts,
}

#[derive(Clone, Copy)]
pub struct ErrorRates {
    /// The lowest false discovery rate of any list that reaches down to this score.
    pub q_value: f32,
    /// The posterior error probability: the chance that a target with this score is wrong.
    pub pep: f32,
}

/// The error rates at every score.
pub struct Ranking {
    /// Best first.
    ties: Vec<Tie>,
    /// The ties' scores again, packed closely for a quick search.
    scores: Vec<f32>,
    /// One for each tie.
    q_values: Vec<f32>,
    /// One for each tie.
    peps: Vec<f32>,
}

impl Ranking {
    pub fn new(counts: ScoreCounts) -> Self {
        let mut ties: Vec<Tie> = counts
            .by_score_bits
            .into_iter()
            .map(|(bits, counts)| Tie {
                score: f32::from_bits(bits),
                counts,
            })
            .collect();
        ties.sort_unstable_by(|a, b| b.score.total_cmp(&a.score));
        Self {
            scores: ties.iter().map(|tie| tie.score).collect(),
            q_values: q_values(&ties),
            peps: error_probabilities(&ties),
            ties,
        }
    }

    /// The error rates at a score. Both are 1 below the lowest score that was counted.
    pub fn at(&self, score: f32) -> ErrorRates {
        let index = self.scores.partition_point(|&other| other > score);
        if index == self.ties.len() {
            return ErrorRates {
                q_value: 1.0,
                pep: 1.0,
            };
        }
        ErrorRates {
            q_value: self.q_values[index],
            pep: self.peps[index],
        }
    }

    /// The number of targets with a q-value of at most `fdr`.
    pub fn accepted(&self, fdr: f32) -> usize {
        iter::zip(&self.ties, &self.q_values)
            .filter(|&(_, &q_value)| q_value <= fdr)
            .map(|(tie, _)| tie.counts.targets as usize)
            .sum()
    }

    /// `None` if nothing was counted.
    pub fn lowest_q_value(&self) -> Option<f32> {
        self.q_values.first().copied()
    }
}

/// The false discovery rate down to each tie, lowered to that of any longer list.
fn q_values(ties: &[Tie]) -> Vec<f32> {
    let mut rates = Vec::with_capacity(ties.len());
    let mut so_far = Counts::default();
    for tie in ties {
        so_far.targets += tie.counts.targets;
        so_far.decoys += tie.counts.decoys;
        let rate = (so_far.decoys + 1) as f64 / so_far.targets as f64;
        rates.push(rate as f32);
    }
    let mut lowest = 1.0;
    for rate in rates.iter_mut().rev() {
        lowest = rate.min(lowest);
        *rate = lowest;
    }
    rates
}

/// The decoys per target at each tie, from a fit of the decoys' share that never falls.
fn error_probabilities(ties: &[Tie]) -> Vec<f32> {
    let weighted_shares = ties.iter().map(|tie| {
        let total = (tie.counts.targets + tie.counts.decoys) as f64;
        (tie.counts.decoys as f64 / total, total)
    });
    // One decoy more at the top, as in the q-value, so that no probability is zero.
    let extra_decoy = (1.0, 1.0);
    isotonic(iter::once(extra_decoy).chain(weighted_shares))
        .into_iter()
        .skip(1)
        .map(|share| (share / (1.0 - share)).min(1.0) as f32)
        .collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numeric::random::Random;

    fn rank(targets: &[f32], decoys: &[f32]) -> Ranking {
        let mut counts = ScoreCounts::default();
        for &score in targets {
            counts.add(score, false);
        }
        for &score in decoys {
            counts.add(score, true);
        }
        Ranking::new(counts)
    }

    /// Whole numbers, so that many are equal.
    fn draw_scores(count: usize, mean: f64, random: &mut Random) -> Vec<f32> {
        (0..count)
            .map(|_| (mean + 2.0 * random.normal()).round() as f32)
            .collect()
    }

    fn count_from(threshold: f32, scores: &[f32]) -> f64 {
        scores.iter().filter(|&&score| score >= threshold).count() as f64
    }

    #[test]
    fn one_percent_takes_a_hundred_targets() {
        let targets: Vec<f32> = (0..100u8).map(f32::from).collect();
        let decoys = [-1.0];
        assert_eq!(rank(&targets[..99], &decoys).accepted(0.01), 0);
        assert_eq!(rank(&targets, &decoys).accepted(0.01), 100);
        assert_eq!(rank(&targets, &decoys).at(-1.0).q_value, 0.02);
    }

    #[test]
    fn q_values_equal_their_definition_with_ties() {
        let mut random = Random::new(8);
        for _ in 0..20 {
            let mut targets = draw_scores(50, 5.0, &mut random);
            targets.extend(draw_scores(50, 0.0, &mut random));
            let decoys = draw_scores(50, 0.0, &mut random);
            let ranking = rank(&targets, &decoys);

            let scores = [&targets[..], &decoys].concat();
            for &score in &scores {
                let mut lowest_rate: f64 = 1.0;
                for &threshold in scores.iter().filter(|&&other| other <= score) {
                    let wrong = count_from(threshold, &decoys) + 1.0;
                    lowest_rate = lowest_rate.min(wrong / count_from(threshold, &targets));
                }
                assert_eq!(ranking.at(score).q_value, lowest_rate as f32);
            }
            assert!(ranking.peps.is_sorted());
            assert!(ranking.peps[0] > 0.0);
        }
    }
}

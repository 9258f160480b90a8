//! q-values and error probabilities from target-decoy competition (Elias and Gygi, 2007).

use rustc_hash::FxHashMap;

use crate::numeric::stats::isotonic;

/// Targets and decoys at each distinct score.
#[derive(Default)]
pub struct Counts(FxHashMap<u32, [u64; 2]>);

impl Counts {
    pub fn add(&mut self, score: f32, is_decoy: bool) {
        self.0.entry((score + 0.0).to_bits()).or_default()[usize::from(is_decoy)] += 1;
    }
}

impl FromIterator<(f32, bool)> for Counts {
    fn from_iter<I: IntoIterator<Item = (f32, bool)>>(items: I) -> Self {
        let mut counts = Self::default();
        items
            .into_iter()
            .for_each(|(score, is_decoy)| counts.add(score, is_decoy));
        counts
    }
}

pub struct Ranking {
    /// Falling, with the targets and decoys at each.
    levels: Vec<(f32, [u64; 2])>,
    q_values: Vec<f32>,
    peps: Vec<f32>,
}

impl Ranking {
    pub fn new(counts: Counts) -> Self {
        let mut levels: Vec<(f32, [u64; 2])> = counts
            .0
            .into_iter()
            .map(|(bits, count)| (f32::from_bits(bits), count))
            .collect();
        levels.sort_unstable_by(|a, b| b.0.total_cmp(&a.0));
        let mut above = [0, 0];
        let rate = |level: &(f32, [u64; 2])| {
            above = [above[0] + level.1[0], above[1] + level.1[1]];
            ((above[1] + 1) as f64 / above[0] as f64).min(1.0) as f32
        };
        let mut q_values: Vec<f32> = levels.iter().map(rate).collect();
        (1..q_values.len())
            .rev()
            .for_each(|i| q_values[i - 1] = q_values[i - 1].min(q_values[i]));
        // One decoy more at the top, as in the q-value, so that no probability is zero.
        let shares = levels.iter().map(|(_, [targets, decoys])| {
            (
                *decoys as f64 / (targets + decoys) as f64,
                (targets + decoys) as f64,
            )
        });
        let peps = isotonic([(1.0, 1.0)].into_iter().chain(shares))
            .into_iter()
            .skip(1)
            .map(|share| (share / (1.0 - share)).min(1.0) as f32)
            .collect();
        Self {
            levels,
            q_values,
            peps,
        }
    }

    /// The q-value and the error probability at a score.
    pub fn at(&self, score: f32) -> (f32, f32) {
        let level = self.levels.partition_point(|level| level.0 > score);
        self.q_values
            .get(level)
            .map_or((1.0, 1.0), |&q| (q, self.peps[level]))
    }

    pub fn accepted(&self, fdr: f32) -> usize {
        self.levels
            .iter()
            .zip(&self.q_values)
            .filter(|(_, q)| **q <= fdr)
            .map(|(level, _)| level.1[0] as usize)
            .sum()
    }

    /// The lowest q-value of all.
    pub fn best(&self) -> Option<f32> {
        self.q_values.first().copied()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numeric::random::Random;

    #[test]
    fn one_percent_takes_a_hundred_targets() {
        let ranking = |targets: u16| {
            Ranking::new(
                (0..targets)
                    .map(|i| (f32::from(i), false))
                    .chain([(-1.0, true)])
                    .collect(),
            )
        };
        assert_eq!(
            (ranking(99).accepted(0.01), ranking(100).accepted(0.01)),
            (0, 100)
        );
        assert_eq!(ranking(100).at(-1.0).0, 0.02);
    }

    #[test]
    fn q_values_equal_their_definition_with_ties() {
        let mut random = Random::new(8);
        for _ in 0..20 {
            let draw = |i: u32| {
                (
                    (2.0 * random.normal() + if i.is_multiple_of(3) { 5.0 } else { 0.0 }).round()
                        as f32,
                    i % 3 == 1,
                )
            };
            let scores: Vec<(f32, bool)> = (0..150).map(draw).collect();
            let ranking = Ranking::new(scores.iter().copied().collect());
            let count = |bar: f32, decoy: bool| {
                scores.iter().filter(|s| s.0 >= bar && s.1 == decoy).count() as f64
            };
            for &(score, _) in &scores {
                let rates = scores
                    .iter()
                    .filter(|s| s.0 <= score)
                    .map(|s| (count(s.0, true) + 1.0) / count(s.0, false));
                assert_eq!(ranking.at(score).0, rates.fold(1.0, f64::min) as f32);
            }
            assert!(ranking.peps.is_sorted() && ranking.peps[0] > 0.0);
        }
    }
}

//! Gradient-boosted trees (Friedman, 2001), which add to a score what a weighted sum cannot hold:
//! that a feature matters only past some value, or only together with another.
//!
//! Each small tree is a Newton step on the logistic loss that the score so far leaves.

use crate::confidence::evidence::FEATURES;

// The constants of this module are rules of thumb.

const TREES: usize = 25;
/// The questions that a tree asks of a match.
const DEPTH: usize = 3;
/// The share of its Newton step that a tree takes.
const LEARNING_RATE: f64 = 0.2;
/// The pull of a leaf's value towards zero.
const RIDGE: f64 = 3.0;
const FEWEST_IN_LEAF: usize = 20;
/// A feature is split only between *bins*, which hold about equally many cases.
const BINS: usize = 32;
/// A case that is on its right side by these log odds has nothing to teach, and is left out.
const SETTLED_LOG_ODDS: f64 = 7.0;
/// Gains within this share of each other are equal, so that rounding does not choose a cut.
const TIE: f64 = 1e-9;

type Features = [f32; FEATURES];

/// A match to learn from, with its score so far.
pub struct Case<'a> {
    pub features: &'a Features,
    pub is_target: bool,
    pub log_odds: f64,
}

impl Case<'_> {
    fn is_settled(&self) -> bool {
        match self.is_target {
            true => self.log_odds > SETTLED_LOG_ODDS,
            false => self.log_odds < -SETTLED_LOG_ODDS,
        }
    }
}

/// Its *nodes* are numbered level by level, so that node n has the branches 2n + 1 and 2n + 2. The
/// first are forks and the others leaves. Walking down takes no jump that a CPU could mispredict.
#[derive(Default, PartialEq)]
struct Tree {
    forks: [Fork; FORKS],
    leaves: [f64; FORKS + 1],
}

const FORKS: usize = (1 << DEPTH) - 1;

#[derive(Clone, Copy, Default, PartialEq)]
struct Fork {
    feature: u8,
    /// The highest value that goes to the lower branch.
    limit: f32,
}

impl Tree {
    fn value(&self, features: &Features) -> f64 {
        let mut node = 0;
        for _ in 0..DEPTH {
            let Fork { feature, limit } = self.forks[node];
            node = 2 * node + 1 + usize::from(features[usize::from(feature)] > limit);
        }
        self.leaves[node - FORKS]
    }

    /// Gives one value to all that reach this node.
    fn end_at(&mut self, node: usize, value: f64) {
        if node < FORKS {
            self.end_at(2 * node + 1, value);
            self.end_at(2 * node + 2, value);
        } else {
            self.leaves[node - FORKS] = value;
        }
    }
}

#[derive(PartialEq)]
pub struct Trees(Vec<Tree>);

impl Trees {
    pub fn fit(mut cases: Vec<Case>) -> Self {
        cases.retain(|case| !case.is_settled());
        let bins = Bins::of(&cases);
        let mut trees = Vec::with_capacity(TREES);
        for _ in 0..TREES {
            let grower = Grower {
                bins: &bins,
                slopes: cases.iter().map(Slope::of).collect(),
                tree: Tree::default(),
            };
            let tree = grower.grow_tree();
            for case in &mut cases {
                case.log_odds += tree.value(case.features);
            }
            trees.push(tree);
        }
        Self(trees)
    }

    /// What to add to a match's log odds.
    pub fn correction(&self, features: &Features) -> f64 {
        self.0.iter().map(|tree| tree.value(features)).sum()
    }
}

struct Bins {
    /// For each feature, the highest value of each bin but the last.
    limits: Vec<Vec<f32>>,
    /// For each case, its bin in each feature.
    by_case: Vec<[u8; FEATURES]>,
}

impl Bins {
    fn of(cases: &[Case]) -> Self {
        let mut limits = Vec::with_capacity(FEATURES);
        let mut by_case = vec![[0; FEATURES]; cases.len()];
        for feature in 0..FEATURES {
            let mut values: Vec<f32> = cases.iter().map(|case| case.features[feature]).collect();
            values.sort_unstable_by(f32::total_cmp);
            let mut own: Vec<f32> = (1..BINS)
                .filter_map(|bin| values.get(bin * values.len() / BINS).copied())
                .collect();
            own.dedup();
            for (bins, case) in by_case.iter_mut().zip(cases) {
                bins[feature] = own.partition_point(|&limit| limit < case.features[feature]) as u8;
            }
            limits.push(own);
        }
        Self { limits, by_case }
    }
}

/// How the loss of some cases changes with their log odds.
#[derive(Clone, Copy, Default)]
struct Slope {
    cases: usize,
    /// Labels less predicted probabilities.
    error: f64,
    curvature: f64,
}

impl Slope {
    fn of(case: &Case) -> Self {
        let probability = 1.0 / (1.0 + (-case.log_odds).exp());
        Self {
            cases: 1,
            error: f64::from(case.is_target) - probability,
            curvature: probability * (1.0 - probability),
        }
    }

    fn add(&mut self, other: Self) {
        self.cases += other.cases;
        self.error += other.error;
        self.curvature += other.curvature;
    }

    fn without(self, part: Self) -> Self {
        Self {
            cases: self.cases - part.cases,
            error: self.error - part.error,
            curvature: self.curvature - part.curvature,
        }
    }

    fn newton_step(self) -> f64 {
        self.error / (self.curvature + RIDGE)
    }

    /// Twice the fall in the loss that the step promises.
    fn gain(self) -> f64 {
        self.error * self.newton_step()
    }
}

/// Divides cases into those up to a bin of a feature, and the others.
struct Cut {
    feature: usize,
    bin: usize,
}

/// The slopes of some cases, summed by feature and bin.
type Histograms = [[Slope; BINS]; FEATURES];

/// Grows one tree.
struct Grower<'a> {
    bins: &'a Bins,
    /// One for each case.
    slopes: Vec<Slope>,
    tree: Tree,
}

impl Grower<'_> {
    fn grow_tree(mut self) -> Tree {
        let members: Vec<usize> = (0..self.slopes.len()).collect();
        self.grow(0, &members, &mut self.histograms(&members));
        self.tree
    }

    /// Makes a fork of this node, or else ends the tree there. `histograms` are those of the cases at
    /// `members`, and are used up.
    fn grow(&mut self, node: usize, members: &[usize], histograms: &mut Histograms) {
        let Some(Cut { feature, bin }) = best_cut(histograms, self.total(members), self.bins)
        else {
            return self.end_at(node, members);
        };
        self.tree.forks[node] = Fork {
            feature: feature as u8,
            limit: self.bins.limits[feature][bin],
        };
        let is_lower = |&&case: &&usize| usize::from(self.bins.by_case[case][feature]) <= bin;
        let (lower, upper): (Vec<usize>, Vec<usize>) = members.iter().partition(is_lower);
        let mut branches = [(2 * node + 1, lower), (2 * node + 2, upper)];
        branches.sort_by_key(|(_, members)| members.len());
        let [(smaller, few), (larger, many)] = branches;
        if smaller >= FORKS {
            self.end_at(smaller, &few);
            return self.end_at(larger, &many);
        }
        // The larger branch has what the smaller one leaves, and need not be counted.
        let mut of_few = self.histograms(&few);
        let cells = histograms.as_flattened_mut().iter_mut();
        for (cell, &part) in cells.zip(of_few.as_flattened()) {
            *cell = cell.without(part);
        }
        self.grow(smaller, &few, &mut of_few);
        self.grow(larger, &many, histograms);
    }

    fn end_at(&mut self, node: usize, members: &[usize]) {
        let value = LEARNING_RATE * self.total(members).newton_step();
        self.tree.end_at(node, value);
    }

    fn total(&self, members: &[usize]) -> Slope {
        let mut total = Slope::default();
        for &case in members {
            total.add(self.slopes[case]);
        }
        total
    }

    fn histograms(&self, members: &[usize]) -> Histograms {
        let mut histograms = [[Slope::default(); BINS]; FEATURES];
        for &case in members {
            let slope = self.slopes[case];
            for (histogram, &bin) in histograms.iter_mut().zip(&self.bins.by_case[case]) {
                histogram[usize::from(bin) % BINS].add(slope);
            }
        }
        histograms
    }
}

/// The cut that lowers the loss most, if any does. Of equals, the first.
fn best_cut(histograms: &Histograms, total: Slope, bins: &Bins) -> Option<Cut> {
    let mut best = None;
    let mut best_gain = total.gain();
    for (feature, histogram) in histograms.iter().enumerate() {
        let mut lower = Slope::default();
        for (bin, &slope) in histogram[..bins.limits[feature].len()].iter().enumerate() {
            // An empty bin holds only what rounding left of a subtraction.
            if slope.cases == 0 {
                continue;
            }
            lower.add(slope);
            let upper = total.without(lower);
            let gain = lower.gain() + upper.gain();
            if lower.cases.min(upper.cases) >= FEWEST_IN_LEAF && gain > best_gain * (1.0 + TIE) {
                best = Some(Cut { feature, bin });
                best_gain = gain;
            }
        }
    }
    best
}

#[cfg(test)]
mod tests {
    use std::array;

    use super::*;
    use crate::numeric::random::Random;

    /// No weighted sum tells this from the features.
    fn is_target(features: &Features) -> bool {
        features[3].abs() < 1.0 && features[7] > -0.5
    }

    #[test]
    fn trees_learn_what_a_weighted_sum_cannot() {
        let mut random = Random::new(1);
        let rows: Vec<Features> = (0..900)
            .map(|_| array::from_fn(|_| random.normal() as f32))
            .collect();
        let (seen, unseen) = rows.split_at(600);
        let cases = seen.iter().map(|features| Case {
            features,
            is_target: is_target(features),
            log_odds: 0.0,
        });
        let trees = Trees::fit(cases.collect());
        let is_right = |row: &&Features| (trees.correction(row) > 0.0) == is_target(row);
        let right = unseen.iter().filter(is_right).count();
        assert!(right > 285, "{right} of 300");
    }

    #[test]
    fn settled_cases_ask_for_no_correction() {
        let features = [1.0; FEATURES];
        let case = Case {
            features: &features,
            is_target: true,
            log_odds: 20.0,
        };
        assert_eq!(Trees::fit(vec![case]).correction(&features), 0.0);
    }
}

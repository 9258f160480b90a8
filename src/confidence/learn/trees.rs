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

#[derive(PartialEq)]
enum Tree {
    Leaf(f64),
    Fork {
        feature: usize,
        /// The highest value that goes to the lower branch.
        limit: f32,
        lower: Box<Tree>,
        upper: Box<Tree>,
    },
}

impl Tree {
    fn value(&self, features: &Features) -> f64 {
        match self {
            Self::Leaf(value) => *value,
            Self::Fork {
                feature,
                limit,
                lower,
                upper,
            } => {
                let branch = if features[*feature] <= *limit {
                    lower
                } else {
                    upper
                };
                branch.value(features)
            }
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
            let slopes: Vec<Slope> = cases.iter().map(Slope::of).collect();
            let members: Vec<usize> = (0..cases.len()).collect();
            let tree = grow(&members, DEPTH, &bins, &slopes);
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

/// The tree of at most this depth for the cases at `members`.
fn grow(members: &[usize], depth: usize, bins: &Bins, slopes: &[Slope]) -> Tree {
    let mut total = Slope::default();
    for &case in members {
        total.add(slopes[case]);
    }
    let cut = match depth {
        0 => None,
        _ => best_cut(members, total, bins, slopes),
    };
    let Some(Cut { feature, bin }) = cut else {
        return Tree::Leaf(LEARNING_RATE * total.newton_step());
    };
    let is_lower = |&&case: &&usize| usize::from(bins.by_case[case][feature]) <= bin;
    let (lower, upper): (Vec<usize>, Vec<usize>) = members.iter().partition(is_lower);
    Tree::Fork {
        feature,
        limit: bins.limits[feature][bin],
        lower: Box::new(grow(&lower, depth - 1, bins, slopes)),
        upper: Box::new(grow(&upper, depth - 1, bins, slopes)),
    }
}

/// The cut that lowers the loss most, if any does. Of equals, the first.
fn best_cut(members: &[usize], total: Slope, bins: &Bins, slopes: &[Slope]) -> Option<Cut> {
    let mut histograms = [[Slope::default(); BINS]; FEATURES];
    for &case in members {
        for (histogram, &bin) in histograms.iter_mut().zip(&bins.by_case[case]) {
            histogram[usize::from(bin)].add(slopes[case]);
        }
    }
    let mut best = None;
    let mut best_gain = total.gain();
    for (feature, histogram) in histograms.iter().enumerate() {
        let mut lower = Slope::default();
        for (bin, &slope) in histogram[..bins.limits[feature].len()].iter().enumerate() {
            lower.add(slope);
            let upper = total.without(lower);
            let gain = lower.gain() + upper.gain();
            if lower.cases.min(upper.cases) >= FEWEST_IN_LEAF && gain > best_gain {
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

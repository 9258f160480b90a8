//! Scores the links, and accepts them down to where chance gives a set share of them.
//!
//! A *decoy* is a link at a mass difference that is shifted a little, and so is none of a compound's.

use super::links::Link;
use super::relation::RELATIONS;
use crate::chem::tolerance::Tolerance;
use crate::numeric::disjoint_sets::DisjointSets;

/// In daltons: beyond the error of m/z, yet where ions are as crowded as at the true difference.
pub const DECOY_SHIFTS: [f64; 8] = [0.011, -0.011, 0.019, -0.019, 0.023, -0.023, 0.027, -0.027];
/// The errors of true links are taken to follow Student's t with two degrees of freedom, whose
/// density falls with this power of the squared error...
const ERROR_TAIL: f64 = 1.5;
/// ...from this share of the tolerance on.
const USUAL_ERROR: f64 = 0.4;

pub struct Judge<'a> {
    candidates: &'a [Link],
    tolerance: Tolerance,
    /// For each relation, the natural logarithm of how much commoner it is than its decoys. A
    /// mobile phase makes some adducts in plenty, and others not at all.
    priors: Vec<f64>,
    min_score: f64,
}

impl<'a> Judge<'a> {
    pub fn new(candidates: &'a [Link], tolerance: Tolerance, fdr: f64, row_count: usize) -> Self {
        let mut judge = Self {
            candidates,
            tolerance,
            priors: priors(candidates, tolerance),
            min_score: f64::INFINITY,
        };
        let decoys = DECOY_SHIFTS.iter().flat_map(|&shift| judge.scored(shift));
        let mut decoy_scores: Vec<f64> = decoys.map(|(score, _)| score).collect();
        decoy_scores.sort_by(|a, b| b.total_cmp(a));

        // Only a link that joins two groups makes a new pair.
        let mut groups = DisjointSets::new(row_count);
        let mut pairs = 0;
        for (score, link) in judge.scored(0.0) {
            let (from, to) = (link.from as u32, link.to as u32);
            pairs += u32::from(groups.root(from) != groups.root(to));
            groups.join(from, to);
            let decoys = decoy_scores.partition_point(|&decoy| decoy >= score);
            if decoys as f64 / DECOY_SHIFTS.len() as f64 <= fdr * f64::from(pairs) {
                judge.min_score = score;
            }
        }
        judge
    }

    /// The links that pass when all mass differences are moved by `shift`, from the best down.
    pub fn accepted(&self, shift: f64) -> Vec<&'a Link> {
        let scored = self.scored(shift).into_iter();
        let passing = scored.take_while(|&(score, _)| score >= self.min_score);
        passing.map(|(_, link)| link).collect()
    }

    /// From the best down.
    fn scored(&self, shift: f64) -> Vec<(f64, &'a Link)> {
        let mut scored = Vec::new();
        for link in self.candidates {
            if let Some(error) = link.error(shift, self.tolerance) {
                let of_error = -ERROR_TAIL * (error / USUAL_ERROR).powi(2).ln_1p();
                scored.push((link.support + of_error + self.priors[link.relation], link));
            }
        }
        scored.sort_by(|a, b| b.0.total_cmp(&a.0));
        scored
    }
}

fn priors(candidates: &[Link], tolerance: Tolerance) -> Vec<f64> {
    // One link of each kind is taken for granted.
    let mut targets = vec![1.0_f64; RELATIONS.len()];
    let mut decoys = targets.clone();
    for link in candidates {
        let fits = |shift: f64| f64::from(u8::from(link.error(shift, tolerance).is_some()));
        let decoy_count: f64 = DECOY_SHIFTS.map(fits).iter().sum();
        targets[link.relation] += fits(0.0);
        decoys[link.relation] += decoy_count / DECOY_SHIFTS.len() as f64;
    }
    let counts = targets.iter().zip(decoys);
    counts
        .map(|(found, chance)| (found / chance).ln())
        .collect()
}

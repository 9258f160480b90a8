//! Scores the peaks by a logistic regression of gaps against decoys.
//!
//! The rows are dealt into *folds*. A peak is scored by weights that were fitted to the other folds,
//! so no score has seen the label of its peak, or of any other look-up for that row.

use rayon::prelude::*;

use super::decoys::Origin;
use super::evidence::{Evidence, TERMS, USUAL_WEIGHTS};
use super::judge::Finding;
use super::rows::Standing;
use crate::numeric::linear::dot;
use crate::numeric::logistic::{self, Labelled, Ridge};
use crate::numeric::random::mix;
use crate::numeric::stats::thin;

const FOLDS: u64 = 3;
/// The peaks that weights are fitted to, at most.
const MAX_EXAMPLES: usize = 6000;
const NEWTON_STEPS: usize = 6;
/// The usual weights count as much as this many clear examples, so a few peaks hardly move them.
const PRIOR_STRENGTH: f64 = 5.0;

/// Higher for a peak that is more like the gaps' than the decoys'.
pub fn scores(findings: &[Finding]) -> Vec<f64> {
    let fold_of = |finding: &Finding| mix(finding.trial.row_id.into()) % FOLDS;
    // Rows of one run are mostly noise, which is there at any time and would teach the wrong thing.
    let is_example = |finding: &&Finding| finding.trial.standing != Standing::InOneRun;
    let examples: Vec<&Finding> = findings.iter().filter(is_example).collect();
    let weights: Vec<Evidence> = (0..FOLDS)
        .into_par_iter()
        .map(|fold| {
            let sample = thin(&examples, MAX_EXAMPLES).copied();
            fit(sample.filter(|finding| fold_of(finding) != fold))
        })
        .collect();
    let score = |finding: &Finding| dot(&weights[fold_of(finding) as usize], &finding.evidence);
    findings.iter().map(score).collect()
}

fn fit<'a>(examples: impl Iterator<Item = &'a Finding>) -> Evidence {
    let labelled: Vec<Labelled<TERMS>> = examples
        .map(|example| Labelled {
            row: &example.evidence,
            is_target: example.trial.origin == Origin::Gap,
        })
        .collect();
    let ridge = Ridge {
        prior: USUAL_WEIGHTS,
        strengths: [PRIOR_STRENGTH; TERMS],
    };
    let mut weights = USUAL_WEIGHTS;
    for _ in 0..NEWTON_STEPS {
        weights = logistic::improve(&weights, &labelled, &ridge, |_| {});
    }
    weights
}

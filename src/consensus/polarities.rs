//! Parts a study by polarity. Positive and negative ions have nothing in common, so each polarity
//! has a reference, an alignment and tolerances of its own.

use super::feature::Feature;
use super::runs::{Run, Runs};
use crate::chem::mass::Polarity;
use crate::error::Result;
use crate::memory::store::Store;
use crate::notes::Notes;

/// The features of one polarity. It has every run of the study, so that a run keeps its index.
pub struct Part {
    /// `None` if this is the whole study.
    pub polarity: Option<Polarity>,
    pub runs: Runs,
}

/// How many features of a run have each polarity.
#[derive(Clone, Copy, Default)]
pub struct PolarityCounts {
    positive: usize,
    negative: usize,
    unknown: usize,
}

impl PolarityCounts {
    pub fn of(features: &[Feature]) -> Self {
        let mut counts = Self::default();
        for feature in features {
            match feature.polarity {
                Some(Polarity::Positive) => counts.positive += 1,
                Some(Polarity::Negative) => counts.negative += 1,
                None => counts.unknown += 1,
            }
        }
        counts
    }

    fn count(self, polarity: Polarity) -> usize {
        match polarity {
            Polarity::Positive => self.positive,
            Polarity::Negative => self.negative,
        }
    }
}

pub fn name(polarity: Polarity) -> &'static str {
    match polarity {
        Polarity::Positive => "positive",
        Polarity::Negative => "negative",
    }
}

/// One part, or two with that of the commoner polarity first. Features of unknown polarity go with
/// that one.
pub fn split(runs: Runs, store: &Store, notes: &mut Notes) -> Result<Vec<Part>> {
    let total = |polarity| runs.total(|run| run.polarities.count(polarity));
    let (commoner, rarer) = if total(Polarity::Negative) > total(Polarity::Positive) {
        (Polarity::Negative, Polarity::Positive)
    } else {
        (Polarity::Positive, Polarity::Negative)
    };
    if total(rarer) == 0 {
        let polarity = None;
        return Ok(vec![Part { polarity, runs }]);
    }

    let mut of_commoner = Vec::new();
    let mut of_rarer = Vec::new();
    for run in runs.all {
        if run.polarities.unknown > 0 {
            notes.warn(format!(
                "run `{}` has features without a polarity, which are linked with the {} ones",
                run.name,
                name(commoner)
            ));
        }
        let (rest, rare) = take_out(run, rarer, store)?;
        of_commoner.push(rest);
        of_rarer.push(rare);
    }
    let part = |polarity, all| Part {
        polarity: Some(polarity),
        runs: Runs { all },
    };
    Ok(vec![part(commoner, of_commoner), part(rarer, of_rarer)])
}

/// The run without its features of this polarity, and the run with only those. Only a run that
/// switches polarity is copied.
fn take_out(run: Run, polarity: Polarity, store: &Store) -> Result<(Run, Run)> {
    let with = |features| Run::new(run.name.clone(), run.role, features, store);
    let count = run.polarities.count(polarity);
    if count == 0 {
        let empty = with(Vec::new())?;
        return Ok((run, empty));
    }
    if count == run.features.len() {
        let empty = with(Vec::new())?;
        return Ok((empty, run));
    }
    let features = store.get(&run.features)?;
    let (taken, rest) = features
        .iter()
        .partition(|feature| feature.polarity == Some(polarity));
    Ok((with(rest)?, with(taken)?))
}

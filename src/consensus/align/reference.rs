//! Chooses the run that the others are aligned to.

use std::cmp::Reverse;

use rayon::prelude::*;

use super::pairs;
use crate::chem::tolerance::Tolerance;
use crate::consensus::feature::Feature;
use crate::consensus::runs::Runs;
use crate::error::{Error, Result, suggestion};
use crate::memory::store::Store;
use crate::numeric::stats::thin;

/// A run with less than this share of the strongest run's signal may be a blank.
const MIN_SIGNAL_SHARE: f64 = 0.5;
/// At most this many candidates are each compared with at most this many runs.
const MAX_SKETCHES: usize = 12;
const LANDMARKS_PER_SKETCH: usize = 1000;
/// Wide enough for runs that were never calibrated.
const SKETCH_TOLERANCE: Tolerance = Tolerance::Ppm(15.0);

/// A few landmarks, which stand for their run when runs are compared.
struct Sketch {
    run: usize,
    landmarks: Vec<Feature>,
}

/// Of the runs at `indices`, the strong one that shares most with the rest. Of equals, the strongest
/// is taken. A blank is taken only if all are blanks.
///
/// `preferred` are the references of the other polarity. One of them is taken if it is not faint in
/// this one, so that runs which switch polarity keep one axis of time.
pub fn choose(indices: &[usize], runs: &Runs, preferred: &[usize], store: &Store) -> Result<usize> {
    let eligible = without_blanks(indices, runs);
    let is_fit = |run: &&usize| eligible.contains(run) && !is_faint(**run, &eligible, runs);
    if let Some(&run) = preferred.iter().find(is_fit) {
        return Ok(run);
    }
    let candidates = sketch_some(&strong_runs(&eligible, runs), runs, store)?;
    let panel = sketch_some(&eligible, runs, store)?;
    let best = candidates
        .par_iter()
        .enumerate()
        .max_by_key(|&(rank, candidate)| (candidate.mean_shared(&panel), Reverse(rank)));
    Ok(best.map_or(indices[0], |(_, candidate)| candidate.run))
}

/// Of the runs at `indices`, the one with most signal. It is a blank only if all are.
pub fn strongest(indices: &[usize], runs: &Runs) -> Option<usize> {
    let signal = |run: usize| runs.all[run].signal;
    let eligible = without_blanks(indices, runs).into_iter();
    eligible.max_by(|&a, &b| signal(a).total_cmp(&signal(b)))
}

/// All of them, if that would leave none.
fn without_blanks(indices: &[usize], runs: &Runs) -> Vec<usize> {
    let mut samples = indices.to_vec();
    samples.retain(|&run| !runs.all[run].role.is_blank);
    if samples.is_empty() {
        return indices.to_vec();
    }
    samples
}

pub fn find_named(runs: &Runs, name: &str) -> Result<usize> {
    runs.find(name).ok_or_else(|| {
        let cure = suggestion(name, runs.all.iter().map(|run| &*run.name));
        Error::usage(format!("--reference: there is no run `{name}`"), cure)
    })
}

/// The stronger half of the runs, less any that may be blanks; the strongest first.
fn strong_runs(indices: &[usize], runs: &Runs) -> Vec<usize> {
    let signal = |run: usize| runs.all[run].signal;
    let mut strong = indices.to_vec();
    strong.sort_by(|&a, &b| signal(b).total_cmp(&signal(a)));
    strong.truncate(strong.len().div_ceil(2));
    strong.retain(|&run| !is_faint(run, indices, runs));
    strong
}

fn is_faint(run: usize, among: &[usize], runs: &Runs) -> bool {
    let signal = runs.all[run].signal;
    among
        .iter()
        .any(|&other| signal < MIN_SIGNAL_SHARE * runs.all[other].signal)
}

/// Sketches an evenly spaced sample of the runs at `indices`.
fn sketch_some(indices: &[usize], runs: &Runs, store: &Store) -> Result<Vec<Sketch>> {
    let mut sketches = Vec::new();
    for &run in thin(indices, MAX_SKETCHES) {
        let features = store.get(&runs.all[run].features)?;
        let landmarks = pairs::landmarks(&features, LANDMARKS_PER_SKETCH);
        sketches.push(Sketch { run, landmarks });
    }
    Ok(sketches)
}

impl Sketch {
    /// How many landmarks it shares with another run of the panel, on average and rounded down.
    fn mean_shared(&self, panel: &[Self]) -> usize {
        let others = panel.iter().filter(|other| other.run != self.run);
        let total: usize = others.clone().map(|other| self.shared_with(other)).sum();
        total / others.count().max(1)
    }

    /// How many of its landmarks have a partner in the other run, at any time.
    fn shared_with(&self, other: &Self) -> usize {
        let pairs = pairs::find(&self.landmarks, &other.landmarks, SKETCH_TOLERANCE);
        pairs.chunk_by(|a, b| a.feature == b.feature).count()
    }
}

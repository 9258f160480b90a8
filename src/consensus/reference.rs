//! Chooses the run that the others are aligned to.

use rayon::prelude::*;

use super::align::pairs;
use super::point::Point;
use super::runs::Runs;
use super::store::Store;
use crate::error::{Error, Result, suggestion};
use crate::numeric::stats::thin;

/// A run with less than this share of the strongest run's signal may be a blank.
const MIN_SIGNAL: f64 = 0.5;
/// The most candidates, and runs that they are compared with; and the features that each is compared by.
const CANDIDATES: usize = 12;
const SKETCH: usize = 1000;
/// Wide enough for runs that were never calibrated.
const SKETCH_PPM: f64 = 15.0;

/// The run that was asked for or else, among the strong runs, the one that shares most with the rest.
pub fn choose(runs: &Runs, wanted: Option<&str>, store: &Store) -> Result<usize> {
    if let Some(name) = wanted {
        let cure = || suggestion(name, runs.0.iter().map(|run| &*run.name));
        return runs
            .find(name)
            .ok_or_else(|| Error::usage(format!("--reference: there is no run `{name}`"), cure()));
    }
    let signal = |run: usize| runs.0[run].signal;
    let mut strong: Vec<usize> = (0..runs.0.len()).collect();
    strong.sort_by(|&a, &b| signal(b).total_cmp(&signal(a)));
    strong.truncate(strong.len().div_ceil(2));
    let strongest = strong.first().map_or(0.0, |&run| signal(run));
    strong.retain(|&run| signal(run) >= MIN_SIGNAL * strongest);

    let sketch = |&run: &usize| {
        Ok((
            run,
            pairs::landmarks(&store.get(&runs.0[run].points)?, SKETCH),
        ))
    };
    let sketches = |runs: &[usize]| {
        thin(runs, CANDIDATES)
            .map(sketch)
            .collect::<Result<Vec<(usize, Vec<Point>)>>>()
    };
    let (candidates, panel) = (
        sketches(&strong)?,
        sketches(&Vec::from_iter(0..runs.0.len()))?,
    );
    let shared = |a: &[Point], b: &[Point]| {
        pairs::find(a, b, 0.0, SKETCH_PPM)
            .chunk_by(|a, b| a.own == b.own)
            .count()
    };
    let likeness = |(run, own): &(usize, Vec<Point>)| {
        let others = panel.iter().filter(|other| other.0 != *run);
        (
            others
                .clone()
                .map(|other| shared(own, &other.1))
                .sum::<usize>()
                / others.count().max(1),
            *run,
        )
    };
    let scores: Vec<(usize, usize)> = candidates.par_iter().map(likeness).collect();
    // Of equals the last wins, which after the reversal is the strongest.
    Ok(scores
        .into_iter()
        .rev()
        .max_by_key(|score| score.0)
        .map_or(0, |score| score.1))
}

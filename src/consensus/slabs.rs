//! Walks through all runs together, one stretch of m/z at a time.

use rayon::prelude::*;

use super::point::Point;
use super::rows::Linked;
use super::runs::{Runs, SAMPLING};
use super::store::Store;
use crate::error::Result;
use crate::progress;

/// Enough to keep many threads busy, in some 30 MB of working memory.
const POINTS_PER_SLAB: usize = 1 << 17;
/// With thousands of runs a slab grows, so that a read from the store still brings this many points.
const POINTS_PER_READ: usize = 64;

pub struct Slabs<'a> {
    runs: &'a Runs,
    store: &'a Store,
    /// The m/z before which each slab ends; the last is infinite.
    ends: Vec<f64>,
    /// For each run, where each slab starts among its points, and then their number.
    cuts: Vec<Vec<u32>>,
}

impl<'a> Slabs<'a> {
    pub fn new(runs: &'a Runs, store: &'a Store) -> Result<Self> {
        let mut sample: Vec<f64> = runs
            .0
            .iter()
            .flat_map(|run| &run.sampled_mz)
            .copied()
            .collect();
        sample.par_sort_unstable_by(f64::total_cmp);
        let step = POINTS_PER_SLAB.max(POINTS_PER_READ * runs.0.len()) / SAMPLING;
        let ends: Vec<f64> = sample
            .into_iter()
            .skip(step)
            .step_by(step)
            .chain([f64::INFINITY])
            .collect();
        let cuts = runs.0.par_iter().map(|run| {
            let points = store.get(&run.points)?;
            let cut = |&end: &f64| points.partition_point(|point| point.mz < end) as u32;
            Ok([0].into_iter().chain(ends.iter().map(cut)).collect())
        });
        Ok(Self {
            cuts: cuts.collect::<Result<_>>()?,
            runs,
            store,
            ends,
        })
    }

    /// Hands `form_rows` each slab's points, by m/z, and the m/z at which the slab ends. It returns
    /// rows of indices. Points that it puts in no row come again with the next slab.
    pub fn group(
        &self,
        mut form_rows: impl FnMut(&mut [Point], f64) -> Vec<Vec<u32>>,
    ) -> Result<Vec<Linked>> {
        let bar = progress::bar("linking", self.ends.len() as u64);
        let (mut linked, mut points) = (Vec::new(), Vec::new());
        for (slab, &end) in self.ends.iter().enumerate() {
            for (number, (run, cuts)) in (0..).zip(self.runs.0.iter().zip(&self.cuts)) {
                let part = self
                    .store
                    .part(&run.points, cuts[slab] as usize..cuts[slab + 1] as usize)?;
                points.extend(part.iter().map(|point| Point {
                    run: number,
                    ..*point
                }));
            }
            points.par_sort_unstable_by(Point::by_mz);
            let rows = form_rows(&mut points, end);
            linked.push(Linked::new(&points, &rows, self.store)?);
            let mut waits = vec![true; points.len()];
            rows.iter()
                .flatten()
                .for_each(|&member| waits[member as usize] = false);
            let mut waits = waits.into_iter();
            points.retain(|_| waits.next() == Some(true));
            bar.inc(1);
        }
        Ok(linked)
    }
}

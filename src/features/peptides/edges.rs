//! Edges between hills that could be neighbouring isotopes of one ion.
//!
//! An edge leads from a hill to a heavier one that lies one isotope step above it at some charge,
//! has the same mobility, and shares scans with it.

use std::ops::Range;

use rayon::prelude::*;

use super::nearby::{Nearby, Target};
use super::odds::CLEAR_OVER_FLOOR;
use crate::chem::isotopes::{PEPTIDE_STEP, SULFUR_SHIFT};
use crate::features::Settings;
use crate::features::hills::{Hill, Hills};
use crate::features::stream::Stream;
use crate::prefetch::prefetch;

/// A task also indexes the hills of the next dalton, so its own should span several.
const MAX_TASKS: usize = 128;
const MIN_HILLS_PER_TASK: usize = 4096;
/// The test of spacing allows this many times each hill's m/z error, as AlphaPept's does.
const ERROR_FACTOR: f64 = 5.0;
/// Neighbouring peaks pull on one another by about this much, however many scans are averaged.
const SYSTEMATIC_PPM: f64 = 0.7;

/// A weak isotope is not followed by one this many times as tall.
const MAX_WEAK_RISE: f32 = 3.0;
/// A hill that two ions share lies between them. This is its relative error in m/z (5 ppm) if
/// nearly all of it is the other ion's.
pub const SHARED_HILL_ERROR: f64 = 5e-6;
/// Peaks this close in relative m/z (10 ppm) are one centroid on most instruments.
pub const UNRESOLVED: f64 = 10e-6;

#[derive(Clone, Copy, Default)]
pub struct Edge {
    /// The index of the hill at the other end.
    pub hill: u32,
    pub charge: u8,
}

pub struct Edges {
    leaving: EdgeLists,
    arriving: EdgeLists,
}

/// The edges of all hills, end to end.
struct EdgeLists {
    /// The edges of hill `i` are `edges[starts[i]..starts[i + 1]]`.
    starts: Vec<u32>,
    edges: Vec<Edge>,
}

/// The edges that one task found, for some successive hills.
struct EdgeBatch {
    /// Where the edges of each hill end.
    ends: Vec<u32>,
    edges: Vec<Edge>,
}

impl Edges {
    /// Finds the edges between hills that are in order of m/z.
    pub fn between(hills: &Hills, stream: &Stream, settings: &Settings) -> Self {
        let charges = settings.peptides.min_charge..=settings.peptides.max_charge;
        let finder = EdgeFinder {
            hills: &hills.all,
            settings,
            floors: &stream.floors,
            steps: charges.map(Spacing::at).collect(),
        };
        let count = hills.all.len();
        let hills_per_task = count.div_ceil(MAX_TASKS).max(MIN_HILLS_PER_TASK);
        let batches = (hills.all.par_chunks(hills_per_task).enumerate())
            .with_max_len(1)
            .map(|(task, lighter)| finder.edges_of(lighter, task * hills_per_task))
            .collect();
        let leaving = EdgeLists::join(batches);
        let arriving = leaving.reversed();
        Self { leaving, arriving }
    }

    /// Brings the edges of some hills into the cache.
    pub fn prefetch(&self, hills: Range<usize>) {
        for lists in [&self.leaving, &self.arriving] {
            let starts = &lists.starts[hills.start..=hills.end];
            prefetch(starts);
            prefetch(&lists.edges[starts[0] as usize..starts[hills.len()] as usize]);
        }
    }

    /// A hill's edges to heavier hills.
    #[inline]
    pub fn leaving(&self, hill: u32) -> &[Edge] {
        self.leaving.of(hill)
    }

    /// A hill's edges from lighter hills.
    #[inline]
    pub fn arriving(&self, hill: u32) -> &[Edge] {
        self.arriving.of(hill)
    }
}

impl EdgeLists {
    fn join(batches: Vec<EdgeBatch>) -> Self {
        let count = batches.iter().map(|batch| batch.edges.len()).sum();
        let mut edges = Vec::with_capacity(count);
        let mut starts = vec![0];
        for batch in batches {
            let offset = edges.len() as u32;
            starts.extend(batch.ends.iter().map(|end| offset + end));
            edges.extend(batch.edges);
        }
        Self { starts, edges }
    }

    /// The same edges, listed under the hills at their other ends.
    fn reversed(&self) -> Self {
        let mut starts = vec![0; self.starts.len()];
        for edge in &self.edges {
            starts[edge.hill as usize] += 1;
        }
        for hill in 1..starts.len() {
            starts[hill] += starts[hill - 1];
        }
        // Each list is filled from its end, which moves its entry in `starts` back to its start.
        let mut edges = vec![Edge::default(); self.edges.len()];
        for hill in 0..starts.len() as u32 - 1 {
            for edge in self.of(hill) {
                let start = &mut starts[edge.hill as usize];
                *start -= 1;
                edges[*start as usize] = Edge { hill, ..*edge };
            }
        }
        Self { starts, edges }
    }

    #[inline]
    fn of(&self, hill: u32) -> &[Edge] {
        let start = self.starts[hill as usize];
        let end = self.starts[hill as usize + 1];
        &self.edges[start as usize..end as usize]
    }
}

struct EdgeFinder<'a> {
    hills: &'a [Hill],
    settings: &'a Settings,
    floors: &'a [f32],
    /// For each charge, from the lowest.
    steps: Vec<Spacing>,
}

impl EdgeFinder<'_> {
    /// The edges that leave some successive hills, of which the first has the index `first`.
    fn edges_of(&self, hills: &[Hill], first: usize) -> EdgeBatch {
        let reachable = self.within_reach_of(hills, first);
        let nearby = Nearby::new(reachable, self.floors.len());
        let mut cursor = nearby.cursor(self.steps.len());
        let mut targets = vec![Target::default(); self.steps.len()];
        let mut ends = Vec::with_capacity(hills.len());
        let mut edges = Vec::with_capacity(2 * hills.len());
        for hill in hills {
            for (target, step) in targets.iter_mut().zip(&self.steps) {
                *target = step.after(hill);
            }
            cursor.visit_near(hill, &targets, |series, other| {
                let (heavier, step) = (&reachable[other], &self.steps[series]);
                if self.can_be_isotopes(hill, heavier, step, targets[series]) {
                    edges.push(Edge {
                        hill: (first + other) as u32,
                        charge: step.charge,
                    });
                }
            });
            ends.push(edges.len() as u32);
        }
        EdgeBatch { ends, edges }
    }

    /// The hills from `first` up to the heaviest to which one of `hills` could have an edge.
    fn within_reach_of(&self, hills: &[Hill], first: usize) -> &[Hill] {
        let targets = hills.iter().map(|hill| self.steps[0].after(hill));
        let reaches = targets.map(|target| target.mz + target.tolerance);
        let farthest = reaches.fold(0.0, f64::max);
        let heavier = &self.hills[first..];
        &heavier[..heavier.partition_point(|hill| hill.mz <= farthest)]
    }

    /// `&` and `|` do not branch, as `&&` and `||` would, and no branch here could be predicted.
    #[inline]
    fn can_be_isotopes(
        &self,
        lighter: &Hill,
        heavier: &Hill,
        step: &Spacing,
        target: Target,
    ) -> bool {
        let are_clear = self.is_clear(lighter) & self.is_clear(heavier);
        let deviation = (heavier.mz - target.mz).abs();
        let is_one_step = step.allows(deviation, full_variance(lighter) + full_variance(heavier));
        let is_pulled_aside = are_clear & (deviation < UNRESOLVED * heavier.mz);
        (heavier.mz > lighter.mz)
            & (deviation < target.tolerance)
            & (is_one_step | is_pulled_aside)
            & (are_clear | (heavier.height < MAX_WEAK_RISE * lighter.height))
            & share_an_apex(lighter, heavier, are_clear)
            & lighter.same_mobility(heavier, self.settings.mobility_tol)
    }

    /// Only between clear hills is an isotope sought in a hill that is mostly another ion's.
    fn is_clear(&self, hill: &Hill) -> bool {
        hill.height > CLEAR_OVER_FLOOR * self.floors[hill.apex_scan as usize]
    }
}

/// Whether the weaker hill has its apex within the other's scans. Of clear hills, either will do.
fn share_an_apex(a: &Hill, b: &Hill, are_clear: bool) -> bool {
    let covers_apex = |hill: &Hill, other: &Hill| {
        (hill.first_scan <= other.apex_scan) & (other.apex_scan < hill.end_scan)
    };
    let a_is_weaker = a.height < b.height;
    (covers_apex(b, a) & (a_is_weaker | are_clear))
        | (covers_apex(a, b) & (!a_is_weaker | are_clear))
}

/// The variance of a hill's m/z about that of an isotope, if other ions have this share of it.
pub fn mz_variance(hill: &Hill, foreign_share: f32) -> f32 {
    let systematic = SYSTEMATIC_PPM * 1e-6 * hill.mz;
    let pull = f64::from(foreign_share) * SHARED_HILL_ERROR * hill.mz;
    hill.cautious_mz_error.powi(2) + (systematic.powi(2) + pull.powi(2)) as f32
}

/// The variance of a hill's m/z, with the systematic part.
fn full_variance(hill: &Hill) -> f64 {
    mz_variance(hill, 0.0).into()
}

/// The step in m/z from one isotope to the next, at one charge.
struct Spacing {
    charge: u8,
    mz: f64,
    /// The square of how far a sulfur atom moves the next isotope.
    sulfur_square: f64,
}

impl Spacing {
    fn at(charge: u8) -> Self {
        Self {
            charge,
            mz: PEPTIDE_STEP / f64::from(charge),
            sulfur_square: (SULFUR_SHIFT / f64::from(charge)).powi(2),
        }
    }

    /// Where to look for a hill's next isotope, whose own error is not yet known.
    #[inline]
    fn after(&self, hill: &Hill) -> Target {
        /// A little over √2, which would allow for a second error as large as the hill's own.
        const BOTH_ERRORS: f64 = 1.5;

        let mz = hill.mz + self.mz;
        let for_errors = BOTH_ERRORS * ERROR_FACTOR * f64::from(hill.cautious_mz_error);
        let for_both = (self.sulfur_square + for_errors.powi(2)).sqrt();
        Target {
            mz,
            tolerance: for_both.max(UNRESOLVED * mz),
        }
    }

    /// Whether a sulfur atom and errors of this variance can account for a deviation from the step.
    #[inline]
    fn allows(&self, deviation: f64, variance: f64) -> bool {
        deviation.powi(2) <= self.sulfur_square + ERROR_FACTOR.powi(2) * variance
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn large_errors_allow_one_step_but_not_two() {
        let variance = 0.1 * 0.1 + 0.05 * 0.05;
        assert!(Spacing::at(1).allows(0.1, variance));
        assert!(!Spacing::at(1).allows(1.1, variance));
    }

    #[test]
    fn exact_masses_may_differ_by_a_sulfur_shift_and_no_more() {
        assert!(Spacing::at(2).allows(0.005, 0.0));
        assert!(!Spacing::at(2).allows(0.006, 0.0));
    }
}

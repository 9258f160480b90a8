//! Edges between hills that could be neighbouring isotopes of one ion.
//!
//! An edge leads from a hill to a heavier one that lies one isotope step above it at some charge,
//! has the same mobility, and shares scans with it.

use rayon::prelude::*;

use super::nearby::{Cursor, Nearby};
use super::odds::CLEAR_OVER_FLOOR;
use crate::chem::isotopes::{PEPTIDE_STEP, SULFUR_SHIFT};
use crate::features::Settings;
use crate::features::hills::{Hill, Hills, MzEstimate};
use crate::features::stream::Stream;

const HILLS_PER_TASK: usize = 4096;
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
        let finder = EdgeFinder {
            hills,
            settings,
            floors: &stream.floors,
            nearby: Nearby::new(&hills.all, stream.len()),
        };
        let batches = hills
            .all
            .par_chunks(HILLS_PER_TASK)
            .with_max_len(1)
            .map(|lighter| finder.edges_of(lighter))
            .collect();
        let leaving = EdgeLists::join(batches);
        let arriving = leaving.reversed();
        Self { leaving, arriving }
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
    hills: &'a Hills,
    settings: &'a Settings,
    floors: &'a [f32],
    nearby: Nearby,
}

impl EdgeFinder<'_> {
    fn edges_of(&self, hills: &[Hill]) -> EdgeBatch {
        let charges = self.settings.peptides.min_charge..=self.settings.peptides.max_charge;
        let mut cursors: Vec<Cursor> = charges
            .clone()
            .map(|charge| self.nearby.cursor_at(next_isotope_mz(&hills[0], charge)))
            .collect();
        let mut ends = Vec::with_capacity(hills.len());
        let mut edges = Vec::new();
        for hill in hills {
            for (charge, cursor) in charges.clone().zip(&mut cursors) {
                let target = next_isotope_mz(hill, charge);
                let tolerance = search_tolerance(hill, target, charge);
                cursor.visit_near(hill, target, tolerance, |other| {
                    if let Some(edge) = self.edge(hill, other, charge) {
                        edges.push(edge);
                    }
                });
            }
            ends.push(edges.len() as u32);
        }
        EdgeBatch { ends, edges }
    }

    /// The edge from `lighter` to the hill at index `to`, if the two pass every test.
    fn edge(&self, lighter: &Hill, to: usize, charge: u8) -> Option<Edge> {
        let heavier = &self.hills.all[to];
        let are_clear = self.is_clear(lighter) && self.is_clear(heavier);
        let can_be_one_ion = heavier.mz > lighter.mz
            && (are_clear || heavier.height < MAX_WEAK_RISE * lighter.height)
            && share_an_apex(lighter, heavier, are_clear)
            && lighter.same_mobility(heavier, self.settings.mobility_tol);
        if !can_be_one_ion {
            return None;
        }
        let spacing = Spacing::between(estimate(lighter), estimate(heavier), charge);
        let is_pulled_aside = are_clear && spacing.deviation.abs() < UNRESOLVED * heavier.mz;
        (spacing.is_one_step() || is_pulled_aside).then_some(Edge {
            hill: to as u32,
            charge,
        })
    }

    /// Only between clear hills is an isotope sought in a hill that is mostly another ion's.
    fn is_clear(&self, hill: &Hill) -> bool {
        hill.height > CLEAR_OVER_FLOOR * self.floors[hill.apex_scan as usize]
    }
}

/// Whether the weaker hill has its apex within the other's scans. Of clear hills, either will do.
fn share_an_apex(a: &Hill, b: &Hill, are_clear: bool) -> bool {
    let (weaker, taller) = if a.height < b.height { (a, b) } else { (b, a) };
    let covers_apex =
        |hill: &Hill, other: &Hill| hill.scans().contains(&(other.apex_scan as usize));
    covers_apex(taller, weaker) || (are_clear && covers_apex(weaker, taller))
}

/// The variance of a hill's m/z about that of an isotope, if other ions have this share of it.
pub fn mz_variance(hill: &Hill, foreign_share: f32) -> f32 {
    let systematic = SYSTEMATIC_PPM * 1e-6 * hill.mz;
    let pull = f64::from(foreign_share) * SHARED_HILL_ERROR * hill.mz;
    hill.cautious_mz_error.powi(2) + (systematic.powi(2) + pull.powi(2)) as f32
}

fn next_isotope_mz(hill: &Hill, charge: u8) -> f64 {
    hill.mz + PEPTIDE_STEP / f64::from(charge)
}

/// How far from `target` to look for a hill's next isotope, whose own error is not yet known.
fn search_tolerance(hill: &Hill, target: f64, charge: u8) -> f64 {
    /// A little over √2, which would allow for a second error as large as the hill's own.
    const BOTH_ERRORS: f64 = 1.5;

    let for_errors = BOTH_ERRORS * ERROR_FACTOR * f64::from(hill.cautious_mz_error);
    let for_sulfur = SULFUR_SHIFT / f64::from(charge);
    quadrature(for_sulfur, for_errors).max(UNRESOLVED * target)
}

/// A hill's m/z, with an error that includes the systematic part.
fn estimate(hill: &Hill) -> MzEstimate {
    let systematic = SYSTEMATIC_PPM * 1e-6 * hill.mz;
    MzEstimate {
        mz: hill.mz,
        error: quadrature(hill.cautious_mz_error.into(), systematic),
    }
}

/// Like `hypot`, without its slow guard against overflow.
fn quadrature(a: f64, b: f64) -> f64 {
    (a * a + b * b).sqrt()
}

/// The distance between two hills, set against one isotope step.
struct Spacing {
    /// The distance minus the step, in m/z.
    deviation: f64,
    lighter_error: f64,
    heavier_error: f64,
    charge: f64,
}

impl Spacing {
    fn between(lighter: MzEstimate, heavier: MzEstimate, charge: u8) -> Self {
        let charge = f64::from(charge);
        Self {
            deviation: heavier.mz - lighter.mz - PEPTIDE_STEP / charge,
            lighter_error: lighter.error,
            heavier_error: heavier.error,
            charge,
        }
    }

    /// Whether a sulfur atom and the two errors can account for the deviation.
    fn is_one_step(&self) -> bool {
        let allowed_square = (SULFUR_SHIFT / self.charge).powi(2)
            + (ERROR_FACTOR * self.lighter_error).powi(2)
            + (ERROR_FACTOR * self.heavier_error).powi(2);
        self.deviation.powi(2) <= allowed_square
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn at(mz: f64, error: f64) -> MzEstimate {
        MzEstimate { mz, error }
    }

    #[test]
    fn large_errors_allow_one_step_but_not_two() {
        let lighter = at(100.0, 0.1);
        assert!(Spacing::between(lighter, at(101.1, 0.05), 1).is_one_step());
        assert!(!Spacing::between(lighter, at(102.1, 0.05), 1).is_one_step());
    }

    #[test]
    fn exact_masses_may_differ_by_a_sulfur_shift_and_no_more() {
        let lighter = at(500.0, 0.0);
        assert!(Spacing::between(lighter, at(500.5014 - 0.005, 0.0), 2).is_one_step());
        assert!(!Spacing::between(lighter, at(500.5014 - 0.006, 0.0), 2).is_one_step());
    }
}

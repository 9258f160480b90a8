//! Edges between hills that could be neighbouring isotopes of one ion.
//!
//! An edge leads from a hill to a heavier one that lies one isotope step above it at some charge,
//! has the same mobility, and co-elutes with it.

use rayon::prelude::*;

use super::nearby::{Cursor, Nearby};
use super::odds;
use crate::chem::isotopes::{PEPTIDE_STEP, SULFUR_SHIFT};
use crate::features::Settings;
use crate::features::hills::{Hill, Hills, MzEstimate, Similarity};
use crate::features::stream::Stream;

const HILLS_PER_TASK: usize = 4096;
/// The test of spacing allows this many times each hill's m/z error, as AlphaPept's does.
const ERROR_FACTOR: f64 = 5.0;
/// Neighbouring peaks pull on one another by about this much, however many scans are averaged.
const SYSTEMATIC_PPM: f64 = 0.7;

#[derive(Clone, Copy)]
pub struct Edge {
    /// The index of the heavier hill.
    pub to: u32,
    pub charge: u8,
    /// The heavier hill's height over the lighter's.
    pub height_ratio: f32,
    /// Log odds from spacing and co-elution, against two hills that met by chance.
    pub log_odds: f32,
}

/// The edges of all hills, end to end.
pub struct Edges {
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
            crowding: odds::crowding(&hills.all, stream.len()),
            nearby: Nearby::new(&hills.all, stream.len()),
        };
        let batches = hills
            .all
            .par_chunks(HILLS_PER_TASK)
            .with_max_len(1)
            .map(|lighter| finder.edges_of(lighter))
            .collect();
        Self::join(batches)
    }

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

    /// A hill's edges to heavier hills, in order of charge.
    pub fn leaving(&self, hill: u32) -> &[Edge] {
        let start = self.starts[hill as usize];
        let end = self.starts[hill as usize + 1];
        &self.edges[start as usize..end as usize]
    }
}

struct EdgeFinder<'a> {
    hills: &'a Hills,
    settings: &'a Settings,
    /// For each scan, the hills per unit of m/z that another could meet by chance.
    crowding: Vec<f32>,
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
        let spacing = Spacing::between(estimate(lighter), estimate(heavier), charge);
        let is_in_place = heavier.mz > lighter.mz
            && spacing.is_one_step()
            && lighter.same_mobility(heavier, self.settings.mobility_tol);
        if !is_in_place {
            return None;
        }
        let similarity = Similarity::between(lighter, heavier, self.hills)
            .filter(|similarity| f64::from(similarity.cosine) >= self.settings.min_cosine)?;

        let crowding = self.crowding[lighter.apex_scan as usize];
        let n_centroids = lighter.n_centroids.min(heavier.n_centroids);
        let spacing_odds = odds::spacing(spacing.deviation as f32, spacing.sd() as f32, crowding);
        let co_elution_odds = odds::co_elution(similarity.cosine, n_centroids);
        Some(Edge {
            to: to as u32,
            charge,
            height_ratio: similarity.height_ratio,
            log_odds: spacing_odds + co_elution_odds,
        })
    }
}

fn next_isotope_mz(hill: &Hill, charge: u8) -> f64 {
    hill.mz + PEPTIDE_STEP / f64::from(charge)
}

/// How far from `target` to look for a hill's next isotope, whose own error is not yet known.
fn search_tolerance(hill: &Hill, target: f64, charge: u8) -> f64 {
    /// A little over √2, which would allow for a second error as large as the hill's own.
    const BOTH_ERRORS: f64 = 1.5;
    /// 8 ppm.
    const MIN_RELATIVE_TOLERANCE: f64 = 8e-6;

    let for_errors = BOTH_ERRORS * ERROR_FACTOR * f64::from(hill.cautious_mz_error);
    let for_sulfur = SULFUR_SHIFT / f64::from(charge);
    quadrature(for_sulfur, for_errors).max(MIN_RELATIVE_TOLERANCE * target)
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

    /// The standard deviation of `deviation` for two true isotopes.
    fn sd(&self) -> f64 {
        /// How much the step varies between peptides, in daltons.
        const STEP_SD: f64 = 0.001;

        let variance = self.lighter_error.powi(2)
            + self.heavier_error.powi(2)
            + (STEP_SD / self.charge).powi(2);
        variance.sqrt()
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

//! Edges between hills that could be neighbouring isotopes of one ion.

use rayon::prelude::*;

use super::nearby::Nearby;
use crate::chem::isotopes::{PEPTIDE_STEP, SULFUR_SHIFT};
use crate::features::Settings;
use crate::features::hills::{Hill, Hills};
use crate::features::scans::Scans;

const HILLS_PER_TASK: usize = 4096;
/// The test of spacing allows this many times each hill's m/z error.
const ERROR_FACTOR: f64 = 5.0;
/// Neighbouring peaks pull on one another by about this much, however many scans are averaged.
const SYSTEMATIC_PPM: f64 = 0.7;

#[derive(Clone, Copy)]
pub struct Edge {
    pub to: u32,
    pub charge: u8,
    /// The heavier hill's height over the lighter's.
    pub ratio: f32,
    /// Log odds from spacing and co-elution, against two hills that met by chance.
    pub evidence: f32,
}

/// Each hill's edges to heavier hills.
pub struct Edges {
    starts: Vec<u32>,
    edges: Vec<Edge>,
}

/// How far an isotope lies above the first in m/z, and how much that varies between peptides.
pub fn isotope_offset(isotope: u8, charge: u8) -> (f64, f64) {
    let (steps, charge) = (f64::from(isotope), f64::from(charge));
    // From the third peak on, sulfur pulls some peptides' peaks down.
    let (pull, spread) = if isotope >= 2 {
        (0.0004 * steps, 0.0008 * steps)
    } else {
        (0.0, 0.0002 * steps)
    };
    ((steps * PEPTIDE_STEP - pull) / charge, spread / charge)
}

/// Whether two m/z values, each with its error, are one isotope step apart.
fn one_step_apart(lighter: (f64, f64), heavier: (f64, f64), charge: f64) -> bool {
    let miss = heavier.0 - lighter.0 - PEPTIDE_STEP / charge;
    miss.powi(2)
        <= (SULFUR_SHIFT / charge).powi(2)
            + (ERROR_FACTOR * lighter.1).powi(2)
            + (ERROR_FACTOR * heavier.1).powi(2)
}

impl Edges {
    pub fn from(&self, hill: u32) -> &[Edge] {
        &self.edges[self.starts[hill as usize] as usize..self.starts[hill as usize + 1] as usize]
    }

    pub fn between(hills: &Hills, scans: &Scans, settings: &Settings) -> Self {
        let finder = Finder::new(hills, scans, settings);
        let parts: Vec<(Vec<u32>, Vec<Edge>)> = hills
            .hills
            .par_chunks(HILLS_PER_TASK)
            .with_max_len(1)
            .map(|part| finder.edges_of(part))
            .collect();
        let mut all = Self {
            starts: vec![0],
            edges: Vec::with_capacity(parts.iter().map(|part| part.1.len()).sum()),
        };
        for (ends, edges) in parts {
            all.starts
                .extend(ends.iter().map(|end| end + all.edges.len() as u32));
            all.edges.extend(edges);
        }
        all
    }
}

struct Finder<'a> {
    hills: &'a Hills,
    settings: &'a Settings,
    nearby: Nearby,
    /// For each scan, the hills in it per unit of m/z where ions lie.
    crowding: Vec<f32>,
}

impl<'a> Finder<'a> {
    fn new(hills: &'a Hills, scans: &Scans, settings: &'a Settings) -> Self {
        /// Peptides of all charges leave about a third of the m/z axis open to them.
        const OPEN_SHARE: f64 = 0.33;
        let mut changes = vec![0; scans.len() + 1];
        for &Hill { first, end, .. } in &hills.hills {
            changes[first as usize] += 1;
            changes[end as usize] -= 1;
        }
        let decile = |number: usize| {
            hills
                .hills
                .get(hills.hills.len() * number / 10)
                .map_or(0.0, |hill| hill.mz)
        };
        let range = (decile(9) - decile(1)).max(200.0);
        // Only hills of like mobility can meet: about one in eight.
        let alike = if hills.hills.first().is_some_and(|hill| hill.mobility > 0.0) {
            0.125
        } else {
            1.0
        };
        let alive = changes.iter().scan(0, |alive, change| {
            *alive += change;
            Some(f64::from(*alive))
        });
        let crowding = alive
            .map(|alive| (alike * alive / range / OPEN_SHARE).max(0.5) as f32)
            .collect();
        Self {
            hills,
            settings,
            nearby: Nearby::new(&hills.hills, scans.len()),
            crowding,
        }
    }

    /// The edges of a stretch of hills, and where each hill's edges end.
    fn edges_of(&self, lighter: &[Hill]) -> (Vec<u32>, Vec<Edge>) {
        let charges = self.settings.peptides.min_charge..=self.settings.peptides.max_charge;
        let start = |charge: u8| {
            self.nearby
                .from(lighter[0].mz + PEPTIDE_STEP / f64::from(charge))
        };
        let mut cursors: Vec<_> = charges.clone().map(start).collect();
        let (mut ends, mut edges) = (Vec::with_capacity(lighter.len()), Vec::new());
        for hill in lighter {
            for (charge, cursor) in charges.clone().zip(&mut cursors) {
                let target = hill.mz + PEPTIDE_STEP / f64::from(charge);
                let reach = quadrature(
                    SULFUR_SHIFT / f64::from(charge),
                    1.5 * ERROR_FACTOR * f64::from(hill.doubt),
                )
                .max(8e-6 * target);
                cursor.for_each(hill, target, reach, |other| {
                    edges.extend(self.edge(hill, other, charge))
                });
            }
            ends.push(edges.len() as u32);
        }
        (ends, edges)
    }

    fn edge(&self, lighter: &Hill, to: usize, charge: u8) -> Option<Edge> {
        let (heavier, z) = (&self.hills.hills[to], f64::from(charge));
        let error = |hill: &Hill| quadrature(hill.doubt.into(), SYSTEMATIC_PPM * 1e-6 * hill.mz);
        let (a, b) = (error(lighter), error(heavier));
        if heavier.mz <= lighter.mz
            || !one_step_apart((lighter.mz, a), (heavier.mz, b), z)
            || !lighter.same_mobility(heavier, self.settings.mobility_tol)
        {
            return None;
        }
        let (cosine, ratio) = self
            .hills
            .compare(lighter, heavier)
            .filter(|pair| f64::from(pair.0) >= self.settings.min_cosine)?;
        let sd = (a * a + b * b + (0.001 / z).powi(2)).sqrt() as f32;
        let miss = (heavier.mz - lighter.mz - PEPTIDE_STEP / z) as f32 / sd;
        let spacing = heavy_tailed(miss) / sd / self.crowding[lighter.apex as usize];
        // Any two short profiles look alike, so their likeness says less.
        let common = lighter.points.min(heavier.points) as f32;
        let likeness = (1.8 - (1.0 - cosine) / 0.1) * (common / 6.0).min(1.0)
            - if common < 3.0 { 1.0 } else { 0.0 };
        Some(Edge {
            to: to as u32,
            charge,
            ratio,
            evidence: spacing.ln() + likeness,
        })
    }
}

/// Like `hypot`, without its slow guard against overflow.
fn quadrature(a: f64, b: f64) -> f64 {
    (a * a + b * b).sqrt()
}

/// The density of Student's t with three degrees of freedom.
pub fn heavy_tailed(deviation: f32) -> f32 {
    0.3676 / (1.0 + deviation * deviation / 3.0).powi(2)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_worked_example_is_one_step_apart_and_not_two() {
        assert!(one_step_apart((100.0, 0.1), (101.1, 0.05), 1.0));
        assert!(!one_step_apart((100.0, 0.1), (102.1, 0.05), 1.0));
    }

    #[test]
    fn exact_masses_may_differ_by_a_sulfur_shift_and_no_more() {
        assert!(one_step_apart((500.0, 0.0), (500.5014 - 0.005, 0.0), 2.0));
        assert!(!one_step_apart((500.0, 0.0), (500.5014 - 0.006, 0.0), 2.0));
    }
}

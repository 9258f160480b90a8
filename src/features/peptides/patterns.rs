//! Isotope patterns, and the graph of hills in which they are found.
//!
//! A *seed* is a hill taken as the first or second isotope of an ion, at one charge. Every seed grows
//! a pattern (see [`super::growth`]), and the patterns compete (see [`super::competition`]).

use std::ops::Range;

use super::edges::Edges;
use super::elution;
use super::growth::Trail;
use super::odds::CLEAR_OVER_FLOOR;
use super::unclaimed::Unclaimed;
use crate::features::Settings;
use crate::features::hills::{Hill, Hills};
use crate::features::stream::Stream;

/// The hills and edges that patterns grow on, with their stream and settings.
#[derive(Clone, Copy)]
pub struct Graph<'a> {
    pub hills: &'a Hills,
    pub edges: &'a Edges,
    /// For each scan, the hills per unit of m/z that another could meet by chance.
    pub crowding: &'a [f32],
    /// The fewest scans that make a hill.
    pub min_scans: usize,
    pub stream: &'a Stream<'a>,
    pub settings: &'a Settings,
}

impl<'a> Graph<'a> {
    #[inline]
    pub fn hill(&self, hill: u32) -> &'a Hill {
        &self.hills.all[hill as usize]
    }

    /// Whether a hill's shape is clear enough to find an overlapped isotope before it.
    #[inline]
    pub fn is_clear(&self, hill: u32) -> bool {
        self.hill(hill).height > CLEAR_OVER_FLOOR * self.floor_at(hill)
    }

    /// Brings into the cache what is needed to grow patterns from some hills.
    pub fn prefetch(&self, seeds: &Range<u32>) {
        /// In m/z. Few patterns are longer.
        const USUAL_REACH: f64 = 2.0;

        let reach = self.hill(seeds.end - 1).mz + USUAL_REACH;
        let end = self.hills.all.partition_point(|hill| hill.mz <= reach);
        let hills = seeds.start as usize..end.min(seeds.end as usize + seeds.len());
        self.hills.prefetch(hills.clone());
        self.edges.prefetch(hills);
    }

    /// The floor at a hill's apex.
    #[inline]
    pub fn floor_at(&self, hill: u32) -> f32 {
        self.stream.floors[self.hill(hill).apex_scan as usize]
    }
}

/// The hills that are the successive isotopes of one ion.
pub struct Pattern {
    pub seed: Seed,
    pub trail: Trail,
    /// The ion's elution profile, from its first scan on.
    pub first_scan: usize,
    pub levels: Vec<f32>,
    /// For each step, this ion's intensity in each of the pattern's scans, or None if that is simply
    /// the hill's. Empty if the pattern shares no hill.
    pub parts: Vec<Option<Vec<f32>>>,
}

impl Pattern {
    pub fn new(seed: Seed, trail: Trail, unclaimed: &Unclaimed, graph: Graph) -> Self {
        let (first_scan, levels) = elution::of(&trail, unclaimed, graph.floor_at(seed.hill));
        Self {
            seed,
            trail,
            first_scan,
            levels,
            parts: Vec::new(),
        }
    }

    pub fn scans(&self) -> Range<usize> {
        self.first_scan..self.first_scan + self.levels.len()
    }

    /// Zero outside the pattern's scans.
    #[inline]
    pub fn level_at(&self, scan: usize) -> f32 {
        let place = scan.wrapping_sub(self.first_scan);
        self.levels.get(place).copied().unwrap_or(0.0)
    }
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Seed {
    pub hill: u32,
    pub charge: u8,
    /// Which isotope the hill is taken to be: 0, or 1 if the first is overlapped or under the floor.
    pub isotope: u8,
}

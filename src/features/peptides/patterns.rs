//! Isotope patterns, and the graph of hills in which they are found.
//!
//! A *seed* is a hill taken as the first or second isotope of an ion, at one charge. Every seed grows
//! a pattern (see [`super::growth`]), and the patterns compete (see [`super::competition`]).

use rayon::prelude::*;

use super::competition::compete;
use super::edges::Edges;
use super::elution;
use super::growth::Trail;
use super::odds::CLEAR_OVER_FLOOR;
use super::signal::Signal;
use super::unclaimed::Unclaimed;
use crate::features::Settings;
use crate::features::hills::{Hill, Hills};
use crate::features::stream::Stream;
use crate::numeric::disjoint_sets::DisjointSets;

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
    pub fn is_clear(&self, hill: u32) -> bool {
        self.hill(hill).height > CLEAR_OVER_FLOOR * self.floor_at(hill)
    }

    /// The floor at a hill's apex.
    #[inline]
    pub fn floor_at(&self, hill: u32) -> f32 {
        self.stream.floors[self.hill(hill).apex_scan as usize]
    }
}

/// The hills that are the successive isotopes of one ion.
pub struct Pattern {
    pub charge: u8,
    /// The log odds that the hills belong together.
    pub score: f32,
    pub members: Vec<Member>,
    /// The ion's elution profile, from its first scan on.
    pub first_scan: usize,
    pub levels: Vec<f32>,
}

impl Pattern {
    pub fn new(seed: Seed, trail: &Trail, unclaimed: &Unclaimed, graph: Graph) -> Self {
        let floor = graph.floor_at(seed.hill);
        let (first_scan, levels) = elution::of(trail, unclaimed, floor);
        let members = trail.steps().iter().map(|step| Member {
            hill: step.hill,
            isotope: step.isotope,
            is_seen: step.is_seen,
            height: step.height,
            abundance: trail.envelope[usize::from(step.isotope)],
            part: None,
        });
        Self {
            charge: seed.charge,
            score: trail.score,
            members: members.collect(),
            first_scan,
            levels,
        }
    }

    #[inline]
    pub fn elution(&self) -> Signal<'_> {
        Signal {
            first_scan: self.first_scan,
            values: &self.levels,
        }
    }
}

pub struct Member {
    pub hill: u32,
    /// 0 for the monoisotopic peak.
    pub isotope: u8,
    /// False if the isotope is hidden under another ion.
    pub is_seen: bool,
    /// Of this ion's part of the hill.
    pub height: f32,
    /// The isotope's share of the averagine envelope.
    pub abundance: f32,
    /// This ion's intensity in each of the pattern's scans. None if that is simply the hill's.
    pub part: Option<Vec<f32>>,
}

/// The order of the fields breaks ties between equal scores.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Seed {
    pub hill: u32,
    pub charge: u8,
    /// Which isotope the hill is taken to be: 0, or 1 if the first is overlapped or under the floor.
    pub isotope: u8,
}

/// Finds the patterns, in order of time. Hills compete only if edges connect them, so each connected component of
/// the graph is settled on its own.
pub fn assemble(graph: Graph) -> Vec<Pattern> {
    let mut patterns: Vec<Pattern> = seed_hills(graph)
        .par_chunk_by(|a, b| a.component == b.component)
        .flat_map_iter(|component| compete(component.iter().map(|seed| seed.hill), graph))
        .collect();
    // The steps that follow then find the scans that they read in the cache.
    patterns.par_sort_by_key(|pattern| pattern.first_scan);
    patterns
}

/// A hill that has edges.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct SeedHill {
    component: u32,
    hill: u32,
}

/// The hills from which a pattern could grow, in order of their components.
fn seed_hills(graph: Graph) -> Vec<SeedHill> {
    let with_edges: Vec<u32> = (0..graph.hills.all.len() as u32)
        .filter(|&hill| {
            !graph.edges.leaving(hill).is_empty()
                || (!graph.edges.arriving(hill).is_empty() && graph.is_clear(hill))
        })
        .collect();
    let mut components = DisjointSets::new(graph.hills.all.len());
    for &hill in &with_edges {
        for edge in graph.edges.leaving(hill) {
            components.join(hill, edge.hill);
        }
    }
    let mut seed_hills: Vec<SeedHill> = with_edges
        .into_iter()
        .map(|hill| SeedHill {
            component: components.root(hill),
            hill,
        })
        .collect();
    seed_hills.par_sort_unstable();
    seed_hills
}

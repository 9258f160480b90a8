//! Lets isotope patterns compete for the hills, so that the best explanation of each hill wins.
//!
//! A *seed* is a hill taken as the lightest visible isotope of an ion, at one charge. Every seed
//! grows a pattern (see [`growth`]). The best pattern claims its hills, the others grow again on
//! what is unclaimed, and so on. A pattern claims of a hill that is too tall only what averagine
//! expects, so two ions whose patterns overlap are both found.

use std::collections::BinaryHeap;

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::edges::Edges;
use super::growth;
use crate::features::hills::Hill;
use crate::features::settings::PeptideSettings;
use crate::features::stream::Stream;
use crate::numeric::disjoint_sets::DisjointSets;

/// The hills and edges that patterns grow on, with their stream and settings.
#[derive(Clone, Copy)]
pub struct Graph<'a> {
    pub hills: &'a [Hill],
    pub edges: &'a Edges,
    pub stream: &'a Stream<'a>,
    pub settings: &'a PeptideSettings,
}

/// The hills that are the successive isotopes of one ion.
pub struct Pattern {
    pub charge: u8,
    /// The log odds that the hills belong together.
    pub score: f32,
    pub members: Vec<Member>,
}

pub struct Member {
    pub hill: u32,
    /// 0 for the monoisotopic peak.
    pub isotope: u8,
    /// The part of the hill that is this ion's. Zero when stronger ions have claimed it all.
    pub share: f32,
}

/// The order of the fields breaks ties between equal scores.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Seed {
    pub hill: u32,
    pub charge: u8,
    /// Which isotope the hill is taken to be: 0, or 1 if the first is under the floor.
    pub isotope: u8,
}

/// What the accepted patterns have left of the hills.
#[derive(Default)]
pub struct Unclaimed {
    /// A hill that is not listed is whole.
    shares: FxHashMap<u32, f32>,
}

impl Unclaimed {
    /// From 1 for a whole hill down to 0.
    pub fn share(&self, hill: u32) -> f32 {
        self.shares.get(&hill).copied().unwrap_or(1.0)
    }

    fn claim(&mut self, pattern: &Pattern) {
        for member in &pattern.members {
            let rest = (self.share(member.hill) - member.share).max(0.0);
            self.shares.insert(member.hill, rest);
        }
    }
}

/// Finds the patterns. Hills compete only if edges connect them, so each connected component of
/// the graph is settled on its own.
pub fn assemble(graph: Graph) -> Vec<Pattern> {
    seed_hills(graph)
        .par_chunk_by(|a, b| a.component == b.component)
        .flat_map_iter(|component| compete(component, graph))
        .collect()
}

/// A hill that has edges to heavier ones.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct SeedHill {
    component: u32,
    hill: u32,
}

/// The hills from which a pattern could grow, in order of their components.
fn seed_hills(graph: Graph) -> Vec<SeedHill> {
    let with_edges: Vec<u32> = (0..graph.hills.len() as u32)
        .filter(|&hill| !graph.edges.leaving(hill).is_empty())
        .collect();
    let mut components = DisjointSets::new(graph.hills.len());
    for &hill in &with_edges {
        for edge in graph.edges.leaving(hill) {
            components.join(hill, edge.to);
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

/// A seed in the queue, with the score of the pattern that it last grew.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Contender {
    /// Scores that pass are positive, so their bits order them.
    score_bits: u32,
    seed: Seed,
}

impl Contender {
    fn new(seed: Seed, pattern: &Pattern) -> Self {
        Self {
            score_bits: pattern.score.to_bits(),
            seed,
        }
    }
}

/// Accepts the patterns of one component, the best first.
fn compete(component: &[SeedHill], graph: Graph) -> Vec<Pattern> {
    let mut unclaimed = Unclaimed::default();
    let mut queue = BinaryHeap::new();
    for seed_hill in component {
        for seed in seeds_of(seed_hill.hill, graph.edges) {
            if let Some(pattern) = growth::grow(seed, graph, &unclaimed) {
                queue.push(Contender::new(seed, &pattern));
            }
        }
    }

    let mut accepted = Vec::new();
    while let Some(best) = queue.pop() {
        // Patterns that were accepted while this seed waited may have claimed some of its hills.
        let Some(pattern) = growth::grow(best.seed, graph, &unclaimed) else {
            continue;
        };
        let regrown = Contender::new(best.seed, &pattern);
        if regrown.score_bits < best.score_bits {
            queue.push(regrown);
        } else {
            unclaimed.claim(&pattern);
            accepted.push(pattern);
        }
    }
    accepted
}

/// The hill as the first and as the second isotope, at each charge for which it has an edge.
fn seeds_of(hill: u32, edges: &Edges) -> impl Iterator<Item = Seed> {
    edges
        .leaving(hill)
        .chunk_by(|a, b| a.charge == b.charge)
        .flat_map(move |of_one_charge| {
            [0, 1].map(|isotope| Seed {
                hill,
                charge: of_one_charge[0].charge,
                isotope,
            })
        })
}

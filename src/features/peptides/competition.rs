//! Lets isotope patterns compete for the hills, so that the best explanation of each hill wins.
//!
//! The best pattern claims its ion's part of its hills, scan by scan. The others grow again on what
//! is unclaimed, and so on. So ions that overlap are all found.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::edges::Edge;
use super::growth::{self, Trail};
use super::patterns::{Graph, Pattern, Seed};
use super::shares;
use super::unclaimed::Unclaimed;

/// A hill that looks like a later isotope waits until the patterns above this rank are settled. It
/// could otherwise start a long pattern through two ions, and outscore the lighter ion's own.
const WAITING_RANK: f32 = 5.0;
/// Every other isotope of a doubly charged ion looks like a singly charged one, which is rarer.
const MULTIPLE_CHARGE_BONUS: f32 = 1.5;
/// Of patterns that score alike, the one that accounts for more hills goes first.
const HIDDEN_ISOTOPE_BONUS: f32 = 1.0;
const MAX_HIDDEN_BONUSES: usize = 2;

/// Accepts the patterns that grow from some hills, the best first, and divides their shared hills.
pub fn compete(hills: impl Iterator<Item = u32>, graph: Graph) -> Vec<Pattern> {
    let mut competition = Competition {
        graph,
        unclaimed: Unclaimed::new(graph),
        entrants: Vec::new(),
    };
    for hill in hills {
        competition.enter(hill);
    }
    let mut queue = Queue::new(std::mem::take(&mut competition.entrants));

    let mut accepted = Vec::new();
    while let Some(best) = queue.pop() {
        accepted.extend(competition.judge(best));
        queue.later.extend(competition.entrants.drain(..));
    }
    shares::divide(&mut accepted, &competition.unclaimed, graph);
    accepted
}

/// A seed in the queue.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Contender {
    /// The score of the pattern that it last grew, with bonuses. Ranks are positive, so their bits
    /// order them.
    rank_bits: u32,
    /// Of equal ranks, the lightest goes first.
    seed: Reverse<Seed>,
    /// Whether the hill waits for lighter ones, and has not yet grown a pattern at this charge.
    is_waiting: bool,
}

impl Contender {
    fn new(seed: Seed, trail: &Trail) -> Self {
        let hidden = trail.steps().iter().filter(|step| !step.is_seen).count();
        let mut rank = trail.score + HIDDEN_ISOTOPE_BONUS * hidden.min(MAX_HIDDEN_BONUSES) as f32;
        if seed.charge > 1 {
            rank += MULTIPLE_CHARGE_BONUS;
        }
        Self {
            rank_bits: rank.to_bits(),
            seed: Reverse(seed),
            is_waiting: false,
        }
    }

    fn waiting(hill: u32, charge: u8) -> Self {
        Self {
            rank_bits: WAITING_RANK.to_bits(),
            seed: Reverse(Seed {
                hill,
                charge,
                isotope: 0,
            }),
            is_waiting: true,
        }
    }
}

/// Gives the best contender first. Most are known at the start, and sorting those is far quicker
/// than keeping them in a heap.
struct Queue {
    first: Vec<Contender>,
    later: BinaryHeap<Contender>,
}

impl Queue {
    fn new(mut first: Vec<Contender>) -> Self {
        first.sort_unstable();
        let later = BinaryHeap::new();
        Self { first, later }
    }

    fn pop(&mut self) -> Option<Contender> {
        if self.later.peek() > self.first.last() {
            self.later.pop()
        } else {
            self.first.pop()
        }
    }
}

struct Competition<'a> {
    graph: Graph<'a>,
    unclaimed: Unclaimed<'a>,
    /// The contenders that are to join the queue.
    entrants: Vec<Contender>,
}

impl Competition<'_> {
    /// Accepts the best contender's pattern, unless it is no longer as good as it was.
    fn judge(&mut self, best: Contender) -> Option<Pattern> {
        let Reverse(seed) = best.seed;
        if !self.unclaimed.has_signal(seed.hill) {
            return None;
        }
        if best.is_waiting {
            self.grow_from(seed.hill, seed.charge);
            return None;
        }
        // Patterns that were accepted meanwhile may have claimed some of its hills.
        let trail = growth::grow(seed, self.graph, &self.unclaimed)?;
        let regrown = Contender::new(seed, &trail);
        if regrown < best {
            self.entrants.push(regrown);
            return None;
        }

        let pattern = Pattern::new(seed, &trail, &self.unclaimed, self.graph);
        if pattern.levels.is_empty() {
            return None;
        }
        self.unclaimed.claim(&pattern);
        for member in &pattern.members {
            self.enter_rest_of(member.hill);
        }
        Some(pattern)
    }

    /// What is left of a hill has a shape of its own, which may fit where the whole did not.
    fn enter_rest_of(&mut self, hill: u32) {
        if !self.unclaimed.has_signal(hill) {
            return;
        }
        self.enter(hill);
        for edge in self.graph.edges.arriving(hill) {
            if self.unclaimed.has_signal(edge.hill) {
                self.enter_at(edge.hill, edge.charge);
            }
        }
    }

    /// Enters a hill at each charge for which it has an edge.
    fn enter(&mut self, hill: u32) {
        let mut charges = charge_bits(self.graph.edges.leaving(hill));
        if self.graph.is_clear(hill) {
            charges |= charge_bits(self.graph.edges.arriving(hill));
        }
        while charges != 0 {
            let lowest = charges.trailing_zeros();
            charges ^= 1 << lowest;
            self.enter_at(hill, lowest as u8);
        }
    }

    fn enter_at(&mut self, hill: u32, charge: u8) {
        if growth::follows_another(hill, charge, self.graph, &self.unclaimed) {
            self.entrants.push(Contender::waiting(hill, charge));
        } else {
            self.grow_from(hill, charge);
        }
    }

    /// Grows the hill as the first and as the second isotope, and enters what is good enough.
    fn grow_from(&mut self, hill: u32, charge: u8) {
        let has_charge = |edges: &[Edge]| edges.iter().any(|edge| edge.charge == charge);
        let has_heavier = has_charge(self.graph.edges.leaving(hill));
        let has_lighter = has_charge(self.graph.edges.arriving(hill)) && self.graph.is_clear(hill);
        let mz = self.graph.hill(hill).mz;
        let can_be_second =
            has_lighter || (has_heavier && growth::envelope_rises(mz, charge, self.graph));
        for (isotope, is_possible) in [(0, has_heavier), (1, can_be_second)] {
            if is_possible {
                let seed = Seed {
                    hill,
                    charge,
                    isotope,
                };
                let trail = growth::grow(seed, self.graph, &self.unclaimed);
                self.entrants
                    .extend(trail.map(|trail| Contender::new(seed, &trail)));
            }
        }
    }
}

/// Has bit z set if there is an edge of charge z.
fn charge_bits(edges: &[Edge]) -> u32 {
    edges.iter().fold(0, |bits, edge| bits | 1 << edge.charge)
}

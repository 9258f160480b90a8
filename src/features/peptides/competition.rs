//! Lets isotope patterns compete for the hills, so that the best explanation of each hill wins.
//!
//! The competition goes in *rounds*. Each contender *bids* its rank for its hills. One that has the
//! highest bid for all of them is accepted, and claims its ion's part of them, scan by scan. The
//! others grow again on what is unclaimed, and so on. So ions that overlap are all found.
//!
//! The winners of a round share no hill. So all threads can work on a round, each on *blocks* of
//! hills of neighbouring m/z, and the outcome does not depend on their number.

use std::ops::Range;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use rayon::prelude::*;

use super::contenders::{Contender, Field, Opening};
use super::patterns::{Graph, Pattern};
use super::shares;
use super::unclaimed::{Claim, Unclaimed};
use crate::parallel;

const HILLS_PER_BLOCK: u32 = 2048;
/// A hill that looks like a later isotope waits until the patterns above this rank are settled. It
/// could otherwise start a long pattern through two ions, and outscore the lighter ion's own.
const WAITING_RANK: f32 = 5.0;

/// Accepts the patterns that grow on the graph, and divides their shared hills. They are in order
/// of their seeds.
pub fn compete(graph: Graph) -> Vec<Pattern> {
    let hills = graph.hills.all.len() as u32;
    let starts = (0..hills).step_by(HILLS_PER_BLOCK as usize);
    let mut competition = Competition {
        graph,
        unclaimed: Unclaimed::new(graph),
        blocks: starts.map(|start| Block::new(start, hills)).collect(),
        bids: Bids::new(hills),
    };
    competition.on_each_block(Block::enter_all);
    competition.settle_above(WAITING_RANK);
    competition.on_each_block(Block::end_waiting);
    competition.settle_above(0.0);

    competition.on_each_block(|block, _| block.accepted.sort_by_key(|pattern| pattern.seed));
    let accepted = competition.blocks.into_iter().map(|block| block.accepted);
    let mut patterns = parallel::concat(accepted.collect());
    shares::divide(&mut patterns, &competition.unclaimed, graph);
    patterns
}

struct Competition<'a> {
    graph: Graph<'a>,
    unclaimed: Unclaimed<'a>,
    blocks: Vec<Block>,
    bids: Bids,
}

impl Competition<'_> {
    /// Plays rounds until no contender above a rank is left.
    fn settle_above(&mut self, rank: f32) {
        loop {
            let Self { bids, .. } = self;
            bids.clear();
            let field = Field {
                graph: self.graph,
                unclaimed: &self.unclaimed,
            };
            let blocks = self.blocks.par_iter_mut();
            let bidders: usize = blocks.map(|block| block.bid(rank, bids, field)).sum();
            if bidders == 0 {
                return;
            }
            let blocks = self.blocks.par_iter_mut();
            let claims: Vec<Vec<Claim>> = blocks
                .map(|block| block.accept(rank, bids, field))
                .collect();
            for claim in claims.into_iter().flatten() {
                self.grant(claim);
            }
        }
    }

    /// What is left of a hill has a shape of its own, which may fit where the whole did not.
    fn grant(&mut self, claim: Claim) {
        let hill = claim.hill;
        self.unclaimed.grant(claim);
        if !self.unclaimed.has_signal(hill) {
            return;
        }
        let arriving = self.graph.edges.arriving(hill).iter();
        let lighter = arriving.map(|edge| Opening {
            hill: edge.hill,
            charge: edge.charge,
        });
        for opening in Opening::all_of(hill, self.graph).chain(lighter) {
            let block = &mut self.blocks[(opening.hill / HILLS_PER_BLOCK) as usize];
            block.reopened.push(opening);
        }
    }

    fn on_each_block(&mut self, work: fn(&mut Block, Field)) {
        let field = Field {
            graph: self.graph,
            unclaimed: &self.unclaimed,
        };
        let blocks = self.blocks.par_iter_mut().with_max_len(1);
        blocks.for_each(|block| work(block, field));
    }
}

/// The patterns whose seeds are some successive hills.
struct Block {
    hills: Range<u32>,
    /// In order of their seeds, no two of which are the same.
    contenders: Vec<Contender>,
    /// How many of them bid in this round.
    bidders: usize,
    /// None once the waiting is over.
    waiting: Option<Vec<Opening>>,
    /// To be tried again before the next round.
    reopened: Vec<Opening>,
    accepted: Vec<Pattern>,
}

impl Block {
    fn new(first_hill: u32, all_hills: u32) -> Self {
        Self {
            hills: first_hill..all_hills.min(first_hill + HILLS_PER_BLOCK),
            contenders: Vec::new(),
            bidders: 0,
            waiting: Some(Vec::new()),
            reopened: Vec::new(),
            accepted: Vec::new(),
        }
    }

    /// Prefetches the block's part of the graph, if so many patterns make that worth while.
    fn prepare_for(&self, patterns: usize, field: Field) {
        const MAX_HILLS_PER_PATTERN: usize = 64;

        if patterns * MAX_HILLS_PER_PATTERN > self.hills.len() {
            field.graph.prefetch(&self.hills);
        }
    }

    fn enter_all(&mut self, field: Field) {
        field.graph.prefetch(&self.hills);
        for hill in self.hills.clone() {
            for opening in Opening::all_of(hill, field.graph) {
                self.enter(opening, field);
            }
        }
    }

    fn enter(&mut self, opening: Opening, field: Field) {
        match &mut self.waiting {
            Some(waiting) if field.looks_like_later_isotope(opening) => waiting.push(opening),
            _ => field.grow_from(opening, &mut self.contenders),
        }
    }

    fn end_waiting(&mut self, _: Field) {
        self.reopened
            .extend(self.waiting.take().unwrap_or_default());
    }

    /// A seed's new contender takes the place of its old one.
    fn enter_reopened(&mut self, field: Field) {
        let mut openings = std::mem::take(&mut self.reopened);
        openings.retain(|opening| field.unclaimed.has_signal(opening.hill));
        if openings.is_empty() {
            return;
        }
        openings.sort_unstable();
        openings.dedup();
        self.prepare_for(openings.len(), field);
        let mut old = std::mem::take(&mut self.contenders);
        for opening in openings {
            self.enter(opening, field);
        }
        self.contenders.append(&mut old);
        self.contenders.sort_by_key(|contender| contender.seed);
        self.contenders.dedup_by_key(|contender| contender.seed);
    }

    /// Brings the contenders above a rank up to date, and lets them bid. Returns how many did.
    fn bid(&mut self, lowest_rank: f32, bids: &Bids, field: Field) -> usize {
        self.enter_reopened(field);
        let mut bidders = 0;
        self.contenders.retain_mut(|contender| {
            let is_in = contender.rank <= lowest_rank || field.update(contender);
            if is_in && contender.rank > lowest_rank {
                bids.place(contender);
                bidders += 1;
            }
            is_in
        });
        self.bidders = bidders;
        bidders
    }

    /// Accepts the winners, and returns their claims.
    fn accept(&mut self, lowest_rank: f32, bids: &Bids, field: Field) -> Vec<Claim> {
        if self.bidders == 0 {
            return Vec::new();
        }
        self.prepare_for(self.bidders, field);
        let has_won = |contender: &mut Contender| {
            contender.rank > lowest_rank && bids.are_won_by(contender, field.graph)
        };
        let mut claims = Vec::new();
        for winner in self.contenders.extract_if(.., has_won) {
            let pattern = Pattern::new(winner.seed, winner.trail, field.unclaimed, field.graph);
            if !pattern.levels.is_empty() {
                claims.extend(field.unclaimed.claims_of(&pattern));
                self.accepted.push(pattern);
            }
        }
        claims
    }
}

/// The highest bid of a round for each hill.
struct Bids(Vec<AtomicU64>);

impl Bids {
    fn new(hills: u32) -> Self {
        Self((0..hills).map(|_| AtomicU64::new(0)).collect())
    }

    fn clear(&mut self) {
        self.0.fill_with(AtomicU64::default);
    }

    fn highest_for(&self, hill: u32) -> u64 {
        self.0[hill as usize].load(Relaxed)
    }

    fn place(&self, contender: &Contender) {
        let bid = contender.bid();
        for step in &contender.trail.steps {
            if self.highest_for(step.hill) < bid {
                self.0[step.hill as usize].fetch_max(bid, Relaxed);
            }
        }
    }

    /// A winner also waits for a better pattern on the hill before its first. What that leaves may
    /// be the true start of the ion.
    fn are_won_by(&self, contender: &Contender, graph: Graph) -> bool {
        let bid = contender.bid();
        let steps = &contender.trail.steps;
        let is_highest = steps.iter().all(|step| self.highest_for(step.hill) == bid);
        is_highest && {
            let arriving = graph.edges.arriving(steps[0].hill).iter();
            let mut before = arriving.filter(|edge| edge.charge == contender.seed.charge);
            before.all(|edge| self.highest_for(edge.hill) < bid)
        }
    }
}

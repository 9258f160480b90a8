//! Grows isotope patterns from seeds, and lets the best explanation of each hill win.
//!
//! Every hill is a seed, as the lightest isotope at each of its charges. A pattern takes from a hill
//! only what averagine expects of it, so two ions whose patterns overlap are both found.

use std::collections::BinaryHeap;

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::edges::{Edge, Edges, heavy_tailed};
use super::splitting::COUNTING_VARIANCE;
use crate::chem::isotopes::averagine;
use crate::features::hills::Hills;
use crate::features::scans::Scans;
use crate::features::settings::PeptideSettings;
use crate::numeric::groups::Groups;

/// A hill this many times taller than expected holds another ion too.
const OVERLAP: f32 = 1.7;
/// A hill is traced reliably once its top is this many times the floor.
const VISIBLE: f32 = 2.5;
/// The spread of the log height ratio of two unrelated hills.
const CHANCE_LOG_SD: f32 = 1.6;
/// The log odds against a pattern whose first isotope is not its own hill.
const HIDDEN_START: f32 = 2.5;

pub struct Member {
    pub hill: u32,
    pub isotope: u8,
    /// The part of the hill that is this ion's. Zero when stronger ions have taken it all.
    pub share: f32,
}

pub struct Pattern {
    pub charge: u8,
    pub score: f32,
    pub members: Vec<Member>,
}

/// A hill, a charge, and which isotope the hill is taken to be.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Seed(u32, u8, u8);

pub fn assemble(
    hills: &Hills,
    edges: &Edges,
    scans: &Scans,
    settings: &PeptideSettings,
) -> Vec<Pattern> {
    let mut groups = Groups::new(hills.hills.len());
    let seeds: Vec<u32> = (0..hills.hills.len() as u32)
        .filter(|&hill| !edges.from(hill).is_empty())
        .collect();
    seeds.iter().for_each(|&hill| {
        edges
            .from(hill)
            .iter()
            .for_each(|edge| groups.join(hill, edge.to))
    });
    let mut seeds: Vec<(u32, u32)> = seeds
        .into_iter()
        .map(|hill| (groups.root(hill), hill))
        .collect();
    seeds.par_sort_unstable();
    let solve = |group: &[(u32, u32)]| {
        Grower {
            hills,
            edges,
            scans,
            settings,
            left: FxHashMap::default(),
        }
        .solve(group.iter().map(|seed| seed.1))
    };
    seeds
        .par_chunk_by(|a, b| a.0 == b.0)
        .flat_map_iter(solve)
        .collect()
}

/// Works on one group of hills that edges connect.
struct Grower<'a> {
    hills: &'a Hills,
    edges: &'a Edges,
    scans: &'a Scans<'a>,
    settings: &'a PeptideSettings,
    /// What is left of the hills that patterns have taken from.
    left: FxHashMap<u32, f32>,
}

/// A pattern while it grows. Heights are on the seed's scale, in the scans that neighbours share.
#[derive(Clone, Copy)]
struct Growth {
    hill: u32,
    height: f32,
    /// The sum of weighted log(height / expected share), and of the weights.
    amount: (f32, f32),
    score: f32,
}

impl Growth {
    fn ion_height(&self) -> Option<f32> {
        (self.amount.1 > 0.0).then(|| (self.amount.0 / self.amount.1).exp())
    }
}

impl Grower<'_> {
    fn solve(mut self, hills: impl Iterator<Item = u32>) -> Vec<Pattern> {
        // Scores that pass are positive, so their bits order them.
        let mut queue = BinaryHeap::new();
        for hill in hills {
            let mut charges: Vec<u8> = self
                .edges
                .from(hill)
                .iter()
                .map(|edge| edge.charge)
                .collect();
            charges.dedup();
            let seeds = charges
                .into_iter()
                .flat_map(|charge| [Seed(hill, charge, 0), Seed(hill, charge, 1)]);
            queue.extend(seeds.filter_map(|seed| Some((self.grow(seed)?.score.to_bits(), seed))));
        }
        let mut patterns = Vec::new();
        while let Some((promised, seed)) = queue.pop() {
            match self.grow(seed) {
                Some(pattern) if pattern.score.to_bits() < promised => {
                    queue.push((pattern.score.to_bits(), seed))
                }
                Some(pattern) => {
                    for member in &pattern.members {
                        self.left.insert(
                            member.hill,
                            (self.left(member.hill) - member.share).max(0.0),
                        );
                    }
                    patterns.push(pattern);
                }
                None => {}
            }
        }
        patterns
    }

    fn left(&self, hill: u32) -> f32 {
        self.left.get(&hill).copied().unwrap_or(1.0)
    }

    fn grow(&self, Seed(seed, charge, first): Seed) -> Option<Pattern> {
        let start = &self.hills.hills[seed as usize];
        let mass = self.scans.polarity.neutral_mass(start.mz, charge);
        let (envelope, floor) = (averagine(mass), self.scans.floors[start.apex as usize]);
        let own = start.height * self.left(seed);
        let first = usize::from(first);
        if first > 0
            && (own == 0.0
                || own * envelope[0] / envelope[first] > VISIBLE * floor
                || envelope[0] > envelope[first])
        {
            return None;
        }
        let prior = -0.7 * f32::from(charge.saturating_sub(3))
            - if first > 0 || own == 0.0 {
                HIDDEN_START
            } else {
                0.0
            };
        let amount = if own > 0.0 {
            (
                (own / envelope[first]).ln() * envelope[first],
                envelope[first],
            )
        } else {
            (0.0, 0.0)
        };
        let mut trail = vec![Growth {
            hill: seed,
            height: start.height,
            amount,
            score: prior,
        }];
        for (isotope, &expected) in envelope.iter().enumerate().skip(first + 1) {
            let last = trail[trail.len() - 1];
            let options = self
                .edges
                .from(last.hill)
                .iter()
                .filter(|edge| edge.charge == charge);
            let best = options
                .filter_map(|edge| self.extend(last, edge, isotope, expected, floor))
                .max_by(|a, b| a.score.total_cmp(&b.score));
            let Some(next) = best else { break };
            trail.push(next);
        }
        self.truncate(&mut trail, &envelope[first..], floor);
        self.finish(&trail, charge, first, &envelope[first..], floor)
    }

    /// Adds the hill at the end of an edge as an isotope that should hold `expected` of the ion.
    fn extend(
        &self,
        last: Growth,
        edge: &Edge,
        isotope: usize,
        expected: f32,
        floor: f32,
    ) -> Option<Growth> {
        let height = last.height * edge.ratio;
        let (own, mut next) = (
            height * self.left(edge.to),
            Growth {
                hill: edge.to,
                height,
                ..last
            },
        );
        match last.ion_height().map(|ion| ion * expected) {
            Some(due) if own > 0.0 => {
                // Composition moves later isotopes more, and weak hills are noisy and cut by the floor.
                let sd = ((0.12 + 0.05 * isotope as f32).powi(2)
                    + COUNTING_VARIANCE * floor / own.min(due).max(floor))
                .sqrt();
                let excess = (own / due).ln();
                let chance = (-0.5 * (excess / CHANCE_LOG_SD).powi(2)).exp().max(0.3)
                    / (2.507 * CHANCE_LOG_SD);
                let shared = if excess > 0.0 && due > floor {
                    0.03
                } else {
                    0.0
                };
                next.score +=
                    edge.evidence + (heavy_tailed(excess / sd) / sd / chance + shared).ln();
                if own < OVERLAP * due {
                    next.amount = (
                        last.amount.0 + (own / expected).ln() * expected,
                        last.amount.1 + expected,
                    );
                }
            }
            // Hidden under a stronger ion: it neither helps nor hurts.
            Some(due) if due > 0.5 * height => return None,
            Some(_) => {}
            None if own > 0.0 => next.amount = ((own / expected).ln() * expected, expected),
            None => return None,
        }
        Some(next)
    }

    /// Ends the trail at its best score, and at a valley from which the heights do not fall again
    /// as one ion's would.
    fn truncate(&self, trail: &mut Vec<Growth>, envelope: &[f32], floor: f32) {
        let ratio = self.settings.valley_ratio as f32;
        let too_tall = |k: usize| {
            trail[k].ion_height().is_some_and(|ion| {
                trail[k].height * self.left(trail[k].hill) > OVERLAP * ion * envelope[k]
            })
        };
        let valley = (2..trail.len()).find(|&k| {
            let low = trail[k - 1].height;
            trail[k].height > ratio * low
                && trail[k - 2].height > ratio * low
                && (k..trail.len()).all(too_tall)
                && trail[k]
                    .ion_height()
                    .is_some_and(|ion| ion * envelope[k] < floor)
        });
        trail.truncate(valley.unwrap_or(trail.len()));
        let closed =
            |k: &usize| trail[*k].score - self.absence(&trail[*k], envelope.get(k + 1), floor);
        let best = (0..trail.len())
            .max_by(|a, b| closed(a).total_cmp(&closed(b)))
            .unwrap_or(0);
        trail.truncate(best + 1);
    }

    /// The log odds against missing the next isotope, if it should have been plain to see.
    fn absence(&self, last: &Growth, expected: Option<&f32>, floor: f32) -> f32 {
        let due = last
            .ion_height()
            .zip(expected)
            .map_or(0.0, |(ion, share)| ion * share);
        (2.0 * (due / (VISIBLE * floor)).ln()).clamp(0.0, 3.0)
    }

    fn finish(
        &self,
        trail: &[Growth],
        charge: u8,
        first: usize,
        envelope: &[f32],
        floor: f32,
    ) -> Option<Pattern> {
        let last = trail.last()?;
        let (ion, score) = (
            last.ion_height()?,
            last.score - self.absence(last, envelope.get(trail.len()), floor),
        );
        if f64::from(score) <= self.settings.min_pattern_score {
            return None;
        }
        let mut members = Vec::with_capacity(trail.len());
        let (mut product, mut square) = (0.0, 0.0);
        for (k, (step, expected)) in trail.iter().zip(envelope).enumerate() {
            let (left, due) = (self.left(step.hill), ion * expected / step.height);
            if left == 0.0 && k == 0 && due > 0.5 {
                return None;
            }
            let share = if left > OVERLAP * due && (left - due) * step.height > floor {
                due
            } else {
                left
            };
            let seen = f64::from(if left > 0.0 { share } else { due } * step.height);
            (product, square) = (product + seen * f64::from(*expected), square + seen * seen);
            members.push(Member {
                hill: step.hill,
                isotope: (first + k) as u8,
                share,
            });
        }
        let cosine = product
            / (square
                * envelope
                    .iter()
                    .map(|&share| f64::from(share).powi(2))
                    .sum::<f64>())
            .sqrt();
        // At least one hill is this ion's alone, or the pattern is only the leavings of others.
        let alone = members.iter().any(|member| member.share == 1.0);
        let own = members.iter().filter(|member| member.share > 0.0).count();
        (alone && own >= 2 && cosine >= self.settings.min_averagine).then_some(Pattern {
            charge,
            score,
            members,
        })
    }
}

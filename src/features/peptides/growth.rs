//! Grows one isotope pattern from a seed.
//!
//! The pattern follows the best edge from each isotope to the next, is cut back to its best score,
//! and is kept if it resembles averagine. The hills that it has passed are its *trail*.
//!
//! All heights are on the seed's scale: a hill's is that of the hill before, times their ratio in
//! the scans that they share. The *ion's height* is that of all its isotopes together, so an isotope
//! is expected at the ion's height times its *abundance* in the averagine envelope.

use super::edges::Edge;
use super::odds::{self, HIDDEN_START_PENALTY, VISIBLE_OVER_FLOOR};
use super::patterns::{Graph, Member, Pattern, Seed, Unclaimed};
use crate::chem::isotopes::averagine;

/// A hill this many times taller than expected holds another ion too.
const OVERLAP_RATIO: f32 = 1.7;
/// An isotope can hide in a hill that other ions have claimed, if it is at most this share of it.
const MAX_HIDDEN_SHARE: f32 = 0.5;
/// One hill alone tells no charge.
const MIN_ISOTOPES: usize = 2;

/// The pattern that a seed gives on what is unclaimed, if it is good enough to be a feature.
pub fn grow(seed: Seed, graph: Graph, unclaimed: &Unclaimed) -> Option<Pattern> {
    let growth = Growth::new(seed, graph, unclaimed)?;
    let mut trail = growth.follow_edges();
    growth.cut_at_valley(&mut trail);
    growth.cut_at_best_score(&mut trail);
    growth.accept(&trail)
}

/// A running estimate of the ion's height: the geometric mean of what each isotope implies,
/// weighted by abundance.
#[derive(Clone, Copy, Default)]
struct IonHeight {
    weighted_log_sum: f32,
    total_weight: f32,
}

impl IonHeight {
    fn add(&mut self, height: f32, abundance: f32) {
        self.weighted_log_sum += (height / abundance).ln() * abundance;
        self.total_weight += abundance;
    }

    /// None until an isotope has been added.
    fn value(self) -> Option<f32> {
        if self.total_weight > 0.0 {
            Some((self.weighted_log_sum / self.total_weight).exp())
        } else {
            None
        }
    }

    /// The height expected of an isotope.
    fn expected(self, abundance: f32) -> Option<f32> {
        Some(self.value()? * abundance)
    }
}

/// One hill of a trail, and the state of the pattern up to it.
#[derive(Clone, Copy)]
struct Step {
    hill: u32,
    /// Of the whole hill, claimed or not.
    height: f32,
    ion: IonHeight,
    score: f32,
}

/// What stays the same while one pattern grows.
struct Growth<'a> {
    seed: Seed,
    graph: Graph<'a>,
    unclaimed: &'a Unclaimed,
    /// The abundance of each isotope from the seed's on, so that it lines up with the trail.
    envelope: &'a [f32],
    /// The floor at the seed's apex.
    floor: f32,
}

impl<'a> Growth<'a> {
    /// None if the seed claims that the monoisotopic peak is too weak to be seen, and it is not.
    fn new(seed: Seed, graph: Graph<'a>, unclaimed: &'a Unclaimed) -> Option<Self> {
        let hill = &graph.hills[seed.hill as usize];
        let envelope = averagine(graph.stream.polarity.neutral_mass(hill.mz, seed.charge));
        let floor = graph.stream.floors[hill.apex_scan as usize];
        let isotope = usize::from(seed.isotope);
        if isotope > 0 {
            let free_height = hill.height * unclaimed.share(seed.hill);
            let monoisotopic_height = free_height * envelope[0] / envelope[isotope];
            let would_be_seen =
                monoisotopic_height > VISIBLE_OVER_FLOOR * floor || envelope[0] > envelope[isotope];
            if free_height == 0.0 || would_be_seen {
                return None;
            }
        }
        Some(Self {
            seed,
            graph,
            unclaimed,
            envelope: &envelope[isotope..],
            floor,
        })
    }

    /// The part of a hill's height that no accepted pattern has claimed.
    fn free_height(&self, step: &Step) -> f32 {
        step.height * self.unclaimed.share(step.hill)
    }

    /// Goes from the seed along the best edge of each hill, as far as edges lead.
    fn follow_edges(&self) -> Vec<Step> {
        let mut trail = vec![self.first_step()];
        for position in 1..self.envelope.len() {
            let last = trail[position - 1];
            let edges = self.graph.edges.leaving(last.hill).iter();
            let best = edges
                .filter(|edge| edge.charge == self.seed.charge)
                .filter_map(|edge| self.next_step(last, edge, position))
                .max_by(|a, b| a.score.total_cmp(&b.score));
            match best {
                Some(step) => trail.push(step),
                None => break,
            }
        }
        trail
    }

    fn first_step(&self) -> Step {
        let mut step = Step {
            hill: self.seed.hill,
            height: self.graph.hills[self.seed.hill as usize].height,
            ion: IonHeight::default(),
            score: odds::charge(self.seed.charge),
        };
        let free_height = self.free_height(&step);
        if free_height > 0.0 {
            step.ion.add(free_height, self.envelope[0]);
        }
        if self.seed.isotope > 0 || free_height == 0.0 {
            step.score -= HIDDEN_START_PENALTY;
        }
        step
    }

    /// The step along an edge to `position` in the trail, unless that hill cannot be the isotope.
    fn next_step(&self, last: Step, edge: &Edge, position: usize) -> Option<Step> {
        let abundance = self.envelope[position];
        let mut next = Step {
            hill: edge.to,
            height: last.height * edge.height_ratio,
            ..last
        };
        let free_height = self.free_height(&next);
        match last.ion.expected(abundance) {
            Some(expected) if free_height > 0.0 => {
                let isotope = usize::from(self.seed.isotope) + position;
                let height_odds = odds::height(free_height, expected, isotope, self.floor);
                next.score += edge.log_odds + height_odds;
                // A hill that holds another ion too says nothing of this one's height.
                if free_height < OVERLAP_RATIO * expected {
                    next.ion.add(free_height, abundance);
                }
            }
            // The hill is wholly claimed, and too small to hide the isotope.
            Some(expected) if expected > MAX_HIDDEN_SHARE * next.height => return None,
            // The isotope is hidden under a stronger ion, which neither helps nor hurts.
            Some(_) => {}
            // The seed was hidden, so this hill is the first to tell the ion's height.
            None if free_height > 0.0 => next.ion.add(free_height, abundance),
            None => return None,
        }
        Some(next)
    }

    /// Ends the trail at the first valley in its heights after which it follows another ion.
    fn cut_at_valley(&self, trail: &mut Vec<Step>) {
        let ratio = self.graph.settings.valley_ratio as f32;
        for after in 2..trail.len() {
            let rim = ratio * trail[after - 1].height;
            let is_valley = trail[after - 2].height > rim && trail[after].height > rim;
            if is_valley && self.is_another_ion_from(after, trail) {
                trail.truncate(after);
                return;
            }
        }
    }

    /// Whether this ion should be under the floor by `start`, and every hill from there is too tall.
    fn is_another_ion_from(&self, start: usize, trail: &[Step]) -> bool {
        let expected = trail[start].ion.expected(self.envelope[start]);
        let has_faded = expected.is_some_and(|expected| expected < self.floor);
        has_faded && (start..trail.len()).all(|i| self.is_too_tall(&trail[i], self.envelope[i]))
    }

    fn is_too_tall(&self, step: &Step, abundance: f32) -> bool {
        let ion_height = step.ion.value();
        ion_height.is_some_and(|ion| self.free_height(step) > OVERLAP_RATIO * ion * abundance)
    }

    fn cut_at_best_score(&self, trail: &mut Vec<Step>) {
        let score = |length: usize| self.final_score(&trail[..length]);
        let best_length = (1..=trail.len())
            .max_by(|&a, &b| score(a).total_cmp(&score(b)))
            .expect("a trail holds its seed");
        trail.truncate(best_length);
    }

    /// The score of a pattern that ends with this trail, and so lacks the isotope after it.
    fn final_score(&self, trail: &[Step]) -> f32 {
        let last = &trail[trail.len() - 1];
        let next_abundance = self.envelope.get(trail.len());
        let expected = next_abundance.and_then(|&abundance| last.ion.expected(abundance));
        last.score - odds::missing_isotope_penalty(expected.unwrap_or(0.0), self.floor)
    }

    /// The pattern of a finished trail, if it scores well enough and resembles averagine.
    fn accept(&self, trail: &[Step]) -> Option<Pattern> {
        let settings = self.graph.settings;
        let ion_height = trail.last()?.ion.value()?;
        let score = self.final_score(trail);
        if f64::from(score) <= settings.min_pattern_score {
            return None;
        }

        let mut members = Vec::with_capacity(trail.len());
        let mut cosine = EnvelopeCosine::default();
        for (position, (step, &abundance)) in trail.iter().zip(self.envelope).enumerate() {
            let free_share = self.unclaimed.share(step.hill);
            let expected_share = ion_height * abundance / step.height;
            if position == 0 && free_share == 0.0 && expected_share > MAX_HIDDEN_SHARE {
                return None;
            }
            let share = self.share_to_claim(step, free_share, expected_share);
            // A hidden isotope is taken to be as tall as expected.
            let seen_share = if free_share > 0.0 {
                share
            } else {
                expected_share
            };
            cosine.add(seen_share * step.height, abundance);
            members.push(Member {
                hill: step.hill,
                isotope: self.seed.isotope + position as u8,
                share,
            });
        }

        // With no hill to itself, a pattern is only what other ions have left over.
        let has_whole_hill = members.iter().any(|member| member.share == 1.0);
        let seen = members.iter().filter(|member| member.share > 0.0).count();
        let is_feature = has_whole_hill
            && seen >= MIN_ISOTOPES
            && cosine.with(self.envelope) >= settings.min_averagine;
        if !is_feature {
            return None;
        }
        Some(Pattern {
            charge: self.seed.charge,
            score,
            members,
        })
    }

    /// All that is free of a hill, unless the excess is large enough to be another ion.
    fn share_to_claim(&self, step: &Step, free_share: f32, expected_share: f32) -> f32 {
        let excess_height = (free_share - expected_share) * step.height;
        if free_share > OVERLAP_RATIO * expected_share && excess_height > self.floor {
            expected_share
        } else {
            free_share
        }
    }
}

/// The sums for the cosine between a pattern's heights and an envelope.
#[derive(Default)]
struct EnvelopeCosine {
    product: f64,
    height_squares: f64,
}

impl EnvelopeCosine {
    fn add(&mut self, height: f32, abundance: f32) {
        let height = f64::from(height);
        self.product += height * f64::from(abundance);
        self.height_squares += height * height;
    }

    /// Isotopes of the envelope that were not added count as having no height.
    fn with(&self, envelope: &[f32]) -> f64 {
        let abundance_squares: f64 = envelope
            .iter()
            .map(|&abundance| f64::from(abundance).powi(2))
            .sum();
        self.product / (self.height_squares * abundance_squares).sqrt()
    }
}

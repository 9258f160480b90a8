//! Grows one isotope pattern from a seed.
//!
//! What is unclaimed of the seed's hill is the *template*: the shape that every isotope should have.
//! The pattern follows the best edge from each isotope to the next, is cut back to its best score,
//! and is kept if it resembles averagine. The hills that it has passed are its *trail*.
//!
//! An isotope is *seen* if its hill has the template's shape, and is then evidence. It is *hidden*
//! if its hill is mostly another ion's but has room for it, which neither helps nor hurts.
//!
//! Heights are those at the template's top. The *ion's height* is that of all its isotopes together,
//! so an isotope is expected at the ion's height times its *abundance* in the averagine envelope.

use super::edges::{self, Edge, UNRESOLVED};
use super::odds::{self, VISIBLE_OVER_FLOOR};
use super::patterns::{Graph, Seed};
use super::signal::Signal;
use super::unclaimed::Unclaimed;
use crate::chem::isotopes::{Envelope, MAX_ISOTOPES, PEPTIDE_STEP, averagine};
use crate::features::profile;

/// A hill this many times taller than expected holds another ion too.
pub const OVERLAP_RATIO: f32 = 1.7;
/// One hill alone tells no charge.
const MIN_SEEN_ISOTOPES: usize = 2;

/// A hill under this share of the expected height is not the monoisotopic peak.
pub const MIN_START_SHARE: f32 = 0.6;
/// A hill is a pattern's own if this share of it is unclaimed.
const OWN_HILL_SHARE: f32 = 0.7;

/// One isotope of a trail.
#[derive(Clone, Copy, Default)]
pub struct Step {
    pub hill: u32,
    /// 0 for the monoisotopic peak.
    pub isotope: u8,
    pub is_seen: bool,
    /// Whether the hill has this ion's shape, but another ion's signal too.
    pub is_too_tall: bool,
    /// Whether it is seen in a hill that is mostly unclaimed.
    is_own: bool,
    /// Of the part of the hill that is this ion's.
    pub height: f32,
}

/// A step, with what is needed to judge it and the next.
#[derive(Clone, Copy)]
struct Judged {
    step: Step,
    /// Of all that is unclaimed of the hill.
    free_height: f32,
    /// The variance of the hill's m/z about that of the isotope.
    mz_variance: f32,
    log_odds: f32,
}

/// The isotopes of a pattern that is good enough to be a feature.
pub struct Trail {
    /// From the lightest on.
    pub steps: Box<[Step]>,
    envelope: &'static Envelope,
    /// The log odds that the hills belong together.
    pub score: f32,
}

impl Trail {
    /// An isotope's share of the averagine envelope.
    #[inline]
    pub fn abundance(&self, step: &Step) -> f32 {
        self.envelope[usize::from(step.isotope)]
    }
}

/// A trail while it grows. Most come to nothing, and so take no memory of their own.
#[derive(Default)]
struct Shoot {
    steps: [Step; MAX_ISOTOPES],
    length: usize,
    score: f32,
}

impl Shoot {
    fn steps(&self) -> &[Step] {
        &self.steps[..self.length]
    }

    fn push(&mut self, judged: &Judged) {
        self.steps[self.length] = judged.step;
        self.length += 1;
        self.score += judged.log_odds;
    }
}

/// The trail that a seed gives on what is unclaimed, if it is good enough to be a feature.
pub fn grow(seed: Seed, graph: Graph, unclaimed: &Unclaimed) -> Option<Trail> {
    let growth = Growth::new(seed, graph, unclaimed)?;
    let mut shoot = Shoot {
        score: odds::charge(seed.charge),
        ..Shoot::default()
    };
    let own = growth.seed_step();
    if seed.isotope > 0 {
        growth.add_monoisotopic(&own, &mut shoot)?;
    }
    shoot.push(&own);
    growth.add_heavier(own, &mut shoot);
    growth.is_feature(&shoot).then(|| Trail {
        steps: shoot.steps().into(),
        envelope: growth.envelope,
        score: shoot.score,
    })
}

/// A running estimate of the ion's height, from the isotopes that are its alone.
#[derive(Clone, Copy, Default)]
struct IonHeight {
    heights: f32,
    abundances: f32,
}

impl IonHeight {
    fn add(&mut self, step: &Step, envelope: &Envelope) {
        /// The weight that earlier isotopes keep at each step. A peptide's envelope departs from
        /// averagine gradually, so the nearest isotope foretells the next best.
        const MEMORY: f32 = 0.5;

        if step.is_seen && !step.is_too_tall {
            self.heights = MEMORY * self.heights + step.height;
            self.abundances = MEMORY * self.abundances + envelope[usize::from(step.isotope)];
        }
    }

    fn value(self) -> f32 {
        self.heights / self.abundances
    }
}

/// What stays the same while one pattern grows.
struct Growth<'a> {
    seed: Seed,
    graph: Graph<'a>,
    unclaimed: &'a Unclaimed<'a>,
    template: Signal<'a>,
    template_height: f32,
    envelope: &'static Envelope,
    /// The floor and the hills per unit of m/z at the seed's apex.
    floor: f32,
    crowding: f32,
}

impl<'a> Growth<'a> {
    /// None if nothing is left of the seed's hill.
    fn new(seed: Seed, graph: Graph<'a>, unclaimed: &'a Unclaimed<'a>) -> Option<Self> {
        let hill = graph.hill(seed.hill);
        if !unclaimed.has_signal(seed.hill) {
            return None;
        }
        let template = unclaimed.of(seed.hill);
        let template_height = match unclaimed.is_whole(seed.hill) {
            true => hill.height,
            false => profile::height(template.values()),
        };
        let mass = graph.stream.polarity.neutral_mass(hill.mz, seed.charge);
        let envelope = averagine(mass - f64::from(seed.isotope));
        Some(Self {
            seed,
            graph,
            unclaimed,
            template,
            template_height,
            envelope,
            floor: graph.floor_at(seed.hill),
            crowding: graph.crowding[hill.apex_scan as usize],
        })
    }

    fn seed_step(&self) -> Judged {
        let hill = self.seed.hill;
        let (free_share, claimed_share) = self.shares(hill);
        Judged {
            step: Step {
                hill,
                isotope: self.seed.isotope,
                is_seen: true,
                is_too_tall: false,
                is_own: free_share >= OWN_HILL_SHARE,
                height: self.template_height,
            },
            free_height: self.template_height,
            mz_variance: edges::mz_variance(self.graph.hill(hill), claimed_share),
            log_odds: -odds::claimed_penalty(free_share),
        }
    }

    /// The share of a hill that is unclaimed in the template's scans, and that claimed in all.
    #[inline]
    fn shares(&self, hill: u32) -> (f32, f32) {
        match self.unclaimed.is_whole(hill) {
            true => (1.0, 0.0),
            false => self.shares_of_claimed(hill),
        }
    }

    fn shares_of_claimed(&self, hill: u32) -> (f32, f32) {
        let rest = self.unclaimed.of(hill);
        let whole = Signal::of(hill, self.graph.hills);
        let free_share = rest.multiple_of(self.template) / whole.multiple_of(self.template);
        (free_share, 1.0 - rest.sum() / whole.sum())
    }

    /// Starts the trail with the isotope before the seed's. None if that should be visible, and has
    /// no hill.
    fn add_monoisotopic(&self, seed: &Judged, shoot: &mut Shoot) -> Option<()> {
        let height = seed.step.height;
        let expected = height * self.envelope[0] / self.envelope[1];
        let edges = self.graph.edges.arriving(seed.step.hill);
        let best = self.best_step(edges, 0, expected, seed);
        match best.filter(|best| best.step.height > MIN_START_SHARE * expected) {
            Some(best) => shoot.push(&best),
            None if expected <= height.min(VISIBLE_OVER_FLOOR * self.floor) => {
                shoot.score -= odds::MISSING_START_PENALTY;
            }
            None => return None,
        }
        Some(())
    }

    /// Follows the best edge of each hill, and ends the trail where its score is best.
    fn add_heavier(&self, mut last: Judged, shoot: &mut Shoot) {
        let mut ion = IonHeight::default();
        for step in shoot.steps() {
            ion.add(step, self.envelope);
        }
        let mut last_seen = last;
        let mut best_score = f32::NEG_INFINITY;
        let mut best_length = shoot.length;
        loop {
            let isotope = last.step.isotope + 1;
            let abundance = self.envelope.get(usize::from(isotope));
            let expected = ion.value() * abundance.unwrap_or(&0.0);
            let score = shoot.score - odds::missing_isotope_penalty(expected, self.floor);
            if score >= best_score {
                best_score = score;
                best_length = shoot.length;
            }
            if abundance.is_none() {
                break;
            }
            let edges = self.graph.edges.leaving(last.step.hill);
            match self.best_step(edges, isotope, expected, &last_seen) {
                Some(step) if !self.is_past_valley(&last, &step, expected) => last = step,
                _ => break,
            }
            shoot.push(&last);
            ion.add(&last.step, self.envelope);
            if last.step.is_seen {
                last_seen = last;
            }
        }
        shoot.length = best_length;
        shoot.score = best_score;
    }

    /// Whether this ion has faded under the floor, and the heights rise again with another.
    fn is_past_valley(&self, last: &Judged, next: &Judged, expected: f32) -> bool {
        let rim = self.graph.settings.peptides.valley_ratio as f32 * last.free_height;
        expected < self.floor && next.free_height > rim.max(OVERLAP_RATIO * expected)
    }

    /// The likeliest hill for an isotope. Its m/z is judged from that of `reference`.
    fn best_step(
        &self,
        edges: &[Edge],
        isotope: u8,
        expected: f32,
        reference: &Judged,
    ) -> Option<Judged> {
        let mut best: Option<Judged> = None;
        for edge in edges.iter().filter(|edge| edge.charge == self.seed.charge) {
            let mut step = self.seen_step(edge.hill, isotope, expected, reference);
            if step.is_none_or(|step| step.log_odds < 0.0) {
                step = self
                    .hidden_step(edge.hill, isotope, expected, reference)
                    .or(step);
            }
            if step.is_some_and(|step| best.is_none_or(|best| step.log_odds > best.log_odds)) {
                best = step;
            }
        }
        best
    }

    /// How far a hill lies from where the isotope belongs, in m/z.
    fn deviation(&self, hill: u32, isotope: u8, reference: &Judged) -> f64 {
        let steps = f64::from(isotope) - f64::from(reference.step.isotope);
        let distance = self.graph.hill(hill).mz - self.graph.hill(reference.step.hill).mz;
        distance - steps * PEPTIDE_STEP / f64::from(self.seed.charge)
    }

    /// The hill as an isotope that is seen, unless its shape is too unlike the template's.
    fn seen_step(
        &self,
        number: u32,
        isotope: u8,
        expected: f32,
        reference: &Judged,
    ) -> Option<Judged> {
        let likeness = self.unclaimed.of(number).likeness_to(self.template)?;
        let hill = self.graph.hill(number);
        let n_centroids = hill
            .n_centroids
            .min(self.graph.hill(self.seed.hill).n_centroids);
        let n_centroids = n_centroids.min(likeness.common_scans as u32 + 1);

        let (free_share, claimed_share) = self.shares(number);
        let alone = odds::co_elution(likeness.cosine, n_centroids);
        let beside_another =
            odds::co_elution(likeness.cosine_within, n_centroids) - odds::NEIGHBOUR_PENALTY;
        let (cosine, shape_odds, foreign_share) = if alone >= beside_another
            || self.template_height < odds::CLEAR_OVER_FLOOR * self.floor
        {
            (likeness.cosine, alone, claimed_share)
        } else {
            (
                likeness.cosine_within,
                beside_another,
                claimed_share.max(likeness.outside_share),
            )
        };
        if f64::from(cosine) < self.graph.settings.min_cosine {
            return None;
        }

        let free_height = likeness.ratio * self.template_height;
        let is_too_tall =
            free_height > OVERLAP_RATIO * expected && free_height - expected > self.floor;
        let mz_variance = edges::mz_variance(hill, foreign_share);
        let spacing_odds = odds::spacing(
            self.deviation(number, isotope, reference) as f32,
            mz_variance + reference.mz_variance,
            self.seed.charge,
            self.crowding,
        );
        let height_odds = odds::height(free_height, expected, isotope.into(), self.floor);
        Some(Judged {
            step: Step {
                hill: number,
                isotope,
                is_seen: true,
                is_too_tall,
                is_own: free_share >= OWN_HILL_SHARE,
                height: if is_too_tall { expected } else { free_height },
            },
            free_height,
            mz_variance,
            log_odds: spacing_odds + shape_odds + height_odds - odds::claimed_penalty(free_share),
        })
    }

    /// The hill as one that hides the isotope, if it has room for that and holds another ion too.
    fn hidden_step(
        &self,
        hill: u32,
        isotope: u8,
        expected: f32,
        reference: &Judged,
    ) -> Option<Judged> {
        /// The hill must have room for this share of the isotope.
        const MIN_ROOM: f32 = 0.7;
        /// In a hill that is mostly claimed, an isotope can hide if it is at most this share of it.
        const MAX_HIDDEN_SHARE: f32 = 0.8;

        let is_near =
            self.deviation(hill, isotope, reference).abs() < UNRESOLVED * self.graph.hill(hill).mz;
        if expected < self.floor || !is_near {
            return None;
        }
        let ratio = expected / self.template_height;
        let whole = Signal::of(hill, self.graph.hills);
        if whole.room_for(self.template, ratio) < MIN_ROOM {
            return None;
        }
        let whole_ratio = whole.multiple_of(self.template);
        let free_ratio = match self.unclaimed.is_whole(hill) {
            true => whole_ratio,
            false => self.unclaimed.of(hill).multiple_of(self.template),
        };
        let is_taken = 2.0 * free_ratio < ratio && ratio > MAX_HIDDEN_SHARE * whole_ratio;
        if is_taken {
            return None;
        }
        Some(Judged {
            step: Step {
                hill,
                isotope,
                height: expected,
                ..Step::default()
            },
            free_height: free_ratio * self.template_height,
            mz_variance: 0.0,
            log_odds: 0.0,
        })
    }

    /// Whether a finished trail scores well enough and resembles averagine.
    fn is_feature(&self, shoot: &Shoot) -> bool {
        let settings = &self.graph.settings.peptides;
        let steps = shoot.steps();
        f64::from(shoot.score) > settings.min_pattern_score
            && steps.iter().filter(|step| step.is_seen).count() >= MIN_SEEN_ISOTOPES
            // With no hill of its own, a pattern is only what other ions have left over.
            && steps.iter().any(|step| step.is_own)
            && envelope_cosine(steps, self.envelope) >= settings.min_averagine
    }
}

/// The cosine between a trail's heights and averagine. Isotopes that it lacks have no height.
fn envelope_cosine(steps: &[Step], envelope: &Envelope) -> f64 {
    let mut product = 0.0;
    let mut height_squares = 0.0;
    for step in steps {
        let height = f64::from(step.height);
        product += height * f64::from(envelope[usize::from(step.isotope)]);
        height_squares += height * height;
    }
    let abundances = &envelope[usize::from(steps[0].isotope)..];
    let abundance_squares: f32 = abundances.iter().map(|abundance| abundance.powi(2)).sum();
    product / (height_squares * f64::from(abundance_squares)).sqrt()
}

//! What the accepted patterns have left of the hills, scan by scan.

use super::growth::Step;
use super::odds::CLEAR_OVER_FLOOR;
use super::patterns::{Graph, Pattern};
use super::signal::Signal;
use crate::features::hills::PROFILE_PADDING;
use crate::features::profile;

/// After this many ions have taken their part of a hill, the rest is mostly their errors.
const MAX_CLAIMS: u8 = 3;
/// A scan's excess over an ion's part is noise, unless it is this share of that part.
pub const MIN_EXCESS: f32 = 0.35;
/// A rest under this share of its hill's height may be no more than a peak's uneven tail.
const MIN_REST_SHARE: f32 = 0.1;
/// The place, among the rests, of the empty one that all used-up hills share.
const NOTHING_LEFT: u32 = 0;

struct Rest {
    first_scan: usize,
    /// As a [`Signal`] needs them.
    padded_values: Vec<f32>,
}

impl Rest {
    fn new(first_scan: usize, mut values: Vec<f32>) -> Self {
        values.extend([0.0; PROFILE_PADDING]);
        Self {
            first_scan,
            padded_values: values,
        }
    }
}

/// A pattern's claim on one hill, with what it leaves.
pub struct Claim {
    pub hill: u32,
    rest: Option<Box<Rest>>,
}

pub struct Unclaimed<'a> {
    graph: Graph<'a>,
    /// For each hill, the number of patterns that have claimed a part of it.
    claims: Vec<u8>,
    /// For each hill that is claimed, its place in `rests`.
    places: Vec<u32>,
    rests: Vec<Rest>,
}

impl<'a> Unclaimed<'a> {
    pub fn new(graph: Graph<'a>) -> Self {
        let hills = graph.hills.all.len();
        Self {
            graph,
            claims: vec![0; hills],
            places: vec![NOTHING_LEFT; hills],
            rests: vec![Rest::new(0, Vec::new())],
        }
    }

    /// The part of a hill that no pattern has claimed.
    #[inline(always)]
    pub fn of(&self, hill: u32) -> Signal<'_> {
        let whole = Signal::of(hill, self.graph.hills);
        if self.is_whole(hill) {
            return whole;
        }
        let rest = &self.rests[self.places[hill as usize] as usize];
        whole.with_values(rest.first_scan, &rest.padded_values)
    }

    /// The number of patterns that have claimed a part of a hill.
    #[inline]
    pub fn claims(&self, hill: u32) -> u8 {
        self.claims[hill as usize]
    }

    #[inline]
    pub fn is_whole(&self, hill: u32) -> bool {
        self.claims(hill) == 0
    }

    #[inline]
    pub fn has_signal(&self, hill: u32) -> bool {
        self.is_whole(hill) || self.places[hill as usize] != NOTHING_LEFT
    }

    /// What it would mean for its hills to take a pattern's ion out of them.
    pub fn claims_of(&self, pattern: &Pattern) -> impl Iterator<Item = Claim> {
        pattern.trail.steps.iter().map(|step| Claim {
            hill: step.hill,
            rest: self.left_by(step, pattern).map(Box::new),
        })
    }

    pub fn grant(&mut self, Claim { hill, rest }: Claim) {
        let hill = hill as usize;
        self.claims[hill] = self.claims[hill].saturating_add(1);
        self.places[hill] = NOTHING_LEFT;
        if let Some(rest) = rest {
            self.places[hill] = self.rests.len() as u32;
            self.rests.push(*rest);
        }
    }

    /// What an isotope leaves of its hill, if that could be another ion.
    fn left_by(&self, step: &Step, pattern: &Pattern) -> Option<Rest> {
        let height = self.graph.hill(step.hill).height;
        let clear = CLEAR_OVER_FLOOR * self.graph.floor_at(step.hill);
        let least = clear.max(MIN_REST_SHARE * height);
        if height <= least || self.claims(step.hill) >= MAX_CLAIMS - 1 {
            return None;
        }

        let free = self.of(step.hill);
        let excess = |(scan, &value): (usize, &f32)| {
            let own = step.height * pattern.level_at(scan);
            let excess = value - own;
            if excess > MIN_EXCESS * own {
                excess
            } else {
                0.0
            }
        };
        let excesses = free.scans().zip(free.values()).map(excess);
        if !excesses.clone().any(|excess| excess > least) {
            return None;
        }

        let mut values = Vec::with_capacity(excesses.len() + PROFILE_PADDING);
        values.extend(excesses);
        drop_short_runs(&mut values, self.graph.min_scans);
        if profile::height(&values) <= least {
            return None;
        }
        let first_scan = Signal::trim(free.first_scan, &mut values);
        Some(Rest::new(first_scan, values))
    }
}

/// Sets to zero the runs of signal that are too short for a hill.
fn drop_short_runs(values: &mut [f32], min_scans: usize) {
    for run in values.split_mut(|&value| value == 0.0) {
        if run.len() < min_scans {
            run.fill(0.0);
        }
    }
}

//! What the accepted patterns have left of the hills, scan by scan.

use rustc_hash::FxHashMap;

use super::odds::CLEAR_OVER_FLOOR;
use super::patterns::{Graph, Member, Pattern};
use super::signal::Signal;
use crate::features::profile;

/// After this many ions have taken their part of a hill, the rest is mostly their errors.
const MAX_CLAIMS: u8 = 3;
/// A scan's excess over an ion's part is noise, unless it is this share of that part.
pub const MIN_EXCESS: f32 = 0.35;
/// A rest under this share of its hill's height may be no more than a peak's uneven tail.
const MIN_REST_SHARE: f32 = 0.1;

#[derive(Default)]
struct Rest {
    first_scan: usize,
    /// Empty if nothing is left.
    values: Vec<f32>,
    claims: u8,
}

pub struct Unclaimed<'a> {
    graph: Graph<'a>,
    /// A hill that is not listed is whole.
    rests: FxHashMap<u32, Rest>,
}

impl<'a> Unclaimed<'a> {
    pub fn new(graph: Graph<'a>) -> Self {
        Self {
            graph,
            rests: FxHashMap::default(),
        }
    }

    /// The part of a hill that no pattern has claimed.
    #[inline]
    pub fn of(&self, hill: u32) -> Signal<'_> {
        self.rest_of(hill)
            .unwrap_or_else(|| Signal::of(hill, self.graph.hills))
    }

    /// None for a hill that is whole.
    #[inline]
    pub fn rest_of(&self, hill: u32) -> Option<Signal<'_>> {
        self.rests.get(&hill).map(|rest| Signal {
            first_scan: rest.first_scan,
            values: &rest.values,
        })
    }

    /// The number of patterns that have claimed a part of a hill.
    pub fn claims(&self, hill: u32) -> u8 {
        self.rests.get(&hill).map_or(0, |rest| rest.claims)
    }

    #[inline]
    pub fn has_signal(&self, hill: u32) -> bool {
        self.rest_of(hill)
            .is_none_or(|rest| !rest.values.is_empty())
    }

    /// Takes the pattern's ion out of its hills.
    pub fn claim(&mut self, pattern: &Pattern) {
        for member in &pattern.members {
            let claims = self.claims(member.hill).saturating_add(1);
            let mut rest = Rest::default();
            if claims < MAX_CLAIMS {
                rest = self.left_by(member, pattern.elution()).unwrap_or(rest);
            }
            self.rests.insert(member.hill, Rest { claims, ..rest });
        }
    }

    /// What an isotope leaves of its hill, if that could be another ion.
    fn left_by(&self, member: &Member, elution: Signal) -> Option<Rest> {
        let free = self.of(member.hill);
        let excess = |(scan, &value): (usize, &f32)| {
            let own = member.height * elution.at(scan);
            let excess = value - own;
            if excess > MIN_EXCESS * own {
                excess
            } else {
                0.0
            }
        };
        let excesses = free.scans().zip(free.values).map(excess);
        let clear = CLEAR_OVER_FLOOR * self.graph.floor_at(member.hill);
        let least = clear.max(MIN_REST_SHARE * self.graph.hill(member.hill).height);
        if !excesses.clone().any(|excess| excess > least) {
            return None;
        }

        let mut values: Vec<f32> = excesses.collect();
        drop_short_runs(&mut values, self.graph.min_scans);
        if profile::height(&values) <= least {
            return None;
        }
        let first_scan = Signal::trim(free.first_scan, &mut values);
        Some(Rest {
            first_scan,
            values,
            claims: 0,
        })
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

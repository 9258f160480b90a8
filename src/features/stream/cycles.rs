//! Finds the *cycles* of a method whose scans take turns between ranges of m/z.
//!
//! A cycle ends where a range comes round again, unless some m/z is still waiting for its turn.
//! No fixed order is assumed, so SIM scans may be scheduled or depend on the data.

use std::ops::Range;

use super::Scan;
use super::coverage::{adds_to, same_range};

/// A range that takes longer than this to come round is too slow to follow an elution peak.
pub const MAX_CYCLE_MINUTES: f64 = 0.2;
/// So few scans may be a cycle however long they take.
const FEW_SCANS: usize = 8;
/// More scans are not one cycle, however fast they are.
const MAX_CYCLE_SCANS: usize = 128;

pub struct Cycles {
    /// The indices of each cycle's scans.
    pub all: Vec<Range<usize>>,
    /// For each scan, the last one with the same range, if that is no more than a cycle ago.
    pub previous: Vec<Option<usize>>,
    /// For each scan, whether its range is also scanned within a cycle before or after it.
    pub recurs: Vec<bool>,
}

impl Cycles {
    pub fn of(scans: &[Scan]) -> Self {
        let previous: Vec<Option<usize>> = (0..scans.len())
            .map(|scan| previous_of_range(scans, scan))
            .collect();
        let mut recurs: Vec<bool> = previous.iter().map(Option::is_some).collect();
        for &earlier in previous.iter().flatten() {
            recurs[earlier] = true;
        }

        let mut all = Vec::new();
        let mut start = 0;
        for next in 1..=scans.len() {
            if next == scans.len() || is_complete(start..next, scans, &previous) {
                all.push(start..next);
                start = next;
            }
        }
        Self {
            all,
            previous,
            recurs,
        }
    }

    /// The number of scans whose range was already scanned in their cycle.
    pub fn repeats(&self) -> usize {
        let in_cycle = |cycle: &Range<usize>| {
            let previous = self.previous[cycle.clone()].iter().flatten();
            previous.filter(|earlier| cycle.contains(earlier)).count()
        };
        self.all.iter().map(in_cycle).sum()
    }

    /// The number of scans that look at m/z which no other scan nearby looks at. The first and the
    /// last cycle may be cut short, and do not count.
    pub fn strays(&self, scans: &[Scan]) -> usize {
        let mut strays = 0;
        for three in self.all.windows(3) {
            let around = || three[0].clone().chain(three[2].clone());
            let is_stray = |&scan: &usize| {
                !self.recurs[scan] && adds_to(&scans[scan], around().map(|other| &*scans[other]))
            };
            strays += three[1].clone().filter(is_stray).count();
        }
        strays
    }
}

fn previous_of_range(scans: &[Scan], scan: usize) -> Option<usize> {
    (0..scan)
        .rev()
        .take_while(|&earlier| is_within_a_cycle(scans, earlier, scan))
        .find(|&earlier| same_range(&scans[earlier], &scans[scan]))
}

fn is_within_a_cycle(scans: &[Scan], earlier: usize, later: usize) -> bool {
    let count = later - earlier;
    let minutes = scans[later].time() - scans[earlier].time();
    count <= FEW_SCANS || (count <= MAX_CYCLE_SCANS && minutes <= MAX_CYCLE_MINUTES)
}

/// Whether the scan after these starts a new cycle.
fn is_complete(cycle: Range<usize>, scans: &[Scan], previous: &[Option<usize>]) -> bool {
    let next = cycle.end;
    if !is_within_a_cycle(scans, cycle.start, next) {
        return true;
    }
    let comes_round = previous[next].is_some_and(|earlier| cycle.contains(&earlier));
    // Its range was scanned before this cycle and will be again, and nothing in the cycle covers it.
    let is_waiting = |later: usize| {
        previous[later].is_some_and(|earlier| earlier < cycle.start)
            && adds_to(
                &scans[later],
                scans[cycle.clone()].iter().map(|scan| &**scan),
            )
    };
    comes_round && !(next..scans.len()).take(MAX_CYCLE_SCANS).any(is_waiting)
}

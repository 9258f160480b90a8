//! Looks for an ion where it is not, to learn how often another ion would be taken for it.

use rustc_hash::FxHashMap;

use super::donors::Donors;
use super::grade::Grade;
use crate::consensus::interval::Interval;
use crate::consensus::slabs::Slab;
use crate::consensus::tolerances::Position;

/// Where decoys are sought, in tolerances from the row: clear of the peak, yet among like
/// neighbours.
pub const SHIFTS: [f64; 8] = [-9.0, -7.0, -5.0, -3.0, 3.0, 5.0, 7.0, 9.0];
/// A place within this many tolerances of the row could find the row's own members.
const CLEARANCE: f64 = 2.0;

/// The row's centre shifted in time, wrapped around so that it lies within the `times` at which the
/// runs have features. If they are too short to leave half the places clear, it is shifted in m/z.
pub fn around(centre: &Position, times: Interval) -> Vec<Position> {
    let in_time: Vec<Position> = SHIFTS
        .iter()
        .map(|shift| times.start + (centre.rt + shift - times.start).rem_euclid(times.length()))
        .filter(|rt| (rt - centre.rt).abs() > CLEARANCE)
        .map(|rt| Position { rt, ..*centre })
        .collect();
    if 2 * in_time.len() >= SHIFTS.len() {
        return in_time;
    }
    SHIFTS
        .iter()
        .map(|shift| Position {
            mz: centre.mz + shift,
            ..*centre
        })
        .collect()
}

/// One place in one run, which gives at most one decoy.
#[derive(PartialEq, Eq, Hash)]
struct Trial {
    run: u32,
    place: usize,
}

/// For each run and place, the grade of the best feature there, if it beats the run's real
/// candidate.
pub fn find_decoys(places: &[Position], donors: &Donors, slab: &Slab) -> Vec<Grade> {
    let mz = Interval::covering(places.iter().map(|place| place.mz));
    let first = slab
        .positions
        .partition_point(|position| position.mz < mz.start - 1.0);
    let within_mz = slab.positions[first..]
        .iter()
        .zip(&slab.features[first..])
        .take_while(|(position, _)| position.mz <= mz.end + 1.0);

    let mut lowest_costs: FxHashMap<Trial, f64> = FxHashMap::default();
    for (position, feature) in within_mz {
        if !donors.reach(feature) || !feature.kind().suits(donors.kind) {
            continue;
        }
        for (place, expected) in places.iter().enumerate() {
            if !position.is_near(expected, 1.0) {
                continue;
            }
            let cost = donors.cost(position, expected);
            if cost < cost_to_beat(feature.run, donors, slab) {
                let lowest = lowest_costs
                    .entry(Trial {
                        run: feature.run,
                        place,
                    })
                    .or_insert(cost);
                *lowest = lowest.min(cost);
            }
        }
    }
    lowest_costs
        .into_values()
        .map(|cost| donors.grade(cost))
        .collect()
}

/// Another ion would have entered the row only in place of a costlier candidate, or of none.
fn cost_to_beat(run: u32, donors: &Donors, slab: &Slab) -> f64 {
    match slab.member_in_run(donors.row, run) {
        None => f64::INFINITY,
        Some(member) if donors.include(slab.feature(member)) => f64::NEG_INFINITY,
        Some(member) => donors.cost(slab.position(member), &donors.centre),
    }
}

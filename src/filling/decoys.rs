//! The look-ups of a stream: one for each gap, and decoys where its ion is not.
//!
//! | A filled cell is false if the peak is | Its decoy looks |
//! |---|---|
//! | another ion that has nearly the same m/z | at the right time, some daltons away |
//! | an isomer, or a ripple of a background ion | at the right m/z, some peak widths away |

use super::ion::Ion;
use super::rows::{Row, Standing};
use crate::features::Stream;
use crate::numeric::random::Random;

/// Decoys of each kind for each standing. They put a rate of 1% within about a sixth of itself.
const WANTED_DECOYS: usize = 4000;
/// A few gaps have several decoys each, but no more than there are places for.
const MAX_DECOYS_PER_GAP: usize = 8;
/// Organic ions cluster at multiples of this mass, so a shift by it lands among like ions.
const CLUSTER_STEP: f64 = 1.0005;
/// In those steps. The least is past the ion's own isotopes.
const LEAST_MASS_SHIFT: usize = 7;
const MASS_SHIFTS: usize = 14;
/// In multiples of the time tolerance plus a peak's width: clear of the peak, yet among like ions.
const LEAST_TIME_SHIFT: f64 = 2.5;
const GREATEST_TIME_SHIFT: f64 = 10.0;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Origin {
    Gap,
    WrongMz,
    WrongTime,
}

/// What a look-up is made for.
#[derive(Clone, Copy)]
pub struct Trial {
    pub row_id: u32,
    pub standing: Standing,
    pub origin: Origin,
    /// How many gaps it stands for.
    pub weight: f64,
}

pub fn with_decoys(gaps: &[(&Row, Ion)], stream: &Stream) -> Vec<(Trial, Ion)> {
    let mut planned = Vec::new();
    for standing in Standing::ALL {
        let gaps: Vec<_> = gaps
            .iter()
            .filter(|(_, ion)| ion.standing == standing)
            .collect();
        let trial = |row: &Row, origin| Trial {
            row_id: row.id,
            standing,
            origin,
            weight: 1.0,
        };
        planned.extend(
            gaps.iter()
                .map(|(row, ion)| (trial(row, Origin::Gap), *ion)),
        );

        let wanted = WANTED_DECOYS.min(MAX_DECOYS_PER_GAP * gaps.len());
        for origin in [Origin::WrongMz, Origin::WrongTime] {
            let first = planned.len();
            let mut random = Random::new(origin as u64);
            for decoy in 0..wanted {
                let (row, ion) = gaps[decoy * gaps.len() / wanted];
                let moved = match origin {
                    Origin::WrongTime => at_wrong_time(ion, stream, &mut random),
                    _ => at_wrong_mz(ion, &mut random),
                };
                planned.extend(moved.map(|moved| (trial(row, origin), moved)));
            }
            let weight = gaps.len() as f64 / (planned.len() - first) as f64;
            for (trial, _) in &mut planned[first..] {
                trial.weight = weight;
            }
        }
    }
    planned
}

fn at_wrong_mz(ion: &Ion, random: &mut Random) -> Option<Ion> {
    let steps = LEAST_MASS_SHIFT + random.below(MASS_SHIFTS);
    let shift = steps as f64 * CLUSTER_STEP / ion.assumed_charge();
    let mz = ion.mz + sign(random) * shift;
    (mz > shift).then_some(Ion { mz, ..*ion })
}

/// None if the run is too short on both sides.
fn at_wrong_time(ion: &Ion, stream: &Stream, random: &mut Random) -> Option<Ion> {
    let unit = ion.rt_tolerance + ion.width;
    let shift = sign(random) * unit * random.between(LEAST_TIME_SHIFT, GREATEST_TIME_SHIFT);
    let run = stream.times[0]..=stream.times[stream.len() - 1];
    let rt = [ion.rt + shift, ion.rt - shift]
        .into_iter()
        .find(|rt| run.contains(rt))?;
    Some(Ion { rt, ..*ion })
}

fn sign(random: &mut Random) -> f64 {
    if random.chance(0.5) { 1.0 } else { -1.0 }
}

//! Finds the hills near an m/z that share scans with a hill.
//!
//! In a long run nearly all hills of one m/z are at other times. So the run is cut into overlapping
//! *stretches* of scans, and a hill looks only through the stretch that holds it.

use wide::f32x8;

use crate::features::hills::Hill;
use crate::numeric::lanes::{LANES, first_lanes};

const MAX_STRETCHES: usize = 32;
const MIN_SCANS_PER_STRETCH: usize = 64;
/// Twice what rounding to an `f32` can take off an m/z.
const ROUNDING: f64 = 2.4e-7;

/// The hills that overlap some scans, in order of m/z. Most are looked at only to be passed over,
/// so what decides that is copied into columns. An entry at either infinity ends every search.
#[derive(Clone, Default)]
struct Stretch {
    hills: Vec<u32>,
    mz: Vec<f32>,
    /// Exact up to 16 million scans.
    first_scans: Vec<f32>,
    last_scans: Vec<f32>,
}

impl Stretch {
    fn push(&mut self, number: u32, mz: f32, hill: &Hill) {
        self.hills.push(number);
        self.mz.push(mz);
        self.first_scans.push(hill.first_scan as f32);
        self.last_scans.push(hill.end_scan as f32 - 1.0);
    }

    /// Moves a position to the first hill that is not below an m/z. It is seldom far.
    #[inline(always)]
    fn seek(&self, mut position: usize, mz: f32) -> usize {
        while self.mz[position - 1] >= mz {
            position -= 1;
        }
        loop {
            let are_below = first_lanes(&self.mz[position..]).simd_lt(f32x8::splat(mz));
            let below = are_below.to_bitmask().trailing_ones() as usize;
            position += below;
            if below < LANES {
                return position;
            }
        }
    }
}

/// An index of hills by time and m/z.
pub struct Nearby {
    /// The scans from the start of one stretch to the start of the next.
    stride: u32,
    /// The scans by which a stretch reaches into the next.
    overlap: u32,
    /// The last one is the whole run, for hills too long for any other.
    stretches: Vec<Stretch>,
}

impl Nearby {
    /// `hills` are in order of m/z.
    pub fn new(hills: &[Hill], n_scans: usize) -> Self {
        let stride = n_scans.div_ceil(MAX_STRETCHES).max(MIN_SCANS_PER_STRETCH) as u32;
        let overlap = stride / 4;
        let whole_run = n_scans.div_ceil(stride as usize);
        let mut stretches = vec![Stretch::default(); whole_run + 1];
        for stretch in &mut stretches {
            stretch.push(0, f32::NEG_INFINITY, &Hill::default());
        }
        for (number, hill) in (0..).zip(hills) {
            let first = hill.first_scan.saturating_sub(overlap) / stride;
            let last = (hill.end_scan - 1) / stride;
            for stretch in &mut stretches[first as usize..=last as usize] {
                stretch.push(number, hill.mz as f32, hill);
            }
            stretches[whole_run].push(number, hill.mz as f32, hill);
        }
        for stretch in &mut stretches {
            for _ in 0..LANES {
                stretch.push(0, f32::INFINITY, &Hill::default());
            }
        }
        Self {
            stride,
            overlap,
            stretches,
        }
    }

    /// Starts some series of searches. Each is quick if its targets rise.
    pub fn cursor(&self, series: usize) -> Cursor<'_> {
        Cursor {
            nearby: self,
            series,
            positions: vec![1; series * self.stretches.len()],
        }
    }

    /// The index of a stretch that holds all of the hill's scans.
    #[inline]
    fn stretch_holding(&self, hill: &Hill) -> usize {
        let starts_in = hill.first_scan / self.stride;
        if hill.end_scan <= (starts_in + 1) * self.stride + self.overlap {
            starts_in as usize
        } else {
            self.stretches.len() - 1
        }
    }
}

/// Where to look for hills: within `tolerance` of an m/z.
#[derive(Clone, Copy, Default)]
pub struct Target {
    pub mz: f64,
    pub tolerance: f64,
}

/// Remembers where the last searches ended, so that the next have only a short way to go.
pub struct Cursor<'a> {
    nearby: &'a Nearby,
    series: usize,
    /// For each stretch and series, the first hill that was not too light for the last search.
    positions: Vec<usize>,
}

impl Cursor<'_> {
    /// Takes a target for each series. Visits, by series and then by m/z, the hills at the targets
    /// that could share two scans with `hill`, and perhaps some a few tenths of a ppm beside them.
    #[inline(always)]
    pub fn visit_near(
        &mut self,
        hill: &Hill,
        targets: &[Target],
        mut visit: impl FnMut(usize, usize),
    ) {
        let first_scan = f32x8::splat(hill.first_scan as f32);
        let last_scan = f32x8::splat(hill.end_scan as f32 - 1.0);
        let number = self.nearby.stretch_holding(hill);
        let stretch = &self.nearby.stretches[number];
        let positions = &mut self.positions[number * self.series..];
        for (series, (target, start)) in targets.iter().zip(positions).enumerate() {
            let reach = target.tolerance + ROUNDING * target.mz;
            let highest = (target.mz + reach) as f32;
            *start = stretch.seek(*start, (target.mz - reach).max(0.0) as f32);
            for position in (*start..).step_by(LANES) {
                let lanes = |column: &[f32]| first_lanes(&column[position..]);
                let fit = lanes(&stretch.mz).simd_lt(f32x8::splat(highest))
                    & lanes(&stretch.first_scans).simd_lt(last_scan)
                    & first_scan.simd_lt(lanes(&stretch.last_scans));
                let mut fitting = fit.to_bitmask();
                while fitting != 0 {
                    let place = position + fitting.trailing_zeros() as usize;
                    visit(series, stretch.hills[place] as usize);
                    fitting &= fitting - 1;
                }
                if stretch.mz[position + LANES - 1] >= highest {
                    break;
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numeric::random::Random;

    const SCANS: usize = 2000;

    /// Hills at random times, 0.001 apart in m/z. Every ninth may be longer than a stretch.
    fn random_hills() -> Vec<Hill> {
        let mut random = Random::new(4);
        let mut hills = Vec::new();
        for number in 0..2000_u32 {
            let max_length = if number.is_multiple_of(9) { 900 } else { 40 };
            let first = random.below(SCANS - 10);
            let end = (first + 2 + random.below(max_length)).min(SCANS);
            let mut hill = Hill::default();
            hill.mz = 400.0 + 0.001 * f64::from(number);
            hill.first_scan = first as u32;
            hill.end_scan = end as u32;
            hills.push(hill);
        }
        hills
    }

    #[test]
    fn the_stretches_give_what_a_look_at_every_hill_gives() {
        const STEP: f64 = 0.5;
        const TOLERANCE: f64 = 0.0505;
        let hills = random_hills();
        let nearby = Nearby::new(&hills, SCANS);
        let mut cursor = nearby.cursor(1);
        let mut pairs = 0;
        for hill in &hills {
            let target = hill.mz + STEP;
            let expected: Vec<usize> = (0..hills.len())
                .filter(|&other| (hills[other].mz - target).abs() < TOLERANCE)
                .filter(|&other| hills[other].common_scans(hill).len() >= 2)
                .collect();

            let mut found = Vec::new();
            let targets = [Target {
                mz: target,
                tolerance: TOLERANCE,
            }];
            cursor.visit_near(hill, &targets, |_, other| found.push(other));

            assert_eq!(found, expected);
            pairs += found.len();
        }
        assert!(pairs > 2000);
    }

    #[test]
    fn an_endless_tolerance_gives_every_hill_of_that_time() {
        let hills = random_hills();
        let hill = &hills[1000];
        let target = Target {
            mz: hill.mz,
            tolerance: f64::INFINITY,
        };
        let mut found = 0;
        let nearby = Nearby::new(&hills, SCANS);
        nearby
            .cursor(1)
            .visit_near(hill, &[target], |_, _| found += 1);

        let overlapping = hills
            .iter()
            .filter(|other| other.common_scans(hill).len() >= 2);
        assert_eq!(found, overlapping.count());
    }
}

//! Finds the hills near an m/z that share scans with a hill.
//!
//! In a long run nearly all hills of one m/z are at other times. So the run is cut into overlapping
//! *stretches* of scans, and a hill looks only through the stretch that holds it.

use rayon::prelude::*;

use crate::features::hills::Hill;

const MAX_STRETCHES: usize = 32;
const MIN_SCANS_PER_STRETCH: usize = 64;

/// The scans from `first` up to, but not including, `end`.
#[derive(Clone, Copy)]
struct Span {
    first: u32,
    end: u32,
}

// The comparisons are joined by `&`, which makes one unpredictable branch where `&&` would make two.
impl Span {
    const WHOLE_RUN: Self = Self {
        first: 0,
        end: u32::MAX,
    };

    fn of(hill: &Hill) -> Self {
        Self {
            first: hill.first_scan,
            end: hill.end_scan,
        }
    }

    fn overlaps(self, other: Self) -> bool {
        (self.first < other.end) & (other.first < self.end)
    }

    fn could_share_two_scans(self, other: Self) -> bool {
        (self.first + 1 < other.end) & (other.first + 1 < self.end)
    }
}

/// The hills that overlap a span of scans, in order of m/z. Most are looked at only to be passed
/// over, so what decides that is copied into columns.
struct Stretch {
    end_scan: u32,
    hills: Vec<u32>,
    mz: Vec<f64>,
    spans: Vec<Span>,
}

impl Stretch {
    fn new(bounds: Span, all_hills: &[Hill], all_spans: &[Span]) -> Self {
        let (hills, spans): (Vec<u32>, Vec<Span>) = (0..)
            .zip(all_spans.iter().copied())
            .filter(|(_, span)| span.overlaps(bounds))
            .unzip();
        let mz = hills.iter().map(|&hill| all_hills[hill as usize].mz);
        Self {
            end_scan: bounds.end,
            mz: mz.collect(),
            hills,
            spans,
        }
    }
}

/// An index of hills by time and m/z.
pub struct Nearby {
    /// The scans from the start of one stretch to the start of the next.
    stride: u32,
    /// The last one is the whole run, for hills too long for any other.
    stretches: Vec<Stretch>,
}

impl Nearby {
    /// `hills` are in order of m/z.
    pub fn new(hills: &[Hill], n_scans: usize) -> Self {
        let stride = n_scans.div_ceil(MAX_STRETCHES).max(MIN_SCANS_PER_STRETCH) as u32;
        let overlap = stride / 4;
        let mut bounds = Vec::new();
        for first in (0..n_scans as u32).step_by(stride as usize) {
            let end = first + stride + overlap;
            bounds.push(Span { first, end });
        }
        bounds.push(Span::WHOLE_RUN);

        let spans: Vec<Span> = hills.par_iter().map(Span::of).collect();
        let stretches = bounds
            .into_par_iter()
            .with_max_len(1)
            .map(|bounds| Stretch::new(bounds, hills, &spans))
            .collect();
        Self { stride, stretches }
    }

    /// Starts a series of searches whose targets rise from `mz`.
    pub fn cursor_at(&self, mz: f64) -> Cursor<'_> {
        let positions = self
            .stretches
            .iter()
            .map(|stretch| stretch.mz.partition_point(|&other| other < mz))
            .collect();
        Cursor {
            nearby: self,
            positions,
        }
    }

    /// The index of a stretch that holds all of the hill's scans.
    fn stretch_holding(&self, hill: &Hill) -> usize {
        let starts_in = (hill.first_scan / self.stride) as usize;
        if hill.end_scan <= self.stretches[starts_in].end_scan {
            starts_in
        } else {
            self.stretches.len() - 1
        }
    }
}

/// Remembers where the last search ended, so that the next one has only a short way to go.
pub struct Cursor<'a> {
    nearby: &'a Nearby,
    /// For each stretch, the first of its hills that is not below the last target.
    positions: Vec<usize>,
}

impl Cursor<'_> {
    /// Visits, in order of m/z, the hills within `tolerance` of `target` that could share two scans
    /// with `hill`. The target must not be below the one before.
    pub fn visit_near(
        &mut self,
        hill: &Hill,
        target: f64,
        tolerance: f64,
        mut visit: impl FnMut(usize),
    ) {
        let number = self.nearby.stretch_holding(hill);
        let stretch = &self.nearby.stretches[number];
        let position = &mut self.positions[number];
        let ahead = stretch.mz[*position..].iter();
        *position += ahead.take_while(|&&mz| mz < target).count();

        let behind = stretch.mz[..*position].iter().rev();
        let start = *position - behind.take_while(|&&mz| mz > target - tolerance).count();
        let span = Span::of(hill);
        for i in (start..stretch.mz.len()).take_while(|&i| stretch.mz[i] < target + tolerance) {
            if stretch.spans[i].could_share_two_scans(span) {
                visit(stretch.hills[i] as usize);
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
        let mut cursor = nearby.cursor_at(hills[0].mz + STEP);
        let mut pairs = 0;
        for hill in &hills {
            let target = hill.mz + STEP;
            let expected: Vec<usize> = (0..hills.len())
                .filter(|&other| (hills[other].mz - target).abs() < TOLERANCE)
                .filter(|&other| hills[other].common_scans(hill).len() >= 2)
                .collect();

            let mut found = Vec::new();
            cursor.visit_near(hill, target, TOLERANCE, |other| found.push(other));

            assert_eq!(found, expected);
            pairs += found.len();
        }
        assert!(pairs > 2000);
    }
}

//! Finds the hills near an m/z that share scans with a hill.
//!
//! In a long run nearly all hills of one m/z are at other times. So the run is cut into overlapping
//! stretches, and a hill looks only through the stretch that holds it.

use rayon::prelude::*;

use crate::features::hills::Hill;

const MOST_STRETCHES: usize = 32;
const FEWEST_SCANS: usize = 256;

/// Some hills by m/z. Most are looked at only to be passed over, so the columns lie apart.
struct Stretch {
    mz: Vec<f64>,
    spans: Vec<[u32; 2]>,
    hills: Vec<u32>,
    end: u32,
}

pub struct Nearby {
    step: u32,
    /// The last one is the whole run, for hills too long for any other.
    stretches: Vec<Stretch>,
}

impl Nearby {
    /// `hills` are in order of m/z.
    pub fn new(hills: &[Hill], scans: usize) -> Self {
        let step = scans.div_ceil(MOST_STRETCHES).max(FEWEST_SCANS) as u32;
        let spans: Vec<[u32; 2]> = hills
            .par_iter()
            .map(|hill| [hill.first, hill.end])
            .collect();
        let stretch = |[first, end]: [u32; 2]| {
            let inside = (0..)
                .zip(&spans)
                .filter(|(_, span)| (span[0] < end) & (first < span[1]));
            let (members, spans): (Vec<u32>, _) = inside.map(|(hill, &span)| (hill, span)).unzip();
            Stretch {
                mz: members
                    .iter()
                    .map(|&hill| hills[hill as usize].mz)
                    .collect(),
                spans,
                hills: members,
                end,
            }
        };
        let parts = (0..scans as u32)
            .step_by(step as usize)
            .map(|first| [first, first + step + step / 4]);
        let bounds: Vec<[u32; 2]> = parts.chain([[0, u32::MAX]]).collect();
        Self {
            step,
            stretches: bounds
                .into_par_iter()
                .with_max_len(1)
                .map(stretch)
                .collect(),
        }
    }

    /// A search for m/z values that rise from `mz`.
    pub fn from(&self, mz: f64) -> Cursor<'_> {
        let start = |stretch: &Stretch| stretch.mz.partition_point(|&other| other < mz);
        Cursor {
            nearby: self,
            places: self.stretches.iter().map(start).collect(),
        }
    }
}

pub struct Cursor<'a> {
    nearby: &'a Nearby,
    places: Vec<usize>,
}

impl Cursor<'_> {
    /// Visits by m/z the hills within `reach` of `target` that could share two scans with this one.
    pub fn for_each(&mut self, hill: &Hill, target: f64, reach: f64, mut visit: impl FnMut(usize)) {
        let Nearby { step, stretches } = self.nearby;
        let own = (hill.first / step) as usize;
        let number = if hill.end <= stretches[own].end {
            own
        } else {
            stretches.len() - 1
        };
        let (
            Stretch {
                mz, spans, hills, ..
            },
            place,
        ) = (&stretches[number], &mut self.places[number]);
        *place += mz[*place..].iter().take_while(|&&mz| mz < target).count();
        let low = *place
            - mz[..*place]
                .iter()
                .rev()
                .take_while(|&&mz| mz > target - reach)
                .count();
        for other in (low..mz.len()).take_while(|&other| mz[other] < target + reach) {
            let [first, end] = spans[other];
            if (first + 1 < hill.end) & (hill.first + 1 < end) {
                visit(hills[other] as usize);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numeric::random::Random;

    #[test]
    fn the_stretches_give_what_a_look_at_every_hill_gives() {
        let mut random = Random::new(4);
        let hill = |number: u32| {
            let (mut hill, length) = (
                Hill::default(),
                if number.is_multiple_of(9) { 900 } else { 40 },
            );
            (hill.mz, hill.first) = (400.0 + 0.001 * f64::from(number), random.below(1990) as u32);
            hill.end = (hill.first + 2 + random.below(length) as u32).min(2000);
            hill
        };
        let hills: Vec<Hill> = (0..2000).map(hill).collect();
        let (nearby, mut pairs) = (Nearby::new(&hills, 2000), 0);
        let mut cursor = nearby.from(400.5);
        for hill in &hills {
            let mut found = Vec::new();
            cursor.for_each(hill, hill.mz + 0.5, 0.0505, |other| found.push(other));
            let fits = |other: &Hill| {
                (other.mz - hill.mz - 0.5).abs() < 0.0505
                    && other.end.min(hill.end) > other.first.max(hill.first) + 1
            };
            assert_eq!(
                found,
                (0..hills.len())
                    .filter(|&other| fits(&hills[other]))
                    .collect::<Vec<_>>()
            );
            pairs += found.len();
        }
        assert!(pairs > 2000);
    }
}

//! Pairs the free centroids of two scans.
//!
//! Each centroid of the earlier scan chooses the nearest in the later scan. A later centroid that
//! several choose goes to the nearest of them, and the others stay free. Every centroid of a run
//! passes through here, so the loops avoid branches that cannot be predicted.

use crate::chem::tolerance::Tolerance;
use crate::features::stream::mobility_difference;
use crate::spectra::Peaks;

/// How many m/z values are compared at once in moving along the later scan.
const STRIDE: usize = 4;

/// The indices of two centroids in their scans.
pub struct Pair {
    pub earlier: u32,
    pub later: u32,
}

/// The nearest centroid so far.
#[derive(Clone, Copy)]
struct Nearest {
    /// The sum of the squared differences in m/z and mobility, each over its tolerance.
    distance: f32,
    index: u32,
}

impl Nearest {
    const NONE: Self = Self {
        distance: f32::INFINITY,
        index: 0,
    };

    fn exists(self) -> bool {
        self.distance.is_finite()
    }
}

/// Keeps its buffers from one pair of scans to the next.
pub struct Matcher {
    mz_tolerance: Tolerance,
    /// As a share of the mobility.
    mobility_tolerance: f64,
    /// The indices of the centroids that are on offer in each scan.
    earlier: Vec<u32>,
    later: Vec<u32>,
    /// The m/z of each of `later`, and then a stride of infinities that ends every search.
    later_mz: Vec<f64>,
    /// For each of `later`, the nearest earlier centroid that chose it.
    chosen_by: Vec<Nearest>,
}

impl Matcher {
    pub fn new(mz_tolerance: Tolerance, mobility_percent: f64) -> Self {
        Self {
            mz_tolerance,
            mobility_tolerance: mobility_percent / 100.0,
            earlier: Vec::new(),
            later: Vec::new(),
            later_mz: Vec::new(),
            chosen_by: Vec::new(),
        }
    }

    /// Offers the free centroids of the earlier scan, given a state for each of its centroids.
    pub fn offer_earlier<T>(&mut self, states: &[T], is_free: impl Fn(&T) -> bool) {
        gather_indices(&mut self.earlier, states, is_free);
    }

    /// Offers the free centroids of the later scan, in the same way.
    pub fn offer_later<T>(&mut self, states: &[T], is_free: impl Fn(&T) -> bool) {
        gather_indices(&mut self.later, states, is_free);
    }

    /// Pairs the centroids that are on offer.
    pub fn pairs(&mut self, earlier: &Peaks, later: &Peaks) -> impl Iterator<Item = Pair> {
        self.later_mz.clear();
        let offered_mz = self.later.iter().map(|&index| later.mz[index as usize]);
        self.later_mz.extend(offered_mz);
        self.later_mz.extend([f64::INFINITY; STRIDE]);
        self.chosen_by.clear();
        self.chosen_by.resize(self.later.len(), Nearest::NONE);

        self.choose(earlier, later);

        self.chosen_by
            .iter()
            .zip(&self.later)
            .filter(|(chooser, _)| chooser.exists())
            .map(|(chooser, &later)| Pair {
                earlier: chooser.index,
                later,
            })
    }

    /// Lets each earlier centroid choose. Both scans are in order of m/z, so one pass does it.
    fn choose(&mut self, earlier: &Peaks, later: &Peaks) {
        let mut start = 0;
        for &index in &self.earlier {
            let mz = earlier.mz[index as usize];
            let tolerance = self.mz_tolerance.at(mz);
            start = skip_below(&self.later_mz, start, mz - tolerance);

            let mut choice = Nearest::NONE;
            for offer in (start..).take_while(|&offer| self.later_mz[offer] <= mz + tolerance) {
                let other = self.later[offer] as usize;
                let mz_error = (self.later_mz[offer] - mz) / tolerance;
                let mobility_error = mobility_difference(earlier, index as usize, later, other)
                    / self.mobility_tolerance;
                let distance = (mz_error * mz_error + mobility_error * mobility_error) as f32;
                if mobility_error <= 1.0 && distance < choice.distance {
                    choice = Nearest {
                        distance,
                        index: offer as u32,
                    };
                }
            }

            if choice.exists() {
                let rival = &mut self.chosen_by[choice.index as usize];
                if choice.distance < rival.distance {
                    rival.distance = choice.distance;
                    rival.index = index;
                }
            }
        }
    }
}

/// The first position from `start` on whose m/z is not below `lowest`. Counting a few at once spares
/// the branch that a plain merge gets wrong every other time.
#[inline]
fn skip_below(sorted_mz: &[f64], mut start: usize, lowest: f64) -> usize {
    loop {
        let stride = &sorted_mz[start..start + STRIDE];
        let below = stride.iter().filter(|&&mz| mz < lowest).count();
        start += below;
        if below < STRIDE {
            return start;
        }
    }
}

/// Writes the indices of the values that pass. Each index is written, and the next overwrites it if
/// it did not pass, which needs no branch.
fn gather_indices<T>(indices: &mut Vec<u32>, values: &[T], passes: impl Fn(&T) -> bool) {
    indices.resize(values.len(), 0);
    let mut kept = 0;
    for (index, value) in values.iter().enumerate() {
        indices[kept] = index as u32;
        kept += usize::from(passes(value));
    }
    indices.truncate(kept);
}

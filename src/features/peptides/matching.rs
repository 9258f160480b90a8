//! Pairs the free centroids of two scans.
//!
//! Each centroid of the earlier scan chooses the nearest in the later scan. A later centroid that
//! several choose goes to the nearest of them, and the others stay free. Every centroid of a run
//! passes through here, so the loops avoid branches that cannot be predicted.

use std::hint::select_unpredictable;

use crate::chem::tolerance::Tolerance;
use crate::features::stream::mobility_difference;
use crate::spectra::Peaks;

/// How many m/z values are compared at once in moving along the later scan.
const STRIDE: usize = 4;

/// Two centroids, of which the earlier has chosen the later.
#[derive(Clone, Copy, Default)]
pub struct Pair {
    /// Its index in its scan.
    pub earlier: u32,
    pub later: u32,
    /// Rises with the differences in m/z and mobility, each over its tolerance.
    distance: f32,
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
    pairs: Vec<Pair>,
}

impl Matcher {
    pub fn new(mz_tolerance: Tolerance, mobility_percent: f64) -> Self {
        Self {
            mz_tolerance,
            mobility_tolerance: mobility_percent / 100.0,
            earlier: Vec::new(),
            later: Vec::new(),
            later_mz: Vec::new(),
            pairs: Vec::new(),
        }
    }

    /// Offers some centroids of the earlier scan, given for each whether it is free.
    pub fn offer_earlier(&mut self, are_free: impl ExactSizeIterator<Item = bool>) {
        gather_indices(&mut self.earlier, are_free);
    }

    /// Offers the free centroids of the later scan, in the same way.
    pub fn offer_later(&mut self, are_free: impl ExactSizeIterator<Item = bool>) {
        gather_indices(&mut self.later, are_free);
    }

    /// Pairs the centroids that are on offer.
    pub fn pairs(&mut self, earlier: &Peaks, later: &Peaks) -> &[Pair] {
        if self.later.is_empty() {
            return &[];
        }
        self.later_mz.clear();
        let offered_mz = self.later.iter().map(|&index| later.mz[index as usize]);
        self.later_mz.extend(offered_mz);
        self.later_mz.extend([f64::INFINITY; STRIDE]);

        if earlier.mobility.is_empty() || later.mobility.is_empty() {
            self.choose_by_mz(earlier);
        } else {
            self.choose_with_mobility(earlier, later);
        }
        self.pairs.dedup_by(|next, kept| {
            let are_rivals = next.later == kept.later;
            if are_rivals && next.distance < kept.distance {
                *kept = *next;
            }
            are_rivals
        });
        &self.pairs
    }

    /// Both scans are in order of m/z, so one pass does it, and the pairs are in that order too.
    fn choose_by_mz(&mut self, earlier: &Peaks) {
        let Self {
            later,
            later_mz,
            pairs,
            ..
        } = self;
        pairs.resize(self.earlier.len(), Pair::default());
        let mut above = 0;
        for (pair, &index) in pairs.iter_mut().zip(&self.earlier) {
            let mz = earlier.mz[index as usize];
            above = skip_below(later_mz, above, mz);
            let below = above.saturating_sub(1);
            let gap_below = (mz - later_mz[below]).abs();
            let gap_above = later_mz[above] - mz;
            let nearest = select_unpredictable(gap_below <= gap_above, below, above);
            *pair = Pair {
                earlier: index,
                later: later[nearest],
                distance: ((later_mz[nearest] - mz).abs() / self.mz_tolerance.at(mz)) as f32,
            };
        }

        // As in `gather_indices`, the next pair overwrites one that is too far apart.
        let mut kept = 0;
        for place in 0..pairs.len() {
            let pair = pairs[place];
            pairs[kept] = pair;
            kept += usize::from(pair.distance <= 1.0);
        }
        pairs.truncate(kept);
    }

    /// Leaves the pairs in order of their later centroids.
    fn choose_with_mobility(&mut self, earlier: &Peaks, later: &Peaks) {
        self.pairs.clear();
        let mut start = 0;
        for &index in &self.earlier {
            let mz = earlier.mz[index as usize];
            let tolerance = self.mz_tolerance.at(mz);
            start = skip_below(&self.later_mz, start, mz - tolerance);

            let mut choice: Option<Pair> = None;
            for offer in (start..).take_while(|&offer| self.later_mz[offer] <= mz + tolerance) {
                let other = self.later[offer];
                let mz_error = (self.later_mz[offer] - mz) / tolerance;
                let difference =
                    mobility_difference(earlier, index as usize, later, other as usize);
                let mobility_error = difference / self.mobility_tolerance;
                let distance = (mz_error * mz_error + mobility_error * mobility_error) as f32;
                if mobility_error <= 1.0 && choice.is_none_or(|choice| distance < choice.distance) {
                    choice = Some(Pair {
                        earlier: index,
                        later: other,
                        distance,
                    });
                }
            }
            self.pairs.extend(choice);
        }
        self.pairs.sort_by_key(|pair| pair.later);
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

/// Writes the indices of the items that pass. Each index is written, and the next overwrites it if
/// it did not pass, which needs no branch.
pub fn gather_indices(indices: &mut Vec<u32>, passes: impl ExactSizeIterator<Item = bool>) {
    indices.resize(passes.len(), 0);
    let places = &mut indices[..];
    let mut kept = 0;
    for (index, passes) in passes.enumerate() {
        places[kept] = index as u32;
        kept += usize::from(passes);
    }
    indices.truncate(kept);
}

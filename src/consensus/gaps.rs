//! Largest-gap binning: sorted masses are split at their largest gap until each is near its bin's
//! mean. Gap `i` is the one between masses `i` and `i + 1`.
//!
//! The method is that of "Binning Algorithm for MS Features" (Chunribu's notes). Here the largest
//! gap of every part is found beforehand, which gives the same bins in linear time.

#[cfg(test)]
mod tests;

use std::ops::Range;

use crate::chem::tolerance::Tolerance;

/// Up to this length a bin's mean is summed afresh, which is exact; beyond it, running totals keep
/// the work linear.
const SHORT_BIN: usize = 256;

/// How many of the masses can be binned without knowing those from `end` on. No bin spans a gap of
/// twice the widest tolerance, so the two sides of one are independent.
pub fn count_settled(masses: &[f64], end: f64, widest_tolerance: f64) -> usize {
    let mut next = end;
    for (index, &mass) in masses.iter().enumerate().rev() {
        if next - mass > 2.0 * widest_tolerance {
            return index + 1;
        }
        next = mass;
    }
    0
}

/// The bins of sorted masses, in order.
pub fn split(masses: &[f64], tolerance: Tolerance) -> Vec<Range<usize>> {
    if masses.is_empty() {
        return Vec::new();
    }
    let means = Means::new(masses);
    let tree = GapTree::new(masses);
    let mut bins = Vec::new();
    let mut pending = vec![Part {
        range: 0..masses.len(),
        largest_gap: tree.root,
    }];
    while let Some(Part { range, largest_gap }) = pending.pop() {
        match largest_gap {
            Some(gap) if !means.all_are_near_mean(&range, tolerance) => {
                // The left part goes on top, so that the bins come out in order.
                let Children { left, right } = tree.children[gap];
                pending.push(Part {
                    range: gap + 1..range.end,
                    largest_gap: right,
                });
                pending.push(Part {
                    range: range.start..gap + 1,
                    largest_gap: left,
                });
            }
            _ => bins.push(range),
        }
    }
    bins
}

/// Consecutive masses that may have to be split further.
struct Part {
    range: Range<usize>,
    /// A single mass has none.
    largest_gap: Option<usize>,
}

/// Gives the mean of any stretch of the masses in bounded time.
struct Means<'a> {
    masses: &'a [f64],
    /// At `i`, the sum of the first `i` masses. The lowest mass is taken off each, to keep digits.
    totals: Vec<f64>,
}

impl<'a> Means<'a> {
    fn new(masses: &'a [f64]) -> Self {
        let mut totals = vec![0.0; masses.len() + 1];
        for (index, mass) in masses.iter().enumerate() {
            totals[index + 1] = totals[index] + (mass - masses[0]);
        }
        Self { masses, totals }
    }

    fn mean(&self, bin: &Range<usize>) -> f64 {
        let count = bin.len() as f64;
        if bin.len() <= SHORT_BIN {
            self.masses[bin.clone()].iter().sum::<f64>() / count
        } else {
            self.masses[0] + (self.totals[bin.end] - self.totals[bin.start]) / count
        }
    }

    fn all_are_near_mean(&self, bin: &Range<usize>, tolerance: Tolerance) -> bool {
        let mean = self.mean(bin);
        let furthest = (self.masses[bin.end - 1] - mean).max(mean - self.masses[bin.start]);
        match tolerance {
            Tolerance::Da(da) => furthest <= da,
            Tolerance::Ppm(ppm) => furthest / mean < ppm * 1e-6,
        }
    }
}

/// The Cartesian tree of the gaps. Of equal gaps the first counts as larger.
struct GapTree {
    /// The largest gap of all.
    root: Option<usize>,
    children: Vec<Children>,
}

/// The largest gaps in the two parts that splitting at a gap leaves.
#[derive(Clone, Copy, Default)]
struct Children {
    left: Option<usize>,
    right: Option<usize>,
}

impl GapTree {
    fn new(masses: &[f64]) -> Self {
        let size = |gap: usize| masses[gap + 1] - masses[gap];
        let mut children = vec![Children::default(); masses.len() - 1];
        // The gaps from the root down the right edge of the tree so far.
        let mut right_edge: Vec<usize> = Vec::new();
        for gap in 0..children.len() {
            while let Some(smaller) = right_edge.pop_if(|last| size(*last) < size(gap)) {
                children[gap].left = Some(smaller);
            }
            if let Some(&larger) = right_edge.last() {
                children[larger].right = Some(gap);
            }
            right_edge.push(gap);
        }
        Self {
            root: right_edge.first().copied(),
            children,
        }
    }
}

//! Largest-gap binning: sorted masses are split at their largest gap until each is near its bin's mean.

use std::ops::Range;

use crate::chem::tolerance::Tolerance;

/// Up to this length a bin's mean is summed afresh, which is exact; beyond it, running totals keep
/// the work linear.
const SHORT_BIN: usize = 256;

/// How many of the masses can be binned without knowing those from `end` on. No bin spans a gap of
/// twice the widest tolerance, so the two sides of one are independent.
pub fn settled(masses: &[f64], end: f64, widest_tolerance: f64) -> usize {
    let next = |index: usize| masses.get(index + 1).copied().unwrap_or(end);
    (0..masses.len())
        .rfind(|&index| next(index) - masses[index] > 2.0 * widest_tolerance)
        .map_or(0, |index| index + 1)
}

/// The bins of sorted masses, in order, in linear time.
pub fn split(masses: &[f64], tolerance: Tolerance) -> Vec<Range<usize>> {
    let Some(&first) = masses.first() else {
        return Vec::new();
    };
    let mut totals = vec![0.0; masses.len() + 1];
    for (index, mass) in masses.iter().enumerate() {
        totals[index + 1] = totals[index] + (mass - first);
    }
    let is_near_mean = |bin: &Range<usize>| {
        let mean = match bin.len() {
            ..=SHORT_BIN => masses[bin.clone()].iter().sum::<f64>() / bin.len() as f64,
            len => first + (totals[bin.end] - totals[bin.start]) / len as f64,
        };
        let furthest = (masses[bin.end - 1] - mean).max(mean - masses[bin.start]);
        match tolerance {
            Tolerance::Da(da) => furthest <= da,
            Tolerance::Ppm(ppm) => furthest / mean < ppm * 1e-6,
        }
    };
    let (root, children) = tree_of_gaps(masses);
    let (mut bins, mut pending) = (Vec::new(), vec![(0..masses.len(), root)]);
    while let Some((bin, largest)) = pending.pop() {
        match largest {
            Some(gap) if !is_near_mean(&bin) => {
                let [left, right] = children[gap];
                pending.extend([(gap + 1..bin.end, right), (bin.start..gap + 1, left)]);
            }
            _ => bins.push(bin),
        }
    }
    bins
}

/// The Cartesian tree of the gaps: the largest of all, and for each gap the largest in the parts to
/// its left and right. Gap `i` follows mass `i`; of equal gaps the first counts as larger.
fn tree_of_gaps(masses: &[f64]) -> (Option<usize>, Vec<[Option<usize>; 2]>) {
    let size = |gap: usize| masses[gap + 1] - masses[gap];
    let mut children = vec![[None; 2]; masses.len() - 1];
    let mut spine: Vec<usize> = Vec::new();
    for gap in 0..children.len() {
        while let Some(smaller) = spine.pop_if(|last| size(*last) < size(gap)) {
            children[gap][0] = Some(smaller);
        }
        if let Some(&larger) = spine.last() {
            children[larger][1] = Some(gap);
        }
        spine.push(gap);
    }
    (spine.first().copied(), children)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numeric::random::Random;

    /// The lengths of the bins, by the method's own recursion.
    fn by_recursion(masses: &[f64], tolerance: Tolerance) -> Vec<usize> {
        let mean = masses.iter().sum::<f64>() / masses.len() as f64;
        if masses
            .iter()
            .all(|mass| (mass - mean).abs() <= tolerance.at(mean))
        {
            return vec![masses.len()];
        }
        let gap = |cut: &usize| masses[*cut] - masses[cut - 1];
        let cut = (1..masses.len())
            .rev()
            .max_by(|a, b| gap(a).total_cmp(&gap(b)))
            .unwrap();
        [
            by_recursion(&masses[..cut], tolerance),
            by_recursion(&masses[cut..], tolerance),
        ]
        .concat()
    }

    #[test]
    fn bins_are_those_of_the_recursion_whether_made_whole_or_in_parts() {
        for seed in 0..60 {
            let mut random = Random::new(seed);
            let tolerance = [
                Tolerance::Da(0.002),
                Tolerance::Ppm(17.0),
                Tolerance::Da(0.3),
            ][seed as usize % 3];
            // Masses on a grid, so that many gaps are equal.
            let mut masses: Vec<f64> = (0..900)
                .map(|_| 100.0 + random.below(4000) as f64 / 4096.0)
                .collect();
            masses.sort_by(f64::total_cmp);
            let cut = settled(&masses[..500], masses[500], tolerance.at(101.0));
            let lengths = |masses| {
                split(masses, tolerance)
                    .iter()
                    .map(Range::len)
                    .collect::<Vec<_>>()
            };
            assert_eq!(lengths(&masses), by_recursion(&masses, tolerance));
            assert_eq!(
                lengths(&masses),
                [lengths(&masses[..cut]), lengths(&masses[cut..])].concat()
            );
        }
    }

    #[test]
    fn a_million_evenly_spaced_masses_are_peeled_off_one_by_one() {
        let masses: Vec<f64> = (0..1_000_000)
            .map(|step| 100.0 + f64::from(step) / 1024.0)
            .collect();
        let bins = split(&masses, Tolerance::Da(0.002));
        assert_eq!(
            (bins.len(), bins.last()),
            (999_996, Some(&(999_995..1_000_000)))
        );
    }
}

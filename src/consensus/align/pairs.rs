//! Features of two runs that may be the same ion.

use crate::consensus::point::Point;

/// An m/z that this many features of a run share is background, and says nothing about time.
const MAX_PARTNERS: usize = 32;
/// Mobilities of one ion differ by less than this share, even between calibrations.
const MOBILITY_REACH: f64 = 0.05;

#[derive(Clone, Copy)]
pub struct Pair {
    /// Indices into the run's and the reference's points.
    pub own: usize,
    pub other: usize,
    /// The run's time and m/z.
    pub rt: f64,
    pub mz: f64,
    /// What must be added to the run's time to get the reference's.
    pub shift: f64,
    /// How far the run's m/z and log mobility lie above the reference's.
    pub ppm: f64,
    pub mobility: Option<f64>,
    /// Whether both were identified as one peptide.
    pub identified: bool,
}

/// At most `most` points, by m/z: the identified ones, and then the most intense.
pub fn landmarks(points: &[Point], most: usize) -> Vec<Point> {
    let mut chosen: Vec<usize> = (0..points.len()).collect();
    if chosen.len() > most {
        let rank = |&i: &usize| {
            std::cmp::Reverse((
                points[i].target().is_some(),
                points[i].intensity.to_bits(),
                i,
            ))
        };
        chosen.select_nth_unstable_by_key(most, rank);
        chosen.truncate(most);
        chosen.sort_unstable();
    }
    chosen.into_iter().map(|index| points[index]).collect()
}

/// All pairs whose m/z differ by `offset ± reach` ppm, in the order of `own`. Both lists are by m/z.
pub fn find(own: &[Point], reference: &[Point], offset: f64, reach: f64) -> Vec<Pair> {
    let (mut pairs, mut start) = (Vec::new(), 0);
    for (index, point) in own.iter().enumerate() {
        let [low, high] = [offset + reach, offset - reach].map(|ppm| point.mz * (1.0 - ppm * 1e-6));
        start += reference[start..]
            .iter()
            .take_while(|other| other.mz < low)
            .count();
        let near = reference[start..]
            .iter()
            .take(MAX_PARTNERS)
            .take_while(|other| other.mz <= high)
            .count();
        if near < MAX_PARTNERS {
            pairs.extend(
                (start..start + near)
                    .filter_map(|other| Pair::new(index, point, other, &reference[other])),
            );
        }
    }
    pairs
}

impl Pair {
    fn new(own: usize, a: &Point, other: usize, b: &Point) -> Option<Self> {
        let mobility =
            (a.mobility > 0.0 && b.mobility > 0.0).then(|| f64::from(a.mobility / b.mobility).ln());
        let agree = a.target().zip(b.target()).map(|(a, b)| a == b);
        let possible =
            a.kind().suits(b.kind()) && mobility.is_none_or(|ratio| ratio.abs() < MOBILITY_REACH);
        (possible && agree != Some(false)).then(|| Self {
            own,
            other,
            rt: a.rt,
            mz: a.mz,
            shift: b.rt - a.rt,
            ppm: (a.mz - b.mz) / a.mz * 1e6,
            mobility,
            identified: agree.is_some(),
        })
    }
}

/// One more than the highest index on either side.
pub fn index_bound(pairs: &[Pair]) -> usize {
    pairs
        .iter()
        .map(|pair| pair.own.max(pair.other) + 1)
        .max()
        .unwrap_or(0)
}

/// Identified pairs, and then the closest of those within `window` of the expected shift, using each
/// feature once. They keep their order.
pub fn closest(pairs: &[Pair], expected: impl Fn(f64) -> f64, window: f64) -> Vec<Pair> {
    let distances = pairs
        .iter()
        .map(|pair| (pair.shift - expected(pair.rt)).abs());
    let mut near: Vec<(f64, usize)> = distances
        .zip(0..)
        .filter(|&(distance, index)| distance <= window || pairs[index].identified)
        .collect();
    near.sort_unstable_by_key(|&(distance, index)| {
        (!pairs[index].identified, distance.to_bits(), index)
    });
    let (mut used, mut kept) = (
        vec![[false; 2]; index_bound(pairs)],
        vec![false; pairs.len()],
    );
    for (_, index) in near {
        let Pair { own, other, .. } = pairs[index];
        if !used[own][0] && !used[other][1] {
            (used[own][0], used[other][1], kept[index]) = (true, true, true);
        }
    }
    pairs
        .iter()
        .zip(kept)
        .filter_map(|(pair, kept)| kept.then_some(*pair))
        .collect()
}

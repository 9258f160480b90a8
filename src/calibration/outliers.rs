//! Sets aside the points whose error is far from that of the points around them.
//!
//! Such *outliers* are mostly false matches. The points that remain are *inliers*.

use super::point::{Dimension, Point, Precision};
use crate::numeric::stats::{Spread, interpolate, median};

/// A running median goes by blocks of points. The median of this many withstands a dozen false
/// ones.
const MIN_BLOCK_SIZE: usize = 30;
const MAX_BLOCKS: usize = 100;
/// Fewer points give no spread worth the name.
pub const MIN_FOR_SPREAD: usize = 10;
/// Keeps exact data from having a spread of zero.
pub const SMALLEST_SD: f64 = 0.01;

/// A point that is fitted.
#[derive(Clone, Copy)]
pub struct Inlier {
    pub point: Point,
    /// The inverse of its variance, scaled so that the most precise points weigh 1.
    pub weight: f64,
}

/// The points whose residuals are within `outlier_sd` robust standard deviations of the median.
pub fn inliers(points: &[Point], residuals: &[f64], outlier_sd: f64) -> Vec<Inlier> {
    let spreads = Spreads::of(points, residuals);
    let smallest_sd = spreads.fine.sd.min(spreads.rough.sd);
    let mut inliers = Vec::new();
    for (&point, residual) in points.iter().zip(residuals) {
        let Spread { centre, sd } = spreads.get(point.precision);
        if (residual - centre).abs() <= outlier_sd * sd {
            let weight = (smallest_sd / sd).powi(2);
            inliers.push(Inlier { point, weight });
        }
    }
    inliers
}

/// The spread of the residuals for each [`Precision`].
pub struct Spreads {
    pub fine: Spread,
    pub rough: Spread,
}

impl Spreads {
    pub fn of(points: &[Point], residuals: &[f64]) -> Self {
        Self {
            fine: spread_of(Precision::Fine, points, residuals),
            rough: spread_of(Precision::Rough, points, residuals),
        }
    }

    fn get(&self, precision: Precision) -> Spread {
        match precision {
            Precision::Fine => self.fine,
            Precision::Rough => self.rough,
        }
    }
}

/// A precision with too few points of its own gets the spread of all.
fn spread_of(precision: Precision, points: &[Point], residuals: &[f64]) -> Spread {
    let own = points
        .iter()
        .zip(residuals)
        .filter(|(point, _)| point.precision == precision)
        .map(|(_, &residual)| residual);
    let spread = if own.clone().count() >= MIN_FOR_SPREAD {
        Spread::of(own)
    } else {
        Spread::of(residuals.iter().copied())
    };
    let Spread { centre, sd } = spread.unwrap_or_default();
    Spread {
        centre,
        sd: sd.max(SMALLEST_SD),
    }
}

/// Each error less the running medians along every dimension. Judged against one median for the
/// whole run, a stretch in which the instrument really drifted would be thrown away.
pub fn local_residuals(points: &[Point]) -> Vec<f64> {
    let mut residuals: Vec<f64> = points.iter().map(|point| point.error).collect();
    for dimension in Dimension::ALL {
        let sorted = sorted_along(dimension, points);
        let curve = running_median(&sorted, &residuals);
        for entry in sorted {
            residuals[entry.index] -= interpolate(&curve, entry.coordinate);
        }
    }
    residuals
}

/// A point's index, with its coordinate along one dimension.
struct Entry {
    coordinate: f64,
    index: usize,
}

/// The points that have a coordinate along a dimension, in its order.
fn sorted_along(dimension: Dimension, points: &[Point]) -> Vec<Entry> {
    let mut entries = Vec::new();
    for (index, point) in points.iter().enumerate() {
        if let Some(coordinate) = point.coordinates.get(dimension) {
            entries.push(Entry { coordinate, index });
        }
    }
    entries.sort_by(|a, b| a.coordinate.total_cmp(&b.coordinate));
    entries
}

/// The middle coordinate and the median residual of each of some equally large blocks.
fn running_median(sorted: &[Entry], residuals: &[f64]) -> Vec<(f64, f64)> {
    let blocks = (sorted.len() / MIN_BLOCK_SIZE).clamp(1, MAX_BLOCKS);
    let start_of = |block: usize| block * sorted.len() / blocks;
    let mut curve = Vec::new();
    for number in 0..blocks {
        let block = &sorted[start_of(number)..start_of(number + 1)];
        if let Some(median) = median(block.iter().map(|entry| residuals[entry.index])) {
            curve.push((block[block.len() / 2].coordinate, median));
        }
    }
    curve
}

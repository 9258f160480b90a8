//! Sets aside the points whose error is far from that of the points around them.

use super::Point;
use super::surface::Dimension;
use crate::numeric::stats::{Spread, interpolate, median};

/// The median of this many points withstands a dozen false ones.
const MIN_BLOCK: usize = 30;
const MAX_BLOCKS: usize = 100;
/// Fewer points give no spread worth the name.
pub const MIN_FOR_SPREAD: usize = 10;
/// Keeps exact data from having a spread of zero.
pub const SMALLEST_SD: f64 = 0.01;

/// A point that is fitted, with its weight.
pub type Inlier = (Point, f64);

/// Each error less the running medians along every dimension. Judged against one median for the
/// whole run, a stretch in which the instrument really drifted would be thrown away.
pub fn local_residuals(points: &[Point]) -> Vec<f64> {
    let mut residuals: Vec<f64> = points.iter().map(|point| point.error).collect();
    for dimension in Dimension::ALL {
        let placed = |(index, point): (usize, &Point)| Some((point.place.get(dimension)?, index));
        let mut order: Vec<(f64, usize)> = points.iter().enumerate().filter_map(placed).collect();
        order.sort_by(|a, b| a.0.total_cmp(&b.0));
        let blocks = (order.len() / MIN_BLOCK).clamp(1, MAX_BLOCKS);
        let middle = |block: &[(f64, usize)]| {
            Some((
                block[block.len() / 2].0,
                median(block.iter().map(|entry| residuals[entry.1]))?,
            ))
        };
        let block = |number: usize| {
            &order[number * order.len() / blocks..(number + 1) * order.len() / blocks]
        };
        let curve: Vec<_> = (0..blocks)
            .map(block)
            .filter(|block| !block.is_empty())
            .filter_map(middle)
            .collect();
        order
            .iter()
            .for_each(|&(value, index)| residuals[index] -= interpolate(&curve, value));
    }
    residuals
}

/// The spread of the averaged points and of the rough ones. A kind with too few has that of all.
pub fn spreads(points: &[Point], residuals: &[f64]) -> [Spread; 2] {
    [false, true].map(|is_rough| {
        let own = points
            .iter()
            .zip(residuals)
            .filter(|pair| pair.0.is_rough == is_rough)
            .map(|pair| *pair.1);
        let spread = if own.clone().count() >= MIN_FOR_SPREAD {
            Spread::of(own)
        } else {
            Spread::of(residuals.iter().copied())
        };
        let Spread { centre, sd } = spread.unwrap_or(Spread {
            centre: 0.0,
            sd: 0.0,
        });
        Spread {
            centre,
            sd: sd.max(SMALLEST_SD),
        }
    })
}

/// The points within `limit` robust standard deviations, weighted by the precision of their kind.
pub fn inliers(points: &[Point], residuals: &[f64], limit: f64) -> Vec<Inlier> {
    let spreads = spreads(points, residuals);
    let finest = spreads[0].sd.min(spreads[1].sd);
    let judge = |(point, residual): (&Point, &f64)| {
        let Spread { centre, sd } = spreads[usize::from(point.is_rough)];
        ((residual - centre).abs() <= limit * sd).then_some((*point, (finest / sd).powi(2)))
    };
    points.iter().zip(residuals).filter_map(judge).collect()
}

//! What the trend leaves, as the distance-weighted mean of the nearest points at each node of a grid.

use rayon::prelude::*;

use super::Settings;
use super::outliers::Inlier;
use super::surface::{Axis, Grid, Surface};

/// The most nodes by dimension, for runs without mobility and with it.
const MAX_NODES: [[usize; 3]; 2] = [[64, 24, 0], [40, 14, 5]];
/// Added to every distance, as a share of the farthest neighbour's, so that no one point rules a node.
const SOFTENING: f64 = 0.25;

struct Neighbour {
    scaled: [f64; 3],
    /// The node before it on each axis.
    cell: [usize; 3],
    residual: f64,
    weight: f64,
}

/// The trend with a grid of local corrections on top.
pub fn refine(trend: &Surface, points: &[Inlier], settings: &Settings) -> Surface {
    let most = MAX_NODES[usize::from(trend.terms.len() == 3)];
    let coarser = |axis: Axis| Axis {
        nodes: (2 * axis.nodes).min(most[axis.dimension as usize]),
        ..axis
    };
    let axes: Vec<Axis> = trend
        .terms
        .iter()
        .map(|term| coarser(term.axes[0]))
        .filter(|axis| axis.nodes > 0)
        .collect();
    if axes.is_empty() {
        return trend.clone();
    }
    let neighbour = |(point, weight): &Inlier| {
        let (mut scaled, mut cell) = ([0.0; 3], [0; 3]);
        for (i, axis) in axes.iter().enumerate() {
            let value = point.place.get(axis.dimension)?;
            (scaled[i], cell[i]) = (
                settings.scale(axis.dimension).apply(value),
                axis.locate(value).0,
            );
        }
        Some(Neighbour {
            scaled,
            cell,
            residual: point.error - trend.at(&point.place),
            weight: *weight,
        })
    };
    let mut neighbours: Vec<Neighbour> = points.iter().filter_map(neighbour).collect();
    neighbours.sort_by(|a, b| a.scaled[0].total_cmp(&b.scaled[0]));

    let value = |mut index: usize| {
        let (mut scaled, mut node) = ([0.0; 3], [0; 3]);
        for (i, axis) in axes.iter().enumerate().rev() {
            (node[i], index) = (index % axis.nodes, index / axis.nodes);
            scaled[i] = settings.scale(axis.dimension).apply(axis.value(node[i]));
        }
        weighted_mean(&nearest(
            &neighbours,
            scaled,
            node,
            settings.neighbours.into(),
        ))
    };
    let values: Vec<f64> = (0..axes.iter().map(|axis| axis.nodes).product())
        .into_par_iter()
        .map(value)
        .collect();
    let mut surface = trend.clone();
    surface.terms.push(Grid::new(axes, values));
    surface
}

/// The `count` nearest points with their squared distances. Those in the cells around the node are
/// passed over: they are the ones that the node corrects, and none may vote for itself.
fn nearest(
    sorted: &[Neighbour],
    scaled: [f64; 3],
    node: [usize; 3],
    count: usize,
) -> Vec<(f64, &Neighbour)> {
    let middle = sorted.partition_point(|point| point.scaled[0] < scaled[0]);
    let (mut seen, mut found) = (middle..middle, Vec::new());
    loop {
        let step = (2 * count).max(seen.len() / 4);
        let window = seen.start.saturating_sub(step)..sorted.len().min(seen.end + step);
        let fresh = sorted[window.start..seen.start]
            .iter()
            .chain(&sorted[seen.end..window.end]);
        let apart = fresh.filter(|point| (0..3).any(|i| node[i].wrapping_sub(point.cell[i]) > 1));
        found.extend(apart.map(|point| {
            (
                (0..3)
                    .map(|i| (point.scaled[i] - scaled[i]).powi(2))
                    .sum::<f64>(),
                point,
            )
        }));
        let mut reach = f64::INFINITY;
        if found.len() >= count {
            reach = found
                .select_nth_unstable_by(count - 1, |a, b| a.0.total_cmp(&b.0))
                .1
                .0;
            found.truncate(count);
        }
        let mut next = [window.start.wrapping_sub(1), window.end]
            .into_iter()
            .filter_map(|i| sorted.get(i));
        if next.all(|point| (point.scaled[0] - scaled[0]).powi(2) >= reach) {
            return found;
        }
        seen = window;
    }
}

fn weighted_mean(found: &[(f64, &Neighbour)]) -> f64 {
    let softening = SOFTENING
        * found
            .iter()
            .map(|entry| entry.0)
            .fold(f64::EPSILON, f64::max)
            .sqrt();
    let (total, sum) = found.iter().fold(
        (f64::MIN_POSITIVE, 0.0),
        |(total, sum), (squared, point)| {
            let weight = point.weight / (squared.sqrt() + softening);
            (total + weight, sum + weight * point.residual)
        },
    );
    sum / total
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numeric::random::Random;

    #[test]
    fn the_widening_window_finds_what_a_full_sort_finds() {
        let mut random = Random::new(2);
        let mut draw = || {
            [
                random.between(0.0, 60.0),
                random.between(0.0, 15.0),
                random.unit(),
            ]
        };
        let point = |scaled| Neighbour {
            scaled,
            cell: [9; 3],
            residual: 0.0,
            weight: 1.0,
        };
        let mut points: Vec<Neighbour> = (0..3000).map(|_| point(draw())).collect();
        points.sort_by(|a, b| a.scaled[0].total_cmp(&b.scaled[0]));
        for count in [1, 7, 100, 5000] {
            let from = draw();
            let squared =
                |point: &Neighbour| (0..3).map(|i| (point.scaled[i] - from[i]).powi(2)).sum();
            let mut all: Vec<f64> = points.iter().map(squared).collect();
            let mut found: Vec<f64> = nearest(&points, from, [0; 3], count)
                .iter()
                .map(|entry| entry.0)
                .collect();
            all.sort_by(f64::total_cmp);
            found.sort_by(f64::total_cmp);
            assert_eq!(found, all[..count.min(all.len())]);
        }
    }
}

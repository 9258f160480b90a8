//! The neighbour model: the trend, plus a grid of what the trend leaves.
//!
//! A sum of curves cannot follow an error in which time and m/z interact. So each node of a grid
//! over all dimensions gets the distance-weighted mean residual of the points nearest to it.
//! Distances are measured on the user's scales. The constants are rules of thumb.

use rayon::prelude::*;

use super::Settings;
use super::outliers::Inlier;
use super::point::Dimension;
use super::surface::{Axis, Grid, Surface};
use super::trend::Trend;

/// The most axes of a grid. With fewer, the spare entries of an array stay zero.
const AXES: usize = Dimension::ALL.len();
/// The grid has this many nodes for each of the trend's, up to its limits.
const NODES_PER_TREND_NODE: usize = 2;
/// Added to every distance, as a share of the farthest neighbour's, so that no one point rules a
/// node.
const SOFTENING: f64 = 0.25;

/// The trend with a grid of local corrections on top.
pub fn refine(trend: &Trend, settings: &Settings) -> Surface {
    let mut surface = trend.surface.clone();
    let axes = grid_axes(&trend.surface);
    if axes.is_empty() {
        return surface;
    }
    let mut points: Vec<GridPoint> = trend
        .inliers
        .iter()
        .filter_map(|inlier| GridPoint::new(inlier, &trend.surface, &axes, settings))
        .collect();
    points.sort_by(|a, b| a.scaled[0].total_cmp(&b.scaled[0]));

    let node_count: usize = axes.iter().map(|axis| axis.nodes).product();
    let values: Vec<f64> = (0..node_count)
        .into_par_iter()
        .map(|number| {
            let node = Node::new(number, &axes, settings);
            mean_residual(&nearest(&points, &node, settings.neighbours.into()))
        })
        .collect();
    surface.terms.push(Grid::new(axes, values));
    surface
}

/// The trend's axes, with as many nodes as a grid can afford. Mobility counts only as a third axis.
fn grid_axes(trend: &Surface) -> Vec<Axis> {
    let has_all_axes = trend.terms.len() == AXES;
    let mut axes = Vec::new();
    for curve in &trend.terms {
        let axis = curve.axes[0];
        let max_nodes = match axis.dimension {
            Dimension::Rt if has_all_axes => 40,
            Dimension::Mz if has_all_axes => 14,
            Dimension::Mobility if has_all_axes => 5,
            Dimension::Rt => 64,
            Dimension::Mz => 24,
            Dimension::Mobility => continue,
        };
        let nodes = (NODES_PER_TREND_NODE * axis.nodes).min(max_nodes);
        axes.push(Axis { nodes, ..axis });
    }
    axes
}

/// A point, placed in the grid.
struct GridPoint {
    /// Its coordinates on the scales of distance.
    scaled: [f64; AXES],
    /// The node before it on each axis.
    cell: [usize; AXES],
    /// Its error less the trend.
    residual: f64,
    weight: f64,
}

impl GridPoint {
    /// `None` if the point lacks one of the grid's coordinates.
    fn new(inlier: &Inlier, trend: &Surface, axes: &[Axis], settings: &Settings) -> Option<Self> {
        let coordinates = &inlier.point.coordinates;
        let mut scaled = [0.0; AXES];
        let mut cell = [0; AXES];
        for (i, axis) in axes.iter().enumerate() {
            let value = coordinates.get(axis.dimension)?;
            scaled[i] = settings.scale(axis.dimension).apply(value);
            cell[i] = axis.knots().locate(value).knot;
        }
        Some(Self {
            scaled,
            cell,
            residual: inlier.point.error - trend.at(coordinates),
            weight: inlier.weight,
        })
    }
}

struct Node {
    /// Its coordinates on the scales of distance.
    scaled: [f64; AXES],
    /// Which node it is on each axis.
    index: [usize; AXES],
}

impl Node {
    /// The node of the grid's value `number`.
    fn new(mut number: usize, axes: &[Axis], settings: &Settings) -> Self {
        let mut scaled = [0.0; AXES];
        let mut index = [0; AXES];
        for (i, axis) in axes.iter().enumerate().rev() {
            index[i] = number % axis.nodes;
            number /= axis.nodes;
            scaled[i] = settings
                .scale(axis.dimension)
                .apply(axis.knots().x(index[i]));
        }
        Self { scaled, index }
    }

    /// Whether the node is a corner of the point's cell, and so takes part in correcting it.
    fn corrects(&self, point: &GridPoint) -> bool {
        (0..AXES).all(|i| matches!(self.index[i].wrapping_sub(point.cell[i]), 0 | 1))
    }

    fn squared_distance(&self, point: &GridPoint) -> f64 {
        (0..AXES)
            .map(|i| self.squared_distance_along(i, point))
            .sum()
    }

    fn squared_distance_along(&self, axis: usize, point: &GridPoint) -> f64 {
        (point.scaled[axis] - self.scaled[axis]).powi(2)
    }
}

/// A point near a node.
struct Neighbour<'a> {
    squared_distance: f64,
    point: &'a GridPoint,
}

/// The `count` points nearest to a node. Those that the node corrects are passed over, so that none
/// votes for itself.
///
/// The points are sorted along the first axis. A window on them widens until those outside it are
/// too far off along that axis alone.
fn nearest<'a>(sorted: &'a [GridPoint], node: &Node, count: usize) -> Vec<Neighbour<'a>> {
    let middle = sorted.partition_point(|point| point.scaled[0] < node.scaled[0]);
    let mut seen = middle..middle;
    let mut neighbours = Vec::new();
    loop {
        let step = (2 * count).max(seen.len() / 4);
        let window = seen.start.saturating_sub(step)..sorted.len().min(seen.end + step);
        for unseen in [window.start..seen.start, seen.end..window.end] {
            for point in sorted[unseen].iter().filter(|point| !node.corrects(point)) {
                neighbours.push(Neighbour {
                    squared_distance: node.squared_distance(point),
                    point,
                });
            }
        }
        let squared_radius = keep_nearest(&mut neighbours, count);
        let just_outside = [sorted[..window.start].last(), sorted.get(window.end)];
        let is_too_far = |point| node.squared_distance_along(0, point) >= squared_radius;
        if just_outside.into_iter().flatten().all(is_too_far) {
            return neighbours;
        }
        seen = window;
    }
}

/// Drops all but the `count` nearest. Gives the squared distance that another point would have to
/// beat, which is infinite while there are too few.
fn keep_nearest(neighbours: &mut Vec<Neighbour>, count: usize) -> f64 {
    if neighbours.len() < count {
        return f64::INFINITY;
    }
    neighbours.select_nth_unstable_by(count - 1, |a, b| {
        a.squared_distance.total_cmp(&b.squared_distance)
    });
    neighbours.truncate(count);
    neighbours[count - 1].squared_distance
}

/// The mean of the neighbours' residuals, weighted by precision and by inverse distance.
fn mean_residual(neighbours: &[Neighbour]) -> f64 {
    let squared_distances = neighbours
        .iter()
        .map(|neighbour| neighbour.squared_distance);
    let farthest = squared_distances.fold(f64::EPSILON, f64::max).sqrt();
    let mut total_weight = f64::MIN_POSITIVE;
    let mut weighted_sum = 0.0;
    for neighbour in neighbours {
        let softened_distance = neighbour.squared_distance.sqrt() + SOFTENING * farthest;
        let weight = neighbour.point.weight / softened_distance;
        total_weight += weight;
        weighted_sum += weight * neighbour.point.residual;
    }
    weighted_sum / total_weight
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numeric::random::Random;

    fn anywhere(random: &mut Random) -> [f64; AXES] {
        [
            random.between(0.0, 60.0),
            random.between(0.0, 15.0),
            random.unit(),
        ]
    }

    #[test]
    fn the_widening_window_finds_what_a_full_sort_finds() {
        let mut random = Random::new(2);
        let mut points: Vec<GridPoint> = (0..3000)
            .map(|_| GridPoint {
                scaled: anywhere(&mut random),
                cell: [9; AXES],
                residual: 0.0,
                weight: 1.0,
            })
            .collect();
        points.sort_by(|a, b| a.scaled[0].total_cmp(&b.scaled[0]));
        for count in [1, 7, 100, 5000] {
            let node = Node {
                scaled: anywhere(&mut random),
                index: [0; AXES],
            };
            let mut expected: Vec<f64> = points
                .iter()
                .map(|point| node.squared_distance(point))
                .collect();
            expected.sort_by(f64::total_cmp);
            expected.truncate(count);
            let neighbours = nearest(&points, &node, count);
            let mut found: Vec<f64> = neighbours
                .iter()
                .map(|neighbour| neighbour.squared_distance)
                .collect();
            found.sort_by(f64::total_cmp);
            assert_eq!(found, expected);
        }
    }
}

//! The neighbour model: the trend, plus a grid of what the trend leaves.
//!
//! A sum of curves cannot follow an error in which time and m/z interact. So each node of a grid
//! over all dimensions gets the distance-weighted mean residual of the points nearest to it.
//! Distances are measured on the user's scales. The constants are rules of thumb.

use rayon::prelude::*;

use super::Settings;
use super::outliers::Inlier;
use super::point::{Dimension, Point};
use super::surface::{Axis, Grid, Surface};
use super::trend::Trend;

/// The most axes of a grid. With fewer, the spare entries of an array stay zero.
const AXES: usize = Dimension::ALL.len();
/// The grid has this many nodes for each of the trend's, up to its limits.
const NODES_PER_TREND_NODE: usize = 2;
/// Added to every distance, as a share of the farthest neighbour's, so that no one point rules a
/// node.
const SOFTENING: f64 = 0.25;
/// Changes only the time that it takes to find a node's neighbours.
const POINTS_PER_STRIP: usize = 256;

/// The trend with a grid of local corrections on top. If it will be applied `only_to` some points,
/// the nodes that correct none of them are left at zero.
pub fn refine(trend: &Trend, only_to: Option<&[Point]>, settings: &Settings) -> Surface {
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
    let strips = Strip::all_of(&mut points);

    let node_count: usize = axes.iter().map(|axis| axis.nodes).product();
    let mut is_needed = vec![only_to.is_none(); node_count];
    for point in only_to.unwrap_or_default() {
        for number in corners(point, &axes) {
            is_needed[number] = true;
        }
    }
    let values: Vec<f64> = (0..node_count)
        .into_par_iter()
        .map(|number| {
            if !is_needed[number] {
                return 0.0;
            }
            let node = Node::new(number, &axes, settings);
            mean_residual(&nearest(&strips, &node, settings.neighbours.into()))
        })
        .collect();
    surface.terms.push(Grid::new(axes, values));
    surface
}

/// The numbers of the nodes around a point. It has none if it lacks one of the grid's coordinates.
fn corners(point: &Point, axes: &[Axis]) -> Vec<usize> {
    let mut numbers = vec![0];
    for axis in axes {
        let Some(position) = axis.locate(&point.coordinates) else {
            return Vec::new();
        };
        let firsts = numbers
            .iter()
            .map(|number| number * axis.nodes + position.knot);
        numbers = firsts.flat_map(|first| [first, first + 1]).collect();
    }
    numbers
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
        let along = |axis: usize| (point.scaled[axis] - self.scaled[axis]).powi(2);
        (0..AXES).map(along).sum()
    }
}

/// A point near a node.
struct Neighbour<'a> {
    squared_distance: f64,
    point: &'a GridPoint,
}

/// The points in a range along the first axis, in order along the second.
struct Strip<'a> {
    from: f64,
    to: f64,
    points: &'a [GridPoint],
}

impl<'a> Strip<'a> {
    fn all_of(points: &'a mut [GridPoint]) -> Vec<Self> {
        let sort_along = |axis: usize, points: &mut [GridPoint]| {
            points.sort_by(|a, b| a.scaled[axis].total_cmp(&b.scaled[axis]));
        };
        sort_along(0, points);
        let mut strips = Vec::new();
        for points in points.chunks_mut(POINTS_PER_STRIP) {
            let from = points[0].scaled[0];
            let to = points[points.len() - 1].scaled[0];
            sort_along(1, points);
            strips.push(Self { from, to, points });
        }
        strips
    }

    /// How far a node is from the strip's range.
    fn gap_to(&self, node: &Node) -> f64 {
        let place = node.scaled[0];
        (place - place.clamp(self.from, self.to)).abs()
    }

    /// The points that are within `reach` of a node along the second axis.
    fn around(&self, node: &Node, reach: f64) -> impl Iterator<Item = &'a GridPoint> {
        let (low, high) = (node.scaled[1] - reach, node.scaled[1] + reach);
        let start = self.points.partition_point(|point| point.scaled[1] < low);
        let from_start = self.points[start..].iter();
        from_start.take_while(move |point| point.scaled[1] <= high)
    }
}

/// The `count` points nearest to a node. Those that the node corrects are passed over, so that none
/// votes for itself.
///
/// The nearest strips come first, and each narrows what is looked at in the next.
fn nearest<'a>(strips: &[Strip<'a>], node: &Node, count: usize) -> Vec<Neighbour<'a>> {
    let (mut before, mut after) =
        strips.split_at(strips.partition_point(|s| s.to < node.scaled[0]));
    let gap = |strip: Option<&Strip>| strip.map_or(f64::INFINITY, |strip| strip.gap_to(node));
    let mut neighbours = Vec::with_capacity(count + POINTS_PER_STRIP);
    let mut squared_radius = f64::INFINITY;
    loop {
        let strip = match gap(before.last()) < gap(after.first()) {
            true => before.split_off_last(),
            false => after.split_off_first(),
        };
        let squared_gap = gap(strip).powi(2);
        let Some(strip) = strip.filter(|_| squared_gap < squared_radius) else {
            keep_nearest(&mut neighbours, count);
            return neighbours;
        };
        for point in strip.around(node, (squared_radius - squared_gap).sqrt()) {
            let squared_distance = node.squared_distance(point);
            if squared_distance < squared_radius && !node.corrects(point) {
                neighbours.push(Neighbour {
                    squared_distance,
                    point,
                });
            }
        }
        // Choosing costs more than looking, and so waits for a surplus.
        if neighbours.len() > count + count / 2 {
            squared_radius = keep_nearest(&mut neighbours, count);
        }
    }
}

/// Drops all but the `count` nearest. Gives the squared distance that another point would have to
/// beat, which is infinite while there are too few.
fn keep_nearest(neighbours: &mut Vec<Neighbour>, count: usize) -> f64 {
    if neighbours.len() < count {
        return f64::INFINITY;
    }
    // Positive numbers order as their bits do.
    neighbours.select_nth_unstable_by_key(count - 1, |one| one.squared_distance.to_bits());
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
    fn the_strips_find_what_a_full_sort_finds() {
        let mut random = Random::new(2);
        let mut points: Vec<GridPoint> = (0..3000)
            .map(|_| GridPoint {
                scaled: anywhere(&mut random),
                cell: [9; AXES],
                residual: 0.0,
                weight: 1.0,
            })
            .collect();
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
            let neighbours = nearest(&Strip::all_of(&mut points), &node, count);
            let mut found: Vec<f64> = neighbours
                .iter()
                .map(|neighbour| neighbour.squared_distance)
                .collect();
            found.sort_by(f64::total_cmp);
            assert_eq!(found, expected);
        }
    }
}

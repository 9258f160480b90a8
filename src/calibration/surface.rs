//! The mass error as a function of m/z, time and mobility: an offset plus interpolated grids.
//!
//! Every model is stored in this one form, so applying a calibration takes only a few look-ups.
//! The types' fields are keys of `calibration.json`.

use serde::{Deserialize, Serialize};

use super::point::{Coordinates, Dimension, Unit};
use crate::numeric::spline::{Knots, Position};

/// One curve for each dimension and one grid over all of them.
const MAX_TERMS: usize = Dimension::ALL.len() + 1;
/// A file is refused if it holds a value of more than this many times [`Unit::largest_error`].
const IMPOSSIBLE_FACTOR: f64 = 10.0;

/// The error to expect anywhere in a run: the offset plus the value of each term there.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Surface {
    pub offset: f32,
    pub terms: Vec<Grid>,
}

impl Surface {
    /// The same error everywhere.
    pub fn constant(offset: f64) -> Self {
        Self {
            offset: rounded(offset),
            terms: Vec::new(),
        }
    }

    pub fn at(&self, coordinates: &Coordinates) -> f64 {
        let mut error = f64::from(self.offset);
        for term in &self.terms {
            error += term.at(coordinates);
        }
        error
    }

    /// What makes a surface from a file unusable, if anything does.
    pub fn fault(&self, unit: Unit) -> Option<&'static str> {
        if self.terms.len() > MAX_TERMS || !self.terms.iter().all(Grid::is_well_formed) {
            return Some("a grid does not fit its axes");
        }
        let is_possible =
            |&value: &f32| f64::from(value).abs() <= IMPOSSIBLE_FACTOR * unit.largest_error();
        let mut values = self.terms.iter().flat_map(|grid| &grid.values);
        if !is_possible(&self.offset) || !values.all(is_possible) {
            return Some("a correction is impossibly large");
        }
        None
    }
}

/// Values at the nodes of one to three axes: linear between the nodes, and level beyond the ends.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Grid {
    pub axes: Vec<Axis>,
    /// The last axis runs fastest.
    pub values: Vec<f32>,
}

impl Grid {
    /// Rounds the values, so that the file is short.
    pub fn new(axes: Vec<Axis>, values: impl IntoIterator<Item = f64>) -> Self {
        Self {
            axes,
            values: values.into_iter().map(rounded).collect(),
        }
    }

    /// A curve that is zero all along its axis.
    pub fn zero(axis: Axis) -> Self {
        Self {
            axes: vec![axis],
            values: vec![0.0; axis.nodes],
        }
    }

    /// Grids are centred on zero, which therefore stands in where a coordinate is unknown.
    pub fn at(&self, coordinates: &Coordinates) -> f64 {
        self.interpolate(&self.axes, 0, coordinates).unwrap_or(0.0)
    }

    /// Interpolates along `axes`, which are the grid's last. `block` numbers the part of the grid
    /// that a choice of nodes on the axes before them leaves.
    fn interpolate(&self, axes: &[Axis], block: usize, coordinates: &Coordinates) -> Option<f64> {
        let (axis, inner_axes) = axes.split_first()?;
        let position = axis.locate(coordinates)?;
        let first = block * axis.nodes;
        if inner_axes.is_empty() {
            return Some(position.interpolate(&self.values[first..]));
        }
        let before = self.interpolate(inner_axes, first + position.knot, coordinates)?;
        let after = self.interpolate(inner_axes, first + position.knot + 1, coordinates)?;
        Some(before * (1.0 - position.share) + after * position.share)
    }

    fn is_well_formed(&self) -> bool {
        let size = self
            .axes
            .iter()
            .try_fold(1usize, |size, axis| size.checked_mul(axis.nodes));
        (1..=Dimension::ALL.len()).contains(&self.axes.len())
            && self.axes.iter().all(Axis::is_well_formed)
            && size == Some(self.values.len())
    }
}

/// Evenly spaced nodes along a dimension, at least two.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Axis {
    pub dimension: Dimension,
    pub from: f64,
    pub to: f64,
    pub nodes: usize,
}

impl Axis {
    /// The nodes, as the knots of a spline.
    pub fn knots(&self) -> Knots {
        Knots {
            from: self.from,
            to: self.to,
            count: self.nodes,
        }
    }

    /// Where an ion lies among the nodes, if it has a coordinate along this axis.
    pub fn locate(&self, coordinates: &Coordinates) -> Option<Position> {
        Some(self.knots().locate(coordinates.get(self.dimension)?))
    }

    fn is_well_formed(&self) -> bool {
        self.nodes >= 2 && self.to > self.from && (self.to - self.from).is_finite()
    }
}

/// To four decimals, which is far below the noise in ppm and in an ion trap's daltons.
pub fn rounded(value: f64) -> f32 {
    // Adding zero turns -0 into 0.
    ((value * 1e4).round() / 1e4) as f32 + 0.0
}

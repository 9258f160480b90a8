//! The mass error as a function of m/z, time and mobility: an offset plus interpolated grids.

use serde::{Deserialize, Serialize};

use crate::chem::mass;
use crate::numeric::spline::Knots;

/// One curve for each dimension and one grid over all of them.
const MAX_TERMS: usize = Dimension::ALL.len() + 1;

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub enum Unit {
    #[default]
    #[serde(rename = "ppm")]
    Ppm,
    Da,
}

impl Unit {
    pub fn name(self) -> &'static str {
        ["ppm", "Da"][self as usize]
    }

    pub fn error(self, observed: f64, expected: f64) -> f64 {
        if self == Self::Ppm {
            mass::ppm(observed, expected)
        } else {
            observed - expected
        }
    }

    /// No instrument that is worth calibrating is further off.
    pub(super) fn limit(self) -> f64 {
        if self == Self::Ppm { 1000.0 } else { 1.0 }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Dimension {
    Rt,
    Mz,
    Mobility,
}

impl Dimension {
    pub const ALL: [Self; 3] = [Self::Rt, Self::Mz, Self::Mobility];
}

#[derive(Clone, Copy, Debug)]
pub struct Place {
    pub mz: f64,
    pub rt: Option<f64>,
    pub mobility: Option<f32>,
}

impl Place {
    pub fn new(mz: f64, rt: Option<f64>, mobility: Option<f32>) -> Self {
        Self {
            mz,
            rt,
            mobility: mobility.filter(|&mobility| mobility > 0.0),
        }
    }

    pub fn get(&self, dimension: Dimension) -> Option<f64> {
        match dimension {
            Dimension::Rt => self.rt,
            Dimension::Mz => Some(self.mz),
            Dimension::Mobility => self.mobility.map(f64::from),
        }
    }
}

/// Evenly spaced nodes, at least two.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Axis {
    pub dimension: Dimension,
    pub from: f64,
    pub to: f64,
    pub nodes: usize,
}

impl Axis {
    pub fn knots(&self) -> Knots {
        Knots {
            from: self.from,
            to: self.to,
            count: self.nodes,
        }
    }

    /// The node before a value, and how far the value is towards the next. Level beyond the ends.
    pub fn locate(&self, value: f64) -> (usize, f64) {
        let position = self.knots().locate(value);
        (position.knot, position.share)
    }

    pub fn value(&self, node: usize) -> f64 {
        self.knots().x(node)
    }
}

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

    /// Grids are centred on zero, which therefore stands in where a coordinate is unknown.
    pub fn at(&self, place: &Place) -> f64 {
        interpolate(&self.axes, &self.values, 0, place).unwrap_or(0.0)
    }
}

fn interpolate(axes: &[Axis], values: &[f32], row: usize, place: &Place) -> Option<f64> {
    let (axis, inner) = axes.split_first()?;
    let position = axis.knots().locate(place.get(axis.dimension)?);
    if inner.is_empty() {
        return Some(position.interpolate(&values[row * axis.nodes..]));
    }
    let first = row * axis.nodes + position.knot;
    let before = interpolate(inner, values, first, place)?;
    let after = interpolate(inner, values, first + 1, place)?;
    Some(before * (1.0 - position.share) + after * position.share)
}

/// To four decimals, which is far below the noise in ppm and in an ion trap's daltons.
pub fn rounded(value: f64) -> f32 {
    ((value * 1e4).round() / 1e4) as f32 + 0.0
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Surface {
    pub offset: f32,
    pub terms: Vec<Grid>,
}

impl Surface {
    pub fn level(offset: f64) -> Self {
        Self {
            offset: rounded(offset),
            terms: Vec::new(),
        }
    }

    pub fn at(&self, place: &Place) -> f64 {
        self.terms
            .iter()
            .fold(self.offset.into(), |sum, term| sum + term.at(place))
    }

    /// What makes a surface from a file unusable, if anything does.
    pub fn fault(&self, unit: Unit) -> Option<&'static str> {
        let axis_is_sound = |axis: &Axis| {
            axis.nodes >= 2 && axis.to > axis.from && (axis.to - axis.from).is_finite()
        };
        let is_sound = |grid: &Grid| {
            let size = grid
                .axes
                .iter()
                .try_fold(1usize, |size, axis| size.checked_mul(axis.nodes));
            (1..=Dimension::ALL.len()).contains(&grid.axes.len())
                && grid.axes.iter().all(axis_is_sound)
                && size == Some(grid.values.len())
        };
        let mut values = self
            .terms
            .iter()
            .flat_map(|grid| &grid.values)
            .chain([&self.offset]);
        if self.terms.len() > MAX_TERMS || !self.terms.iter().all(is_sound) {
            Some("a grid does not fit its axes")
        } else if !values.all(|&value| f64::from(value).abs() <= 10.0 * unit.limit()) {
            Some("a correction is impossibly large")
        } else {
            None
        }
    }
}

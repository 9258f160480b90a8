//! Values counted in bins, so that a plot's size does not grow with its data.

use std::ops::Range;

const BARS: usize = 40;
/// Cells across and up, for few points and for many.
const COARSE: (usize, usize) = (36, 24);
const FINE: (usize, usize) = (60, 40);
const MANY_POINTS: usize = 1500;

/// The range of the finite values. It is never empty, whatever they are.
pub fn span(values: impl IntoIterator<Item = f64>) -> Range<f64> {
    /// Beyond this, the arithmetic of an axis could overflow.
    const HUGE: f64 = 1e100;
    let usable = values.into_iter().filter(|value| value.abs() < HUGE);
    let (low, high) = usable.fold((HUGE, -HUGE), |(low, high), value| {
        (low.min(value), high.max(value))
    });
    match high - low {
        ..0.0 => 0.0..1.0,
        width if width <= 1e-9 * high.abs().max(1.0) => low..low + (1e-3 * low.abs()).max(1.0),
        _ => low..high,
    }
}

fn bin(range: &Range<f64>, bins: usize, value: f64) -> Option<usize> {
    let share = (value - range.start) / (range.end - range.start);
    (0.0..=1.0)
        .contains(&share)
        .then(|| ((share * bins as f64) as usize).min(bins - 1))
}

pub struct Histogram {
    range: Range<f64>,
    counts: [f64; BARS],
}

impl Histogram {
    pub fn of(range: Range<f64>, values: impl Iterator<Item = f64>) -> Self {
        Self::weighted(range, values.map(|value| (value, 1.0)))
    }

    pub fn weighted(range: Range<f64>, values: impl Iterator<Item = (f64, f64)>) -> Self {
        let mut counts = [0.0; BARS];
        values.for_each(|(value, weight)| {
            bin(&range, BARS, value)
                .into_iter()
                .for_each(|bin| counts[bin] += weight)
        });
        Self { range, counts }
    }

    /// Each bar's left edge, right edge and height.
    pub fn bars(&self) -> Vec<[f64; 3]> {
        let edge = |bin: usize| {
            self.range.start + (self.range.end - self.range.start) * bin as f64 / BARS as f64
        };
        (0..BARS)
            .map(|bin| [edge(bin), edge(bin + 1), self.counts[bin]])
            .collect()
    }

    pub fn outline(&self) -> Vec<(f64, f64)> {
        self.bars()
            .into_iter()
            .flat_map(|[left, right, height]| [(left, height), (right, height)])
            .collect()
    }
}

/// A grid of coloured cells.
#[derive(Clone)]
pub struct Cells {
    pub x: Range<f64>,
    pub y: Range<f64>,
    pub columns: usize,
    /// Row by row from the bottom: a place on the colour scale from 0 to 1, or none for a blank.
    pub shades: Vec<Option<f32>>,
    /// What the scale's two ends stand for.
    pub ends: [String; 2],
}

impl Cells {
    /// Points in each cell, on a logarithmic scale.
    pub fn density(
        x: Range<f64>,
        y: Range<f64>,
        points: impl Iterator<Item = (f64, f64)> + Clone,
    ) -> Self {
        let (columns, rows) = if points.clone().count() < MANY_POINTS {
            COARSE
        } else {
            FINE
        };
        let mut counts = vec![0u32; columns * rows];
        let cell = |point: (f64, f64)| {
            Some(bin(&y, rows, point.1)? * columns + bin(&x, columns, point.0)?)
        };
        points.filter_map(cell).for_each(|cell| counts[cell] += 1);
        let most = counts.iter().copied().fold(2, u32::max);
        let shades = counts
            .iter()
            .map(|&count| (count > 0).then(|| (count as f32).log(most as f32)))
            .collect();
        Self {
            x,
            y,
            columns,
            shades,
            ends: ["1".into(), format!("{most} in a cell")],
        }
    }
}

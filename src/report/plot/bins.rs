//! Values counted in bins, so that a plot's size does not grow with its data.

use std::ops::Range;

use super::{Bar, Point};

const HISTOGRAM_BINS: usize = 40;

struct GridSize {
    columns: usize,
    rows: usize,
}

/// Few points would be lost in a fine grid. The sizes and the threshold are rules of thumb.
const COARSE_GRID: GridSize = GridSize {
    columns: 36,
    rows: 24,
};
const FINE_GRID: GridSize = GridSize {
    columns: 60,
    rows: 40,
};
const MIN_POINTS_FOR_FINE_GRID: usize = 1500;

/// Which of `bins` equal parts of the range holds the value. The last includes the range's end.
fn bin_of(value: f64, range: &Range<f64>, bins: usize) -> Option<usize> {
    let share = (value - range.start) / (range.end - range.start);
    if !(0.0..=1.0).contains(&share) {
        return None;
    }
    Some(((share * bins as f64) as usize).min(bins - 1))
}

/// A value that stands for `count` equal ones.
#[derive(Clone, Copy)]
pub struct Weighted {
    pub value: f64,
    pub count: f64,
}

/// Counts of the values within a range.
pub struct Histogram {
    range: Range<f64>,
    counts: [f64; HISTOGRAM_BINS],
}

impl Histogram {
    pub fn of(range: Range<f64>, values: impl IntoIterator<Item = f64>) -> Self {
        let once = |value| Weighted { value, count: 1.0 };
        Self::weighted(range, values.into_iter().map(once))
    }

    pub fn weighted(range: Range<f64>, values: impl IntoIterator<Item = Weighted>) -> Self {
        let mut counts = [0.0; HISTOGRAM_BINS];
        for Weighted { value, count } in values {
            if let Some(bin) = bin_of(value, &range, HISTOGRAM_BINS) {
                counts[bin] += count;
            }
        }
        Self { range, counts }
    }

    pub fn bars(&self) -> impl Iterator<Item = Bar> {
        self.counts.iter().enumerate().map(|(bin, &height)| Bar {
            left: self.left_edge(bin),
            right: self.left_edge(bin + 1),
            height,
        })
    }

    /// A line along the tops of the bars.
    pub fn outline(&self) -> impl Iterator<Item = Point> {
        self.bars()
            .flat_map(|bar| [bar.left, bar.right].map(|x| Point::new(x, bar.height)))
    }

    fn left_edge(&self, bin: usize) -> f64 {
        let width = self.range.end - self.range.start;
        self.range.start + width * bin as f64 / HISTOGRAM_BINS as f64
    }
}

/// A grid of coloured cells.
#[derive(Clone)]
pub struct Grid {
    pub x: Range<f64>,
    pub y: Range<f64>,
    pub columns: usize,
    /// Row by row from the bottom: a position on the colour scale from 0 to 1, or none for a blank.
    pub shades: Vec<Option<f32>>,
    /// What the scale's light end stands for.
    pub low_label: String,
    /// What its dark end stands for.
    pub high_label: String,
}

impl Grid {
    /// The number of points in each cell, on a logarithmic scale.
    pub fn density(x: Range<f64>, y: Range<f64>, points: &[Point]) -> Self {
        let GridSize { columns, rows } = if points.len() < MIN_POINTS_FOR_FINE_GRID {
            COARSE_GRID
        } else {
            FINE_GRID
        };
        let mut counts = vec![0u32; columns * rows];
        for point in points {
            if let Some(column) = bin_of(point.x, &x, columns)
                && let Some(row) = bin_of(point.y, &y, rows)
            {
                counts[row * columns + column] += 1;
            }
        }
        // The fullest cell's count is the base of the logarithm, so it must be 2 at least.
        let fullest = counts.iter().copied().fold(2, u32::max);
        let shade = |count: u32| match count {
            0 => None,
            _ => Some((count as f32).log(fullest as f32)),
        };
        Self {
            x,
            y,
            columns,
            shades: counts.into_iter().map(shade).collect(),
            low_label: "1".into(),
            high_label: format!("{fullest} in a cell"),
        }
    }
}

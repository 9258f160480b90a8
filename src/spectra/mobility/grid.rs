//! A sparse grid over a frame, with columns in m/z and rows in mobility.
//!
//! Only occupied cells are stored, in order of their *key*: column × [`ROWS`] + row. The cells
//! above and below one are then its neighbours in the list, and those beside it [`ROWS`] keys away.

use crate::spectra::Peaks;

/// A cell's width in √(m/z), in which flight time is linear: 13 ppm at m/z 600, half a peak's width.
const COLUMN_WIDTH: f64 = 1.6e-4;
/// A cell's height in ln(mobility): a third of a peak's width at a resolving power of 40.
const ROW_HEIGHT: f32 = 0.008;
/// Rows in a column. The first and last stay empty, so that no column's end touches the next.
const ROWS: u64 = 1 << 12;
/// The row of a mobility of 1.
const MIDDLE_ROW: f32 = (ROWS / 2) as f32;

/// Sums over a set of points.
#[derive(Clone, Copy, Default)]
pub struct Cloud {
    pub intensity: f64,
    /// The sum of intensity × m/z.
    weighted_mz: f64,
    /// The sum of intensity × mobility.
    weighted_mobility: f64,
    pub points: u32,
}

impl Cloud {
    fn of_point(frame: &Peaks, index: usize) -> Self {
        let intensity = f64::from(frame.intensity[index]);
        Self {
            intensity,
            weighted_mz: intensity * frame.mz[index],
            weighted_mobility: intensity * f64::from(frame.mobility[index]),
            points: 1,
        }
    }

    fn add(&mut self, other: &Self) {
        self.intensity += other.intensity;
        self.weighted_mz += other.weighted_mz;
        self.weighted_mobility += other.weighted_mobility;
        self.points += other.points;
    }

    /// The intensity-weighted mean m/z.
    pub fn mz(&self) -> f64 {
        self.weighted_mz / self.intensity
    }

    /// The intensity-weighted mean mobility.
    pub fn mobility(&self) -> f32 {
        (self.weighted_mobility / self.intensity) as f32
    }
}

/// A point's cell key and its index in the frame, in one word, which sorts faster than a pair.
#[derive(Clone, Copy)]
struct KeyedPoint(u64);

impl KeyedPoint {
    /// Room for 268 million points, and above them for the key of any m/z that is read.
    const INDEX_BITS: u32 = 28;

    fn new(key: u64, index: usize) -> Self {
        Self(key << Self::INDEX_BITS | index as u64)
    }

    fn key(self) -> u64 {
        self.0 >> Self::INDEX_BITS
    }

    fn index(self) -> usize {
        (self.0 % (1 << Self::INDEX_BITS)) as usize
    }
}

struct Cell {
    key: u64,
    cloud: Cloud,
}

impl Cell {
    /// Sums points that have one key.
    fn of_points(frame: &Peaks, points: &[KeyedPoint]) -> Self {
        let mut cloud = Cloud::default();
        for point in points {
            cloud.add(&Cloud::of_point(frame, point.index()));
        }
        let key = points[0].key();
        Self { key, cloud }
    }
}

/// The occupied cells, in order of their keys.
pub struct Grid {
    cells: Vec<Cell>,
}

impl Grid {
    pub fn by_mz_and_mobility(frame: &Peaks) -> Self {
        Self::new(frame, |mobility| {
            let row = (mobility.ln() / ROW_HEIGHT + MIDDLE_ROW) as u64;
            row.clamp(1, ROWS - 2)
        })
    }

    /// A grid with every point in one row.
    pub fn by_mz(frame: &Peaks) -> Self {
        Self::new(frame, |_| 1)
    }

    fn new(frame: &Peaks, row_of: impl Fn(f32) -> u64) -> Self {
        let mut points: Vec<KeyedPoint> = frame
            .indices_with_signal()
            .map(|i| {
                let column = (frame.mz[i].sqrt() / COLUMN_WIDTH) as u64;
                KeyedPoint::new(column * ROWS + row_of(frame.mobility[i]), i)
            })
            .collect();
        points.sort_unstable_by_key(|&KeyedPoint(word)| word);
        let cells = points
            .chunk_by(|a, b| a.key() == b.key())
            .map(|points| Cell::of_points(frame, points))
            .collect();
        Self { cells }
    }

    /// For each summit of the smoothed grid, the sum of the cells that climb to it.
    pub fn clouds(&self) -> Vec<Cloud> {
        let uphill = self.highest_neighbours(&self.smoothed());
        let mut clouds = vec![Cloud::default(); self.cells.len()];
        for (start, cell) in self.cells.iter().enumerate() {
            let mut summit = start;
            while uphill[summit] != summit {
                summit = uphill[summit];
            }
            clouds[summit].add(&cell.cloud);
        }
        clouds.retain(|cloud| cloud.points > 0);
        clouds
    }

    /// Each cell's height: the weighted sum of the intensities around it.
    fn smoothed(&self) -> Vec<f64> {
        let mut heights = vec![0.0; self.cells.len()];
        self.for_each_neighbour(|cell, neighbour, weight| {
            heights[cell] += weight * self.cells[neighbour].cloud.intensity;
        });
        heights
    }

    /// Each cell's highest neighbour, which for a summit is itself. The later cell wins a tie.
    fn highest_neighbours(&self, heights: &[f64]) -> Vec<usize> {
        let mut highest: Vec<usize> = (0..self.cells.len()).collect();
        self.for_each_neighbour(|cell, neighbour, _| {
            let best = highest[cell];
            if (heights[neighbour], neighbour) > (heights[best], best) {
                highest[cell] = neighbour;
            }
        });
        highest
    }

    /// Calls `visit(cell, neighbour, weight)` for each cell and every occupied cell of the 3 by 3
    /// square around it. The weights are binomial: 4 for itself, 2 at a side and 1 at a corner.
    fn for_each_neighbour(&self, mut visit: impl FnMut(usize, usize, f64)) {
        let cells = &self.cells[..];
        // Where the square starts in each of its three columns. Keys rise, so these only advance.
        let mut cursors = [0; 3];
        for (cell, &Cell { key, .. }) in cells.iter().enumerate() {
            for (cursor, middle) in cursors.iter_mut().zip([key - ROWS, key, key + ROWS]) {
                *cursor += cells[*cursor..]
                    .iter()
                    .take_while(|other| other.key + 1 < middle)
                    .count();
                let column_weight = 1 + u8::from(middle == key);
                let in_square = |&other: &usize| cells[other].key <= middle + 1;
                for neighbour in (*cursor..cells.len()).take_while(in_square) {
                    let row_weight = 1 + u8::from(cells[neighbour].key == middle);
                    visit(cell, neighbour, f64::from(column_weight * row_weight));
                }
            }
        }
    }
}

//! Finds the clusters near a position, by entering each in a cell of m/z and time.

use rustc_hash::FxHashMap;

use crate::consensus::tolerances::Position;

/// Up to this many clusters, looking at all is quicker than looking up cells.
const FEW_CLUSTERS: usize = 12;
/// A cell offers only so many clusters, which bounds the work on thousands of copies of one
/// feature.
const MAX_PER_CELL: usize = 128;
/// A cell's side in units of the distance sought. The excess lets a centre drift after it is
/// entered.
const CELL_SIDE: f64 = 1.5;

/// Holds the indices of clusters.
pub struct Grid {
    /// The distance sought in time, in tolerances; that in m/z is 1.
    rt_stretch: f64,
    all: Vec<usize>,
    by_cell: FxHashMap<Cell, Vec<usize>>,
}

#[derive(PartialEq, Eq, Hash)]
struct Cell {
    mz: i64,
    rt: i64,
}

impl Grid {
    pub fn new(rt_stretch: f64) -> Self {
        Self {
            rt_stretch,
            all: Vec::new(),
            by_cell: FxHashMap::default(),
        }
    }

    pub fn insert(&mut self, cluster: usize, centre: &Position) {
        self.all.push(cluster);
        self.by_cell
            .entry(self.cell(centre))
            .or_default()
            .push(cluster);
    }

    /// Visits every cluster within the distance sought, and some that are further off.
    pub fn visit_near(&self, position: &Position, mut visit: impl FnMut(usize)) {
        if self.all.len() <= FEW_CLUSTERS {
            for &cluster in &self.all {
                visit(cluster);
            }
            return;
        }
        let middle = self.cell(position);
        for mz_step in [-1, 0, 1] {
            for rt_step in [-1, 0, 1] {
                // An absurd m/z or time lies in the very last cell, and must not overflow.
                let cell = Cell {
                    mz: middle.mz.wrapping_add(mz_step),
                    rt: middle.rt.wrapping_add(rt_step),
                };
                let Some(clusters) = self.by_cell.get(&cell) else {
                    continue;
                };
                for &cluster in clusters.iter().take(MAX_PER_CELL) {
                    visit(cluster);
                }
            }
        }
    }

    fn cell(&self, position: &Position) -> Cell {
        Cell {
            mz: (position.mz / CELL_SIDE).floor() as i64,
            rt: (position.rt / (CELL_SIDE * self.rt_stretch)).floor() as i64,
        }
    }
}

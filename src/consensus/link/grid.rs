//! Finds the clusters near a spot.

use rustc_hash::FxHashMap;

use crate::consensus::metric::Spot;

/// Up to this many items, looking at all is quicker than looking up cells.
const FEW: usize = 12;
/// A cell offers only so many items, which bounds the work on thousands of copies of one feature.
const MAX_PER_CELL: usize = 128;
/// A cell's side in units of the distance sought. The excess lets a centre drift after it is entered.
const CELL: f64 = 1.5;

pub struct Grid {
    /// The distance sought in time; that in m/z is 1.
    reach: f64,
    items: Vec<usize>,
    cells: FxHashMap<(i64, i64), Vec<usize>>,
}

impl Grid {
    pub fn new(reach: f64) -> Self {
        Self {
            reach,
            items: Vec::new(),
            cells: FxHashMap::default(),
        }
    }

    fn cell(&self, spot: &Spot) -> (i64, i64) {
        (
            (spot.mz / CELL).floor() as i64,
            (spot.rt / (CELL * self.reach)).floor() as i64,
        )
    }

    pub fn insert(&mut self, item: usize, spot: &Spot) {
        self.items.push(item);
        self.cells.entry(self.cell(spot)).or_default().push(item);
    }

    /// Visits every item within reach of the spot, and some that are further off.
    pub fn visit(&self, spot: &Spot, mut visit: impl FnMut(usize)) {
        if self.items.len() <= FEW {
            return self.items.iter().copied().for_each(visit);
        }
        let (mz, rt) = self.cell(spot);
        for cell in [-1, 0, 1]
            .into_iter()
            .flat_map(|a| [-1, 0, 1].map(|b| (mz.wrapping_add(a), rt.wrapping_add(b))))
        {
            self.cells
                .get(&cell)
                .into_iter()
                .flatten()
                .take(MAX_PER_CELL)
                .copied()
                .for_each(&mut visit);
        }
    }
}

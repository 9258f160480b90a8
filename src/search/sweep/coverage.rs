//! The masses that any query is open to. The database need not make peptides of other masses.

use crate::search::queries::Query;

/// A cell is then 8 mDa wide, which is a little less than a usual precursor window.
const CELLS_PER_DALTON: f64 = 128.0;
/// The cell of 65,536 Da and of all masses above, so that an absurd m/z takes no absurd memory.
const LAST_CELL: u32 = 1 << 23;

pub struct Coverage {
    /// For each cell of mass, whether a query's window touches it.
    is_covered: Vec<bool>,
}

impl Coverage {
    pub fn of(queries: &[Query]) -> Self {
        let mut windows: Vec<(usize, usize)> = queries
            .iter()
            .map(|query| (cell(query.min_mass), cell(query.max_mass)))
            .collect();
        windows.sort_unstable();
        // In this order each cell is written once, however many windows overlap on it.
        let mut is_covered = Vec::new();
        for (first, last) in windows {
            if first > is_covered.len() {
                is_covered.resize(first, false);
            }
            if last >= is_covered.len() {
                is_covered.resize(last + 1, true);
            }
        }
        Self { is_covered }
    }

    /// True for every mass in a query's window, and for some just beside one.
    #[inline]
    pub fn contains(&self, mass: f64) -> bool {
        self.is_covered.get(cell(mass)) == Some(&true)
    }
}

fn cell(mass: f64) -> usize {
    ((mass * CELLS_PER_DALTON) as u32).min(LAST_CELL) as usize
}

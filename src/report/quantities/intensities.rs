//! A table of intensities as it was read.

use crate::chem::mass::Polarity;
use crate::tables::Text;

/// A row's filled cells, by rising column: the column's index, and the intensity.
pub type Cells = Vec<(u32, f32)>;

/// What a row is of.
#[derive(Clone, Copy, Default)]
pub struct Subject {
    /// The row's number in its table.
    pub id: u32,
    pub is_contaminant: bool,
    pub polarity: Option<Polarity>,
}

/// The filled cells of a table with a column per run.
pub struct Intensities {
    pub runs: Vec<Text>,
    /// One for each row.
    pub subjects: Vec<Subject>,
    pub rows: Vec<Cells>,
    /// Whether `rows` are only a sample of the table's.
    pub is_sample: bool,
}

impl Intensities {
    /// Keeps the rows whose index `keep` accepts.
    pub fn retain(&mut self, keep: impl Fn(usize) -> bool) {
        fn retain_in<T>(items: &mut Vec<T>, keep: impl Fn(usize) -> bool) {
            let mut indices = 0..;
            items.retain(|_| indices.next().is_some_and(&keep));
        }
        retain_in(&mut self.subjects, &keep);
        retain_in(&mut self.rows, &keep);
    }

    /// Puts the columns in the order of their names' places. Those without one go last.
    pub fn sort_columns(&mut self, place_of: impl Fn(&Text) -> Option<usize>) {
        let mut order: Vec<usize> = (0..self.runs.len()).collect();
        order.sort_by_cached_key(|&old| place_of(&self.runs[old]).unwrap_or(usize::MAX));
        if order.is_sorted() {
            return;
        }
        let mut new_index = vec![0; order.len()];
        for (new, &old) in (0..).zip(&order) {
            new_index[old] = new;
        }
        self.runs = order.iter().map(|&old| self.runs[old].clone()).collect();
        for cells in &mut self.rows {
            for (column, _) in cells.iter_mut() {
                *column = new_index[*column as usize];
            }
            cells.sort_unstable_by_key(|&(column, _)| column);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn cells_move_with_their_columns() {
        let mut table = Intensities {
            runs: ["a", "b", "c"].map(Text::from).into(),
            subjects: vec![Subject::default()],
            rows: vec![vec![(0, 10.0), (2, 30.0)]],
            is_sample: false,
        };
        table.sort_columns(|name| ["c", "a"].iter().position(|own| **own == **name));

        assert_eq!(table.runs, ["c", "a", "b"].map(Text::from));
        assert_eq!(table.rows, [[(0, 30.0), (1, 10.0)]]);
    }
}

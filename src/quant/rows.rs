//! Works out and writes the rows of a table of quantities, a batch at a time.

use rayon::prelude::*;

use super::{Profile, Quantities};
use crate::error::Result;
use crate::files::output::{Filled, Sink};
use crate::memory;
use crate::tables::Row;
use crate::tables::quantities::Quantified;

/// The memory for one profile in one place while it is rolled up.
pub const BYTES_PER_SIGNAL: usize = 32;
/// For one column of a row: its amount, and the text of its two cells.
const BYTES_PER_COLUMN: usize = 64;
/// For a row's own columns.
const BYTES_PER_ROW: usize = 600;

impl Quantities<'_> {
    /// Writes the rows that `row_of` makes of each item and its profiles, whose indices `indices_of`
    /// gives.
    pub(super) fn write_table<T: Sync, R: Row>(
        &self,
        sink: Sink,
        items: &[T],
        indices_of: fn(&T) -> &[usize],
        row_of: impl Fn(&T, &[&Profile]) -> Option<Quantified<R>> + Sync,
    ) -> Filled {
        let columns = &self.rollup.columns;
        Quantified::<R>::write_header(sink, columns)?;
        let bytes_of = |item: &T| {
            let signals = indices_of(item).len() * self.rollup.width;
            BYTES_PER_ROW + columns.len() * BYTES_PER_COLUMN + signals * BYTES_PER_SIGNAL
        };
        for batch in memory::batches(items, self.batch_bytes, bytes_of) {
            let rows = batch.par_iter().map(|item| {
                let profiles = self.profiles.load(indices_of(item))?;
                Ok(row_of(item, &Vec::from_iter(&profiles)))
            });
            let rows: Vec<Result<_>> = rows.collect();
            let rows: Result<Vec<_>> = rows.into_iter().filter_map(Result::transpose).collect();
            Quantified::write_rows(sink, columns.len(), &rows?)?;
        }
        Ok(())
    }
}

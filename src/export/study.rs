//! A table of ions by run, as GNPS and MetaboAnalyst both need it. The intensities are in a store.

use std::path::Path;

use rustc_hash::FxHashSet;

use super::design::{self, Sample};
use super::folders::{CONSENSUS, METABOLITES, SAMPLES};
use super::{COMMA, Folders};
use crate::error::{Error, Result};
use crate::files::output::{Filled, Sink};
use crate::memory::store::{Store, Stored};
use crate::memory::{self, Limit};
use crate::notes::Notes;
use crate::quant::Layout;
use crate::tables::consensus::{Consensus, Wide};
use crate::tables::metabolites::Metabolite;
use crate::tables::write::{self, Line};
use crate::tables::{Text, batches};

/// The memory for a row without its intensities.
const BYTES_PER_ROW: usize = 400;
/// For one of its cells while it is written.
const BYTES_PER_CELL: usize = 40;

pub struct Study<'a> {
    pub rows: Vec<Row>,
    /// One for each run, in the order of the rows' intensities.
    pub samples: Vec<Sample>,
    pub store: Store,
    limit: &'a Limit,
    /// The memory that reading the table took, with what is kept of it.
    memory: usize,
}

pub struct Row {
    pub ion: Consensus,
    /// As in [`Wide::cells`].
    cells: Stored<(u32, f32)>,
}

impl<'a> Study<'a> {
    /// The unflagged rows of the metabolites table. Without that table, or with `all_rows`, the
    /// rows of the consensus table.
    pub fn read(
        folders: &Folders,
        all_rows: bool,
        limit: &'a Limit,
        notes: &mut Notes,
    ) -> Result<Self> {
        let consensus = folders.input(CONSENSUS)?;
        let sheet = folders.input(SAMPLES)?;
        let metabolites = folders.optional(METABOLITES).filter(|_| !all_rows);
        let store = limit.store();
        let mut rows = Vec::new();
        let mut keep = |Wide { row, cells }| {
            let cells = store.put(cells)?;
            rows.push(Row { ion: row, cells });
            Ok(())
        };
        let runs = match &metabolites {
            Some(path) => read_unflagged(path, keep, notes)?,
            None => Wide::read_batches(&consensus, |_, batch| {
                batch.into_iter().try_for_each(&mut keep)
            })?,
        };
        let table = metabolites.unwrap_or(consensus);
        check_ids_differ(&rows).map_err(|error| error.in_file(&table))?;
        let layout = Layout::read(Some(&sheet), &runs, notes)?;
        if layout.kit.is_some() {
            let problem = "the study has labels, and this format has a column for each run";
            return Err(Error::usage(problem, "Export it for msstats.").in_file(&sheet));
        }
        Ok(Self {
            memory: batches::memory(&table) + rows.len() * BYTES_PER_ROW,
            samples: design::samples(&layout, notes),
            rows,
            store,
            limit,
        })
    }

    /// Refuses a limit that is too low for the study and `more` bytes.
    pub fn require_memory(&self, more: usize) -> Result<()> {
        let needed_for = format!("a table of {} rows", self.rows.len());
        self.limit.require(self.memory + more, &needed_for)
    }

    /// Writes a line of comma-separated cells for each row.
    pub fn write_rows(
        &self,
        sink: Sink,
        fill: &(dyn Fn(&Wide<Consensus>, &mut Line) + Sync),
    ) -> Filled {
        let row_bytes = BYTES_PER_ROW + self.samples.len() * BYTES_PER_CELL;
        for batch in memory::batches(&self.rows, self.limit.batch_bytes(), |_| row_bytes) {
            let mut rows = Vec::with_capacity(batch.len());
            for Row { ion, cells } in batch {
                rows.push(Wide {
                    row: ion.clone(),
                    cells: self.store.get(cells)?.into_owned(),
                });
            }
            write::lines(sink, COMMA, &rows, fill)?;
        }
        Ok(())
    }
}

/// Hands `keep` each row that has no flag, and returns the names of the runs.
fn read_unflagged(
    path: &Path,
    mut keep: impl FnMut(Wide<Consensus>) -> Result<()>,
    notes: &mut Notes,
) -> Result<Vec<Text>> {
    let mut flagged = 0;
    let runs = Wide::<Metabolite>::read_batches(path, |_, batch| {
        for Wide { row, cells } in batch {
            if row.flag.is_some() {
                flagged += 1;
                continue;
            }
            let row = Consensus {
                consensus_id: row.consensus_id,
                mz: row.mz,
                rt: row.rt,
                charge: row.charge,
                polarity: row.polarity,
                ..Consensus::default()
            };
            keep(Wide { row, cells })?;
        }
        Ok(())
    })?;
    notes.skip("flagged rows, which --all-rows keeps", flagged);
    Ok(runs)
}

fn check_ids_differ(rows: &[Row]) -> Result<()> {
    let mut seen = FxHashSet::default();
    for row in rows {
        let id = row.ion.consensus_id;
        if !seen.insert(id) {
            let problem = format!("consensus_id {id} stands in two rows");
            return Err(Error::malformed(problem, "Remove the copy."));
        }
    }
    Ok(())
}

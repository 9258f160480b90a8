//! The intensities of all rows in all runs. They are kept in *blocks* of neighbouring rows, which
//! wait on disk once the budget is spent.

use std::ops::Range;
use std::path::{Path, PathBuf};

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::ion::{Ion, Ions};
use crate::consensus::Budget;
use crate::error::{Error, Result, excerpt};
use crate::memory::store::record::record;
use crate::memory::store::{Store, Stored};
use crate::notes::Notes;
use crate::tables::consensus::{Consensus, Wide};
use crate::tables::filled::Filled;
use crate::tables::{Text, read};

/// A row's intensities, each after the index of its run, by rising index.
pub type Cells = Vec<(u32, f32)>;

record! {
    struct Cell {
        row: u32,
        run: u32,
        intensity: f32,
    }
}

pub struct Matrix {
    pub runs: Vec<Text>,
    blocks: Vec<Block>,
    store: Store,
}

struct Block {
    rows: Range<usize>,
    /// What was detected, and then what each run filled.
    parts: Vec<Stored<Cell>>,
}

impl Matrix {
    /// The cells and the rows of a consensus table.
    pub fn read(path: &Path, budget: &Budget) -> Result<(Self, Vec<Ion>)> {
        let store = budget.store();
        let mut blocks = Vec::new();
        let mut ions = Vec::new();
        let runs = Wide::read_batches(path, |_, batch: Vec<Wide<Consensus>>| {
            let rows = ions.len()..ions.len() + batch.len();
            let mut cells = Vec::new();
            for (row, wide) in (rows.start as u32..).zip(&batch) {
                ions.push(Ion::of(wide));
                cells.extend(wide.cells.iter().map(|&(run, intensity)| Cell {
                    row,
                    run,
                    intensity,
                }));
            }
            let parts = vec![store.put(cells)?];
            blocks.push(Block { rows, parts });
            Ok(())
        })?;
        let matrix = Self {
            runs,
            blocks,
            store,
        };
        Ok((matrix, ions))
    }

    /// Adds the cells of `gap-filler`'s tables. They never replace a detected one.
    pub fn fill(&mut self, paths: &[PathBuf], ions: &Ions, notes: &mut Notes) -> Result<()> {
        let run_of_name: FxHashMap<&Text, u32> = self.runs.iter().zip(0..).collect();
        let cell_of = |filled: &Filled| {
            let run = run_of_name.get(&filled.run);
            Ok(Cell {
                row: ions.row_of(filled.consensus_id)? as u32,
                run: *run.ok_or_else(|| no_such_run(&filled.run))?,
                intensity: filled.intensity,
            })
        };
        for path in paths {
            let table: Vec<Filled> = read::table(path)?;
            let cells: Result<Vec<Cell>> = table.iter().map(cell_of).collect();
            let mut cells = cells.map_err(|error| error.in_file(path))?;
            cells.retain(|cell| cell.intensity > 0.0);
            notes.skip("filled cells without signal", table.len() - cells.len());
            cells.sort_by_key(|cell| cell.row);

            let mut rest = &cells[..];
            for block in &mut self.blocks {
                let count = rest.partition_point(|cell| (cell.row as usize) < block.rows.end);
                block.parts.push(self.store.put(rest[..count].to_vec())?);
                rest = &rest[count..];
            }
        }
        Ok(())
    }

    /// Each block in turn: its first row, and the cells of its rows.
    pub fn blocks(&self) -> impl Iterator<Item = Result<(usize, Vec<Cells>)>> {
        let blocks = self.blocks.iter();
        blocks.map(|block| Ok((block.rows.start, self.load(block)?)))
    }

    /// A value for every row, from its index and its cells.
    pub fn map<T: Send>(&self, make: impl Fn(usize, Cells) -> T + Sync) -> Result<Vec<T>> {
        let mut values = Vec::new();
        for block in self.blocks() {
            let (first, rows) = block?;
            let numbered = rows.into_par_iter().enumerate();
            values.par_extend(numbered.map(|(offset, cells)| make(first + offset, cells)));
        }
        Ok(values)
    }

    fn load(&self, block: &Block) -> Result<Vec<Cells>> {
        let mut rows = vec![Cells::new(); block.rows.len()];
        for part in block.parts.iter().filter(|part| !part.is_empty()) {
            for cell in self.store.get(part)?.iter() {
                rows[cell.row as usize - block.rows.start].push((cell.run, cell.intensity));
            }
        }
        rows.par_iter_mut().for_each(|cells| {
            cells.sort_by_key(|&(run, _)| run);
            cells.dedup_by_key(|&mut (run, _)| run);
        });
        Ok(rows)
    }
}

pub fn no_such_run(name: &str) -> Error {
    let problem = format!("run {} has no column in the consensus table", excerpt(name));
    Error::malformed(problem, "Give tables of one study.")
}

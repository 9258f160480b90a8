//! A finished consensus, and the writing of its tables without holding all rows at once.

use std::path::Path;

use rayon::prelude::*;

use super::feature::Feature;
use super::identities::Peptides;
use super::rows::{Row, split_by_peptide};
use super::settings::Settings;
use super::slabs::LinkedSlab;
use super::transfer::Transfers;
use crate::error::Result;
use crate::files::output::{Filled, Outputs, Stop};
use crate::memory::store::Store;
use crate::notes::Notes;
use crate::tables::consensus::{Consensus, Member, Wide};
use crate::tables::{Text, write};

/// Cells of the consensus table that are written together, which bounds the writer's memory.
const CELLS_PER_BATCH: usize = 1 << 21;

/// The linked features of all runs. Rows are formed from them afresh for each table.
pub struct Study<'a> {
    /// The runs' names, in the order of their columns.
    pub(super) runs: Vec<Text>,
    pub(super) slabs: Vec<LinkedSlab>,
    pub(super) transfers: Transfers,
    pub(super) peptides: Peptides,
    pub(super) was_given_psms: bool,
    pub(super) settings: &'a Settings,
    pub(super) store: Store,
}

/// Consecutive rows.
struct Batch<'a> {
    /// The `consensus_id` of the first.
    first_id: u32,
    rows: &'a [Row],
}

#[derive(Default)]
struct RowCounts {
    written: usize,
    identified: usize,
    in_all_runs: usize,
    /// Those left out for `--min-runs`.
    in_too_few_runs: usize,
}

impl Study<'_> {
    /// Writes a line for each feature in a row.
    pub fn write_members(&self, path: &Path, outputs: &mut Outputs) -> Result<()> {
        outputs.write(path, |sink| {
            write::header::<Member>(sink)?;
            self.each_batch(|batch| Ok(write::rows(sink, &self.member_lines(&batch))?))?;
            Ok(())
        })
    }

    /// Writes a line for each row, and says how many there are.
    pub fn write_consensus(
        &self,
        path: &Path,
        outputs: &mut Outputs,
        notes: &mut Notes,
    ) -> Result<()> {
        let run_count = self.runs.len();
        let mut counts = RowCounts::default();
        outputs.write(path, |sink| {
            Wide::<Consensus>::write_header(sink, &self.runs)?;
            counts.in_too_few_runs = self.each_batch(|batch| {
                let lines = self.consensus_lines(&batch);
                counts.add(&lines, run_count);
                Ok(Wide::write_rows(sink, run_count, &lines)?)
            })?;
            Ok(())
        })?;
        self.report(&counts, notes);
        Ok(())
    }

    /// Hands on the rows in order of m/z, and gives the number left out for having too few runs.
    fn each_batch(
        &self,
        mut take: impl FnMut(Batch) -> Filled,
    ) -> std::result::Result<usize, Stop> {
        let rows_per_batch = CELLS_PER_BATCH.div_ceil(self.runs.len());
        let mut waiting: Vec<Row> = Vec::new();
        let mut first_id = 1;
        let mut left_out = 0;
        for (index, slab) in self.slabs.iter().enumerate() {
            self.append_rows(slab, &mut waiting)?;
            let formed = waiting.len();
            waiting.retain(|row| row.run_count() >= self.settings.min_runs as usize);
            left_out += formed - waiting.len();
            waiting.par_sort_by(|a, b| a.mz.total_cmp(&b.mz).then(a.rt.total_cmp(&b.rt)));

            // Slabs were cut by aligned m/z, so by measured m/z they overlap a little. A row waits
            // until no later slab can hold one that comes before it.
            let lowest_to_come = lowest_mz(&self.slabs[index + 1..]);
            let ready = waiting.partition_point(|row| row.mz < lowest_to_come);
            for rows in waiting[..ready].chunks(rows_per_batch) {
                take(Batch { first_id, rows })?;
                first_id += rows.len() as u32;
            }
            waiting.drain(..ready);
        }
        Ok(left_out)
    }

    fn append_rows(&self, slab: &LinkedSlab, rows: &mut Vec<Row>) -> Result<()> {
        let members = self.store.get(&slab.members)?;
        let lengths = self.store.get(&slab.row_lengths)?;
        let mut linked: Vec<&[Feature]> = Vec::with_capacity(lengths.len());
        let mut start = 0;
        for &length in lengths.iter() {
            let end = start + length as usize;
            linked.push(&members[start..end]);
            start = end;
        }
        let formed = linked
            .into_par_iter()
            .flat_map_iter(|features| split_by_peptide(features, &self.transfers));
        rows.par_extend(formed);
        Ok(())
    }

    fn consensus_lines(&self, batch: &Batch) -> Vec<Wide<Consensus>> {
        let numbered = batch.rows.par_iter().enumerate();
        numbered
            .map(|(index, row)| {
                let id = batch.first_id + index as u32;
                row.consensus_line(id, &self.peptides, self.settings.combine)
            })
            .collect()
    }

    fn member_lines(&self, batch: &Batch) -> Vec<Member> {
        let numbered = (batch.first_id..).zip(batch.rows);
        numbered
            .flat_map(|(id, row)| row.member_lines(id, &self.runs, &self.transfers))
            .collect()
    }

    fn report(&self, counts: &RowCounts, notes: &mut Notes) {
        notes.count("rows", counts.written);
        notes.count("rows_identified", counts.identified);
        notes.count("rows_in_all_runs", counts.in_all_runs);
        notes.skip(
            "rows with fewer runs than --min-runs",
            counts.in_too_few_runs,
        );
        notes.info(format!(
            "{} rows, {} of them in all {} runs",
            counts.written,
            counts.in_all_runs,
            self.runs.len()
        ));
        if counts.written == 0 {
            notes.warn("the consensus table has no rows");
        } else if counts.identified == 0 && self.was_given_psms {
            notes.warn("no accepted match belongs to a feature, so no row has a peptide");
        }
    }
}

impl RowCounts {
    fn add(&mut self, lines: &[Wide<Consensus>], run_count: usize) {
        for line in lines {
            self.written += 1;
            if line.row.peptide.is_some() {
                self.identified += 1;
            }
            if line.cells.len() == run_count {
                self.in_all_runs += 1;
            }
        }
    }
}

fn lowest_mz(slabs: &[LinkedSlab]) -> f64 {
    slabs
        .iter()
        .map(|slab| slab.lowest_mz)
        .fold(f64::INFINITY, f64::min)
}

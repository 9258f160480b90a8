//! The peak intensity table that MetaboAnalyst reads, with samples in columns.

use super::design::Name;
use super::{COMMA, Folders, Study};
use crate::error::Result;
use crate::files::output::{Filled, Outputs, Sink};
use crate::tables::consensus::Consensus;
use crate::tables::write;

/// Writes every row, and returns their number.
pub fn export(study: &Study, folders: &Folders, outputs: &mut Outputs) -> Result<usize> {
    study.require_memory(0)?;
    let path = folders.destination("metaboanalyst.csv")?;
    outputs.write(&path, |sink| write_table(sink, study))?;
    Ok(study.rows.len())
}

fn write_table(sink: Sink, study: &Study) -> Filled {
    write::line(sink, COMMA, |line| {
        line.push_text("Sample");
        for sample in &study.samples {
            line.push(&Name::of(&sample.run));
        }
    })?;
    write::line(sink, COMMA, |line| {
        line.push_text("Label");
        for sample in &study.samples {
            line.push(&Name::of(sample.condition_name()));
        }
    })?;
    study.write_rows(sink, &|wide, line| {
        line.push_text(&peak_name(&wide.row));
        for intensity in wide.dense(study.samples.len()) {
            line.push(&intensity);
        }
    })
}

/// Such as `M180.0634T2.50_17`. The row's id keeps the names distinct.
fn peak_name(row: &Consensus) -> String {
    format!("M{:.4}T{:.2}_{}", row.mz, row.rt, row.consensus_id)
}

//! The peak intensity table that MetaboAnalyst reads, with samples in columns.

use std::io;

use super::{COMMA, Sample};
use crate::files::output::Sink;
use crate::tables::consensus::{Consensus, Wide};
use crate::tables::write;

pub fn write(sink: Sink, rows: &[Wide<Consensus>], samples: &[Sample]) -> io::Result<()> {
    write::line(sink, COMMA, |line| {
        line.push_text("Sample");
        samples.iter().for_each(|sample| line.push(&sample.run));
    })?;
    write::line(sink, COMMA, |line| {
        line.push_text("Label");
        samples
            .iter()
            .for_each(|sample| line.push_text(sample.condition()));
    })?;
    write::lines(sink, COMMA, rows, |wide, line| {
        let Consensus {
            consensus_id,
            mz,
            rt,
            ..
        } = wide.row;
        line.push_text(&format!("M{mz:.4}T{rt:.2}_{consensus_id}"));
        wide.dense(samples.len())
            .for_each(|intensity| line.push(&intensity));
    })
}

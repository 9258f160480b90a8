//! The memory that a report cannot do without.

use super::load::SAMPLE_BYTES;
use super::sources::Source;
use super::{Content, Study};
use crate::error::Result;
use crate::files::input;
use crate::memory::Limit;
use crate::tables::batches;

/// For each byte of a table that is read whole: its text and its rows.
const MEMORY_PER_BYTE: usize = 4;
/// For each byte in the sample of a table of intensities: its cells, and what is worked out of them.
const MEMORY_PER_SAMPLED_BYTE: usize = 2;
/// What is kept of a run besides its summaries, with its part of the page.
const BYTES_PER_RUN: usize = 20_000;

/// What the files take.
pub struct Needs {
    /// While the most demanding one is read.
    reading: usize,
    /// The summaries and calibrations, which are kept.
    kept: usize,
}

impl Needs {
    pub fn of(sources: &[Source]) -> Self {
        let kept = sources.iter().filter(|one| one.content == Content::Json);
        Self {
            reading: sources.iter().map(for_reading).max().unwrap_or(0),
            kept: kept.map(size_of_file).sum(),
        }
    }

    /// `close_ups` is what those took. The allocator may still hold what the files took by then.
    pub fn require(&self, study: &Study, close_ups: usize, limit: &Limit) -> Result<()> {
        let runs = study.runs.len();
        let floor = self.kept
            + runs * BYTES_PER_RUN
            + study.identifications.memory()
            + self.reading
            + close_ups;
        let needed_for = match close_ups > self.reading {
            true => "the close-ups, which --no-close-ups leaves out",
            false => "the tables and summaries",
        };
        limit.require(floor, needed_for)
    }
}

/// The memory that reading one file takes.
pub fn for_reading(source: &Source) -> usize {
    let batch = batches::memory(&source.path);
    match source.content {
        _ if source.is_superseded => 0,
        Content::Psms | Content::Members | Content::Precursors => batch,
        Content::Consensus | Content::Metabolites | Content::ProteinQuant => {
            let sampled = size_of_file(source).min(SAMPLE_BYTES as usize);
            batch.max(MEMORY_PER_SAMPLED_BYTE * sampled)
        }
        _ => MEMORY_PER_BYTE * size_of_file(source),
    }
}

fn size_of_file(source: &Source) -> usize {
    input::content_size(&source.path) as usize
}

//! Formats the long lists of an export on all threads.

use std::io;

use rayon::prelude::*;

use crate::files::output::Sink;

/// The text that is formatted between two writes, as nearly as the batch before lets one tell.
const BATCH_BYTES: usize = 4 << 20;
/// The parts of a batch that threads take.
const TASKS_PER_BATCH: usize = 64;

/// The memory that writing takes, where a batch turns out larger than the one before.
pub const MEMORY: usize = 4 * BATCH_BYTES;

/// Writes the text that `format` appends for each item and its index, in order.
pub fn write<T: Sync>(
    sink: Sink,
    items: &[T],
    format: impl Fn(usize, &T, &mut Vec<u8>) + Sync,
) -> io::Result<()> {
    write_indices(sink, items.len(), &|index, text| {
        format(index, &items[index], text);
    })
}

/// Not generic, so that it is compiled once.
fn write_indices(
    sink: Sink,
    count: usize,
    format: &(dyn Fn(usize, &mut Vec<u8>) + Sync),
) -> io::Result<()> {
    let mut start = 0;
    let mut length = 1;
    while start < count {
        let indices: Vec<usize> = (start..count).take(length).collect();
        let tasks = indices.par_chunks(length.div_ceil(TASKS_PER_BATCH));
        let texts = tasks.map(|task| {
            let mut text = Vec::new();
            for &index in task {
                format(index, &mut text);
            }
            text
        });
        let mut bytes = 0;
        for text in texts.collect::<Vec<_>>() {
            sink.write_all(&text)?;
            bytes += text.len();
        }
        start += length;
        length = (length * BATCH_BYTES / bytes.max(1)).clamp(1, 2 * length);
    }
    Ok(())
}

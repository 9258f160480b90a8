//! Formats the long lists of an export on all threads.

use std::io;

use rayon::prelude::*;

use crate::files::output::Sink;

/// Items that one thread formats at a time.
const ITEMS_PER_TASK: usize = 64;
/// Items that are formatted between two writes. This bounds the text that waits in memory.
const ITEMS_PER_BATCH: usize = 64 * ITEMS_PER_TASK;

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
    for start in (0..count).step_by(ITEMS_PER_BATCH) {
        let indices: Vec<usize> = (start..count).take(ITEMS_PER_BATCH).collect();
        let texts = indices.par_chunks(ITEMS_PER_TASK).map(|task| {
            let mut text = Vec::new();
            for &index in task {
                format(index, &mut text);
            }
            text
        });
        for text in texts.collect::<Vec<_>>() {
            sink.write_all(&text)?;
        }
    }
    Ok(())
}

//! BGZF: gzip in *blocks* that state their own size, so that all threads can pack and unpack them.
//!
//! Each block is a gzip member, so any reader of gzip reads the whole. An empty block ends the file,
//! which tells a whole one from one that was cut between two blocks. The format is that of `bgzip`,
//! and section 4.1 of the SAM specification defines it.

mod reader;
#[cfg(test)]
mod tests;
mod writer;

use std::fs::File;
use std::os::unix::fs::FileExt;

pub use self::reader::Reader;
pub use self::writer::Writer;

/// A gzip header with no name or time, and with the extra field `BC` up to its value.
const HEADER_START: [u8; 16] = *b"\x1f\x8b\x08\x04\0\0\0\0\0\xff\x06\0BC\x02\0";
/// That value, of two bytes, is the block's size less one.
const HEADER_BYTES: usize = HEADER_START.len() + 2;
/// The checksum and the size of the block's content, of four bytes each.
const TRAILER_BYTES: usize = 8;
/// The most that a block or its content may take.
const MAX_BLOCK_BYTES: usize = 1 << 16;
/// Blocks for each thread in one batch.
const BLOCKS_PER_THREAD: usize = 8;

/// The size of the block that starts with these bytes, if one does.
pub fn block_size(start: &[u8]) -> Option<usize> {
    let (fixed, size) = start.first_chunk::<HEADER_BYTES>()?.split_last_chunk()?;
    let size = usize::from(u16::from_le_bytes(*size)) + 1;
    (fixed == HEADER_START && size >= HEADER_BYTES + TRAILER_BYTES).then_some(size)
}

/// The size of a file's content as its blocks state it, if it is made of nothing else.
pub fn stated_size(file: &File) -> Option<u64> {
    let file_size = file.metadata().ok()?.len();
    let mut offset = 0;
    let mut total = 0;
    while offset < file_size {
        let mut header = [0; HEADER_BYTES];
        file.read_exact_at(&mut header, offset).ok()?;
        offset += block_size(&header)? as u64;
        let mut size = [0; size_of::<u32>()];
        let size_offset = offset - size.len() as u64;
        file.read_exact_at(&mut size, size_offset).ok()?;
        total += u64::from(u32::from_le_bytes(size));
    }
    Some(total)
}

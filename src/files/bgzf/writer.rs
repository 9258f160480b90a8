//! Packs blocks on all threads. They are cut by size alone, so threads cannot change a byte.

use std::io::{self, Write};

use libdeflater::{CompressionLvl, Compressor};
use rayon::prelude::*;

use super::{BLOCKS_PER_THREAD, HEADER_BYTES, HEADER_START, MAX_BLOCK_BYTES, TRAILER_BYTES};

/// As in `bgzip`: so little that a block fits its limit even if its content cannot be packed.
const CONTENT_BYTES: usize = 0xff00;
/// Of 12: speed counts for more than size.
const LEVEL: i32 = 1;
/// What follows [`HEADER_START`] in the empty block that ends a file. Readers compare its bytes.
const END_OF_LAST_BLOCK: [u8; 12] = *b"\x1b\0\x03\0\0\0\0\0\0\0\0\0";

/// The file is whole only after [`Writer::finish`].
pub struct Writer<W> {
    file: W,
    /// The content of the next batch of blocks.
    waiting: Vec<u8>,
    batch_bytes: usize,
}

impl<W: Write> Writer<W> {
    pub fn new(file: W) -> Self {
        Self {
            file,
            waiting: Vec::new(),
            batch_bytes: CONTENT_BYTES * BLOCKS_PER_THREAD * rayon::current_num_threads(),
        }
    }

    pub fn finish(mut self) -> io::Result<()> {
        self.write_batch()?;
        self.file.write_all(&HEADER_START)?;
        self.file.write_all(&END_OF_LAST_BLOCK)
    }

    fn write_batch(&mut self) -> io::Result<()> {
        for block in pack_all(&self.waiting) {
            self.file.write_all(&block)?;
        }
        self.waiting.clear();
        Ok(())
    }
}

impl<W: Write> Write for Writer<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if self.waiting.len() == self.batch_bytes {
            self.write_batch()?;
        }
        let count = bytes.len().min(self.batch_bytes - self.waiting.len());
        self.waiting.extend_from_slice(&bytes[..count]);
        Ok(count)
    }

    /// Ends no block.
    fn flush(&mut self) -> io::Result<()> {
        self.file.flush()
    }
}

fn pack_all(content: &[u8]) -> Vec<Vec<u8>> {
    let level = CompressionLvl::new(LEVEL).expect("libdeflate has this level");
    let contents = content.par_chunks(CONTENT_BYTES);
    contents.map_init(|| Compressor::new(level), pack).collect()
}

fn pack(compressor: &mut Compressor, content: &[u8]) -> Vec<u8> {
    let mut block = vec![0; MAX_BLOCK_BYTES - TRAILER_BYTES];
    let (header, room) = block.split_at_mut(HEADER_BYTES);
    let packed_bytes = compressor
        .deflate_compress(content, room)
        .expect("any content of this size fits");
    let size_less_one = (HEADER_BYTES + packed_bytes + TRAILER_BYTES - 1) as u16;
    let (fixed, size) = header.split_at_mut(HEADER_START.len());
    fixed.copy_from_slice(&HEADER_START);
    size.copy_from_slice(&size_less_one.to_le_bytes());

    block.truncate(HEADER_BYTES + packed_bytes);
    block.extend(libdeflater::crc32(content).to_le_bytes());
    block.extend((content.len() as u32).to_le_bytes());
    block
}

//! Unpacks blocks a batch at a time.
//!
//! From the first thing that is no sound block, a reader of any gzip takes over. It reads files that
//! were joined with `cat`, and says what is wrong with damaged ones.

use std::io::{self, BufRead, Cursor, ErrorKind, Read};

use flate2::bufread::MultiGzDecoder;
use libdeflater::Decompressor;
use rayon::prelude::*;

use super::{BLOCKS_PER_THREAD, HEADER_BYTES, MAX_BLOCK_BYTES, block_size};
use crate::files::input::{Input, Unpacking};

pub struct Reader {
    file: Box<dyn BufRead + Send>,
    unpacking: Unpacking,
    /// The contents that have yet to be read, the next one last.
    waiting: Vec<Cursor<Vec<u8>>>,
    /// Whether the last block so far was empty, as a file's last is.
    may_end: bool,
    /// What follows the last sound block, once that has been found.
    rest: Option<Input>,
}

impl Reader {
    pub fn new(file: Box<dyn BufRead + Send>, unpacking: Unpacking) -> Self {
        Self {
            file,
            unpacking,
            waiting: Vec::new(),
            may_end: false,
            rest: None,
        }
    }

    fn unpack_batch(&mut self) -> io::Result<()> {
        let blocks = self.take_batch()?;
        if blocks.is_empty() {
            if !self.may_end {
                return Err(ErrorKind::UnexpectedEof.into());
            }
            self.rest = Some(Box::new(io::empty()));
        }
        let contents: Vec<Option<Vec<u8>>> = match self.unpacking {
            Unpacking::OnAllThreads => blocks.par_iter().map(|block| unpack(block)).collect(),
            Unpacking::OnThisThread => blocks.iter().map(|block| unpack(block)).collect(),
        };
        for (index, content) in contents.into_iter().enumerate() {
            let Some(content) = content else {
                let file = std::mem::replace(&mut self.file, Box::new(io::empty()));
                let rest = Cursor::new(blocks[index..].concat()).chain(file);
                self.rest = Some(Box::new(MultiGzDecoder::new(rest)));
                break;
            };
            self.may_end = content.is_empty();
            self.waiting.push(Cursor::new(content));
        }
        self.waiting.reverse();
        Ok(())
    }

    /// The file's next bytes, cut where blocks say that they end. There are none at its end.
    fn take_batch(&mut self) -> io::Result<Vec<Vec<u8>>> {
        let count = match self.unpacking {
            Unpacking::OnAllThreads => BLOCKS_PER_THREAD * rayon::current_num_threads(),
            Unpacking::OnThisThread => 1,
        };
        let mut blocks = Vec::new();
        while blocks.len() < count && !self.file.fill_buf()?.is_empty() {
            let mut block = Vec::new();
            self.fill_up(&mut block, HEADER_BYTES)?;
            if let Some(size) = block_size(&block) {
                self.fill_up(&mut block, size)?;
            }
            blocks.push(block);
        }
        Ok(blocks)
    }

    /// Reads until the block has this size, or the file ends.
    fn fill_up(&mut self, block: &mut Vec<u8>, size: usize) -> io::Result<()> {
        let missing = size - block.len();
        block.reserve_exact(missing);
        self.file.by_ref().take(missing as u64).read_to_end(block)?;
        Ok(())
    }
}

impl Read for Reader {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            if let Some(content) = self.waiting.last_mut() {
                if !content.fill_buf()?.is_empty() {
                    return content.read(buffer);
                }
                self.waiting.pop();
            } else if let Some(rest) = &mut self.rest {
                return rest.read(buffer);
            } else {
                self.unpack_batch()?;
            }
        }
    }
}

/// The content of a block, if it is whole and agrees with its trailer.
fn unpack(block: &[u8]) -> Option<Vec<u8>> {
    if block_size(block)? != block.len() {
        return None;
    }
    let (rest, size) = block[HEADER_BYTES..].split_last_chunk()?;
    let (packed, checksum) = rest.split_last_chunk()?;
    let size = u32::from_le_bytes(*size) as usize;
    let mut content = vec![0; size.min(MAX_BLOCK_BYTES)];
    let found = Decompressor::new().deflate_decompress(packed, &mut content);
    let is_sound =
        found.ok()? == size && libdeflater::crc32(&content) == u32::from_le_bytes(*checksum);
    is_sound.then_some(content)
}

//! Streams a library in *blocks* of whole entries, which all threads work on.

mod entries;

use std::io::{Cursor, Read};

use rayon::prelude::*;

use self::entries::Format;
use super::entry::Entry;
use crate::error::{Error, Result, excerpt};
use crate::files::input::Input;
use crate::files::text;

/// Some hundred entries, which stay in a core's cache while they are searched.
pub const BLOCK_BYTES: u64 = 1 << 18;
/// One batch is read while the one before is searched.
const BLOCKS_PER_BATCH: usize = 64;
/// Room for a profile spectrum of a million points.
const MAX_ENTRY_BYTES: usize = 32 << 20;

pub const MEND: &str = "Mend that entry, or download or export the library again.";

/// A trimmed line or a part of one, with its number in the file for messages.
#[derive(Clone, Copy)]
pub struct Line<'a> {
    pub number: usize,
    pub text: &'a [u8],
}

impl Line<'_> {
    pub fn unreadable(&self, expected: &str) -> Error {
        let found = excerpt(&text::utf8_or_latin1(self.text));
        let problem = format!("line {}: cannot read {found} as {expected}", self.number);
        Error::malformed(problem, MEND)
    }
}

pub struct Block {
    bytes: Vec<u8>,
    format: Format,
    first_line: usize,
    is_last: bool,
}

impl Block {
    pub fn for_each_entry(&self, visit: impl FnMut(&Entry) -> Result<()>) -> Result<()> {
        let lines = (self.first_line..)
            .zip(lines_of(&self.bytes))
            .map(|(number, text)| Line { number, text })
            .filter(|line| !line.text.is_empty());
        match self.format {
            Format::Msp => entries::of_msp(lines, self.is_last, visit),
            Format::Mgf => entries::of_mgf(lines, visit),
        }
    }
}

/// Gives `merge` what `work` makes of each block, in the order of the file.
pub fn stream<T: Send>(
    source: Input,
    block_bytes: u64,
    work: impl Fn(&Block) -> Result<T> + Sync,
    mut merge: impl FnMut(T),
) -> Result<()> {
    let mut cutter = Cutter::new(source, block_bytes)?;
    let mut batch = cutter.next_batch()?;
    while !batch.is_empty() {
        let (next, results): (_, Vec<Result<T>>) = rayon::join(
            || cutter.next_batch(),
            || batch.par_iter().with_max_len(1).map(&work).collect(),
        );
        for result in results {
            merge(result?);
        }
        batch = next?;
    }
    Ok(())
}

/// Cuts a file into blocks.
struct Cutter {
    source: Input,
    block_bytes: u64,
    format: Format,
    /// What has been read, and is in no block yet.
    rest: Vec<u8>,
    /// The number of its first line.
    line: usize,
    is_finished: bool,
}

impl Cutter {
    fn new(mut source: Input, block_bytes: u64) -> Result<Self> {
        let mut start = Vec::new();
        read_more(&mut source, BLOCK_BYTES, &mut start)?;
        let mut source: Input = Box::new(Cursor::new(start.clone()).chain(source));
        // Zero bytes mean UTF-16 or no text at all. Only an editor saves that, so it is read whole.
        if start.contains(&0) {
            start = text::read_bytes(source)?;
            source = Box::new(Cursor::new(start.clone()));
        }
        Ok(Self {
            source,
            block_bytes,
            format: Format::of(lines_of(&start)),
            rest: Vec::new(),
            line: 1,
            is_finished: false,
        })
    }

    fn next_batch(&mut self) -> Result<Vec<Block>> {
        let mut batch = Vec::new();
        while !self.is_finished && batch.len() < BLOCKS_PER_BATCH {
            batch.push(self.next_block()?);
        }
        Ok(batch)
    }

    fn next_block(&mut self) -> Result<Block> {
        let end = self.read_past_an_entry()?;
        let rest = self.rest.split_off(end);
        let bytes = std::mem::replace(&mut self.rest, rest);
        let first_line = self.line;
        if let Some(offset) = memchr::memchr(0, &bytes) {
            let line = first_line + count_lines(&bytes[..offset]);
            let problem = format!("line {line} holds a NUL byte, so the file is damaged");
            return Err(Error::malformed(problem, MEND));
        }
        self.line += count_lines(&bytes);
        Ok(Block {
            bytes,
            format: self.format,
            first_line,
            is_last: self.is_finished,
        })
    }

    /// Returns the length of the whole entries that have been read.
    fn read_past_an_entry(&mut self) -> Result<usize> {
        while self.rest.len() <= MAX_ENTRY_BYTES {
            // A long entry doubles what is read, so that it is not searched again and again.
            let wanted = self.block_bytes.max(self.rest.len() as u64);
            if read_more(&mut self.source, wanted, &mut self.rest)? == 0 {
                self.is_finished = true;
                return Ok(self.rest.len());
            }
            if let Some(start) = self.format.last_entry_start(lines_backward(&self.rest)) {
                return Ok(start);
            }
        }
        let limit = MAX_ENTRY_BYTES >> 20;
        let problem = format!("no entry ends within {limit} MiB of line {}", self.line);
        Err(Error::malformed(problem, "Give an MSP or MGF file."))
    }
}

fn read_more(source: &mut Input, count: u64, bytes: &mut Vec<u8>) -> Result<usize> {
    bytes.reserve_exact(count as usize);
    let read = source.take(count).read_to_end(bytes);
    read.map_err(|error| Error::reading(&error))
}

/// The trimmed lines, which end in `\n`, `\r\n` or `\r`.
fn lines_of(mut rest: &[u8]) -> impl Iterator<Item = &[u8]> {
    std::iter::from_fn(move || {
        if rest.is_empty() {
            return None;
        }
        let end = memchr::memchr2(b'\n', b'\r', rest).unwrap_or(rest.len());
        let (line, after) = rest.split_at(end);
        rest = match after {
            [b'\r', b'\n', after @ ..] | [_, after @ ..] => after,
            [] => after,
        };
        Some(trimmed(line))
    })
}

/// The whole lines with their offsets, from the last to the second.
fn lines_backward(bytes: &[u8]) -> impl Iterator<Item = (usize, &[u8])> {
    let mut ends = memchr::memrchr2_iter(b'\n', b'\r', bytes).peekable();
    std::iter::from_fn(move || {
        let end = ends.next()?;
        let start = ends.peek()? + 1;
        Some((start, trimmed(&bytes[start..end])))
    })
}

/// Libraries that were joined may have a byte-order mark on any line.
fn trimmed(line: &[u8]) -> &[u8] {
    let line = line.strip_prefix(text::BYTE_ORDER_MARK).unwrap_or(line);
    line.trim_ascii()
}

fn count_lines(bytes: &[u8]) -> usize {
    let is_bare = |&offset: &usize| bytes.get(offset + 1) != Some(&b'\n');
    let bare_returns = memchr::memchr_iter(b'\r', bytes).filter(is_bare);
    memchr::memchr_iter(b'\n', bytes).count() + bare_returns.count()
}

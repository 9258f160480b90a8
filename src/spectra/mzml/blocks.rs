//! Cuts an XML stream into its head and *blocks*: stretches of text that end with a whole spectrum.
//!
//! Cuts are found by searching for tags, which is much faster than parsing. That matters because
//! only one thread at a time can read the stream.

use std::io::{ErrorKind, Read};

use memchr::memmem;

use super::DAMAGED;
use super::head::Head;
use super::split::{SPECTRUM_END, find_spectrum};
use crate::error::{COPY_AGAIN, Error, Result};
use crate::files::input::Input;

/// Bytes read at a time: few enough to be parsed while they are still in the core's cache.
const READ_SIZE: usize = 1 << 18;
/// The most bytes in a spectrum, head or tail. A dense mobility frame takes 30 MB.
const MAX_BLOCK_SIZE: usize = 256 << 20;
/// Longer than any tag that is searched for. This many bytes are searched again after the next
/// read, since a tag may lie across two.
const SEARCH_OVERLAP: usize = 32;

/// A file that is being cut into blocks.
pub struct Blocks {
    source: Input,
    /// The tag that ends a spectrum.
    end_tag: &'static [u8],
    /// What was read beyond the last cut.
    leftover: Vec<u8>,
    blocks_taken: usize,
    state: State,
}

#[derive(PartialEq)]
enum State {
    Reading,
    /// The file has been read to its end.
    AtEnd,
    /// A gzip stream broke off.
    BrokenOff,
    /// The last block has been taken.
    Done,
}

/// What is known about a block besides its text.
pub struct Block {
    /// Its place among the file's blocks, from 0.
    pub index: usize,
    /// An error if the file could not be read this far.
    pub end: Result<BlockEnd>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum BlockEnd {
    /// At a cut, so that another block follows.
    Cut,
    /// At the end of the file, so that the block holds the tail.
    EndOfFile,
}

impl Blocks {
    /// Reads the head of an mzML file, and stops before the first spectrum.
    pub(super) fn open(source: Input) -> Result<(Self, Head)> {
        let (blocks, bytes) = Self::after_head(source, end_of_head, SPECTRUM_END)?;
        let head = Head::parse(bytes).map_err(|problem| Error::malformed(problem, DAMAGED))?;
        Ok((blocks, head))
    }

    /// Reads the head's bytes, in a format whose spectra close with `end_tag`.
    pub fn after_head(
        source: Input,
        end_of_head: fn(&[u8]) -> Option<usize>,
        end_tag: &'static [u8],
    ) -> Result<(Self, Vec<u8>)> {
        let mut blocks = Self {
            source,
            end_tag,
            leftover: Vec::new(),
            blocks_taken: 0,
            state: State::Reading,
        };
        let mut bytes = Vec::new();
        if blocks.read_to_cut(&mut bytes, end_of_head)? == BlockEnd::EndOfFile {
            let problem = "the file ends before its first spectrum";
            return Err(Error::malformed(problem, COPY_AGAIN));
        }
        Ok((blocks, bytes))
    }

    /// Replaces `text` by the next block's. `None` after the last block, or after an error.
    pub fn read_next(&mut self, text: &mut Vec<u8>) -> Option<Block> {
        if self.state == State::Done {
            return None;
        }
        let tag = self.end_tag;
        let end = self.read_to_cut(text, |text| Some(memmem::rfind(text, tag)? + tag.len()));
        let is_last = !matches!(end, Ok(BlockEnd::Cut));
        if is_last {
            if self.state == State::BrokenOff {
                // Even if the XML is whole, gzip's checksum is missing. An unfinished tag makes
                // the file count as cut short.
                text.push(b'<');
            }
            self.state = State::Done;
        }
        let index = self.blocks_taken;
        self.blocks_taken += 1;
        Some(Block { index, end })
    }

    /// Replaces `text` by what lies between the last cut and the next that `find_cut` finds.
    fn read_to_cut(
        &mut self,
        text: &mut Vec<u8>,
        find_cut: impl Fn(&[u8]) -> Option<usize>,
    ) -> Result<BlockEnd> {
        text.clear();
        text.append(&mut self.leftover);
        let mut searched = 0;
        loop {
            if self.state == State::Reading {
                self.read_more(text)?;
            }
            if let Some(cut) = find_cut(&text[searched..]) {
                self.leftover.extend(text.drain(searched + cut..));
                return Ok(BlockEnd::Cut);
            }
            if self.state != State::Reading {
                return Ok(BlockEnd::EndOfFile);
            }
            if text.len() > MAX_BLOCK_SIZE {
                let problem = "more than the limit of 256 MiB passes without a spectrum's end";
                return Err(Error::malformed(problem, DAMAGED));
            }
            searched = text.len().saturating_sub(SEARCH_OVERLAP);
        }
    }

    fn read_more(&mut self, text: &mut Vec<u8>) -> Result<()> {
        text.reserve(READ_SIZE);
        let mut piece = self.source.by_ref().take(READ_SIZE as u64);
        match piece.read_to_end(text) {
            Ok(0) => self.state = State::AtEnd,
            Ok(_) => {}
            Err(error) if error.kind() == ErrorKind::UnexpectedEof => self.state = State::BrokenOff,
            Err(error) => return Err(Error::reading(&error)),
        }
        Ok(())
    }
}

/// The head ends at the first spectrum or, if there is none, at what would follow the spectra.
fn end_of_head(text: &[u8]) -> Option<usize> {
    let ends = [
        find_spectrum(text),
        memmem::find(text, b"</spectrumList"),
        memmem::find(text, b"<chromatogramList"),
        memmem::find(text, b"</run"),
    ];
    ends.into_iter().flatten().min()
}

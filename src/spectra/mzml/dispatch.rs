//! Parses a file's blocks on all threads, and passes the results on in the file's order.
//!
//! Each thread takes the next block, parses it, and hands it to the one [`Collector`]. Faults wait
//! their turn like spectra, so the one reported is the file's first, whatever the number of threads.

use std::collections::BTreeMap;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Mutex, MutexGuard};

use memchr::memmem;

use super::DAMAGED;
use super::binary::Codec;
use super::blocks::{BlockEnd, Blocks};
use super::head::Head;
use super::split::{Fault, check_gap, for_each_element};
use super::xml::{Parsed, is_filler};
use crate::error::{COPY_AGAIN, Error};

/// Runs `parse` on the text of every `<spectrum>` element, and gives the results to `consume` in
/// the file's order. Returns the tail, checked to be whole.
pub fn for_each_spectrum<T: Send, E: From<Error> + Send>(
    blocks: Blocks,
    head: &Head,
    parse: impl Fn(&str, &mut Codec) -> Parsed<T> + Sync,
    consume: impl FnMut(T) -> Result<(), E> + Send,
) -> Result<Vec<u8>, E> {
    let blocks = Mutex::new(blocks);
    let collector = Mutex::new(Collector::new(head, consume));
    let failed = AtomicBool::new(false);
    rayon::broadcast(|_| {
        let mut text = Vec::new();
        let mut codec = Codec::default();
        while !failed.load(Ordering::Relaxed) {
            let Some(block) = lock(&blocks).read_next(&mut text) else {
                break;
            };
            let mut spectra = Vec::new();
            let tail = visit_block(&text, block.end, |element| {
                spectra.push(parse(element, &mut codec)?);
                Ok(())
            });
            let mut collector = lock(&collector);
            collector.add(block.index, ParsedBlock { spectra, tail });
            if collector.result.is_err() {
                failed.store(true, Ordering::Relaxed);
            }
        }
    });
    collector.into_inner().expect("no reader panics").result
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().expect("no reader panics")
}

/// Visits a block's spectra. Returns the file's tail if this is the last block.
fn visit_block(
    text: &[u8],
    end: Result<BlockEnd, Error>,
    visit: impl FnMut(&str) -> Parsed<()>,
) -> Result<Option<Vec<u8>>, Fault> {
    let end = end.map_err(Fault::Unreadable)?;
    let rest = for_each_element(text, visit)?;
    match end {
        BlockEnd::Cut => {
            check_gap(rest)?;
            Ok(None)
        }
        BlockEnd::EndOfFile => Ok(Some(rest.to_vec())),
    }
}

struct ParsedBlock<T> {
    /// Up to the first fault.
    spectra: Vec<T>,
    /// The file's tail if this is the last block, or else the fault, if there is one.
    tail: Result<Option<Vec<u8>>, Fault>,
}

/// Puts parsed blocks back in order.
struct Collector<'a, T, E, F> {
    head: &'a Head,
    consume: F,
    /// Blocks that were parsed before their turn, by index.
    waiting: BTreeMap<usize, ParsedBlock<T>>,
    blocks_consumed: usize,
    spectra_consumed: usize,
    /// The tail, empty until it arrives, or the first error.
    result: Result<Vec<u8>, E>,
}

impl<'a, T, E: From<Error>, F: FnMut(T) -> Result<(), E>> Collector<'a, T, E, F> {
    fn new(head: &'a Head, consume: F) -> Self {
        Self {
            head,
            consume,
            waiting: BTreeMap::new(),
            blocks_consumed: 0,
            spectra_consumed: 0,
            result: Ok(Vec::new()),
        }
    }

    /// Takes in a block, and consumes all whose turn has come.
    fn add(&mut self, index: usize, block: ParsedBlock<T>) {
        self.waiting.insert(index, block);
        while self.result.is_ok()
            && let Some(block) = self.waiting.remove(&self.blocks_consumed)
        {
            if let Err(error) = self.consume_block(block) {
                self.result = Err(error);
            }
        }
    }

    fn consume_block(&mut self, block: ParsedBlock<T>) -> Result<(), E> {
        self.blocks_consumed += 1;
        self.spectra_consumed += block.spectra.len();
        for spectrum in block.spectra {
            (self.consume)(spectrum)?;
        }
        if let Some(tail) = block.tail.map_err(|fault| self.explain(fault))? {
            self.check_closing_tags(&tail)?;
            self.result = Ok(tail);
        }
        Ok(())
    }

    /// A file that was cut between two spectra must not pass for a short run.
    fn check_closing_tags(&self, tail: &[u8]) -> Result<(), Error> {
        let last_tag: &[u8] = if self.head.indexed {
            b"</indexedmzML>"
        } else {
            b"</mzML>"
        };
        if let Some(at) = memmem::rfind(tail, last_tag)
            && is_filler(&tail[at + last_tag.len()..])
        {
            return Ok(());
        }
        let last = self.name_spectrum(self.spectra_consumed, "");
        let problem = format!("the file ends after {last}, without its closing tags");
        Err(Error::malformed(problem, COPY_AGAIN))
    }

    /// Says where a fault is, which is known only once all spectra before it have been counted.
    fn explain(&self, fault: Fault) -> Error {
        let next = self.spectra_consumed + 1;
        match fault {
            Fault::CutShort { id } => {
                let spectrum = self.name_spectrum(next, &id);
                Error::malformed(format!("the file ends inside {spectrum}"), COPY_AGAIN)
            }
            Fault::Malformed { problem, id } => {
                Error::malformed(problem, DAMAGED).at(self.name_spectrum(next, &id))
            }
            Fault::Unreadable(error) => {
                let last = self.name_spectrum(self.spectra_consumed, "");
                error.at(format!("after {last}"))
            }
        }
    }

    /// For example `spectrum 4112 of 57000 (scan=4112)`, as far as the total and the id are known.
    fn name_spectrum(&self, number: usize, id: &str) -> String {
        let mut name = format!("spectrum {number}");
        if let Some(total) = self.head.stated_spectra {
            name += &format!(" of {total}");
        }
        if !id.is_empty() {
            let id = id.escape_debug().to_string();
            name += &format!(" ({id:.100})");
        }
        name
    }
}

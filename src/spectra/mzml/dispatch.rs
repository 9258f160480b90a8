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
use super::split::{Fault, Visit, check_gap};
use super::xml::{Parsed, is_filler};
use crate::error::{COPY_AGAIN, Error};

/// What mzML and mzXML differ in, on this way.
#[derive(Clone, Copy)]
pub struct Layout {
    /// Visits each spectrum of a block, and returns what follows the last.
    pub split: for<'a> fn(&'a [u8], Visit) -> Result<&'a [u8], Fault>,
    /// What a whole file ends with.
    pub last_tag: &'static [u8],
    pub stated_spectra: Option<usize>,
}

/// Runs `parse` on the text of every spectrum, and gives the results to `consume` in
/// the file's order. Returns the tail, checked to be whole.
pub fn for_each_spectrum<T: Send, E: From<Error> + Send>(
    blocks: Blocks,
    layout: Layout,
    parse: impl Fn(&str, &mut Codec) -> Parsed<T> + Sync,
    consume: impl FnMut(T) -> Result<(), E> + Send,
) -> Result<Vec<u8>, E> {
    let blocks = Mutex::new(blocks);
    let collector = Mutex::new(Collector::new(layout, consume));
    let failed = AtomicBool::new(false);
    rayon::broadcast(|_| {
        let mut text = Vec::new();
        let mut codec = Codec::default();
        while !failed.load(Ordering::Relaxed) {
            let Some(block) = lock(&blocks).read_next(&mut text) else {
                break;
            };
            let mut spectra = Vec::new();
            let tail = visit_block(&text, block.end, layout, &mut |element| {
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
    layout: Layout,
    visit: Visit,
) -> Result<Option<Vec<u8>>, Fault> {
    let end = end.map_err(Fault::Unreadable)?;
    let rest = (layout.split)(text, visit)?;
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
struct Collector<T, E, F> {
    layout: Layout,
    consume: F,
    /// Blocks that were parsed before their turn, by index.
    waiting: BTreeMap<usize, ParsedBlock<T>>,
    blocks_consumed: usize,
    spectra_consumed: usize,
    /// The tail, empty until it arrives, or the first error.
    result: Result<Vec<u8>, E>,
}

impl<T, E: From<Error>, F: FnMut(T) -> Result<(), E>> Collector<T, E, F> {
    fn new(layout: Layout, consume: F) -> Self {
        Self {
            layout,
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
        let last_tag = self.layout.last_tag;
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
        if let Some(total) = self.layout.stated_spectra {
            name += &format!(" of {total}");
        }
        if !id.is_empty() {
            let id = id.escape_debug().to_string();
            name += &format!(" ({id:.100})");
        }
        name
    }
}

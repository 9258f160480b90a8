//! Cuts an mzML stream into blocks of whole spectra and hands them to all threads, in order.

use std::collections::BTreeMap;
use std::io::Read;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{LazyLock, Mutex};

use memchr::memmem::{self, Finder};

use super::binary::Codec;
use super::head::Head;
use super::xml::{Parsed, Step, Walk, find_tag};
use crate::error::{COPY_AGAIN, Error, Result};
use crate::files::input::Input;
use crate::files::text::utf8_or_latin1;

/// Small enough to be parsed while it is still in the core's cache.
const READ_SIZE: u64 = 1 << 18;
/// The largest spectrum, head or tail. A dense mobility frame takes 30 MB.
const MAX_PIECE: usize = 256 << 20;
const END: &[u8] = b"</spectrum>";
const DAMAGED: &str = "The file is damaged or of a kind that is not read. Convert the run again, for example with msconvert.";

static START: LazyLock<Finder> = LazyLock::new(|| Finder::new("<spectrum"));

pub struct Blocks {
    source: Input,
    /// What was read beyond the last cut.
    rest: Vec<u8>,
    taken: usize,
    state: State,
}

#[derive(PartialEq)]
enum State {
    Reading,
    AtEnd,
    /// A gzip stream broke off.
    BrokenOff,
    Done,
}

/// Why a block's spectra stop before its end.
enum Fault {
    CutOff(String),
    Malformed(String, String),
    Reading(Error),
}

/// A block's spectra up to its first fault, and for the last block what follows them.
struct Outcome<T> {
    items: Vec<T>,
    end: std::result::Result<Option<Vec<u8>>, Fault>,
}

/// Puts outcomes back in order.
struct Collector<T, E, F> {
    waiting: BTreeMap<usize, Outcome<T>>,
    blocks: usize,
    spectra: usize,
    sink: F,
    result: std::result::Result<Vec<u8>, E>,
}

impl Blocks {
    pub fn open(source: Input) -> Result<(Self, Head)> {
        let mut blocks = Self {
            source,
            rest: Vec::new(),
            taken: 0,
            state: State::Reading,
        };
        let mut bytes = Vec::new();
        let after_head = |text: &[u8]| {
            let others = [&b"</spectrumList"[..], b"<chromatogramList", b"</run"]
                .map(|tag| memmem::find(text, tag));
            others
                .into_iter()
                .chain([find_tag(text, &START)])
                .flatten()
                .min()
        };
        if !blocks.fill(&mut bytes, after_head)? {
            return Err(Error::malformed(
                "the file ends before its first spectrum",
                COPY_AGAIN,
            ));
        }
        let head = Head::parse(bytes).map_err(|problem| Error::malformed(problem, DAMAGED))?;
        Ok((blocks, head))
    }

    /// Reads into `block` until `cut` finds a place to cut. False if the file ended first.
    fn fill(&mut self, block: &mut Vec<u8>, cut: impl Fn(&[u8]) -> Option<usize>) -> Result<bool> {
        const LONGEST_TAG: usize = 32;
        block.clear();
        block.append(&mut self.rest);
        let mut searched = 0;
        loop {
            if self.state == State::Reading {
                block.reserve(READ_SIZE as usize);
                match self.source.by_ref().take(READ_SIZE).read_to_end(block) {
                    Ok(0) => self.state = State::AtEnd,
                    Ok(_) => {}
                    Err(error) if error.kind() == std::io::ErrorKind::UnexpectedEof => {
                        self.state = State::BrokenOff
                    }
                    Err(error) => return Err(Error::reading(&error)),
                }
            }
            if let Some(at) = cut(&block[searched..]) {
                self.rest.extend(block.drain(searched + at..));
                return Ok(true);
            }
            if self.state != State::Reading {
                return Ok(false);
            }
            if block.len() > MAX_PIECE {
                return Err(Error::malformed(
                    "more than the limit of 256 MiB passes without a spectrum's end",
                    DAMAGED,
                ));
            }
            searched = block.len().saturating_sub(LONGEST_TAG);
        }
    }

    /// The next block's number, and whether more follow or (as an error) why none can.
    fn next(&mut self, block: &mut Vec<u8>) -> Option<(usize, Result<bool>)> {
        if self.state == State::Done {
            return None;
        }
        let more = self.fill(block, |text| {
            memmem::rfind(text, END).map(|at| at + END.len())
        });
        if !matches!(more, Ok(true)) {
            if self.state == State::BrokenOff {
                // Even if the XML is whole, the checksum is missing: make it end in the open.
                block.push(b'<');
            }
            self.state = State::Done;
        }
        self.taken += 1;
        Some((self.taken - 1, more))
    }

    /// Runs `parse` on every `<spectrum>` element on all threads, and gives the results to `sink`
    /// in the file's order. Returns the text after the last spectrum, checked to be whole.
    pub fn for_each_spectrum<T: Send, E: From<Error> + Send>(
        self,
        head: &Head,
        parse: impl Fn(&str, &mut Codec) -> Parsed<T> + Sync,
        sink: impl FnMut(T) -> std::result::Result<(), E> + Send,
    ) -> std::result::Result<Vec<u8>, E> {
        let (blocks, failed) = (Mutex::new(self), AtomicBool::new(false));
        let collector = Mutex::new(Collector {
            waiting: BTreeMap::new(),
            blocks: 0,
            spectra: 0,
            sink,
            result: Ok(Vec::new()),
        });
        rayon::broadcast(|_| {
            let (mut block, mut codec) = (Vec::new(), Codec::default());
            while !failed.load(Ordering::Relaxed) {
                let Some((number, more)) =
                    blocks.lock().expect("no reader panics").next(&mut block)
                else {
                    break;
                };
                let mut items = Vec::new();
                let end = more.map_err(Fault::Reading).and_then(|more| {
                    let rest = split(&block, |text| {
                        parse(text, &mut codec).map(|item| items.push(item))
                    })?;
                    if more && !is_filler(rest) {
                        return Err(Fault::Malformed(
                            "its start tag is damaged".into(),
                            String::new(),
                        ));
                    }
                    Ok((!more).then(|| rest.to_vec()))
                });
                let mut collector = collector.lock().expect("no reader panics");
                collector.waiting.insert(number, Outcome { items, end });
                if collector.result.is_ok()
                    && let Err(error) = collector.drain(head)
                {
                    collector.result = Err(error);
                    failed.store(true, Ordering::Relaxed);
                }
            }
        });
        collector.into_inner().expect("no reader panics").result
    }
}

impl<T, E: From<Error>, F: FnMut(T) -> std::result::Result<(), E>> Collector<T, E, F> {
    fn drain(&mut self, head: &Head) -> std::result::Result<(), E> {
        while let Some(outcome) = self.waiting.remove(&self.blocks) {
            self.blocks += 1;
            self.spectra += outcome.items.len();
            outcome.items.into_iter().try_for_each(&mut self.sink)?;
            let place = |number: usize, id: &str| {
                let total = head
                    .stated_spectra
                    .map(|total| format!(" of {total}"))
                    .unwrap_or_default();
                let id = if id.is_empty() {
                    String::new()
                } else {
                    format!(" ({:.100})", id.escape_debug().to_string())
                };
                format!("spectrum {number}{total}{id}")
            };
            let error = match outcome.end {
                Ok(None) => continue,
                Ok(Some(tail)) if is_whole(&tail, head) => {
                    self.result = Ok(tail);
                    continue;
                }
                Ok(Some(_)) => Error::malformed(
                    format!(
                        "the file ends after {}, without its closing tags",
                        place(self.spectra, "")
                    ),
                    COPY_AGAIN,
                ),
                Err(Fault::CutOff(id)) => Error::malformed(
                    format!("the file ends inside {}", place(self.spectra + 1, &id)),
                    COPY_AGAIN,
                ),
                Err(Fault::Malformed(problem, id)) => {
                    Error::malformed(problem, DAMAGED).at(place(self.spectra + 1, &id))
                }
                Err(Fault::Reading(error)) => {
                    error.at(format!("after {}", place(self.spectra, "")))
                }
            };
            return Err(error.into());
        }
        Ok(())
    }
}

/// Visits the `<spectrum>` elements of a block, and returns what follows the last one.
fn split(
    mut block: &[u8],
    mut visit: impl FnMut(&str) -> Parsed<()>,
) -> std::result::Result<&[u8], Fault> {
    static FINISH: LazyLock<Finder> = LazyLock::new(|| Finder::new(END));
    let mut next = find_tag(block, &START);
    while let Some(start) = next {
        if !is_filler(&block[..start]) {
            return Err(Fault::Malformed(
                "its start tag is damaged".into(),
                String::new(),
            ));
        }
        block = &block[start..];
        next = find_tag(&block[1..], &START).map(|at| at + 1);
        let own = &block[..next.unwrap_or(block.len())];
        let self_closed = || {
            memchr::memchr(b'>', own)
                .filter(|&at| own[at - 1] == b'/')
                .map(|at| at + 1)
        };
        let Some(end) = FINISH
            .find(own)
            .map(|at| at + END.len())
            .or_else(self_closed)
        else {
            let id = id_of(&utf8_or_latin1(own));
            let goes_on = next.is_some() || memmem::find(own, b"</spectrumList>").is_some();
            return Err(if goes_on {
                Fault::Malformed("it is never closed".into(), id)
            } else {
                Fault::CutOff(id)
            });
        };
        let text = utf8_or_latin1(&block[..end]);
        visit(&text).map_err(|problem| Fault::Malformed(problem, id_of(&text)))?;
        block = &block[end..];
        next = next.map(|start| start - end);
    }
    Ok(block)
}

/// White space and comments, which may stand between spectra.
fn is_filler(text: &[u8]) -> bool {
    let text = text.trim_ascii();
    text.is_empty() || text.starts_with(b"<!--") && text.ends_with(b"-->")
}

fn is_whole(tail: &[u8], head: &Head) -> bool {
    let closing: &[u8] = if head.indexed {
        b"</indexedmzML>"
    } else {
        b"</mzML>"
    };
    memmem::rfind(tail, closing).is_some_and(|at| is_filler(&tail[at + closing.len()..]))
}

/// The raw id of the element that `text` starts with.
pub fn id_of(text: &str) -> String {
    match Walk::new(text).next() {
        Ok(Some(Step::Open(tag, _))) => tag.get("id").ok().flatten().unwrap_or_default().into(),
        _ => String::new(),
    }
}

//! Splits a block into its `<spectrum>` elements.

use std::sync::LazyLock;

use memchr::memmem::{self, Finder};

use super::xml::{Parsed, find_tag, id_of, is_filler};
use crate::error::Error;
use crate::files::text::utf8_or_latin1;

pub const SPECTRUM_END: &[u8] = b"</spectrum>";

static START_FINDER: LazyLock<Finder> = LazyLock::new(|| Finder::new("<spectrum"));
static END_FINDER: LazyLock<Finder> = LazyLock::new(|| Finder::new(SPECTRUM_END));

/// Why a block's spectra stop before its end. An `id` is that of the spectrum at fault, or empty.
pub enum Fault {
    /// The file ends inside a spectrum.
    CutShort {
        id: String,
    },
    Malformed {
        problem: String,
        id: String,
    },
    /// The block itself could not be read.
    Unreadable(Error),
}

/// Takes the text of one spectrum.
pub type Visit<'a> = &'a mut dyn FnMut(&str) -> Parsed<()>;

/// The offset of the first `<spectrum>` start tag.
pub fn find_spectrum(text: &[u8]) -> Option<usize> {
    find_tag(text, &START_FINDER)
}

/// Gives `visit` the text of each `<spectrum>` element, and returns what follows the last one.
pub fn for_each_element<'a>(block: &'a [u8], visit: Visit) -> Result<&'a [u8], Fault> {
    let mut visited = 0;
    let mut next_start = find_spectrum(block);
    while let Some(start) = next_start {
        check_gap(&block[visited..start])?;
        next_start = find_spectrum(&block[start + 1..]).map(|at| start + 1 + at);
        let up_to_next = &block[start..next_start.unwrap_or(block.len())];
        let Some(length) = element_length(up_to_next) else {
            return Err(unclosed(up_to_next, next_start));
        };
        let text = utf8_or_latin1(&up_to_next[..length]);
        visit(&text).map_err(|problem| Fault::Malformed {
            problem,
            id: id_of(&text).into(),
        })?;
        visited = start + length;
    }
    Ok(&block[visited..])
}

/// Anything but white space and comments between two spectra is what is left of a third, whose
/// start tag was not recognised.
pub fn check_gap(gap: &[u8]) -> Result<(), Fault> {
    if is_filler(gap) {
        return Ok(());
    }
    Err(Fault::Malformed {
        problem: "its start tag is damaged".into(),
        id: String::new(),
    })
}

/// The length of the `<spectrum>` element that `text` starts with, if it is closed.
fn element_length(text: &[u8]) -> Option<usize> {
    if let Some(end_tag) = END_FINDER.find(text) {
        return Some(end_tag + SPECTRUM_END.len());
    }
    let start_tag = &text[..=memchr::memchr(b'>', text)?];
    if start_tag.ends_with(b"/>") {
        Some(start_tag.len())
    } else {
        None
    }
}

/// The fault of the element that `text` starts with, which has no end tag.
fn unclosed(text: &[u8], next_start: Option<usize>) -> Fault {
    let id = id_of(&utf8_or_latin1(text)).into();
    let file_goes_on = next_start.is_some() || memmem::find(text, b"</spectrumList>").is_some();
    if file_goes_on {
        let problem = "it is never closed".into();
        Fault::Malformed { problem, id }
    } else {
        Fault::CutShort { id }
    }
}

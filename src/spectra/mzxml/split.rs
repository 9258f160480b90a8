//! Splits mzXML into its head and its scans. A scan's text ends at its end tag or at the first scan
//! inside it, which makes nested scans flat.

use std::sync::LazyLock;

use memchr::memmem::{self, Finder};

use crate::files::text::utf8_or_latin1;
use crate::spectra::mzml::split::{Fault, Visit, check_gap};
use crate::spectra::mzml::xml::{Token, Tokens, find_tag};

pub const SCAN_END: &[u8] = b"</scan>";
const RUN_END: &[u8] = b"</msRun";

static START_FINDER: LazyLock<Finder> = LazyLock::new(|| Finder::new("<scan"));
static END_FINDER: LazyLock<Finder> = LazyLock::new(|| Finder::new(SCAN_END));

/// The head ends at the first scan or, if there is none, with the run.
pub fn end_of_head(text: &[u8]) -> Option<usize> {
    find_tag(text, &START_FINDER).or_else(|| memmem::find(text, RUN_END))
}

/// Gives `visit` the text of each scan, and returns what follows the last one's end tags.
pub fn for_each_scan<'a>(block: &'a [u8], visit: Visit) -> Result<&'a [u8], Fault> {
    let mut rest = block;
    while let Some(start) = find_tag(rest, &START_FINDER) {
        check_gap(after_end_tags(&rest[..start]))?;
        rest = &rest[start..];
        let Some(length) = scan_length(rest) else {
            let id = name(&utf8_or_latin1(rest));
            return Err(Fault::CutShort { id });
        };
        let text = utf8_or_latin1(&rest[..length]);
        visit(&text).map_err(|problem| Fault::Malformed {
            problem,
            id: name(&text),
        })?;
        rest = &rest[length..];
    }
    Ok(after_end_tags(rest))
}

/// The length of the scan that `text` starts with, unless the text ends first.
fn scan_length(text: &[u8]) -> Option<usize> {
    let start_tag = &text[..=memchr::memchr(b'>', text)?];
    if start_tag.ends_with(b"/>") {
        return Some(start_tag.len());
    }
    let end = END_FINDER.find(text)?;
    let inner = find_tag(&text[1..end], &START_FINDER);
    Some(inner.map_or(end, |at| 1 + at))
}

fn after_end_tags(mut text: &[u8]) -> &[u8] {
    while let Some(rest) = text.trim_ascii_start().strip_prefix(SCAN_END) {
        text = rest;
    }
    text
}

/// For messages. Empty if the scan's number cannot be read.
fn name(text: &str) -> String {
    let Ok(Some(Token::Start { tag, .. })) = Tokens::new(text).next() else {
        return String::new();
    };
    let number = tag.attribute("num").ok().flatten();
    number.map_or_else(String::new, |number| format!("scan={number}"))
}

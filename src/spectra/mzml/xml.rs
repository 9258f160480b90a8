//! A walk over XML tags that borrows everything from the text and expands no entity.

use std::borrow::Cow;
use std::ops::Range;

use quick_xml::Reader;
use quick_xml::events::{BytesStart, Event};

/// A fault inside one piece of XML. The caller knows which piece.
pub type Parsed<T> = Result<T, String>;

/// mzML nests nine deep.
const MAX_DEPTH: usize = 64;

pub enum Step<'a> {
    /// A start tag, or with `true` a tag that closes itself.
    Open(Tag<'a>, bool),
    Close,
    Text(&'a str),
}

pub struct Walk<'a> {
    text: &'a str,
    reader: Reader<&'a [u8]>,
    pub depth: usize,
}

impl<'a> Walk<'a> {
    pub fn new(text: &'a str) -> Self {
        Self {
            text,
            reader: Reader::from_str(text),
            depth: 0,
        }
    }

    pub fn next(&mut self) -> Parsed<Option<Step<'a>>> {
        loop {
            return Ok(Some(
                match self
                    .reader
                    .read_event()
                    .map_err(|error| format!("the XML is malformed ({error})"))?
                {
                    Event::Start(_) if self.depth == MAX_DEPTH => {
                        return Err(format!(
                            "elements nest deeper than the limit of {MAX_DEPTH}"
                        ));
                    }
                    Event::Start(start) => {
                        self.depth += 1;
                        Step::Open(
                            Tag {
                                start,
                                text: self.text,
                            },
                            false,
                        )
                    }
                    Event::Empty(start) => Step::Open(
                        Tag {
                            start,
                            text: self.text,
                        },
                        true,
                    ),
                    Event::End(_) => {
                        self.depth -= 1;
                        Step::Close
                    }
                    Event::Text(text) => {
                        Step::Text(&self.text[span(self.text, &text.into_inner())])
                    }
                    Event::CData(text) => {
                        Step::Text(&self.text[span(self.text, &text.into_inner())])
                    }
                    Event::DocType(text) if text.contains("<!ENTITY") => {
                        return Err("it declares XML entities, which are never expanded".into());
                    }
                    Event::Eof => return Ok(None),
                    _ => continue,
                },
            ));
        }
    }
}

pub struct Tag<'a> {
    start: BytesStart<'a>,
    text: &'a str,
}

impl<'a> Tag<'a> {
    pub fn name(&self) -> &str {
        self.start.name().into_inner()
    }

    /// An attribute's value as it stands in the text.
    pub fn get(&self, name: &str) -> Parsed<Option<&'a str>> {
        let found = self
            .start
            .try_get_attribute(name)
            .map_err(|error| format!("<{}> is malformed ({error})", self.name()))?;
        Ok(found.map(|attribute| &self.text[span(self.text, &attribute.value)]))
    }

    /// The tag between its angle brackets.
    pub fn inner(&self) -> &'a str {
        &self.text[span(self.text, &self.start)]
    }
}

/// Where `part` stands in `whole`, if it was sliced from it; else an empty range.
pub fn span(whole: &str, part: &str) -> Range<usize> {
    let start = part.as_ptr().addr().wrapping_sub(whole.as_ptr().addr());
    if start <= whole.len() && part.len() <= whole.len() - start {
        start..start + part.len()
    } else {
        0..0
    }
}

/// Resolves the five predefined entities and character references. Any other is a fault.
pub fn unescape(text: &str) -> Parsed<Cow<'_, str>> {
    quick_xml::escape::unescape(text)
        .map_err(|error| format!("an id holds an XML entity that is not expanded ({error})"))
}

/// The offset of the first `<name` that is a whole tag name.
pub fn find_tag(text: &[u8], opening: &memchr::memmem::Finder) -> Option<usize> {
    let ends_name = |at: &usize| {
        text.get(at + opening.needle().len())
            .is_some_and(|&next| next.is_ascii_whitespace() || next == b'>')
    };
    opening.find_iter(text).find(ends_name)
}

//! Reads XML as tokens that borrow from the text, so that nothing is copied and no entity expanded.

use std::borrow::Cow;
use std::ops::Range;

use memchr::memmem::Finder;
use quick_xml::Reader;
use quick_xml::events::{BytesStart, Event};

/// The result of parsing one piece of XML. An error says what is wrong with "it", and the caller,
/// which knows the piece, says where.
pub type Parsed<T> = Result<T, String>;

/// mzML nests nine deep.
const MAX_DEPTH: usize = 64;

pub enum Token<'a> {
    /// `<name>`, or `<name/>`, after which no [`Token::End`] comes.
    Start {
        tag: Tag<'a>,
        self_closing: bool,
    },
    /// `</name>`
    End,
    Text(&'a str),
}

/// The tokens of a text, without its comments and declarations.
pub struct Tokens<'a> {
    text: &'a str,
    reader: Reader<&'a [u8]>,
    depth: usize,
}

impl<'a> Tokens<'a> {
    pub fn new(text: &'a str) -> Self {
        Self {
            text,
            reader: Reader::from_str(text),
            depth: 0,
        }
    }

    /// How many elements are open.
    pub fn depth(&self) -> usize {
        self.depth
    }

    /// `None` at the end of the text.
    pub fn next(&mut self) -> Parsed<Option<Token<'a>>> {
        let text = self.text;
        loop {
            let event = self
                .reader
                .read_event()
                .map_err(|error| format!("the XML is malformed ({error})"))?;
            let token = match event {
                Event::Start(_) if self.depth == MAX_DEPTH => {
                    return Err(format!(
                        "elements nest deeper than the limit of {MAX_DEPTH}"
                    ));
                }
                Event::Start(start) => {
                    self.depth += 1;
                    Token::Start {
                        tag: Tag { start, text },
                        self_closing: false,
                    }
                }
                Event::Empty(start) => Token::Start {
                    tag: Tag { start, text },
                    self_closing: true,
                },
                Event::End(_) => {
                    self.depth -= 1;
                    Token::End
                }
                Event::Text(part) => Token::Text(reborrow(text, &part.into_inner())),
                Event::CData(part) => Token::Text(reborrow(text, &part.into_inner())),
                Event::DocType(declaration) if declaration.contains("<!ENTITY") => {
                    return Err("it declares XML entities, which are never expanded".into());
                }
                Event::Eof => return Ok(None),
                _ => continue,
            };
            return Ok(Some(token));
        }
    }

    /// The text of the element that has just started, which must hold nothing else.
    pub fn content(&mut self) -> Parsed<&'a str> {
        let mut content = "";
        loop {
            match self.next()? {
                Some(Token::End) => return Ok(content),
                Some(Token::Text(text)) if text.trim_ascii().is_empty() => {}
                Some(Token::Text(text)) if content.is_empty() => content = text,
                _ => return Err("the text of an element is unfinished or in pieces".into()),
            }
        }
    }
}

/// A start tag.
pub struct Tag<'a> {
    start: BytesStart<'a>,
    /// The whole text that it stands in.
    text: &'a str,
}

impl<'a> Tag<'a> {
    pub fn name(&self) -> &str {
        self.start.name().into_inner()
    }

    /// An attribute's value as it stands in the text, still escaped.
    pub fn attribute(&self, name: &str) -> Parsed<Option<&'a str>> {
        let found = self
            .start
            .try_get_attribute(name)
            .map_err(|error| format!("<{}> is malformed ({error})", self.name()))?;
        Ok(found.map(|attribute| reborrow(self.text, &attribute.value)))
    }

    /// The name and the attributes: all between the angle brackets but a closing slash.
    pub fn contents(&self) -> &'a str {
        reborrow(self.text, &self.start)
    }
}

/// Where `part` stands in `whole`, if it was sliced from it; else `0..0`.
pub fn span(whole: &str, part: &str) -> Range<usize> {
    let start = part.as_ptr().addr().wrapping_sub(whole.as_ptr().addr());
    if start <= whole.len() && part.len() <= whole.len() - start {
        start..start + part.len()
    } else {
        0..0
    }
}

/// Gives a slice of `whole` the lifetime of `whole`. quick-xml lends it only as long as its event.
fn reborrow<'a>(whole: &'a str, part: &str) -> &'a str {
    &whole[span(whole, part)]
}

/// Resolves the five predefined entities and character references in an id. Any other is an error.
pub fn unescape_id(id: &str) -> Parsed<Cow<'_, str>> {
    quick_xml::escape::unescape(id)
        .map_err(|error| format!("an id holds an XML entity that is not expanded ({error})"))
}

/// The id, still escaped, of the element that `text` starts with. Empty if none can be read.
pub fn id_of(text: &str) -> &str {
    let Ok(Some(Token::Start { tag, .. })) = Tokens::new(text).next() else {
        return "";
    };
    tag.attribute("id").ok().flatten().unwrap_or_default()
}

/// The offset of the first tag that starts with `opening`, such as `<spectrum`, and whose name ends
/// there, as that of `<spectrumList` does not.
pub fn find_tag(text: &[u8], opening: &Finder) -> Option<usize> {
    opening.find_iter(text).find(|start| {
        let after_name = text.get(start + opening.needle().len());
        after_name.is_some_and(|&byte| byte.is_ascii_whitespace() || byte == b'>')
    })
}

/// Whether the text is only white space and comments.
pub fn is_filler(text: &[u8]) -> bool {
    let text = text.trim_ascii();
    text.is_empty() || (text.starts_with(b"<!--") && text.ends_with(b"-->"))
}

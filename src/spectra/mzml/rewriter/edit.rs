//! Changes to a text, which are gathered while it is parsed and then made in one pass.

use std::ops::Range;

use crate::spectra::mzml::xml::span;

/// Spare bytes for a text that its edits make a little longer.
const ROOM_TO_GROW: usize = 256;

pub struct Edits<'a> {
    text: &'a str,
    edits: Vec<Edit>,
}

struct Edit {
    range: Range<usize>,
    replacement: String,
}

impl<'a> Edits<'a> {
    pub fn new(text: &'a str) -> Self {
        let edits = Vec::new();
        Self { text, edits }
    }

    pub fn insert(&mut self, offset: usize, addition: String) {
        self.edits.push(Edit {
            range: offset..offset,
            replacement: addition,
        });
    }

    /// Replaces a value that was sliced from the text. One that came from a parameter group, or is
    /// absent, has no place in the text and is left alone.
    pub fn replace(&mut self, value: &str, replacement: String) {
        let range = span(self.text, value);
        if range.start > 0 {
            self.edits.push(Edit { range, replacement });
        }
    }

    /// The edited text. Insertions at one offset come in the order that they were made.
    pub fn apply(mut self) -> String {
        self.edits.sort_by_key(|edit| edit.range.start);
        let mut edited = String::with_capacity(self.text.len() + ROOM_TO_GROW);
        let mut copied = 0;
        for Edit { range, replacement } in &self.edits {
            edited.push_str(&self.text[copied..range.start.max(copied)]);
            edited.push_str(replacement);
            copied = range.end.max(copied);
        }
        edited.push_str(&self.text[copied..]);
        edited
    }
}

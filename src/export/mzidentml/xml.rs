//! Writes the elements of an mzIdentML file.

use std::fmt::{Display, Write};

use crate::export::terms::Term;

pub type Attribute<'a> = (&'a str, &'a dyn Display);

/// A stretch of the file, which may start at any depth.
pub struct Xml<'a> {
    out: &'a mut Vec<u8>,
    depth: usize,
    /// Room for one value, used again for each.
    value: String,
}

impl<'a> Xml<'a> {
    pub fn new(out: &'a mut Vec<u8>, depth: usize) -> Self {
        Self {
            out,
            depth,
            value: String::new(),
        }
    }

    pub fn open(&mut self, name: &str, attributes: &[Attribute]) {
        self.start_tag(name, attributes);
        self.push(">\n");
        self.depth += 1;
    }

    pub fn close(&mut self, name: &str) {
        self.depth -= 1;
        self.indent();
        self.end_tag(name);
    }

    pub fn element(&mut self, name: &str, attributes: &[Attribute], fill: impl FnOnce(&mut Self)) {
        self.open(name, attributes);
        fill(self);
        self.close(name);
    }

    pub fn empty(&mut self, name: &str, attributes: &[Attribute]) {
        self.start_tag(name, attributes);
        self.push("/>\n");
    }

    pub fn text(&mut self, name: &str, text: &dyn Display) {
        self.start_tag(name, &[]);
        self.push(">");
        self.push_escaped(text);
        self.end_tag(name);
    }

    pub fn term(&mut self, term: Term) {
        self.cv_param(term, &[]);
    }

    pub fn value(&mut self, term: Term, value: impl Display) {
        self.cv_param(term, &[("value", &value)]);
    }

    pub fn measure(&mut self, term: Term, value: impl Display, unit: Term) {
        let attributes: [Attribute; _] = [
            ("value", &value),
            ("unitCvRef", &reference(unit)),
            ("unitAccession", &unit.accession),
            ("unitName", &unit.name),
        ];
        self.cv_param(term, &attributes);
    }

    /// A value for which the vocabulary has no term.
    pub fn user_value(&mut self, name: &str, value: impl Display) {
        self.empty("userParam", &[("name", &name), ("value", &value)]);
    }

    fn cv_param(&mut self, term: Term, more: &[Attribute]) {
        let attributes: [Attribute; _] = [
            ("cvRef", &reference(term)),
            ("accession", &term.accession),
            ("name", &term.name),
        ];
        self.start_tag("cvParam", &attributes);
        self.push_attributes(more);
        self.push("/>\n");
    }

    fn start_tag(&mut self, name: &str, attributes: &[Attribute]) {
        self.indent();
        self.push("<");
        self.push(name);
        self.push_attributes(attributes);
    }

    fn end_tag(&mut self, name: &str) {
        self.push("</");
        self.push(name);
        self.push(">\n");
    }

    fn push_attributes(&mut self, attributes: &[Attribute]) {
        for (name, value) in attributes {
            self.push(" ");
            self.push(name);
            self.push("=\"");
            self.push_escaped(value);
            self.push("\"");
        }
    }

    fn push_escaped(&mut self, value: &dyn Display) {
        self.value.clear();
        write!(self.value, "{value}").expect("a string takes any text");
        // XML cannot hold these even when they are escaped.
        let is_forbidden = |c: char| c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}');
        if self.value.contains(is_forbidden) {
            self.value = self.value.replace(is_forbidden, " ");
        }
        let escaped = quick_xml::escape::escape(self.value.as_str());
        self.out.extend_from_slice(escaped.as_bytes());
    }

    fn indent(&mut self) {
        self.out.extend(std::iter::repeat_n(b' ', self.depth));
    }

    fn push(&mut self, text: &str) {
        self.out.extend_from_slice(text.as_bytes());
    }
}

/// The id of a term's vocabulary in the file's `cvList`.
fn reference(term: Term) -> &'static str {
    match term.vocabulary() {
        "MS" => "PSI-MS",
        other => other,
    }
}

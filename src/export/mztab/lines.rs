//! The lines of an mzTab file, and how values are spelt in them.

use std::fmt::{self, Display};
use std::io::{self, Write};

use crate::export::chunks;
use crate::export::design::Name;
use crate::export::recorded::{Recorded, uri};
use crate::export::terms::{self, Term};
use crate::files::output::Sink;
use crate::tables::Cell;

/// No cell may be empty.
pub const NULL: &str = "null";

/// `[vocabulary, accession, name, value]`. One of our own has only the last two.
#[derive(Clone, Default)]
pub struct Param {
    pub vocabulary: &'static str,
    pub accession: String,
    pub name: String,
    pub value: String,
}

impl Param {
    pub fn own(name: impl Display) -> Self {
        Self {
            name: name.to_string(),
            ..Self::default()
        }
    }

    pub fn with(term: Term, value: impl Display) -> Self {
        Self {
            vocabulary: term.vocabulary(),
            accession: term.accession.into(),
            name: term.name.into(),
            value: value.to_string(),
        }
    }

    pub fn of(term: Term) -> Self {
        Self::with(term, "")
    }

    /// The release that made the results.
    pub fn software(recorded: &Recorded) -> Self {
        match &recorded.version {
            Some(version) => Self::with(terms::SOFTWARE, format_args!("mzsteps {version}")),
            None => Self::with(terms::SOFTWARE, "mzsteps"),
        }
    }
}

impl Display for Param {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let quoted = |text: &str| {
            let plain = text.replace('"', "'");
            if plain.contains([',', '[', ']']) {
                format!("\"{plain}\"")
            } else {
                plain
            }
        };
        let name = quoted(&self.name);
        let value = quoted(&self.value);
        write!(
            f,
            "[{}, {}, {name}, {value}]",
            self.vocabulary, self.accession
        )
    }
}

/// Appends a user's text so that it stays one cell, and no spreadsheet runs it.
fn push_text(text: &str, out: &mut Vec<u8>) {
    let text = text.trim();
    if text.is_empty() {
        return out.extend_from_slice(NULL.as_bytes());
    }
    // mzTab knows no quoting, but a spreadsheet would take the quotes off a formula.
    if text.starts_with('"') {
        out.push(b'\'');
    }
    Name::of(text).write(out);
}

/// The lines at the head of a file.
#[derive(Default)]
pub struct Metadata(Vec<u8>);

impl Metadata {
    pub fn put(&mut self, key: impl Display, value: impl Display) {
        self.0.extend_from_slice(format!("MTD\t{key}\t").as_bytes());
        push_text(&value.to_string(), &mut self.0);
        self.0.push(b'\n');
    }

    /// The file of the run at this index.
    pub fn put_run(&mut self, recorded: &Recorded, index: usize) {
        let run = &recorded.runs[index];
        let key = run_ref(index);
        self.put(format!("{key}-location"), uri(&run.path));
        self.put(format!("{key}-format"), Param::of(run.format));
        self.put(format!("{key}-id_format"), Param::of(run.id_format));
    }

    pub fn write(&self, sink: Sink) -> io::Result<()> {
        sink.write_all(&self.0)
    }
}

/// mzTab counts from 1.
pub fn run_ref(index: usize) -> String {
    format!("ms_run[{}]", index + 1)
}

/// One line of a section. The code that gives a row's cells also gives the header, so the two cannot
/// drift apart.
pub struct Cells<'a> {
    out: &'a mut Vec<u8>,
    is_header: bool,
}

impl Cells<'_> {
    /// For a number or a truth value.
    pub fn put(&mut self, column: impl Display, value: &impl Cell) {
        self.cell(&column, |out| value.write(out));
    }

    pub fn text(&mut self, column: impl Display, text: Option<&str>) {
        self.cell(&column, |out| push_text(text.unwrap_or_default(), out));
    }

    pub fn null(&mut self, column: impl Display) {
        self.text(column, None);
    }

    fn cell(&mut self, column: &dyn Display, write: impl FnOnce(&mut Vec<u8>)) {
        self.out.push(b'\t');
        if self.is_header {
            return write!(self.out, "{column}").expect("a vector takes any bytes");
        }
        let start = self.out.len();
        write(self.out);
        if self.out.len() == start {
            self.out.extend_from_slice(NULL.as_bytes());
        }
    }
}

/// A table of the file. It has no header until it has a row.
pub struct Section {
    header_prefix: &'static str,
    row_prefix: &'static str,
    pub rows: usize,
}

impl Section {
    pub fn new(header_prefix: &'static str, row_prefix: &'static str) -> Self {
        Self {
            header_prefix,
            row_prefix,
            rows: 0,
        }
    }

    /// Adds a row for each item.
    pub fn write<T: Sync>(
        &mut self,
        sink: Sink,
        items: &[T],
        fill: impl Fn(&T, &mut Cells) + Sync,
    ) -> io::Result<()> {
        let line = |item: &T, is_header: bool, out: &mut Vec<u8>| {
            let prefix = if is_header {
                self.header_prefix
            } else {
                self.row_prefix
            };
            out.extend_from_slice(prefix.as_bytes());
            fill(item, &mut Cells { out, is_header });
            out.push(b'\n');
        };
        if let Some(first) = items.first().filter(|_| self.rows == 0) {
            let mut header = vec![b'\n'];
            line(first, true, &mut header);
            sink.write_all(&header)?;
        }
        chunks::write(sink, items, |_, item, out| line(item, false, out))?;
        self.rows += items.len();
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn text_stays_one_harmless_cell() {
        for (text, cell) in [
            ("=cmd|' /c calc'!A0", "'=cmd|' /c calc'!A0"),
            ("\"=1+1\"", "'\"=1+1\""),
            ("a\tb\nPSM", "a b PSM"),
            ("-drug", "-drug"),
            (" ", NULL),
        ] {
            let mut out = Vec::new();
            push_text(text, &mut out);
            assert_eq!(out, cell.as_bytes());
        }
        assert_eq!(Param::own("a, \"b\"").to_string(), "[, , \"a, 'b'\", ]");
    }
}

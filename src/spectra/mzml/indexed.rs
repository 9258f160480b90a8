//! Writes the `<indexedmzML>` wrapper around a document: the byte offset of each spectrum and
//! chromatogram, and a SHA-1 checksum.

use std::io::{self, Write};

use sha1::{Digest, Sha1};

use crate::files::output::Sink;

/// The wrapper's start tag, which goes right before `<mzML>`.
pub const WRAPPER_START: &str = "<indexedmzML xmlns=\"http://psi.hupo.org/ms/mzml\" \
    xmlns:xsi=\"http://www.w3.org/2001/XMLSchema-instance\" \
    xsi:schemaLocation=\"http://psi.hupo.org/ms/mzml http://psidev.info/files/ms/mzML/xsd/mzML1.1.2_idx.xsd\">\n";

/// Passes a document on to a sink, and keeps what the wrapper's end needs.
pub struct IndexedWriter<'a> {
    sink: Sink<'a>,
    checksum: Sha1,
    /// The bytes written so far.
    offset: usize,
    spectra: Index,
    chromatograms: Index,
}

impl<'a> IndexedWriter<'a> {
    pub fn new(sink: Sink<'a>) -> Self {
        Self {
            sink,
            checksum: Sha1::new(),
            offset: 0,
            spectra: Index::default(),
            chromatograms: Index::default(),
        }
    }

    pub fn write(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.checksum.update(bytes);
        self.offset += bytes.len();
        self.sink.write_all(bytes)
    }

    /// Notes that the spectrum with this escaped id is written next.
    pub fn index_spectrum(&mut self, id: &[u8]) -> io::Result<()> {
        self.spectra.add(id, self.offset)
    }

    /// Notes that the chromatogram with this escaped id is written next.
    pub fn index_chromatogram(&mut self, id: &[u8]) -> io::Result<()> {
        self.chromatograms.add(id, self.offset)
    }

    /// Writes the indices and the checksum. To be called after `</mzML>`.
    pub fn finish(mut self) -> io::Result<()> {
        self.write(b"\n")?;
        let list_offset = self.offset;
        self.write_index_list()?;
        self.write(format!("<indexListOffset>{list_offset}</indexListOffset>\n").as_bytes())?;
        // The checksum covers the file up to and including its own start tag.
        self.write(b"<fileChecksum>")?;
        for byte in self.checksum.finalize() {
            write!(self.sink, "{byte:02x}")?;
        }
        self.sink.write_all(b"</fileChecksum>\n</indexedmzML>\n")
    }

    fn write_index_list(&mut self) -> io::Result<()> {
        let mut indices = vec![
            ("spectrum", std::mem::take(&mut self.spectra)),
            ("chromatogram", std::mem::take(&mut self.chromatograms)),
        ];
        indices.retain(|(_, index)| !index.lines.is_empty());
        self.write(format!("<indexList count=\"{}\">\n", indices.len()).as_bytes())?;
        for (name, index) in indices {
            self.write(format!("<index name=\"{name}\">\n").as_bytes())?;
            self.write(&index.lines)?;
            self.write(b"</index>\n")?;
        }
        self.write(b"</indexList>\n")
    }
}

#[derive(Default)]
struct Index {
    /// An `<offset>` line for each element.
    lines: Vec<u8>,
}

impl Index {
    fn add(&mut self, id: &[u8], offset: usize) -> io::Result<()> {
        self.lines.extend(b"<offset idRef=\"");
        for &byte in id {
            // An id that stood between single quotes may hold double ones.
            match byte {
                b'"' => self.lines.extend(b"&quot;"),
                _ => self.lines.push(byte),
            }
        }
        writeln!(self.lines, "\">{offset}</offset>")
    }
}

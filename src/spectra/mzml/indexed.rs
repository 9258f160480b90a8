//! The wrapper around an mzML document: an index of byte offsets and a checksum.

use std::io::{self, Write};

use sha1::{Digest, Sha1};

use crate::files::output::Sink;

pub const OPENING: &str = "<indexedmzML xmlns=\"http://psi.hupo.org/ms/mzml\" \
    xmlns:xsi=\"http://www.w3.org/2001/XMLSchema-instance\" \
    xsi:schemaLocation=\"http://psi.hupo.org/ms/mzml http://psidev.info/files/ms/mzML/xsd/mzML1.1.2_idx.xsd\">\n";

#[derive(Clone, Copy)]
pub enum Listed {
    Spectrum,
    Chromatogram,
}

pub struct Indexed<'a> {
    sink: Sink<'a>,
    checksum: Sha1,
    offset: usize,
    /// The `<offset>` lines of each index.
    lists: [Vec<u8>; 2],
}

impl<'a> Indexed<'a> {
    pub fn new(sink: Sink<'a>) -> Self {
        Self {
            sink,
            checksum: Sha1::new(),
            offset: 0,
            lists: Default::default(),
        }
    }

    pub fn put(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.checksum.update(bytes);
        self.offset += bytes.len();
        self.sink.write_all(bytes)
    }

    /// Lists the element that is put next. Its `id` is escaped already, though perhaps for single quotes.
    pub fn list(&mut self, kind: Listed, id: &[u8]) -> io::Result<()> {
        let list = &mut self.lists[kind as usize];
        list.extend(b"<offset idRef=\"");
        list.extend(
            id.split(|&byte| byte == b'"')
                .collect::<Vec<_>>()
                .join(&b"&quot;"[..]),
        );
        writeln!(list, "\">{}</offset>", self.offset)
    }

    /// To be called after `</mzML>`.
    pub fn finish(mut self) -> io::Result<()> {
        self.put(b"\n")?;
        let (start, lists) = (self.offset, std::mem::take(&mut self.lists));
        let filled: Vec<_> = ["spectrum", "chromatogram"]
            .into_iter()
            .zip(lists)
            .filter(|list| !list.1.is_empty())
            .collect();
        self.put(format!("<indexList count=\"{}\">\n", filled.len()).as_bytes())?;
        for (name, list) in filled {
            self.put(format!("<index name=\"{name}\">\n").as_bytes())?;
            self.put(&list)?;
            self.put(b"</index>\n")?;
        }
        self.put(
            format!("</indexList>\n<indexListOffset>{start}</indexListOffset>\n<fileChecksum>")
                .as_bytes(),
        )?;
        self.checksum
            .finalize()
            .iter()
            .try_for_each(|byte| write!(self.sink, "{byte:02x}"))?;
        self.sink.write_all(b"</fileChecksum>\n</indexedmzML>\n")
    }
}

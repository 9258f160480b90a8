//! Records: runs of bytes, each behind its length and its CRC-32.

use std::fmt::Display;
use std::io::{self, Read};

use crate::error::{Error, Result};
use crate::files::output::Sink;

pub fn write_record(sink: Sink, bytes: &[u8]) -> io::Result<()> {
    let length = u32::try_from(bytes.len()).map_err(io::Error::other)?;
    sink.write_all(&length.to_le_bytes())?;
    sink.write_all(&crc32fast::hash(bytes).to_le_bytes())?;
    sink.write_all(bytes)
}

/// Writes the empty record that ends a section.
pub fn end_section(sink: Sink) -> io::Result<()> {
    write_record(sink, &[])
}

pub struct RecordReader<R> {
    source: R,
    buffer: Vec<u8>,
}

impl<R: Read> RecordReader<R> {
    pub fn new(source: R) -> Self {
        Self {
            source,
            buffer: Vec::new(),
        }
    }

    /// The bytes of the next record, checked.
    pub fn read(&mut self) -> Result<&[u8]> {
        let length = read_u32(&mut self.source)?;
        let checksum = read_u32(&mut self.source)?;
        // The buffer grows with what is really there, so a damaged length cannot exhaust the memory.
        self.buffer.clear();
        self.source
            .by_ref()
            .take(length.into())
            .read_to_end(&mut self.buffer)
            .map_err(|error| Error::reading(&error))?;
        if self.buffer.len() < length as usize {
            return Err(Error::reading(&io::ErrorKind::UnexpectedEof.into()));
        }
        if crc32fast::hash(&self.buffer) != checksum {
            return Err(damaged("a checksum is wrong"));
        }
        Ok(&self.buffer)
    }

    /// The next record, or `None` for the empty one that ends a section.
    pub fn read_in_section(&mut self) -> Result<Option<&[u8]>> {
        match self.read()? {
            [] => Ok(None),
            record => Ok(Some(record)),
        }
    }
}

pub fn read_u32(source: &mut impl Read) -> Result<u32> {
    let mut bytes = [0; 4];
    source
        .read_exact(&mut bytes)
        .map_err(|error| Error::reading(&error))?;
    Ok(u32::from_le_bytes(bytes))
}

pub fn damaged(what: impl Display) -> Error {
    Error::malformed(
        format!("the database is damaged: {what}"),
        "Build it again with db-build.",
    )
}

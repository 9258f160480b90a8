//! Reads stretches of a raw file, and the little-endian values in them.

use std::fs::File;
use std::ops::Range;
use std::os::unix::fs::FileExt;

use super::refused;
use crate::error::{Error, Result};

pub fn file_size(file: &File) -> Result<u64> {
    let found = file.metadata().map_err(|error| Error::reading(&error))?;
    Ok(found.len())
}

/// Fills `buffer` with a stretch of the file. One that the file merely claims takes no memory.
pub fn read_range(file: &File, range: Range<u64>, buffer: &mut Vec<u8>) -> Result<()> {
    if range.start > range.end || range.end > file_size(file)? {
        return Err(refused("it points beyond the end of the file"));
    }
    buffer.resize((range.end - range.start) as usize, 0);
    file.read_exact_at(buffer, range.start)
        .map_err(|error| Error::reading(&error))
}

/// What is left to read. Each method gives `None` if that is too little.
pub struct Bytes<'a>(pub &'a [u8]);

impl<'a> Bytes<'a> {
    pub fn take(&mut self, count: usize) -> Option<&'a [u8]> {
        self.0.split_off(..count)
    }

    pub fn array<const N: usize>(&mut self) -> Option<[u8; N]> {
        self.take(N)?.try_into().ok()
    }

    pub fn u32(&mut self) -> Option<u32> {
        self.array().map(u32::from_le_bytes)
    }

    pub fn f64(&mut self) -> Option<f64> {
        self.array().map(f64::from_le_bytes)
    }

    /// A count, and then so many items.
    pub fn list<T>(&mut self, mut item: impl FnMut(&mut Self) -> Option<T>) -> Option<Vec<T>> {
        (0..self.u32()?).map(|_| item(self)).collect()
    }

    /// A list of UTF-16 units.
    pub fn text(&mut self) -> Option<String> {
        let units = self.list(|bytes| bytes.array().map(u16::from_le_bytes))?;
        Some(String::from_utf16_lossy(&units))
    }
}

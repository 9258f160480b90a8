//! Keeps lists of records in memory up to a budget, and past it in one nameless temporary file.

pub mod record;

use std::borrow::Cow;
use std::fs::File;
use std::io;
use std::ops::Range;
use std::os::unix::fs::FileExt;
use std::path::PathBuf;
use std::sync::OnceLock;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicU64, AtomicUsize};

use self::record::Record;
use crate::error::{Error, Kind, Result};

/// A list that was put in a [`Store`], which is needed to read it.
pub enum Stored<T> {
    Memory(Vec<T>),
    /// `len` records, from byte `offset` of the file on.
    Disk {
        offset: u64,
        len: usize,
    },
}

impl<T> Stored<T> {
    pub fn len(&self) -> usize {
        match self {
            Self::Memory(records) => records.len(),
            Self::Disk { len, .. } => *len,
        }
    }

    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }
}

/// Any number of threads may use a store at once, since each list has its own part of the file.
pub struct Store {
    /// Bytes that may still be kept in memory.
    room: AtomicUsize,
    folder: PathBuf,
    /// Created when the first list does not fit.
    file: OnceLock<io::Result<File>>,
    file_length: AtomicU64,
}

impl Store {
    /// Keeps up to `room` bytes in memory, and the rest in a file in `folder`.
    pub fn new(room: usize, folder: PathBuf) -> Self {
        Self {
            room: AtomicUsize::new(room),
            folder,
            file: OnceLock::new(),
            file_length: AtomicU64::new(0),
        }
    }

    pub fn bytes_on_disk(&self) -> u64 {
        self.file_length.load(Relaxed)
    }

    pub fn put<T: Record>(&self, mut records: Vec<T>) -> Result<Stored<T>> {
        if self.reserve_memory(size_of_val(records.as_slice())) {
            records.shrink_to_fit();
            return Ok(Stored::Memory(records));
        }
        let len = records.len();
        let offset = self.file_length.fetch_add((len * T::BYTES) as u64, Relaxed);
        self.write(offset, &records)?;
        Ok(Stored::Disk { offset, len })
    }

    pub fn get<'a, T: Record>(&self, stored: &'a Stored<T>) -> Result<Cow<'a, [T]>> {
        self.get_range(stored, 0..stored.len())
    }

    pub fn get_range<'a, T: Record>(
        &self,
        stored: &'a Stored<T>,
        range: Range<usize>,
    ) -> Result<Cow<'a, [T]>> {
        match stored {
            Stored::Memory(records) => Ok(Cow::Borrowed(&records[range])),
            Stored::Disk { offset, .. } => {
                let start = offset + (range.start * T::BYTES) as u64;
                Ok(Cow::Owned(self.read(start, range.len())?))
            }
        }
    }

    /// Changes the records where they lie, and gives what `change` returns.
    pub fn update<T: Record, R>(
        &self,
        stored: &mut Stored<T>,
        change: impl FnOnce(&mut [T]) -> R,
    ) -> Result<R> {
        match stored {
            Stored::Memory(records) => Ok(change(records)),
            Stored::Disk { offset, len } => {
                let mut records = self.read(*offset, *len)?;
                let result = change(&mut records);
                self.write(*offset, &records)?;
                Ok(result)
            }
        }
    }

    /// Takes `bytes` from the room that is left, and says whether there were that many.
    fn reserve_memory(&self, bytes: usize) -> bool {
        self.room
            .fetch_update(Relaxed, Relaxed, |room| room.checked_sub(bytes))
            .is_ok()
    }

    fn read<T: Record>(&self, offset: u64, len: usize) -> Result<Vec<T>> {
        let mut bytes = vec![0; len * T::BYTES];
        self.file()?
            .read_exact_at(&mut bytes, offset)
            .map_err(|error| self.failure(&error))?;
        Ok(bytes.chunks_exact(T::BYTES).map(T::decode).collect())
    }

    fn write<T: Record>(&self, offset: u64, records: &[T]) -> Result<()> {
        let mut bytes = Vec::with_capacity(records.len() * T::BYTES);
        for record in records {
            record.encode(&mut bytes);
        }
        self.file()?
            .write_all_at(&bytes, offset)
            .map_err(|error| self.failure(&error))
    }

    fn file(&self) -> Result<&File> {
        let created = self
            .file
            .get_or_init(|| tempfile::tempfile_in(&self.folder));
        created.as_ref().map_err(|error| self.failure(error))
    }

    fn failure(&self, error: &io::Error) -> Error {
        let problem = format!("cannot keep temporary data: {error}");
        let cure = "Name a writable folder with room in --temp-dir, or raise --max-memory.";
        Error::new(Kind::Unwritable, problem, cure).in_file(&self.folder)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::chem::mass::Polarity;
    use crate::consensus::feature::Feature;
    use crate::consensus::fixtures::{feature, identified};
    use crate::consensus::identification::PeptideId;
    use crate::consensus::transfer::Grade;

    #[test]
    fn features_come_back_from_the_file_as_they_went_in() {
        let features = vec![
            feature(0, 500.0, 10.0),
            identified(feature(1, 600.0, 20.0), PeptideId::decoy(7)),
            Feature {
                polarity: Some(Polarity::Negative),
                transfer_grade: Grade::all().next(),
                ..feature(2, 700.0, 30.0)
            },
            Feature {
                polarity: None,
                ..feature(3, 800.0, 40.0)
            },
        ];
        let store = Store::new(0, std::env::temp_dir());
        let stored = store.put(features.clone()).unwrap();
        assert_eq!(store.bytes_on_disk(), 4 * 80);

        // As text, because a feature without FAIMS holds a NaN.
        let read = store.get(&stored).unwrap();
        assert_eq!(format!("{read:?}"), format!("{features:?}"));
    }
}

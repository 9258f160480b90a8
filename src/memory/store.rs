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

/// A long list goes to and from the file in pieces of this size, so that it is never held twice.
const PIECE_BYTES: usize = 1 << 18;

/// A list that was put in a [`Store`], which is needed to read it.
pub enum Stored<T> {
    Memory(Vec<T>),
    /// `len` records, from byte `offset` of the file on, where there is room for `capacity`.
    Disk {
        offset: u64,
        len: usize,
        capacity: usize,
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

    pub fn put<T: Record>(&self, records: Vec<T>) -> Result<Stored<T>> {
        let capacity = records.len();
        self.put_growing(records, capacity)
    }

    /// For a list that [`Self::update`] may lengthen to `capacity` records.
    pub fn put_growing<T: Record>(
        &self,
        mut records: Vec<T>,
        capacity: usize,
    ) -> Result<Stored<T>> {
        let len = records.len();
        if self.reserve_memory(capacity * size_of::<T>()) {
            records.reserve_exact(capacity - len);
            records.shrink_to(capacity);
            return Ok(Stored::Memory(records));
        }
        let bytes = (capacity * T::BYTES) as u64;
        let offset = self.file_length.fetch_add(bytes, Relaxed);
        self.write(offset, &records)?;
        Ok(Stored::Disk {
            offset,
            len,
            capacity,
        })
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
        change: impl FnOnce(&mut Vec<T>) -> R,
    ) -> Result<R> {
        match stored {
            Stored::Memory(records) => Ok(change(records)),
            Stored::Disk {
                offset,
                len,
                capacity,
            } => {
                let mut records = self.read(*offset, *len)?;
                let result = change(&mut records);
                assert!(records.len() <= *capacity, "a list outgrew its place");
                *len = records.len();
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
        let mut records = Vec::with_capacity(len);
        let mut bytes = Vec::new();
        while records.len() < len {
            let count = (len - records.len()).min(PIECE_BYTES / T::BYTES);
            bytes.resize(count * T::BYTES, 0);
            self.file()?
                .read_exact_at(&mut bytes, offset + (records.len() * T::BYTES) as u64)
                .map_err(|error| self.failure(&error))?;
            records.extend(bytes.chunks_exact(T::BYTES).map(T::decode));
        }
        Ok(records)
    }

    fn write<T: Record>(&self, mut offset: u64, records: &[T]) -> Result<()> {
        let mut bytes = Vec::with_capacity(PIECE_BYTES.min(records.len() * T::BYTES));
        for piece in records.chunks(PIECE_BYTES / T::BYTES) {
            bytes.clear();
            for record in piece {
                record.encode(&mut bytes);
            }
            self.file()?
                .write_all_at(&bytes, offset)
                .map_err(|error| self.failure(&error))?;
            offset += bytes.len() as u64;
        }
        Ok(())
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

    #[test]
    fn a_list_grows_and_shrinks_without_harm_to_its_neighbour() {
        for room in [0, 1000] {
            let store = Store::new(room, std::env::temp_dir());
            let mut first = store.put_growing(vec![1u32], 3).unwrap();
            let second = store.put(vec![7u32, 8]).unwrap();

            store
                .update(&mut first, |list| list.extend([2, 3]))
                .unwrap();
            assert_eq!(*store.get(&first).unwrap(), [1, 2, 3]);
            store.update(&mut first, |list| list.remove(0)).unwrap();
            assert_eq!(*store.get(&first).unwrap(), [2, 3]);
            assert_eq!(*store.get(&second).unwrap(), [7, 8]);
        }
    }
}

//! Keeps lists of records in memory up to a budget, and past it in one nameless temporary file.

use std::borrow::Cow;
use std::fs::File;
use std::io;
use std::ops::Range;
use std::os::unix::fs::FileExt;
use std::path::PathBuf;
use std::sync::OnceLock;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicU64, AtomicUsize};

use crate::error::{Error, Kind, Result};

/// A value of a fixed size on disk.
pub trait Record: Copy {
    const BYTES: usize;

    fn encode(&self, out: &mut Vec<u8>);
    fn decode(bytes: &[u8]) -> Self;
}

/// Declares a struct of plain numbers, with its form on disk.
macro_rules! record {
    ($(#[$about:meta])* $name:ident { $($(#[$doc:meta])* $field:ident: $type:ty,)+ }) => {
        $(#[$about])*
        #[derive(Clone, Copy, Debug, Default)]
        pub struct $name {
            $($(#[$doc])* pub $field: $type,)+
        }

        impl $crate::consensus::store::Record for $name {
            const BYTES: usize = 0 $(+ size_of::<$type>())+;

            fn encode(&self, out: &mut Vec<u8>) {
                $(out.extend_from_slice(&self.$field.to_le_bytes());)+
            }

            fn decode(mut bytes: &[u8]) -> Self {
                Self { $($field: <$type>::from_le_bytes($crate::consensus::store::take(&mut bytes)),)+ }
            }
        }
    };
}
pub(super) use record;

pub fn take<const N: usize>(bytes: &mut &[u8]) -> [u8; N] {
    let (head, rest) = bytes
        .split_first_chunk()
        .expect("a record has all its fields");
    *bytes = rest;
    *head
}

pub enum Stored<T> {
    Memory(Vec<T>),
    Disk { offset: u64, len: usize },
}

impl<T> Stored<T> {
    pub fn len(&self) -> usize {
        match self {
            Self::Memory(records) => records.len(),
            Self::Disk { len, .. } => *len,
        }
    }
}

pub struct Store {
    /// Bytes that may still be kept in memory.
    room: AtomicUsize,
    folder: PathBuf,
    file: OnceLock<io::Result<File>>,
    end: AtomicU64,
}

impl Store {
    pub fn new(room: usize, folder: PathBuf) -> Self {
        Self {
            room: room.into(),
            folder,
            file: OnceLock::new(),
            end: 0.into(),
        }
    }

    pub fn bytes_on_disk(&self) -> u64 {
        self.end.load(Relaxed)
    }

    pub(super) fn put<T: Record>(&self, mut records: Vec<T>) -> Result<Stored<T>> {
        if self
            .room
            .fetch_update(Relaxed, Relaxed, |room| {
                room.checked_sub(size_of_val(&records[..]))
            })
            .is_ok()
        {
            records.shrink_to_fit();
            return Ok(Stored::Memory(records));
        }
        let offset = self
            .end
            .fetch_add((records.len() * T::BYTES) as u64, Relaxed);
        self.write(offset, &records).map(|()| Stored::Disk {
            offset,
            len: records.len(),
        })
    }

    pub(super) fn get<'a, T: Record>(&self, stored: &'a Stored<T>) -> Result<Cow<'a, [T]>> {
        self.part(stored, 0..stored.len())
    }

    pub(super) fn part<'a, T: Record>(
        &self,
        stored: &'a Stored<T>,
        range: Range<usize>,
    ) -> Result<Cow<'a, [T]>> {
        match stored {
            Stored::Memory(records) => Ok(records[range].into()),
            Stored::Disk { offset, .. } => {
                let mut bytes = vec![0; range.len() * T::BYTES];
                self.with_file(|file| {
                    file.read_exact_at(&mut bytes, offset + (range.start * T::BYTES) as u64)
                })?;
                Ok(bytes.chunks_exact(T::BYTES).map(T::decode).collect())
            }
        }
    }

    /// Changes the records where they lie.
    pub(super) fn update<T: Record, R>(
        &self,
        stored: &mut Stored<T>,
        change: impl FnOnce(&mut [T]) -> R,
    ) -> Result<R> {
        match *stored {
            Stored::Memory(ref mut records) => Ok(change(records)),
            Stored::Disk { offset, .. } => {
                let mut records = self.get(stored)?.into_owned();
                let result = change(&mut records);
                self.write(offset, &records).map(|()| result)
            }
        }
    }

    fn write<T: Record>(&self, offset: u64, records: &[T]) -> Result<()> {
        let mut bytes = Vec::with_capacity(records.len() * T::BYTES);
        records.iter().for_each(|record| record.encode(&mut bytes));
        self.with_file(|file| file.write_all_at(&bytes, offset))
    }

    fn with_file(&self, action: impl FnOnce(&File) -> io::Result<()>) -> Result<()> {
        let failed = |error: &io::Error| {
            let cure = "Name a writable folder with room in --temp-dir, or raise --max-memory.";
            Error::new(
                Kind::Unwritable,
                format!("cannot keep temporary data: {error}"),
                cure,
            )
            .in_file(&self.folder)
        };
        let file = self
            .file
            .get_or_init(|| tempfile::tempfile_in(&self.folder))
            .as_ref()
            .map_err(failed)?;
        action(file).map_err(|error| failed(&error))
    }
}

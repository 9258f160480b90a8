//! The saved database.
//!
//! After the magic bytes and the format's version come *records*, each a length, a CRC-32 and that
//! many bytes:
//!
//! 1. a JSON header;
//! 2. the proteins as `accession<TAB>sequence` lines, in one or more records, then an empty record;
//! 3. the entries in order, in records of 65,536, then an empty record.
//!
//! Numbers are little-endian. Format 2 is laid out as format 1 was, but its masses follow another
//! [`Chemistry`], and its entries have channels.

mod reader;
mod records;
mod writer;

use std::path::Path;

pub use reader::Reader;
use serde::{Deserialize, Serialize};
pub use writer::write;

use super::rules::Chemistry;
use super::{Database, Entry, Rules, Source};
use crate::error::{Error, Result};
use crate::files::input;

const MAGIC: &[u8; 8] = b"MZSTEPDB";
const VERSION: u32 = 2;
const ENTRY_BYTES: usize = 16;

#[derive(Serialize, Deserialize)]
struct Header {
    settings: Rules,
    /// As in [`super::Proteome`].
    first_decoy: usize,
    /// As in [`Database`].
    size: f64,
}

/// `None` for a format that this release does not know.
fn chemistry_of_format(version: u32) -> Option<Chemistry> {
    match version {
        1 => Some(Chemistry::Additive),
        VERSION => Some(Chemistry::Competing),
        _ => None,
    }
}

fn encode_entry(entry: &Entry, record: &mut Vec<u8>) {
    record.extend(entry.key.to_le_bytes());
    record.extend(entry.offset.to_le_bytes());
    record.extend(entry.composition.to_le_bytes());
    record.extend([entry.length, entry.flags]);
}

fn decode_entry(bytes: [u8; ENTRY_BYTES]) -> Entry {
    let [key @ .., o0, o1, o2, o3, c0, c1, length, flags] = bytes;
    Entry {
        key: u64::from_le_bytes(key),
        offset: u32::from_le_bytes([o0, o1, o2, o3]),
        composition: u16::from_le_bytes([c0, c1]),
        length,
        flags,
    }
}

/// Reads the proteins, and the entries too if they make only one block.
pub fn open(path: &Path, block_capacity: usize) -> Result<Database> {
    let mut reader = Reader::new(input::open(path)?)?;
    let mut database = reader.read_up_to_entries(block_capacity)?;
    let mut entries = Vec::new();
    reader.read_block(&mut entries, &database)?;
    database.source = if reader.is_finished() {
        Source::Held(entries)
    } else {
        Source::Saved(path.into())
    };
    Ok(database)
}

/// Reads the entries of a `database` that was opened from `path`, a block at a time.
pub fn for_each_block<E: From<Error>>(
    path: &Path,
    database: &Database,
    mut visit: impl FnMut(&[Entry]) -> std::result::Result<(), E>,
) -> std::result::Result<(), E> {
    let in_file = |error: Error| error.in_file(path);
    let mut reader = Reader::new(input::open(path)?).map_err(in_file)?;
    reader.skip_to_entries_of(database).map_err(in_file)?;
    let mut entries = Vec::new();
    while !reader.is_finished() {
        reader.read_block(&mut entries, database).map_err(in_file)?;
        visit(&entries)?;
    }
    Ok(())
}

//! What is read from `analysis.tdf`, the SQLite file that describes a run.

use std::collections::BTreeMap;
use std::path::Path;

use rusqlite::{Connection, OpenFlags, OptionalExtension};

use super::axes::Calibrations;
use super::frame::Frame;
use super::isolation::Isolation;
use crate::spectra::timestamp;

pub struct Metadata {
    /// Bruker's code for the way that frames are packed.
    pub compression_type: f64,
    /// By id.
    pub frames: BTreeMap<u32, Frame>,
    pub isolations: Vec<Isolation>,
    pub calibrations: Calibrations,
}

impl Metadata {
    pub fn read(path: &Path) -> rusqlite::Result<Self> {
        let db = open(path)?;
        Ok(Self {
            compression_type: global_number(&db, "TimsCompressionType")?,
            frames: Frame::read_all(&db)?,
            isolations: Isolation::read_all(&db)?,
            calibrations: Calibrations::read(&db)?,
        })
    }
}

fn open(path: &Path) -> rusqlite::Result<Connection> {
    Connection::open_with_flags(path, OpenFlags::SQLITE_OPEN_READ_ONLY)
}

/// When the run began, in seconds since 1970.
pub fn start_time(path: &Path) -> rusqlite::Result<Option<f64>> {
    let query = "SELECT CAST(Value AS TEXT) FROM GlobalMetadata WHERE Key = 'AcquisitionDateTime'";
    let found = open(path)?.query_row(query, [], |row| row.get(0));
    let text: Option<String> = found.optional()?.flatten();
    Ok(text.as_deref().and_then(timestamp::seconds))
}

/// A number that holds for the whole run.
pub fn global_number(db: &Connection, key: &str) -> rusqlite::Result<f64> {
    let query = "SELECT CAST(Value AS REAL) FROM GlobalMetadata WHERE Key = ?1";
    db.query_row(query, [key], |row| row.get(0))
}

pub fn has_table(db: &Connection, name: &str) -> rusqlite::Result<bool> {
    db.table_exists(None::<&str>, name)
}

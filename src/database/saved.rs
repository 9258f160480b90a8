//! The saved database.
//!
//! After the magic bytes and the format's version come records, each a length, a CRC-32 and that
//! many bytes: a JSON header, the proteins as `accession<TAB>sequence` lines in one or more records,
//! an empty record, the entries in order in records of 65,536, and another empty record. Numbers
//! are little-endian.

use std::io::{self, Read};
use std::path::Path;

use serde::{Deserialize, Serialize};

use super::{Database, Entry, Forms, Proteome, Rules, Source};
use crate::error::{Error, Result};
use crate::files::fasta::Protein;
use crate::files::input;
use crate::files::output::{Filled, Sink};

const MAGIC: &[u8; 8] = b"MZSTEPDB";
const VERSION: u32 = 1;
const ENTRIES_PER_RECORD: usize = 1 << 16;
const ENTRY_SIZE: usize = 16;
const PROTEINS_PER_RECORD: usize = 1024;
const REBUILD: &str = "Build it again with db-build.";

#[derive(Serialize, Deserialize)]
struct Header {
    settings: Rules,
    first_decoy: usize,
    size: f64,
}

pub fn write(database: &Database, sink: Sink) -> Filled {
    let proteome = &database.proteome;
    sink.write_all(MAGIC)?;
    sink.write_all(&VERSION.to_le_bytes())?;
    let header = Header {
        settings: database.rules.clone(),
        first_decoy: proteome.first_decoy,
        size: database.size,
    };
    put(sink, &serde_json::to_vec(&header).map_err(io::Error::from)?)?;
    for (part, accessions) in proteome.accessions.chunks(PROTEINS_PER_RECORD).enumerate() {
        let line = |(i, accession): (usize, &String)| {
            [
                accession.as_bytes(),
                b"\t",
                &proteome.residues[proteome.span(part * PROTEINS_PER_RECORD + i)],
                b"\n",
            ]
            .concat()
        };
        put(
            sink,
            &accessions
                .iter()
                .enumerate()
                .flat_map(line)
                .collect::<Vec<u8>>(),
        )?;
    }
    put(sink, &[])?;
    // Records have one size whatever the blocks', so that the budget does not change the bytes.
    let mut record = Vec::new();
    let mut add = |entry: &Entry| {
        record.extend(entry.key.to_le_bytes());
        record.extend(entry.offset.to_le_bytes());
        record.extend(entry.composition.to_le_bytes());
        record.extend([entry.length, entry.flags]);
        if record.len() == ENTRIES_PER_RECORD * ENTRY_SIZE {
            put(sink, &record).map(|()| record.clear())
        } else {
            Ok(())
        }
    };
    database.for_each_block(
        |_| true,
        |entries| -> Filled { Ok(entries.iter().try_for_each(&mut add)?) },
    )?;
    if !record.is_empty() {
        put(sink, &record)?;
    }
    Ok(put(sink, &[])?)
}

fn put(sink: Sink, bytes: &[u8]) -> io::Result<()> {
    sink.write_all(
        &u32::try_from(bytes.len())
            .map_err(io::Error::other)?
            .to_le_bytes(),
    )?;
    sink.write_all(&crc32fast::hash(bytes).to_le_bytes())?;
    sink.write_all(bytes)
}

pub(super) struct Reader<R> {
    source: R,
    record: Vec<u8>,
}

fn damaged(what: impl std::fmt::Display) -> Error {
    Error::malformed(format!("the database is damaged: {what}"), REBUILD)
}

impl<R: Read> Reader<R> {
    fn word(&mut self) -> Result<u32> {
        let mut word = [0; 4];
        self.source
            .read_exact(&mut word)
            .map_err(|error| Error::reading(&error))?;
        Ok(u32::from_le_bytes(word))
    }

    /// Reads the next record, and says whether it holds anything.
    fn advance(&mut self) -> Result<bool> {
        let (length, checksum) = (self.word()?, self.word()?);
        self.record.clear();
        self.source
            .by_ref()
            .take(length.into())
            .read_to_end(&mut self.record)
            .map_err(|error| Error::reading(&error))?;
        if self.record.len() < length as usize {
            return Err(Error::reading(&io::ErrorKind::UnexpectedEof.into()));
        }
        if crc32fast::hash(&self.record) == checksum {
            Ok(length > 0)
        } else {
            Err(damaged("a checksum is wrong"))
        }
    }

    /// Reads up to the entries. The database that comes back holds none yet.
    pub(super) fn start(mut source: R, room: usize) -> Result<(Self, Database)> {
        let mut magic = [0; 8];
        if source.read_exact(&mut magic).is_err() || magic != *MAGIC {
            return Err(Error::malformed(
                "this is not a peptide database",
                "Make one with db-build, or give a FASTA file with --fasta.",
            ));
        }
        let mut reader = Self {
            source,
            record: Vec::new(),
        };
        let version = reader.word()?;
        if version != VERSION {
            return Err(Error::malformed(
                format!(
                    "the database has format {version}, and this release reads up to {VERSION}"
                ),
                "Update mzsteps, or build it again.",
            ));
        }
        reader.advance()?;
        let Header {
            settings: rules,
            first_decoy,
            size,
        } = serde_json::from_slice(&reader.record).map_err(damaged)?;
        rules
            .check()
            .map_err(|_| damaged("its settings are impossible"))?;
        let mut proteins = Vec::new();
        while reader.advance()? {
            for line in std::str::from_utf8(&reader.record)
                .map_err(damaged)?
                .lines()
            {
                let (accession, sequence) = line
                    .split_once('\t')
                    .ok_or_else(|| damaged("a protein has no sequence"))?;
                proteins.push(Protein {
                    accession: accession.into(),
                    sequence: sequence.into(),
                });
            }
        }
        let (proteome, forms) = (
            Proteome::join(proteins.into_iter(), first_decoy)?,
            Forms::new(&rules)?,
        );
        Ok((
            reader,
            Database {
                rules,
                proteome,
                forms,
                size,
                source: Source::Held(Vec::new()),
                room,
            },
        ))
    }

    /// Reads entries until the room is full, and says whether more may follow.
    pub(super) fn fill(&mut self, entries: &mut Vec<Entry>, database: &Database) -> Result<bool> {
        entries.clear();
        let (residues, rules) = (database.proteome.residues.len(), &database.rules);
        while self.advance()? {
            let (records, []) = self.record.as_chunks::<ENTRY_SIZE>() else {
                return Err(damaged("an entry is cut short"));
            };
            for &[key @ .., a, b, c, d, low, high, length, flags] in records {
                let entry = Entry {
                    key: u64::from_le_bytes(key),
                    offset: u32::from_le_bytes([a, b, c, d]),
                    composition: u16::from_le_bytes([low, high]),
                    length,
                    flags,
                };
                let fits = (2..residues.saturating_sub(length.into()))
                    .contains(&(entry.offset as usize))
                    && (rules.min_length..=rules.max_length).contains(&length);
                if !fits || usize::from(entry.composition) >= database.forms.compositions.len() {
                    return Err(damaged("a peptide lies outside the proteins"));
                }
                entries.push(entry);
            }
            if entries.len() >= database.room {
                return Ok(true);
            }
        }
        Ok(false)
    }
}

pub fn open(path: &Path, room: usize) -> Result<Database> {
    let (mut reader, mut database) = Reader::start(input::open(path)?, room)?;
    let mut entries = Vec::new();
    let more = reader.fill(&mut entries, &database)?;
    database.source = if more {
        Source::Saved(path.into())
    } else {
        Source::Held(entries)
    };
    Ok(database)
}

pub fn for_each_block<E: From<Error>>(
    path: &Path,
    database: &Database,
    mut visit: impl FnMut(&[Entry]) -> std::result::Result<(), E>,
) -> std::result::Result<(), E> {
    let (mut reader, again) =
        Reader::start(input::open(path)?, database.room).map_err(|error| error.in_file(path))?;
    if again.rules != database.rules || again.proteome.residues != database.proteome.residues {
        return Err(Error::malformed(
            "the database was replaced during the search",
            "Search again.",
        )
        .in_file(path)
        .into());
    }
    drop(again);
    let (mut entries, mut more) = (Vec::new(), true);
    while more {
        more = reader
            .fill(&mut entries, database)
            .map_err(|error| error.in_file(path))?;
        visit(&entries)?;
    }
    Ok(())
}

//! Writes a database.

use std::io;

use super::records::{end_section, write_record};
use super::{ENTRY_BYTES, Header, MAGIC, VERSION, encode_entry};
use crate::database::{Database, Entry, Proteome};
use crate::files::output::{Filled, Sink};

const PROTEINS_PER_RECORD: usize = 1024;
const ENTRIES_PER_RECORD: usize = 1 << 16;

pub fn write(database: &Database, sink: Sink) -> Filled {
    sink.write_all(MAGIC)?;
    sink.write_all(&VERSION.to_le_bytes())?;
    write_header(database, sink)?;
    write_proteins(&database.proteome, sink)?;
    write_entries(database, sink)
}

fn write_header(database: &Database, sink: Sink) -> io::Result<()> {
    let header = Header {
        settings: database.rules.clone(),
        first_decoy: database.proteome.first_decoy,
        size: database.size,
    };
    write_record(sink, &serde_json::to_vec(&header)?)
}

fn write_proteins(proteome: &Proteome, sink: Sink) -> io::Result<()> {
    let count = proteome.protein_count();
    for first in (0..count).step_by(PROTEINS_PER_RECORD) {
        let mut record = Vec::new();
        for protein in first..count.min(first + PROTEINS_PER_RECORD) {
            record.extend(proteome.accessions[protein].as_bytes());
            record.push(b'\t');
            record.extend(&proteome.residues[proteome.span(protein)]);
            record.push(b'\n');
        }
        write_record(sink, &record)?;
    }
    end_section(sink)
}

/// Records have one size whatever the blocks', so that the memory budget does not change the bytes.
fn write_entries(database: &Database, sink: Sink) -> Filled {
    let mut record = Vec::new();
    database.for_each_block(|_| true, |block| append(block, &mut record, sink))?;
    if !record.is_empty() {
        write_record(sink, &record)?;
    }
    Ok(end_section(sink)?)
}

/// Adds entries to `record`, and writes it out each time that it is full.
fn append(entries: &[Entry], record: &mut Vec<u8>, sink: Sink) -> Filled {
    for entry in entries {
        encode_entry(entry, record);
        if record.len() == ENTRIES_PER_RECORD * ENTRY_BYTES {
            write_record(sink, record)?;
            record.clear();
        }
    }
    Ok(())
}

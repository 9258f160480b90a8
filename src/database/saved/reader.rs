//! Reads a database, and refuses one that is damaged.

use std::io::Read;

use super::records::{RecordReader, damaged, read_u32};
use super::{ENTRY_BYTES, Header, MAGIC, VERSION, chemistry_of_format, decode_entry};
use crate::database::proteome::FIRST_OFFSET;
use crate::database::rules::Chemistry;
use crate::database::{Database, Entry, Forms, Proteome, Source};
use crate::error::{Error, Result};
use crate::files::fasta::Protein;

/// Reads the parts of a saved database in their order.
pub struct Reader<R> {
    records: RecordReader<R>,
    chemistry: Chemistry,
    is_finished: bool,
}

impl<R: Read> Reader<R> {
    /// Checks that this is a database, and of a format that this release reads.
    pub fn new(mut source: R) -> Result<Self> {
        let mut magic = [0; MAGIC.len()];
        if source.read_exact(&mut magic).is_err() || magic != *MAGIC {
            return Err(Error::malformed(
                "this is not a peptide database",
                "Make one with db-build, or give a FASTA file with --fasta.",
            ));
        }
        let version = read_u32(&mut source)?;
        let Some(chemistry) = chemistry_of_format(version) else {
            return Err(Error::malformed(
                format!(
                    "the database has format {version}, and this release reads up to {VERSION}"
                ),
                "Update mzsteps, or build it again.",
            ));
        };
        Ok(Self {
            records: RecordReader::new(source),
            chemistry,
            is_finished: false,
        })
    }

    /// Reads the header and the proteins. The database that comes back holds no entries yet.
    pub fn read_up_to_entries(&mut self, block_capacity: usize) -> Result<Database> {
        let header: Header = serde_json::from_slice(self.records.read()?).map_err(damaged)?;
        let mut rules = header.settings;
        rules.chemistry = self.chemistry;
        if rules.check().is_err() {
            return Err(damaged("its settings are impossible"));
        }
        let proteins = self.read_proteins()?;
        Ok(Database {
            proteome: Proteome::join(proteins, header.first_decoy)?,
            forms: Forms::new(&rules)?,
            rules,
            size: header.size,
            source: Source::Held(Vec::new()),
            block_capacity,
        })
    }

    /// Reads the header and the proteins again, and checks that they are still those of `database`.
    pub fn skip_to_entries_of(&mut self, database: &Database) -> Result<()> {
        let again = self.read_up_to_entries(database.block_capacity)?;
        if again.rules != database.rules || again.proteome.residues != database.proteome.residues {
            return Err(Error::malformed(
                "the database was replaced during the search",
                "Search again.",
            ));
        }
        Ok(())
    }

    fn read_proteins(&mut self) -> Result<Vec<Protein>> {
        let mut proteins = Vec::new();
        while let Some(record) = self.records.read_in_section()? {
            for line in std::str::from_utf8(record).map_err(damaged)?.lines() {
                let Some((accession, sequence)) = line.split_once('\t') else {
                    return Err(damaged("a protein has no sequence"));
                };
                proteins.push(Protein {
                    accession: accession.into(),
                    sequence: sequence.into(),
                });
            }
        }
        Ok(proteins)
    }

    /// Replaces `entries` with those of the next records, until a block is full or the file ends.
    pub fn read_block(&mut self, entries: &mut Vec<Entry>, database: &Database) -> Result<()> {
        entries.clear();
        while let Some(record) = self.records.read_in_section()? {
            decode_entries(record, database, entries)?;
            if entries.len() >= database.block_capacity {
                return Ok(());
            }
        }
        self.is_finished = true;
        Ok(())
    }

    /// Whether the end of the entries has been read.
    pub fn is_finished(&self) -> bool {
        self.is_finished
    }
}

/// Adds a record's entries to `entries`. Each is checked, since a search indexes by it.
fn decode_entries(record: &[u8], database: &Database, entries: &mut Vec<Entry>) -> Result<()> {
    let (encoded, rest) = record.as_chunks::<ENTRY_BYTES>();
    if !rest.is_empty() {
        return Err(damaged("an entry is cut short"));
    }
    let residue_count = database.proteome.residues.len();
    let lengths = database.rules.min_length..=database.rules.max_length;
    let composition_count = database.forms.composition_count();
    for &bytes in encoded {
        let entry = decode_entry(bytes);
        let span = entry.span();
        let is_possible = span.start >= FIRST_OFFSET
            && span.end < residue_count
            && lengths.contains(&entry.length)
            && usize::from(entry.composition) < composition_count
            && entry.channel() < database.forms.channel_count();
        if !is_possible {
            return Err(damaged("a peptide lies outside the proteins"));
        }
        entries.push(entry);
    }
    Ok(())
}

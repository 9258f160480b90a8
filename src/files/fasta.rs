//! Reads and writes protein FASTA files.
//!
//! An *entry* is a header line that starts with `>`, then the lines of a sequence.

mod header;

use std::io;
use std::path::{Path, PathBuf};

use rustc_hash::FxHashMap;

pub use self::header::Header;
use super::output::Sink;
use super::text::{self, BYTE_ORDER_MARK};
use crate::error::{Error, Result, excerpt};
use crate::notes::Notes;

/// An entry is compared with at most so many others of its accession, so that a file in which all
/// have the same one does not take quadratic time.
const MAX_NAMESAKES_COMPARED: usize = 100;
const NUCLEOTIDES: &[u8] = b"ACGTUN";
/// These letters are amino acids too, and a file this short may hold no others by chance.
const MAX_CHANCE_NUCLEOTIDES: usize = 100;

/// An entry of a FASTA file.
#[derive(Clone, Debug, PartialEq)]
pub struct Protein {
    /// The first word of the header.
    pub accession: String,
    /// Upper-case letters, and `*` for a stop inside the sequence.
    pub sequence: Vec<u8>,
}

/// The proteins of all files, in order. An entry that repeats another is dropped; a different
/// sequence under a used accession is kept as `accession#2`.
pub fn read_all(paths: &[PathBuf], notes: &mut Notes) -> Result<Vec<Protein>> {
    let mut distinct = DistinctProteins::default();
    for path in paths {
        for protein in read(path, |_| ())? {
            distinct.add(protein);
        }
    }
    notes.skip("FASTA entries with no sequence", distinct.empty);
    notes.skip("FASTA entries that repeat another", distinct.repeated);
    if distinct.renamed > 0 {
        notes.warn(format!(
            "{} FASTA entries reuse an accession for another sequence, and get #2, #3, ... added",
            distinct.renamed
        ));
    }
    Ok(distinct.proteins)
}

/// The proteins as [`read_all`] gives them, each with what its header says after the accession.
pub fn read_with_headers(paths: &[PathBuf]) -> Result<Vec<(Protein, Header)>> {
    let mut distinct = DistinctProteins::default();
    let mut kept_headers = Vec::new();
    for path in paths {
        let mut headers = Vec::new();
        let proteins = read(path, |line| headers.push(Header::new(line)))?;
        for (protein, header) in proteins.into_iter().zip(headers) {
            distinct.add(protein);
            if distinct.proteins.len() > kept_headers.len() {
                kept_headers.push(header);
            }
        }
    }
    Ok(distinct.proteins.into_iter().zip(kept_headers).collect())
}

/// Writes each sequence on one line.
pub fn write(sink: Sink, proteins: &[Protein]) -> io::Result<()> {
    for protein in proteins {
        writeln!(sink, ">{}", protein.accession)?;
        writeln!(sink, "{}", protein.sequence.escape_ascii())?;
    }
    Ok(())
}

/// The entries that are kept, and counts of those that were dropped or changed.
#[derive(Default)]
struct DistinctProteins {
    proteins: Vec<Protein>,
    /// Indices into `proteins`, by the accession that the file gave.
    by_accession: FxHashMap<String, Vec<usize>>,
    empty: usize,
    repeated: usize,
    renamed: usize,
}

impl DistinctProteins {
    fn add(&mut self, mut protein: Protein) {
        if protein.sequence.is_empty() {
            self.empty += 1;
            return;
        }
        let accession = protein.accession.clone();
        let namesakes = self.by_accession.entry(accession).or_default();
        let mut compared = namesakes.iter().take(MAX_NAMESAKES_COMPARED);
        if compared.any(|&other| self.proteins[other].sequence == protein.sequence) {
            self.repeated += 1;
            return;
        }
        namesakes.push(self.proteins.len());
        if namesakes.len() > 1 {
            protein.accession = format!("{}#{}", protein.accession, namesakes.len());
            self.renamed += 1;
        }
        self.proteins.push(protein);
    }
}

fn read(path: &Path, on_header: impl FnMut(&[u8])) -> Result<Vec<Protein>> {
    parse(&text::read_file(path)?, on_header).map_err(|error| error.in_file(path))
}

/// `on_header` gets each entry's header line, without the `>`.
fn parse(bytes: &[u8], mut on_header: impl FnMut(&[u8])) -> Result<Vec<Protein>> {
    let mut proteins: Vec<Protein> = Vec::new();
    for (index, line) in trimmed_lines(bytes).enumerate() {
        let fault = |problem: &str| line_fault(index + 1, line, problem);
        match line {
            [] | [b';' | b'#', ..] => {}
            [b'>', header @ ..] => {
                on_header(header);
                proteins.push(Protein {
                    accession: accession(header, proteins.len() + 1),
                    sequence: Vec::new(),
                });
            }
            _ => {
                let Some(protein) = proteins.last_mut() else {
                    return Err(fault("text comes before the first header"));
                };
                append_residues(&mut protein.sequence, line)
                    .map_err(|stray| fault(&format!("{stray:?} is not an amino acid")))?;
            }
        }
    }
    for protein in &mut proteins {
        while protein.sequence.ends_with(b"*") {
            protein.sequence.pop();
        }
    }
    check_holds_proteins(&proteins)?;
    Ok(proteins)
}

fn trimmed_lines(bytes: &[u8]) -> impl Iterator<Item = &[u8]> {
    let ends = memchr::memchr_iter(b'\n', bytes).chain([bytes.len()]);
    let mut start = 0;
    ends.map(move |end| {
        let line = &bytes[start..end];
        start = end + 1;
        // Joined files carry a byte-order mark in front of each part.
        let line = line.strip_prefix(BYTE_ORDER_MARK).unwrap_or(line);
        line.trim_ascii()
    })
}

fn line_fault(line_number: usize, line: &[u8], problem: &str) -> Error {
    let shown = excerpt(&text::utf8_or_latin1(line));
    Error::malformed(
        format!("line {line_number}: {problem}: {shown}"),
        "A FASTA entry is a line that starts with >, then lines of amino-acid letters.",
    )
}

fn accession(header: &[u8], entry_number: usize) -> String {
    match text::utf8_or_latin1(header).split_whitespace().next() {
        // A semicolon separates proteins in the tables.
        Some(word) => word.replace(';', ","),
        None => format!("entry_{entry_number}"),
    }
}

/// Fails with the first character that has no place in a sequence.
fn append_residues(sequence: &mut Vec<u8>, line: &[u8]) -> std::result::Result<(), char> {
    // A fold, not `all`, so that the loop is vectorised.
    let is_plain = line
        .iter()
        .fold(true, |all, letter| all & letter.is_ascii_uppercase());
    if is_plain {
        sequence.extend_from_slice(line);
        return Ok(());
    }
    for letter in text::utf8_or_latin1(line).chars() {
        match letter {
            'A'..='Z' | 'a'..='z' | '*' => sequence.push(letter.to_ascii_uppercase() as u8),
            // Position numbers and alignment gaps.
            '0'..='9' | '-' | '.' => {}
            _ if letter.is_whitespace() => {}
            _ => return Err(letter),
        }
    }
    Ok(())
}

fn check_holds_proteins(proteins: &[Protein]) -> Result<()> {
    let length: usize = proteins.iter().map(|protein| protein.sequence.len()).sum();
    if length == 0 {
        let problem = "the database holds no protein sequence";
        return Err(Error::malformed(problem, "Download or export it again."));
    }
    let mut letters = proteins.iter().flat_map(|protein| &protein.sequence);
    if length > MAX_CHANCE_NUCLEOTIDES && letters.all(|letter| NUCLEOTIDES.contains(letter)) {
        let problem = "these are nucleotide sequences";
        return Err(Error::malformed(problem, "Give a FASTA file of proteins."));
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::altered;

    const MESSY: &[u8] = b"; note\n\n>sp|A;1 caf\xe9\npep tide\nKR*\n# note\n>\nBJOUXZ\n";

    fn parse(bytes: &[u8]) -> Result<Vec<Protein>> {
        super::parse(bytes, |line| {
            let header = Header::new(line);
            assert_ne!(header.gene(), Some(""));
            assert_ne!(header.description(), Some(""));
        })
    }

    fn message(bytes: &[u8]) -> String {
        parse(bytes).unwrap_err().to_string()
    }

    #[test]
    fn messy_entries_read_like_clean_ones() {
        let clean = parse(b">sp|A,1\nPEPTIDEKR\n>entry_2\nBJOUXZ").unwrap();
        assert_eq!(parse(MESSY).unwrap(), clean);
    }

    #[test]
    fn faults_name_their_line() {
        assert!(message(b">a\nPEP\nPEP>b\n").starts_with("line 3"));
        assert!(message(b"PEPTIDE\n").starts_with("line 1"));
    }

    #[test]
    fn a_file_of_headers_alone_is_refused() {
        assert!(message(b">a\n>b\n").contains("no protein"));
    }

    #[test]
    fn repeated_accessions_stay_apart() {
        let file = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(&file, ">a\nPEP\n>a\nPEP\n>a\nTIDE\n").unwrap();
        let proteins = read_all(&[file.path().into()], &mut Notes::default()).unwrap();
        let accessions = Vec::from_iter(proteins.iter().map(|protein| &protein.accession));
        assert_eq!(accessions, ["a", "a#2"]);
    }

    #[test]
    fn headers_stay_with_their_proteins_when_entries_are_dropped() {
        let file = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(&file, ">a one\nPEP\n>a two\nPEP\n>b three\n>a four\nTIDE\n").unwrap();
        let entries = read_with_headers(&[file.path().into()]).unwrap();
        let descriptions = Vec::from_iter(entries.iter().map(|(_, header)| header.description()));
        assert_eq!(descriptions, [Some("one"), Some("four")]);
    }

    #[test]
    fn altered_bytes_are_refused_or_give_letters() {
        for bytes in altered(MESSY) {
            let parsed = text::read_bytes(&bytes[..]).and_then(|bytes| parse(&bytes));
            for protein in parsed.unwrap_or_default() {
                for letter in protein.sequence {
                    assert!(letter.is_ascii_uppercase() || letter == b'*');
                }
            }
        }
    }
}

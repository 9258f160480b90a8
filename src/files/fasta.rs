//! Reads protein FASTA files.

use std::path::{Path, PathBuf};

use rustc_hash::FxHashMap;

use super::text;
use crate::error::{Error, Result, excerpt};
use crate::notes::Notes;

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
    let mut proteins: Vec<Protein> = Vec::new();
    let mut by_accession: FxHashMap<String, Vec<usize>> = FxHashMap::default();
    let (mut empty, mut repeated, mut renamed) = (0, 0, 0);
    for path in paths {
        for mut protein in read(path)? {
            let namesakes = by_accession.entry(protein.accession.clone()).or_default();
            if protein.sequence.is_empty() {
                empty += 1;
            } else if namesakes
                .iter()
                .take(100)
                .any(|&other| proteins[other].sequence == protein.sequence)
            {
                repeated += 1;
            } else {
                namesakes.push(proteins.len());
                if namesakes.len() > 1 {
                    protein.accession = format!("{}#{}", protein.accession, namesakes.len());
                    renamed += 1;
                }
                proteins.push(protein);
            }
        }
    }
    notes.skip("FASTA entries with no sequence", empty);
    notes.skip("FASTA entries that repeat another", repeated);
    if renamed > 0 {
        notes.warn(format!(
            "{renamed} FASTA entries reuse an accession for another sequence, and get #2, #3, ... added"
        ));
    }
    Ok(proteins)
}

fn read(path: &Path) -> Result<Vec<Protein>> {
    parse(&text::read_file(path)?).map_err(|error| error.in_file(path))
}

fn parse(bytes: &[u8]) -> Result<Vec<Protein>> {
    const CURE: &str =
        "A FASTA entry is a line that starts with >, then lines of amino-acid letters.";
    let mut proteins: Vec<Protein> = Vec::new();
    let mut start = 0;
    for (index, end) in memchr::memchr_iter(b'\n', bytes)
        .chain([bytes.len()])
        .enumerate()
    {
        let line = &bytes[std::mem::replace(&mut start, end + 1)..end];
        // Joined files carry a byte-order mark in front of each part.
        let line = line
            .strip_prefix("\u{feff}".as_bytes())
            .unwrap_or(line)
            .trim_ascii();
        let fault = |what: &str| {
            let shown = excerpt(&text::utf8_or_latin1(line));
            Error::malformed(format!("line {}: {what}: {shown}", index + 1), CURE)
        };
        match (line, proteins.last_mut()) {
            ([] | [b';' | b'#', ..], _) => {}
            ([b'>', header @ ..], _) => {
                // A semicolon separates proteins in the tables.
                let word = text::utf8_or_latin1(header)
                    .split_whitespace()
                    .next()
                    .map(|word| word.replace(';', ","));
                let accession = word.unwrap_or_else(|| format!("entry_{}", proteins.len() + 1));
                proteins.push(Protein {
                    accession,
                    sequence: Vec::new(),
                });
            }
            (_, None) => return Err(fault("text comes before the first header")),
            (_, Some(protein))
                if line
                    .iter()
                    .fold(true, |all, letter| all & letter.is_ascii_uppercase()) =>
            {
                protein.sequence.extend_from_slice(line);
            }
            (_, Some(protein)) => {
                for letter in text::utf8_or_latin1(line).chars() {
                    match letter {
                        'A'..='Z' | 'a'..='z' | '*' => {
                            protein.sequence.push(letter.to_ascii_uppercase() as u8)
                        }
                        // Position numbers and alignment gaps.
                        '0'..='9' | '-' | '.' => {}
                        _ if letter.is_whitespace() => {}
                        _ => return Err(fault(&format!("{letter:?} is not an amino acid"))),
                    }
                }
            }
        }
    }
    for protein in &mut proteins {
        while protein.sequence.pop_if(|last| *last == b'*').is_some() {}
    }
    check_holds_proteins(&proteins)?;
    Ok(proteins)
}

fn check_holds_proteins(proteins: &[Protein]) -> Result<()> {
    let letters = || proteins.iter().flat_map(|protein| &protein.sequence);
    if letters().next().is_none() {
        return Err(Error::malformed(
            "the database holds no protein sequence",
            "Download or export it again.",
        ));
    }
    if letters().nth(100).is_some() && letters().all(|letter| b"ACGTUN".contains(letter)) {
        return Err(Error::malformed(
            "these are nucleotide sequences",
            "Give a FASTA file of proteins.",
        ));
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::altered;

    const MESSY: &[u8] = b"; note\n\n>sp|A;1 caf\xe9\npep tide\nKR*\n# note\n>\nBJOUXZ\n";

    #[test]
    fn messy_entries_read_like_clean_ones() {
        assert_eq!(
            parse(MESSY).unwrap(),
            parse(b">sp|A,1\nPEPTIDEKR\n>entry_2\nBJOUXZ").unwrap()
        );
    }

    #[test]
    fn faults_name_their_line() {
        assert!(
            parse(b">a\nPEP\nPEP>b\n")
                .unwrap_err()
                .to_string()
                .starts_with("line 3")
        );
        assert!(
            parse(b"PEPTIDE\n")
                .unwrap_err()
                .to_string()
                .starts_with("line 1")
        );
        assert!(
            parse(b">a\n>b\n")
                .unwrap_err()
                .to_string()
                .contains("no protein")
        );
    }

    #[test]
    fn repeated_accessions_stay_apart() {
        let file = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(&file, ">a\nPEP\n>a\nPEP\n>a\nTIDE\n").unwrap();
        let proteins = read_all(&[file.path().into()], &mut Notes::default()).unwrap();
        assert_eq!(
            proteins
                .iter()
                .map(|p| p.accession.as_str())
                .collect::<Vec<_>>(),
            ["a", "a#2"]
        );
    }

    #[test]
    fn altered_bytes_are_refused_or_give_letters() {
        for bytes in altered(MESSY) {
            for protein in text::read_bytes(&bytes[..])
                .and_then(|bytes| parse(&bytes))
                .unwrap_or_default()
            {
                assert!(
                    protein
                        .sequence
                        .iter()
                        .all(|&letter| letter.is_ascii_uppercase() || letter == b'*')
                );
            }
        }
    }
}

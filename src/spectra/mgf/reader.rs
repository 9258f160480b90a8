//! Splits an MGF file into its entries, and parses them on all threads.

use std::io::Read;

use rayon::prelude::*;
use rustc_hash::FxHashSet;

use super::EXPORT_AGAIN;
use super::entry::Entry;
use crate::error::{COPY_AGAIN, Error, Result};
use crate::files::text;
use crate::spectra::screening::Verdict;
use crate::spectra::{Run, Want};

/// Reads every entry as an MS2 spectrum.
pub fn read(source: impl Read, want: Want) -> Result<Run> {
    let bytes = text::read_bytes(source)?;
    let text = text::utf8_or_latin1(&bytes);
    let document = Document::split(&text)?;
    let verdicts: Vec<Result<Verdict>> = document
        .entries
        .par_iter()
        .map(|entry| entry.parse(document.default_charge, want))
        .collect();

    let mut run = Run::default();
    let mut used_ids = FxHashSet::default();
    for (index, verdict) in verdicts.into_iter().enumerate() {
        let mut verdict = verdict?;
        // Titles are optional and may repeat, but the tables need an id.
        if let Verdict::Kept { spectrum, .. } = &mut verdict
            && (spectrum.id.is_empty() || !used_ids.insert(spectrum.id.clone()))
        {
            spectrum.id = format!("{} index={index}", spectrum.id).trim_start().into();
        }
        run.push(verdict);
    }
    Ok(run)
}

#[derive(Default)]
struct Document<'a> {
    entries: Vec<Entry<'a>>,
    /// The `CHARGE` that stands outside the entries and holds for all of them, or empty.
    default_charge: &'a str,
}

/// Where the text of an entry starts, after its `BEGIN IONS`.
#[derive(Clone, Copy)]
struct EntryStart {
    line: usize,
    offset: usize,
}

enum LineKind {
    BeginIons,
    EndIons,
    Other,
}

impl<'a> Document<'a> {
    fn split(text: &'a str) -> Result<Self> {
        let mut document = Self::default();
        let mut open_entry = None;
        let mut offset = 0;
        for (line_number, line) in (1..).zip(text.split_inclusive('\n')) {
            match (LineKind::of(line), open_entry) {
                (LineKind::BeginIons, None) => {
                    open_entry = Some(EntryStart {
                        line: line_number + 1,
                        offset: offset + line.len(),
                    });
                }
                (LineKind::Other, Some(_)) => {}
                (LineKind::EndIons, Some(start)) => {
                    document.entries.push(Entry {
                        first_line: start.line,
                        text: &text[start.offset..offset],
                    });
                    open_entry = None;
                }
                (LineKind::Other, None) => document.read_global_parameter(line),
                (LineKind::BeginIons, Some(_)) | (LineKind::EndIons, None) => {
                    let problem =
                        format!("line {line_number}: BEGIN IONS and END IONS do not pair up");
                    return Err(Error::malformed(problem, EXPORT_AGAIN));
                }
            }
            offset += line.len();
        }
        if let Some(EntryStart { line, .. }) = open_entry {
            let number = document.entries.len() + 1;
            let problem = format!("the file ends inside spectrum {number} (line {line})");
            return Err(Error::malformed(problem, COPY_AGAIN));
        }
        Ok(document)
    }

    fn read_global_parameter(&mut self, line: &'a str) {
        if let Some((key, value)) = line.split_once('=')
            && key.trim().eq_ignore_ascii_case("CHARGE")
        {
            self.default_charge = value.trim();
        }
    }
}

impl LineKind {
    fn of(line: &str) -> Self {
        let line = line.trim_ascii();
        if line.eq_ignore_ascii_case("BEGIN IONS") {
            Self::BeginIons
        } else if line.eq_ignore_ascii_case("END IONS") {
            Self::EndIons
        } else {
            Self::Other
        }
    }
}

//! mzIdentML 1.2, the standard for identifications: every match and protein group, decoys included,
//! with whether it was accepted.
//!
//! The file lists each protein, peptide and match once, and they refer to each other by ids. Ids are
//! made of numbers, so no text of a user's can spoil one.

mod groups;
mod matches;
mod protocol;
mod sequences;
mod xml;

use std::fmt::{self, Display};
use std::io;

use self::groups::Groups;
use self::xml::Xml;
use super::Folders;
use super::folders::PSMS;
use super::identifications::Identifications;
use super::terms;
use crate::chem::modification::Shift;
use crate::error::{Error, Result};
use crate::files::output::{Filled, Outputs, Sink};

const NAMESPACE: &str = "http://psidev.info/psi/pi/mzIdentML/1.2";
const SCHEMA_LOCATION: &str = "http://psidev.info/psi/pi/mzIdentML/1.2 \
    https://raw.githubusercontent.com/HUPO-PSI/mzIdentML/master/schema/mzIdentML1.2.0.xsd";

// The ids of what a file has only one of.
const SOFTWARE: &str = "mzsteps";
const SEARCH_PROTOCOL: &str = "search_protocol";
const GROUPING_PROTOCOL: &str = "grouping_protocol";
const MATCH_LIST: &str = "matches";
const GROUP_LIST: &str = "groups";

/// The id of one of many. Indices count from 0, and are written from 1.
#[derive(Clone, Copy)]
enum Id {
    Database(usize),
    Run(usize),
    Protein(usize),
    Peptide(usize),
    Evidence {
        form: usize,
        protein: usize,
    },
    /// By the match's number.
    Match(u32),
}

impl Display for Id {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Database(index) => write!(f, "database_{}", index + 1),
            Self::Run(index) => write!(f, "run_{}", index + 1),
            Self::Protein(index) => write!(f, "protein_{}", index + 1),
            Self::Peptide(index) => write!(f, "peptide_{}", index + 1),
            Self::Evidence { form, protein } => write!(f, "evidence_{}_{}", form + 1, protein + 1),
            Self::Match(number) => write!(f, "match_{number}"),
        }
    }
}

/// Writes `results.mzid`, and returns the number of its matches.
pub(super) fn export(
    found: &Identifications,
    folders: &Folders,
    outputs: &mut Outputs,
) -> Result<usize> {
    if found.forms.is_empty() {
        let problem = "it has no matches, and mzIdentML must have at least one";
        let error = Error::malformed(problem, "Export the study as mztab or parquet.");
        return Err(error.in_file(&folders.input(PSMS)?));
    }
    let groups = Groups::read(found, folders)?;
    outputs.write(&folders.destination("results.mzid")?, |sink| {
        write_file(sink, found, &groups)
    })?;
    Ok(found.match_count())
}

fn write_file(sink: Sink, found: &Identifications, groups: &Groups) -> Filled {
    writeln!(sink, r#"<?xml version="1.0" encoding="UTF-8"?>"#)?;
    write_part(sink, 0, |xml| {
        let attributes: [xml::Attribute; _] = [
            ("id", &"results"),
            ("version", &"1.2.0"),
            ("xmlns", &NAMESPACE),
            ("xmlns:xsi", &"http://www.w3.org/2001/XMLSchema-instance"),
            ("xsi:schemaLocation", &SCHEMA_LOCATION),
        ];
        xml.open("MzIdentML", &attributes);
        protocol::vocabularies(xml);
        protocol::software(xml, found);
    })?;
    sequences::write(sink, found)?;
    write_part(sink, 1, |xml| {
        protocol::analyses(xml, found);
        protocol::protocols(xml, found, groups.threshold);
        xml.open("DataCollection", &[]);
        protocol::inputs(xml, found);
        xml.open("AnalysisData", &[]);
    })?;
    matches::write(sink, found)?;
    groups.write(sink)?;
    Ok(write_part(sink, 3, |xml| {
        xml.close("AnalysisData");
        xml.close("DataCollection");
        xml.close("MzIdentML");
    })?)
}

/// Writes a short stretch of the file, which starts inside so many elements.
fn write_part(sink: Sink, depth: usize, fill: impl FnOnce(&mut Xml)) -> io::Result<()> {
    let mut text = Vec::new();
    fill(&mut Xml::new(&mut text, depth));
    sink.write_all(&text)
}

/// Names a modification by its entry in Unimod. One that was given by mass has none.
fn name_shift(xml: &mut Xml, shift: Shift) {
    let Some(entry) = shift.entry() else {
        return xml.term(terms::UNKNOWN_MODIFICATION);
    };
    let attributes: [xml::Attribute; _] = [
        ("cvRef", &"UNIMOD"),
        ("accession", &format_args!("UNIMOD:{}", entry.number)),
        ("name", &entry.name),
    ];
    xml.empty("cvParam", &attributes);
}

//! The `SequenceCollection`: proteins, modified peptides, and the places of the one in the other.

use std::io;

use super::xml::{Attribute, Xml};
use super::{Id, name_shift, protocol, write_part};
use crate::export::identifications::{Form, Identifications, Occurrence, residue_at};
use crate::export::{chunks, terms};
use crate::files::output::Sink;

/// Of the collection's items.
const DEPTH: usize = 2;

pub fn write(sink: Sink, found: &Identifications) -> io::Result<()> {
    write_part(sink, DEPTH - 1, |xml| xml.open("SequenceCollection", &[]))?;
    chunks::write(sink, &found.proteins.all, |index, _, out| {
        protein(&mut Xml::new(out, DEPTH), found, index);
    })?;
    chunks::write(sink, &found.forms, |index, form, out| {
        peptide(&mut Xml::new(out, DEPTH), index, form);
    })?;
    chunks::write(sink, &found.forms, |index, form, out| {
        let mut xml = Xml::new(out, DEPTH);
        for occurrence in &form.occurrences {
            evidence(&mut xml, index, form, occurrence);
        }
    })?;
    write_part(sink, DEPTH, |xml| xml.close("SequenceCollection"))
}

fn protein(xml: &mut Xml, found: &Identifications, index: usize) {
    let protein = &found.proteins.all[index];
    let id = Id::Protein(index);
    let database = Id::Database(
        protein
            .database
            .unwrap_or(protocol::unknown_database(found)),
    );
    let mut attributes: Vec<Attribute> = vec![
        ("id", &id),
        ("accession", &protein.accession),
        ("searchDatabase_ref", &database),
    ];
    let length = protein.sequence.len();
    if length > 0 {
        attributes.push(("length", &length));
    }
    xml.element("DBSequence", &attributes, |xml| {
        // The schema allows only letters, and so no stop inside a sequence.
        let is_letters = protein.sequence.iter().all(u8::is_ascii_uppercase);
        if length > 0 && is_letters && !protein.is_generated {
            xml.text("Seq", &String::from_utf8_lossy(&protein.sequence));
        }
        if let Some(description) = &protein.description {
            xml.value(terms::PROTEIN_DESCRIPTION, description);
        }
    });
}

fn peptide(xml: &mut Xml, index: usize, form: &Form) {
    xml.element("Peptide", &[("id", &Id::Peptide(index))], |xml| {
        xml.text("PeptideSequence", &form.peptide.sequence());
        for (site, shift) in &form.peptide.shifts {
            let mut attributes: Vec<Attribute> =
                vec![("location", site), ("monoisotopicMassDelta", &shift.mass)];
            let residue = residue_at(&form.peptide, *site).map(char::from);
            if let Some(letter) = &residue {
                attributes.push(("residues", letter));
            }
            xml.element("Modification", &attributes, |xml| name_shift(xml, *shift));
        }
    });
}

fn evidence(xml: &mut Xml, index: usize, form: &Form, occurrence: &Occurrence) {
    let id = Id::Evidence {
        form: index,
        protein: occurrence.protein,
    };
    let peptide = Id::Peptide(index);
    let protein = Id::Protein(occurrence.protein);
    let mut attributes: Vec<Attribute> = vec![
        ("id", &id),
        ("peptide_ref", &peptide),
        ("dBSequence_ref", &protein),
        ("isDecoy", &form.is_decoy),
    ];
    let end = occurrence.end(form);
    if let (Some(start), Some(end)) = (&occurrence.start, &end) {
        attributes.push(("start", start));
        attributes.push(("end", end));
    }
    if let Some(flanks) = &occurrence.flanks {
        attributes.push(("pre", &flanks.before));
        attributes.push(("post", &flanks.after));
    }
    xml.empty("PeptideEvidence", &attributes);
}

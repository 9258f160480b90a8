//! The `ProteinDetectionList`: the protein groups, each member with the matches that support it.

use std::io;

use rustc_hash::FxHashSet;

use super::xml::{Attribute, Xml};
use super::{GROUP_LIST, Id, write_part};
use crate::error::Result;
use crate::export::folders::PROTEIN_QUANT;
use crate::export::identifications::Identifications;
use crate::export::{Folders, chunks, terms};
use crate::files::output::Sink;
use crate::tables::batches;
use crate::tables::proteins::{ProteinGroup, ProteinQuantity};

const LIST: &str = "ProteinDetectionList";
/// Of the list's items.
const DEPTH: usize = 4;

pub struct Groups<'a> {
    found: &'a Identifications,
    /// The groups that the study accepted, which are those of its protein_quant table.
    accepted: FxHashSet<u32>,
    /// No accepted group has a higher q-value.
    pub threshold: f32,
    /// For each protein, the indices of its peptides.
    forms_of: Vec<Vec<usize>>,
}

impl<'a> Groups<'a> {
    pub fn read(found: &'a Identifications, folders: &Folders) -> Result<Self> {
        let mut accepted = FxHashSet::default();
        batches::read(
            &folders.input(PROTEIN_QUANT)?,
            |rows: Vec<ProteinQuantity>| {
                accepted.extend(rows.iter().map(|row| row.protein_group));
                Ok(())
            },
        )?;
        let asked_for = found.quantification.setting("protein-fdr");
        let groups = found.groups.iter();
        let threshold = groups
            .filter(|group| accepted.contains(&group.protein_group))
            .map(|group| group.q_value)
            .fold(asked_for.unwrap_or(0.0), f32::max);
        let mut forms_of = vec![Vec::new(); found.proteins.all.len()];
        for (index, form) in found.forms.iter().enumerate() {
            for occurrence in &form.occurrences {
                forms_of[occurrence.protein].push(index);
            }
        }
        Ok(Self {
            found,
            accepted,
            threshold,
            forms_of,
        })
    }

    /// The schema wants a match for every member. Only a psms table that was filtered has none.
    pub fn write(&self, sink: Sink) -> io::Result<()> {
        let mut groups: Vec<&ProteinGroup> = self.found.groups.iter().collect();
        groups.retain(|group| self.members(group).next().is_some());
        write_part(sink, DEPTH - 1, |xml| {
            xml.open(LIST, &[("id", &GROUP_LIST)])
        })?;
        chunks::write(sink, &groups, |_, group, out| {
            self.group(&mut Xml::new(out, DEPTH), group);
        })?;
        write_part(sink, DEPTH, |xml| {
            let accepted = groups.iter().filter(|group| self.is_accepted(group));
            xml.value(terms::PROTEIN_COUNT, accepted.count());
            xml.close(LIST);
        })
    }

    fn is_accepted(&self, group: &ProteinGroup) -> bool {
        self.accepted.contains(&group.protein_group)
    }

    fn members(&self, group: &ProteinGroup) -> impl Iterator<Item = usize> {
        let accessions = group.proteins.split(';');
        accessions.filter_map(|accession| self.found.proteins.index_of(accession))
    }

    /// No peptide tells the members apart, so all are leading proteins.
    fn group(&self, xml: &mut Xml, group: &ProteinGroup) {
        let id = format!("group_{}", group.protein_group);
        let is_accepted = self.is_accepted(group);
        xml.element("ProteinAmbiguityGroup", &[("id", &id)], |xml| {
            for (number, protein) in (1..).zip(self.members(group)) {
                let attributes: [Attribute; _] = [
                    ("id", &format_args!("{id}_{number}")),
                    ("dBSequence_ref", &Id::Protein(protein)),
                    ("passThreshold", &is_accepted),
                ];
                xml.element("ProteinDetectionHypothesis", &attributes, |xml| {
                    self.support(xml, protein);
                    xml.term(terms::LEADING_PROTEIN);
                    if number == 1 {
                        xml.term(terms::GROUP_REPRESENTATIVE);
                    }
                });
            }
            xml.value(terms::GROUP_PASSES, is_accepted);
            xml.value(terms::GROUP_Q_VALUE, group.q_value);
            xml.value(terms::SCORE, group.score);
        });
    }

    /// A protein's accepted matches or, if it has none, all its others.
    fn support(&self, xml: &mut Xml, protein: usize) {
        let forms = &self.found.forms;
        let own = &self.forms_of[protein];
        let has_accepted = own.iter().any(|&form| !forms[form].accepted.is_empty());
        for &form in own {
            let matches = if has_accepted {
                &forms[form].accepted
            } else {
                &forms[form].rejected
            };
            if matches.is_empty() {
                continue;
            }
            let evidence: Attribute = ("peptideEvidence_ref", &Id::Evidence { form, protein });
            xml.element("PeptideHypothesis", &[evidence], |xml| {
                for &number in matches {
                    let item: Attribute = ("spectrumIdentificationItem_ref", &Id::Match(number));
                    xml.empty("SpectrumIdentificationItemRef", &[item]);
                }
            });
        }
    }
}

//! The table of modified residues and their quantities.

use std::collections::BTreeMap;

use memchr::memmem;

use super::matches::Site;
use super::peptides::AcceptedPeptide;
use super::profile::{accessions, folded};
use super::{Profile, Quantities};
use crate::chem::peptide::Peptide;
use crate::files::output::{Filled, Sink};
use crate::notes::Notes;
use crate::tables::quantities::{Quantified, SiteQuantity};

/// From this probability on, a site counts as placed: "class I" in Olsen et al., Cell 127:635, 2006.
const PLACED: f32 = 0.75;

/// A modification on a residue of a protein.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct ProteinSite<'a> {
    accession: &'a str,
    /// From 1.
    position: usize,
    residue: char,
    modification: String,
}

/// A peptide that shows a site.
struct Witness<'a> {
    peptide: &'a AcceptedPeptide<'a>,
    probability: f32,
}

/// A site, and what its quantity rests on.
struct WitnessedSite<'a> {
    site: ProteinSite<'a>,
    /// The highest in any peptide.
    probability: f32,
    peptides: Vec<&'a AcceptedPeptide<'a>>,
    /// The indices of those peptides' profiles.
    profiles: Vec<usize>,
}

impl<'a> WitnessedSite<'a> {
    /// Peptides in which the site is not placed count only if it is placed in none.
    fn new(site: ProteinSite<'a>, witnesses: &[Witness<'a>]) -> Self {
        let probabilities = witnesses.iter().map(|witness| witness.probability);
        let probability = probabilities.fold(0.0, f32::max);
        let counts = |witness: &&Witness| witness.probability >= PLACED || probability < PLACED;
        let used = witnesses.iter().filter(counts);
        let peptides: Vec<&AcceptedPeptide> = used.map(|witness| witness.peptide).collect();
        let profiles = peptides.iter().flat_map(|peptide| &peptide.profiles);
        Self {
            site,
            probability,
            profiles: profiles.copied().collect(),
            peptides,
        }
    }
}

/// Where a peptide lies in the protein that its sites are numbered by.
struct Location<'a> {
    accession: &'a str,
    sequence: &'a [u8],
    /// How many residues come before the peptide.
    offset: usize,
}

impl Quantities<'_> {
    /// Writes a row for every variable modification of the accepted peptides, by protein and position.
    pub fn write_sites(&self, sink: Sink, notes: &mut Notes) -> Filled {
        let peptides = self.accepted_peptides(notes);
        let mut witnesses: BTreeMap<ProteinSite, Vec<Witness>> = BTreeMap::new();
        let mut not_located = 0;
        for peptide in peptides.iter().filter(|peptide| !peptide.sites.is_empty()) {
            let (Some(location), Ok(parsed)) = (self.locate(peptide), peptide.text.parse()) else {
                not_located += 1;
                continue;
            };
            for site in peptide.sites {
                if let Some(in_protein) = location.site(&parsed, site, peptide.sequence.len()) {
                    witnesses.entry(in_protein).or_default().push(Witness {
                        peptide,
                        probability: site.probability,
                    });
                }
            }
        }
        if not_located > 0 {
            notes.warn(format!(
                "{not_located} modified peptides are not found in the --fasta files, and give no \
                 sites; give the files of the search"
            ));
        }
        notes.skip(
            "modified matches with no `modified_sites`",
            self.matches.without_sites,
        );
        notes.count("sites", witnesses.len());
        let sites = witnesses.into_iter();
        let sites = sites.map(|(site, witnesses)| WitnessedSite::new(site, &witnesses));
        self.write_table(
            sink,
            &Vec::from_iter(sites),
            |site| &site.profiles,
            |site, profiles| Some(self.quantify_site(site, profiles)),
        )
    }

    /// The first place of the peptide in the first protein that has it. The members of its largest
    /// accepted group come first, so that peptides which overlap are numbered by the same protein.
    fn locate<'a>(&'a self, peptide: &'a AcceptedPeptide) -> Option<Location<'a>> {
        let own = accessions(peptide.proteins);
        let group = self.groups.largest(peptide.proteins);
        let members = group.map_or("", |group| &self.groups.accepted[group].proteins);
        let preferred = accessions(members).filter(|member| own.clone().any(|own| own == *member));
        let residues = folded(&*peptide.sequence);
        preferred.chain(own.clone()).find_map(|accession| {
            let sequence = &self.catalogue.get(accession)?.sequence;
            Some(Location {
                accession,
                sequence,
                offset: memmem::find(&folded(sequence), &residues)?,
            })
        })
    }

    fn quantify_site(
        &self,
        witnessed: &WitnessedSite,
        profiles: &[&Profile],
    ) -> Quantified<SiteQuantity> {
        let WitnessedSite { site, peptides, .. } = witnessed;
        let gives_all = |accession: &&str| {
            let gives = |peptide: &&AcceptedPeptide| {
                accessions(peptide.proteins).any(|own| own == *accession)
            };
            *accession != site.accession && peptides.iter().all(gives)
        };
        let mut proteins = vec![site.accession];
        proteins.extend(accessions(peptides[0].proteins).filter(gives_all));
        let proteins = proteins.join(";");

        let texts: Vec<&str> = peptides.iter().map(|peptide| &**peptide.text).collect();
        Quantified {
            row: SiteQuantity {
                position: site.position as u32,
                residue: site.residue.to_string().into(),
                modification: site.modification.as_str().into(),
                probability: witnessed.probability,
                genes: self.catalogue.genes(&proteins),
                peptides: texts.join(";").into(),
                is_contaminant: self.catalogue.has_contaminant(&proteins),
                is_impure: self.rollup.is_impure(profiles),
                proteins: proteins.into(),
            },
            amounts: self.roll_up(profiles),
        }
    }
}

impl<'a> Location<'a> {
    /// `None` if the peptide has no modification there, as where a label was taken off it.
    fn site(&self, peptide: &Peptide, site: &Site, length: usize) -> Option<ProteinSite<'a>> {
        // A variable modification is written after a fixed one on the same residue.
        let (_, shift) = peptide
            .shifts
            .iter()
            .rfind(|(place, _)| *place == site.place)?;
        let modification = match site.place {
            0 => format!("{shift}@n-term"),
            place if place > length => format!("{shift}@c-term"),
            _ => shift.to_string(),
        };
        let position = self.offset + site.place.min(length).max(1);
        Some(ProteinSite {
            accession: self.accession,
            position,
            residue: char::from(*self.sequence.get(position - 1)?),
            modification,
        })
    }
}

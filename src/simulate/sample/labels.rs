//! What labels do to peptides. An isobaric tag is the same in every specimen, while SILAC and
//! dimethyl labels give each analyte a *form* of its own mass for each of them.

use super::Analyte;
use crate::chem::labels::{Channel, Kit, Label};
use crate::chem::modification::{Modification, Shift};
use crate::chem::peptide::Peptide;
use crate::simulate::planting::{Position, is_free, sites};

/// How much earlier each deuterium atom makes a peptide elute: a tenth of a second.
const MINUTES_PER_DEUTERIUM: f64 = 0.1 / 60.0;

#[derive(Clone, Copy)]
pub struct Form {
    pub label: Label,
    /// The same for all forms of an analyte. It counts from 1.
    pub pair_id: u32,
}

/// Puts an isobaric kit's tag on the N-terminus and on each lysine, where they are free.
pub fn add_tags(peptide: &mut Peptide, kit: Kit) {
    let Some(tag) = kit.tag() else {
        return;
    };
    let tag: Shift = tag.parse().expect("the tag is known");
    for site in 0..=peptide.residues.len() {
        let is_amine = site == 0 || peptide.residues[site - 1] == b'K';
        if is_amine && is_free(peptide, site) {
            peptide.shifts.push((site, tag));
        }
    }
}

/// Every analyte in the form of each of these labels of a SILAC or dimethyl kit.
pub fn in_all_forms(analytes: &[Analyte], kit: Kit, labels: &[Label]) -> Vec<Analyte> {
    let channel = |label: &Label| label.to_string().parse().expect("it is not isobaric");
    let channels: Vec<Channel> = labels.iter().map(channel).collect();
    let mut forms = Vec::new();
    for (pair_id, analyte) in (1..).zip(analytes) {
        for channel in &channels {
            let mut labelled = analyte.clone();
            labelled.form = Some(Form {
                label: channel.label,
                pair_id,
            });
            for modification in &channel.modifications {
                add_label(&mut labelled, modification, kit);
            }
            forms.push(labelled);
        }
    }
    forms
}

/// SILAC's atoms are in the residue whatever else it bears, but dimethylation needs a free amine.
fn add_label(analyte: &mut Analyte, label: &Modification, kit: Kit) {
    let Some(peptide) = &mut analyte.molecule.peptide else {
        return;
    };
    for site in sites(label, &peptide.residues, Position::default()) {
        if kit == Kit::Silac || is_free(peptide, site) {
            peptide.shifts.push((site, label.shift));
            analyte.molecule.mass += label.shift.mass;
            analyte.mz += label.shift.mass / f64::from(analyte.charge);
            analyte.elution.rt -= MINUTES_PER_DEUTERIUM * deuterium_atoms(label.shift);
        }
    }
    peptide.shifts.sort_by_key(|&(site, _)| site);
}

/// Unimod's names count them, as in `Dimethyl:2H(6)13C(2)`.
fn deuterium_atoms(shift: Shift) -> f64 {
    let name = shift.to_string();
    let count = name.split_once(":2H(").and_then(|(_, rest)| {
        let (digits, _) = rest.split_once(')')?;
        digits.parse().ok()
    });
    count.unwrap_or(0.0)
}

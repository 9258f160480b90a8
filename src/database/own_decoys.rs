//! Judges whether a FASTA's own decoys mirror its targets.
//!
//! An error rate assumes that a false match is as likely to hit a decoy as a target. That fails if
//! the decoys give fewer peptides, or peptides that end otherwise: a tryptic peptide that is
//! reversed whole no longer ends in K or R, and so matches no tryptic spectrum's first fragments.

use std::iter;

use super::digest::Digester;
use super::forms::Forms;
use super::proteome::{LETTER_CODES, Proteome, letter_code};
use super::rules::Rules;
use crate::error::Result;
use crate::numeric::random::mix;

/// By how much the decoys' residues may outnumber the targets', or fall short. A rule of thumb.
const RESIDUES_APART: f64 = 0.05;
/// The same for their distinct peptides, as the logarithm of the ratio. A rule of thumb.
const PEPTIDES_APART: f64 = 0.1;
/// The share of decoy peptides that may have another first or last residue than the targets would
/// lead one to expect. A rule of thumb, which reversed and shuffled proteomes pass.
const ENDS_APART: f64 = 0.2;
/// Chance moves both figures by about 2 over the root of the number of peptides. Twice that is allowed.
const CHANCE: f64 = 4.0;
/// About so many peptides are compared.
const SAMPLE_SIZE: f64 = 100_000.0;

/// How many distinct peptides start and end with each letter.
#[derive(Default)]
struct Ends {
    peptides: f64,
    first: [f64; LETTER_CODES],
    last: [f64; LETTER_CODES],
}

/// What is wrong with the FASTA's decoys, if it has any and they do not mirror its targets.
pub fn flaw(proteome: &Proteome, rules: &Rules) -> Result<Option<String>> {
    if !proteome.has_decoys {
        return Ok(None);
    }
    let decoy_count = proteome.protein_count() - proteome.first_decoy;
    let example = &proteome.accessions[proteome.first_decoy];
    Ok(difference(proteome, rules)?.map(|difference| {
        format!(
            "the FASTA's {decoy_count} decoys, such as {example}, do not mirror its {} targets: \
             {difference}",
            proteome.first_decoy
        )
    }))
}

fn difference(proteome: &Proteome, rules: &Rules) -> Result<Option<String>> {
    let length = |protein| proteome.span(protein).len() as f64;
    let target_residues: f64 = (0..proteome.first_decoy).map(length).sum();
    let all_residues: f64 = (0..proteome.protein_count()).map(length).sum();
    let residue_ratio = (all_residues - target_residues) / target_residues;
    if (residue_ratio - 1.0).abs() > RESIDUES_APART {
        let percent = 100.0 * residue_ratio;
        return Ok(Some(format!("they have {percent:.0}% as many residues")));
    }

    let (targets, decoys) = sample_ends(proteome, rules)?;
    let chance = CHANCE / targets.peptides.sqrt();
    let peptide_ratio = decoys.peptides / targets.peptides;
    if peptide_ratio.ln().abs() > PEPTIDES_APART + chance {
        let percent = 100.0 * peptide_ratio;
        return Ok(Some(format!("they give {percent:.0}% as many peptides")));
    }
    let apart = distance(&targets.first, &decoys.first).max(distance(&targets.last, &decoys.last));
    if apart > ENDS_APART + chance {
        return Ok(Some(
            "their peptides start or end with other residues".into(),
        ));
    }
    Ok(None)
}

/// Of the targets, and of the decoys. The sample is drawn by mass, so that it holds all repeats of a
/// peptide or none. A peptide that is in both counts as a target, as it does in a search.
fn sample_ends(proteome: &Proteome, rules: &Rules) -> Result<(Ends, Ends)> {
    let unmodified = Rules {
        variable_mod: Vec::new(),
        channel: Vec::new(),
        ..rules.clone()
    };
    let forms = Forms::new(&unmodified)?;
    let digester = Digester::new(proteome, &unmodified, &forms);
    let share = SAMPLE_SIZE / digester.estimate_size().entries;
    let highest_hash = (share * u64::MAX as f64) as u64;

    let mut targets = Ends::default();
    let mut decoys = Ends::default();
    for entry in digester.entries(|mass| mix(mass.to_bits()) <= highest_hash) {
        let ends = if entry.is_decoy() {
            &mut decoys
        } else {
            &mut targets
        };
        let span = entry.span();
        ends.peptides += 1.0;
        ends.first[letter_code(proteome.residues[span.start])] += 1.0;
        ends.last[letter_code(proteome.residues[span.end - 1])] += 1.0;
    }
    Ok((targets, decoys))
}

/// The total variation distance of two histograms: 0 if their shares are equal, 1 if they share no bin.
fn distance(a: &[f64], b: &[f64]) -> f64 {
    let a_total: f64 = a.iter().sum();
    let b_total: f64 = b.iter().sum();
    let differences = iter::zip(a, b).map(|(a, b)| (a / a_total - b / b_total).abs());
    differences.sum::<f64>() / 2.0
}

//! Compares a run's matches with what is predicted for their peptides, and then gives them their
//! learned score and their error rates.
//!
//! The predicted spectra are adapted to the run's *anchors*: its best matches, decoys among them. A
//! match is judged by an adaptation that saw no anchor of its fold.

use std::collections::BTreeMap;

use rayon::prelude::*;
use serde::Serialize;

use super::choose::Match;
use super::{Outcome, Search, activation};
use crate::chem::peptide::Peptide;
use crate::confidence::{self, CompositionKey, FOLDS, round};
use crate::notes::Notes;
use crate::numeric::stats::{median, thin};
use crate::predict::{self, Adaptation, Agreement, Pattern, Precursor};
use crate::spectra::Activation;
use crate::tables::Text;
use crate::tables::psms::Psm;

#[cfg(test)]
mod tests;

/// More anchors than this hardly improve an adaptation.
const MOST_ANCHORS: usize = 600;

/// Spectra that share an adaptation.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct SpectrumKind {
    stream: usize,
    activation: Activation,
}

impl SpectrumKind {
    fn of(found: &Match) -> Self {
        Self {
            stream: found.stream,
            activation: found.query.activation,
        }
    }
}

struct Anchor {
    fold: usize,
    pattern: Pattern,
}

/// One kind of spectrum's entry in the summary. The similarities are the medians of its anchors'.
#[derive(Serialize)]
struct Accuracy {
    fragment_tol: Option<Text>,
    activation: &'static str,
    anchors: usize,
    similarity_unadapted: Option<f32>,
    similarity_adapted: Option<f32>,
}

pub fn assess(search: &Search, outcome: &mut Outcome, notes: &mut Notes) {
    let adaptations = adapt(search, outcome, notes);
    let rows = outcome.psms.par_iter_mut().zip(&outcome.matches);
    rows.for_each(|(psm, found)| {
        let peptide = search.database.peptide(found.form);
        let adaptation = &adaptations[&SpectrumKind::of(found)][fold(psm)];
        let agreement = adaptation.agreement(&pattern(&peptide, found));
        psm.predicted_similarity = Some(round(agreement.similarity));
        psm.predicted_coverage = Some(round(agreement.coverage));
        psm.retention_index = Some(round(predict::retention_index(&peptide)));
    });
    confidence::assess(&mut outcome.psms, notes);
}

/// For each kind of spectrum, the adaptation that judges each fold.
fn adapt(
    search: &Search,
    outcome: &Outcome,
    notes: &mut Notes,
) -> BTreeMap<SpectrumKind, Vec<Adaptation>> {
    let mut rows_by_kind: BTreeMap<SpectrumKind, Vec<usize>> = BTreeMap::new();
    for (row, found) in outcome.matches.iter().enumerate() {
        let kind = SpectrumKind::of(found);
        rows_by_kind.entry(kind).or_default().push(row);
    }
    let mut adaptations = BTreeMap::new();
    let mut accuracies = Vec::new();
    for (kind, rows) in rows_by_kind {
        let anchors: Vec<Anchor> = anchor_rows(&outcome.psms, &rows)
            .into_par_iter()
            .map(|row| {
                let found = &outcome.matches[row];
                Anchor {
                    fold: fold(&outcome.psms[row]),
                    pattern: pattern(&search.database.peptide(found.form), found),
                }
            })
            .collect();
        let by_fold = cross_validate(&anchors);
        accuracies.push(Accuracy {
            fragment_tol: outcome.psms[rows[0]].fragment_tol.clone(),
            activation: activation::name(kind.activation),
            anchors: anchors.len(),
            similarity_unadapted: median_similarity(&anchors, |anchor| {
                Agreement::unadapted(&anchor.pattern)
            }),
            similarity_adapted: median_similarity(&anchors, |anchor| {
                by_fold[anchor.fold].agreement(&anchor.pattern)
            }),
        });
        adaptations.insert(kind, by_fold);
    }
    notes.measure("predicted_spectra", accuracies);
    adaptations
}

/// Of these rows, the best of each peptide and charge, if its plain score is confident.
fn anchor_rows(psms: &[Psm], rows: &[usize]) -> Vec<usize> {
    let score = |row: usize| confidence::plain_score(&psms[row]);
    let labelled = rows.iter().map(|&row| (score(row), psms[row].is_decoy));
    let threshold = confidence::confident_score(labelled);
    let mut best_by_ion: BTreeMap<(&str, u8), usize> = BTreeMap::new();
    for &row in rows.iter().filter(|&&row| score(row) >= threshold) {
        let ion = (&*psms[row].peptide, psms[row].charge);
        let best = best_by_ion.entry(ion).or_insert(row);
        if score(row) > score(*best) {
            *best = row;
        }
    }
    let confident: Vec<usize> = best_by_ion.into_values().collect();
    thin(&confident, MOST_ANCHORS).copied().collect()
}

/// For each fold, the adaptation to the anchors of the others.
fn cross_validate(anchors: &[Anchor]) -> Vec<Adaptation> {
    (0..FOLDS)
        .into_par_iter()
        .map(|fold| {
            let others = anchors.iter().filter(|anchor| anchor.fold != fold);
            let patterns: Vec<&Pattern> = others.map(|anchor| &anchor.pattern).collect();
            Adaptation::fit(&patterns)
        })
        .collect()
}

fn fold(psm: &Psm) -> usize {
    CompositionKey::of(&psm.sequence).fold()
}

fn pattern(peptide: &Peptide, found: &Match) -> Pattern {
    let precursor = Precursor {
        peptide,
        charge: found.query.charge,
        fragmentation: found.query.fragmentation(),
        follows_other_match: found.rank > 1,
    };
    Pattern::new(&precursor, &found.evidence.peaks)
}

fn median_similarity(anchors: &[Anchor], agreement: impl Fn(&Anchor) -> Agreement) -> Option<f32> {
    let similarities = anchors.iter().map(|one| agreement(one).similarity.into());
    median(similarities).map(|similarity| round(similarity as f32))
}

//! The head of an mzTab 1.0 file.

use super::accession;
use crate::chem::modification::Place;
use crate::export::identifications::{Identifications, Searched};
use crate::export::mztab::assays::{Assay, Assays};
use crate::export::mztab::lines::{Metadata, Param};
use crate::export::terms::{self, Term};

const REF_SEPARATOR: &str = ",";

pub fn of(found: &Identifications, assays: &Assays) -> Metadata {
    let mut metadata = Metadata::default();
    metadata.put("mzTab-version", "1.0.0");
    metadata.put("mzTab-mode", "Complete");
    metadata.put("mzTab-type", "Quantification");
    metadata.put(
        "description",
        "Accepted protein groups, peptides and matches, from mzsteps",
    );
    metadata.put("software[1]", Param::software(&found.recorded));
    for (number, setting) in (1..).zip(settings(found)) {
        metadata.put(format!("software[1]-setting[{number}]"), setting);
    }
    for (key, term) in [
        ("protein_search_engine_score[1]", terms::GROUP_Q_VALUE),
        ("peptide_search_engine_score[1]", terms::PEPTIDE_Q_VALUE),
        ("psm_search_engine_score[1]", terms::PSM_Q_VALUE),
    ] {
        metadata.put(key, Param::of(term));
    }
    metadata.put(
        "false_discovery_rate",
        Param::with(terms::PSM_THRESHOLD, found.psm_fdr),
    );

    let searched = found.searched_modifications().into_iter();
    let (fixed, variable): (Vec<_>, Vec<_>) = searched.partition(|one| one.is_fixed);
    put_modifications(
        &mut metadata,
        "fixed_mod",
        &fixed,
        terms::NO_FIXED_MODIFICATIONS,
    );
    put_modifications(
        &mut metadata,
        "variable_mod",
        &variable,
        terms::NO_VARIABLE_MODIFICATIONS,
    );

    let method = terms::quantification_method(found.design.kit());
    metadata.put("quantification_method", Param::of(method));
    metadata.put(
        "protein-quantification_unit",
        Param::of(terms::ARBITRARY_UNIT),
    );
    metadata.put(
        "peptide-quantification_unit",
        Param::of(terms::ARBITRARY_UNIT),
    );
    for index in 0..found.recorded.runs.len() {
        metadata.put_run(&found.recorded, index);
    }
    put_design(&mut metadata, assays);
    metadata
}

fn settings(found: &Identifications) -> Vec<String> {
    let search = &found.recorded.search;
    let mut settings = Vec::new();
    if let Some(rules) = &search.rules {
        settings.push(format!("enzyme = {}", rules.enzyme));
        settings.push(format!("missed cleavages = {}", rules.missed_cleavages));
    }
    if let Some(window) = search.precursor_window {
        settings.push(format!("widest precursor tolerance = {window}"));
    }
    if let Some(tolerance) = search.fragment_tolerance {
        settings.push(format!("widest fragment tolerance = {tolerance}"));
    }
    settings
}

/// A modification is listed once for each of its sites.
fn put_modifications(metadata: &mut Metadata, key: &str, all: &[Searched], if_none: Term) {
    if all.is_empty() {
        metadata.put(format!("{key}[1]"), Param::of(if_none));
    }
    let mut number = 0;
    for searched in all {
        let shift = searched.modification.shift;
        let param = Param {
            vocabulary: shift.entry().map_or("CHEMMOD", |_| "UNIMOD"),
            accession: accession(shift),
            name: shift.to_string(),
            value: String::new(),
        };
        let (position, terminus) = match searched.modification.place {
            Place::Residue => ("Anywhere", ""),
            Place::PeptideStart => ("Any N-term", "N-term"),
            Place::PeptideEnd => ("Any C-term", "C-term"),
            Place::ProteinStart => ("Protein N-term", "N-term"),
            Place::ProteinEnd => ("Protein C-term", "C-term"),
        };
        let mut sites: Vec<String> = searched.letters().iter().map(char::to_string).collect();
        if sites.is_empty() {
            sites.push(terminus.into());
        }
        for site in sites {
            number += 1;
            metadata.put(format!("{key}[{number}]"), &param);
            metadata.put(format!("{key}[{number}]-site"), site);
            metadata.put(format!("{key}[{number}]-position"), position);
        }
    }
}

/// Version 1.0 gives an assay no name, so each has a sample that bears it.
fn put_design(metadata: &mut Metadata, assays: &Assays) {
    for (number, assay) in (1..).zip(&assays.assays) {
        metadata.put(format!("sample[{number}]-description"), &assay.name);
    }
    for (number, assay) in (1..).zip(&assays.assays) {
        metadata.put(
            format!("assay[{number}]-quantification_reagent"),
            reagent(assay),
        );
        metadata.put(
            format!("assay[{number}]-sample_ref"),
            format!("sample[{number}]"),
        );
        metadata.put(
            format!("assay[{number}]-ms_run_ref"),
            assay.run_refs(REF_SEPARATOR),
        );
    }
    for (number, variable) in (1..).zip(&assays.variables) {
        variable.describe(number, REF_SEPARATOR, metadata);
    }
}

fn reagent(assay: &Assay) -> Param {
    let term = match assay.labels[..] {
        [] => Some(terms::NO_LABEL),
        [label] => terms::reagent(label),
        _ => None,
    };
    let names: Vec<String> = assay.labels.iter().map(ToString::to_string).collect();
    term.map_or_else(|| Param::own(names.join(" and ")), Param::of)
}

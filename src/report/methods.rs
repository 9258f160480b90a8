//! A methods paragraph for a paper, from what the summaries say was done.
//!
//! Each part of the analysis gives its sentences, or none if it left no record.

use std::collections::BTreeSet;

use serde_json::Value;

use super::words::{listed, setting_text};
use super::{Study, Summary};
use crate::calibration::{Calibration, Model};
use crate::chem::tolerance::Window;

/// Tolerances in ppm and in Da are compared by their width at this mass, a typical peptide's.
const TYPICAL_MASS: f64 = 1000.0;

/// There is none without a summary.
pub fn paragraph(study: &Study) -> Option<String> {
    let sentences = [
        Some(opening(study)?),
        feature_finding(study),
        search(study),
        calibration(study),
        confidence(study),
        linking(study),
        filling(study),
        labels(study),
        quantification(study),
        few_proteins(study),
        correction(study),
        compounds(study),
    ];
    let sentences: Vec<String> = sentences.into_iter().flatten().collect();
    Some(sentences.join(" "))
}

fn opening(study: &Study) -> Option<String> {
    let of_runs = study.runs.iter().flat_map(|run| run.summaries.values());
    let summaries = of_runs.chain(study.summaries.values());
    let versions: BTreeSet<String> = summaries.map(|summary| summary.version.clone()).collect();
    if versions.is_empty() {
        return None;
    }
    let versions = listed(&Vec::from_iter(versions));
    let runs_were = match study.runs.len() {
        1 => "One run was".to_owned(),
        count => format!("{count} runs were"),
    };
    Some(format!("{runs_were} processed with mzsteps {versions}."))
}

fn feature_finding(study: &Study) -> Option<String> {
    let sentence = match study.summary("feature-finder")?.settings["mode"].as_str()? {
        "metabolite" => {
            "Peaks were picked above a fitted baseline in traces of MS1 centroids, and grouped by \
             isotope."
        }
        _ => "MS1 centroids were traced through time and grouped into isotope patterns.",
    };
    Some(sentence.to_owned())
}

fn search(study: &Study) -> Option<String> {
    let summary = study.summary("db-search")?;
    let digestion: Value = summary.measured("digestion")?;
    let rule = |name| digestion_rule(&digestion, name);
    Some(format!(
        "MS2 spectra were searched against {proteins} proteins with decoys {decoys} \
         (enzyme {enzyme}, {specificity} specificity, up to {missed} missed cleavages, \
         {min_length} to {max_length} residues; fixed modifications: {fixed}; \
         variable modifications, at most {max_variable} on a peptide: {variable}). \
         The precursor tolerance was {precursor_tol} and the fragment tolerance {fragment_tol}.",
        proteins = summary.counts.get("proteins")?,
        decoys = summary.measured::<String>("decoys")?,
        enzyme = rule("enzyme"),
        specificity = rule("specificity"),
        missed = rule("missed-cleavages"),
        min_length = rule("min-length"),
        max_length = rule("max-length"),
        fixed = rule("fixed-mod"),
        max_variable = rule("max-variable-mods"),
        variable = rule("variable-mod"),
        precursor_tol = search_tolerances(study, "precursor_tol")?,
        fragment_tol = search_tolerances(study, "fragment_tol")?,
    ))
}

/// A rule's name may be spelt with hyphens or with underscores.
fn digestion_rule(digestion: &Value, name: &str) -> String {
    match digestion.get(name) {
        Some(value) => setting_text(value),
        None => setting_text(&digestion[name.replace('-', "_")]),
    }
}

/// The one tolerance of all runs, or else the narrowest and the widest.
fn search_tolerances(study: &Study, name: &str) -> Option<String> {
    let mut tolerances: Vec<String> = study
        .runs
        .iter()
        .filter_map(|run| run.summaries.get("db-search")?.measured(name))
        .collect();
    tolerances.sort_by(|a, b| width_in_da(a).total_cmp(&width_in_da(b)));
    let narrowest = with_space_before_unit(tolerances.first()?);
    let widest = with_space_before_unit(tolerances.last()?);
    if narrowest == widest {
        Some(narrowest)
    } else {
        Some(format!("{narrowest} to {widest} (by run)"))
    }
}

fn width_in_da(tolerance: &str) -> f64 {
    let Ok(window) = tolerance.parse::<Window>() else {
        return 0.0;
    };
    let (low, high) = window.calculated(TYPICAL_MASS);
    high - low
}

fn with_space_before_unit(tolerance: &str) -> String {
    tolerance.replace("ppm", " ppm").replace("Da", " Da")
}

fn calibration(study: &Study) -> Option<String> {
    let calibrations: Vec<&Calibration> = study
        .runs
        .iter()
        .filter_map(|run| run.calibration.as_ref())
        .collect();
    let reference = match &*calibrations.first()?.reference {
        "psms" => "the matches of a first search",
        "masses" => "known masses",
        _ => "the masses of the database",
    };
    let mut uses = Vec::new();
    for model in Model::ALL {
        let runs = calibrations
            .iter()
            .filter(|calibration| calibration.precursor.model == model)
            .count();
        if runs > 0 {
            uses.push(format!("{} in {runs}", model.name()));
        }
    }
    Some(format!(
        "Masses were recalibrated on {reference}, with each run's model judged on points left out \
         of the fit ({} of {} runs).",
        listed(&uses),
        calibrations.len()
    ))
}

fn confidence(study: &Study) -> Option<String> {
    const SENTENCE: &str = "False discovery rates of matches, peptides and protein groups were \
        estimated over all runs by target-decoy competition, and identifications were accepted \
        at 1%.";
    study.summary("fdr-filter").map(|_| SENTENCE.to_owned())
}

fn linking(study: &Study) -> Option<String> {
    let summary = study.summary("consensus-binner")?;
    if study.runs.len() < 2 {
        return None;
    }
    let mut text = String::new();
    if study.has_shifted_run() {
        text += "Retention times were aligned to a reference run, and features";
    } else {
        text += "Features";
    }
    text += " were linked across runs";
    if let Some(tolerance) = summary.measured::<String>("mz_tol") {
        text += &format!(" within {}", with_space_before_unit(&tolerance));
    }
    text += ".";

    let transfers = summary.counts.get("transfers").copied().unwrap_or(0.0);
    if transfers > 0.0 {
        text += " Identities were transferred between runs, with q-values from decoy transfers.";
    }
    Some(text)
}

fn filling(study: &Study) -> Option<String> {
    let has_filled = |summary: &&Summary| summary.counts.get("filled") > Some(&0.0);
    let fdr = study.summaries_of("gap-filler").find(has_filled)?.settings["fdr"].as_f64()?;
    Some(format!(
        "Missing values were integrated from the MS1 spectra where a peak passed a false discovery \
         rate of {}%, estimated by look-ups at wrong masses and times.",
        (1e4 * fdr).round() / 100.0
    ))
}

fn labels(study: &Study) -> Option<String> {
    if let Some(summary) = study.summary("pair-quant") {
        let channels = setting_text(&summary.settings["channel"]);
        return Some(format!(
            "The labelled forms of each matched ion ({channels}) were measured in MS1."
        ));
    }
    let summary = study.summary("reporter-quant")?;
    let kit = setting_text(&summary.settings["label"]);
    let level = summary.measured::<u8>("reporter_ms_level")?;
    Some(format!(
        "Reporter ions ({kit}) were read from MS{level} spectra."
    ))
}

fn few_proteins(study: &Study) -> Option<String> {
    const SENTENCE: &str = "There were too few protein groups for any to reach 1%, so those \
        with two peptides that outscored every decoy group were quantified.";
    let rule: String = study
        .summary("protein-quant")?
        .measured("proteins_accepted_by")?;
    (rule == "few_proteins").then(|| SENTENCE.to_owned())
}

fn quantification(study: &Study) -> Option<String> {
    let summary = study.summary("protein-quant")?;
    let normalising = match summary.measured::<Value>("normalisation") {
        Some(_) => ", after normalising the samples",
        None => "",
    };
    Some(format!(
        "Protein groups were quantified from the intensities of their peptide ions{normalising}."
    ))
}

fn correction(study: &Study) -> Option<String> {
    let summary = study.summary("metabolite-quant")?;
    let first = corrections_applied(summary, "")?;
    Some(match corrections_applied(summary, "negative_") {
        Some(negative) if negative != first => {
            format!("Positive ions were {first}; negative ones were {negative}.")
        }
        _ => format!("Intensities were {first}."),
    })
}

/// `prefix` starts the summary's names for one polarity.
fn corrections_applied(summary: &Summary, prefix: &str) -> Option<String> {
    let model: String = summary.measured(&format!("{prefix}correction"))?;
    let loading: Option<Value> = summary.measured(&format!("{prefix}loading"));
    let mut applied = Vec::from_iter(loading.map(|_| "for loading"));
    match &*model {
        "batch_medians" => applied.push("for batch by the QC runs' medians"),
        "curve" => applied.push("for batch and drift by a curve through the QC runs"),
        _ => {}
    }
    if applied.is_empty() {
        return Some("not corrected".into());
    }
    Some(format!("corrected {}", applied.join(", and ")))
}

fn compounds(study: &Study) -> Option<String> {
    let summary = study.summary("metabolite-quant")?;
    let mut text = String::from(
        "Ions were grouped into compounds by mass difference, co-elution and, given enough runs, \
         correlation.",
    );
    let mut sources = Vec::new();
    if summary.counts.contains_key("listed_compounds_found") {
        sources.push("a list of known compounds".to_owned());
    }
    if study.summary("library-search").is_some() {
        sources.push("library spectra, by spectral entropy".to_owned());
    }
    if !sources.is_empty() {
        text += &format!(" They were named from {}.", listed(&sources));
    }
    Some(text)
}

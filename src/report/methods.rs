//! A methods paragraph, from what the summaries say was done.

use std::collections::BTreeSet;

use serde_json::Value;

use super::{RunData, Study};
use crate::calibration::Model;
use crate::chem::tolerance::Window;

pub fn paragraph(study: &Study) -> String {
    let summaries = study
        .runs
        .iter()
        .flat_map(|run| run.summaries.values())
        .chain(study.summaries.values());
    let versions: BTreeSet<&str> = summaries.map(|summary| &*summary.version).collect();
    if versions.is_empty() {
        return String::new();
    }
    let runs = if study.runs.len() == 1 {
        "One run was".into()
    } else {
        format!("{} runs were", study.runs.len())
    };
    let opening = format!("{runs} processed with mzsteps {}.", list(versions));
    let steps = [
        features,
        search,
        calibration,
        confidence,
        linking,
        quantities,
    ]
    .map(|sentence| sentence(study));
    [opening]
        .into_iter()
        .chain(steps.into_iter().flatten())
        .collect::<Vec<_>>()
        .join(" ")
}

/// A setting as a user would write it.
pub fn plain(value: &Value) -> String {
    match value {
        Value::String(text) => text.clone(),
        Value::Array(items) if items.is_empty() => "none".into(),
        Value::Array(items) => items.iter().map(plain).collect::<Vec<_>>().join(", "),
        other => other.to_string(),
    }
}

fn list<T: AsRef<str>>(items: impl IntoIterator<Item = T>) -> String {
    let items: Vec<String> = items
        .into_iter()
        .map(|item| item.as_ref().to_owned())
        .collect();
    match items.split_last() {
        Some((last, rest)) if !rest.is_empty() => format!("{} and {last}", rest.join(", ")),
        _ => items.concat(),
    }
}

fn features(study: &Study) -> Option<String> {
    Some(
        match study.summary("feature-finder")?.settings["mode"].as_str()? {
            "metabolite" => {
                "Peaks were picked above a fitted baseline in traces of MS1 centroids, and grouped by isotope."
            }
            _ => "MS1 centroids were traced through time and grouped into isotope patterns.",
        }
        .into(),
    )
}

fn search(study: &Study) -> Option<String> {
    let summary = study.summary("db-search")?;
    let digestion: Value = summary.measured("digestion")?;
    let rule = |name: &str| {
        plain(
            digestion
                .get(name)
                .unwrap_or(&digestion[name.replace('-', "_")]),
        )
    };
    Some(format!(
        "MS2 spectra were searched against {} proteins with decoys {} (enzyme {}, {} specificity, up to {} missed \
         cleavages, {} to {} residues; fixed modifications: {}; variable modifications, at most {} on a peptide: {}). \
         The precursor tolerance was {} and the fragment tolerance {}.",
        summary.counts.get("proteins")?,
        summary.measured::<String>("decoys")?,
        rule("enzyme"),
        rule("specificity"),
        rule("missed-cleavages"),
        rule("min-length"),
        rule("max-length"),
        rule("fixed-mod"),
        rule("max-variable-mods"),
        rule("variable-mod"),
        tolerances(study, "precursor_tol")?,
        tolerances(study, "fragment_tol")?,
    ))
}

/// The one tolerance of all runs, or else the narrowest and the widest.
fn tolerances(study: &Study, which: &str) -> Option<String> {
    let used = |run: &RunData| run.summaries.get("db-search")?.measured::<String>(which);
    let mut used: Vec<String> = study.runs.iter().filter_map(used).collect();
    let width = |text: &str| {
        let bounds = text
            .parse::<Window>()
            .map(|window| window.calculated(1000.0));
        bounds.map_or(0.0, |(low, high)| high - low)
    };
    used.sort_by(|a, b| width(a).total_cmp(&width(b)));
    let (least, most) = (used.first()?, used.last()?);
    Some(spaced(&if least == most {
        least.clone()
    } else {
        format!("{least} to {most} (by run)")
    }))
}

/// Prose has a space before a unit.
fn spaced(tolerance: &str) -> String {
    tolerance.replace("ppm", " ppm").replace("Da", " Da")
}

fn calibration(study: &Study) -> Option<String> {
    let calibrations: Vec<_> = study
        .runs
        .iter()
        .filter_map(|run| run.calibration.as_ref())
        .collect();
    let reference = match &*calibrations.first()?.reference {
        "psms" => "the matches of a first search",
        "masses" => "known masses",
        _ => "the masses of the database",
    };
    let uses = Model::ALL.into_iter().filter_map(|model| {
        let runs = calibrations
            .iter()
            .filter(|calibration| calibration.precursor.model == model)
            .count();
        (runs > 0).then(|| format!("{} in {runs}", model.name()))
    });
    Some(format!(
        "Masses were recalibrated on {reference}, with each run's model judged on points left out of the fit ({} of {} runs).",
        list(uses),
        calibrations.len()
    ))
}

fn confidence(study: &Study) -> Option<String> {
    study.summary("fdr-filter").map(|_| {
        "False discovery rates of matches, peptides and protein groups were estimated over all runs by target-decoy \
         competition, and identifications were accepted at 1%."
            .into()
    })
}

fn linking(study: &Study) -> Option<String> {
    let summary = study.summary("consensus-binner")?;
    let aligned = study.runs.iter().any(|run| {
        run.alignment
            .as_ref()
            .is_some_and(|alignment| alignment.aligned)
    });
    let alignment = if aligned {
        "Retention times were aligned to a reference run, and features"
    } else {
        "Features"
    };
    let within = summary
        .measured::<String>("mz_tol")
        .map(|tolerance| format!(" within {tolerance}"));
    let transfers = summary
        .counts
        .get("transfers")
        .filter(|&&count| count > 0.0);
    let transfers = transfers
        .map(|_| " Identities were transferred between runs, with q-values from decoy transfers.");
    let within = spaced(&within.unwrap_or_default());
    Some(format!(
        "{alignment} were linked across runs{within}.{}",
        transfers.unwrap_or_default()
    ))
}

fn quantities(study: &Study) -> Option<String> {
    let normalised = study
        .summary("protein-quant")?
        .measured::<Value>("normalisation")
        .is_some();
    let scaling = if normalised {
        ", after normalising the runs"
    } else {
        ""
    };
    Some(format!(
        "Protein groups were quantified from the intensities of their peptide ions{scaling}."
    ))
}

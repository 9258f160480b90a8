//! The head of an mzTab-M file.

use super::Writer;
use super::evidence::{confidence_measure, prefix};
use crate::chem::mass::Polarity;
use crate::export::mztab::lines::{Metadata, NULL, Param, run_ref};
use crate::export::recorded::{Recorded, file_name, uri};
use crate::export::terms;
use crate::notes::Notes;

const REF_SEPARATOR: &str = "|";
/// The standard's word for a version that cannot be told.
const UNKNOWN_VERSION: &str = "Unknown";
/// Each one's label, name, version and address.
const VOCABULARIES: [[&str; 4]; 2] = [
    [
        "MS",
        terms::PSI_MS_NAME,
        terms::PSI_MS_VERSION,
        terms::PSI_MS_URI,
    ],
    [
        "PRIDE",
        "PRIDE Controlled Vocabulary",
        UNKNOWN_VERSION,
        "https://www.ebi.ac.uk/ols/ontologies/pride",
    ],
];

pub fn of(writer: &Writer, recorded: &Recorded, notes: &mut Notes) -> Metadata {
    let mut metadata = Metadata::default();
    metadata.put("mzTab-version", "2.0.0-M");
    metadata.put("mzTab-ID", "mzsteps");
    metadata.put("software[1]", Param::software(recorded));
    metadata.put("quantification_method", Param::of(terms::LABEL_FREE));
    for index in 0..recorded.runs.len() {
        metadata.put_run(recorded, index);
        for (number, polarity) in (1..).zip(polarities(writer, index, notes)) {
            let term = match polarity {
                Polarity::Positive => terms::POSITIVE_SCAN,
                Polarity::Negative => terms::NEGATIVE_SCAN,
            };
            let key = format!("{}-scan_polarity[{number}]", run_ref(index));
            metadata.put(key, Param::of(term));
        }
    }
    let assays = &writer.table.assays;
    for (number, assay) in (1..).zip(&assays.assays) {
        metadata.put(format!("assay[{number}]"), &assay.name);
        metadata.put(
            format!("assay[{number}]-ms_run_ref"),
            assay.run_refs(REF_SEPARATOR),
        );
    }
    for (number, variable) in (1..).zip(&assays.variables) {
        metadata.put(format!("study_variable[{number}]"), &variable.name);
        variable.describe(number, REF_SEPARATOR, &mut metadata);
    }
    for (number, vocabulary) in (1..).zip(VOCABULARIES) {
        for (key, value) in ["label", "full_name", "version", "uri"]
            .iter()
            .zip(vocabulary)
        {
            metadata.put(format!("cv[{number}]-{key}"), value);
        }
    }
    put_databases(&mut metadata, writer);
    let unit = Param::of(terms::ARBITRARY_UNIT);
    metadata.put("small_molecule-quantification_unit", &unit);
    metadata.put("small_molecule_feature-quantification_unit", &unit);
    metadata.put("id_confidence_measure[1]", confidence_measure());
    metadata
}

/// Every run must have one. A run that has no ion of known polarity gets those of the study.
fn polarities(writer: &Writer, run: usize, notes: &mut Notes) -> Vec<Polarity> {
    let by_run = &writer.survey.polarities;
    let mut polarities = by_run[run].clone();
    if polarities.is_empty() {
        polarities = by_run.concat();
    }
    if polarities.is_empty() {
        notes.warn("no row has a polarity, but mzTab-M needs one, so the runs are called positive");
        polarities.push(Polarity::Positive);
    }
    polarities.sort();
    polarities.dedup();
    polarities
}

fn put_databases(metadata: &mut Metadata, writer: &Writer) {
    let mut put = |number: usize, param: Param, prefix: &str, uri: &str| {
        metadata.put(format!("database[{number}]"), param);
        metadata.put(format!("database[{number}]-prefix"), prefix);
        metadata.put(format!("database[{number}]-version"), UNKNOWN_VERSION);
        metadata.put(format!("database[{number}]-uri"), uri);
    };
    let databases = &writer.names.databases;
    for (index, path) in databases.iter().enumerate() {
        put(
            index + 1,
            Param::own(file_name(path)),
            &prefix(index),
            &uri(path),
        );
    }
    if databases.is_empty() {
        let none = Param {
            value: NULL.into(),
            ..Param::own("no database")
        };
        put(1, none, NULL, NULL);
    }
}

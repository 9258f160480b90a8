//! What earlier releases wrote, from a simulated study, still opens whole. Those files are never edited.

use std::collections::BTreeSet;
use std::fs;
use std::path::Path;

use crate::support::{Folder, assert_same_text, count, number, share};

const RELEASES: [&str; 2] = ["0.1.0", "0.2.0"];
/// From this place among the releases on, there are stored studies with labels and of metabolites.
const FIRST_WITH_LABELS: usize = 1;
const TABLES: [&str; 8] = [
    "psms.tsv",
    "peptides.tsv",
    "proteins.tsv",
    "consensus.tsv",
    "members.tsv",
    "protein_quant.tsv",
    "runs/A1/features.tsv",
    "runs/A1/precursors.tsv",
];

/// For each release, a folder in which `old` is its files.
fn release_folders() -> [Folder; RELEASES.len()] {
    let stored = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/releases");
    RELEASES.map(|release| {
        let folder = Folder::new();
        std::os::unix::fs::symlink(stored.join(release), folder.path("old")).unwrap();
        folder
    })
}

fn row_count(folder: &Folder, table: &str) -> usize {
    folder.table(table).len()
}

/// The scan of each match, with its precursor's m/z before and after calibration.
fn corrected_precursors(folder: &Folder, psms: &str) -> BTreeSet<String> {
    BTreeSet::from_iter(folder.cells(psms, "scan,precursor_mz_raw,precursor_mz"))
}

fn columns(folder: &Folder, table: &str) -> BTreeSet<String> {
    folder.header(table).split('\t').map(String::from).collect()
}

#[test]
fn a_stored_database_searches_like_its_fasta_with_stored_precursors_and_calibration() {
    let search = "db-search old/A1.mzML.gz --precursors old/runs/A1/precursors.tsv \
                  --calibration old/runs/A1/calibration.json";
    for folder in release_folders() {
        folder.run(&format!("{search} --db old/peptides.db -o psms.tsv"));
        let from_fasta = folder.output(&format!("{search} --fasta old/proteins.fasta"));

        assert_same_text(&folder.text("psms.tsv"), &from_fasta, "matches");

        // The corrected m/z of an ion depends on the calibration alone, however searches change.
        let stored = corrected_precursors(&folder, "old/runs/A1/psms.tsv");
        let searched = corrected_precursors(&folder, "psms.tsv");
        assert!(stored.len() > 50, "{} stored precursors", stored.len());
        let kept = share(stored.intersection(&searched).count(), stored.len());
        assert!(kept > 0.9, "{kept} of the precursors are the same");
    }
}

#[test]
fn ms2_mapper_reads_stored_features() {
    for folder in release_folders() {
        folder.run(
            "ms2-mapper old/A1.mzML.gz --features old/runs/A1/features_raw.tsv -o precursors.tsv",
        );

        let precursors = folder.table("precursors.tsv");
        let mapped = count(&precursors, |row| !row["feature_id"].is_empty());
        assert!(mapped > 50, "{mapped} precursors have a feature");
    }
}

#[test]
fn recalibrate_reads_stored_matches_and_features() {
    for folder in release_folders() {
        folder.run(
            "recalibrate old/A1.mzML.gz --psms old/runs/A1/psms.tsv \
             --features old/runs/A1/features_raw.tsv --features-out features.tsv",
        );

        assert_eq!(
            folder.cells("features.tsv", "mz_raw"),
            folder.cells("old/runs/A1/features_raw.tsv", "mz")
        );
    }
}

#[test]
fn fdr_filter_reads_stored_matches() {
    for folder in release_folders() {
        folder.run("fdr-filter old/runs/A1/psms.tsv old/runs/B1/psms.tsv -o psms.tsv");

        let stored = row_count(&folder, "old/psms.tsv");
        assert_eq!(row_count(&folder, "psms.tsv"), stored);
    }
}

#[test]
fn consensus_binner_reads_stored_features_and_matches() {
    for folder in release_folders() {
        folder.run(
            "consensus-binner old/runs/A1/features.tsv old/runs/B1/features.tsv \
             --psms old/psms.tsv --psm-fdr 0.1 --members members.tsv",
        );

        let members = folder.table("members.tsv");
        assert_eq!(members.len(), row_count(&folder, "old/members.tsv"));
        let identified = count(&members, |member| member["evidence"] == "identified");
        assert!(identified > 50, "{identified} identified features");
    }
}

#[test]
fn protein_quant_reads_a_stored_consensus_and_proteins() {
    for folder in release_folders() {
        folder.run(
            "protein-quant old/consensus.tsv --proteins old/proteins.tsv --protein-fdr 0.5 \
             -o quant.tsv",
        );

        assert_eq!(
            folder.cells("quant.tsv", "proteins"),
            folder.cells("old/protein_quant.tsv", "proteins")
        );
    }
}

#[test]
fn export_reads_stored_results() {
    for folder in release_folders() {
        folder.run("mzsteps export metaboanalyst old -o .");

        // The first row holds the labels.
        let expected = 1 + row_count(&folder, "old/consensus.tsv");
        assert_eq!(row_count(&folder, "metaboanalyst.csv"), expected);
    }
}

#[test]
fn qc_report_reads_stored_results() {
    for folder in release_folders() {
        folder.run("qc-report old --multiqc runs_mqc.tsv -o report.html");

        let first_run = &folder.table("runs_mqc.tsv")[0];
        let stored = row_count(&folder, "old/runs/A1/features.tsv");
        assert_eq!(number(first_run, "features"), stored as f64);
    }
}

#[test]
fn every_column_is_still_written() {
    for folder in release_folders() {
        let run = fs::read(folder.path("old/A1.mzML.gz")).unwrap();
        folder.write("B1.mzML.gz", run);

        folder.run("mzsteps run old/A1.mzML.gz B1.mzML.gz --fasta old/proteins.fasta -o new");

        for table in TABLES {
            let stored = columns(&folder, &format!("old/{table}"));
            let written = columns(&folder, &format!("new/{table}"));
            let lost: Vec<&String> = stored.difference(&written).collect();
            assert!(lost.is_empty(), "{table} has lost {lost:?}");
        }
    }
}

#[test]
fn protein_quant_reads_stored_reporter_ions_and_label_pairs() {
    for folder in &release_folders()[FIRST_WITH_LABELS..] {
        for (study, table) in [("old/tmt", "reporters"), ("old/silac", "pairs")] {
            folder.run(&format!(
                "protein-quant {study}/consensus.tsv --proteins {study}/proteins.tsv \
                 --psms {study}/psms.tsv --samples {study}/samples.tsv \
                 --{table} {study}/runs/M1/{table}.tsv --psm-fdr 0.1 --protein-fdr 0.5 -o quant.tsv"
            ));

            let stored = folder.cells(&format!("{study}/protein_quant.tsv"), "proteins,n_ions");
            assert!(stored.len() >= 2, "{stored:?}");
            assert_eq!(folder.cells("quant.tsv", "proteins,n_ions"), stored);
        }
    }
}

#[test]
fn metabolite_quant_reads_stored_filled_cells_and_annotations() {
    for folder in &release_folders()[FIRST_WITH_LABELS..] {
        let study = "old/metabolites";
        let of_runs = |table| format!("{study}/runs/A1/{table} {study}/runs/B1/{table}");
        folder.run(&format!(
            "metabolite-quant {study}/consensus.tsv --members {study}/members.tsv \
             --filled {} --annotations {} -o metabolites.tsv",
            of_runs("filled.tsv"),
            of_runs("annotations.tsv")
        ));

        let stored = format!("{study}/metabolites.tsv");
        let rows = folder.table(&stored);
        assert!(count(&rows, |row| !row["name"].is_empty()) > 0);
        assert!(count(&rows, |row| row["n_filled"] != "0") > 0);
        let columns = "consensus_id,name,n_filled";
        assert_eq!(
            folder.cells("metabolites.tsv", columns),
            folder.cells(&stored, columns)
        );
    }
}

#[test]
fn export_reads_stored_metabolites() {
    for folder in &release_folders()[FIRST_WITH_LABELS..] {
        folder.run("mzsteps export metaboanalyst old/metabolites -o .");

        let stored = folder.table("old/metabolites/metabolites.tsv");
        let unflagged = count(&stored, |row| row["flag"].is_empty());
        assert_eq!(row_count(folder, "metaboanalyst.csv"), 1 + unflagged);
    }
}

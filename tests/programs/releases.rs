//! What earlier releases wrote, from a simulated study, still opens whole. Those files are never edited.

use std::collections::BTreeSet;
use std::path::Path;

use crate::support::{Folder, number};

const RELEASES: [&str; 1] = ["0.1.0"];
const STUDY_TABLES: [&str; 6] = [
    "psms",
    "peptides",
    "proteins",
    "consensus",
    "members",
    "protein_quant",
];

/// For each release, a folder in which `old` is its files.
fn folders() -> impl Iterator<Item = Folder> {
    RELEASES.into_iter().map(|release| {
        let (folder, stored) = (
            Folder::new(),
            Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/releases"),
        );
        std::os::unix::fs::symlink(stored.join(release), folder.path("old")).unwrap();
        folder
    })
}

#[test]
fn a_stored_database_searches_like_its_fasta_with_stored_precursors_and_calibration() {
    for folder in folders() {
        let search = "db-search old/A1.mzML.gz --precursors old/runs/A1/precursors.tsv \
                      --calibration old/runs/A1/calibration.json";
        folder.run(&format!("{search} --db old/peptides.db -o psms.tsv"));
        assert_eq!(
            folder.text("psms.tsv"),
            folder.output(&format!("{search} --fasta old/proteins.fasta"))
        );

        // The corrected m/z of an ion depends on the calibration alone, however searches change.
        let ions =
            |table| BTreeSet::from_iter(folder.cells(table, "scan,precursor_mz_raw,precursor_mz"));
        let (then, now) = (ions("old/runs/A1/psms.tsv"), ions("psms.tsv"));
        assert!(then.len() > 50 && 10 * then.intersection(&now).count() > 9 * then.len());
    }
}

#[test]
fn stored_tables_go_through_every_program_that_reads_them() {
    for folder in folders() {
        let rows = |table: &str| folder.table(table).len();
        folder.run(
            "ms2-mapper old/A1.mzML.gz --features old/runs/A1/features_raw.tsv -o precursors.tsv",
        );
        assert!(
            folder
                .table("precursors.tsv")
                .iter()
                .filter(|row| !row["feature_id"].is_empty())
                .count()
                > 50
        );

        folder.run(
            "recalibrate old/A1.mzML.gz --psms old/runs/A1/psms.tsv --features old/runs/A1/features_raw.tsv \
             --features-out features.tsv",
        );
        assert_eq!(
            folder.cells("features.tsv", "mz_raw"),
            folder.cells("old/runs/A1/features_raw.tsv", "mz")
        );

        folder.run("fdr-filter old/runs/A1/psms.tsv old/runs/B1/psms.tsv -o psms.tsv");
        assert_eq!(rows("psms.tsv"), rows("old/psms.tsv"));

        let features = "old/runs/A1/features.tsv old/runs/B1/features.tsv";
        folder.run(&format!(
            "consensus-binner {features} --psms old/psms.tsv --psm-fdr 0.1 --members members.tsv"
        ));
        assert_eq!(rows("members.tsv"), rows("old/members.tsv"));
        assert!(
            folder
                .cells("members.tsv", "evidence")
                .iter()
                .filter(|&kind| kind == "identified")
                .count()
                > 50
        );

        folder.run("protein-quant old/consensus.tsv --proteins old/proteins.tsv --protein-fdr 0.5 -o quant.tsv");
        assert_eq!(
            folder.cells("quant.tsv", "proteins"),
            folder.cells("old/protein_quant.tsv", "proteins")
        );

        folder.run("mzsteps export metaboanalyst old -o .");
        assert_eq!(rows("metaboanalyst.csv"), 1 + rows("old/consensus.tsv"));

        folder.run("qc-report old --multiqc runs_mqc.tsv -o report.html");
        assert_eq!(
            number(&folder.table("runs_mqc.tsv")[0], "features") as usize,
            rows("old/runs/A1/features.tsv")
        );
    }
}

#[test]
fn every_column_is_still_written() {
    for folder in folders() {
        folder.write(
            "B1.mzML.gz",
            std::fs::read(folder.path("old/A1.mzML.gz")).unwrap(),
        );
        folder.run("mzsteps run old/A1.mzML.gz B1.mzML.gz --fasta old/proteins.fasta -o new");
        for table in STUDY_TABLES
            .into_iter()
            .chain(["runs/A1/features", "runs/A1/precursors"])
        {
            let [then, now] =
                ["old", "new"].map(|study| folder.text(&format!("{study}/{table}.tsv")));
            let [then, now] = [&then, &now]
                .map(|text| BTreeSet::from_iter(text.lines().next().unwrap().split('\t')));
            assert!(then.is_subset(&now), "{table}");
        }
    }
}

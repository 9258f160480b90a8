//! Public studies, from the spectra on. `benches/metabolites.py` prints the same figures.

use super::planted::cv;
use crate::support::{Folder, Row, count, number, share};

const URINE: &str = "DATA/metabolomics/urine_study";
const HILIC: &str = "DATA/metabolomics/hilic_full";
/// The study is told that these QC runs are samples.
const HELD_OUT: [&str; 4] = ["QC1_003", "QC1_006", "QC1_003_b2", "QC1_006_b2"];

/// Whether no singly charged small molecule has the row's mass defect.
fn is_impossible(row: &Row) -> bool {
    let mz = number(row, "mz");
    (0.03 + 0.0011 * mz..(0.96 - 0.0008 * mz).max(0.75)).contains(&mz.fract())
}

#[test]
#[ignore = "needs MZSTEPS_TEST_DATA"]
fn the_urine_study_has_many_steady_rows_and_little_noise() {
    let folder = Folder::new();
    let mut sheet = folder.text(&format!("{URINE}/samples.tsv"));
    for run in HELD_OUT {
        sheet = sheet.replace(&format!("\t{run}\tqc"), &format!("\t{run}\tsample"));
    }
    folder.write("sheet.tsv", sheet);

    folder.run(&format!(
        "mzsteps run --samples sheet.tsv --run-dir {URINE} --mode metabolite -o out"
    ));

    let mut rows = folder.table("out/metabolites.tsv");
    rows.retain(|row| row["flag"].is_empty());
    let is_steady = |row: &Row| cv(row, &HELD_OUT).is_some_and(|cv| cv < 0.2);
    let steady = count(&rows, |row| is_steady(row) && !is_impossible(row));
    let impossible = share(count(&rows, is_impossible), rows.len());
    let summary = folder.json("out/summaries/metabolite-quant.json");
    let pairs = summary["counts"]["pairs"].as_f64().unwrap();
    let by_chance = summary["measured"]["pairs_at_shifted_masses"][0].as_f64();
    // Measured: 1,083 steady rows, 0.05% impossible, and none of 160 pairs.
    assert!(steady >= 1062, "{steady}");
    assert!(impossible < 0.005, "{impossible}");
    assert!(
        pairs > 145.0 && by_chance.unwrap() < 0.01 * pairs,
        "{by_chance:?} of {pairs}"
    );
}

#[test]
#[ignore = "needs MZSTEPS_TEST_DATA"]
fn six_standards_are_named_once_each_from_either_of_their_lists() {
    let folder = Folder::new();
    for list in ["formulas__HILICNeg15_StdH1", "v2__HILICNeg15_StdH1_sec"] {
        folder.run(&format!(
            "mzsteps run {HILIC}/HILICNeg15_StdH1.mzML.gz --masses {HILIC}/{list}.csv \
             --mode metabolite -o out"
        ));

        let mut named = folder.table("out/metabolites.tsv");
        named.retain(|row| !row["name"].is_empty());
        assert_eq!(named.len(), 6, "{list}");
        for row in named {
            assert_eq!((&*row["evidence"], &*row["flag"]), ("mass and time", ""));
            assert!(number(&row, "mz_error_ppm").abs() < 1.5, "{row:?}");
            assert!(number(&row, "rt_error").abs() < 0.25, "{row:?}");
        }
    }
}

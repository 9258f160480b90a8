//! `library-search`, alone and in a study.

use crate::support::{Folder, assert_contains};

const QUERY: &str =
    "BEGIN IONS\nTITLE=q\nPEPMASS=195.088\nCHARGE=1+\n110.07 20\n138.07 100\nEND IONS\n";
const LIBRARY: &str = "Name: =HYPERLINK(\"x\")\tcaffeine\nPrecursorMZ: 195.0877\nPrecursor_type: [M+H]+\n\
                       Num Peaks: 2\n110.071 20\n138.066 100\n";

#[test]
fn a_library_s_text_stays_text_in_the_table() {
    let folder = Folder::with(&[("q.mgf", QUERY), ("l.msp", LIBRARY)]);

    let table = folder.output("library-search q.mgf --library l.msp");

    let row = "q\tq\t\t1\t\"'=HYPERLINK(\"\"x\"\") caffeine\"\t\t[M+H]+\t1\t2\t";
    assert_contains(&table, row);
}

#[test]
fn a_cut_library_is_refused_and_nothing_is_written() {
    let cut = LIBRARY.replace("138.066 100\n", "");
    let folder = Folder::with(&[("q.mgf", QUERY), ("l.msp", &cut)]);

    let log = folder.exits(65, "library-search q.mgf --library l.msp -o a.tsv");

    assert_contains(&log, "l.msp: line 4");
    folder.assert_absent("a.tsv");
}

#[test]
#[ignore = "needs MZSTEPS_TEST_DATA"]
fn a_study_names_the_features_of_a_real_run() {
    let folder = Folder::new();
    let run = "DATA/metabolomics/dda_qexactive/QC_04.mzML";
    let library = "--library DATA/metabolomics/massbank_ms2_ccby.msp.gz";

    folder.run(&format!(
        "mzsteps run {run} --mode metabolite {library} -o results"
    ));

    let table = "results/runs/QC_04/annotations.tsv";
    let rows = folder.table(table);
    assert!(rows.iter().any(|row| !row["feature_id"].is_empty()));
    let precursors = "--precursors results/runs/QC_04/precursors.tsv";
    let alone = folder.output(&format!("library-search {run} {library} {precursors} -t 1"));
    assert_eq!(alone, folder.text(table));
}

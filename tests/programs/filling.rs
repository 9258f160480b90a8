//! `gap-filler` in a study: on simulated truth, on old tables, and on public runs.

use std::collections::BTreeSet;

use crate::support::{Folder, assert_contains, assert_same_text, count, exit, number, share};

const RUN: &str = "mzsteps run --params params.yaml";
const TABLES: &str = "--consensus out/consensus.tsv --members out/members.tsv";

#[test]
fn filled_cells_reach_the_quantities_and_absent_peptides_stay_empty() {
    let folder = Folder::simulated("--runs 4 --minutes 2 --crowded --absent 0.2");
    folder.run(&format!("{RUN} -o out"));

    let fold = |peptide: &str| peptide.replace('I', "L");
    let truth = folder.table("truth.tsv");
    let in_run = |run: &str| -> BTreeSet<String> {
        let ions = truth.iter().filter(|ion| ion["run"] == run);
        ions.map(|ion| fold(&ion["peptide"])).collect()
    };
    let (in_a, in_b) = (in_run("A1"), in_run("B1"));
    let mut present = folder.table("out/peptide_quant.tsv");
    present.retain(|row| in_a.contains(&fold(&row["peptide"])));
    let absent: Vec<_> = present
        .extract_if(.., |row| !in_b.contains(&fold(&row["peptide"])))
        .collect();
    assert!(count(&present, |row| row["evidence_B1"] == "filled") > 10);
    let valued = |rows| {
        share(
            count(rows, |row| !row["intensity_B1"].is_empty()),
            rows.len(),
        )
    };
    assert!(valued(&present) > 0.95, "{}", valued(&present));
    assert!(valued(&absent) < 0.04, "{}", valued(&absent));

    let consensus = folder.table("out/consensus.tsv");
    for cell in folder.table("out/runs/B1/filled.tsv") {
        let row = &consensus[number(&cell, "consensus_id") as usize - 1];
        assert_eq!(row["intensity_B1"], "");
    }
    let alone = folder.output(&format!("gap-filler B1.mzML {TABLES} -t 1"));
    assert_same_text(&alone, &folder.text("out/runs/B1/filled.tsv"), "one thread");
}

#[test]
fn filling_is_left_out_on_request_and_where_identities_are_not_transferred() {
    let folder = Folder::with(&[("s.tsv", "file\na.mzML\nb.mzML\n")]);
    let has_filling = |more: &str| {
        folder.write("p.yaml", format!("samples: s.tsv\nfasta: f\n{more}"));
        folder
            .output("mzsteps plan p.yaml --no-open")
            .contains("filled.tsv")
    };
    assert!(has_filling(""));
    assert!(has_filling("consensus-binner:\n  no-transfer: false"));
    assert!(!has_filling("gap-filler: false"));
    assert!(!has_filling("consensus-binner:\n  no-transfer: true"));
}

#[test]
fn tables_that_do_not_belong_to_the_run_are_refused() {
    let folder = Folder::simulated("--runs 2 --minutes 0.5");
    folder.run(&format!("{RUN} -o out --no-gap-filler"));
    folder.assert_absent("out/runs/A1/filled.tsv");

    let line = format!("gap-filler A1.mzML {TABLES} -o f.tsv");
    let other_run = folder.exits(exit::BAD_INPUT, &format!("{line} --run-name C1"));
    folder.write("out/members.tsv", folder.header("out/members.tsv") + "\n");
    let other_members = folder.exits(exit::BAD_INPUT, &line);

    assert_contains(
        &other_run,
        "consensus.tsv: there is no column `intensity_C1`",
    );
    assert_contains(&other_members, "members.tsv: run `A1` has a value in row");
    folder.assert_absent("f.tsv");
}

#[test]
#[ignore = "needs MZSTEPS_TEST_DATA"]
fn most_empty_cells_of_common_rows_in_urine_are_filled() {
    let folder = Folder::new();
    let names = ["001", "003", "006", "001_b2", "003_b2", "006_b2"];
    let runs = names.map(|name| format!("DATA/metabolomics/urine_orbitrap_neg/QC1_{name}.mzML"));
    folder.run(&format!(
        "mzsteps run {} --mode metabolite -o out",
        runs.join(" ")
    ));

    let rows = folder.table("out/consensus.tsv");
    let mut gaps = 0;
    let mut filled = 0;
    for name in names {
        let is_common = |row: &crate::support::Row| number(row, "n_runs") >= 4.0;
        let column = format!("intensity_QC1_{name}");
        gaps += count(&rows, |row| is_common(row) && row[&column].is_empty());
        let cells = folder.table(&format!("out/runs/QC1_{name}/filled.tsv"));
        filled += count(&cells, |cell| {
            is_common(&rows[number(cell, "consensus_id") as usize - 1])
        });
    }
    // Measured: 390 of 682.
    assert!(share(filled, gaps) > 0.561, "{filled} of {gaps}");
}

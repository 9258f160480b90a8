//! Flags, filled cells, and the exports that go by them.

use super::planted::{QUANT, Study};
use crate::support::{Folder, assert_contains, exit};

#[test]
fn each_kind_of_junk_gets_its_flag_and_no_row_is_lost() {
    let mut study = Study::of("bqaaacccqaaqccqb");
    let only = |kinds: &'static str, amount| {
        move |kind: char| if kinds.contains(kind) { amount } else { 0.0 }
    };
    let rows = [
        (200.0, 1.0, only("qac", 1e8)),
        (210.0, 2.0, only("c", 1e5)),
        (220.0, 3.0, only("qacb", 1e5)),
        (230.0, 4.0, only("b", 1e5)),
        // Beside the first row: a ripple, the same ion once more, and another compound.
        (200.5, 1.0, only("qac", 1e4)),
        (200.0002, 1.01, only("a", 1e7)),
        (202.05, 1.0, only("qac", 1e4)),
    ];
    for (mz, rt, amount) in rows {
        study.add(mz, rt, |run| amount(run.kind));
    }
    study.add(240.0, 5.0, |run| if run.order == 2 { 1e5 } else { 0.0 });
    study.add(250.0, 6.0, |run| match run.kind {
        'b' => 0.0,
        _ => 1e5 * (1 + 3 * (run.order % 2)) as f64,
    });

    let flags = study.quantified().cells("metabolites.tsv", "flag");

    let expected = [
        "", "", "blank", "blank", "artefact", "artefact", "", "rare", "unsteady",
    ];
    assert_eq!(flags, expected);
}

#[test]
fn one_or_two_runs_without_a_sheet_keep_every_row() {
    for sequence in ["s", "ss"] {
        let mut study = Study::of(sequence);
        study.add(200.0, 1.0, |_| 1e5);
        study.add(300.0, 2.0, |run| if run.order == 0 { 1e5 } else { 0.0 });
        let folder = study.write();

        folder.run("metabolite-quant consensus.csv -o out.tsv");

        let rows = folder.cells("out.tsv", "compound_id,flag,qc_cv,intensity_s0");
        assert_eq!(rows, ["1,,,100000", "2,,,100000"]);
    }
}

#[test]
fn a_table_without_rows_gives_a_header_and_a_warning() {
    let folder = Study::of("qqqqs").write();

    assert_contains(&folder.run(QUANT), "no row is fit to use");

    assert_contains(&folder.header("metabolites.tsv"), "intensity_s4");
}

#[test]
fn filled_cells_go_only_where_nothing_was_detected_and_only_into_their_own_study() {
    let mut study = Study::of("ss");
    study.add(200.0, 1.0, |run| if run.order == 0 { 7.0 } else { 0.0 });
    let folder = study.write();
    let command = format!("{QUANT} --filled filled.csv");
    let fill = |rows: &str| {
        let table = format!("consensus_id,run,intensity,q_value\n{rows}");
        folder.write("filled.csv", table);
    };

    fill("1,s0,1,0\n1,s1,5,0\n");
    folder.run(&command);

    let columns = "intensity_s0,intensity_s1,n_detected,n_filled";
    assert_eq!(folder.cells("metabolites.tsv", columns), ["7,5,1,1"]);
    for stranger in ["2,s1,5,0\n", "1,s9,5,0\n"] {
        fill(stranger);
        assert_contains(&folder.exits(exit::BAD_INPUT, &command), "of one study");
    }
}

#[test]
fn exports_take_the_unflagged_rows_unless_all_are_asked_for() {
    let header = "consensus_id,mz,rt,flag,intensity_a";
    let folder = Folder::with(&[
        (
            "consensus.tsv",
            &format!("{header}\n1,200,1,,10\n2,300,2,,20\n"),
        ),
        (
            "metabolites.tsv",
            &format!("{header}\n1,200,1,rare,11\n2,300,2,,22\n"),
        ),
        ("samples.tsv", "run,condition\na,x\n"),
    ]);

    folder.run("mzsteps export metaboanalyst . -o clean");
    folder.run("mzsteps export metaboanalyst . -o all --all-rows");

    assert_eq!(folder.cells("clean/metaboanalyst.csv", "a"), ["x", "22"]);
    assert_eq!(
        folder.cells("all/metaboanalyst.csv", "a"),
        ["x", "10", "20"]
    );
}

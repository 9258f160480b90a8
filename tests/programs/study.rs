//! `mzsteps run` and `mzsteps simulate`.

use std::fs;
use std::time::SystemTime;

use crate::support::{
    Folder, accepted, assert_contains, assert_same_results, assert_same_text, count, exit,
};

const RUN: &str = "mzsteps run --params params.yaml";

#[test]
fn one_and_two_threads_give_the_same_bytes() {
    for flags in ["", "--mode metabolite --ions 600"] {
        let one = Folder::simulated(&format!("--runs 2 --minutes 1.5 -t 1 {flags}"));
        let two = Folder::simulated(&format!("--runs 2 --minutes 1.5 -t 2 {flags}"));
        assert_same_text(&one.text("B1.mzML"), &two.text("B1.mzML"), "B1.mzML");

        one.run(&format!("{RUN} -t 1 -o out"));
        two.run(&format!("{RUN} -t 2 -o out"));

        assert_same_results(&one.results("out"), &two.results("out"));
        let linked = count(&one.table("out/consensus.tsv"), |row| row["n_runs"] == "2");
        assert!(linked > 200, "{linked} rows have both runs with {flags:?}");
    }
}

#[test]
fn the_example_needs_no_input() {
    let folder = Folder::new();

    folder.run("mzsteps run --example");

    let peptides = accepted(folder.table("results/peptides.tsv"), "q_value");
    assert!(peptides.len() > 1000, "{} peptides", peptides.len());
    let protein = &folder.table("results/protein_quant.tsv")[0];
    for run in ["A1", "A2", "B1", "B2"] {
        let column = format!("intensity_{run}");
        assert!(protein.contains_key(&column), "no {column} in {protein:?}");
    }
}

fn modified(folder: &Folder, table: &str) -> SystemTime {
    let path = folder.path("results/runs").join(table);
    path.metadata().unwrap().modified().unwrap()
}

/// Runs the study again, and returns which of three watched tables were written anew.
fn rewritten_by_rerun(folder: &Folder) -> Vec<&'static str> {
    let watched = ["A1/features_raw.tsv", "A1/psms.tsv", "B1/psms.tsv"];
    let times_before = watched.map(|table| modified(folder, table));
    folder.run(RUN);
    let mut rewritten = Vec::new();
    for (table, before) in watched.into_iter().zip(times_before) {
        if modified(folder, table) != before {
            rewritten.push(table);
        }
    }
    rewritten
}

#[test]
fn only_what_a_change_touches_is_done_again() {
    let folder = Folder::simulated("--runs 2 --minutes 1");
    folder.run(RUN);

    // Nothing changes.
    assert_eq!(rewritten_by_rerun(&folder), Vec::<&str>::new());

    // One run changes.
    folder.write("B1.mzML", folder.text("A1.mzML"));
    assert_eq!(rewritten_by_rerun(&folder), ["B1/psms.tsv"]);

    // The database changes.
    let params = folder.text("params.yaml") + "db-build:\n  missed-cleavages: 1\n";
    folder.write("params.yaml", params);
    assert_eq!(rewritten_by_rerun(&folder), ["A1/psms.tsv", "B1/psms.tsv"]);

    // An output is lost.
    let lost = folder.path("results/runs/A1/psms.tsv");
    fs::remove_file(&lost).unwrap();
    assert_contains(&folder.run(RUN), "B1: up to date");
    assert!(lost.exists(), "{lost:?} was not written again");
}

#[test]
fn a_bad_run_does_not_cost_the_others_their_work() {
    let folder = Folder::simulated("--runs 2 --minutes 1");
    let whole = folder.text("A1.mzML");

    folder.write("A1.mzML", &whole[..whole.len() / 2]);
    let log = folder.exits(exit::BAD_INPUT, RUN);
    assert_contains(&log, "A1.mzML: the file ends inside spectrum");
    folder.assert_absent("results/consensus.tsv");

    folder.write("A1.mzML", whole);
    assert_contains(&folder.run(RUN), "B1: up to date");
}

#[test]
fn a_blank_run_and_a_name_like_a_formula_keep_their_columns() {
    let folder = Folder::simulated("--runs 1 --minutes 1");
    let no_spectra = "<mzML><run><spectrumList count='0'></spectrumList></run></mzML>";
    folder.write("blank.mzML", no_spectra);
    let formula = r#"=1+"a""#;
    let quoted = r#""=1+""a""""#;
    let samples = format!("file,run\nA1.mzML,{quoted}\nblank.mzML,\n");
    folder.write("samples.tsv", samples);

    let log = folder.run(RUN);

    assert_contains(&log, "blank: the run has no usable spectra");
    // The apostrophe keeps a spreadsheet from computing the cell.
    let psm = &folder.table("results/psms.tsv")[0];
    assert_eq!(psm["run"], format!("'{formula}"));
    for row in folder.table("results/consensus.tsv") {
        assert_eq!(row["intensity_blank"], "", "{row:?}");
        assert_ne!(row[&format!("intensity_{formula}")], "", "{row:?}");
    }
}

fn tiny_study() -> Folder {
    Folder::simulated("--runs 1 --minutes 0.2")
}

#[test]
fn every_bad_setting_is_listed_before_any_work() {
    let folder = tiny_study();
    let params = "db-search:\n  fragment-tol: 20\n  top-m: 3\n  output: x\n";
    folder.write("bad.yaml", params);

    let log = folder.exits(
        exit::USAGE,
        "mzsteps run A1.mzML --fasta proteins.fasta --params bad.yaml",
    );

    assert_contains(&log, "20ppm");
    assert_contains(&log, "`top-n`");
    assert_contains(&log, "sets `output` itself");
    folder.assert_absent("results");
}

#[test]
fn every_bad_input_is_listed_before_any_work() {
    let folder = tiny_study();
    folder.write("b.mzML", "<mzData>");
    folder.write("empty.fasta", "");

    let log = folder.exits(
        exit::BAD_INPUT,
        "mzsteps run A1.mzML b.mzML --fasta empty.fasta",
    );

    assert_contains(&log, "b.mzML: this is mzData");
    assert_contains(&log, "empty.fasta: the database holds no protein");
    folder.assert_absent("results");
}

#[test]
fn every_missing_input_is_listed_before_any_work() {
    let folder = tiny_study();

    let log = folder.exits(
        exit::MISSING_INPUT,
        "mzsteps run A1.mzML c.mzML d.mzML --fasta proteins.fasta",
    );

    assert_contains(&log, "c.mzML: no such file");
    assert_contains(&log, "d.mzML: no such file");
    folder.assert_absent("results");
}

#[test]
fn the_results_may_not_overwrite_the_sample_sheet() {
    let folder = tiny_study();

    let log = folder.exits(exit::USAGE, &format!("{RUN} -o ."));

    assert_contains(&log, "samples.tsv: this output would overwrite an input");
}

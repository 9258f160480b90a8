//! `mzsteps run` and `mzsteps simulate`.

use std::fs;

use crate::support::{Folder, accepted};

const RUN: &str = "mzsteps run --params params.yaml";

#[test]
fn one_and_two_threads_give_the_same_bytes() {
    for flags in ["", "--mode metabolite --ions 600"] {
        let (one, two) = (
            Folder::simulated(&format!("--runs 2 --minutes 1.5 -t 1 {flags}")),
            Folder::simulated(&format!("--runs 2 --minutes 1.5 -t 2 {flags}")),
        );
        assert!(one.text("B1.mzML") == two.text("B1.mzML"));
        one.run(&format!("{RUN} -t 1 -o out"));
        two.run(&format!("{RUN} -t 2 -o out"));
        assert!(one.results("out") == two.results("out"));
        assert!(
            one.table("out/consensus.tsv")
                .iter()
                .filter(|row| row["n_runs"] == "2")
                .count()
                > 200
        );
    }
}

#[test]
fn the_example_needs_no_input() {
    let folder = Folder::new();
    folder.run("mzsteps run --example");
    assert!(accepted(folder.table("results/peptides.tsv"), "q_value").len() > 1000);
    assert!(["A1", "A2", "B1", "B2"].iter().all(|run| {
        folder.table("results/protein_quant.tsv")[0].contains_key(&format!("intensity_{run}"))
    }));
}

#[test]
fn only_what_a_change_touches_is_done_again() {
    let folder = Folder::simulated("--runs 2 --minutes 1");
    let times = || {
        ["A1/features_raw.tsv", "A1/psms.tsv", "B1/psms.tsv"].map(|name| {
            folder
                .path("results/runs")
                .join(name)
                .metadata()
                .unwrap()
                .modified()
                .unwrap()
        })
    };
    let redone = || {
        let before = times();
        folder.run(RUN);
        std::array::from_fn(|i| times()[i] != before[i])
    };
    folder.run(RUN);
    assert_eq!(redone(), [false; 3]);
    folder.write("B1.mzML", folder.text("A1.mzML"));
    assert_eq!(redone(), [false, false, true]);
    folder.write(
        "params.yaml",
        folder.text("params.yaml") + "db-build:\n  missed-cleavages: 1\n",
    );
    assert_eq!(redone(), [false, true, true]);
    fs::remove_file(folder.path("results/runs/A1/psms.tsv")).unwrap();
    assert!(
        folder.run(RUN).contains("B1: up to date")
            && folder.path("results/runs/A1/psms.tsv").exists()
    );
}

#[test]
fn a_bad_run_does_not_cost_the_others_their_work() {
    let folder = Folder::simulated("--runs 2 --minutes 1");
    let whole = folder.text("A1.mzML");
    folder.write("A1.mzML", &whole[..whole.len() / 2]);
    assert!(
        folder
            .exits(65, RUN)
            .contains("A1.mzML: the file ends inside spectrum")
    );
    assert!(!folder.path("results/consensus.tsv").exists());
    folder.write("A1.mzML", whole);
    assert!(folder.run(RUN).contains("B1: up to date"));
}

#[test]
fn a_blank_run_and_a_name_like_a_formula_keep_their_columns() {
    let folder = Folder::simulated("--runs 1 --minutes 1");
    folder.write(
        "blank.mzML",
        "<mzML><run><spectrumList count='0'></spectrumList></run></mzML>",
    );
    folder.write(
        "samples.tsv",
        "file,run\nA1.mzML,\"=1+\"\"a\"\"\"\nblank.mzML,\n",
    );
    assert!(
        folder
            .run(RUN)
            .contains("blank: the run has no usable spectra")
    );
    assert_eq!(folder.table("results/psms.tsv")[0]["run"], "'=1+\"a\"");
    assert!(
        folder
            .table("results/consensus.tsv")
            .iter()
            .all(|row| row["intensity_blank"].is_empty() && !row["intensity_=1+\"a\""].is_empty())
    );
}

#[test]
fn every_problem_is_listed_before_any_work() {
    let folder = Folder::simulated("--runs 1 --minutes 0.2");
    folder.write(
        "bad.yaml",
        "db-search:\n  fragment-tol: 20\n  top-m: 3\n  output: x\n",
    );
    let log = folder.exits(
        2,
        "mzsteps run A1.mzML --fasta proteins.fasta --params bad.yaml",
    );
    assert!(
        ["20ppm", "`top-n`", "sets `output` itself"]
            .iter()
            .all(|part| log.contains(part)),
        "{log}"
    );
    folder.write("b.mzML", "<mzXML>");
    folder.write("empty.fasta", "");
    let log = folder.exits(65, "mzsteps run A1.mzML b.mzML --fasta empty.fasta");
    assert!(
        log.contains("b.mzML: this is mzXML")
            && log.contains("empty.fasta: the database holds no protein"),
        "{log}"
    );
    let log = folder.exits(
        66,
        "mzsteps run A1.mzML c.mzML d.mzML --fasta proteins.fasta",
    );
    assert!(
        log.contains("c.mzML: no such file") && log.contains("d.mzML: no such file"),
        "{log}"
    );
    assert!(!folder.path("results").exists());
    assert!(
        folder
            .exits(2, &format!("{RUN} -o ."))
            .contains("samples.tsv: this output would overwrite an input")
    );
}

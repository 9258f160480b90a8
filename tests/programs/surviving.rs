//! `mzsteps run` among damaged runs, other studies and mistakes, and what it says of them.

use std::fs::{self, File};
use std::process::Stdio;

use crate::support::{Folder, assert_contains, assert_lacks, assert_same_results, exit};

const RUN: &str = "mzsteps run --params params.yaml";
const METABOLITES: &str = "mzsteps run A1.mzML --mode metabolite";

fn small_study(runs: usize) -> Folder {
    Folder::simulated(&format!("--runs {runs} --minutes 0.5"))
}

fn cut_short(folder: &Folder, run: &str) -> String {
    let whole = folder.text(run);
    folder.write(run, &whole[..whole.len() / 2]);
    whole
}

#[test]
fn keep_going_gives_the_tables_of_a_study_without_the_damaged_runs() {
    let folder = small_study(3);
    folder.run("mzsteps run A1.mzML B1.mzML --fasta proteins.fasta -o good");
    cut_short(&folder, "A2.mzML");

    let runs = "A1.mzML A2.mzML B1.mzML lost.mzML";
    let log = folder.run(&format!(
        "mzsteps run {runs} --fasta proteins.fasta --keep-going"
    ));

    assert_contains(&log, "A2.mzML: the file ends inside spectrum");
    assert_contains(&log, "lost.mzML: no such file");
    assert_eq!(
        folder.cells("results/failed_runs.tsv", "run"),
        ["A2", "lost"]
    );
    assert_contains(
        &folder.text("results/report.html"),
        "the file ends inside spectrum",
    );
    fs::remove_file(folder.path("results/failed_runs.tsv")).unwrap();
    assert_same_results(&folder.results("results"), &folder.results("good"));
}

#[test]
fn a_mended_run_comes_back() {
    let folder = small_study(2);
    let whole = cut_short(&folder, "A1.mzML");
    folder.write(
        "params.yaml",
        folder.text("params.yaml") + "keep-going: true\n",
    );
    folder.run(RUN);
    assert_eq!(folder.cells("results/samples.tsv", "run"), ["B1"]);

    folder.write("A1.mzML", whole);
    folder.run(RUN);

    assert_eq!(folder.cells("results/samples.tsv", "run"), ["A1", "B1"]);
    folder.assert_absent("results/failed_runs.tsv");
}

#[test]
fn a_study_of_damaged_runs_alone_fails_even_so() {
    let folder = small_study(1);
    cut_short(&folder, "A1.mzML");

    folder.exits(exit::BAD_INPUT, &format!("{RUN} --keep-going"));

    folder.assert_absent("results/report.html");
}

#[test]
fn the_reason_for_a_failure_is_logged_before_the_next_run_starts() {
    let folder = small_study(2);
    cut_short(&folder, "A1.mzML");

    let log = folder.exits(exit::BAD_INPUT, &format!("{RUN} -v -t 1"));

    let (before, after) = log.split_once("the file ends inside spectrum").unwrap();
    assert_lacks(before, "B1: ");
    assert_contains(after, "B1: ");
    assert_contains(after, "--keep-going");
}

#[test]
fn a_sample_that_lost_a_fraction_is_named() {
    let folder = Folder::simulated("--runs 2 --fractions 2 --minutes 0.5");
    let lost = folder.table("samples.tsv").remove(0);
    fs::remove_file(folder.path(&lost["file"])).unwrap();

    folder.run(&format!("{RUN} --keep-going"));

    let summary = folder.json("results/summaries/protein-quant.json");
    let warning = format!(
        "lack a fraction that others have, and so its peptides: {}",
        lost["sample"]
    );
    assert_contains(&summary["warnings"].to_string(), &warning);
}

#[test]
fn a_folder_in_use_is_refused_until_its_study_is_killed() {
    let folder = small_study(2);
    // The first study stalls for good when it opens this pipe to write its summary.
    fs::create_dir_all(folder.path("results/runs/B1/summaries")).unwrap();
    let pipe = folder.path("results/runs/B1/summaries/feature-finder.json");
    let made = std::process::Command::new("mkfifo").arg(&pipe).status();
    assert!(made.unwrap().success());
    let mut first = folder.command(RUN).stderr(Stdio::null()).spawn().unwrap();
    while File::open(folder.path("results/runs/A1/psms.tsv")).is_err() {
        assert_eq!(first.try_wait().unwrap(), None);
        std::thread::sleep(std::time::Duration::from_millis(10));
    }

    let second = folder.command(METABOLITES).output().unwrap();
    first.kill().unwrap();
    first.wait().unwrap();

    assert_eq!(second.status.code(), Some(exit::USAGE));
    let log = String::from_utf8_lossy(&second.stderr);
    assert_contains(&log, "another study is writing to this folder");
    fs::remove_file(pipe).unwrap();
    folder.run(RUN);
}

#[test]
fn an_earlier_studys_tables_go_and_the_users_files_stay() {
    let folder = small_study(2);
    folder.run(RUN);
    folder.write("results/notes.tsv", "mine");
    folder.write("results/runs/A1/notes.txt", "mine");

    let log = folder.run(METABOLITES);

    assert_contains(&log, "removed an earlier study's");
    for stale in [
        "psms.tsv",
        "protein_quant.tsv",
        "summaries/fdr-filter.json",
        "runs/A1/psms.tsv",
    ] {
        folder.assert_absent(&format!("results/{stale}"));
    }
    assert_lacks(&folder.text("results/mzsteps_mqc.tsv"), "B1");
    assert_eq!(folder.text("results/notes.tsv"), "mine");
    assert_eq!(folder.text("results/runs/A1/notes.txt"), "mine");
}

#[test]
fn a_table_that_the_user_changed_is_neither_deleted_nor_taken_for_a_result() {
    let folder = small_study(1);
    folder.run(RUN);
    let edited = folder.text("results/peptides.tsv") + "# checked\n";
    folder.write("results/peptides.tsv", &edited);
    let before = folder.results("results");

    let log = folder.exits(exit::USAGE, METABOLITES);

    assert_contains(&log, "peptides.tsv: this file belongs to another study");
    assert_same_results(&folder.results("results"), &before);
}

#[test]
fn another_budget_or_number_of_threads_redoes_nothing() {
    let folder = small_study(1);
    folder.run(&format!("{RUN} -t 1"));
    let times = || {
        let tables = ["runs/A1/psms.tsv", "consensus.tsv", "protein_quant.tsv"];
        tables.map(|table| {
            folder
                .path("results")
                .join(table)
                .metadata()
                .unwrap()
                .modified()
                .unwrap()
        })
    };
    let before = times();

    folder.run(&format!("{RUN} -t 2 --max-memory 300M"));

    assert_eq!(times(), before);
}

#[test]
fn slips_in_the_sheet_are_pointed_out_once() {
    let folder = small_study(2);
    let sheet = "file,condition,replicat\nA1.mzML,Control,1\nB1.mzML,control,2\n";
    folder.write("samples.tsv", sheet);

    let log = folder.run(RUN);

    assert_contains(
        &log,
        r#"column "replicat" is not used. Did you mean `replicate`?"#,
    );
    let case = r#"conditions "Control" and "control" differ only in letter case"#;
    assert_eq!(log.matches(case).count(), 1, "{log}");
}

#[test]
fn the_log_is_a_short_summary_that_says_nothing_twice() {
    let folder = Folder::simulated("--runs 4 --minutes 1");

    let log = folder.run(RUN);

    let mut lines: Vec<&str> = log.lines().collect();
    assert!(lines.len() <= 15, "{log}");
    assert_contains(&log, "peptides");
    assert_contains(&log, "results/report.html");
    lines.sort_unstable();
    assert!(lines.windows(2).all(|pair| pair[0] != pair[1]), "{log}");
}

#[test]
fn the_wrong_fasta_gets_advice_on_the_database_the_enzyme_and_the_labels() {
    let folder = Folder::simulated("--runs 2 --minutes 1");
    folder.run("mzsteps simulate --runs 1 --minutes 0.2 --seed 9 -o other");

    let log = folder.run("mzsteps run A1.mzML B1.mzML --fasta other/proteins.fasta");

    let advice = "check that the FASTA is of its organism, and that the enzyme and any labels";
    assert_eq!(log.matches(advice).count(), 1, "{log}");
    assert_lacks(&log, "pool");
    assert_lacks(&log, "--psms");
}

#[test]
fn the_flags_of_digestion_win_over_the_params_file() {
    let folder = small_study(1);
    folder.write(
        "params.yaml",
        folder.text("params.yaml") + "db-search:\n  enzyme: arg-c\n",
    );

    folder.run(&format!(
        "{RUN} --enzyme lys-c --variable-mod none --keep-initial-methionine"
    ));

    let summary = folder.json("results/runs/A1/summaries/db-search.json");
    assert_eq!(summary["settings"]["enzyme"], "lys-c");
    assert_eq!(summary["settings"]["keep-initial-methionine"], true);
}

#[test]
fn another_flag_of_a_step_is_answered_with_its_params_lines() {
    let folder = Folder::new();

    let log = folder.exits(exit::USAGE, "mzsteps run a.mzML --fragment-tol=0.5Da");
    assert_contains(&log, "    db-search:\n      fragment-tol: 0.5Da");

    let log = folder.exits(exit::USAGE, "mzsteps run a.mzML --no-transfer");
    assert_contains(&log, "    consensus-binner:\n      no-transfer: true");
}

#[test]
fn threads_follow_the_schedulers_grant() {
    let folder = Folder::new();
    let mut command = folder.command("mzsteps docs -v -o .");
    command.env_clear().env("SLURM_CPUS_PER_TASK", "1");

    let log = command.output().unwrap().stderr;

    assert_contains(&String::from_utf8_lossy(&log), "threads = 1\n");
}

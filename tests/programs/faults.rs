//! Bad input, full disks, closed pipes and kills.

use std::fs;
use std::io::Write;
use std::process::{Child, Stdio};
use std::time::Duration;

use flate2::write::GzEncoder;

use crate::support::{
    Folder, assert_contains, assert_results_among, assert_same_results, assert_same_text, exit,
};

const NO_FILES: [&str; 0] = [];

fn gzip(text: &str) -> Vec<u8> {
    let mut encoder = GzEncoder::new(Vec::new(), flate2::Compression::default());
    encoder.write_all(text.as_bytes()).unwrap();
    encoder.finish().unwrap()
}

fn files_in(folder: &Folder, subfolder: &str) -> Vec<String> {
    fs::read_dir(folder.path(subfolder))
        .unwrap()
        .map(|entry| entry.unwrap().file_name().into_string().unwrap())
        .collect()
}

#[test]
fn a_gzipped_run_reads_the_same() {
    let folder = Folder::simulated("--runs 1 --minutes 0.5");
    folder.write("A1.mzML.gz", gzip(&folder.text("A1.mzML")));

    folder.run("feature-finder A1.mzML -o plain.tsv");
    let from_gzip = folder.output("feature-finder A1.mzML.gz");

    assert_same_text(&from_gzip, &folder.text("plain.tsv"), "features");
}

#[test]
fn a_gzipped_run_that_is_cut_short_is_refused_and_leaves_no_output() {
    let folder = Folder::simulated("--runs 1 --minutes 0.5");
    let packed = gzip(&folder.text("A1.mzML"));
    let find_features = "feature-finder cut.mzML.gz -o out/cut.tsv";

    folder.write("cut.mzML.gz", &packed[..packed.len() / 2]);
    let log = folder.exits(exit::BAD_INPUT, find_features);
    assert_contains(&log, "cut.mzML.gz: the file ends inside spectrum");

    // All spectra are there: only the length that ends a gzip file is missing.
    folder.write("cut.mzML.gz", &packed[..packed.len() - 4]);
    folder.exits(exit::BAD_INPUT, find_features);

    assert_eq!(files_in(&folder, "out"), NO_FILES);
}

#[test]
fn what_is_not_a_run_is_named() {
    let folder = Folder::new();
    fs::create_dir(folder.path("waters.raw")).unwrap();
    folder.write("thermo.raw", b"\x01\xa1F\0i\0n\0");
    folder.write("empty.mzML", "");

    for (name, advice) in [
        ("waters.raw", "msconvert"),
        ("thermo.raw", "ThermoRawFileParser"),
        ("empty.mzML", "empty"),
    ] {
        let log = folder.exits(exit::BAD_INPUT, &format!("feature-finder {name}"));
        assert_contains(&log, advice);
    }
}

#[test]
fn a_missing_run_has_its_own_exit_code() {
    Folder::new().exits(exit::MISSING_INPUT, "feature-finder absent.mzML");
}

#[test]
fn a_tolerance_without_a_unit_is_refused_before_the_run_is_read() {
    let folder = Folder::with(&[("empty.mzML", "")]);

    folder.exits(exit::USAGE, "feature-finder empty.mzML --mz-tol 5");
}

#[test]
fn a_dia_run_is_not_searched() {
    let folder = Folder::simulated("--runs 1 --minutes 0.3");
    let wide_windows = folder
        .text("A1.mzML")
        .replace("offset\" value=\"1\"", "offset\" value=\"12\"");
    let without_charges: Vec<&str> = wide_windows
        .lines()
        .filter(|line| !line.contains("charge state"))
        .collect();
    folder.write("dia.mzML", without_charges.join("\n"));

    let log = folder.exits(exit::BAD_INPUT, "db-search dia.mzML --fasta proteins.fasta");

    assert_contains(&log, "DIA");
}

#[test]
fn a_file_that_unpacks_without_end_is_refused() {
    let folder = Folder::new();
    folder.write("bomb.fasta.gz", gzip(&">a\n".repeat(25 << 20)));

    let log = folder.exits(exit::BAD_INPUT, "db-build bomb.fasta.gz -o peptides.db");

    assert_contains(&log, "limit");
}

#[test]
fn a_table_of_another_run_is_refused() {
    let folder = Folder::simulated("--runs 2 --minutes 0.5");
    folder.run("feature-finder A1.mzML -o features.tsv");
    folder.run("ms2-mapper A1.mzML --features features.tsv -o precursors.tsv");

    let map = "ms2-mapper B1.mzML --features features.tsv";
    assert_contains(&folder.exits(exit::BAD_INPUT, map), "run `A1`, not to `B1`");

    let search = "db-search B1.mzML --fasta proteins.fasta --precursors precursors.tsv";
    assert_contains(&folder.exits(exit::BAD_INPUT, search), "precursors.tsv");
}

#[test]
fn no_output_overwrites_an_input_or_another_output() {
    let folder = Folder::simulated("--runs 1 --minutes 0.2");
    let before = folder.text("A1.mzML");

    for outputs in [
        "-o ./A1.mzML",
        "--summary A1.mzML",
        "-o same.tsv --isotopes same.tsv",
    ] {
        folder.exits(exit::USAGE, &format!("feature-finder A1.mzML {outputs}"));
    }

    assert_same_text(&folder.text("A1.mzML"), &before, "the run");
}

#[test]
#[cfg(target_os = "linux")]
fn a_full_disk_or_a_closed_pipe_leaves_no_output() {
    let folder = Folder::simulated("--runs 1 --minutes 2 --top-n 0");
    let find_features = "feature-finder A1.mzML --isotopes out/isotopes.tsv";

    folder.exits(exit::WRITE_FAILED, &format!("{find_features} -o /dev/full"));
    assert_eq!(files_in(&folder, "out"), NO_FILES);

    let mut piped = folder
        .command(&format!("{find_features} -q"))
        .stdout(Stdio::piped())
        .stderr(Stdio::null())
        .spawn()
        .unwrap();
    drop(piped.stdout.take());
    assert_eq!(piped.wait().unwrap().code(), Some(exit::WRITE_FAILED));
    assert_eq!(files_in(&folder, "out"), NO_FILES);
}

/// Starts a command, and kills it as soon as it has written this file.
fn kill_after_writing(folder: &Folder, line: &str, name: &str) {
    let mut child = folder.command(line).stderr(Stdio::null()).spawn().unwrap();
    while !folder.path(name).exists() && child.try_wait().unwrap().is_none() {
        std::thread::sleep(Duration::from_millis(1));
    }
    child.kill().unwrap();
    child.wait().unwrap();
}

#[test]
fn after_a_kill_every_table_is_whole_and_a_rerun_finishes() {
    let folder = Folder::simulated("--runs 3 --minutes 1");
    folder.run("mzsteps run --params params.yaml -o whole");
    let whole = folder.results("whole");

    // The third run starts only when one of the first two is done.
    kill_after_writing(
        &folder,
        "mzsteps run --params params.yaml -q -t 2 -o killed",
        "killed/runs/B1/precursors.tsv",
    );
    assert_results_among(&folder.results("killed"), &whole);

    let log = folder.run("mzsteps run --params params.yaml -o killed");
    assert_contains(&log, ": up to date");
    assert_same_results(&folder.results("killed"), &whole);
}

#[test]
fn jobs_can_share_a_database_and_an_output() {
    let folder = Folder::simulated("--runs 1 --minutes 0.5");
    folder.run("db-build proteins.fasta -o peptides.db");
    folder.run("db-search A1.mzML --db peptides.db -o alone.tsv");

    let mut search = folder.command("db-search A1.mzML -q --db peptides.db -o out/psms.tsv");
    let jobs: Vec<Child> = (0..4).map(|_| search.spawn().unwrap()).collect();

    for mut job in jobs {
        let status = job.wait().unwrap();
        assert!(status.success(), "{status}");
    }
    assert_eq!(files_in(&folder, "out"), ["psms.tsv"]);
    let shared = folder.text("out/psms.tsv");
    assert_same_text(&shared, &folder.text("alone.tsv"), "matches");
}

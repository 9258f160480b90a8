//! Bad input, full disks, closed pipes and kills.

use std::fs;
use std::io::Write;
use std::process::Stdio;

use flate2::write::GzEncoder;

use crate::support::Folder;

fn gzip(parts: impl IntoIterator<Item = impl AsRef<[u8]>>) -> Vec<u8> {
    let mut packer = GzEncoder::new(Vec::new(), flate2::Compression::default());
    parts
        .into_iter()
        .for_each(|part| packer.write_all(part.as_ref()).unwrap());
    packer.finish().unwrap()
}

fn names(folder: &Folder, inside: &str) -> Vec<String> {
    fs::read_dir(folder.path(inside))
        .unwrap()
        .map(|entry| entry.unwrap().file_name().into_string().unwrap())
        .collect()
}

#[test]
fn a_gzipped_run_reads_the_same_and_a_cut_one_names_its_spectrum() {
    let folder = Folder::simulated("--runs 1 --minutes 0.5");
    let packed = gzip([folder.text("A1.mzML")]);
    folder.write("A1.mzML.gz", &packed);
    folder.run("feature-finder A1.mzML -o plain.tsv");
    assert!(
        folder
            .command("feature-finder A1.mzML.gz")
            .output()
            .unwrap()
            .stdout
            == folder.text("plain.tsv").as_bytes()
    );
    folder.write("cut.mzML.gz", &packed[..packed.len() / 2]);
    assert!(
        folder
            .exits(65, "feature-finder cut.mzML.gz -o out/cut.tsv")
            .contains("cut.mzML.gz: the file ends inside spectrum")
    );
    folder.write("cut.mzML.gz", &packed[..packed.len() - 4]);
    folder.exits(65, "feature-finder cut.mzML.gz -o out/cut.tsv");
    assert_eq!(names(&folder, "out"), [""; 0]);
}

#[test]
fn what_is_not_a_run_is_named() {
    let folder = Folder::new();
    fs::create_dir(folder.path("waters.raw")).unwrap();
    folder.write("thermo.raw", b"\x01\xa1F\0i\0n\0");
    folder.write("empty.mzML", "");
    for (name, cause) in [
        ("waters.raw", "msconvert"),
        ("thermo.raw", "ThermoRawFileParser"),
        ("empty.mzML", "empty"),
    ] {
        assert!(
            folder
                .exits(65, &format!("feature-finder {name}"))
                .contains(cause),
            "{name}"
        );
    }
    folder.exits(66, "feature-finder absent.mzML");
    folder.exits(2, "feature-finder empty.mzML --mz-tol 5");
}

#[test]
fn a_dia_run_is_not_searched() {
    let folder = Folder::simulated("--runs 1 --minutes 0.3");
    let lines = folder
        .text("A1.mzML")
        .replace("offset\" value=\"1\"", "offset\" value=\"12\"");
    folder.write(
        "dia.mzML",
        lines
            .lines()
            .filter(|line| !line.contains("charge state"))
            .collect::<Vec<_>>()
            .join("\n"),
    );
    assert!(
        folder
            .exits(65, "db-search dia.mzML --fasta proteins.fasta")
            .contains("DIA")
    );
}

#[test]
fn a_file_that_unpacks_without_end_is_refused() {
    let folder = Folder::new();
    folder.write(
        "bomb.fasta.gz",
        gzip(std::iter::repeat_n(">a\n".repeat(1 << 20), 25)),
    );
    assert!(
        folder
            .exits(65, "db-build bomb.fasta.gz -o peptides.db")
            .contains("limit")
    );
}

#[test]
fn a_table_of_another_run_is_refused() {
    let folder = Folder::simulated("--runs 2 --minutes 0.5");
    folder.run("feature-finder A1.mzML -o features.tsv");
    assert!(
        folder
            .exits(65, "ms2-mapper B1.mzML --features features.tsv")
            .contains("run `A1`, not to `B1`")
    );
    folder.run("ms2-mapper A1.mzML --features features.tsv -o precursors.tsv");
    assert!(
        folder
            .exits(
                65,
                "db-search B1.mzML --fasta proteins.fasta --precursors precursors.tsv"
            )
            .contains("precursors.tsv")
    );
}

#[test]
fn no_output_overwrites_an_input_or_another_output() {
    let folder = Folder::simulated("--runs 1 --minutes 0.2");
    let before = folder.text("A1.mzML");
    folder.exits(2, "feature-finder A1.mzML -o ./A1.mzML");
    folder.exits(2, "feature-finder A1.mzML --summary A1.mzML");
    folder.exits(2, "feature-finder A1.mzML -o same.tsv --isotopes same.tsv");
    assert!(folder.text("A1.mzML") == before);
}

#[test]
#[cfg(target_os = "linux")]
fn a_full_disk_or_a_closed_pipe_leaves_no_output() {
    let folder = Folder::simulated("--runs 1 --minutes 2 --top-n 0");
    folder.exits(
        74,
        "feature-finder A1.mzML --isotopes out/isotopes.tsv -o /dev/full",
    );
    let mut child = folder
        .command("feature-finder A1.mzML -q --isotopes out/isotopes.tsv")
        .stdout(Stdio::piped())
        .stderr(Stdio::null())
        .spawn()
        .unwrap();
    drop(child.stdout.take());
    assert_eq!(child.wait().unwrap().code(), Some(74));
    assert_eq!(names(&folder, "out"), [""; 0]);
}

#[test]
fn after_a_kill_every_table_is_whole_and_a_rerun_finishes() {
    let folder = Folder::simulated("--runs 3 --minutes 1");
    folder.run("mzsteps run --params params.yaml -o whole");
    let mut child = folder
        .command("mzsteps run --params params.yaml -q -o killed")
        .stderr(Stdio::null())
        .spawn()
        .unwrap();
    while !folder.path("killed/runs/A2/precursors.tsv").exists()
        && child.try_wait().unwrap().is_none()
    {
        std::thread::sleep(std::time::Duration::from_millis(1));
    }
    child.kill().and_then(|()| child.wait()).unwrap();
    let whole = folder.results("whole");
    assert!(
        folder
            .results("killed")
            .iter()
            .all(|(name, bytes)| whole[name] == *bytes)
    );
    assert!(
        folder
            .run("mzsteps run --params params.yaml -o killed")
            .contains("A1: up to date")
    );
    assert!(folder.results("killed") == whole);
}

#[test]
fn jobs_can_share_a_database_and_an_output() {
    let folder = Folder::simulated("--runs 1 --minutes 0.5");
    folder.run("db-build proteins.fasta -o peptides.db");
    folder.run("db-search A1.mzML --db peptides.db -o alone.tsv");
    let jobs: Vec<_> = (0..4)
        .map(|_| {
            folder
                .command("db-search A1.mzML -q --db peptides.db -o out/psms.tsv")
                .spawn()
                .unwrap()
        })
        .collect();
    assert!(
        jobs.into_iter()
            .all(|mut job| job.wait().unwrap().success())
    );
    assert!(
        names(&folder, "out") == ["psms.tsv"]
            && folder.text("out/psms.tsv") == folder.text("alone.tsv")
    );
}

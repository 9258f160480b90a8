//! `recalibrate` on simulated runs whose error is known, and on public runs.

use std::fs;
use std::path::Path;

use mzdata::prelude::*;
use serde_json::Value;
use sha1::{Digest, Sha1};

use crate::support::{Folder, median};

/// A simulated run `A1` with its features.
fn simulated(flags: &str, mode: &str) -> Folder {
    let folder = Folder::simulated(&format!("--runs 1 --mode {mode} {flags}"));
    folder.run(&format!(
        "feature-finder A1.mzML --mode {mode} -o features.tsv"
    ));
    folder
}

fn search(folder: &Folder, run: &str, fasta: &str) {
    folder.run(&format!(
        "ms2-mapper {run} --features features.tsv -o precursors.tsv"
    ));
    folder.run(&format!(
        "db-search {run} --fasta {fasta} --precursors precursors.tsv -o psms.tsv"
    ));
}

fn calibrate(folder: &Folder, flags: &str) -> Value {
    serde_json::from_str(&folder.output(&format!("recalibrate {flags}"))).unwrap()
}

fn refuses(folder: &Folder, flags: &str, code: i32, words: &str) {
    let log = folder.exits(code, &format!("recalibrate {flags} -o refused.json"));
    assert!(
        log.contains(words) && !folder.path("refused.json").exists(),
        "{flags}: {log}"
    );
}

fn numbers<const N: usize>(folder: &Folder, table: &str, columns: [&str; N]) -> Vec<[f64; N]> {
    folder
        .table(table)
        .iter()
        .map(|row| columns.map(|column| row[column].parse().unwrap_or(f64::NAN)))
        .collect()
}

/// The typical error of the calibrated features, over what taking out the true drift would leave.
fn remaining_over_noise(folder: &Folder) -> f64 {
    let truth = numbers(
        folder,
        "truth.tsv",
        ["mz", "rt", "mass_error_ppm", "mobility"],
    );
    let (mut remaining, mut noise) = (Vec::new(), Vec::new());
    for [mz, raw, rt, mobility] in
        numbers(folder, "out.tsv", ["mz", "mz_raw", "rt_apex", "mobility"])
    {
        let scatter = |ion: &[f64; 4]| ((raw / ion[0] - 1.0) * 1e6 - ion[2]).abs();
        let same_mobility = |ion: &[f64; 4]| mobility.is_nan() || (ion[3] - mobility).abs() < 0.01;
        let fits = |ion: &&[f64; 4]| {
            scatter(ion) < 8.0 && (ion[1] - rt).abs() < 0.05 && same_mobility(ion)
        };
        if let Some(ion) = truth.iter().find(fits) {
            remaining.push(((mz / ion[0] - 1.0) * 1e6).abs());
            noise.push(scatter(ion));
        }
    }
    assert!(noise.len() > 200);
    median(remaining) / median(noise)
}

const FEATURES: &str = "--features features.tsv --features-out out.tsv";

#[test]
fn matches_take_simulated_drift_in_time_mz_and_mobility_down_to_the_noise() {
    let folder = simulated("--minutes 4 --mobility --mass-offset 30", "peptide");
    search(&folder, "A1.mzML", "proteins.fasta");
    let flags = format!("A1.mzML --psms psms.tsv {FEATURES}");
    assert_eq!(
        calibrate(&folder, &format!("{flags} -t 1")),
        calibrate(&folder, &format!("{flags} -t 3"))
    );
    assert!(
        remaining_over_noise(&folder) <= 1.15,
        "{}",
        remaining_over_noise(&folder)
    );
}

#[test]
fn known_metabolites_calibrate_a_simulated_run() {
    let folder = simulated("--minutes 4 --mass-offset -25", "metabolite");
    let known = numbers(&folder, "truth.tsv", ["mz", "rt"])
        .into_iter()
        .step_by(4);
    let rows: String = known
        .map(|[mz, rt]| format!("{mz};{rt}\n").replace('.', ","))
        .collect();
    folder.write("known.csv", format!("m/z;RT\n{rows}"));
    calibrate(&folder, &format!("A1.mzML --masses known.csv {FEATURES}"));
    assert!(
        remaining_over_noise(&folder) <= 1.3,
        "{}",
        remaining_over_noise(&folder)
    );
}

#[test]
fn a_database_alone_finds_a_simulated_offset() {
    let folder = simulated("--minutes 2 --mass-offset -30 --mass-drift 0", "peptide");
    let calibration = calibrate(&folder, "A1.mzML --fasta proteins.fasta");
    for ions in ["precursor", "fragment"] {
        assert!(
            (calibration[ions]["median_before"].as_f64().unwrap() + 30.0).abs() < 0.3,
            "{calibration}"
        );
    }
}

/// Every offset of the index points at its element, and the checksum is that of the bytes before it.
fn check_index(path: &Path) {
    let bytes = fs::read(path).unwrap();
    let text: String = bytes
        .iter()
        .map(|&byte| {
            if byte.is_ascii() {
                char::from(byte)
            } else {
                '?'
            }
        })
        .collect();
    let between = |text: &str, open: &str, close: &str| {
        text.split_once(open)
            .unwrap()
            .1
            .split_once(close)
            .unwrap()
            .0
            .to_owned()
    };
    let list = &text[between(&text, "<indexListOffset>", "<")
        .parse::<usize>()
        .unwrap()..];
    assert!(list.starts_with("<indexList "));
    for entry in list.split("<offset").skip(1) {
        let tag = text[between(entry, "\">", "<").parse::<usize>().unwrap()..]
            .split_once('>')
            .unwrap()
            .0;
        assert!(
            tag.starts_with('<')
                && tag.contains(&format!(" id=\"{}\"", between(entry, "idRef=\"", "\"")))
        );
    }
    let elements = text.matches("<spectrum ").count() + text.matches("<chromatogram ").count();
    assert_eq!(list.matches("<offset").count(), elements);
    let summed = text.find("<fileChecksum>").unwrap() + "<fileChecksum>".len();
    let checksum: String = Sha1::digest(&bytes[..summed])
        .iter()
        .map(|byte| format!("{byte:02x}"))
        .collect();
    assert_eq!(between(list, "<fileChecksum>", "<"), checksum);
}

#[test]
fn a_calibrated_mzml_has_moved_masses_and_is_not_corrected_again() {
    let folder = simulated("--minutes 1 --mass-offset 20 --mass-drift 0", "peptide");
    search(&folder, "A1.mzML", "proteins.fasta");
    calibrate(
        &folder,
        &format!("A1.mzML --psms psms.tsv {FEATURES} --mzml out.mzML"),
    );
    check_index(&folder.path("out.mzML"));
    let [old, new] = ["A1.mzML", "out.mzML"].map(|name| {
        mzdata::MzMLReader::open_path(folder.path(name))
            .unwrap()
            .collect::<Vec<_>>()
    });
    assert!(old.len() == new.len() && old.len() > 100);
    let moved = |old: f64, new: f64| ((old / new - 1.0) * 1e6 - 20.0).abs() < 1.0;
    for (old, new) in old.iter().zip(&new) {
        let (before, after) = (old.arrays.as_ref().unwrap(), new.arrays.as_ref().unwrap());
        assert_eq!((old.id(), old.start_time()), (new.id(), new.start_time()));
        assert_eq!(before.intensities().unwrap(), after.intensities().unwrap());
        assert!(
            before
                .mzs()
                .unwrap()
                .iter()
                .zip(after.mzs().unwrap().iter())
                .all(|(&old, &new)| moved(old, new))
        );
        if let Some((old, new)) = old.precursor().zip(new.precursor()) {
            assert!(
                moved(old.ions[0].mz, new.ions[0].mz)
                    && old.isolation_window == new.isolation_window
            );
        }
    }

    refuses(
        &folder,
        "out.mzML --run-name A1 --psms psms.tsv --mzml twice.mzML",
        65,
        "calibrated already",
    );
    refuses(
        &folder,
        "A1.mzML --psms psms.tsv --features out.tsv --features-out twice.tsv",
        65,
        "mz_raw",
    );
    refuses(
        &folder,
        "A1.mzML --run-name B1 --psms psms.tsv",
        65,
        "belongs to run `A1`",
    );
    refuses(
        &folder,
        "A1.mzML --psms psms.tsv --mzml A1.mzML",
        2,
        "overwrite",
    );
    refuses(&folder, "A1.mzML", 2, "--masses");

    let header = folder.text("psms.tsv").lines().next().unwrap().to_owned();
    folder.write("empty.tsv", header);
    assert_eq!(
        calibrate(&folder, &format!("A1.mzML --psms empty.tsv {FEATURES}"))["model"],
        "none"
    );
    assert!(
        numbers(&folder, "out.tsv", ["mz", "mz_raw"])
            .iter()
            .all(|[mz, raw]| mz == raw)
    );
}

#[test]
#[ignore = "needs MZSTEPS_TEST_DATA"]
fn the_hek293_runs_are_calibrated_alike_with_and_without_matches() {
    let folder = Folder::new();
    for (number, widest) in [(2, 0.9), (3, 1.1), (4, 1.3), (5, 1.4)] {
        let run = format!("DATA/proteomics/hek293/HEK293_{number}.mzML");
        folder.run(&format!("feature-finder {run} -o features.tsv"));
        search(&folder, &run, "DATA/fasta/human.fasta");
        let matched = calibrate(&folder, &format!("{run} --psms psms.tsv --mzml out.mzML"));
        let blind = calibrate(&folder, &format!("{run} --fasta DATA/fasta/human.fasta"));
        check_index(&folder.path("out.mzML"));
        let figure =
            |calibration: &Value, name: &str| calibration["precursor"][name].as_f64().unwrap();
        assert!(
            figure(&matched, "sd_after") <= widest && figure(&matched, "median_after").abs() <= 0.3,
            "{run}"
        );
        assert!(
            (figure(&matched, "median_before") - figure(&blind, "median_before")).abs() <= 1.0,
            "{run}"
        );
    }
}

//! Bringing the runs onto the times and masses of a reference run.

use serde_json::Value;

use super::{
    Accuracy, PSM_HEADER, accuracy, alignments, draw, link, link_public_runs, simulated_tables,
    table_names,
};
use crate::support::{Folder, Row, assert_contains, number};

fn write_table(folder: &Folder, name: &str, rows: &[Row]) {
    let mut writer = csv::WriterBuilder::new()
        .delimiter(b'\t')
        .from_path(folder.path(name))
        .unwrap();
    writer.write_record(rows[0].keys()).unwrap();
    for row in rows {
        writer.write_record(row.values()).unwrap();
    }
    writer.flush().unwrap();
}

fn set(row: &mut Row, column: &str, value: impl ToString) {
    row.insert(column.into(), value.to_string());
}

/// The largest value of a residual among the runs, in minutes.
fn largest(runs: &[Value], residual: &str) -> f64 {
    runs.iter()
        .map(|run| run[residual].as_f64().unwrap())
        .fold(0.0, f64::max)
}

#[test]
fn drifting_runs_are_linked_with_isomers_apart() {
    for flags in [
        "--runs 8 --ions 5000 --minutes 60",
        "--runs 2 --ions 400 --minutes 30",
        "--ions 3000 --mobility",
    ] {
        let folder = simulated_tables(flags);

        link(&folder, "@list");

        let Accuracy { precision, recall } = accuracy(&folder);
        assert!(precision > 0.99, "{flags}: precision {precision}");
        assert!(recall > 0.99, "{flags}: recall {recall}");
        for run in alignments(&folder) {
            assert_eq!(run["aligned"], true, "{flags}: {run}");
            let residual = run["residual_after"].as_f64().unwrap();
            assert!(residual < 0.03, "{flags}: residual {residual} min");
            let points = run["curve"].as_array().unwrap().len();
            assert!((2..=50).contains(&points), "{flags}: {points} points");
        }
    }
}

#[test]
fn a_longer_gradient_and_a_mass_offset_are_undone() {
    let folder = simulated_tables("--runs 3 --ions 3000 --minutes 60");
    let distorted = &table_names(&folder)[1];
    let mut features = folder.table(distorted);
    for feature in &mut features {
        for column in ["rt_start", "rt_apex", "rt_end"] {
            set(feature, column, 5.0 + 1.4 * number(feature, column));
        }
        set(feature, "mz", number(feature, "mz") * (1.0 + 25e-6));
    }
    write_table(&folder, distorted, &features);

    link(&folder, "@list --reference A1");
    let Accuracy { precision, recall } = accuracy(&folder);
    assert!(precision > 0.99, "precision {precision}");
    assert!(recall > 0.99, "recall {recall}");

    link(&folder, "@list --reference A1 --no-align --rt-tol 0.2");
    let recall = accuracy(&folder).recall;
    assert!(recall < 0.5, "recall {recall} without alignment");
}

/// Tables `pos1` to `pos3` and `neg1` to `neg3`, of two samples that share no ion, and `both1` to
/// `both3`, which hold the features of both.
fn tables_of_both_polarities() -> Folder {
    let flags = "--runs 3 --ions 600 --minutes 30";
    let folder = simulated_tables(flags);
    let other_sample = simulated_tables(&format!("{flags} --seed 9"));
    for (index, table) in (1..).zip(table_names(&folder)) {
        let positive = folder.table(&table);
        let mut negative = other_sample.table(&table);
        for feature in &mut negative {
            set(feature, "polarity", "-");
            set(
                feature,
                "feature_id",
                1000.0 + number(feature, "feature_id"),
            );
        }
        let both = [positive.clone(), negative.clone()].concat();
        for (kind, mut features) in [("pos", positive), ("neg", negative), ("both", both)] {
            let run = format!("{kind}{index}");
            for feature in &mut features {
                set(feature, "run", &run);
            }
            write_table(&folder, &format!("{run}.tsv"), &features);
        }
    }
    folder
}

#[test]
fn each_polarity_is_aligned_among_its_own_runs() {
    let folder = tables_of_both_polarities();

    let tables = "pos1.tsv pos2.tsv pos3.tsv neg1.tsv neg2.tsv neg3.tsv";
    link(&folder, &format!("{tables} --reference neg2"));

    let recall = accuracy(&folder).recall;
    assert!(recall > 0.99, "recall {recall}");
    let runs = alignments(&folder);
    assert_eq!(runs.len(), 6);
    assert!(runs.iter().all(|run| run["aligned"] == true), "{runs:?}");
    let measured = &folder.json("summary.json")["measured"];
    assert_eq!(measured["reference"], "neg2");
    assert_eq!(measured["polarities"][1]["polarity"], "positive");
    let rows = folder.table("consensus.tsv");
    assert!(rows.iter().map(|row| number(row, "mz")).is_sorted());
}

#[test]
fn runs_that_switch_polarity_are_aligned_in_each_to_one_reference() {
    let folder = tables_of_both_polarities();

    link(&folder, "both1.tsv both2.tsv both3.tsv");

    let recall = accuracy(&folder).recall;
    assert!(recall > 0.99, "recall {recall}");
    assert_eq!(alignments(&folder).len(), 3);
    let polarities = &folder.json("summary.json")["measured"]["polarities"];
    assert_eq!(polarities[0]["reference"], polarities[1]["reference"]);
}

#[test]
fn empty_and_unrelated_runs_keep_their_columns_and_are_never_the_reference() {
    let folder = simulated_tables("--runs 2 --ions 2000 --minutes 30");
    // The unrelated run has the most features, and the first name.
    let other_study = simulated_tables("--runs 1 --ions 4000 --minutes 30 --seed 9");
    let mut unrelated = other_study.table("A1.features.tsv");
    for feature in &mut unrelated {
        set(feature, "run", "0");
        set(feature, "intensity", 9);
    }
    write_table(&folder, "unrelated.tsv", &unrelated);
    folder.write("runs/empty/features.tsv", folder.header("A1.features.tsv"));

    let log = link(&folder, "@list unrelated.tsv runs/empty/features.tsv");

    assert_contains(&log, "run `0` shares too little");
    assert_contains(&log, "run `empty` has no features");
    assert_contains(
        &folder.text("consensus.tsv"),
        "intensity_0\tintensity_A1\tintensity_B1\tintensity_empty\n",
    );
    let runs = alignments(&folder);
    let aligned: Vec<&Value> = runs.iter().map(|run| &run["aligned"]).collect();
    assert_eq!(aligned, [false, true, true, false]);
}

#[test]
fn shared_peptides_at_unrelated_times_are_no_alignment() {
    let folder = Folder::new();
    let mut psms = String::from(PSM_HEADER);
    for run in ["a", "b"] {
        let mut features = String::from("mz,rt,fwhm,intensity\n");
        for id in 1..300 {
            let mz = 400.0 + 3.0 * f64::from(id) + 1e-3 * draw((id, run));
            let rt = 10.0 + 2.0 * draw((run, id));
            features += &format!("{mz},{rt},0.2,1\n");
            psms += &format!("{run},{id},{id},T{id},T{id},P,false,5,0,0.001\n");
        }
        folder.write(&format!("{run}.csv"), features);
    }
    folder.write("psms.csv", psms);

    let log = link(&folder, "a.csv b.csv --psms psms.csv --reference a");

    assert_contains(&log, "run `b` shares too little");
}

#[test]
#[ignore = "needs MZSTEPS_TEST_DATA"]
fn two_real_runs_align_to_little_more_than_a_second() {
    let runs = [1, 2].map(|run| format!("DATA/proteomics/align_pair/align{run}.mzML.gz"));

    let folder = link_public_runs(&runs, "peptide");

    let aligned = alignments(&folder);
    assert_eq!(aligned.len(), runs.len());
    let before = largest(&aligned, "residual_before");
    assert!(before > 0.0601, "residual {before} min"); // Measured: 0.06124.
    let after = largest(&aligned, "residual_after");
    assert!(after <= 0.0203, "residual {after} min"); // Measured: 0.01998.
}

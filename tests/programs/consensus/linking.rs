//! Which features share a row of the consensus table.

use super::{link, link_public_runs, simulated_tables, table_names};
use crate::support::{
    Folder, Row, assert_contains, assert_lacks, assert_same_text, count, exit, number,
};

/// Counts lines, since parsing the largest tables would be slow.
fn row_count(folder: &Folder, table: &str) -> usize {
    folder.text(table).lines().count() - 1
}

#[test]
fn order_threads_and_budget_change_no_byte_and_slabs_split_no_ion() {
    let ions = 16000;
    let folder = simulated_tables(&format!("--runs 24 --ions {ions} --minutes 60"));
    let mut tables = table_names(&folder);
    tables.reverse();
    let reversed = tables.join(" ");

    for method in ["mz-only", "rt-aware"] {
        link(&folder, &format!("@list -t 3 --method {method}"));
        let consensus = folder.text("consensus.tsv");
        let members = folder.text("members.tsv");

        link(
            &folder,
            &format!("{reversed} -t 1 --max-memory 1M --method {method}"),
        );

        assert_same_text(&folder.text("consensus.tsv"), &consensus, method);
        assert_same_text(&folder.text("members.tsv"), &members, method);
    }

    let rows = folder.table("consensus.tsv");
    assert!(rows.len() <= ions, "{} rows", rows.len());
    let mzs: Vec<f64> = rows.iter().map(|row| number(row, "mz")).collect();
    for neighbours in mzs.windows(2) {
        assert!(neighbours.is_sorted(), "m/z out of order: {neighbours:?}");
    }
    let features: usize = tables.iter().map(|table| row_count(&folder, table)).sum();
    assert_eq!(row_count(&folder, "members.tsv"), features);

    // This also shows that the small budget did send the features to disk.
    let nowhere_to_spill = "consensus-binner @list --max-memory 1M --temp-dir absent";
    let log = folder.exits(exit::WRITE_FAILED, nowhere_to_spill);
    assert_contains(&log, "--temp-dir");
}

#[test]
fn charge_polarity_voltage_and_mobility_separate_but_an_unknown_charge_does_not() {
    let a = "\
        mz,rt,intensity,charge,polarity,faims_cv,mobility\n\
        100,1,1,1,+,,\n\
        200,1,2,1,+,,\n\
        300,1,3,1,+,-45,\n\
        400,1,4,1,+,,0.8\n\
        500,1,5,,+,,\n";
    let b = "\
        mz,rt,intensity,charge,polarity,faims_cv,mobility\n\
        100,1,6,2,+,,\n\
        200,1,7,1,-,,\n\
        300,1,8,1,+,-65,\n\
        400,1,9,1,+,,0.9\n\
        500,1,10,2,+,,\n";
    let folder = Folder::with(&[("a.csv", a), ("b.csv", b)]);

    link(&folder, "a.csv b.csv");
    assert_eq!(folder.table("consensus.tsv").len(), 9);

    link(&folder, "a.csv b.csv --min-runs 2");
    let linked = folder.cells("consensus.tsv", "mz,charge,intensity_a,intensity_b");
    assert_eq!(linked, ["500,2,5,10"]);
}

#[test]
fn mz_only_splits_at_the_largest_gap_and_loses_no_second_peak() {
    let a = "\
        mz,rtApex,intensityApex\n\
        100.000,1,10\n\
        100.002,9,4\n\
        100.006,1,7\n";
    let b = "\
        mz,rtApex,intensityApex\n\
        100.001,5,20\n";
    let folder = Folder::with(&[("a.csv", a), ("b.csv", b)]);

    let summed = mz_only_rows(&folder, "--combine sum");
    assert_eq!(summed, ["100.001,14,20", "100.006,7,"]);
    let highest = mz_only_rows(&folder, "--combine max --mz-tol 20ppm");
    assert_eq!(highest, ["100.001,10,20", "100.006,7,"]);
    let last = mz_only_rows(&folder, "--combine last");
    assert_eq!(last, ["100.001,4,20", "100.006,7,"]);
    let averaged = mz_only_rows(&folder, "--combine mean --mz-tol 0.004Da");
    assert_eq!(averaged, ["100.00225,7,20"]);
}

/// The m/z and the two intensities of each row.
fn mz_only_rows(folder: &Folder, flags: &str) -> Vec<String> {
    link(folder, &format!("a.csv b.csv --method mz-only {flags}"));
    folder.cells("consensus.tsv", "mz,intensity_a,intensity_b")
}

#[test]
fn extreme_values_and_thousands_of_copies_are_linked_without_loss() {
    let mut table = String::from(
        "mz,rt,intensity,mobility\n\
         1e-300,-9e8,0,1e-40\n\
         9e8,9e8,3e38,3e38\n\
         9e8,9e8,3e38,3e38\n",
    );
    for step in 1..200_u32 {
        table += &format!("{},{},1,\n", 100 + step, step.pow(3));
    }
    table += &"50,1,1,\n".repeat(5000);
    let folder = Folder::with(&[("a.csv", &table), ("b.csv", &table)]);
    let features = 2 * row_count(&folder, "a.csv");

    for flags in [
        "--method mz-only",
        "--method rt-aware",
        "--mz-tol 1e-300ppm",
        "--mz-tol 9999Da --rt-tol 0.0001",
    ] {
        link(&folder, &format!("a.csv b.csv --rt-unit minutes {flags}"));

        assert_eq!(folder.table("members.tsv").len(), features, "{flags}");
        let consensus = folder.text("consensus.tsv");
        assert_lacks(&consensus, "inf");
        assert_lacks(&consensus, "NaN");
    }
}

/// The standard deviation of a row's intensities, over their mean.
fn coefficient_of_variation(row: &Row) -> f64 {
    let intensities: Vec<f64> = row
        .keys()
        .filter(|column| column.starts_with("intensity_"))
        .map(|column| number(row, column))
        .collect();
    let runs = intensities.len() as f64;
    let mean = intensities.iter().sum::<f64>() / runs;
    let squares: f64 = intensities.iter().map(|value| (value - mean).powi(2)).sum();
    (squares / (runs - 1.0)).sqrt() / mean
}

#[test]
#[ignore = "needs MZSTEPS_TEST_DATA"]
fn urine_controls_of_two_batches_give_steady_rows_without_duplicates() {
    let runs = ["1", "3", "6", "1_b2", "3_b2", "6_b2"]
        .map(|run| format!("DATA/metabolomics/urine_orbitrap_neg/QC1_00{run}.mzML"));

    let folder = link_public_runs(&runs, "metabolite");

    let mut complete = folder.table("consensus.tsv");
    complete.retain(|row| row["n_runs"] == "6");
    let steady = count(&complete, |row| coefficient_of_variation(row) < 0.3);
    assert!(steady >= 826, "{steady} steady rows"); // Measured: 842.

    for (index, row) in complete.iter().enumerate() {
        let highest_mz = number(row, "mz") * (1.0 + 5e-6);
        let same_mz = complete[index + 1..]
            .iter()
            .take_while(|other| number(other, "mz") < highest_mz);
        for other in same_mz {
            let gap = (number(row, "rt") - number(other, "rt")).abs();
            // Measured: 0.0663 for the closest two.
            assert!(gap > 0.065, "another row is {gap} min from {row:?}");
        }
    }
}

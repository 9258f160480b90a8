//! consensus-binner, on small tables with known answers and on simulated studies.

use std::collections::BTreeMap;
use std::hash::{BuildHasher, Hash};

use serde_json::Value;

use crate::support::{Folder, Row, number};

const OUTPUTS: &str = "--members m.tsv -o c.tsv --summary s.json";
const PSM_HEADER: &str =
    "run,spectrum_id,feature_id,peptide,sequence,proteins,is_decoy,score,q_value,pep\n";

fn bin(folder: &Folder, arguments: &str) -> String {
    folder.run(&format!("consensus-binner {arguments} {OUTPUTS}"))
}

fn measured(folder: &Folder) -> Value {
    folder.json("s.json")["measured"].take()
}

/// A folder of simulated tables, which `@list` names, and their names.
fn simulated(flags: &str) -> (Folder, Vec<String>) {
    let folder = Folder::simulated(&format!("--tables {flags}"));
    let files = folder.cells("samples.tsv", "file");
    folder.write("list", files.join("\n"));
    (folder, files)
}

/// Pairwise precision and recall. In a simulated table the feature's id is its ion.
fn accuracy(folder: &Folder) -> (f64, f64) {
    let pairs = |columns: &str| {
        let mut keys = folder.cells("m.tsv", columns);
        keys.sort();
        keys.chunk_by(|a, b| a == b)
            .map(|same| same.len() * (same.len() - 1))
            .sum::<usize>() as f64
    };
    assert_eq!(
        pairs("consensus_id,run"),
        0.0,
        "a row has two features of one run"
    );
    let right = pairs("consensus_id,feature_id");
    (right / pairs("consensus_id"), right / pairs("feature_id"))
}

/// Writes a table again with each row changed.
fn rewrite(folder: &Folder, name: &str, change: impl Fn(&mut Row)) {
    let mut rows = folder.table(name);
    rows.iter_mut().for_each(change);
    let lines = rows
        .iter()
        .map(|row| row.values().cloned().collect::<Vec<_>>().join("\t") + "\n");
    folder.write(
        name,
        rows[0].keys().cloned().collect::<Vec<_>>().join("\t") + "\n" + &lines.collect::<String>(),
    );
}

#[test]
fn drifting_runs_are_linked_with_isomers_apart() {
    for flags in [
        "--runs 8 --ions 5000 --minutes 60",
        "--runs 2 --ions 400 --minutes 30",
        "--ions 3000 --mobility",
    ] {
        let (folder, _) = simulated(flags);
        bin(&folder, "@list");
        let (precision, recall) = accuracy(&folder);
        assert!(
            precision > 0.99 && recall > 0.99,
            "{flags}: {precision} {recall}"
        );
        for run in measured(&folder)["alignment"].as_array().unwrap() {
            assert!(
                run["aligned"] == true && run["residual_after"].as_f64().unwrap() < 0.03,
                "{flags}: {run}"
            );
            assert!((2..=50).contains(&run["curve"].as_array().unwrap().len()));
        }
    }
}

#[test]
fn a_longer_gradient_and_a_mass_offset_are_undone() {
    let (folder, files) = simulated("--runs 3 --ions 3000 --minutes 60");
    rewrite(&folder, &files[1], |row| {
        for column in ["rt_start", "rt_apex", "rt_end"] {
            row.insert(column.into(), (5.0 + 1.4 * number(row, column)).to_string());
        }
        row.insert("mz".into(), (number(row, "mz") * (1.0 + 25e-6)).to_string());
    });
    bin(&folder, "@list --reference A1");
    let (precision, recall) = accuracy(&folder);
    assert!(precision > 0.99 && recall > 0.99, "{precision} {recall}");
    bin(&folder, "@list --reference A1 --no-align --rt-tol 0.2");
    assert!(accuracy(&folder).1 < 0.5);
}

#[test]
fn blanks_and_strangers_keep_their_columns_and_are_never_the_reference() {
    let (folder, files) = simulated("--runs 2 --ions 2000 --minutes 30");
    let (other, _) = simulated("--runs 1 --ions 4000 --minutes 30 --seed 9");
    rewrite(&other, "A1.features.tsv", |row| {
        row.extend([("run".into(), "0".into()), ("intensity".into(), "9".into())])
    });
    folder.write("noise.tsv", other.text("A1.features.tsv"));
    folder.write(
        "runs/empty/features.tsv",
        folder.text(&files[0]).lines().next().unwrap(),
    );
    let log = bin(&folder, "@list noise.tsv runs/empty/features.tsv");
    assert!(
        log.contains("run `0` shares too little") && log.contains("run `empty` has no features"),
        "{log}"
    );
    assert!(
        folder
            .text("c.tsv")
            .contains("intensity_0\tintensity_A1\tintensity_B1\tintensity_empty\n")
    );
    let aligned = |run: usize| measured(&folder)["alignment"][run]["aligned"] == true;
    assert_eq!([0, 1, 2, 3].map(aligned), [false, true, true, false]);
}

#[test]
fn shared_peptides_at_unrelated_times_are_no_alignment() {
    let folder = Folder::new();
    let mut psms = String::from(PSM_HEADER);
    for run in ["a", "b"] {
        let row = |id| {
            format!(
                "{},{},0.2,1\n",
                400.0 + 3.0 * f64::from(id) + 1e-3 * draw((id, run)),
                10.0 + 2.0 * draw((run, id))
            )
        };
        folder.write(
            &format!("{run}.csv"),
            format!(
                "mz,rt,fwhm,intensity\n{}",
                (1..300).map(row).collect::<String>()
            ),
        );
        psms.extend((1..300).map(|id| format!("{run},{id},{id},T{id},T{id},P,false,5,0,0.001\n")));
    }
    folder.write("psms.csv", psms);
    assert!(
        bin(&folder, "a.csv b.csv --psms psms.csv --reference a")
            .contains("run `b` shares too little")
    );
}

#[test]
fn order_threads_and_budget_change_no_byte_and_slabs_split_no_ion() {
    let (folder, mut files) = simulated("--runs 24 --ions 16000 --minutes 60");
    files.reverse();
    for method in ["mz-only", "rt-aware"] {
        bin(&folder, &format!("@list -t 3 --method {method}"));
        let first = [folder.text("c.tsv"), folder.text("m.tsv")];
        bin(
            &folder,
            &format!("{} -t 1 --max-memory 1M --method {method}", files.join(" ")),
        );
        assert!(
            first == [folder.text("c.tsv"), folder.text("m.tsv")],
            "{method}"
        );
    }
    let rows = folder.table("c.tsv");
    assert!(rows.len() <= 16000 && rows.iter().map(|row| number(row, "mz")).is_sorted());
    let features: usize = files
        .iter()
        .map(|file| folder.text(file).lines().count() - 1)
        .sum();
    assert_eq!(folder.text("m.tsv").lines().count() - 1, features);
    assert!(
        folder
            .exits(
                74,
                "consensus-binner @list --max-memory 1M --temp-dir absent"
            )
            .contains("--temp-dir")
    );
}

#[test]
fn charge_polarity_voltage_and_mobility_separate_but_an_unknown_charge_does_not() {
    let header = "mz,rt,intensity,charge,polarity,faims_cv,mobility";
    let a = format!(
        "{header}\n100,1,1,1,+,,\n200,1,2,1,+,,\n300,1,3,1,+,-45,\n400,1,4,1,+,,0.8\n500,1,5,,+,,\n"
    );
    let b = format!(
        "{header}\n100,1,6,2,+,,\n200,1,7,1,-,,\n300,1,8,1,+,-65,\n400,1,9,1,+,,0.9\n500,1,10,2,+,,\n"
    );
    let folder = Folder::with(&[("a.csv", &a), ("b.csv", &b)]);
    bin(&folder, "a.csv b.csv");
    assert_eq!(folder.table("c.tsv").len(), 9);
    bin(&folder, "a.csv b.csv --min-runs 2");
    assert_eq!(
        folder.cells("c.tsv", "mz,charge,intensity_a,intensity_b"),
        ["500,2,5,10"]
    );
}

#[test]
fn mz_only_splits_at_the_largest_gap_and_loses_no_second_peak() {
    let a = "mz,rtApex,intensityApex\n100.000,1,10\n100.002,9,4\n100.006,1,7\n";
    let folder = Folder::with(&[
        ("a.csv", a),
        ("b.csv", "mz,rtApex,intensityApex\n100.001,5,20\n"),
    ]);
    for (flags, expected) in [
        ("--combine sum", &["100.001,14,20", "100.006,7,"][..]),
        (
            "--combine max --mz-tol 20ppm",
            &["100.001,10,20", "100.006,7,"],
        ),
        ("--combine last", &["100.001,4,20", "100.006,7,"]),
        ("--combine mean --mz-tol 0.004Da", &["100.00225,7,20"]),
    ] {
        bin(&folder, &format!("a.csv b.csv --method mz-only {flags}"));
        assert_eq!(
            folder.cells("c.tsv", "mz,intensity_a,intensity_b"),
            expected,
            "{flags}"
        );
    }
}

#[test]
fn the_better_supported_peptide_takes_the_row_and_only_accepted_transfers_enter_it() {
    let table = "mz,rt,intensity\n300,1,1\n500,20,5\n700,40,1\n";
    let psms = "a,1,2,AK,AK,P1,false,5,0,0.001\nb,1,2,AK,AK,P1,false,5,0,0.001\nc,1,2,CK,CK,P2,false,9,0,0.0001\n\
                d,1,2,DK,DK,P3,false,1,0.2,0.9\nd,2,1,EK,EK,rev_P,true,9,0,0.1\n";
    let folder = Folder::with(&["a.csv", "b.csv", "c.csv", "d.csv"].map(|name| (name, table)));
    folder.write("psms.csv", format!("{PSM_HEADER}{psms}"));
    let log = bin(&folder, "a.csv b.csv c.csv d.csv --psms psms.csv");
    assert!(log.contains("none of 2 possible transfers passes"), "{log}");
    assert_eq!(
        folder.cells("c.tsv", "peptide,n_runs"),
        [",4", "AK,2", "CK,1", ",1", ",4"]
    );
    bin(
        &folder,
        "a.csv b.csv c.csv d.csv --psms psms.csv --transfer-fdr 0.1",
    );
    assert_eq!(
        folder.cells("c.tsv", "peptide,n_runs"),
        [",4", "AK,4", ",4"]
    );
    let expected = [
        "a,identified,",
        "b,identified,",
        "c,transferred,0.0625",
        "d,transferred,0.0625",
    ];
    assert_eq!(
        folder.cells("m.tsv", "run,evidence,transfer_q_value")[4..8],
        expected
    );
}

#[test]
fn an_isomer_that_drew_a_stray_match_passes_nothing_on() {
    let table = "mz,rt,intensity\n300,1,1\n500,20,5\n500,21,5\n700,40,1\n";
    let psms = "a,1,2,AK,AK,P,false,5,0,0.001\na,2,2,AK,AK,P,false,5,0,0.001\na,3,3,AK,AK,P,false,5,0,0.001\n";
    let folder = Folder::with(&[
        ("a.csv", table),
        ("b.csv", table),
        ("psms.csv", &format!("{PSM_HEADER}{psms}")),
    ]);
    bin(&folder, "a.csv b.csv --psms psms.csv --transfer-fdr 1");
    assert_eq!(
        folder.cells("c.tsv", "rt,peptide,n_runs")[1..4],
        ["20,AK,2", "21,AK,1", "21,,1"]
    );
}

#[test]
fn a_match_off_the_apex_or_the_mass_identifies_its_feature_but_passes_nothing_on() {
    let table = "mz,rt,fwhm,intensity\n300,1,0.1,1\n500,20,0.1,5\n600,30,0.1,5\n700,40,0.1,1\n";
    let psms = "20.08,3,a,1,2,AK,AK,P,false,5,0,0.001\n30.12,3.2,a,2,3,CK,CK,P,false,5,0,0.001\n\
                40,-3,a,3,4,DK,DK,P,false,5,0,0.001\n";
    let psms = format!("rt,precursor_error_ppm,{PSM_HEADER}{psms}");
    let folder = Folder::with(&[("a.csv", table), ("b.csv", table), ("psms.csv", &psms)]);
    bin(&folder, "a.csv b.csv --psms psms.csv --transfer-fdr 1");
    assert_eq!(
        folder.cells("c.tsv", "rt,peptide,n_runs")[1..],
        ["20,AK,2", "30,CK,1", "30,,1", "40,DK,1", "40,,1"]
    );
}

/// A number in [0, 1) that depends on the key alone.
fn draw(key: impl Hash) -> f64 {
    let bits = rustc_hash::FxBuildHasher.hash_one(key);
    ((bits ^ bits >> 29).wrapping_mul(0xbf58_476d_1ce4_e5b9) >> 11) as f64 / (1u64 << 53) as f64
}

#[test]
fn transfers_keep_their_error_rate_with_absent_proteins_and_false_matches() {
    let (folder, files) = simulated("--runs 8 --ions 12000 --minutes 10 --absent 0.3");
    // Half of the ions can be identified. The others draw false matches, as many targets as decoys.
    let mut psms = String::from(PSM_HEADER);
    for row in files.iter().flat_map(|file| folder.table(file)) {
        let (run, id) = (&row["run"], &row["feature_id"]);
        let (luck, doubt) = (draw((run, id)), draw((id, run, "doubt")));
        let (peptide, is_decoy, pep) = match draw(id) < 0.5 {
            true if luck < 0.5 => (format!("T{id}"), false, 0.3 * doubt.powi(8)),
            false if luck < 0.01 => (format!("F{run}{id}"), luck < 0.005, 0.3 * doubt.sqrt()),
            _ => continue,
        };
        psms += &format!("{run},{id},{id},{peptide},{peptide},P,{is_decoy},1,0.005,{pep}\n");
    }
    folder.write("psms.csv", &psms);
    let transfers = |flags: &str| {
        bin(&folder, &format!("@list --psms psms.csv {flags}"));
        let peptides: BTreeMap<_, _> = (1..).zip(folder.cells("c.tsv", "peptide")).collect();
        let members = folder
            .table("m.tsv")
            .into_iter()
            .filter(|member| member["evidence"] == "transferred");
        let is_false = |m: Row| {
            peptides[&(number(&m, "consensus_id") as u32)] != format!("T{}", m["feature_id"])
        };
        let verdicts: Vec<bool> = members.map(is_false).collect();
        (
            verdicts.len() as f64,
            verdicts.iter().filter(|&&wrong| wrong).count() as f64,
        )
    };
    let (all, controlled) = (
        transfers("--transfer-fdr 1"),
        transfers("--transfer-fdr 0.01"),
    );
    assert!(all.1 / all.0 > 0.04, "{all:?}");
    assert!(
        controlled.1 / controlled.0 <= 0.015 && controlled.0 > 0.7 * all.0,
        "{controlled:?} of {all:?}"
    );
    assert_eq!(transfers("--no-transfer").0, 0.0);
}

#[test]
fn tables_that_do_not_belong_together_are_all_named() {
    let table = "mz,rt,intensity,charge\n300,1,1,2\n";
    let folder =
        Folder::with(&["1/a.csv", "2/a.csv", "1/b.csv", "2/b.csv"].map(|name| (name, table)));
    let log = folder.exits(65, "consensus-binner 1/a.csv 2/a.csv 1/b.csv 2/b.csv");
    assert!(
        log.contains("1/a.csv, 2/a.csv") && log.contains("1/b.csv, 2/b.csv"),
        "{log}"
    );
    folder.write(
        "p.csv",
        format!("{PSM_HEADER}x,1,1,K,K,P,false,1,0,0\ny,1,1,K,K,P,false,1,0,0\n"),
    );
    assert!(
        folder
            .exits(65, "consensus-binner 1/a.csv --psms p.csv")
            .contains("no features table: x, y")
    );
    folder.write(
        "p.csv",
        format!("charge,{PSM_HEADER}3,a,1,1,K,K,P,false,1,0,0\n"),
    );
    assert!(
        folder
            .exits(65, "consensus-binner 1/a.csv --psms p.csv")
            .contains("another m/z or charge")
    );
    assert!(
        folder
            .exits(2, "consensus-binner 1/a.csv --reference A")
            .contains("Did you mean `a`?")
    );
    assert!(
        folder
            .exits(2, "consensus-binner 1/a.csv -o 1/a.csv")
            .contains("overwrite an input")
    );
}

#[test]
fn extreme_values_and_thousands_of_copies_are_linked_without_loss() {
    let extremes = "1e-300,-9e8,0,1e-40\n9e8,9e8,3e38,3e38\n9e8,9e8,3e38,3e38\n";
    let spread: String = (1..200)
        .map(|i| format!("{},{},1,\n", 100 + i, i * i * i))
        .collect();
    let table = format!(
        "mz,rt,intensity,mobility\n{extremes}{spread}{}",
        "50,1,1,\n".repeat(5000)
    );
    let folder = Folder::with(&[("a.csv", &table), ("b.csv", &table)]);
    for flags in [
        "--method mz-only",
        "--method rt-aware",
        "--mz-tol 1e-300ppm",
        "--mz-tol 9999Da --rt-tol 0.0001",
    ] {
        bin(&folder, &format!("a.csv b.csv --rt-unit minutes {flags}"));
        assert_eq!(folder.table("m.tsv").len(), 2 * 5202, "{flags}");
        assert!(!folder.text("c.tsv").contains("inf") && !folder.text("c.tsv").contains("NaN"));
    }
}

/// Finds features in public runs, and links them.
fn real(runs: &[String], mode: &str) -> Folder {
    let folder = Folder::new();
    let tables: Vec<String> = (0..runs.len())
        .map(|number| format!("{number}.tsv"))
        .collect();
    for (run, table) in runs.iter().zip(&tables) {
        folder.run(&format!(
            "feature-finder DATA/{run} --mode {mode} -o {table}"
        ));
    }
    bin(&folder, &tables.join(" "));
    folder
}

#[test]
#[ignore = "needs MZSTEPS_TEST_DATA"]
fn two_real_runs_align_to_two_seconds() {
    let folder = real(
        &[1, 2].map(|run| format!("proteomics/align_pair/align{run}.mzML.gz")),
        "peptide",
    );
    let report = measured(&folder);
    let worst = |key: &str| {
        [0, 1]
            .map(|run| report["alignment"][run][key].as_f64().unwrap())
            .into_iter()
            .fold(0.0, f64::max)
    };
    assert!(
        worst("residual_before") > 0.05 && worst("residual_after") <= 0.03,
        "{report}"
    );
}

#[test]
#[ignore = "needs MZSTEPS_TEST_DATA"]
fn urine_controls_of_two_batches_give_steady_rows_without_duplicates() {
    let runs = ["1", "3", "6", "1_b2", "3_b2", "6_b2"]
        .map(|run| format!("metabolomics/urine_orbitrap_neg/QC1_00{run}.mzML"));
    let rows: Vec<Row> = real(&runs, "metabolite")
        .table("c.tsv")
        .into_iter()
        .filter(|row| row["n_runs"] == "6")
        .collect();
    let is_steady = |row: &&Row| {
        let cells: Vec<f64> = row
            .keys()
            .filter(|key| key.starts_with("intensity_"))
            .map(|key| number(row, key))
            .collect();
        let mean = cells.iter().sum::<f64>() / 6.0;
        (cells.iter().map(|cell| (cell - mean).powi(2)).sum::<f64>() / 5.0).sqrt() < 0.3 * mean
    };
    let steady = rows.iter().filter(is_steady).count();
    assert!(steady > 500, "{steady}");
    for (place, a) in rows.iter().enumerate() {
        let mut same_mz = rows[place + 1..]
            .iter()
            .take_while(|b| number(b, "mz") < number(a, "mz") * (1.0 + 5e-6));
        assert!(
            same_mz.all(|b| (number(a, "rt") - number(b, "rt")).abs() > 0.02),
            "{a:?}"
        );
    }
}

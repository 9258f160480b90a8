//! Studies with fractions and labels, from a sheet or an SDRF to their quantities.

use std::collections::BTreeMap;

use crate::support::{Folder, Row, assert_contains, assert_lacks, exit, median, number};

const RUN: &str = "mzsteps run --params params.yaml -o out";

fn quantity_columns(folder: &Folder) -> Vec<String> {
    let header = folder.header("out/protein_quant.tsv");
    let names = header.split_whitespace();
    let names = names.filter_map(|name| name.strip_prefix("intensity_"));
    names.map(String::from).collect()
}

/// The median over the proteins of how far the log2 ratio of two samples is from the truth.
fn ratio_error(folder: &Folder, samples: [&str; 2]) -> f64 {
    let mut amounts = BTreeMap::new();
    for row in folder.table("truth_proteins.tsv") {
        let key = (row["protein"].clone(), row["sample"].clone());
        amounts.insert(key, number(&row, "amount"));
    }
    let mut errors = Vec::new();
    for row in folder.table("out/protein_quant.tsv") {
        let truth = samples.map(|name| amounts.get(&(row["proteins"].clone(), name.into())));
        let found = samples.map(|name| row[&format!("intensity_{name}")].parse::<f64>());
        if let ([Some(true_a), Some(true_b)], [Ok(a), Ok(b)]) = (truth, found) {
            errors.push(((a / b).log2() - (true_a / true_b).log2()).abs());
        }
    }
    assert!(errors.len() > 50, "{} proteins", errors.len());
    median(errors)
}

#[test]
fn two_tmt_mixtures_are_compared_through_their_references() {
    let folder = Folder::simulated("--runs 2 --minutes 2 --label tmt6");

    let log = folder.run(RUN);

    assert_lacks(&log, "warning");
    let columns = quantity_columns(&folder);
    assert_eq!(columns.len(), 12, "{columns:?}");
    let error = ratio_error(&folder, [&columns[0], &columns[7]]);
    assert!(error < 0.25, "{error}");
}

#[test]
fn silac_ratios_are_within_a_tenth_of_a_doubling() {
    let folder = Folder::simulated("--runs 1 --minutes 3 --ions 1500 --label silac");

    folder.run(RUN);

    assert_eq!(quantity_columns(&folder), ["A1", "B1"]);
    let error = ratio_error(&folder, ["A1", "B1"]);
    assert!(error <= 0.1, "{error}");
}

#[test]
fn fractions_are_summed_by_sample_and_no_sample_is_reported_as_a_run() {
    let folder = Folder::simulated("--runs 2 --minutes 1.5 --fractions 3");

    folder.run(RUN);

    assert_eq!(quantity_columns(&folder), ["A1", "B1"]);
    let error = ratio_error(&folder, ["A1", "B1"]);
    assert!(error < 0.2, "{error}");
    assert_eq!(folder.table("out/mzsteps_mqc.tsv").len(), 6);
}

const SDRF: &str = "source name\tcomment[data file]\tcomment[label]\t\
    comment[modification parameters]\tcomment[cleavage agent details]\n\
    one\ta.raw\tTMT126\tNT=Oxydation;TA=M;MT=Variable\tNT=Lys-C\n\
    two\ta.raw\tTMT127\tNT=Oxydation;TA=M;MT=Variable\tNT=Lys-C\n";

fn database_flags(folder: &Folder, params: &str) -> serde_json::Value {
    folder.write("p.yaml", format!("samples: s.tsv\nfasta: f\n{params}"));
    folder.run("mzsteps plan p.yaml --no-open -o plan.json");
    folder.json("plan.json")["flags"]["db-build"].take()
}

#[test]
fn the_params_win_over_an_sdrf_flag_by_flag() {
    let folder = Folder::with(&[("s.tsv", SDRF)]);

    let flags = database_flags(&folder, "db-search:\n  variable-mod: Phospho@ST\n");

    let expected = [
        "--enzyme=lys-c",
        "--fixed-mod=TMT6plex@K",
        "--fixed-mod=TMT6plex@n-term",
        "--variable-mod=Phospho@ST",
    ];
    assert_eq!(flags, serde_json::json!(expected));
}

#[test]
fn a_sheets_labels_bring_their_tag_unless_the_params_name_one() {
    let folder = Folder::with(&[("s.tsv", "file,label\na,TMT126\na,TMT127N\n")]);

    let usual = database_flags(&folder, "").to_string();
    let stated = database_flags(&folder, "db-build:\n  fixed-mod: TMTpro@K\n");

    assert_contains(&usual, "Carbamidomethyl@C");
    assert_contains(&usual, "TMT6plex@n-term");
    assert_eq!(stated, serde_json::json!(["--fixed-mod=TMTpro@K"]));
    let kit = &folder.json("plan.json")["flags"]["reporter-quant"][0];
    assert_eq!(kit, "--label=tmt16");
}

#[test]
fn an_sdrfs_faults_and_missing_runs_are_listed_before_any_work() {
    let mended = SDRF.replace("Oxydation", "Oxidation");
    let folder = Folder::with(&[("s.tsv", SDRF), ("t.tsv", &mended), ("f", ">p\nPEPTIDEK\n")]);

    let faulty = folder.exits(exit::BAD_INPUT, "mzsteps run --samples s.tsv --fasta f");
    let missing = folder.exits(exit::MISSING_INPUT, "mzsteps run --samples t.tsv --fasta f");

    assert_contains(&faulty, "s.tsv: line 2: column 4");
    assert_contains(&faulty, "`Oxidation`");
    assert_contains(&faulty, "a.raw");
    assert_contains(&missing, "no such file as a.raw");
    folder.assert_absent("results");
}

#[test]
#[ignore = "needs MZSTEPS_TEST_DATA"]
fn public_sdrfs_are_understood_or_refused_by_name() {
    let folder = Folder::new();
    let plan = |name: &str, more: &str| {
        let path = folder.path(&format!("DATA/sdrf/{name}.sdrf.tsv"));
        folder.write("p.yaml", format!("samples: {}\n{more}", path.display()));
        "mzsteps plan p.yaml --no-open -o plan.json"
    };
    for (name, more, runs, flag) in [
        ("MSV000079033-Blood-Plasma-TMT10", "fasta: f", 30, "=tmt10"),
        ("MTBLS547", "", 118, "=metabolite"),
        ("PXD000612", "fasta: f", 231, "=Phospho@STY"),
        ("PXD001819", "fasta: f", 27, "=trypsin/p"),
        ("PXD013923", "fasta: f", 7, "=SILAC medium"),
        ("PXD022661", "fasta: f", 60, "--fixed-mod=none"),
    ] {
        folder.run(plan(name, more));
        let found = folder.json("plan.json")["runs"].as_array().unwrap().len();
        assert_eq!(found, runs, "{name}");
        assert_contains(&folder.text("plan.json"), flag);
    }
    let log = folder.exits(exit::BAD_INPUT, plan("PXD004684", "fasta: f"));
    assert_contains(&log, "DIA");
}

#[test]
#[ignore = "needs MZSTEPS_TEST_DATA"]
fn erwinia_gives_its_known_ratios_from_its_sdrf_alone() {
    const ENOLASE: [f64; 6] = [10.0, 5.0, 2.5, 1.0, 2.5, 10.0];
    let folder = Folder::new();

    folder.run(
        "mzsteps run --samples DATA/proteomics/erwinia_tmt6/PXD000001.sdrf.tsv \
         --fasta DATA/fasta/erwinia.fasta -o out",
    );

    let channels = |row: &Row| -> Option<Vec<f64>> {
        let cell = |sample| row[&format!("intensity_Sample {sample}")].parse().ok();
        (1..=6).map(cell).collect()
    };
    let proteins = folder.table("out/protein_quant.tsv");
    let of_erwinia = proteins
        .iter()
        .filter(|row| row["proteins"].starts_with("ECA"));
    let cvs: Vec<f64> = of_erwinia
        .filter_map(channels)
        .map(|row| cv(&row))
        .collect();
    assert!(cvs.len() >= 500, "{}", cvs.len());
    assert!(median(cvs.clone()) <= 0.04, "{}", median(cvs));

    let enolase = proteins.iter().find(|row| row["proteins"].contains("ENO1"));
    let found = channels(enolase.unwrap()).unwrap();
    for (value, truth) in found.iter().zip(ENOLASE) {
        let error = (ENOLASE[0] * value / found[0] / truth).log2();
        assert!(error.abs() <= 0.6, "{found:?}");
    }
}

fn cv(values: &[f64]) -> f64 {
    let count = values.len() as f64;
    let mean = values.iter().sum::<f64>() / count;
    let squares: f64 = values.iter().map(|value| (value - mean).powi(2)).sum();
    (squares / (count - 1.0)).sqrt() / mean
}

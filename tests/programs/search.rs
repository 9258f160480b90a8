//! db-build, db-search and fdr-filter against the truth of simulated runs.

use std::collections::{HashMap, HashSet};

use crate::support::{Folder, Row, accepted, folded, number};

type Judge<'a> = &'a dyn Fn(&Row) -> bool;

const SEARCH: &str = "db-search A1.mzML --fasta proteins.fasta";

/// The accepted matches, after checking that few of them are wrong.
fn good_matches(folder: &Folder, table: &str) -> Vec<Row> {
    let truth: HashSet<(String, String)> = folder
        .table("truth_spectra.tsv")
        .iter()
        .map(|row| (row["spectrum_id"].clone(), folded(row)))
        .collect();
    let psms = accepted(folder.table(table), "q_value");
    let wrong = psms
        .iter()
        .filter(|psm| !truth.contains(&(psm["spectrum_id"].clone(), folded(psm))))
        .count();
    assert!(
        psms.len() > 300 && wrong * 25 < psms.len(),
        "{wrong} of {} are wrong",
        psms.len()
    );
    psms
}

#[test]
fn tolerances_and_ion_types_come_from_the_run() {
    for (flags, unit, letters) in [
        ("--mass-offset 30", "ppm", "by"),
        ("--low-resolution", "Da", "by"),
        ("--etd", "ppm", "cz"),
    ] {
        let folder = Folder::simulated(&format!("--runs 1 --minutes 1.5 --ions 900 {flags}"));
        folder.run(&format!(
            "{SEARCH} --ions ions.tsv --summary summary.json -o psms.tsv"
        ));
        let psms = good_matches(&folder, "psms.tsv");
        assert!(
            folder.json("summary.json")["measured"]["fragment_tol"]
                .as_str()
                .unwrap()
                .ends_with(unit)
        );
        assert!(
            psms.iter().any(|psm| psm["isotope_error"] == "1")
                && psms
                    .iter()
                    .any(|psm| psm["peptide"].contains("M[Oxidation]"))
        );
        let ions = folder.table("ions.tsv");
        let own = ions.iter().filter(|ion| {
            ion["spectrum_id"] == psms[0]["spectrum_id"] && !ion["ion"].contains('-')
        });
        assert_eq!(
            own.count() as f64,
            number(&psms[0], "b_hits") + number(&psms[0], "y_hits")
        );
        assert!(ions.iter().all(|ion| letters.contains(&ion["ion"][..1])));
    }
}

#[test]
fn co_isolated_peptides_are_found_and_never_on_the_same_peaks() {
    let folder = Folder::simulated("--runs 1 --minutes 1.5");
    folder.run("feature-finder A1.mzML -o features.tsv");
    folder.run("ms2-mapper A1.mzML --features features.tsv -o precursors.tsv");
    folder.run(&format!(
        "{SEARCH} --precursors precursors.tsv --ions ions.tsv --pin psms.pin -o psms.tsv"
    ));
    assert!(
        good_matches(&folder, "psms.tsv")
            .iter()
            .filter(|psm| psm["rank"] != "1")
            .count()
            > 50
    );
    let mut peaks = HashSet::new();
    assert!(
        folder
            .table("ions.tsv")
            .into_iter()
            .filter(|ion| !ion["ion"].contains('-'))
            .all(|ion| peaks.insert((ion["spectrum_id"].clone(), ion["mz"].clone())))
    );
    assert_eq!(
        folder.text("psms.pin").lines().count(),
        folder.text("psms.tsv").lines().count()
    );
}

#[test]
fn a_wide_window_reports_the_shift_of_a_modification_that_was_not_given() {
    let folder = Folder::simulated("--runs 1 --minutes 1.5 --ions 900");
    folder.run(&format!(
        "{SEARCH} --precursor-tol -150Da..500Da --variable-mod none -o psms.tsv"
    ));
    let ions = folder.table("truth.tsv");
    let oxidised: HashSet<String> = ions
        .iter()
        .filter(|ion| ion["peptide"].contains("Oxidation"))
        .map(folded)
        .collect();
    let shifted = accepted(folder.table("psms.tsv"), "q_value")
        .into_iter()
        .filter(|psm| (number(psm, "mass_shift") - 15.995).abs() < 0.03);
    let (right, wrong): (Vec<Row>, Vec<Row>) =
        shifted.partition(|psm| oxidised.contains(&folded(psm)));
    assert!(
        right.len() >= 5 && wrong.len() <= 1,
        "{} {}",
        right.len(),
        wrong.len()
    );
}

#[test]
fn mgf_input_is_searched() {
    let folder = Folder::simulated("--runs 1 --minutes 1.5 --ions 900");
    folder.write("none.tsv", "mz\trtApex\tintensityApex\n");
    folder.run("ms2-mapper A1.mzML --features none.tsv --mgf A1.mgf -o precursors.tsv");
    folder.run(&format!("{SEARCH} -o direct.tsv"));
    folder.run("db-search A1.mgf --fasta proteins.fasta -o mgf.tsv");
    let peptides = |table| {
        folder
            .table(table)
            .into_iter()
            .map(|psm| (psm["scan"].clone(), psm["peptide"].clone()))
            .collect::<HashMap<_, _>>()
    };
    let from_mgf = peptides("mgf.tsv");
    assert!(
        good_matches(&folder, "direct.tsv")
            .iter()
            .all(|psm| from_mgf[&psm["scan"]] == psm["peptide"])
    );
}

#[test]
fn the_budget_and_a_saved_database_change_no_byte() {
    let folder = Folder::simulated("--runs 1 --minutes 1");
    folder.run(&format!("{SEARCH} --specificity semi -o ample.tsv"));
    folder.run(&format!(
        "{SEARCH} --specificity semi --max-memory 1M -o tight.tsv"
    ));
    folder.run("db-build proteins.fasta --specificity semi --max-memory 1M -o peptides.db");
    folder.run("db-search A1.mzML --db peptides.db --max-memory 1M -o saved.tsv");
    good_matches(&folder, "ample.tsv");
    assert!(
        folder.text("ample.tsv") == folder.text("tight.tsv")
            && folder.text("ample.tsv") == folder.text("saved.tsv")
    );
    let refusal = folder.exits(
        2,
        "db-search A1.mzML --db peptides.db --missed-cleavages 1 --enzyme trypsin",
    );
    assert!(
        refusal.contains("--missed-cleavages 2, not 1") && !refusal.contains("--enzyme"),
        "{refusal}"
    );
}

#[test]
fn a_search_too_large_to_finish_is_refused_with_its_size() {
    let folder = Folder::simulated("--runs 1 --minutes 0.2");
    let refusal = folder.exits(
        65,
        &format!(
            "{SEARCH} --specificity none --max-length 60 --max-variable-mods 5 --variable-mod +1.5@ACDEFGHIKLMNPQRSTVWY"
        ),
    );
    assert!(
        refusal.contains("modified peptides") && refusal.contains("Narrow it"),
        "{refusal}"
    );
}

#[test]
fn the_whole_chain_keeps_its_error_rate() {
    let (mut wrong, mut all) = ([0; 3], [0; 3]);
    for seed in 1..=4 {
        let folder = Folder::simulated(&format!("--runs 1 --minutes 3 --seed {seed}"));
        // Absent proteins, so that there are enough wrong matches for a score to be learned.
        folder.run(
            "mzsteps simulate --seed 99 --runs 1 --minutes 0.1 --ions 24000 --tables -o other",
        );
        folder.write(
            "absent.fasta",
            folder
                .text("other/proteins.fasta")
                .replace(">SIM", ">ABSENT"),
        );
        folder.run("mzsteps run A1.mzML --fasta proteins.fasta --fasta absent.fasta -o out");
        assert_eq!(
            folder.json("out/summaries/fdr-filter.json")["measured"]["score"],
            "learned"
        );
        let (ions, isolated) = (folder.table("truth.tsv"), folder.table("truth_spectra.tsv"));
        let pairs: HashSet<_> = isolated
            .iter()
            .map(|row| (row["spectrum_id"].clone(), folded(row)))
            .collect();
        let (sequences, proteins): (HashSet<_>, HashSet<_>) = ions
            .iter()
            .map(|ion| (folded(ion), ion["protein"].as_str()))
            .unzip();
        let levels: [(&str, Judge); 3] = [
            ("psms", &|row| {
                pairs.contains(&(row["spectrum_id"].clone(), folded(row)))
            }),
            ("peptides", &|row| sequences.contains(&folded(row))),
            ("proteins", &|row| {
                row["proteins"]
                    .split(';')
                    .any(|protein| proteins.contains(protein))
            }),
        ];
        for (level, (table, is_true)) in levels.into_iter().enumerate() {
            let rows = accepted(folder.table(&format!("out/{table}.tsv")), "q_value");
            wrong[level] += rows.iter().filter(|row| !is_true(row)).count();
            all[level] += rows.len();
        }
    }
    // A nominal 1%, and three standard deviations of counting.
    let within = |level: usize| {
        (wrong[level] as f64) < 0.01 * all[level] as f64 + 3.0 * (0.02 * all[level] as f64).sqrt()
    };
    assert!(
        (0..3).all(within) && all[1] > 4000 && all[2] > 500,
        "{wrong:?} of {all:?}"
    );
}

#[test]
fn pooling_ignores_the_order_of_tables_and_measures_entrapment() {
    let folder = Folder::simulated("--runs 2 --minutes 1");
    folder.run("mzsteps simulate --seed 9 --runs 1 --minutes 1 --top-n 0 -o other");
    folder.write(
        "absent.fasta",
        folder.text("other/proteins.fasta").replace(">SIM", ">TRAP"),
    );
    for run in ["A1", "B1"] {
        folder.run(&format!(
            "db-search {run}.mzML --fasta proteins.fasta --fasta absent.fasta -o {run}.tsv.gz"
        ));
    }
    folder.write("list.txt", "B1.tsv.gz\r\nA1.tsv.gz\r\n");
    folder.run("fdr-filter @list.txt -o listed.tsv");
    folder.run(
        "fdr-filter A1.tsv.gz B1.tsv.gz --entrapment TRAP --entrapment-ratio 1 --summary summary.json -o psms.tsv",
    );
    assert!(folder.text("listed.tsv") == folder.text("psms.tsv"));
    let (psms, summary) = (
        accepted(folder.table("psms.tsv"), "q_value"),
        folder.json("summary.json"),
    );
    let entrapped = psms
        .iter()
        .filter(|psm| !psm["proteins"].contains("SIM"))
        .count();
    let estimate = summary["measured"]["entrapment"]
        .as_array()
        .unwrap()
        .iter()
        .find(|level| level["level"] == "psms")
        .unwrap();
    assert!(
        entrapped > 0
            && (estimate["false_share"].as_f64().unwrap()
                - 2.0 * entrapped as f64 / psms.len() as f64)
                .abs()
                < 1e-6
    );
    assert!(
        folder
            .exits(65, "fdr-filter A1.tsv.gz psms.tsv")
            .contains("run `A1` is in A1.tsv.gz and psms.tsv")
    );
}

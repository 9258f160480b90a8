//! feature-finder and ms2-mapper against the truth of simulated runs.

use std::collections::{HashMap, HashSet};

use crate::support::{Folder, Row, number};

fn is_of(feature: &Row, ion: &Row) -> bool {
    (feature["charge"].is_empty() || feature["charge"] == ion["charge"])
        && ((number(feature, "mz") / number(ion, "mz") - 1.0) * 1e6 - number(ion, "mass_error_ppm"))
            .abs()
            < 10.0
        && (number(feature, "rt_apex") - number(ion, "rt")).abs() < number(ion, "fwhm")
        && (ion["mobility"].is_empty()
            || (number(feature, "mobility") / number(ion, "mobility") - 1.0).abs() < 0.02)
}

/// The shares of clear ions that are found and of features that are true, each used once.
fn recall_and_precision(simulation: &str, flags: &str) -> (f64, f64) {
    let folder = Folder::simulated(&format!("--runs 1 --top-n 0 {simulation}"));
    folder.run(&format!("feature-finder A1.mzML -o features.tsv {flags}"));
    let (features, mut ions) = (folder.table("features.tsv"), folder.table("truth.tsv"));
    ions.sort_by(|a, b| number(b, "over_floor").total_cmp(&number(a, "over_floor")));
    let mz: Vec<f64> = features
        .iter()
        .map(|feature| number(feature, "mz"))
        .collect();
    let mut used = HashSet::new();
    let mut find = |ion: &Row| {
        (mz.partition_point(|&mz| mz < number(ion, "mz") - 0.1)
            ..mz.partition_point(|&mz| mz < number(ion, "mz") + 0.1))
            .any(|i| is_of(&features[i], ion) && used.insert(i))
    };
    let clear: Vec<bool> = ions
        .iter()
        .map(|ion| (find(ion), ion))
        .filter(|(_, ion)| number(ion, "over_floor") > 6.0)
        .map(|pair| pair.0)
        .collect();
    (
        clear.iter().filter(|&&found| found).count() as f64 / clear.len() as f64,
        used.len() as f64 / features.len() as f64,
    )
}

#[test]
fn peptide_ions_are_found_in_either_polarity() {
    for simulation in [
        "--minutes 3 --ions 2000",
        "--minutes 3 --ions 2000 --polarity negative --seed 2",
    ] {
        let (recall, precision) = recall_and_precision(simulation, "");
        assert!(recall > 0.88 && precision > 0.93, "{recall} {precision}");
    }
}

#[test]
fn ions_that_differ_only_in_mobility_are_two_features() {
    // A fifth of the ions have a twin at their very m/z and time.
    let (recall, precision) =
        recall_and_precision("--minutes 1.5 --ions 600 --mobility --isomers 0.2", "");
    assert!(recall > 0.83 && precision > 0.9, "{recall} {precision}");
}

#[test]
fn metabolites_are_found_with_their_isotopes_grouped() {
    for flags in [
        "",
        "--instrument orbitrap --separation uplc --multiple-match merge",
    ] {
        let (recall, precision) = recall_and_precision(
            "--mode metabolite --minutes 5",
            &format!("--mode metabolite {flags}"),
        );
        assert!(
            recall > 0.93 && precision > 0.9,
            "{recall} {precision} with {flags}"
        );
    }
}

#[test]
fn noise_alone_gives_next_to_no_features() {
    for mode in ["peptide", "metabolite"] {
        let folder = Folder::simulated(&format!("--mode {mode} --runs 1 --ions 0 --minutes 5"));
        folder.run(&format!(
            "feature-finder A1.mzML --mode {mode} -o features.tsv"
        ));
        // Among 190,000 centroids, with 60 solvent ions.
        assert!(folder.table("features.tsv").len() <= 10, "{mode}");
    }
}

#[test]
fn a_features_intensities_are_those_of_its_isotopes() {
    let folder = Folder::simulated("--runs 1 --minutes 1 --top-n 0 --polarity negative");
    folder.run("feature-finder A1.mzML --isotopes isotopes.tsv --bootstrap 150 -o features.tsv");
    let mut areas: HashMap<String, Vec<f64>> = HashMap::new();
    folder.table("isotopes.tsv").iter().for_each(|row| {
        areas
            .entry(row["feature_id"].clone())
            .or_default()
            .push(number(row, "intensity"))
    });
    let features = folder.table("features.tsv");
    assert!(features.len() > 400);
    for feature in features {
        let own = &areas[&feature["feature_id"]];
        assert_eq!(
            (own.len() as f64, own.iter().copied().fold(0.0, f64::max)),
            (
                number(&feature, "n_isotopes"),
                number(&feature, "intensity_top_area")
            )
        );
        assert!((own.iter().sum::<f64>() / number(&feature, "intensity") - 1.0).abs() < 1e-5);
        assert!(
            (number(&feature, "mass") / number(&feature, "charge")
                - number(&feature, "mz")
                - 1.007276)
                .abs()
                < 1e-5
        );
    }
}

#[test]
fn the_mapper_gives_more_spectra_their_true_ion_than_the_instrument_does() {
    let folder = Folder::simulated("--runs 1 --minutes 2 --ions 1200");
    folder.run("feature-finder A1.mzML -o features.tsv");
    folder.run("ms2-mapper A1.mzML --features features.tsv -o precursors.tsv");
    let ions: HashMap<String, Row> = folder
        .table("truth.tsv")
        .into_iter()
        .map(|ion| (ion["ion_id"].clone(), ion))
        .collect();
    let selected = folder
        .table("truth_spectra.tsv")
        .into_iter()
        .filter(|row| row["is_selected"] == "true");
    let truth: HashMap<String, &Row> = selected
        .map(|row| (row["spectrum_id"].clone(), &ions[&row["ion_id"]]))
        .collect();
    let first: Vec<Row> = folder
        .table("precursors.tsv")
        .into_iter()
        .filter(|row| row["rank"] == "1")
        .collect();
    let right = |mz: &str, charge: &str| {
        let is_right = |row: &&Row| {
            (number(row, mz) / number(truth[&row["spectrum_id"]], "mz") - 1.0).abs() < 2e-5
                && row[charge] == truth[&row["spectrum_id"]]["charge"]
        };
        first.iter().filter(is_right).count() as f64 / first.len() as f64
    };
    let (mapped, reported) = (
        right("mz", "charge"),
        right("instrument_mz", "instrument_charge"),
    );
    assert!(
        first.len() == truth.len() && mapped > 0.93 && reported < 0.88,
        "{mapped} {reported}"
    );
}

#[test]
fn a_library_user_can_add_a_descriptor_and_filter_on_it() {
    let folder = Folder::simulated("--mode metabolite --runs 1 --minutes 1 --top-n 0");
    let finder =
        mzsteps::metabolites::Finder::new().descriptor("apex", |peak| peak.time[peak.apex]);
    let early = finder
        .clone()
        .filter("apex", 0.0..=0.5)
        .find(folder.path("A1.mzML"))
        .unwrap();
    assert!(
        early.len() > 50
            && early.iter().all(|found| found.descriptors["apex"] <= 0.5
                && (found.descriptors["apex"] - found.rt).abs() < 0.2)
    );
    assert!(finder.find(folder.path("A1.mzML")).unwrap().len() > early.len() + 50);
    assert!(
        finder
            .filter("apx", 0.0..=1.0)
            .find("none")
            .unwrap_err()
            .to_string()
            .contains("`apex`")
    );
}

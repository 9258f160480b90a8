//! `feature-finder` and the library's `Finder`, against the truth of simulated runs.

use std::collections::{HashMap, HashSet};

use mzsteps::metabolites::Finder;

use crate::support::{Folder, Row, assert_contains, error_ppm, number, share};

/// In daltons.
const PROTON_MASS: f64 = 1.007276;
/// An ion is *clear*, and should be found, if it is this many times above the noise floor.
const CLEAR_OVER_FLOOR: f64 = 6.0;
/// Has `mzsteps simulate` leave out the ions that flicker about the floor.
const CLEAN: &str = "--faint-ions 0";

struct Accuracy {
    /// The share of the clear ions that are found.
    recall: f64,
    /// The share of the features that are true.
    precision: f64,
}

/// Simulates a run, finds its features, and gives each feature to at most one ion, strongest first.
fn accuracy(simulation_flags: &str, finder_flags: &str) -> Accuracy {
    let folder = Folder::simulated(&format!("--runs 1 --top-n 0 {simulation_flags}"));
    folder.run(&format!(
        "feature-finder A1.mzML -o features.tsv {finder_flags}"
    ));
    let features = folder.table("features.tsv");
    let mut ions = folder.table("truth.tsv");
    ions.sort_by(|a, b| number(b, "over_floor").total_cmp(&number(a, "over_floor")));

    let mut taken = HashSet::new();
    let mut clear = 0;
    let mut clear_and_found = 0;
    for ion in &ions {
        let found = features_near(&features, number(ion, "mz"))
            .iter()
            .find(|feature| is_feature_of(feature, ion) && !taken.contains(&feature["feature_id"]));
        if let Some(feature) = found {
            taken.insert(&feature["feature_id"]);
        }
        if number(ion, "over_floor") > CLEAR_OVER_FLOOR {
            clear += 1;
            if found.is_some() {
                clear_and_found += 1;
            }
        }
    }
    Accuracy {
        recall: share(clear_and_found, clear),
        precision: share(taken.len(), features.len()),
    }
}

/// The features within 0.1 of an m/z. A features table is sorted by m/z.
fn features_near(features: &[Row], mz: f64) -> &[Row] {
    let start = features.partition_point(|feature| number(feature, "mz") < mz - 0.1);
    let end = features.partition_point(|feature| number(feature, "mz") < mz + 0.1);
    &features[start..end]
}

fn is_feature_of(feature: &Row, ion: &Row) -> bool {
    let error = error_ppm(number(feature, "mz"), number(ion, "mz"));
    let same_mz = (error - number(ion, "mass_error_ppm")).abs() < 10.0;
    let same_charge = feature["charge"].is_empty() || feature["charge"] == ion["charge"];
    let same_time = (number(feature, "rt_apex") - number(ion, "rt")).abs() < number(ion, "fwhm");
    let same_mobility = ion["mobility"].is_empty()
        || (number(feature, "mobility") / number(ion, "mobility") - 1.0).abs() < 0.02;
    same_mz && same_charge && same_time && same_mobility
}

#[test]
fn peptide_ions_are_found_in_either_polarity() {
    for simulation in [
        "--minutes 3 --ions 2000",
        "--minutes 3 --ions 2000 --polarity negative --seed 2",
    ] {
        let Accuracy { recall, precision } = accuracy(&format!("{simulation} {CLEAN}"), "");

        assert!(recall > 0.88, "{simulation}: recall {recall}");
        assert!(precision > 0.93, "{simulation}: precision {precision}");
    }
}

#[test]
fn ions_that_differ_only_in_mobility_are_two_features() {
    // A fifth of the ions have a twin at their very m/z and time.
    let simulation = "--minutes 1.5 --ions 600 --mobility --isomers 0.2";

    let Accuracy { recall, precision } = accuracy(simulation, "");

    assert!(recall > 0.83, "recall {recall}");
    assert!(precision > 0.9, "precision {precision}");
}

#[test]
fn metabolites_are_found_with_their_isotopes_grouped() {
    for flags in [
        "--mode metabolite",
        "--mode metabolite --instrument orbitrap --separation uplc --multiple-match merge",
    ] {
        let simulation = format!("--mode metabolite --minutes 5 {CLEAN}");
        let Accuracy { recall, precision } = accuracy(&simulation, flags);

        assert!(recall > 0.93, "{flags}: recall {recall}");
        assert!(precision > 0.9, "{flags}: precision {precision}");
    }
}

#[test]
fn faint_background_ions_cost_some_precision_and_no_recall() {
    for (simulation, flags, least) in [
        (
            "--minutes 3 --ions 2000",
            "",
            Accuracy {
                recall: 0.88,
                precision: 0.86,
            },
        ),
        (
            "--mode metabolite --minutes 5",
            "--mode metabolite",
            Accuracy {
                recall: 0.93,
                precision: 0.79,
            },
        ),
    ] {
        let Accuracy { recall, precision } = accuracy(simulation, flags);

        assert!(recall > least.recall, "{simulation}: recall {recall}");
        assert!(
            precision > least.precision,
            "{simulation}: precision {precision}"
        );
    }
}

#[test]
fn noise_alone_gives_next_to_no_features() {
    for mode in ["peptide", "metabolite"] {
        // The run has 110,000 centroids, with 60 solvent ions among them.
        let flags = format!("--mode {mode} --runs 1 --ions 0 --minutes 5 {CLEAN}");
        let folder = Folder::simulated(&flags);

        folder.run(&format!(
            "feature-finder A1.mzML --mode {mode} -o features.tsv"
        ));

        let features = folder.table("features.tsv").len();
        assert!(features <= 10, "{features} {mode} features");
    }
}

/// The areas of the isotopes of each feature, by the feature's id.
fn isotope_areas(isotopes: &[Row]) -> HashMap<&str, Vec<f64>> {
    let mut areas: HashMap<&str, Vec<f64>> = HashMap::new();
    for isotope in isotopes {
        let of_feature = areas.entry(&isotope["feature_id"]).or_default();
        of_feature.push(number(isotope, "intensity"));
    }
    areas
}

#[test]
fn a_features_intensities_are_those_of_its_isotopes_and_its_mass_that_of_its_ion() {
    let folder = Folder::simulated("--runs 1 --minutes 1 --top-n 0 --polarity negative");

    folder.run("feature-finder A1.mzML --isotopes isotopes.tsv --bootstrap 150 -o features.tsv");

    let features = folder.table("features.tsv");
    assert!(features.len() > 400, "{} features", features.len());
    let isotopes = folder.table("isotopes.tsv");
    let areas_by_feature = isotope_areas(&isotopes);
    for feature in &features {
        let id = feature["feature_id"].as_str();
        let areas = &areas_by_feature[id];
        assert_eq!(areas.len() as f64, number(feature, "n_isotopes"), "{id}");
        let largest = areas.iter().copied().fold(0.0, f64::max);
        assert_eq!(largest, number(feature, "intensity_top_area"), "{id}");
        let total: f64 = areas.iter().sum();
        let ratio = total / number(feature, "intensity");
        assert!((ratio - 1.0).abs() < 1e-5, "{total} for {feature:?}");

        // A negative ion has lost a proton for each charge.
        let mz = number(feature, "mass") / number(feature, "charge") - PROTON_MASS;
        let error = mz - number(feature, "mz");
        assert!(error.abs() < 1e-5, "m/z {mz} for {feature:?}");
    }
}

/// A finder whose descriptor `apex` is the time of a peak's highest point.
fn finder_with_apex() -> Finder {
    Finder::new().descriptor("apex", |peak| peak.time[peak.apex])
}

#[test]
fn a_library_user_can_add_a_descriptor_and_filter_on_it() {
    let flags = format!("--mode metabolite --runs 1 --minutes 1 --top-n 0 {CLEAN}");
    let folder = Folder::simulated(&flags);
    let run = folder.path("A1.mzML");
    let finder = finder_with_apex();

    let early = finder.clone().filter("apex", 0.0..=0.5).find(&run).unwrap();
    let all = finder.find(&run).unwrap();

    assert!(early.len() > 50, "{} early metabolites", early.len());
    assert!(
        all.len() > early.len() + 50,
        "{} of {} are early",
        early.len(),
        all.len()
    );
    for metabolite in &early {
        let apex = metabolite.descriptors["apex"];
        assert!(apex <= 0.5, "{metabolite:?}");
        assert!((apex - metabolite.rt).abs() < 0.2, "{metabolite:?}");
    }
}

#[test]
fn a_filter_on_a_misspelt_descriptor_names_the_right_one() {
    let finder = finder_with_apex().filter("apx", 0.0..=1.0);

    let error = finder.find("none").unwrap_err();

    assert_contains(&error.to_string(), "`apex`");
}

fn real_metabolites(run: &str) -> Vec<Row> {
    let folder = Folder::new();
    folder.run(&format!(
        "feature-finder DATA/metabolomics/{run} --mode metabolite -o features.tsv"
    ));
    folder.table("features.tsv")
}

/// The number of features within 5 ppm of an m/z whose apex is within `minutes` of a time.
fn count_at(features: &[Row], mz: f64, rt: f64, minutes: f64) -> usize {
    let near = features_near(features, mz).iter();
    near.filter(|feature| error_ppm(number(feature, "mz"), mz).abs() < 5.0)
        .filter(|feature| (number(feature, "rt_apex") - rt).abs() < minutes)
        .count()
}

#[test]
#[ignore = "needs MZSTEPS_TEST_DATA"]
fn an_overloaded_peak_in_urine_is_one_feature() {
    let features = real_metabolites("urine_orbitrap_neg/QC1_001_b2.mzML");

    // Indoxyl sulfate, whose top dips in this run alone.
    assert_eq!(count_at(&features, 212.0008, 5.87, 0.15), 1);
}

#[test]
#[ignore = "needs MZSTEPS_TEST_DATA"]
fn clean_peaks_among_their_isomers_in_urine_are_found() {
    let features = real_metabolites("urine_orbitrap_neg/QC1_001.mzML");

    for (mz, rt) in [(230.9965, 5.31), (261.0069, 5.10), (343.139, 8.24)] {
        assert_eq!(count_at(&features, mz, rt, 0.04), 1, "m/z {mz}");
    }
}

#[test]
#[ignore = "needs MZSTEPS_TEST_DATA"]
fn a_blank_full_of_electronic_noise_gives_few_features() {
    let features = real_metabolites("urine_orbitrap_neg/Blanc04.mzML").len();

    assert!(features <= 94, "{features}"); // Measured: 93.
}

#[test]
#[ignore = "needs MZSTEPS_TEST_DATA"]
fn each_standard_of_a_hilic_run_is_one_feature() {
    let features = real_metabolites("hilic_full/HILICNeg15_StdH1.mzML.gz");

    // The m/z and the time of each one's tallest scan.
    for (mz, rt) in [
        (101.0247, 0.73),
        (102.0564, 8.99),
        (134.0476, 5.88),
        (157.0259, 5.78),
        (250.0953, 5.28),
        (266.0903, 6.58),
        (346.0569, 9.20),
    ] {
        assert_eq!(count_at(&features, mz, rt, 0.18), 1, "m/z {mz}");
    }
}

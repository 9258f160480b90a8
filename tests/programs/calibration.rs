//! `recalibrate` on simulated runs whose error is known, and on public runs.

mod mzml;

use serde_json::Value;

use crate::support::{Folder, Row, assert_contains, error_ppm, exit, median, number};

const CORRECT_FEATURES: &str = "--features features.tsv --features-out corrected.tsv";

/// A simulated run `A1` with its `features.tsv`.
fn run_with_features(mode: &str, flags: &str) -> Folder {
    let folder = Folder::simulated(&format!("--runs 1 --mode {mode} {flags}"));
    folder.run(&format!(
        "feature-finder A1.mzML --mode {mode} -o features.tsv"
    ));
    folder
}

/// A simulated run `A1` of peptides with its `features.tsv` and `psms.tsv`.
fn searched_run(flags: &str) -> Folder {
    let folder = run_with_features("peptide", flags);
    search(&folder, "A1.mzML", "proteins.fasta");
    folder
}

/// Makes `psms.tsv` for a run whose `features.tsv` is there.
fn search(folder: &Folder, run: &str, fasta: &str) {
    folder.run(&format!(
        "ms2-mapper {run} --features features.tsv -o precursors.tsv"
    ));
    folder.run(&format!(
        "db-search {run} --fasta {fasta} --precursors precursors.tsv -o psms.tsv"
    ));
}

/// Runs `recalibrate`, and returns its calibration.
fn calibrate(folder: &Folder, flags: &str) -> Value {
    let json = folder.output(&format!("recalibrate {flags}"));
    serde_json::from_str(&json).unwrap()
}

#[track_caller]
fn assert_refused(folder: &Folder, flags: &str, code: i32, reason: &str) {
    let log = folder.exits(code, &format!("recalibrate {flags} -o refused.json"));
    assert_contains(&log, reason);
    folder.assert_absent("refused.json");
}

fn mobility(row: &Row) -> Option<f64> {
    row["mobility"].parse().ok()
}

/// An ion as it was simulated.
struct TrueIon {
    mz: f64,
    rt: f64,
    mobility: Option<f64>,
    /// The systematic error that the simulated instrument adds to this ion.
    drift_ppm: f64,
}

impl TrueIon {
    fn new(row: &Row) -> Self {
        Self {
            mz: number(row, "mz"),
            rt: number(row, "rt"),
            mobility: mobility(row),
            drift_ppm: number(row, "mass_error_ppm"),
        }
    }

    /// The error of a feature of this ion that a perfect calibration would leave.
    fn noise_ppm(&self, feature: &CorrectedFeature) -> f64 {
        (error_ppm(feature.raw_mz, self.mz) - self.drift_ppm).abs()
    }

    fn explains(&self, feature: &CorrectedFeature) -> bool {
        let same_mobility = match (feature.mobility, self.mobility) {
            (None, _) => true,
            (Some(_), None) => false,
            (Some(measured), Some(simulated)) => (simulated - measured).abs() < 0.01,
        };
        self.noise_ppm(feature) < 8.0 && (self.rt - feature.rt).abs() < 0.05 && same_mobility
    }
}

struct CorrectedFeature {
    mz: f64,
    raw_mz: f64,
    rt: f64,
    mobility: Option<f64>,
}

fn corrected_features(folder: &Folder) -> Vec<CorrectedFeature> {
    let rows = folder.table("corrected.tsv");
    rows.iter()
        .map(|row| CorrectedFeature {
            mz: number(row, "mz"),
            raw_mz: number(row, "mz_raw"),
            rt: number(row, "rt_apex"),
            mobility: mobility(row),
        })
        .collect()
}

/// The typical error of the corrected features, over what taking out the true drift would leave.
fn remaining_error_over_noise(folder: &Folder) -> f64 {
    let ions: Vec<TrueIon> = folder.table("truth.tsv").iter().map(TrueIon::new).collect();
    let mut remaining = Vec::new();
    let mut noise = Vec::new();
    for feature in corrected_features(folder) {
        if let Some(ion) = ions.iter().find(|ion| ion.explains(&feature)) {
            remaining.push(error_ppm(feature.mz, ion.mz).abs());
            noise.push(ion.noise_ppm(&feature));
        }
    }
    assert!(noise.len() > 200, "{} true features", noise.len());
    median(remaining) / median(noise)
}

#[test]
fn matches_take_simulated_drift_in_time_mz_and_mobility_down_to_the_noise() {
    let folder = searched_run("--minutes 4 --mobility --mass-offset 30");
    let flags = format!("A1.mzML --psms psms.tsv {CORRECT_FEATURES}");

    let on_one_thread = calibrate(&folder, &format!("{flags} -t 1"));
    let on_three_threads = calibrate(&folder, &format!("{flags} -t 3"));

    assert_eq!(on_one_thread, on_three_threads);
    let ratio = remaining_error_over_noise(&folder);
    assert!(ratio <= 1.15, "the error is {ratio} times the noise");
}

#[test]
fn known_metabolites_calibrate_a_simulated_run() {
    let folder = run_with_features("metabolite", "--minutes 4 --mass-offset -25");
    // Every fourth ion, as a spreadsheet with decimal commas saves it.
    let mut known = String::from("m/z;RT\n");
    for ion in folder.table("truth.tsv").iter().step_by(4) {
        known += &format!("{};{}\n", number(ion, "mz"), number(ion, "rt"));
    }
    folder.write("known.csv", known.replace('.', ","));

    calibrate(
        &folder,
        &format!("A1.mzML --masses known.csv {CORRECT_FEATURES}"),
    );

    let ratio = remaining_error_over_noise(&folder);
    assert!(ratio <= 1.3, "the error is {ratio} times the noise");
}

#[test]
fn a_database_alone_finds_a_simulated_offset() {
    let folder = run_with_features("peptide", "--minutes 2 --mass-offset -30 --mass-drift 0");

    let calibration = calibrate(&folder, "A1.mzML --fasta proteins.fasta");

    for ions in ["precursor", "fragment"] {
        let offset = calibration[ions]["median_before"].as_f64().unwrap();
        assert!((offset + 30.0).abs() < 0.3, "{ions} offset {offset} ppm");
    }
}

#[test]
fn a_calibrated_mzml_has_moved_masses_and_nothing_is_corrected_twice() {
    let folder = searched_run("--minutes 1 --mass-offset 20 --mass-drift 0");

    calibrate(
        &folder,
        &format!("A1.mzML --psms psms.tsv {CORRECT_FEATURES} --mzml corrected.mzML"),
    );

    let corrected = folder.path("corrected.mzML");
    mzml::assert_valid_index(&corrected);
    mzml::assert_only_offset_removed(&folder.path("A1.mzML"), &corrected, 20.0);

    let run_again = "corrected.mzML --run-name A1 --psms psms.tsv --mzml twice.mzML";
    assert_refused(&folder, run_again, exit::BAD_INPUT, "calibrated already");
    let features_again =
        "A1.mzML --psms psms.tsv --features corrected.tsv --features-out twice.tsv";
    assert_refused(&folder, features_again, exit::BAD_INPUT, "mz_raw");
}

#[test]
fn inputs_that_do_not_fit_are_refused() {
    let folder = searched_run("--minutes 1 --mass-offset 20 --mass-drift 0");

    let other_run = "A1.mzML --run-name B1 --psms psms.tsv";
    assert_refused(&folder, other_run, exit::BAD_INPUT, "belongs to run `A1`");
    let in_place = "A1.mzML --psms psms.tsv --mzml A1.mzML";
    assert_refused(&folder, in_place, exit::USAGE, "overwrite");
    let no_calibrants = "A1.mzML";
    assert_refused(&folder, no_calibrants, exit::USAGE, "--masses");
}

#[test]
fn without_matches_no_mass_moves() {
    let folder = searched_run("--minutes 1 --mass-offset 20 --mass-drift 0");
    folder.write("empty.tsv", folder.header("psms.tsv"));

    let calibration = calibrate(
        &folder,
        &format!("A1.mzML --psms empty.tsv {CORRECT_FEATURES}"),
    );

    assert_eq!(calibration["model"], "none");
    for feature in corrected_features(&folder) {
        assert_eq!(feature.mz, feature.raw_mz);
    }
}

/// The ceilings on the precursor errors of a public run, in ppm.
struct Ceilings {
    run: &'static str,
    sd_after: f64,
}

/// The median error after calibration is zero but for chance, so one ceiling serves all runs.
/// Measured: 0.06 ppm at most.
const MAX_MEDIAN_AFTER: f64 = 0.1;

/// Between the offsets that are found with and without matches. The latter moves in bins of half a
/// ppm, and one feature more can move it by one. Measured: 0.73 ppm at most.
const MAX_DISAGREEMENT: f64 = 0.75;

const HEK293: [Ceilings; 4] = [
    Ceilings {
        run: "HEK293_2",
        sd_after: 0.677, // Measured: 0.6643.
    },
    Ceilings {
        run: "HEK293_3",
        sd_after: 0.748, // Measured: 0.7343.
    },
    Ceilings {
        run: "HEK293_4",
        sd_after: 0.714, // Measured: 0.7007.
    },
    Ceilings {
        run: "HEK293_5",
        sd_after: 0.886, // Measured: 0.8691.
    },
];

fn precursor_ppm(calibration: &Value, statistic: &str) -> f64 {
    calibration["precursor"][statistic].as_f64().unwrap()
}

#[test]
#[ignore = "needs MZSTEPS_TEST_DATA"]
fn the_hek293_runs_are_calibrated_alike_with_and_without_matches() {
    let folder = Folder::new();
    let fasta = "DATA/fasta/human.fasta";
    for ceilings in HEK293 {
        let run = format!("DATA/proteomics/hek293/{}.mzML", ceilings.run);
        folder.run(&format!("feature-finder {run} -o features.tsv"));
        search(&folder, &run, fasta);

        let matched = calibrate(&folder, &format!("{run} --psms psms.tsv --mzml out.mzML"));
        let unmatched = calibrate(&folder, &format!("{run} --fasta {fasta}"));

        mzml::assert_valid_index(&folder.path("out.mzML"));
        let sd = precursor_ppm(&matched, "sd_after");
        assert!(sd <= ceilings.sd_after, "{run}: SD {sd} ppm");
        let median = precursor_ppm(&matched, "median_after");
        assert!(
            median.abs() <= MAX_MEDIAN_AFTER,
            "{run}: median {median} ppm"
        );
        let disagreement =
            precursor_ppm(&matched, "median_before") - precursor_ppm(&unmatched, "median_before");
        assert!(
            disagreement.abs() <= MAX_DISAGREEMENT,
            "{run}: the offsets differ by {disagreement} ppm"
        );
    }
}

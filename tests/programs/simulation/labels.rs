//! Simulated studies with labels.

use mzdata::prelude::*;

use super::{grouped, height_at, simulated, spectra};
use crate::support::{Folder, Row, assert_contains, median, number};

/// For each spectrum of a level in run M1, how far the log2 ratio of two reporters is from the true
/// one of the ion aimed at. Each reporter is a sample and an m/z.
fn ratio_errors(folder: &Folder, level: u8, reporters: [(&str, f64); 2]) -> Vec<f64> {
    let ions = grouped(folder.table("truth_ions.tsv"), "ion_id");
    let samples = grouped(folder.table("truth_proteins.tsv"), "sample");
    let isolated = grouped(folder.table("truth_spectra.tsv"), "spectrum_id");
    let mut errors = Vec::new();
    for spectrum in spectra(folder, "M1.mzML") {
        let mut rows = isolated.get(spectrum.id()).into_iter().flatten();
        let Some(target) = rows.find(|row| row["run"] == "M1" && row["is_selected"] == "true")
        else {
            continue;
        };
        let [first, second] = reporters.map(|(sample, mz)| {
            let mut amounts = ions[&target["ion_id"]].iter();
            let amount = number(amounts.find(|row| row["sample"] == sample)?, "amount");
            let loading = number(&samples[sample][0], "loading");
            Some(height_at(&spectrum, mz)? / (amount * loading))
        });
        if let Some((first, second)) = first.zip(second)
            && spectrum.ms_level() == level
        {
            errors.push((first / second).log2().abs());
        }
    }
    errors
}

const ALL_CHANGED: &str = "--changed 1 --absent 0";

#[test]
fn reporters_lie_at_their_published_mz_in_the_true_ratios() {
    for (kit, tag, reporters) in [
        ("tmt6", "TMT6plex", [("A2", 128.1344), ("B3", 131.1382)]),
        ("tmt10", "TMT6plex", [("B1", 127.1248), ("A2", 127.1311)]),
        ("tmt18", "TMTpro", [("A1", 126.1277), ("B9", 135.1516)]),
        ("itraq4", "iTRAQ4plex", [("A1", 114.1107), ("B1", 115.1077)]),
        ("itraq8", "iTRAQ8plex", [("A1", 113.1073), ("B4", 121.1215)]),
    ] {
        let folder = simulated(&format!("--runs 1 --ions 60 --label {kit} {ALL_CHANGED}"));
        let errors = ratio_errors(&folder, 2, reporters);
        assert!(errors.len() > 30, "{kit}: {}", errors.len());
        assert!(median(errors) < 0.2, "{kit}");
        for peptide in folder.cells("truth.tsv", "peptide") {
            assert!(peptide.starts_with('['), "{peptide}");
            let tagged = peptide.matches(&format!("K[{tag}]")).count();
            assert_eq!(peptide.matches('K').count(), tagged, "{peptide}");
        }
    }
}

#[test]
fn co_isolated_ions_distort_ratios_and_ms3_less_so() {
    let median_error = |flags: &str, level: u8| {
        let folder = simulated(&format!("--runs 1 --label tmt6 {ALL_CHANGED} {flags}"));
        let errors = ratio_errors(&folder, level, [("A1", 126.1277), ("B1", 127.1248)]);
        median(errors)
    };
    let crowded = median_error("--ions 600", 2);
    assert!(crowded > 1.25 * median_error("--ions 60", 2), "{crowded}");
    assert!(median_error("--ions 600 --ms3", 3) < 0.8 * crowded);
}

#[test]
fn each_of_several_plexes_has_a_reference_that_pools_the_conditions() {
    let folder = simulated("--runs 2 --ions 200 --top-n 0 --label itraq4 --changed 1");
    let sheet = folder.cells("samples.tsv", "run,sample,label,type");
    assert_eq!(sheet[3], "M1,AB1,iTRAQ117,reference");
    assert_eq!(sheet[4], "M2,A3,iTRAQ114,sample");
    for rows in grouped(folder.table("truth_proteins.tsv"), "protein").values() {
        let [a, b, pool] = [0, 1, 7].map(|index| number(&rows[index], "amount"));
        assert!(a != b && ((a + b) / pool - 2.0).abs() < 1e-4);
    }
    let ions = grouped(folder.table("truth.tsv"), "ion_id");
    let amount = |row: &Row| number(row, "intensity") / number(row, "loading");
    let effect = |rows: &Vec<Row>| (amount(&rows[0]) / amount(&rows[1])).ln().abs();
    assert!(median(ions.values().map(effect).collect()) > 0.25);
}

#[test]
fn silac_forms_differ_by_their_labels_mass_in_the_true_ratio() {
    let folder = simulated("--runs 1 --ions 200 --top-n 0 --label silac --absent 0.2");
    let samples = grouped(folder.table("truth_proteins.tsv"), "sample");
    let loading = number(&samples["B1"][0], "loading") / number(&samples["A1"][0], "loading");
    let mut lone = 0;
    for forms in grouped(folder.table("truth.tsv"), "pair_id").values() {
        let light = &forms[0];
        assert_eq!(light["label"], "SILAC light");
        let Some(heavy) = forms.get(1) else {
            assert_eq!(light["fold_change"], "0");
            lone += 1;
            continue;
        };
        let count = |letter: char| light["sequence"].matches(letter).count() as f64;
        let shift = (number(heavy, "mz") - number(light, "mz")) * number(light, "charge");
        assert!((shift - 8.0142 * count('K') - 10.00827 * count('R')).abs() < 1e-4);
        assert_eq!(light["rt"], heavy["rt"]);
        let ratio = number(heavy, "intensity") / number(light, "intensity");
        assert!((ratio / loading / number(light, "fold_change") - 1.0).abs() < 1e-4);
    }
    assert!(lone > 10, "{lone}");
}

#[test]
fn deuterium_makes_dimethyl_forms_elute_earlier() {
    let folder = simulated("--runs 1 --ions 50 --top-n 0 --label dimethyl --channels 3 --absent 0");
    for forms in grouped(folder.table("truth.tsv"), "pair_id").values() {
        if forms[0]["peptide"].starts_with("[Dimethyl]") {
            assert_contains(&forms[1]["peptide"], "[Dimethyl:2H(4)]-");
            let [light, medium, heavy] = [0, 1, 2].map(|index| number(&forms[index], "rt"));
            assert!(light > medium && medium > heavy && light - heavy < 0.1);
        }
    }
    let labels = folder.cells("samples.tsv", "label");
    assert_eq!(
        labels,
        ["Dimethyl light", "Dimethyl medium", "Dimethyl heavy"]
    );
}

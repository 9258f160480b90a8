//! SILAC and dimethyl forms, in simulated and in public runs.

use super::openms;
use crate::support::{Folder, Row, assert_contains, assert_lacks, exit, number};

const SILAC: &str = "--channel SILAC-light --channel SILAC-heavy";

fn intensity(row: &Row, label: &str) -> Option<f64> {
    row[&format!("intensity_{label}")].parse().ok()
}

/// The row of the ion whose lightest form has this m/z.
fn row_at(rows: &[Row], mz: f64) -> Option<&Row> {
    let is_near = |row: &&Row| (number(row, "mz") / mz - 1.0).abs() < 20e-6;
    rows.iter().find(is_near)
}

#[test]
fn simulated_forms_are_paired_by_mass_with_their_ratios() {
    let folder = Folder::simulated("--runs 1 --label silac --minutes 2 --ions 400");
    folder.run("feature-finder M1.mzML -o features.tsv");
    let command = "pair-quant M1.mzML --features features.tsv";
    let log = folder.run(&format!("{command} {SILAC} -t 1 -o pairs.tsv"));
    assert_lacks(&log, "warning");
    let threaded = folder.output(&format!("{command} {SILAC} -t 3"));
    assert_eq!(threaded, folder.text("pairs.tsv"));

    let rows = folder.table("pairs.tsv");
    let truth = folder.table("truth.tsv");
    let of_label = |label| truth.iter().filter(move |ion| ion["label"] == label);
    let mut errors = Vec::new();
    for light in of_label("SILAC light") {
        let heavy = of_label("SILAC heavy").find(|ion| ion["pair_id"] == light["pair_id"]);
        if let Some((heavy, row)) = heavy.zip(row_at(&rows, number(light, "mz"))) {
            let found = number(row, "intensity_SILAC heavy") / number(row, "intensity_SILAC light");
            let expected = number(heavy, "intensity") / number(light, "intensity");
            errors.push((found / expected).log2().abs());
        }
    }
    errors.sort_by(f64::total_cmp);
    assert!(errors.len() > 100, "{}", errors.len());
    assert!(errors[errors.len() / 2] < 0.1);

    let wrong = "--channel SILAC-light --channel SILAC-heavy=Label:13C(6)@KR";
    assert_contains(&folder.run(&format!("{command} {wrong}")), "by chance");
}

#[test]
fn channels_that_cannot_be_compared_are_refused() {
    let folder = Folder::with(&[("a.mzML", ""), ("f.tsv", "")]);
    for (channels, message) in [
        ("SILAC-heavy", "only one channel"),
        ("SILAC-heavy --channel SILAC-heavy", "twice"),
        ("SILAC-light --channel SILAC-heavy=none", "mass of its own"),
        ("TMT126 --channel TMT127", "isobaric"),
    ] {
        let command = format!("pair-quant a.mzML --features f.tsv --channel {channels}");
        assert_contains(&folder.exits(exit::USAGE, &command), message);
    }
}

/// For each of OpenMS's ions, our log2 ratios to its first channel less OpenMS's; none if we lack it.
fn differences_from_openms(set: u8, labels: &[&str]) -> Vec<Vec<f64>> {
    let stem = format!("DATA/labelled/multiplex/FeatureFinderMultiplex_{set}");
    let flag = |label: &&str| format!(" --channel {}", label.replace(' ', "-"));
    let channels: String = labels.iter().map(flag).collect();
    let folder = Folder::new();
    folder.run(&format!("feature-finder {stem}_input.mzML.gz -o f.tsv"));
    folder.run(&format!(
        "pair-quant {stem}_input.mzML.gz --features f.tsv {channels} -o pairs.tsv"
    ));
    let rows = folder.table("pairs.tsv");
    let differences = |element: openms::Element| {
        let Some(row) = row_at(&rows, element.mz) else {
            return Vec::new();
        };
        let others = labels.iter().zip(&element.intensities).skip(1);
        let difference = |(label, theirs): (&&str, &f64)| {
            let ours = intensity(row, label)? / intensity(row, labels[0])?;
            Some((ours * element.intensities[0] / theirs).log2())
        };
        others.filter_map(difference).collect()
    };
    let elements = openms::read(&folder, &format!("{stem}_output.consensusXML.gz"));
    elements.into_iter().map(differences).collect()
}

#[track_caller]
fn assert_agree(differences: &[f64], ratios: usize) {
    assert_eq!(differences.len(), ratios, "{differences:?}");
    assert!(
        differences.iter().all(|one| one.abs() < 0.2),
        "{differences:?}"
    );
}

#[test]
#[ignore = "needs MZSTEPS_TEST_DATA"]
fn dimethyl_pairs_agree_with_openms() {
    let differences = differences_from_openms(1, &["Dimethyl 0", "Dimethyl 8"]);
    assert_agree(&differences.concat(), 2);
}

#[test]
#[ignore = "needs MZSTEPS_TEST_DATA"]
fn silac_pairs_agree_with_openms() {
    let differences = differences_from_openms(2, &["SILAC light", "SILAC heavy"]);
    let [faint, overlapped, clean @ ..] = &differences[..] else {
        panic!("{differences:?}");
    };
    assert_agree(&clean.concat(), 2);
    // OpenMS pairs m/z 830.443 with a signal of a hundredth of its height.
    assert!(faint.is_empty());
    // An isotope of the ion at 830.415 lies on the heavy form's first, and we leave that one out.
    assert!((-0.7..-0.4).contains(&overlapped[0]), "{overlapped:?}");
}

#[test]
#[ignore = "needs MZSTEPS_TEST_DATA"]
fn dimethyl_triplets_agree_with_openms() {
    let differences = differences_from_openms(8, &["Dimethyl 0", "Dimethyl 4", "Dimethyl 8"]);
    assert_agree(&differences.concat(), 2);
}

#[test]
#[ignore = "needs MZSTEPS_TEST_DATA"]
fn a_known_pair_is_measured_without_its_features() {
    let psms = "run,spectrum_id,precursor_mz,charge,peptide,sequence,proteins,is_decoy,score
SilacTest,controllerType=0 controllerNumber=1 scan=23891,844.687,4,\
RDILSSNNQHGILPLSWNIPELVNM[Oxidation]GQWK,RDILSSNNQHGILPLSWNIPELVNMGQWK,P01027,false,1
";
    let features = "mz,rtApex,intensityApex\n500,98.7,1\n";
    let folder = Folder::with(&[("psms.csv", psms), ("features.csv", features)]);
    folder.run(
        "pair-quant DATA/labelled/silac/SilacTest.mzML.gz --features features.csv --psms psms.csv \
         --channel SILAC-light --channel SILAC-heavy=Label:13C(6)15N(2)@K -o pairs.tsv",
    );
    let row = &folder.table("pairs.tsv")[0];
    // The four tallest isotopes, summed over the raw scans, give 0.42.
    let ratio = number(row, "intensity_SILAC heavy") / number(row, "intensity_SILAC light");
    assert!((0.37..0.47).contains(&ratio), "{ratio}");
}

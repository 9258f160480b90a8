//! Reporter ions, mostly of public runs.

use super::openms;
use crate::support::{Folder, Row, assert_contains, assert_lacks, count, exit, number};

const ITRAQ: &str = "DATA/labelled/itraq4/IsobaricAnalyzer_input_1.mzML.gz";
const TMT_MS2: &str = "DATA/labelled/tmt10_ms2/TMTTenPlexMethod_test.mzML.gz";
const TMT_MS3: &str = "DATA/labelled/tmt10_ms3/MS3_nonHierarchical.mzML.gz";
const ERWINIA: &str =
    "DATA/proteomics/erwinia_tmt6/TMT_Erwinia_1uLSike_Top10HCD_isol2_45stepped_60min_01.mzML.gz";
const TMT10: &str = "TMT126 TMT127N TMT127C TMT128N TMT128C TMT129N TMT129C TMT130N TMT130C TMT131";

/// Five spectra, each with six reporter ions whose heights tell the scan.
fn six_plex_mgf() -> String {
    let masses = [126.1277, 127.1248, 128.1344, 129.1315, 130.1411, 131.1382];
    let mut text = String::new();
    for scan in 1..=5 {
        text += &format!("BEGIN IONS\nTITLE=scan={scan}\nPEPMASS=500.3\nCHARGE=2+\n");
        for (place, mz) in (1..).zip(masses) {
            text += &format!("{mz} {}\n", 100 * scan + place);
        }
        text += "END IONS\n";
    }
    text
}

#[test]
fn only_spectra_with_a_target_match_of_the_run_get_a_row() {
    let psms = "run,spectrum_id,rank,peptide,sequence,proteins,is_decoy,score
a,scan=4,1,AK,AK,P,false,1
a,scan=4,2,CK,CK,P,false,1
a,scan=2,1,AK,AK,P,true,1
b,scan=3,1,AK,AK,P,false,1
a,scan=1,1,AK,AK,P,false,1
";
    let folder = Folder::with(&[("a.mgf", &six_plex_mgf()), ("psms.csv", psms)]);
    let command = "reporter-quant a.mgf --label tmt6 --psms psms.csv -o out.tsv";
    folder.run(command);
    let cells = folder.cells("out.tsv", "scan,ms_level,purity,intensity_TMT127");
    assert_eq!(cells, ["1,2,,102", "4,2,,402"]);

    folder.write("psms.csv", psms.replace("scan=4", "scan=9"));
    let log = folder.exits(exit::BAD_INPUT, command);
    assert_contains(&log, "has no MS2 spectrum");
    folder.write("psms.csv", psms.replace("\na,", "\nb,"));
    let log = folder.exits(exit::BAD_INPUT, command);
    assert_contains(&log, "belongs to run `b`");
}

#[test]
fn a_simulated_run_is_read_in_ms3() {
    let folder = Folder::simulated("--runs 1 --label tmt16 --ms3 --minutes 0.5");
    let log = folder.run("reporter-quant M1.mzML --label tmt16 -o out.tsv --summary summary.json");
    assert_lacks(&log, "warning");
    let counts = &folder.json("summary.json")["counts"];
    assert_eq!(counts["ms3_spectra_without_ms2"], 0);
    assert_eq!(counts["rows_with_reporter_ions"], counts["ms3_spectra"]);
    let rows = folder.table("out.tsv");
    let has_last_label = |row: &Row| row["ms_level"] == "3" && !row["intensity_TMT134N"].is_empty();
    assert!(count(&rows, has_last_label) * 2 > rows.len());
}

/// Runs with OpenMS's impurities, a row for each label, and holds each intensity against its own.
fn assert_as_openms(run: &str, flags: &str, labels: &str, impurities: &str) -> Folder {
    let rows = labels.split(' ').zip(impurities.split_whitespace());
    let sheet: String = rows
        .map(|(label, row)| format!("{label} {row}\n"))
        .collect();
    let folder = Folder::with(&[("lot.txt", &sheet)]);
    let log = folder.run(&format!(
        "reporter-quant {run} {flags} --impurities lot.txt -o out.tsv"
    ));
    assert_lacks(&log, "warning");
    let ours = folder.table("out.tsv");
    let (directory, _) = run.rsplit_once('/').unwrap();
    let theirs = openms::read(&folder, &format!("{directory}/expected.consensusXML.gz"));
    assert!(theirs.len() >= 5);
    for element in theirs {
        let id = element.spectrum_id.unwrap();
        let row = ours.iter().find(|row| row["spectrum_id"] == id).unwrap();
        let total: f64 = element.intensities.iter().sum();
        for (label, expected) in labels.split(' ').zip(element.intensities) {
            let found: f64 = row[&format!("intensity_{label}")].parse().unwrap_or(0.0);
            let is_close = (found - expected).abs() <= 1e-5 * total;
            assert!(is_close, "{id} {label}: {found}, not {expected}");
        }
        // OpenMS gives every MS3 spectrum a purity of 1.
        if let Some(purity) = element.purity.filter(|_| row["ms_level"] == "2") {
            assert!((number(row, "purity") - purity).abs() < 0.005, "{id}");
        }
    }
    folder
}

#[test]
#[ignore = "needs MZSTEPS_TEST_DATA"]
fn itraq_agrees_with_openms() {
    assert_as_openms(
        ITRAQ,
        "--label itraq4 --reporter-tol 0.1Da",
        "iTRAQ114 iTRAQ115 iTRAQ116 iTRAQ117",
        "0/1/5.9/0.2 0/2/5.6/0.1 0/3/4.5/0.1 0.1/4/3.5/0.1",
    );
}

#[test]
#[ignore = "needs MZSTEPS_TEST_DATA"]
fn tmt_in_ms2_agrees_with_openms() {
    assert_as_openms(
        TMT_MS2,
        "--label tmt10 --reporter-tol 0.002Da",
        TMT10,
        "0/0/5/0 0/0.2/4.6/0 0/0.2/4.6/0.3 0/0.9/4.7/0.2 0/0.5/3.2/0
         0/0.7/3.3/0 0/1.3/2.5/0 0/1.2/2.8/2.7 0/1.5/2/0 0/1.5/1.9/0",
    );
}

#[test]
#[ignore = "needs MZSTEPS_TEST_DATA"]
fn tmt_in_ms3_agrees_with_openms() {
    let folder = assert_as_openms(
        TMT_MS3,
        "--label tmt10 --reporter-tol 0.002Da",
        TMT10,
        "0/0/5.09/0 0/0.25/5.27/0 0/0.37/5.36/0.15 0/0.65/4.17/0.1 0.08/0.49/3.06/0
         0.01/0.71/3.07/0 0/1.32/2.62/0 0.02/1.28/2.75/2.53 0.03/2.08/2.23/0 0.08/1.99/1.65/0",
    );
    assert_eq!(folder.cells("out.tsv", "ms_level"), ["3"; 109]);
}

#[test]
#[ignore = "needs MZSTEPS_TEST_DATA"]
fn the_erwinia_run_has_the_first_six_plex_kit() {
    let folder = Folder::new();
    let log = folder.run(&format!(
        "reporter-quant {ERWINIA} --label tmt6 -o out.tsv --summary summary.json"
    ));
    assert_lacks(&log, "warning");
    let centres = &folder.json("summary.json")["measured"]["reporter_mz"];
    for (label, mz) in [("TMT127", 127.1311), ("TMT129", 129.1378)] {
        assert!((centres[label].as_f64().unwrap() - mz).abs() < 0.0015);
    }
}

#[test]
#[ignore = "needs MZSTEPS_TEST_DATA"]
fn tmtpro_is_read_in_a_run_of_ms3_spectra_alone() {
    let folder = Folder::new();
    let log = folder
        .run("reporter-quant DATA/labelled/tmt18/tmt18test2.mzML.gz --label tmt18 -o out.tsv");
    let rows = folder.table("out.tsv");
    assert_eq!(rows.len(), 527);
    assert!(count(&rows, |row| !row["intensity_TMT134N"].is_empty()) > 385);
    assert_contains(&log, "no more of TMT134C, TMT135N than");
}

#[test]
#[ignore = "needs MZSTEPS_TEST_DATA"]
fn a_wrong_kit_is_named_in_public_runs() {
    let folder = Folder::new();
    let log = |run: &str, kit: &str| folder.run(&format!("reporter-quant {run} --label {kit}"));
    let eleven = "DATA/formats/MS3_TMT11_Mouse_snip.mzML";
    assert_lacks(&log(eleven, "tmt11"), "warning");
    assert_contains(&log(eleven, "tmt10"), "reporter ions of TMT131C, which");
    assert_contains(&log(TMT_MS3, "tmt11"), "no more of TMT131C than");
    assert_contains(&log(TMT_MS3, "tmt6"), "probably a larger one");
    let command = format!("reporter-quant {ITRAQ} --label tmt6");
    assert_contains(&folder.exits(exit::BAD_INPUT, &command), "has iTRAQ");
}

#[test]
#[ignore = "needs MZSTEPS_TEST_DATA"]
fn the_mapper_warns_of_reporter_ions_that_nobody_named() {
    let folder = Folder::with(&[("features.csv", "mz,rtApex,intensityApex\n500,1,1\n")]);
    let log = |words: &str| folder.run(&format!("ms2-mapper {words} --features features.csv"));
    assert_contains(&log(TMT_MS3), "full of TMT reporter ions");
    assert_contains(&log(ITRAQ), "full of iTRAQ reporter ions");
    assert_lacks(&log(&format!("{TMT_MS3} --label tmt10")), "full of");
    for label_free in ["hek293/HEK293_2.mzML", "bsa/BSA1.mzML"] {
        assert_lacks(&log(&format!("DATA/proteomics/{label_free}")), "full of");
    }
}

//! `qc-report` on simulated studies.

use std::fs;
use std::os::unix::fs::MetadataExt;
use std::process::Command;

use crate::support::{
    Folder, accepted, assert_contains, assert_lacks, assert_same_text, assert_starts_with, count,
    exit, number,
};

const MARKUP: &str = "<img src=x onerror=alert(1)>";
const ESCAPED: &str = "&lt;img src=x onerror=alert(1)&gt;";

/// The results of a simulated study of three runs, one of which has markup for a name.
fn study(mode: &str) -> Folder {
    let folder = Folder::simulated(&format!(
        "--runs 3 --minutes 1 --mode {mode} --mass-offset 4"
    ));
    let samples = format!(
        "file\trun\tcondition\n\
         A1.mzML\tA1\tA\n\
         B1.mzML\t{MARKUP}\t{MARKUP}\n\
         A2.mzML\tA2\tA\n"
    );
    folder.write("samples.tsv", samples);
    folder.run("mzsteps run --params params.yaml -o results");
    folder
}

/// One test for several checks, so that the study is run once.
#[test]
fn a_peptide_study_is_shown_with_the_figures_of_its_tables() {
    let folder = study("peptide");

    check_the_page_is_whole_escaped_and_the_same_on_any_threads(&folder);
    check_multiqc_has_the_figures_of_the_tables(&folder);
    check_each_table_has_a_page_of_its_own(&folder);
    check_a_match_can_be_drawn_alone(&folder);
    check_bad_requests_are_refused(&folder);
}

fn check_the_page_is_whole_escaped_and_the_same_on_any_threads(folder: &Folder) {
    let page = folder.output("qc-report results -t 1");
    let on_three_threads = folder.output("qc-report results -t 3");

    assert_same_text(&page, &on_three_threads, "the page");
    assert_contains(&page, ESCAPED);
    assert_lacks(&page, "<img");
    assert_contains(&page, "Target and decoy scores");
    assert_contains(&page, "Error by m/z, after");
    assert_contains(&page, "Isotope traces");
    assert_contains(&page, "y ions");
    assert_contains(&page, "enzyme trypsin");
}

fn check_multiqc_has_the_figures_of_the_tables(folder: &Folder) {
    let runs = folder.table("results/mzsteps_mqc.tsv");
    let shown = runs.iter().find(|run| run["Sample"] == "A1").unwrap();

    let psms = accepted(folder.table("results/psms.tsv"), "q_value");
    let psms_of_run = count(&psms, |psm| psm["run"] == "A1");
    assert_eq!(shown["psms"], psms_of_run.to_string());

    let features = folder.table("results/runs/A1/features.tsv");
    assert_eq!(shown["features"], features.len().to_string());

    let calibration = folder.json("results/runs/A1/calibration.json");
    let sd = calibration["precursor_sd_ppm_after"].as_f64().unwrap();
    let shown_sd = number(shown, "sd_ppm_after");
    assert!((shown_sd - sd).abs() < 0.006, "{sd} is shown as {shown_sd}");
}

fn check_each_table_has_a_page_of_its_own(folder: &Folder) {
    for table in [
        "psms",
        "peptides",
        "proteins",
        "consensus",
        "members",
        "protein_quant",
        "runs/A1/precursors",
    ] {
        let page = folder.output(&format!("qc-report results/{table}.tsv"));

        let has_content = page.contains("<svg") || page.contains("<td");
        assert!(has_content, "{table} gives neither a plot nor a table");
    }
}

fn check_a_match_can_be_drawn_alone(folder: &Folder) {
    let psm = &folder.table("results/runs/A1/psms.tsv")[0];

    let image = folder.output(&format!(
        "qc-report results --run A1 --scan {} --rank {}",
        psm["scan"], psm["rank"]
    ));

    assert_starts_with(&image, "<svg");
    assert_contains(&image, &psm["peptide"]);
}

fn check_bad_requests_are_refused(folder: &Folder) {
    folder.exits(exit::USAGE, "qc-report results --feature 1");
    folder.exits(exit::USAGE, "qc-report results --run A9");
    folder.exits(exit::USAGE, "qc-report results -o results/psms.tsv");
    folder.exits(exit::BAD_INPUT, "qc-report A1.mzML");
    folder.exits(exit::MISSING_INPUT, "qc-report absent");
}

#[test]
fn measured_settings_are_shown_by_run_and_a_doubtful_one_flags_its_run() {
    let summary = |run: &str, value: f64, origin: &str, needs_attention: bool| {
        let verdict = serde_json::json!({
            "setting": "mz_tol", "value": value, "unit": "ppm", "origin": origin,
            "reason": MARKUP, "needs_attention": needs_attention,
        });
        let summary = serde_json::json!({
            "program": "feature-finder", "version": "0", "measured": {"run": run},
            "verdicts": [verdict],
        });
        summary.to_string()
    };
    let folder = Folder::with(&[
        ("a.json", &summary("a", 80.0, "measured", true)),
        ("b.json", &summary("b", 10.0, "assumed", false)),
    ]);

    let page = folder.output("qc-report a.json b.json");

    assert_contains(&page, "1 run of 2 needs attention");
    assert_contains(&page, "In feature-finder, mz_tol was measured as 80 ppm");
    assert_contains(&page, "10 ppm <i>assumed</i>");
    assert_lacks(&page, MARKUP);
}

#[test]
fn a_metabolite_study_has_its_own_close_ups_until_its_runs_are_gone() {
    let folder = study("metabolite");

    let page = folder.output("qc-report results");
    assert_contains(&page, "baseline + noise");
    assert_contains(&page, "Ions: variation");
    assert_lacks(&page, "PSMs");

    for run in ["A1", "A2", "B1"] {
        let path = folder.path(&format!("{run}.mzML"));
        fs::rename(&path, path.with_extension("moved")).unwrap();
    }
    let page = folder.output("qc-report results");
    assert_contains(&page, "spectra were found");

    let image = folder.output("qc-report results --run A2 --feature 5 --spectra A2.moved");
    assert_starts_with(&image, "<svg");
    assert_contains(&image, "Feature 5:");
}

#[test]
fn one_poor_run_in_a_thousand_comes_first_on_a_small_page() {
    let folder = Folder::simulated("--tables --runs 1000 --ions 300");
    let whole = folder.text("B321.features.tsv");
    let header_and_40_rows: String = whole.split_inclusive('\n').take(41).collect();
    folder.write("B321.features.tsv", header_and_40_rows);
    folder.write("list", folder.cells("samples.tsv", "file").join("\n"));

    let page = folder.output("qc-report @list");

    assert_contains(&page, "1 run of 1000 needs attention");
    assert_contains(&page, "is low: 40 against a median of");
    let poor = page.find("B321").unwrap();
    let first_by_name = page.find("A001").unwrap();
    assert!(
        poor < first_by_name,
        "B321 is at byte {poor}, and A001 at {first_by_name}"
    );
    assert!(page.len() < 15_000_000, "{} bytes", page.len());
}

/// Sorts the runs by falling name, then logs their names and the numbers of images and of requests.
const PROBE: &str = "<script>
    const byName = document.querySelectorAll('.runs th')[1];
    byName.click();
    byName.click();
    const bodies = document.querySelector('.runs').tBodies;
    const names = Array.from(bodies, (body) => body.rows[0].cells[1].textContent);
    const requests = performance.getEntriesByType('resource');
    console.log(`probe ${names.join('|')} ${document.images.length} ${requests.length}`);
    </script>";

/// Opens a page in Chromium, and returns the browser's log.
fn open_in_chromium(folder: &Folder, page: &str) -> String {
    let flags = "--headless --disable-gpu --disable-quic --no-first-run \
                 --disable-background-networking --disable-component-update --disable-sync \
                 --user-data-dir=profile --enable-logging=stderr";
    let mut browser = Command::new("chromium");
    browser.current_dir(folder.path("")).args(flags.split(' '));
    // Chromium does not start its sandbox as root.
    let is_root = fs::metadata(folder.path(page)).unwrap().uid() == 0;
    if is_root {
        browser.arg("--no-sandbox");
    }
    let finished = browser.args(["--dump-dom", page]).output().unwrap();
    String::from_utf8(finished.stderr).unwrap()
}

#[test]
#[ignore = "needs chromium"]
fn chromium_sorts_the_page_with_no_error_and_no_request() {
    let folder = study("peptide");
    let page = folder.text("results/report.html");
    let probed = page.replace("</body>", &format!("{PROBE}</body>"));
    folder.write("probed.html", probed);

    let log = open_in_chromium(&folder, "probed.html");

    // The page's policy forbids every request, so an attempt would be on the console too.
    assert_contains(&page, "default-src 'none'");
    let console: Vec<&str> = log
        .lines()
        .filter(|line| line.contains(":CONSOLE"))
        .collect();
    assert_eq!(console.len(), 1, "{log}");
    assert_contains(console[0], &format!("probe A2|A1|{MARKUP} 0 0"));
}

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

/// The page, and one of the summary's lists of sentences.
fn page_and_list(folder: &Folder, inputs: &str, list: &str) -> (String, Vec<String>) {
    let page = folder.output(&format!(
        "qc-report {inputs} --no-close-ups --summary summary.json"
    ));
    let sentences = folder.json("summary.json")["measured"][list].take();
    (page, serde_json::from_value(sentences).unwrap())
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
    check_runs_that_were_left_out_need_attention(&folder);
    check_tables_of_other_runs_are_passed_over(&folder);
    check_peptides_are_passed_over_in_a_study_of_metabolites(&folder);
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

    let (_, headlines) = page_and_list(folder, "results", "headlines");
    let headlines = headlines.join("; ").replace(',', "");
    assert_starts_with(&headlines, &format!("3 runs; {} PSMs at", psms.len()));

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

fn check_runs_that_were_left_out_need_attention(folder: &Folder) {
    let failed = format!("run\tfile\treason\nC1\tC1.mzML\t{MARKUP}\nA1\tA1.mzML\tmended since\n");
    folder.write("results/failed_runs.tsv", failed);

    let (page, attention) = page_and_list(folder, "results", "attention");

    assert_eq!(attention[0], format!("Run C1 was left out: {MARKUP}."));
    assert_contains(&page, "1 run was left out");
    assert_lacks(&page, "<img");
    assert_lacks(&page, "mended since");
    fs::remove_file(folder.path("results/failed_runs.tsv")).unwrap();
}

fn check_tables_of_other_runs_are_passed_over(folder: &Folder) {
    let sheet = folder.text("results/samples.tsv");
    folder.write("results/samples.tsv", "run\tcondition\nA2\tA\nA1\tA\n");

    let (page, attention) = page_and_list(folder, "results", "attention");

    assert_contains(&attention[0], "are of other runs than those of samples.tsv");
    assert_lacks(&page, ESCAPED);
    assert_contains(&page, "Peptides by run");
    folder.write("results/samples.tsv", sheet);
}

fn check_peptides_are_passed_over_in_a_study_of_metabolites(folder: &Folder) {
    for run in ["A1", "A2", MARKUP] {
        let name = format!("results/runs/{run}/summaries/feature-finder.json");
        let summary = folder.text(&name).replace("\"peptide\"", "\"metabolite\"");
        folder.write(&name, summary);
    }

    let (page, headlines) = page_and_list(folder, "results", "headlines");

    assert_eq!(headlines.len(), 2, "{headlines:?}");
    for of_peptides in ["PSMs", "Protein groups", "db-search", "recalibrate"] {
        assert_lacks(&page, of_peptides);
    }
}

#[test]
fn a_runs_proteins_are_the_accepted_groups_of_its_accepted_peptides() {
    let psms = "run,spectrum_id,sequence,is_decoy,score,q_value
a,1,AAIK,false,9,0
a,2,CCK,false,9,0
a,3,DDK,false,9,0
a,4,EEK,false,9,0
b,1,EEK,false,9,0
b,2,CCK,false,1,0.5
";
    let peptides = "sequence,is_decoy,q_value,protein_group
AALK,false,0,1
CCK,false,0,2
DDK,false,0,2
EEK,false,0,3
";
    let proteins = "protein_group,proteins,n_peptides,is_decoy,q_value
1,P1,1,false,0
2,P2,2,false,0
3,P3,1,false,0.2
";
    let folder = Folder::with(&[("1.csv", psms), ("2.csv", peptides), ("3.csv", proteins)]);

    folder.run("qc-report 1.csv 2.csv 3.csv --multiqc runs_mqc.tsv -o report.html");

    let runs = folder.table("runs_mqc.tsv");
    let counts = Vec::from_iter(runs.iter().map(|run| &run["protein_groups"]));
    assert_eq!(counts, ["2", "0"]);
}

#[test]
fn a_study_without_a_match_needs_attention() {
    let psms = "run\tspectrum_id\tsequence\tis_decoy\tscore\n";
    let folder = Folder::with(&[("psms.tsv", psms)]);

    let (page, attention) = page_and_list(&folder, "psms.tsv", "attention");

    assert_eq!(attention, ["The study has no PSMs at 1% FDR."]);
    assert_contains(&page, "The study needs attention");
}

#[test]
fn a_labelled_study_shows_its_channels_and_their_efficiency_if_the_search_could_see_it() {
    let folder = Folder::simulated("--runs 1 --minutes 0.5 --label tmt6");
    folder.run("mzsteps run --params params.yaml -o fixed");
    let params = "db-build:\n  variable-mod: [TMT6plex@K, TMT6plex@n-term]\n";
    folder.write("variable.yaml", params);
    folder.run(
        "mzsteps run --params variable.yaml --samples samples.tsv --fasta proteins.fasta -o variable",
    );

    let page = folder.text("fixed/report.html");
    let run = &folder.table("fixed/samples.tsv")[0]["run"];
    let rows = folder.table(&format!("fixed/runs/{run}/reporters.tsv"));
    let cells = rows.iter().map(|row| &row["intensity_TMT127"]);
    let sum: f64 = cells.filter_map(|cell| cell.parse::<f64>().ok()).sum();
    assert_contains(&page, &format!("a sum of {sum:.2e}"));
    assert_contains(&page, "search a run with TMT6plex@K and TMT6plex@n-term");
    assert_lacks(&page, "Sites labelled");

    let labelled = number(
        &folder.table("variable/mzsteps_mqc.tsv")[0],
        "labelled_percent",
    );
    assert!(labelled > 98.0, "{labelled}");
    let page = folder.text("variable/report.html");
    assert_contains(&page, "Label efficiency: Lysines");
}

/// A table of 40 ions in four QC runs, whose columns are not in the sheet's order. In the second
/// batch, every other ion is multiplied by `effect` and the rest divided by it.
fn ions_in_two_batches(effect: f64) -> String {
    let mut table = String::from("consensus_id\tmz\trt\tqc_cv\tqc_cv_raw\tflag");
    table += "\tintensity_a\tintensity_b\tintensity_c\tintensity_d\n";
    for id in 1..=40 {
        let first = 1000.0 * f64::from(id);
        let second = first * effect.powi(if id % 2 == 0 { 1 } else { -1 });
        let cells = [first, 1.01 * first, second, 0.99 * second].map(|cell| cell.to_string());
        table += &format!("{id}\t100\t1\t0.05\t0.4\t\t{}\n", cells.join("\t"));
    }
    table
}

#[test]
fn a_batch_effect_is_put_in_words_and_needs_attention_until_it_is_corrected() {
    let sheet = "run\tcondition\ttype\tbatch\nd\t\tqc\t2\nc\t\tqc\t2\nb\t\tqc\t1\na\t\tqc\t1\n";
    let folder = Folder::with(&[
        ("samples.tsv", sheet),
        (
            "consensus.tsv",
            &ions_in_two_batches(2.0).replace("flag", "x"),
        ),
        ("uncorrected.tsv", &ions_in_two_batches(2.0)),
        ("corrected.tsv", &ions_in_two_batches(1.0)),
    ]);
    let effect = "QC runs differ by a median of 100% between batches, and by 1% within a batch";

    for tables in ["consensus.tsv", "consensus.tsv uncorrected.tsv"] {
        let (page, attention) =
            page_and_list(&folder, &format!("samples.tsv {tables}"), "attention");
        assert_contains(&attention[0], effect);
        assert_lacks(&page, "after correction");
    }

    let inputs = "samples.tsv consensus.tsv corrected.tsv";
    let (page, remarks) = page_and_list(&folder, inputs, "remarks");
    assert_contains(&remarks[0], effect);
    assert_contains(&remarks[0], "from 40% to 5%");
    assert_contains(&page, "Nothing needs attention");
    assert_contains(&page, "PCA by batch, before correction");
    assert_contains(&page, "Signal, after correction");
    let position = |name: &str| page.find(&format!(">{name}</text>")).unwrap();
    assert!(position("d") < position("c") && position("b") < position("a"));
}

#[test]
fn blanks_and_runs_without_ms2_are_no_cause_for_attention_among_metabolites() {
    let summary = |program: &str, run: &str, spectra: &str, warning: &str| {
        let summary = serde_json::json!({
            "program": program, "version": "0", "measured": {"run": run},
            "settings": {"mode": "metabolite"}, "counts": {spectra: 0}, "warnings": [warning],
        });
        summary.to_string()
    };
    let finder = |run, warning| summary("feature-finder", run, "ms1_spectra", warning);
    let folder = Folder::with(&[
        (
            "samples.tsv",
            "run\tcondition\ttype\na\t\t\nb\t\t\nwash\t\tblank\n",
        ),
        ("1.json", &finder("a", "3 scans are odd")),
        ("2.json", &finder("b", "5 scans are odd")),
        ("3.json", &finder("wash", "no features were found")),
        (
            "4.json",
            &summary("ms2-mapper", "a", "ms2_spectra", "no MS2"),
        ),
    ]);

    let inputs = "samples.tsv 1.json 2.json 3.json 4.json";
    let (_, attention) = page_and_list(&folder, inputs, "attention");

    let expected = "2 of 3 runs: 3 scans are odd (in a; likewise in b).";
    assert_eq!(attention, [expected]);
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
    assert_contains(&page, "ions fit to use");
    assert_contains(&page, "Ions by flag");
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

/// Sorts the runs by falling name, and points at a bar. Then it logs the runs' names, the numbers of
/// images and of requests, and the text under the pointer.
const PROBE: &str = "<script>
    const byName = document.querySelectorAll('.runs th')[1];
    byName.click();
    byName.click();
    const bodies = document.querySelector('.runs').tBodies;
    const names = Array.from(bodies, (body) => body.rows[0].cells[1].textContent);
    const requests = performance.getEntriesByType('resource');
    document.querySelector('.hover rect').dispatchEvent(new PointerEvent('pointermove', { bubbles: true }));
    const tip = document.getElementById('tip').textContent;
    console.log(`probe ${names.join('|')} ${document.images.length} ${requests.length} ${tip}`);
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
    assert_contains(console[0], &format!("probe A2|A1|{MARKUP} 0 0 A1 (A): "));
}

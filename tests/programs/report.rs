//! `qc-report` on simulated studies.

use std::fs;
use std::os::unix::fs::MetadataExt;
use std::process::Command;

use crate::support::{Folder, accepted, number};

const MARKUP: &str = "<img src=x onerror=alert(1)>";
const ESCAPED: &str = "&lt;img src=x onerror=alert(1)&gt;";

/// The results of a simulated study of three runs, one of which has markup for a name.
fn study(mode: &str) -> Folder {
    let folder = Folder::simulated(&format!(
        "--runs 3 --minutes 1 --mode {mode} --mass-offset 4"
    ));
    let sheet = format!(
        "file\trun\tcondition\nA1.mzML\tA1\tA\nB1.mzML\t{MARKUP}\t{MARKUP}\nA2.mzML\tA2\tA\n"
    );
    folder.write("samples.tsv", sheet);
    folder.run("mzsteps run --params params.yaml -o results");
    folder
}

#[test]
fn a_peptide_study_is_shown_with_the_figures_of_its_tables() {
    let folder = study("peptide");
    let page = folder.output("qc-report results -t 1");
    assert!(page == folder.output("qc-report results -t 3"));
    assert!(page.contains(ESCAPED) && !page.contains("<img"));
    for part in [
        "Target and decoy scores",
        "Error by m/z, after",
        "Isotope traces",
        "y ions",
        "enzyme trypsin",
    ] {
        assert!(page.contains(part), "{part}");
    }

    let shown = folder
        .table("results/mzsteps_mqc.tsv")
        .into_iter()
        .find(|row| row["Sample"] == "A1")
        .unwrap();
    let psms = accepted(folder.table("results/psms.tsv"), "q_value");
    assert_eq!(
        shown["psms"],
        psms.iter()
            .filter(|psm| psm["run"] == "A1")
            .count()
            .to_string()
    );
    assert_eq!(
        shown["features"],
        folder
            .table("results/runs/A1/features.tsv")
            .len()
            .to_string()
    );
    let sd = folder.json("results/runs/A1/calibration.json")["precursor_sd_ppm_after"]
        .as_f64()
        .unwrap();
    assert!((number(&shown, "sd_ppm_after") - sd).abs() < 0.006);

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
        assert!(page.contains("<svg") || page.contains("<td"), "{table}");
    }
    let psm = folder.table("results/runs/A1/psms.tsv").swap_remove(0);
    let image = folder.output(&format!(
        "qc-report results --run A1 --scan {} --rank {}",
        psm["scan"], psm["rank"]
    ));
    assert!(image.starts_with("<svg") && image.contains(&psm["peptide"]));
    for (flags, code) in [
        ("results --feature 1", 2),
        ("results --run A9", 2),
        ("results -o results/psms.tsv", 2),
        ("A1.mzML", 65),
        ("absent", 66),
    ] {
        folder.exits(code, &format!("qc-report {flags}"));
    }
}

#[test]
fn a_metabolite_study_has_its_own_close_ups_until_its_runs_are_gone() {
    let folder = study("metabolite");
    let page = folder.output("qc-report results");
    assert!(
        page.contains("baseline + noise")
            && page.contains("Ions: variation")
            && !page.contains("PSMs")
    );
    for name in ["A1", "A2", "B1"] {
        fs::rename(
            folder.path(&format!("{name}.mzML")),
            folder.path(&format!("{name}.moved")),
        )
        .unwrap();
    }
    assert!(
        folder
            .output("qc-report results")
            .contains("spectra were found")
    );
    let image = folder.output("qc-report results --run A2 --feature 5 --spectra A2.moved");
    assert!(image.starts_with("<svg") && image.contains("Feature 5:"));
}

#[test]
fn one_poor_run_in_a_thousand_comes_first_on_a_small_page() {
    let folder = Folder::simulated("--tables --runs 1000 --ions 300");
    let poor = "B321.features.tsv";
    folder.write(
        poor,
        folder
            .text(poor)
            .split_inclusive('\n')
            .take(41)
            .collect::<String>(),
    );
    folder.write("list", folder.cells("samples.tsv", "file").join("\n"));
    let page = folder.output("qc-report @list");
    assert!(
        page.contains("1 run of 1000 needs attention")
            && page.contains("is low: 40 against a median of")
    );
    assert!(page.find("B321") < page.find("A001") && page.len() < 15_000_000);
}

#[test]
#[ignore = "needs chromium"]
fn chromium_sorts_the_page_with_no_error_and_no_request() {
    const PROBE: &str = "<script>const byName = document.querySelectorAll('.runs th')[1]; byName.click(); byName.click();
        const names = Array.from(document.querySelector('.runs').tBodies, (body) => body.rows[0].cells[1].textContent);
        console.log(`probe ${names.join('|')} ${document.images.length} ${performance.getEntriesByType('resource').length}`);
        </script></body>";
    const QUIET: &str = "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking \
                         --disable-component-update --disable-sync --user-data-dir=profile --enable-logging=stderr";
    let folder = study("peptide");
    let page = folder.text("results/report.html");
    folder.write("probed.html", page.replace("</body>", PROBE));
    let is_root = fs::metadata(folder.path("probed.html")).unwrap().uid() == 0;
    let mut browser = Command::new("chromium");
    browser
        .current_dir(folder.path(""))
        .args(QUIET.split(' '))
        .args(is_root.then_some("--no-sandbox"));
    let log = String::from_utf8(
        browser
            .args(["--dump-dom", "probed.html"])
            .output()
            .unwrap()
            .stderr,
    )
    .unwrap();
    // The page's policy forbids every request, so an attempt would be on the console too.
    let console: Vec<&str> = log
        .lines()
        .filter(|line| line.contains(":CONSOLE"))
        .collect();
    assert!(page.contains("default-src 'none'"));
    assert!(
        console.len() == 1 && console[0].contains(&format!("probe A2|A1|{MARKUP} 0 0")),
        "{log}"
    );
}

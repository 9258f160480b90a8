//! `db-build` and `db-search` against the truth of simulated runs.

use std::collections::{HashMap, HashSet};

use crate::support::{
    Folder, Row, accepted, assert_contains, assert_lacks, assert_same_text, count, exit, number,
    share,
};
use crate::truth::{Truth, folded};

const SEARCH: &str = "db-search A1.mzML --fasta proteins.fasta";
/// In daltons.
const OXIDATION_MASS: f64 = 15.995;

/// The accepted matches, after checking that they are many and that few of them are wrong.
#[track_caller]
fn checked_matches(folder: &Folder, table: &str) -> Vec<Row> {
    let truth = Truth::read(folder);
    let psms = accepted(folder.table(table), "q_value");
    let total = psms.len();
    assert!(total > 300, "{total} accepted matches");
    let wrong = count(&psms, |psm| !truth.has_psm(psm));
    assert!(share(wrong, total) < 0.04, "{wrong} of {total} are wrong");
    psms
}

#[test]
fn a_quick_search_finds_the_same_matches_and_learns_no_score() {
    let folder = Folder::simulated("--runs 1 --minutes 1.5 --ions 900");

    folder.run(&format!("{SEARCH} -o full.tsv"));
    folder.run(&format!("{SEARCH} --quick -o quick.tsv"));

    let columns = "spectrum_id,peptide,match_score";
    assert_eq!(
        folder.cells("quick.tsv", columns),
        folder.cells("full.tsv", columns)
    );
    for psm in checked_matches(&folder, "quick.tsv") {
        let plain_score = number(&psm, "match_score") + number(&psm, "delta_score");
        assert!(
            (number(&psm, "score") - plain_score).abs() < 1e-3,
            "{psm:?}"
        );
        assert_eq!(psm["predicted_similarity"], "");
    }
}

fn is_neutral_loss(fragment: &Row) -> bool {
    fragment["ion"].contains('-')
}

/// What a search should conclude from a simulated run.
struct Expected {
    tolerance_unit: &'static str,
    /// The letters of the fragment series.
    series: [char; 2],
}

fn check_search_adapts(simulation: &str, expected: Expected) {
    let folder = Folder::simulated(&format!("--runs 1 --minutes 1.5 --ions 900 {simulation}"));

    folder.run(&format!(
        "{SEARCH} --ions ions.tsv --summary summary.json -o psms.tsv"
    ));

    let summary = folder.json("summary.json");
    let tolerance = summary["measured"]["fragment_tol"].as_str().unwrap();
    assert!(tolerance.ends_with(expected.tolerance_unit), "{tolerance}");

    let psms = checked_matches(&folder, "psms.tsv");
    let on_second_isotope = count(&psms, |psm| psm["isotope_error"] == "1");
    assert_ne!(on_second_isotope, 0, "no match has an isotope error");
    let oxidised = count(&psms, |psm| psm["peptide"].contains("M[Oxidation]"));
    assert_ne!(oxidised, 0, "no match is oxidised");

    let fragments = folder.table("ions.tsv");
    for fragment in &fragments {
        assert!(fragment["ion"].starts_with(expected.series), "{fragment:?}");
    }
    let psm = &psms[0];
    let listed: HashSet<&str> = fragments
        .iter()
        .filter(|fragment| fragment["spectrum_id"] == psm["spectrum_id"])
        .filter_map(|fragment| fragment["ion"].split('-').next())
        .collect();
    assert_eq!(
        listed.len() as f64,
        number(psm, "b_hits") + number(psm, "y_hits")
    );
}

#[test]
fn a_run_with_a_mass_offset_is_searched_in_ppm() {
    let expected = Expected {
        tolerance_unit: "ppm",
        series: ['b', 'y'],
    };
    check_search_adapts("--mass-offset 30", expected);
}

#[test]
fn low_resolution_fragments_are_searched_in_daltons() {
    let expected = Expected {
        tolerance_unit: "Da",
        series: ['b', 'y'],
    };
    check_search_adapts("--low-resolution", expected);
}

#[test]
fn etd_spectra_are_searched_for_c_and_z_ions() {
    let expected = Expected {
        tolerance_unit: "ppm",
        series: ['c', 'z'],
    };
    check_search_adapts("--etd", expected);
}

#[test]
fn co_isolated_peptides_are_found_and_never_on_the_same_peaks() {
    let folder = Folder::simulated("--runs 1 --minutes 1.5");
    folder.run("feature-finder A1.mzML -o features.tsv");
    folder.run("ms2-mapper A1.mzML --features features.tsv -o precursors.tsv");

    folder.run(&format!(
        "{SEARCH} --precursors precursors.tsv --ions ions.tsv --pin psms.pin -o psms.tsv"
    ));

    let psms = checked_matches(&folder, "psms.tsv");
    let co_isolated = count(&psms, |psm| psm["rank"] != "1");
    assert!(co_isolated > 50, "{co_isolated} co-isolated matches");

    let fragments = folder.table("ions.tsv");
    let mut peaks = HashSet::new();
    for fragment in fragments.iter().filter(|row| !is_neutral_loss(row)) {
        let is_new = peaks.insert((&fragment["spectrum_id"], &fragment["mz"]));
        assert!(is_new, "a peak is used twice: {fragment:?}");
    }

    let pin_lines = folder.text("psms.pin").lines().count();
    assert_eq!(pin_lines, folder.text("psms.tsv").lines().count());
}

#[test]
fn a_wide_window_reports_the_shift_of_a_modification_that_was_not_given() {
    let folder = Folder::simulated("--runs 1 --minutes 1.5 --ions 900");
    let oxidised: HashSet<String> = folder
        .table("truth.tsv")
        .iter()
        .filter(|ion| ion["peptide"].contains("Oxidation"))
        .map(folded)
        .collect();

    folder.run(&format!(
        "{SEARCH} --precursor-tol -150Da..500Da --variable-mod none -o psms.tsv"
    ));

    let mut shifted = accepted(folder.table("psms.tsv"), "q_value");
    shifted.retain(|psm| (number(psm, "mass_shift") - OXIDATION_MASS).abs() < 0.03);
    let right = count(&shifted, |psm| oxidised.contains(&folded(psm)));
    assert!(right >= 5, "{right} oxidised peptides have the shift");
    let wrong = shifted.len() - right;
    assert!(wrong <= 1, "{wrong} other peptides have the shift");
}

#[test]
fn a_repeated_isotope_error_or_charge_counts_once() {
    let folder = Folder::simulated("--runs 1 --minutes 0.5 --ions 300");
    folder.write("no_features.tsv", "mz\trtApex\tintensityApex\n");
    folder.run("ms2-mapper A1.mzML --features no_features.tsv --mgf A1.mgf -o precursors.tsv");
    let mgf = folder.text("A1.mgf");
    let lines = mgf.split_inclusive('\n');
    let without_charges: String = lines.filter(|line| !line.starts_with("CHARGE")).collect();
    folder.write("A1.mgf", without_charges);

    let search = "db-search A1.mgf --fasta proteins.fasta";
    let once = folder.output(&format!(
        "{search} --isotope-errors 0,1 --unknown-charges 2,3"
    ));
    let twice = folder.output(&format!(
        "{search} --isotope-errors 0,1,0 --unknown-charges 2,2,3"
    ));

    assert!(once.lines().count() > 50);
    assert_same_text(&twice, &once, "repeated values");
}

#[test]
fn an_mgf_gives_the_peptides_of_the_run_it_was_written_from() {
    let folder = Folder::simulated("--runs 1 --minutes 1.5 --ions 900");
    folder.write("no_features.tsv", "mz\trtApex\tintensityApex\n");
    folder.run("ms2-mapper A1.mzML --features no_features.tsv --mgf A1.mgf -o precursors.tsv");

    folder.run(&format!("{SEARCH} -o from_mzml.tsv"));
    folder.run("db-search A1.mgf --fasta proteins.fasta -o from_mgf.tsv");

    let from_mgf: HashMap<String, String> = folder
        .table("from_mgf.tsv")
        .iter()
        .map(|psm| (psm["scan"].clone(), psm["peptide"].clone()))
        .collect();
    for psm in checked_matches(&folder, "from_mzml.tsv") {
        let scan = &psm["scan"];
        assert_eq!(from_mgf[scan], psm["peptide"], "scan {scan}");
    }
}

#[test]
fn the_budget_and_a_saved_database_change_no_byte() {
    let folder = Folder::simulated("--runs 1 --minutes 1");
    folder.run("db-build proteins.fasta --specificity semi --max-memory 1M -o peptides.db");

    folder.run(&format!("{SEARCH} --specificity semi -o ample.tsv"));
    folder.run(&format!(
        "{SEARCH} --specificity semi --max-memory 1M -o tight.tsv"
    ));
    folder.run("db-search A1.mzML --db peptides.db --max-memory 1M -o saved.tsv");

    checked_matches(&folder, "ample.tsv");
    let ample = folder.text("ample.tsv");
    assert_same_text(&folder.text("tight.tsv"), &ample, "a tight budget");
    assert_same_text(&folder.text("saved.tsv"), &ample, "a saved database");
}

#[test]
fn only_the_flags_that_contradict_a_saved_database_are_named() {
    let folder = Folder::simulated("--runs 1 --minutes 0.2");
    folder.run("db-build proteins.fasta --specificity semi -o peptides.db");

    let log = folder.exits(
        exit::USAGE,
        "db-search A1.mzML --db peptides.db --missed-cleavages 1 --enzyme trypsin",
    );

    assert_contains(&log, "--missed-cleavages 2, not 1");
    assert_lacks(&log, "--enzyme");
}

#[test]
fn a_search_too_large_to_finish_is_refused_with_its_size() {
    let folder = Folder::simulated("--runs 1 --minutes 0.2");
    let everything = "--specificity none --max-length 60 --max-variable-mods 5 \
                      --variable-mod +1.5@ACDEFGHIKLMNPQRSTVWY";

    let log = folder.exits(exit::BAD_INPUT, &format!("{SEARCH} {everything}"));

    assert_contains(&log, "modified peptides");
    assert_contains(&log, "Narrow it");
}

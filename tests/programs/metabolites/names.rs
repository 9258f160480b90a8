//! Names from a list of compounds and from annotated spectra.

use super::planted::{QUANT, Study};
use crate::support::{Folder, assert_contains, exit};

const LEUCINE: f64 = 132.101_905;

/// One run with these rows, each an m/z, a time and an intensity.
fn with_rows(rows: &[(f64, f64, f64)], list: &str) -> Folder {
    let mut study = Study::of("s");
    for &(mz, rt, intensity) in rows {
        study.add(mz, rt, |_| intensity);
    }
    let folder = study.write();
    folder.write("list.csv", list);
    folder
}

fn names(rows: &[(f64, f64, f64)], list: &str, columns: &str) -> Vec<String> {
    let folder = with_rows(rows, list);
    folder.run(&format!("{QUANT} --masses list.csv"));
    folder.cells("metabolites.tsv", columns)
}

#[test]
fn isomers_keep_their_order_when_all_times_are_late() {
    let rows = [
        (LEUCINE, 5.2, 1e7),
        (LEUCINE, 5.45, 5e6),
        (LEUCINE, 9.0, 1e8),
    ];
    let list = "name,formula,rt\nleucine,C6H13NO2,5.0\nisoleucine,C6H13NO2,5.25\n";

    let expected = ["leucine,mass and time", "isoleucine,mass and time", ","];
    assert_eq!(names(&rows, list, "name,evidence"), expected);
}

#[test]
fn without_times_isomers_share_the_tallest_row_which_says_that_others_fit() {
    let rows = [(LEUCINE, 5.0, 1e6), (LEUCINE, 6.0, 1e7)];
    let list = "name,formula\nleucine,C6H13NO2\nisoleucine,C6H13NO2\n";

    let expected = [",,,", "isoleucine; leucine,mass,[M+H]+,2"];
    assert_eq!(
        names(&rows, list, "name,evidence,adduct,n_candidates"),
        expected
    );
}

#[test]
fn a_formula_is_found_as_another_adduct_only_where_its_compound_shows_that() {
    let (sodiated, potassiated) = (203.052_609, 219.026_546);
    let rows = [
        (sodiated, 2.0, 1e6),
        (potassiated, 2.0, 1e5),
        (sodiated, 8.0, 1e7),
    ];

    let found = names(&rows, "name,formula\nhexose,C6H12O6\n", "name,adduct");

    assert_eq!(found, ["hexose,[M+Na]+", ",[M+K]+", ","]);
}

#[test]
fn seconds_that_are_taken_for_minutes_are_pointed_out() {
    let folder = with_rows(&[(LEUCINE, 5.0, 1e6)], "name,mz,rt\nleucine,132.1019,300\n");

    assert_contains(
        &folder.run(&format!("{QUANT} --masses list.csv")),
        "rt_unit",
    );
}

#[test]
fn a_row_takes_the_name_with_the_best_evidence_and_lists_the_others() {
    let rows = [(LEUCINE, 5.0, 1e6), (200.0, 7.0, 1e6)];
    let folder = with_rows(&rows, "name,mz,rt\nleucine,132.1019,5\nguess,200,\n");
    let members = "consensus_id,run,feature_id\n1,s0,11\n2,s0,12\n";
    folder.write("members.csv", members);
    let annotations = "run,spectrum_id,feature_id,rank,name,match_score\n\
                       s0,a,11,1,norleucine,0.9\ns0,b,12,1,fair,0.7\n\
                       s0,c,12,1,=best,0.8\ns0,c,12,2,second,0.75\n";
    folder.write("annotations.csv", annotations);
    let command = format!("{QUANT} --masses list.csv --annotations annotations.csv");

    folder.run(&format!("{command} --members members.csv"));

    let expected = [
        "leucine,mass and time,,norleucine",
        "'=best,spectrum,0.8,guess",
    ];
    let columns = "name,evidence,match_score,other_names";
    assert_eq!(folder.cells("metabolites.tsv", columns), expected);
    assert_contains(&folder.exits(exit::USAGE, &command), "--members");
}

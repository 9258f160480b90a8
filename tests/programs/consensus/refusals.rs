//! Tables and flags that do not belong together.

use super::PSM_HEADER;
use crate::support::{Folder, assert_contains, exit};

const ONE_FEATURE: &str = "mz,rt,intensity,charge\n300,1,1,2\n";

#[test]
fn all_tables_that_share_a_run_name_are_named() {
    let tables = ["1/a.csv", "2/a.csv", "1/b.csv", "2/b.csv"];
    let folder = Folder::with(&tables.map(|name| (name, ONE_FEATURE)));

    let command = format!("consensus-binner {}", tables.join(" "));
    let log = folder.exits(exit::BAD_INPUT, &command);

    assert_contains(&log, "1/a.csv, 2/a.csv");
    assert_contains(&log, "1/b.csv, 2/b.csv");
}

#[test]
fn all_runs_with_matches_but_no_features_are_named() {
    let psms = format!("{PSM_HEADER}x,1,1,K,K,P,false,1,0,0\ny,1,1,K,K,P,false,1,0,0\n");
    let folder = Folder::with(&[("a.csv", ONE_FEATURE), ("psms.csv", &psms)]);

    let log = folder.exits(exit::BAD_INPUT, "consensus-binner a.csv --psms psms.csv");

    assert_contains(&log, "no features table: x, y");
}

#[test]
fn a_match_with_another_charge_than_its_feature_is_refused() {
    let psms = format!("charge,{PSM_HEADER}3,a,1,1,K,K,P,false,1,0,0\n");
    let folder = Folder::with(&[("a.csv", ONE_FEATURE), ("psms.csv", &psms)]);

    let log = folder.exits(exit::BAD_INPUT, "consensus-binner a.csv --psms psms.csv");

    assert_contains(&log, "another m/z or charge");
}

#[test]
fn a_misspelt_reference_gets_a_suggestion() {
    let folder = Folder::with(&[("a.csv", ONE_FEATURE)]);

    let log = folder.exits(exit::USAGE, "consensus-binner a.csv --reference A");

    assert_contains(&log, "Did you mean `a`?");
}

#[test]
fn the_output_may_not_be_an_input() {
    let folder = Folder::with(&[("a.csv", ONE_FEATURE)]);

    let log = folder.exits(exit::USAGE, "consensus-binner a.csv -o a.csv");

    assert_contains(&log, "overwrite an input");
}

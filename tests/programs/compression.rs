//! Studies whose tables are gzipped.

use std::fs;

use crate::support::{Folder, assert_contains, assert_same_results, exit};

const PLAIN: &str = "mzsteps run --params params.yaml";
const COMPRESSED: &str = "mzsteps run --params params.yaml --compress";

fn small_study(flags: &str) -> Folder {
    Folder::simulated(&format!("--runs 2 --minutes 0.5 {flags}"))
}

#[test]
fn a_used_folder_changes_form_and_keeps_no_twin() {
    let folder = small_study("");
    folder.run(PLAIN);
    let plain = folder.results("results");
    let tables = ["consensus", "runs/A1/psms_first", "runs/B1/filled"];

    folder.run(COMPRESSED);
    for table in tables {
        folder.assert_absent(&format!("results/{table}.tsv"));
        assert!(folder.path(&format!("results/{table}.tsv.gz")).exists());
    }
    let log = folder.exits(exit::USAGE, "mzsteps plan params.yaml");
    assert_contains(&log, "Change `compress` back");

    folder.run(PLAIN);
    for table in tables {
        folder.assert_absent(&format!("results/{table}.tsv.gz"));
    }
    assert_same_results(&folder.results("results"), &plain);
}

#[test]
fn a_users_twin_is_kept_and_refused_only_where_it_would_be_read() {
    let folder = small_study("--mode metabolite");
    folder.write("results/consensus.tsv", "unpacked earlier");
    let log = folder.exits(exit::USAGE, COMPRESSED);
    assert_contains(&log, "consensus.tsv: this file belongs to another study");

    folder.write("results/consensus.tsv.gz", "packed earlier");
    folder.run(PLAIN);
    folder.run("mzsteps plan params.yaml");
    assert_eq!(folder.text("results/consensus.tsv.gz"), "packed earlier");
}

#[test]
fn either_form_gives_the_same_exports() {
    for (flags, formats) in [
        ("--label tmt6", ["mztab", "mzidentml", "parquet", "msstats"]),
        (
            "--mode metabolite",
            ["mztab", "gnps", "parquet", "metaboanalyst"],
        ),
    ] {
        let folder = small_study(flags);
        for (command, exports) in [(PLAIN, "plain"), (COMPRESSED, "compressed")] {
            folder.run(command);
            for format in formats {
                folder.run(&format!("mzsteps export {format} results -o {exports}"));
            }
        }
        for entry in folder.path("plain").read_dir().unwrap() {
            let path = entry.unwrap().path();
            let other = folder.path("compressed").join(path.file_name().unwrap());
            assert!(
                fs::read(&path).unwrap() == fs::read(other).unwrap(),
                "{path:?}"
            );
        }
    }
}

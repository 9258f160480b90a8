//! The steps of a whole study under `--max-memory`.

use std::fs;

use crate::support::{Folder, assert_contains, assert_same_results, exit};

const RUN: &str = "mzsteps run --params params.yaml";

/// A limit of 1M leaves the store no room, and a batch little.
const TIGHT_PARAMS: &str = "
fdr-filter: {max-memory: 1M}
protein-quant: {max-memory: 1M}
qc-report: {max-memory: 1M}
";

/// The command writes into the folder `OUT`. It must refuse 1M, and with the amount that it names
/// write what it writes without a limit.
fn assert_names_what_it_needs(folder: &Folder, command: &str) {
    let writing_to = |name: &str| {
        fs::create_dir_all(folder.path(name)).unwrap();
        command.replace("OUT", name)
    };
    let refused = format!("{} --max-memory 1M", writing_to("refused"));
    let log = folder.exits(exit::WRITE_FAILED, &refused);
    assert_eq!(folder.path("refused").read_dir().unwrap().count(), 0);
    let (_, cure) = log.split_once("Give --max-memory ").expect(&log);
    let needed = cure.split(' ').next().unwrap();

    folder.run(&format!("{} --max-memory {needed}", writing_to("bounded")));
    folder.run(&writing_to("free"));
    for entry in folder.path("free").read_dir().unwrap() {
        let path = entry.unwrap().path();
        let bounded = folder.path("bounded").join(path.file_name().unwrap());
        let is_same = fs::read(&path).unwrap() == fs::read(bounded).unwrap();
        assert!(is_same, "{command}: {path:?}");
    }
}

#[test]
fn what_waits_on_disk_gives_the_same_tables() {
    for design in [
        "--runs 3",
        "--runs 2 --fractions 2",
        "--runs 1 --label tmt6",
    ] {
        let folder = Folder::simulated(&format!("--minutes 0.5 {design}"));
        folder.run(RUN);
        let free = folder.results("results");
        for table in ["psms", "protein_quant"] {
            fs::remove_file(folder.path(&format!("results/{table}.tsv"))).unwrap();
        }

        folder.write("params.yaml", folder.text("params.yaml") + TIGHT_PARAMS);
        // The steps share a process here, so a limit that is too low is no reason to stop.
        assert_contains(&folder.run(RUN), "--max-memory is 1M");
        assert_same_results(&folder.results("results"), &free);
    }
}

#[test]
fn the_steps_of_a_peptide_study_name_the_memory_that_they_need() {
    let folder = Folder::simulated("--runs 2 --minutes 0.5");
    folder.run(RUN);
    for command in [
        "fdr-filter results/runs/A1/psms.tsv results/runs/B1/psms.tsv -o OUT/psms.tsv",
        "protein-quant results/consensus.tsv --proteins results/proteins.tsv -o OUT/quant.tsv",
        "qc-report results -o OUT/report.html",
        "mzsteps export msstats results -o OUT",
        "mzsteps export mztab results -o OUT",
        "mzsteps export mzidentml results -o OUT",
        "mzsteps export parquet results -o OUT",
    ] {
        assert_names_what_it_needs(&folder, command);
    }
}

#[test]
fn the_exports_of_a_metabolite_study_name_the_memory_that_they_need() {
    let folder = Folder::simulated("--runs 2 --minutes 0.5 --mode metabolite");
    folder.run(RUN);
    for format in ["gnps", "metaboanalyst", "mztab"] {
        assert_names_what_it_needs(&folder, &format!("mzsteps export {format} results -o OUT"));
    }
}

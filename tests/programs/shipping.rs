//! What an installed `mzsteps` writes out.

use std::fs;
use std::path::Path;
use std::process::Command;

use crate::support::Folder;

#[test]
fn a_workflow_comes_out_whole_and_spares_an_edited_file() {
    let folder = Folder::new();
    folder.run("mzsteps workflow snakemake -o out");
    let source = Path::new(env!("CARGO_MANIFEST_DIR")).join("workflows/snakemake");
    for name in ["Snakefile", "rules/steps.smk"] {
        assert_eq!(
            folder.text(&format!("out/{name}")),
            fs::read_to_string(source.join(name)).unwrap()
        );
    }
    folder.run("mzsteps workflow snakemake -o out");
    folder.write("out/Snakefile", "mine");
    assert!(
        folder
            .exits(2, "mzsteps workflow snakemake -o out")
            .contains("out/Snakefile: this file exists")
    );
    assert_eq!(folder.text("out/Snakefile"), "mine");
}

#[test]
fn man_pages_and_completions_hold_the_flags() {
    let folder = Folder::new();
    folder.run("mzsteps docs -o .");
    for (file, flag) in [
        ("man/man1/db-search.1", r"precursor\-tol"),
        ("man/man1/mzsteps-run.1", "example"),
        ("bash-completion/completions/feature-finder", "--isotopes"),
        ("zsh/site-functions/_mzsteps", "--example"),
        ("fish/vendor_completions.d/recalibrate.fish", "masses"),
    ] {
        assert!(folder.text(file).contains(flag), "{file}");
    }
}

/// Runs the example that ends the help of each of these programs, in a folder.
fn run_examples(folder: &Folder, place: &str, names: &str) {
    let programs = Path::new(env!("CARGO_BIN_EXE_mzsteps")).parent().unwrap();
    for name in names.split(',') {
        let help = folder.output(&format!("{name} --help"));
        let example = help.split_once("Example:").unwrap().1.trim();
        let done = Command::new("/bin/sh")
            .args(["-c", &example.replace('\n', " ")])
            .env("PATH", programs)
            .current_dir(folder.path(place))
            .output()
            .unwrap();
        assert!(
            example.starts_with(name) && done.status.success(),
            "{example}: {done:?}"
        );
    }
}

#[test]
fn the_example_that_ends_each_help_works() {
    let folder = Folder::new();
    let per_run = "feature-finder,ms2-mapper,db-build,db-search,recalibrate,fdr-filter";
    let per_study =
        "mzsteps run,qc-report,mzsteps export,mzsteps workflow,mzsteps plan,mzsteps docs";
    run_examples(&folder, ".", "mzsteps simulate");
    run_examples(&folder, "simulated", per_run);
    run_examples(&folder, "simulated", per_study);
    run_examples(
        &folder,
        "simulated/results",
        "consensus-binner,protein-quant,metabolite-quant",
    );
    let run = folder.text("simulated/A1.mzML");
    folder.write("simulated/results/A1.mzML", run);
    run_examples(&folder, "simulated/results", "gap-filler");
}

#[test]
fn the_examples_for_labelled_runs_work() {
    for (label, program) in [("tmt10", "reporter-quant"), ("silac", "pair-quant")] {
        let folder = Folder::simulated(&format!("--runs 1 --minutes 0.5 --label {label}"));
        folder.write("A1.mzML", folder.text("M1.mzML"));
        run_examples(&folder, ".", "feature-finder");
        folder.run("db-search A1.mzML --fasta proteins.fasta -o psms.tsv");
        run_examples(&folder, ".", program);
    }
}

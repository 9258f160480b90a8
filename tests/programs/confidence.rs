//! `fdr-filter`: the error rates that it promises are those of simulated runs.

use crate::support::{
    Folder, Row, accepted, assert_contains, assert_same_text, count, exit, share,
};
use crate::truth::Truth;

/// Writes `absent.fasta`: the proteins of another simulation, with names that start with `prefix`.
fn write_absent_proteins(folder: &Folder, simulation: &str, prefix: &str) {
    folder.run(&format!("mzsteps simulate --runs 1 {simulation} -o other"));
    let proteins = folder.text("other/proteins.fasta");
    let renamed = proteins.replace(">SIM", &format!(">{prefix}"));
    folder.write("absent.fasta", renamed);
}

/// The accepted rows of one kind of table, over several studies.
#[derive(Debug, Default)]
struct Tally {
    accepted: usize,
    wrong: usize,
}

impl Tally {
    fn add(&mut self, table: Vec<Row>, is_true: impl Fn(&Row) -> bool) {
        let rows = accepted(table, "q_value");
        self.accepted += rows.len();
        self.wrong += count(&rows, |row| !is_true(row));
    }

    /// Whether the wrong rows are within three standard deviations of counting of the nominal 1%.
    fn keeps_error_rate(&self) -> bool {
        let expected = 0.01 * self.accepted as f64;
        // Both the wrong targets and the decoys that estimate them are counts that vary.
        let sd = (2.0 * expected).sqrt();
        (self.wrong as f64) < expected + 3.0 * sd
    }
}

#[test]
fn the_whole_chain_keeps_its_error_rate() {
    let mut psms = Tally::default();
    let mut peptides = Tally::default();
    let mut proteins = Tally::default();
    for seed in 1..=4 {
        let folder = Folder::simulated(&format!("--runs 1 --minutes 3 --seed {seed}"));
        // Absent proteins, so that there are enough wrong matches for a score to be learned.
        let other_study = "--seed 99 --minutes 0.1 --ions 24000 --tables";
        write_absent_proteins(&folder, other_study, "ABSENT");

        folder.run("mzsteps run A1.mzML --fasta proteins.fasta --fasta absent.fasta -o out");

        let summary = folder.json("out/summaries/fdr-filter.json");
        assert_eq!(summary["measured"]["score"], "learned", "seed {seed}");
        let truth = Truth::read(&folder);
        psms.add(folder.table("out/psms.tsv"), |row| truth.has_psm(row));
        peptides.add(folder.table("out/peptides.tsv"), |row| {
            truth.has_peptide(row)
        });
        proteins.add(folder.table("out/proteins.tsv"), |row| {
            truth.has_protein_group(row)
        });
    }

    assert!(psms.keeps_error_rate(), "matches: {psms:?}");
    assert!(peptides.keeps_error_rate(), "peptides: {peptides:?}");
    assert!(proteins.keeps_error_rate(), "proteins: {proteins:?}");
    assert!(peptides.accepted > 4000, "peptides: {peptides:?}");
    assert!(proteins.accepted > 500, "proteins: {proteins:?}");
}

/// The share of false matches that `summary.json` estimates from the entrapment proteins.
fn estimated_false_share(folder: &Folder) -> f64 {
    let summary = folder.json("summary.json");
    let levels = summary["measured"]["entrapment"].as_array().unwrap();
    let psms = levels.iter().find(|level| level["level"] == "psms");
    psms.unwrap()["false_share"].as_f64().unwrap()
}

#[test]
fn pooling_ignores_the_order_of_tables_measures_entrapment_and_takes_no_run_twice() {
    let folder = Folder::simulated("--runs 2 --minutes 1");
    write_absent_proteins(&folder, "--seed 9 --minutes 1 --top-n 0", "TRAP");
    for run in ["A1", "B1"] {
        folder.run(&format!(
            "db-search {run}.mzML --fasta proteins.fasta --fasta absent.fasta -o {run}.tsv.gz"
        ));
    }
    folder.write("reversed.txt", "B1.tsv.gz\r\nA1.tsv.gz\r\n");

    folder.run("fdr-filter @reversed.txt -o reversed.tsv");
    folder.run(
        "fdr-filter A1.tsv.gz B1.tsv.gz --entrapment TRAP --entrapment-ratio 1 \
         --summary summary.json -o psms.tsv",
    );

    let reversed = folder.text("reversed.tsv");
    assert_same_text(&reversed, &folder.text("psms.tsv"), "matches");

    let psms = accepted(folder.table("psms.tsv"), "q_value");
    let entrapped = count(&psms, |psm| !psm["proteins"].contains("SIM"));
    assert_ne!(entrapped, 0, "no match is entrapped");
    // At a ratio of 1, each entrapped match stands for one more false match that cannot be seen.
    let expected = 2.0 * share(entrapped, psms.len());
    let estimate = estimated_false_share(&folder);
    assert!(
        (estimate - expected).abs() < 1e-6,
        "{estimate}, not {expected}"
    );

    let log = folder.exits(exit::BAD_INPUT, "fdr-filter A1.tsv.gz psms.tsv");
    assert_contains(&log, "run `A1` is in A1.tsv.gz and psms.tsv");
}

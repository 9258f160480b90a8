//! `consensus-binner`, on small tables with known answers, simulated studies and public runs.

mod alignment;
mod linking;
mod refusals;
mod transfers;

use std::hash::{BuildHasher, Hash};

use serde_json::Value;

use crate::support::{Folder, share};

const PSM_HEADER: &str =
    "run,spectrum_id,feature_id,peptide,sequence,proteins,is_decoy,score,q_value,pep\n";

/// Writes `consensus.tsv`, `members.tsv` and `summary.json`, and returns the log.
#[track_caller]
fn link(folder: &Folder, arguments: &str) -> String {
    let outputs = "--members members.tsv -o consensus.tsv --summary summary.json";
    folder.run(&format!("consensus-binner {arguments} {outputs}"))
}

/// What the summary says about the alignment of each run.
fn alignments(folder: &Folder) -> Vec<Value> {
    let summary = folder.json("summary.json");
    summary["measured"]["alignment"].as_array().unwrap().clone()
}

/// A folder of simulated features tables, which `@list` names. A feature's id is that of its ion.
fn simulated_tables(flags: &str) -> Folder {
    let folder = Folder::simulated(&format!("--tables {flags}"));
    folder.write("list", table_names(&folder).join("\n"));
    folder
}

fn table_names(folder: &Folder) -> Vec<String> {
    folder.cells("samples.tsv", "file")
}

/// Finds the features of public runs, and links them.
fn link_public_runs(runs: &[String], mode: &str) -> Folder {
    let folder = Folder::new();
    let mut tables = Vec::new();
    for (index, run) in runs.iter().enumerate() {
        let table = format!("{index}.tsv");
        folder.run(&format!("feature-finder {run} --mode {mode} -o {table}"));
        tables.push(table);
    }
    link(&folder, &tables.join(" "));
    folder
}

/// How well simulated tables were linked, over all pairs of features.
struct Accuracy {
    /// Of the pairs in one row, the share that are one ion.
    precision: f64,
    /// Of the pairs that are one ion, the share in one row.
    recall: f64,
}

fn accuracy(folder: &Folder) -> Accuracy {
    let in_one_row_and_run = pairs_sharing(folder, "consensus_id,run");
    assert_eq!(in_one_row_and_run, 0, "a row has two features of one run");
    let right = pairs_sharing(folder, "consensus_id,feature_id");
    Accuracy {
        precision: share(right, pairs_sharing(folder, "consensus_id")),
        recall: share(right, pairs_sharing(folder, "feature_id")),
    }
}

/// How many pairs of members agree in these columns.
fn pairs_sharing(folder: &Folder, columns: &str) -> usize {
    let mut keys = folder.cells("members.tsv", columns);
    keys.sort();
    keys.chunk_by(|a, b| a == b)
        .map(|same| same.len() * (same.len() - 1) / 2)
        .sum()
}

/// A random number in [0, 1) that depends on the key alone.
fn draw(key: impl Hash) -> f64 {
    // Mixed once more, so that similar keys give unrelated numbers.
    let hash = rustc_hash::FxBuildHasher.hash_one(key);
    let mixed = (hash ^ (hash >> 29)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let top_bits = mixed >> (u64::BITS - f64::MANTISSA_DIGITS);
    top_bits as f64 / (1u64 << f64::MANTISSA_DIGITS) as f64
}

//! `protein-quant`, on tables with known answers.

mod designs;
mod real;
mod tables;

use crate::support::{Folder, assert_contains, assert_starts_with, exit};

/// Group C is not accepted, and D is a decoy.
const PROTEINS: &str = "\
    protein_group,proteins,n_peptides,is_decoy,q_value\n\
    1,A;A2,3,false,0\n\
    2,B,2,false,0\n\
    3,C,1,false,0.5\n\
    4,D,1,true,0\n";
/// Run y was loaded twice as heavily as x, and z half as heavily. Protein B is four times up in z.
/// Ion 2 is missing from z, and ion 5 is shared by two groups.
const CONSENSUS: &str = "\
    consensus_id,mz,rt,proteins,intensity_x,intensity_y,intensity_z\n\
    1,1,1,A;A2,100,200,50\n\
    2,1,1,A,10,20,\n\
    3,1,1,A2,40,80,20\n\
    4,1,1,B,8,16,16\n\
    5,1,1,A;B,1000,2000,500\n\
    6,1,1,C,6,12,3\n\
    7,1,1,D,6,12,3\n\
    8,1,1,,1,1,1\n";
const QUANTIFY: &str = "protein-quant consensus.csv --proteins proteins.csv";

fn study(consensus: &str) -> Folder {
    Folder::with(&[("consensus.csv", consensus), ("proteins.csv", PROTEINS)])
}

/// For each group its proteins, its number of ions, and its rounded intensities in x, y and z.
fn quantities(flags: &str) -> Vec<String> {
    let folder = study(CONSENSUS);
    folder.run(&format!("{QUANTIFY} {flags} -o quant.tsv"));
    let columns = "proteins,n_ions,intensity_x,intensity_y,intensity_z";
    rounded_cells(&folder, "quant.tsv", columns)
}

/// Like [`Folder::cells`], with whole numbers.
fn rounded_cells(folder: &Folder, table: &str, columns: &str) -> Vec<String> {
    let round = |line: &String| Vec::from_iter(line.split(',').map(rounded)).join(",");
    folder.cells(table, columns).iter().map(round).collect()
}

fn rounded(cell: &str) -> String {
    match cell.parse::<f64>() {
        Ok(number) => format!("{number:.0}"),
        Err(_) => cell.to_owned(),
    }
}

#[test]
fn loadings_are_removed_and_a_missing_ion_does_not_lower_its_run() {
    assert_eq!(quantities(""), ["A;A2,3,147,147,147", "B,1,8,8,32"]);
}

#[test]
fn without_normalising_the_loadings_stay() {
    let groups = quantities("--no-normalise");

    assert_eq!(groups, ["A;A2,3,149,297,74", "B,1,8,16,16"]);
}

#[test]
fn razor_gives_a_shared_ion_to_the_group_with_more_peptides() {
    assert_eq!(quantities("--razor")[0], "A;A2,4,1147,1147,1147");
}

#[test]
fn a_run_or_group_with_too_few_ratios_gets_no_intensity() {
    assert_eq!(quantities("--min-ratios 3"), ["A;A2,3,150,150,"]);
}

#[test]
fn a_looser_fdr_adds_targets_but_no_decoy() {
    assert_eq!(quantities("--protein-fdr 1")[2..], ["C,1,6,6,6"]);
}

#[test]
fn an_empty_result_has_a_header_and_a_warning() {
    let folder = study(CONSENSUS.lines().next().unwrap());

    let log = folder.run(&format!("{QUANTIFY} -o quant.tsv"));

    assert_contains(&log, "warning");
    assert!(folder.table("quant.tsv").is_empty());
    let header = folder.header("quant.tsv");
    assert_starts_with(&header, "protein_group\tproteins\tn_ions\t");
    assert!(header.ends_with("\tintensity_x\tintensity_y\tintensity_z"));
}

#[test]
fn a_negative_intensity_is_refused_with_its_line_and_column() {
    let folder = study(&CONSENSUS.replace(",16,16", ",16,-3"));

    let log = folder.exits(exit::BAD_INPUT, QUANTIFY);

    assert_contains(&log, "consensus.csv: line 5: column `intensity_z` holds -3");
}

#[test]
fn two_columns_for_one_run_are_refused() {
    let folder = study(&CONSENSUS.replace("intensity_z", "intensity_x"));

    let log = folder.exits(exit::BAD_INPUT, QUANTIFY);

    assert_contains(&log, "2 columns are called `intensity_x`");
}

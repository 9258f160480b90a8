//! What the tables of proteins, peptides and sites say besides their intensities.

use super::rounded_cells;
use crate::support::{Folder, assert_contains, exit};

/// Trypsin cuts the first protein into MK, ASTPEPTIDEK, LLSSMEEGGR and AAAAAAK.
const FASTA: &str = "\
    >sp|P1|ONE First protein OS=Homo sapiens GN=ONE1 PE=1\nMKASTPEPTIDEKLLSSMEEGGRAAAAAAK\n\
    >CON__P2 Keratin\nGGGGSGGGGR\n\
    >P3\nVVVVVVVK\n";
const PROTEINS: &str = "\
    protein_group,proteins,n_peptides,is_decoy,q_value,score\n\
    1,sp|P1|ONE,2,false,0.002,9\n\
    2,CON__P2,1,false,0.004,8\n\
    3,P3,1,false,0.006,7\n";
const CONSENSUS: &str = "\
    consensus_id,mz,rt,charge,peptide,sequence,proteins,intensity_x,intensity_y\n\
    1,1,1,2,ASTPEPTIDEK,ASTPEPTIDEK,sp|P1|ONE,100,200\n\
    2,1,1,2,AS[Phospho]TPEPTIDEK,ASTPEPTIDEK,sp|P1|ONE,10,20\n\
    3,1,1,3,AS[Phospho]TPEPTIDEK,ASTPEPTIDEK,sp|P1|ONE,30,60\n\
    4,1,1,2,LLSSM[Oxidation]EEGGR,LLSSMEEGGR,sp|P1|ONE,60,120\n\
    5,1,1,2,GGGGSGGGGR,GGGGSGGGGR,CON__P2,7,7\n\
    6,1,1,2,VVVVVVVK,VVVVVVVK,P3,5,\n";
const MEMBERS: &str = "\
    consensus_id,run,feature_id,evidence\n\
    1,x,1,identified\n1,y,1,transferred\n\
    2,x,2,identified\n2,y,2,transferred\n\
    3,x,3,identified\n3,y,3,transferred\n\
    4,x,4,transferred\n4,y,4,identified\n\
    5,x,5,identified\n5,y,5,transferred\n\
    6,x,6,identified\n";
/// The last match is not accepted, and the peptide of the one before it is not.
const PSMS: &str = "\
    run,spectrum_id,peptide,sequence,proteins,is_decoy,score,q_value,peptide_q_value,modified_sites\n\
    x,1,ASTPEPTIDEK,ASTPEPTIDEK,sp|P1|ONE,false,9,0.001,0.002,\n\
    x,2,AS[Phospho]TPEPTIDEK,ASTPEPTIDEK,sp|P1|ONE,false,9,0.001,0.002,S2=0.6\n\
    x,3,AS[Phospho]TPEPTIDEK,ASTPEPTIDEK,sp|P1|ONE,false,9,0.001,0.002,S2=0.9\n\
    y,4,LLSSM[Oxidation]EEGGR,LLSSMEEGGR,sp|P1|ONE,false,9,0.001,0.003,M5=1\n\
    x,5,GGGGSGGGGR,GGGGSGGGGR,CON__P2,false,8,0.001,0.004,\n\
    x,6,VVVVVVVK,VVVVVVVK,P3,false,7,0.009,0.02,\n\
    x,7,AAAAAAK,AAAAAAK,sp|P1|ONE,false,1,0.3,0.4,\n";
const QUANTIFY: &str = "protein-quant consensus.csv --proteins proteins.csv --members members.csv \
    --psms psms.csv --fasta db.fasta --no-normalise -o quant.tsv --peptides-out peptides.tsv \
    --sites-out sites.tsv --summary summary.json";

fn study() -> Folder {
    Folder::with(&[
        ("db.fasta", FASTA),
        ("proteins.csv", PROTEINS),
        ("consensus.csv", CONSENSUS),
        ("members.csv", MEMBERS),
        ("psms.csv", PSMS),
    ])
}

#[test]
fn a_group_is_described_counted_and_flagged() {
    let folder = study();
    folder.write("dirt.fasta", ">P3\nVVVVVVVK\n");

    folder.run(&format!("{QUANTIFY} --contaminants dirt.fasta"));

    let columns =
        "genes,description,n_peptides,n_psms,coverage,n_theoretical_peptides,ibaq,q_value";
    let first = &folder.cells("quant.tsv", columns)[0];
    assert_eq!(first, "ONE1,First protein,2,4,0.7,3,100,0.002");
    let flags = folder.cells("quant.tsv", "is_contaminant,accepted_by");
    assert_eq!(flags, ["false,q_value", "true,q_value", "true,q_value"]);
}

#[test]
fn a_value_is_identified_if_any_of_its_ions_is() {
    let folder = study();

    folder.run(QUANTIFY);

    let evidence = folder.cells("quant.tsv", "evidence_x,evidence_y");
    let expected = [
        "identified,identified",
        "identified,transferred",
        "identified,",
    ];
    assert_eq!(evidence, expected);
}

#[test]
fn a_filled_cell_counts_only_where_nothing_was_detected() {
    let folder = study();
    let filled = "consensus_id,run,intensity,q_value\n5,y,99,0\n6,y,2,0.04\n";
    folder.write("filled.csv", filled);

    folder.run(&format!("{QUANTIFY} --filled filled.csv"));

    let groups = rounded_cells(&folder, "quant.tsv", "evidence_y,intensity_y");
    assert_eq!(groups[1..], ["transferred,7", "filled,2"]);
}

#[test]
fn an_accepted_peptide_has_one_row_for_all_its_charges() {
    let folder = study();

    folder.run(QUANTIFY);

    let columns = "peptide,protein_group,intensity_x,intensity_y";
    let expected = [
        "ASTPEPTIDEK,1,100,200",
        "AS[Phospho]TPEPTIDEK,1,40,80",
        "GGGGSGGGGR,2,7,7",
        "LLSSM[Oxidation]EEGGR,1,60,120",
    ];
    assert_eq!(rounded_cells(&folder, "peptides.tsv", columns), expected);
}

#[test]
fn a_site_is_numbered_in_its_protein_and_has_its_best_probability() {
    let folder = study();

    folder.run(QUANTIFY);

    let sites = folder.cells("sites.tsv", "position,residue,modification,probability");
    assert_eq!(sites, ["4,S,Phospho,0.9", "18,M,Oxidation,1"]);
    let intensities = rounded_cells(&folder, "sites.tsv", "intensity_x,intensity_y");
    assert_eq!(intensities, ["40,80", "60,120"]);
}

#[test]
fn a_site_outside_its_peptide_is_refused() {
    let folder = study();
    folder.write("psms.csv", PSMS.replace("M5=1", "M50=1"));

    let log = folder.exits(exit::BAD_INPUT, QUANTIFY);

    assert_contains(&log, "psms.csv");
    assert_contains(&log, "column `modified_sites`");
    folder.assert_absent("quant.tsv");
}

#[test]
fn among_few_proteins_those_of_two_peptides_above_every_decoy_keep_their_q_values() {
    let folder = study();
    let few = "\
        protein_group,proteins,n_peptides,is_decoy,q_value,score\n\
        1,sp|P1|ONE,0,false,0.5,9\n\
        2,CON__P2,0,false,0.5,8\n\
        3,rev_P4,0,true,0.67,7.5\n\
        4,P3,0,false,0.67,7\n";
    folder.write("proteins.csv", few);

    let log = folder.run(QUANTIFY);

    assert_contains(&log, "no protein group reaches --protein-fdr");
    let groups = folder.cells("quant.tsv", "proteins,n_peptides,q_value,accepted_by");
    assert_eq!(groups, ["sp|P1|ONE,2,0.5,few_proteins"]);
    let summary = folder.json("summary.json");
    assert_eq!(summary["measured"]["proteins_accepted_by"], "few_proteins");

    folder.write("proteins.csv", few.replace("7.5", "9.5"));
    folder.run(QUANTIFY);
    assert!(folder.table("quant.tsv").is_empty());
}

//! Fractions, plexes and label pairs, and how they are exported.

use super::rounded_cells;
use crate::support::{Folder, Row, assert_contains, assert_starts_with, exit, median, number};

const PROTEINS: &str = "protein_group,proteins,is_decoy,q_value\n1,A,false,0\n2,B,false,0\n";
const QUANTIFY: &str = "protein-quant consensus.tsv --proteins proteins.tsv --samples samples.tsv \
                        -o quant.tsv --peptides-out peptides.tsv";
const EXPORT: &str = "mzsteps export msstats . -o out";

/// Sample t's first fraction was loaded four times as heavily as s's. Peptide EK lies in both
/// fractions, and spreads over them differently in the two samples.
fn fractions() -> Folder {
    let samples = "\
        run,sample,condition,fraction\n\
        s1,s,-drug,1\ns2,s,-drug,2\nt1,t,+drug,1\nt2,t,+drug,2\n";
    let consensus = "\
        consensus_id,mz,rt,charge,peptide,proteins,intensity_s1,intensity_s2,intensity_t1,intensity_t2\n\
        1,1,1,2,AK,A,50,,200,\n\
        2,1,1,2,CK,A,5,,20,\n\
        3,1,1,2,DK,A,,30,,30\n\
        4,1,1,2,GK,A,,10,,10\n\
        5,1,1,2,EK,B,40,,40,\n\
        6,1,1,2,EK,B,,20,,80\n";
    Folder::with(&[
        ("samples.tsv", samples),
        ("consensus.tsv", consensus),
        ("proteins.tsv", PROTEINS),
    ])
}

#[test]
fn fractions_are_normalised_apart_and_summed_by_sample() {
    let folder = fractions();

    folder.run(QUANTIFY);

    let groups = rounded_cells(&folder, "quant.tsv", "n_ions,intensity_s,intensity_t");
    assert_eq!(groups, ["4,150,150", "1,100,100"]);
}

#[test]
fn msstats_gets_fractions_and_conditions_as_they_were_typed() {
    let folder = fractions();

    folder.run(EXPORT);

    let columns = "PeptideSequence,Condition,BioReplicate,Run,Fraction,Intensity";
    let lines = folder.cells("out/msstats.csv", columns);
    assert_eq!(lines[..2], ["AK,-drug,s,s1,1,50", "AK,+drug,t,t1,1,200"]);
    assert_eq!(lines.len(), 12);
}

/// Plex q caught both proteins four times as well as p, and B has no signal in its reference.
fn plexes() -> Folder {
    let samples = "\
        run,label,sample,condition,type\n\
        p,TMT126,a,control,\np,TMT127,b,treated,\np,TMT131,pool,,reference\n\
        q,TMT126,c,control,\nq,TMT127,d,treated,\nq,TMT131,pool,,reference\n";
    let psms = "\
        run,spectrum_id,rank,charge,peptide,sequence,proteins,is_decoy,score,q_value\n\
        p,1,1,2,AK,AK,A,false,9,0\np,2,1,2,CK,CK,B,false,9,0\np,3,1,2,DK,DK,A,false,1,0.5\n\
        q,1,1,2,EK,EK,A,false,9,0\nq,2,1,2,CK,CK,B,false,9,0\n";
    let header =
        "run,spectrum_id,ms_level,purity,intensity_TMT126,intensity_TMT127,intensity_TMT131";
    let of_p = format!("{header}\np,1,2,1,10,30,20\np,2,2,1,5,5,5\np,3,2,1,900,1,1\n");
    let of_q = format!("{header}\nq,1,2,1,80,160,80\nq,2,2,1,20,20,\n");
    Folder::with(&[
        ("samples.tsv", samples),
        (
            "consensus.tsv",
            "consensus_id,mz,rt,intensity_p,intensity_q\n",
        ),
        ("proteins.tsv", PROTEINS),
        ("psms.tsv", psms),
        ("runs/p/reporters.tsv", &of_p),
        ("runs/q/reporters.tsv", &of_q),
        ("list.txt", "runs/q/reporters.tsv\nruns/p/reporters.tsv\n"),
    ])
}

#[test]
fn plexes_are_joined_through_their_references() {
    let folder = plexes();

    folder.run(&format!(
        "{QUANTIFY} --psms psms.tsv --reporters @list.txt --no-normalise"
    ));

    let columns = "intensity_a,intensity_b,intensity_pool,intensity_c,intensity_d";
    let groups = rounded_cells(&folder, "quant.tsv", columns);
    assert_eq!(groups, ["20,60,40,40,80", "5,5,5,,"]);
}

#[test]
fn a_group_that_has_only_impure_spectra_in_a_plex_is_marked() {
    let folder = plexes();
    let table = "runs/p/reporters.tsv";
    folder.write(table, folder.text(table).replace("p,2,2,1,", "p,2,2,0.2,"));

    folder.run(&format!("{QUANTIFY} --psms psms.tsv --reporters @list.txt"));

    assert_eq!(folder.cells("quant.tsv", "is_impure"), ["false", "true"]);
}

#[test]
fn plexes_without_references_get_a_warning() {
    let folder = plexes();
    let without = folder.text("samples.tsv").replace(",reference", ",");
    folder.write("samples.tsv", without.replacen("pool", "e", 1));

    let log = folder.run(&format!("{QUANTIFY} --psms psms.tsv --reporters @list.txt"));

    assert_contains(&log, "`reference`");
}

#[test]
fn a_labelled_study_is_refused_without_the_table_of_every_run() {
    let folder = plexes();

    assert_contains(&folder.exits(exit::USAGE, QUANTIFY), "--reporters");
    let one = format!("{QUANTIFY} --psms psms.tsv --reporters runs/p/reporters.tsv");
    assert_contains(&folder.exits(exit::USAGE, &one), "has a row of q");
}

#[test]
fn reporter_ions_are_exported_for_msstatstmt() {
    let folder = plexes();

    folder.run(EXPORT);

    let first_lines = "\
        ProteinName,PeptideSequence,Charge,PSM,Mixture,TechRepMixture,Run,Channel,Condition,\
        BioReplicate,Intensity\n\
        A,AK,2,AK_2,Mixture1,1,p,126,control,a,10\n\
        A,AK,2,AK_2,Mixture1,1,p,127,treated,b,30\n\
        A,AK,2,AK_2,Mixture1,1,p,131,Norm,Norm,20\n\
        A,EK,2,EK_2,Mixture2,1,q,126,control,c,80\n";
    assert_starts_with(&folder.text("out/msstats.csv"), first_lines);
}

#[test]
fn a_pair_counts_once_and_an_absent_partner_stays_empty() {
    let psms = "\
        run,spectrum_id,rank,charge,peptide,sequence,proteins,is_decoy,score,q_value\n\
        p,1,1,2,AK,AK,A,false,9,0\n\
        p,2,1,2,AK[Label:13C(6)15N(2)],AK,A,false,8,0\n\
        p,3,1,2,CK,CK,B,false,9,0\n";
    let pairs = "\
        run,pair_id,spectrum_id,rank,peptide,intensity_SILAC light,intensity_SILAC heavy\n\
        p,1,1,1,AK,10,40\np,1,2,1,AK,10,40\np,2,3,1,CK,7,\n";
    let samples = "run,label,sample\np,SILAC light,l\np,SILAC heavy,h\n";
    let folder = Folder::with(&[
        ("samples.tsv", samples),
        ("consensus.tsv", "consensus_id,mz,rt,intensity_p\n"),
        ("proteins.tsv", PROTEINS),
        ("psms.tsv", psms),
        ("pairs.tsv", pairs),
    ]);

    folder.run(&format!(
        "{QUANTIFY} --psms psms.tsv --pairs pairs.tsv --no-normalise"
    ));

    let peptides = rounded_cells(&folder, "peptides.tsv", "peptide,intensity_l,intensity_h");
    assert_eq!(peptides, ["AK,10,40", "CK,7,"]);
}

#[test]
fn simulated_silac_gives_the_ratios_of_its_proteins() {
    let folder = Folder::simulated("--label silac --runs 1 --minutes 1");

    folder.run("mzsteps run --samples samples.tsv --fasta proteins.fasta -o out");

    let truth = folder.table("truth_proteins.tsv");
    let true_amount = |protein: &str, sample: &str| {
        let is_it = |row: &&Row| row["protein"] == protein && row["sample"] == sample;
        truth.iter().find(is_it).map(|row| number(row, "amount"))
    };
    let error = |group: &Row| {
        let [light, heavy] = ["A1", "B1"].map(|sample| {
            let found: f64 = group[&format!("intensity_{sample}")].parse().ok()?;
            Some(found / true_amount(&group["proteins"], sample)?)
        });
        Some((heavy? / light?).log2().abs())
    };
    let errors = Vec::from_iter(
        folder
            .table("out/protein_quant.tsv")
            .iter()
            .filter_map(error),
    );
    assert!(errors.len() >= 30, "{} proteins", errors.len());
    let error = median(errors);
    assert!(error <= 0.1, "median error {error}");
}

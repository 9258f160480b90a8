//! `mzsteps export`, on a results folder with known answers.

use std::fs;

use crate::support::{Folder, assert_contains, assert_starts_with, exit};

/// The peptide of row 2 is shared by two groups, row 3 has none, and rows 4 and 5 are one ion.
const CONSENSUS: &str = "\
    consensus_id,mz,rt,charge,polarity,peptide,proteins,intensity_a,intensity_b\n\
    1,200.5,1.5,2,+,AM[Oxidation]K,P1,10,\n\
    2,300,2,2,+,CK,P1;P2,20,30\n\
    3,400,3,,-,,,,5\n\
    4,500,4,2,+,DK,P2,,900\n\
    5,500,5,2,+,DK,P2,6,7\n";
/// A spreadsheet would take the condition of run b for a formula.
const SAMPLES: &str = "\
    run\tcondition\treplicate\n\
    b\t=x, y\t1\n\
    a\tcontrol\t1\n";
const PROTEINS: &str = "\
    protein_group,proteins,is_decoy,q_value\n\
    1,P1,false,0\n\
    2,P2;P3,false,0\n";
const MEMBERS: &str = "\
    consensus_id,run,feature_id\n\
    1,a,7\n\
    2,a,8\n\
    2,b,7\n\
    3,b,8\n";

/// An MGF spectrum of one peak, which is given as its m/z and intensity.
fn spectrum(rank: u8, feature_id: u8, peak: &str) -> String {
    format!(
        "BEGIN IONS\nTITLE=scan=1 rank={rank}\nFEATURE_ID={feature_id}\nPEPMASS=99\n{peak}\nEND IONS\n\n"
    )
}

/// A folder with the `results` of runs a and b.
fn study() -> Folder {
    let spectra_of_a = [spectrum(2, 7, "10 99"), spectrum(1, 8, "20 5")];
    let spectra_of_b = [
        spectrum(1, 7, "30 6"),
        spectrum(1, 7, "35 2"),
        spectrum(1, 8, "40 1"),
    ];
    Folder::with(&[
        ("results/consensus.tsv", CONSENSUS),
        ("results/samples.tsv", SAMPLES),
        ("results/proteins.tsv", PROTEINS),
        ("results/members.tsv", MEMBERS),
        ("results/runs/a/spectra.mgf", &spectra_of_a.concat()),
        ("results/runs/b/spectra.mgf", &spectra_of_b.concat()),
    ])
}

#[test]
fn msstats_gets_one_line_for_each_unshared_ion_and_run() {
    let folder = study();

    folder.run("mzsteps export msstats results -o results/out");

    let expected = "\
        ProteinName,PeptideSequence,PrecursorCharge,FragmentIon,ProductCharge,IsotopeLabelType,\
        Condition,BioReplicate,Run,Intensity\n\
        P1,AM[Oxidation]K,2,NA,NA,L,control,control_1,a,10\n\
        P1,AM[Oxidation]K,2,NA,NA,L,\"'=x, y\",\"'=x, y_1\",b,NA\n\
        P2;P3,DK,2,NA,NA,L,control,control_1,a,6\n\
        P2;P3,DK,2,NA,NA,L,\"'=x, y\",\"'=x, y_1\",b,7\n";
    assert_eq!(folder.text("results/out/msstats.csv"), expected);
}

#[test]
fn paired_samples_share_their_replicate_across_conditions() {
    let folder = study();

    folder.run("mzsteps export msstats results -o out --paired");

    assert_eq!(folder.cells("out/msstats.csv", "BioReplicate"), ["1"; 4]);
}

#[test]
fn gnps_gets_each_rows_strongest_own_spectrum_under_the_rows_id() {
    let folder = study();

    folder.run("mzsteps export gnps results -o out");

    let areas = "\
        row ID,row m/z,row retention time,a.mzML Peak area,b.mzML Peak area\n\
        2,300,2,20,30\n\
        3,400,3,0,5\n";
    assert_eq!(folder.text("out/gnps_quant.csv"), areas);
    let spectra = "\
        BEGIN IONS\nTITLE=row 2\nFEATURE_ID=2\nPEPMASS=300.000000\nSCANS=2\nRTINSECONDS=120.0000\n\
        CHARGE=2+\nMSLEVEL=2\n30 6\nEND IONS\n\n\
        BEGIN IONS\nTITLE=row 3\nFEATURE_ID=3\nPEPMASS=400.000000\nSCANS=3\nRTINSECONDS=180.0000\n\
        CHARGE=1-\nMSLEVEL=2\n40 1\nEND IONS\n\n";
    assert_eq!(folder.text("out/gnps_spectra.mgf"), spectra);
    let metadata = folder.cells("out/gnps_metadata.tsv", "filename,ATTRIBUTE_condition");
    assert_eq!(metadata[0], "a.mzML,control");
}

#[test]
fn metaboanalyst_gets_labels_and_a_unique_name_for_each_row() {
    let folder = study();
    let b_without_condition = "run\tcondition\treplicate\na\tcontrol\t\nb\t\t\n";
    folder.write("results/samples.tsv", b_without_condition);

    let log = folder.run("mzsteps export metaboanalyst results -o out");

    assert_contains(&log, "no condition");
    let first_lines = "\
        Sample,a,b\n\
        Label,control,unassigned\n\
        M200.5000T1.50_1,10,\n\
        M300.0000T2.00_2,20,30\n";
    assert_starts_with(&folder.text("out/metaboanalyst.csv"), first_lines);
}

#[test]
fn a_condition_that_starts_with_a_sign_is_the_same_in_every_format() {
    let folder = study();
    folder.write(
        "results/samples.tsv",
        "run\tcondition\na\t'-drug\nb\t+drug\n",
    );

    for format in ["msstats", "gnps", "metaboanalyst"] {
        folder.run(&format!("mzsteps export {format} results -o out"));
    }

    let typed = ["-drug", "+drug"];
    assert_eq!(folder.cells("out/msstats.csv", "Condition")[..2], typed);
    assert_eq!(
        folder.cells("out/gnps_metadata.tsv", "ATTRIBUTE_condition"),
        typed
    );
    assert_eq!(
        folder.cells("out/metaboanalyst.csv", "a,b")[0],
        "-drug,+drug"
    );
}

#[test]
fn gnps_is_refused_without_the_spectra_of_a_run() {
    let folder = study();
    fs::remove_file(folder.path("results/runs/b/spectra.mgf")).unwrap();

    let log = folder.exits(exit::MISSING_INPUT, "mzsteps export gnps results -o out");

    assert_contains(&log, "metabolite mode");
    folder.assert_absent("out");
}

#[test]
fn a_sample_sheet_that_does_not_list_each_run_once_is_refused() {
    let folder = study();
    for (sheet, problem) in [
        ("run\na\na\nb\n", "run `a` has 2 rows"),
        ("run\na\n", "run `b` has 0 rows"),
    ] {
        folder.write("results/samples.tsv", sheet);

        let log = folder.exits(exit::BAD_INPUT, "mzsteps export msstats results -o out");

        assert_contains(&log, problem);
    }
    folder.assert_absent("out");
}

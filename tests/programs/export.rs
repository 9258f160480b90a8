//! mzsteps export, on a results folder with known answers.

use crate::support::Folder;

fn results() -> Folder {
    let entry = |rank: u8, feature: u8, peak: &str| {
        format!(
            "BEGIN IONS\nTITLE=scan=1 rank={rank}\nFEATURE_ID={feature}\nPEPMASS=99\n{peak}\nEND IONS\n\n"
        )
    };
    let consensus = "consensus_id,mz,rt,charge,polarity,peptide,proteins,intensity_a,intensity_b\n\
                     1,200.5,1.5,2,+,AM[Oxidation]K,P1,10,\n2,300,2,2,+,CK,P1;P2,20,30\n\
                     3,400,3,,-,,,,5\n4,500,4,2,+,DK,P2,,900\n5,500,5,2,+,DK,P2,6,7\n";
    Folder::with(&[
        ("r/consensus.tsv", consensus),
        (
            "r/samples.tsv",
            "run\tcondition\treplicate\nb\t=x, y\t1\na\tcontrol\t1\n",
        ),
        (
            "r/proteins.tsv",
            "protein_group,proteins,is_decoy,q_value\n1,P1,false,0\n2,P2;P3,false,0\n",
        ),
        (
            "r/members.tsv",
            "consensus_id,run,feature_id\n1,a,7\n2,a,8\n2,b,7\n3,b,8\n",
        ),
        (
            "r/runs/a/spectra.mgf",
            &[entry(2, 7, "10 99"), entry(1, 8, "20 5")].concat(),
        ),
        (
            "r/runs/b/spectra.mgf",
            &[
                entry(1, 7, "30 6"),
                entry(1, 7, "35 2"),
                entry(1, 8, "40 1"),
            ]
            .concat(),
        ),
    ])
}

#[test]
fn msstats_gets_one_line_for_each_unshared_ion_and_run() {
    let folder = results();
    folder.run("mzsteps export msstats r -o r/out");
    let expected = "ProteinName,PeptideSequence,PrecursorCharge,FragmentIon,ProductCharge,IsotopeLabelType,\
                    Condition,BioReplicate,Run,Intensity\n\
                    P1,AM[Oxidation]K,2,NA,NA,L,control,control_1,a,10\n\
                    P1,AM[Oxidation]K,2,NA,NA,L,\"'=x, y\",\"'=x, y_1\",b,NA\n\
                    P2;P3,DK,2,NA,NA,L,control,control_1,a,6\n\
                    P2;P3,DK,2,NA,NA,L,\"'=x, y\",\"'=x, y_1\",b,7\n";
    assert_eq!(folder.text("r/out/msstats.csv"), expected);
    folder.run("mzsteps export msstats r -o out --paired");
    assert_eq!(folder.cells("out/msstats.csv", "BioReplicate"), ["1"; 4]);
}

#[test]
fn gnps_gets_each_rows_strongest_own_spectrum_under_the_rows_id() {
    let folder = results();
    folder.run("mzsteps export gnps r -o out");
    let areas = "row ID,row m/z,row retention time,a.mzML Peak area,b.mzML Peak area\n2,300,2,20,30\n3,400,3,0,5\n";
    assert_eq!(folder.text("out/gnps_quant.csv"), areas);
    let spectra = "BEGIN IONS\nTITLE=row 2\nFEATURE_ID=2\nPEPMASS=300.000000\nSCANS=2\nRTINSECONDS=120.0000\n\
                   CHARGE=2+\nMSLEVEL=2\n30 6\nEND IONS\n\n\
                   BEGIN IONS\nTITLE=row 3\nFEATURE_ID=3\nPEPMASS=400.000000\nSCANS=3\nRTINSECONDS=180.0000\n\
                   CHARGE=1-\nMSLEVEL=2\n40 1\nEND IONS\n\n";
    assert_eq!(folder.text("out/gnps_spectra.mgf"), spectra);
    assert_eq!(
        folder.cells("out/gnps_metadata.tsv", "filename,ATTRIBUTE_condition")[0],
        "a.mzML,control"
    );
}

#[test]
fn metaboanalyst_gets_labels_and_a_unique_name_for_each_row() {
    let folder = results();
    folder.write(
        "r/samples.tsv",
        "run\tcondition\treplicate\na\tcontrol\t\nb\t\t\n",
    );
    assert!(
        folder
            .run("mzsteps export metaboanalyst r -o out")
            .contains("no condition")
    );
    let start =
        "Sample,a,b\nLabel,control,unassigned\nM200.5000T1.50_1,10,\nM300.0000T2.00_2,20,30\n";
    assert!(folder.text("out/metaboanalyst.csv").starts_with(start));
}

#[test]
fn a_folder_that_does_not_fit_is_refused_and_nothing_is_written() {
    let folder = results();
    std::fs::remove_file(folder.path("r/runs/b/spectra.mgf")).unwrap();
    assert!(
        folder
            .exits(66, "mzsteps export gnps r -o out")
            .contains("metabolite mode")
    );
    folder.write("r/samples.tsv", "run\na\na\n");
    let log = folder.exits(65, "mzsteps export msstats r -o out");
    assert!(
        log.contains("run `a` has 2 rows") && log.contains("run `b` has 0 rows"),
        "{log}"
    );
    assert!(!folder.path("out").exists());
}

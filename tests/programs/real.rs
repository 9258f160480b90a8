//! Whole studies of public runs. Each floor is within 2% of what is measured.

use std::collections::HashSet;

use crate::support::{Folder, Row, accepted, median, number};

fn hek293() -> String {
    (2..=5)
        .map(|run| format!("DATA/proteomics/hek293/HEK293_{run}.mzML "))
        .collect()
}

fn only_in(rows: &[Row], species: &str) -> usize {
    rows.iter()
        .filter(|row| {
            row["proteins"]
                .split(';')
                .all(|protein| protein.contains(species))
        })
        .count()
}

const ERWINIA: &str =
    "DATA/proteomics/erwinia_tmt6/TMT_Erwinia_1uLSike_Top10HCD_isol2_45stepped_60min_01.mzML.gz";
const ERWINIA_NAME: &str = "TMT_Erwinia_1uLSike_Top10HCD_isol2_45stepped_60min_01";
const ERWINIA_PARAMS: &str = "db-build:
  fixed-mod: [Methylthio@C, TMT6plex@K, TMT6plex@n-term]
  variable-mod: [Oxidation@M]
";

#[test]
#[ignore = "needs MZSTEPS_TEST_DATA"]
fn the_whole_erwinia_run_gives_its_peptides() {
    let folder = Folder::with(&[("params.yaml", ERWINIA_PARAMS)]);
    folder.run(&format!(
        "mzsteps run {ERWINIA} --fasta DATA/fasta/erwinia.fasta --params params.yaml -o out"
    ));
    let peptides = accepted(folder.table("out/peptides.tsv"), "q_value");
    assert!(peptides.len() >= 2610, "{}", peptides.len());

    // The run is large enough for its first search to leave the co-isolated ions out.
    let co_isolated = |table: &str| {
        let cells = folder.cells(&format!("out/runs/{ERWINIA_NAME}/{table}"), "is_selected");
        cells.iter().filter(|cell| *cell == "false").count()
    };
    assert_eq!(co_isolated("psms_first.tsv"), 0);
    assert_ne!(co_isolated("psms.tsv"), 0);
}

#[test]
#[ignore = "needs MZSTEPS_TEST_DATA"]
fn hek293_gives_human_peptides_with_centred_errors() {
    let folder = Folder::new();
    folder.run(&format!(
        "mzsteps run {} --fasta DATA/fasta/human.fasta --fasta DATA/fasta/yeast.fasta.gz -o out",
        hek293()
    ));
    let peptides = accepted(folder.table("out/peptides.tsv"), "q_value");
    assert!(
        peptides.len() >= 760 && only_in(&peptides, "_YEAST") <= 6,
        "{} of {}",
        only_in(&peptides, "_YEAST"),
        peptides.len()
    );
    let psms = accepted(folder.table("out/psms.tsv"), "q_value");
    assert!(
        median(
            psms.iter()
                .map(|psm| number(psm, "precursor_error_ppm"))
                .collect()
        )
        .abs()
            < 0.3
    );
    assert_eq!(
        folder.table("out/consensus.tsv")[0]
            .keys()
            .filter(|name| name.starts_with("intensity_HEK293_"))
            .count(),
        4
    );
}

#[test]
#[ignore = "needs MZSTEPS_TEST_DATA"]
fn hek293_gives_nothing_against_shuffled_proteins() {
    let folder = Folder::new();
    let mut state = 1u64;
    let mut shuffle = |entry: &str| {
        let (header, lines) = entry.split_once('\n').unwrap();
        let mut letters: Vec<char> = lines.chars().filter(char::is_ascii_alphabetic).collect();
        for last in (1..letters.len()).rev() {
            state = state
                .wrapping_mul(6_364_136_223_846_793_005)
                .wrapping_add(1);
            letters.swap(last, (state >> 33) as usize % (last + 1));
        }
        format!(">{header}\n{}\n", String::from_iter(letters))
    };
    folder.write(
        "shuffled.fasta",
        folder
            .text("DATA/fasta/human.fasta")
            .split('>')
            .skip(1)
            .map(&mut shuffle)
            .collect::<String>(),
    );
    folder.run(&format!(
        "mzsteps run {} --fasta shuffled.fasta -o out",
        hek293()
    ));
    assert!(folder.table("out/peptides.tsv").len() > 500);
    assert_eq!(
        accepted(folder.table("out/peptides.tsv"), "q_value").len(),
        0
    );
}

#[test]
#[ignore = "needs MZSTEPS_TEST_DATA"]
fn bsa_with_ion_trap_fragments_needs_no_option() {
    let folder = Folder::new();
    let runs: String = (1..=3)
        .map(|run| format!("DATA/proteomics/bsa/BSA{run}.mzML "))
        .collect();
    folder.run(&format!(
        "mzsteps run {runs} --fasta DATA/fasta/bsa_sorangium.fasta -o out"
    ));
    let psms = accepted(folder.table("out/psms.tsv"), "q_value");
    assert!(
        psms.len() >= 149 && only_in(&psms, "_SORC5") <= 3,
        "{} of {}",
        only_in(&psms, "_SORC5"),
        psms.len()
    );
}

#[test]
#[ignore = "needs MZSTEPS_TEST_DATA"]
fn ups2_from_a_qtof_mgf_needs_no_option() {
    let folder = Folder::new();
    folder.run(
        "mzsteps run DATA/proteomics/ups2_qtof/ups2.mgf.gz --fasta DATA/fasta/human.fasta -o out",
    );
    let psms = accepted(folder.table("out/psms.tsv"), "q_value");
    assert!(psms.len() >= 210, "{}", psms.len());
}

#[test]
#[ignore = "needs MZSTEPS_TEST_DATA"]
fn a_timstof_folder_gives_features_with_mobility_that_its_spectra_map_to() {
    let folder = Folder::new();
    folder.run(
        "feature-finder DATA/ion_mobility/lc-tims-ms-pasef-a.d --mode metabolite -o features.tsv",
    );
    folder.run("ms2-mapper DATA/ion_mobility/lc-tims-ms-pasef-a.d --features features.tsv -o precursors.tsv");
    assert!(
        folder
            .table("features.tsv")
            .iter()
            .all(|feature| (0.3..1.8).contains(&number(feature, "mobility")))
    );
    assert!(
        folder
            .table("precursors.tsv")
            .iter()
            .filter(|row| !row["picked_isotope"].is_empty())
            .count()
            >= 5
    );
}

#[test]
#[ignore = "needs MZSTEPS_TEST_DATA"]
fn polarities_and_faims_voltages_are_traced_apart() {
    let folder = Folder::new();
    for (run, column, streams) in [
        (
            "metabolomics/polarity_switching/S30657.mzML.gz --mode metabolite",
            "polarity",
            2,
        ),
        ("ion_mobility/IM_FAIMS_test.mzML", "faims_cv", 3),
    ] {
        folder.run(&format!("feature-finder DATA/{run} -o features.tsv"));
        assert_eq!(
            folder
                .table("features.tsv")
                .iter()
                .map(|feature| feature[column].clone())
                .collect::<HashSet<_>>()
                .len(),
            streams
        );
    }
}

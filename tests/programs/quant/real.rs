//! Quantities in public data with known answers.

use std::collections::BTreeSet;
use std::fs::File;

use flate2::read::GzDecoder;

use crate::support::{Folder, Row, median, number};

const KNOWN_RATIOS: &str = "DATA/proteomics/known_ratios/custom_format_ions.tsv.gz";
/// Of mixture A over B, by the ending of a protein's name.
const TRUE_LOG2_RATIOS: [(&str, f64); 3] = [("_HUMAN", 0.0), ("_YEAST", 1.0), ("_ECOLI", -2.0)];

/// ProteoBench's unshared ions as a consensus table, with each protein accepted as a group.
fn known_ratios() -> Folder {
    let folder = Folder::new();
    let table = GzDecoder::new(File::open(folder.path(KNOWN_RATIOS)).unwrap());
    let mut reader = csv::ReaderBuilder::new()
        .delimiter(b'\t')
        .from_reader(table);
    let mut consensus = String::from("consensus_id,mz,rt,proteins");
    for run in ["A1", "A2", "A3", "B1", "B2", "B3"] {
        consensus += &format!(",intensity_{run}");
    }
    let mut names = BTreeSet::new();
    for (id, ion) in (1..).zip(reader.records().map(Result::unwrap)) {
        let cells = Vec::from_iter(&ion);
        let (protein, intensities) = (cells[1], &cells[4..]);
        if !protein.contains(';') {
            consensus += &format!("\n{id},1,1,{protein},{}", intensities.join(","));
            names.insert(protein.to_owned());
        }
    }
    let mut proteins = String::from("protein_group,proteins,is_decoy,q_value\n");
    for (group, name) in (1..).zip(names) {
        proteins += &format!("{group},{name},false,0\n");
    }
    folder.write("consensus.csv", consensus);
    folder.write("proteins.csv", proteins);
    folder
}

/// `None` unless the mixture has two values.
fn mean_log2(group: &Row, mixture: char) -> Option<f64> {
    let cells = (1..=3).map(|repeat| &group[&format!("intensity_{mixture}{repeat}")]);
    let logs = Vec::from_iter(cells.filter_map(|cell| cell.parse().ok()).map(f64::log2));
    (logs.len() >= 2).then(|| logs.iter().sum::<f64>() / logs.len() as f64)
}

#[test]
#[ignore = "needs MZSTEPS_TEST_DATA"]
fn a_mixture_of_three_species_gives_its_ratios_and_keeps_the_human_proteins_level() {
    let folder = known_ratios();

    folder.run("protein-quant consensus.csv --proteins proteins.csv -o quant.tsv");

    let mut errors = Vec::new();
    let mut human = Vec::new();
    for group in folder.table("quant.tsv") {
        let is_its_own = |(ending, _): &(&str, f64)| group["proteins"].ends_with(ending);
        if let Some((ending, truth)) = TRUE_LOG2_RATIOS.into_iter().find(is_its_own)
            && let Some(over) = mean_log2(&group, 'A')
            && let Some(under) = mean_log2(&group, 'B')
        {
            errors.push((over - under - truth).abs());
            human.extend((ending == "_HUMAN").then_some(over - under));
        }
    }
    assert!(errors.len() >= 3080, "{} proteins", errors.len());
    let error = median(errors);
    assert!(error <= 0.26, "median error {error}");
    let shift = median(human);
    assert!(shift.abs() <= 0.07, "human proteins at {shift}");
}

#[test]
#[ignore = "needs MZSTEPS_TEST_DATA"]
fn three_runs_of_bsa_give_bsa_by_the_few_proteins_rule() {
    let folder = Folder::new();
    let runs = [1, 2, 3].map(|run| format!("DATA/proteomics/bsa/BSA{run}.mzML"));

    folder.run(&format!(
        "mzsteps run {} --fasta DATA/fasta/bsa_sorangium.fasta -o out",
        runs.join(" ")
    ));

    let groups = folder.table("out/protein_quant.tsv");
    let albumin = &groups[0];
    assert_eq!(albumin["proteins"], "P02769|ALBU_BOVIN");
    assert_eq!(albumin["accepted_by"], "few_proteins");
    assert!(number(albumin, "q_value") > 0.01);
    for run in 1..=3 {
        assert!(number(albumin, &format!("intensity_BSA{run}")) > 0.0);
    }
    let is_absent = |group: &Row| group["proteins"].ends_with("_SORC5");
    assert!(!groups.iter().any(is_absent));
}

/// The intensities of a row that has one for every sample, by the sample's name.
fn complete_intensities(group: &Row) -> Option<Vec<f64>> {
    let cells = group
        .iter()
        .filter(|(name, _)| name.starts_with("intensity_"));
    cells.map(|(_, cell)| cell.parse().ok()).collect()
}

fn coefficient_of_variation(values: Vec<f64>) -> f64 {
    let mean = values.iter().sum::<f64>() / values.len() as f64;
    let squares: f64 = values.iter().map(|value| (value - mean).powi(2)).sum();
    (squares / (values.len() - 1) as f64).sqrt() / mean
}

#[test]
#[ignore = "needs MZSTEPS_TEST_DATA"]
fn the_erwinia_sdrf_alone_gives_level_proteins_and_the_spiked_enolase() {
    const SPIKED: [f64; 6] = [10.0, 5.0, 2.5, 1.0, 2.5, 10.0];
    let folder = Folder::new();

    folder.run(
        "mzsteps run --samples DATA/proteomics/erwinia_tmt6/PXD000001.sdrf.tsv \
         --fasta DATA/fasta/erwinia.fasta -o out",
    );

    let groups = folder.table("out/protein_quant.tsv");
    let erwinia = groups
        .iter()
        .filter(|group| group["proteins"].starts_with("ECA"));
    let complete = erwinia.filter_map(complete_intensities);
    let variations = Vec::from_iter(complete.map(coefficient_of_variation));
    assert!(variations.len() >= 527, "{} groups", variations.len());
    let variation = median(variations);
    assert!(variation <= 0.04, "median CV {variation}");

    let enolase = groups.iter().find(|group| group["genes"] == "ENO1");
    let found = complete_intensities(enolase.unwrap()).unwrap();
    assert_eq!(found.len(), SPIKED.len());
    let scale = SPIKED.iter().sum::<f64>() / found.iter().sum::<f64>();
    for (intensity, spiked) in found.iter().zip(SPIKED) {
        let error = (intensity * scale / spiked).log2();
        assert!(error.abs() <= 0.36, "{error} in {found:?}");
    }
}

//! Site probabilities and mass shifts, against the truth of simulated runs.

use std::collections::HashMap;

use crate::support::{Folder, Row, accepted, assert_contains, assert_same_text, number, share};
use crate::truth::folded;

const SEARCH: &str = "db-search A1.mzML --fasta proteins.fasta";
const PHOSPHO_RUN: &str = "--runs 1 --minutes 1.5 --ions 1000 --plant Phospho@STY=0.3";
const PHOSPHO: &str = "--variable-mod Phospho@STY --variable-mod Oxidation@M";

fn folded_peptide(row: &Row) -> String {
    row["peptide"].replace('I', "L")
}

/// The accepted matches with a choice of site and the right sequence, and whether the sites are right.
fn judged_matches(folder: &Folder, table: &str) -> Vec<(Row, bool)> {
    let ions = folder.table("truth.tsv");
    let forms: HashMap<String, String> = ions
        .iter()
        .map(|ion| (folded(ion), folded_peptide(ion)))
        .collect();
    let mut judged = Vec::new();
    for psm in accepted(folder.table(table), "q_value") {
        if let Some(form) = forms.get(&folded(&psm))
            && !psm["site_probability"].is_empty()
        {
            let is_right = *form == folded_peptide(&psm);
            judged.push((psm, is_right));
        }
    }
    judged
}

#[test]
fn phosphates_are_misplaced_about_as_often_as_their_probabilities_state() {
    let folder = Folder::simulated(PHOSPHO_RUN);

    folder.run(&format!(
        "{SEARCH} {PHOSPHO} --ions ions.tsv --summary summary.json -o psms.tsv"
    ));

    let judged = judged_matches(&folder, "psms.tsv");
    assert!(judged.len() > 150, "{} matches", judged.len());
    let probability = |psm: &Row| number(psm, "site_probability");
    let misplaced = judged.iter().filter(|(_, is_right)| !is_right).count() as f64;
    let stated: f64 = judged.iter().map(|(psm, _)| 1.0 - probability(psm)).sum();
    assert!(
        (misplaced - stated).abs() < 3.0 * stated.sqrt(),
        "{misplaced} are misplaced, and {stated} are stated to be"
    );
    let localised = judged.iter().filter(|(psm, _)| probability(psm) >= 0.75);
    assert!(share(localised.count(), judged.len()) > 0.7);

    let localisation = &folder.json("summary.json")["measured"]["localisation"];
    assert!(localisation["false_share_by_decoy_sites"].as_f64().unwrap() < 0.05);
    let ions = folder.table("ions.tsv");
    assert!(ions.iter().any(|ion| ion["ion"].ends_with("-98")));
}

#[test]
fn modified_sites_name_the_residues_that_the_peptide_modifies_in_decoys_too() {
    let folder = Folder::simulated("--runs 1 --minutes 0.5 --ions 400 --plant Phospho@STY=0.3");

    let one_thread = folder.output(&format!("{SEARCH} {PHOSPHO} --threads 1"));
    folder.run(&format!("{SEARCH} {PHOSPHO} --threads 3 -o psms.tsv"));

    assert_same_text(&folder.text("psms.tsv"), &one_thread, "three threads");
    let mut sites_seen = 0;
    for psm in folder.table("psms.tsv") {
        let mut residues: Vec<String> = psm["sequence"].chars().map(String::from).collect();
        for site in psm["modified_sites"].split_terminator(';') {
            let (name, probability) = site.split_once('=').unwrap();
            let (letter, place) = name.split_at(1);
            let residue = &mut residues[place.parse::<usize>().unwrap() - 1];
            assert_eq!(residue, letter, "{psm:?}");
            residue.push_str(if letter == "M" {
                "[Oxidation]"
            } else {
                "[Phospho]"
            });
            let of_all: f64 = psm["site_probability"].parse().unwrap_or(1.0);
            assert!(
                (of_all..=1.0).contains(&probability.parse().unwrap()),
                "{psm:?}"
            );
            sites_seen += 1;
        }
        let variable_only = psm["peptide"].replace("[Carbamidomethyl]", "");
        assert_eq!(residues.concat(), variable_only);
    }
    assert!(sites_seen > 100);
}

#[test]
fn sites_compete_across_flags_and_beyond_the_shortlist() {
    let folder = Folder::simulated("--runs 1 --minutes 0.5 --ions 400 --plant Phospho@STY=0.3");
    let apart = "--variable-mod Phospho@S --variable-mod Phospho@TY --variable-mod Oxidation@M";

    folder.run(&format!("{SEARCH} {PHOSPHO} -o together.tsv"));
    folder.run(&format!("{SEARCH} {apart} --top-n 1 -o apart.tsv"));

    let probabilities = |table: &str| -> HashMap<String, f64> {
        let judged = judged_matches(&folder, table).into_iter();
        judged
            .map(|(psm, _)| (psm["scan"].clone(), number(&psm, "site_probability")))
            .collect()
    };
    let together = probabilities("together.tsv");
    let apart = probabilities("apart.tsv");
    let is_alike = |(scan, one): &(&String, &f64)| {
        let other = apart.get(*scan);
        other.is_some_and(|other| (*one - other).abs() < 0.1)
    };
    assert!(together.len() > 50);
    assert!(share(together.iter().filter(is_alike).count(), together.len()) > 0.85);
}

#[test]
fn modifications_that_were_not_searched_for_lead_the_mass_shifts() {
    let folder = Folder::simulated(
        "--runs 1 --minutes 1.5 --ions 1000 \
         --plant Deamidated@N=0.3 --plant Acetyl@K=0.2 --plant Phospho@Y=0.3",
    );

    folder.run(&format!(
        "{SEARCH} --precursor-tol -30Da..100Da -o psms.tsv"
    ));
    folder.run("fdr-filter psms.tsv --mass-shifts shifts.tsv -o all.tsv");

    let rows = folder.table("shifts.tsv");
    assert_eq!(rows[0]["name"], "unmodified");
    let name_and_residue = |row: &Row| {
        let likeliest = row["residues"].split(';').next().unwrap();
        format!("{}@{likeliest}", row["name"])
    };
    let mut leading: Vec<String> = rows[1..4].iter().map(name_and_residue).collect();
    leading.sort();
    assert_eq!(leading, ["Acetyl@K", "Deamidated@N", "Phospho@Y"]);
}

#[test]
fn mass_shifts_of_a_narrow_search_come_with_a_warning() {
    let folder = Folder::simulated("--runs 1 --minutes 0.7 --ions 500");

    folder.run(&format!("{SEARCH} -o psms.tsv"));
    let log = folder.run("fdr-filter psms.tsv --mass-shifts shifts.tsv -o all.tsv");

    assert_contains(&log, "wide --precursor-tol");
    assert_eq!(folder.cells("shifts.tsv", "name"), ["unmodified"]);
}

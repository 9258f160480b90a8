//! Channels, enzymes and a FASTA's own decoys, from the flags to the matches.

use std::collections::HashSet;

use crate::support::{
    Folder, Row, accepted, assert_contains, assert_same_text, count, exit, share,
};

fn folded_peptide(row: &Row) -> String {
    row["peptide"].replace('I', "L")
}

/// Searches a simulated mixture of a kit's light and heavy labels.
fn check_channels(kit: &str, heavy_label: &str) {
    let folder = Folder::simulated(&format!("--runs 1 --minutes 1 --ions 400 --label {kit}"));
    let channels = format!("--channel {kit}-light --channel {kit}-heavy");

    folder.run(&format!(
        "db-build proteins.fasta {channels} -o peptides.db"
    ));
    folder.run("db-search M1.mzML --db peptides.db -o psms.tsv");

    let truth: HashSet<String> = folder
        .table("truth.tsv")
        .iter()
        .map(folded_peptide)
        .collect();
    let psms = accepted(folder.table("psms.tsv"), "q_value");
    assert!(psms.len() > 200, "{} accepted matches", psms.len());
    let wrong = count(&psms, |psm| !truth.contains(&folded_peptide(psm)));
    assert!(share(wrong, psms.len()) < 0.04, "{wrong} are wrong");
    let heavy = count(&psms, |psm| psm["peptide"].contains(heavy_label));
    assert!(
        (0.3..0.7).contains(&share(heavy, psms.len())),
        "{heavy} are heavy"
    );
    for psm in &psms {
        let peptide = &psm["peptide"];
        let variable = peptide.matches("[Oxidation]").count() + peptide.matches("[Acetyl]").count();
        assert_eq!(psm["n_variable_mods"], variable.to_string(), "{peptide}");
    }

    let log = folder.exits(
        exit::USAGE,
        &format!("db-search M1.mzML --db peptides.db --channel {kit}-light"),
    );
    assert_contains(&log, "built with --channel");
}

#[test]
fn both_silac_channels_are_found() {
    check_channels("silac", "[Label:");
}

#[test]
fn both_dimethyl_channels_are_found() {
    check_channels("dimethyl", "[Dimethyl:2H(6)13C(2)]");
}

#[test]
fn decoys_that_are_mere_copies_are_named_and_replaced() {
    let folder = Folder::simulated("--runs 1 --minutes 0.2");
    let copies = folder
        .text("proteins.fasta")
        .replace(">SIM", ">sp|DECOY_SIM");
    folder.write("copies.fasta", &copies);
    folder.write("targets.fasta", copies.replace("DECOY_", ""));
    let search = "db-search A1.mzML --fasta targets.fasta";

    let log = folder.run(&format!("{search} --fasta copies.fasta -o psms.tsv"));

    assert_contains(&log, "SIM00001, do not mirror");
    assert_same_text(&folder.text("psms.tsv"), &folder.output(search), "matches");
}

#[test]
fn real_names_that_look_like_decoys_stay_targets() {
    let names = ["REV_HV1H2", "Decoy_receptor_3", "a", "b", "c", "d"];
    let fasta = names.map(|name| format!(">{name}\nMAGISTEDRCCAGWMK\n"));
    let folder = Folder::with(&[("proteins.fasta", &fasta.concat())]);

    let log = folder.run("db-build proteins.fasta --summary summary.json -o peptides.db");

    assert_eq!(
        folder.json("summary.json")["counts"]["proteins"],
        names.len()
    );
    assert_contains(&log, "such as Decoy_receptor_3");
}

#[test]
fn enzymes_are_taken_by_accession_and_together() {
    let folder = Folder::with(&[("proteins.fasta", ">a\nMAGISTEDRCCAGWMK\n")]);
    for (given, enzyme, specificity) in [
        ("Lys-C+MS:1001251", "trypsin+lys-c", "full"),
        ("MS:1001956", "unspecific-cleavage", "none"),
    ] {
        folder.run(&format!(
            "db-build proteins.fasta --enzyme {given} --summary summary.json -o peptides.db"
        ));

        let digestion = &folder.json("summary.json")["measured"]["digestion"];
        assert_eq!(digestion["enzyme"], enzyme);
        assert_eq!(digestion["specificity"], specificity);
    }
}

#[test]
fn a_group_given_by_mass_on_top_of_a_label_gets_a_warning() {
    let folder = Folder::with(&[("proteins.fasta", ">a\nMAGISTEDRCCAGWMK\n")]);

    let log = folder.run(
        "db-build proteins.fasta --fixed-mod TMT6plex@K --variable-mod +42.0106@K -o peptides.db",
    );

    assert_contains(&log, "give it by name, as Acetyl");
}

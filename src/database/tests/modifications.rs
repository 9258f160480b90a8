//! Modifications that meet on one site, their limits, and channels.

use super::*;

const TMT: [&str; 2] = ["TMT6plex@K", "TMT6plex@n-term"];

fn rules(fixed: &[&str], variable: &[&str], channels: &[&str]) -> Rules {
    let overrides = Overrides {
        fixed_mod: Some(modifications(fixed)),
        variable_mod: Some(modifications(variable)),
        channel: Some(channels.iter().map(|text| text.parse().unwrap()).collect()),
        enzyme: "no cleavage".parse().ok(),
        min_length: Some(4),
        ..Overrides::default()
    };
    overrides.apply_to(Rules::default())
}

/// The sorted forms of one peptide, repeats and all: those of its target, or of its decoy.
fn spelt(sequence: &str, rules: Rules, reversed: bool) -> Vec<String> {
    rules.check().unwrap();
    let database = digest(vec![protein("a", sequence)], rules);
    let mut texts: Vec<String> = forms(&database)
        .into_iter()
        .filter(|form| form.reversed == reversed)
        .map(|form| database.peptide(form).to_string())
        .collect();
    texts.sort();
    texts
}

fn targets(sequence: &str, rules: Rules) -> Vec<String> {
    spelt(sequence, rules, false)
}

#[test]
fn an_acetyl_group_takes_the_place_of_a_label() {
    assert_eq!(
        targets("AGSK", rules(&TMT, &["Acetyl@protein-n-term"], &[])),
        ["[Acetyl]-AGSK[TMT6plex]", "[TMT6plex]-AGSK[TMT6plex]"]
    );
    assert_eq!(
        targets(
            "AGSK",
            rules(&["TMT6plex@n-term", "Acetyl@protein-n-term"], &[], &[])
        ),
        ["[Acetyl]-AGSK"]
    );
}

#[test]
fn a_limit_holds_over_sites_that_gain_different_masses() {
    assert_eq!(
        targets("AGSK", rules(&TMT[..1], &["Acetyl@KS:max=1"], &[])),
        ["AGSK[Acetyl]", "AGSK[TMT6plex]", "AGS[Acetyl]K[TMT6plex]"]
    );
}

#[test]
fn a_limit_is_one_modifications_own() {
    let limited = rules(&[], &["Phospho@S:max=1", "Oxidation@M"], &[]);
    // No phosphate or one of three, with any of the four ways to oxidise.
    assert_eq!(targets("SSSMM", limited).len(), 4 * 4);
}

#[test]
fn selenocysteine_is_alkylated_unless_it_is_named() {
    assert_eq!(
        targets("ACUK", rules(&["Carbamidomethyl@C"], &[], &[])),
        ["AC[Carbamidomethyl]U[Carbamidomethyl]K"]
    );
    assert_eq!(
        targets("ACUK", rules(&["Carbamidomethyl@C", "Methyl@U"], &[], &[])),
        ["AC[Carbamidomethyl]U[Methyl]K"]
    );
}

#[test]
fn a_database_of_format_1_adds_everything_up() {
    const VERSION_OFFSET: usize = 8;
    let mut old = rules(
        &["TMT6plex@n-term", "Carbamidomethyl@C"],
        &["Acetyl@n-term"],
        &[],
    );
    old.chemistry = Chemistry::Additive;
    let mut saved = Vec::new();
    digest(vec![protein("a", "AGUK")], old)
        .save(&mut saved)
        .unwrap();
    saved[VERSION_OFFSET] = 1;
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, saved).unwrap();

    let database = Database::open(file.path(), AMPLE_BUDGET).unwrap();

    let spelt = forms(&database).into_iter().filter(|form| !form.reversed);
    let spelt = Vec::from_iter(spelt.map(|form| database.peptide(form).to_string()));
    assert_eq!(spelt, ["[TMT6plex]-AGUK", "[TMT6plex][Acetyl]-AGUK"]);
}

#[test]
fn channels_of_one_mass_are_both_searched_if_their_fragments_differ() {
    let channels = ["SILAC medium=+6@K", "SILAC heavy=+6@R"];
    assert_eq!(
        targets("AKGR", rules(&[], &[], &channels)),
        ["AKGR[+6]", "AK[+6]GR"]
    );
}

#[test]
fn a_peptide_and_its_decoy_are_wholly_in_one_channel() {
    let silac = || rules(&[], &[], &["SILAC heavy=+8@K,+10@R", "SILAC light"]);
    assert_eq!(targets("AKGR", silac()), ["AKGR", "AK[+8]GR[+10]"]);
    assert_eq!(spelt("AKGR", silac(), true), ["AGKR", "AGK[+8]R[+10]"]);
    assert_eq!(targets("AGST", silac()), ["AGST"]);
}

#[test]
fn a_peptide_whose_only_label_is_displaced_is_searched_once() {
    let dimethyl = ["Dimethyl light", "Dimethyl medium"];
    assert_eq!(
        targets("AGSR", rules(&[], &["Acetyl@protein-n-term"], &dimethyl)),
        ["[Acetyl]-AGSR", "[Dimethyl:2H(4)]-AGSR", "[Dimethyl]-AGSR"]
    );
}

#[test]
fn a_label_does_not_count_as_variable_and_carries_a_group() {
    let mut silac = rules(&[], &["GG@K"], &["SILAC heavy=Label:13C(6)@K"]);
    silac.max_variable_mods = 1;
    let found = targets("AKGK", silac);
    assert_eq!(found.len(), 3);
    assert!(found.contains(&"AK[Label:13C(6)][GG]GK[Label:13C(6)]".into()));
}

#[test]
fn contradictions_are_refused_as_wrong_usage() {
    for wrong in [
        rules(&["TMT6plex@K:max=1"], &[], &[]),
        rules(&[], &["Phospho@S", "Phospho@S:max=1"], &[]),
        rules(&TMT, &[], &["Dimethyl light"]),
        rules(&[], &["Label:13C(6)15N(2)@K"], &["SILAC heavy"]),
        rules(&[], &[], &["SILAC light", "SILAC heavy=none"]),
    ] {
        assert_eq!(wrong.check().unwrap_err().kind, crate::error::Kind::Usage);
    }
}

#[test]
fn every_form_is_distinct_weighs_what_it_spells_and_survives_saving() {
    let mut rules = rules(
        &["Carbamidomethyl@C", "Amidated@protein-c-term"],
        &[
            "Acetyl@KS:max=2",
            "Acetyl@protein-n-term",
            "Methyl@c-term",
            "Dioxidation@CM",
        ],
        &["Dimethyl light", "Dimethyl heavy", "SILAC heavy"],
    );
    rules.enzyme = "trypsin+glu-c".parse().unwrap();
    rules.max_length = 9;
    let digested = digest(random_proteins(3, b"ACEKRMSU", 5), rules);
    let file = tempfile::NamedTempFile::new().unwrap();
    digested.save(&mut file.as_file()).unwrap();
    let database = Database::open(file.path(), AMPLE_BUDGET).unwrap();
    assert_eq!(database.rules, digested.rules);

    let mut seen = BTreeSet::new();
    let mut isomers = Vec::new();
    for form in forms(&database) {
        let peptide = database.peptide(form);
        let mut masses = vec![0; peptide.residues.len()];
        database
            .forms
            .fill_masses(form, &database.proteome, &mut masses);
        for (&filled, spelt) in masses.iter().zip(peptide.residue_masses()) {
            assert!((filled as f64 / UNITS - spelt).abs() < 1e-6, "{peptide}");
        }
        database
            .forms
            .isomers(form, &database.proteome, &mut isomers);
        assert!(isomers.contains(&form.placement));
        assert!(
            seen.insert((form.offset, form.reversed, peptide.to_string())),
            "{peptide}"
        );
    }
    assert!(seen.len() > 1000);
}

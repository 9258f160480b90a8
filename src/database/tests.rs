use std::collections::BTreeSet;

use super::*;
use crate::chem::mass::fold;
use crate::numeric::random::Random;
use crate::testing::altered;

pub fn random_proteins(count: usize, letters: &[u8], seed: u64) -> Vec<Protein> {
    let mut random = Random::new(seed);
    let protein = |i| Protein {
        accession: format!("P{i}"),
        sequence: (0..120)
            .map(|_| letters[random.below(letters.len())])
            .collect(),
    };
    (0..count).map(protein).collect()
}

fn build(sequences: &[(&str, &str)], rules: Rules) -> Database {
    let proteins = sequences.iter().map(|&(accession, sequence)| Protein {
        accession: accession.into(),
        sequence: sequence.into(),
    });
    Database::digest(proteins.collect(), rules, 1 << 30, &mut Notes::default()).unwrap()
}

fn entries(database: &Database) -> Vec<Entry> {
    let mut all = Vec::new();
    database
        .for_each_block(
            |_| true,
            |block| {
                all.extend(block);
                Ok::<_, Error>(())
            },
        )
        .unwrap();
    all
}

/// Every form in the database, each checked against its entry's mass.
pub fn forms(database: &Database) -> Vec<Form> {
    let (mut all, mut placements) = (Vec::new(), Vec::new());
    for entry in entries(database) {
        database.forms.placements(
            entry.composition,
            entry.form(Placement::NONE, false).span(),
            &database.proteome,
            &mut placements,
        );
        for form in placements
            .iter()
            .flat_map(|&p| [false, true].map(|reversed| entry.form(p, reversed)))
            .filter(|form| !form.reversed || entry.has_decoy())
        {
            assert!((database.peptide(form).mass() - entry.mass()).abs() < 1e-5);
            all.push(form);
        }
    }
    all
}

fn targets(database: &Database) -> BTreeSet<String> {
    forms(database)
        .into_iter()
        .filter(|form| !form.reversed)
        .map(|form| database.peptide(form).to_string())
        .collect()
}

fn unmodified() -> Rules {
    Rules {
        fixed_mod: vec![],
        variable_mod: vec![],
        ..Rules::default()
    }
}

#[test]
fn digestion_equals_trying_every_substring() {
    for (seed, specificity) in (0..).zip([Specificity::Full, Specificity::Semi, Specificity::None])
    {
        let proteins = random_proteins(12, b"AKRPILMX", seed);
        let rules = Rules {
            specificity,
            min_length: 4,
            max_length: 9,
            missed_cleavages: 1,
            keep_initial_methionine: true,
            ..unmodified()
        };
        let mut expected = BTreeSet::new();
        for sequence in proteins.iter().map(|protein| &protein.sequence) {
            let cut = |i: usize| {
                i == 0 || i == sequence.len() || rules.enzyme.cuts(sequence[i - 1], sequence[i])
            };
            for (start, end) in (0..sequence.len()).flat_map(|start| {
                (start + 4..=(start + 9).min(sequence.len())).map(move |end| (start, end))
            }) {
                let few_missed = specificity == Specificity::None
                    || (start + 1..end).filter(|&i| cut(i)).count() <= 1;
                if few_missed
                    && u8::from(!cut(start)) + u8::from(!cut(end)) <= specificity.ragged_ends()
                    && !sequence[start..end].contains(&b'X')
                {
                    expected.insert(
                        sequence[start..end]
                            .iter()
                            .map(|&letter| fold(letter))
                            .collect::<Vec<u8>>(),
                    );
                }
            }
        }
        let database = Database::digest(proteins, rules, 1 << 30, &mut Notes::default()).unwrap();
        let folded = |form: &Form| {
            database
                .peptide(*form)
                .residues
                .into_iter()
                .map(fold)
                .collect::<Vec<u8>>()
        };
        let (decoys, found): (Vec<Form>, Vec<Form>) =
            forms(&database).into_iter().partition(|form| form.reversed);
        assert_eq!(found.len(), expected.len());
        assert_eq!(found.iter().map(folded).collect::<BTreeSet<_>>(), expected);
        assert!(
            decoys.len() > found.len() / 2
                && decoys
                    .iter()
                    .all(|decoy| !expected.contains(&folded(decoy)))
        );
    }
}

#[test]
fn modifications_sit_on_residues_and_termini() {
    let parse = |texts: &[&str]| texts.iter().map(|text| text.parse().unwrap()).collect();
    let rules = Rules {
        fixed_mod: parse(&["Carbamidomethyl@C", "Amidated@protein-c-term"]),
        variable_mod: parse(&[
            "Phospho@ST",
            "Acetyl@protein-n-term",
            "Gln->pyro-Glu@n-term:Q",
        ]),
        max_variable_mods: 1,
        missed_cleavages: 0,
        min_length: 4,
        ..Rules::default()
    };
    let expected = [
        "ASTK",
        "AS[Phospho]TK",
        "AST[Phospho]K",
        "[Acetyl]-ASTK",
        "MASTK",
        "MAS[Phospho]TK",
        "MAST[Phospho]K",
        "[Acetyl]-MASTK",
        "QC[Carbamidomethyl]GA-[Amidated]",
        "[Gln->pyro-Glu]-QC[Carbamidomethyl]GA-[Amidated]",
    ];
    assert_eq!(
        targets(&build(&[("a", "MASTKQCGA")], rules)),
        expected.map(String::from).into()
    );
}

#[test]
fn a_peptide_lists_the_proteins_where_the_enzyme_makes_it() {
    let database = build(
        &[("a", "KAGISTEDR"), ("b", "GAGISTEDR"), ("c", "RAGLSTEDRW")],
        Rules {
            missed_cleavages: 0,
            max_length: 8,
            ..unmodified()
        },
    );
    let all = forms(&database);
    let found: Vec<_> = all
        .iter()
        .zip(database.origins(&all))
        .map(|(form, origin)| (database.peptide(*form).to_string(), origin.proteins))
        .collect();
    assert_eq!(
        found,
        [
            ("AGISTEDR".into(), "a;c".into()),
            ("ADETSIGR".into(), "rev_a;rev_c".into())
        ]
    );
}

#[test]
fn the_fastas_own_decoys_are_used_in_place_of_generated_ones() {
    let database = build(&[("DECOY_a", "DETSIGAR"), ("a", "AGISTEDR")], unmodified());
    let mut labels: Vec<_> = database
        .origins(&forms(&database))
        .into_iter()
        .map(|origin| (origin.proteins, origin.is_decoy))
        .collect();
    labels.sort();
    assert_eq!(labels, [("DECOY_a".into(), true), ("a".into(), false)]);
}

#[test]
fn any_budget_and_a_saved_copy_give_the_same_entries() {
    let digest = |budget| {
        Database::digest(
            random_proteins(300, b"ACDEKRMSTG", 1),
            Rules::default(),
            budget,
            &mut Notes::default(),
        )
        .unwrap()
    };
    let (held, streamed) = (digest(1 << 30), digest(1 << 16));
    assert!(matches!(streamed.source, Source::Proteins) && entries(&streamed) == entries(&held));
    let file = tempfile::NamedTempFile::new().unwrap();
    streamed.save(&mut file.as_file()).unwrap();
    for budget in [1 << 30, 1 << 16] {
        assert!(entries(&Database::open(file.path(), budget).unwrap()) == entries(&held));
    }
}

#[test]
fn an_altered_file_is_refused_or_reads_the_same() {
    let (database, mut bytes) = (
        build(&[("a", "MAGISTEDRCCAGWMK")], Rules::default()),
        Vec::new(),
    );
    database.save(&mut bytes).unwrap();
    for bytes in altered(&bytes) {
        let mut found = Vec::new();
        if saved::Reader::start(&bytes[..], 1 << 20)
            .and_then(|(mut reader, read)| reader.fill(&mut found, &read))
            .is_ok()
        {
            assert_eq!(found, entries(&database));
        }
    }
}

mod modifications;
mod own_decoys;

use std::collections::BTreeSet;

use super::*;
use crate::chem::mass::fold_leucine;
use crate::chem::modification::Modification;
use crate::numeric::random::Random;
use crate::testing::altered;

/// Memory budgets in bytes: one that holds any database here, and one that holds 1,024 entries.
const AMPLE_BUDGET: usize = 1 << 30;
const TIGHT_BUDGET: usize = 1 << 16;

/// Proteins of 120 residues drawn from these letters.
pub fn random_proteins(count: usize, letters: &[u8], seed: u64) -> Vec<Protein> {
    let mut random = Random::new(seed);
    let mut proteins = Vec::new();
    for number in 0..count {
        let sequence = (0..120).map(|_| letters[random.below(letters.len())]);
        proteins.push(Protein {
            accession: format!("P{number}"),
            sequence: sequence.collect(),
        });
    }
    proteins
}

/// Every form in the database, each checked against its entry's mass.
pub fn forms(database: &Database) -> Vec<Form> {
    let Database {
        forms, proteome, ..
    } = database;
    let mut all = Vec::new();
    let mut placements = Vec::new();
    for entry in entries(database) {
        forms.placements(entry.composition, entry.span(), proteome, &mut placements);
        let first = all.len();
        for &placement in &placements {
            all.push(entry.form(placement, false));
            if entry.has_decoy() {
                all.push(entry.form(placement, true));
            }
        }
        for &form in &all[first..] {
            assert!((database.peptide(form).mass() - entry.mass()).abs() < 1e-5);
        }
    }
    all
}

fn entries(database: &Database) -> Vec<Entry> {
    let mut all = Vec::new();
    let keep = |block: &[Entry]| -> Result<()> {
        all.extend(block);
        Ok(())
    };
    database.for_each_block(|_| true, keep).unwrap();
    all
}

fn protein(accession: &str, sequence: &str) -> Protein {
    Protein {
        accession: accession.into(),
        sequence: sequence.into(),
    }
}

fn digest(proteins: Vec<Protein>, rules: Rules) -> Database {
    Database::digest(proteins, rules, AMPLE_BUDGET, &mut Notes::default()).unwrap()
}

fn unmodified() -> Rules {
    Rules {
        fixed_mod: vec![],
        variable_mod: vec![],
        ..Rules::default()
    }
}

fn modifications(texts: &[&str]) -> Vec<Modification> {
    texts.iter().map(|text| text.parse().unwrap()).collect()
}

fn folded(sequence: &[u8]) -> Vec<u8> {
    sequence.iter().copied().map(fold_leucine).collect()
}

/// The sequences that the rules allow, found by trying every substring.
fn brute_force_digest(proteins: &[Protein], rules: &Rules) -> BTreeSet<Vec<u8>> {
    let mut peptides = BTreeSet::new();
    for Protein { sequence, .. } in proteins {
        let is_cut = |i: usize| {
            i == 0 || i == sequence.len() || rules.enzyme.cuts(sequence[i - 1], sequence[i])
        };
        for length in rules.min_length..=rules.max_length {
            for (start, peptide) in sequence.windows(length.into()).enumerate() {
                let end = start + peptide.len();
                let ragged = [start, end].into_iter().filter(|&i| !is_cut(i)).count();
                let missed = (start + 1..end).filter(|&i| is_cut(i)).count();
                let is_allowed = match rules.specificity {
                    Specificity::Full => ragged == 0 && missed <= rules.missed_cleavages.into(),
                    Specificity::Semi => ragged <= 1 && missed <= rules.missed_cleavages.into(),
                    Specificity::None => true,
                };
                if is_allowed && !peptide.contains(&b'X') {
                    peptides.insert(folded(peptide));
                }
            }
        }
    }
    peptides
}

#[test]
fn digestion_equals_trying_every_substring() {
    let specificities = [Specificity::Full, Specificity::Semi, Specificity::None];
    for (seed, specificity) in (0..).zip(specificities) {
        let proteins = random_proteins(12, b"AKRPILMX", seed);
        let rules = Rules {
            specificity,
            min_length: 4,
            max_length: 9,
            missed_cleavages: 1,
            keep_initial_methionine: true,
            ..unmodified()
        };
        let expected = brute_force_digest(&proteins, &rules);

        let database = digest(proteins, rules);
        let mut targets = Vec::new();
        let mut decoys = Vec::new();
        for form in forms(&database) {
            let sequence = folded(&database.peptide(form).residues);
            if form.reversed {
                decoys.push(sequence);
            } else {
                targets.push(sequence);
            }
        }
        targets.sort();

        assert!(targets.iter().eq(&expected));
        assert!(decoys.len() > targets.len() / 2);
        assert!(decoys.iter().all(|decoy| !expected.contains(decoy)));
    }
}

#[test]
fn modifications_sit_on_residues_and_termini() {
    let rules = Rules {
        fixed_mod: modifications(&["Carbamidomethyl@C", "Amidated@protein-c-term"]),
        variable_mod: modifications(&[
            "Phospho@ST",
            "Acetyl@protein-n-term",
            "Gln->pyro-Glu@n-term:Q",
        ]),
        max_variable_mods: 1,
        missed_cleavages: 0,
        min_length: 4,
        ..Rules::default()
    };
    let database = digest(vec![protein("a", "MASTKQCGA")], rules);
    let targets: BTreeSet<String> = forms(&database)
        .into_iter()
        .filter(|form| !form.reversed)
        .map(|form| database.peptide(form).to_string())
        .collect();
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
    assert_eq!(targets, expected.map(String::from).into());
}

#[test]
fn a_peptide_lists_the_proteins_where_the_enzyme_makes_it() {
    let proteins = vec![
        protein("a", "KAGISTEDR"),
        protein("b", "GAGISTEDR"),
        protein("c", "RAGLSTEDRW"),
    ];
    let rules = Rules {
        missed_cleavages: 0,
        max_length: 8,
        ..unmodified()
    };
    let database = digest(proteins, rules);
    let forms = forms(&database);
    let found: Vec<String> = std::iter::zip(&forms, database.origins(&forms))
        .map(|(&form, origin)| format!("{} in {}", database.peptide(form), origin.proteins))
        .collect();
    assert_eq!(found, ["AGISTEDR in a;c", "ADETSIGR in rev_a;rev_c"]);
}

#[test]
fn the_fastas_own_decoys_are_used_in_place_of_generated_ones() {
    let proteins = vec![protein("DECOY_a", "DETSIGAR"), protein("a", "AGISTEDR")];
    let database = digest(proteins, unmodified());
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
    let proteins = || random_proteins(300, b"ACDEKRMSTG", 1);
    let expected = entries(&digest(proteins(), Rules::default()));

    let mut notes = Notes::default();
    let in_slabs =
        Database::digest(proteins(), Rules::default(), TIGHT_BUDGET, &mut notes).unwrap();
    assert!(matches!(in_slabs.source, Source::Proteins));
    assert!(entries(&in_slabs) == expected);

    let file = tempfile::NamedTempFile::new().unwrap();
    in_slabs.save(&mut file.as_file()).unwrap();
    for budget in [AMPLE_BUDGET, TIGHT_BUDGET] {
        let opened = Database::open(file.path(), budget).unwrap();
        assert!(entries(&opened) == expected);
    }
}

fn read_entries(saved: &[u8]) -> Result<Vec<Entry>> {
    let mut reader = saved::Reader::new(saved)?;
    let database = reader.read_up_to_entries(block_capacity(AMPLE_BUDGET))?;
    let mut entries = Vec::new();
    reader.read_block(&mut entries, &database)?;
    Ok(entries)
}

#[test]
fn an_altered_file_is_refused_or_reads_the_same() {
    let database = digest(vec![protein("a", "MAGISTEDRCCAGWMK")], Rules::default());
    let mut saved = Vec::new();
    database.save(&mut saved).unwrap();
    for bytes in altered(&saved) {
        if let Ok(found) = read_entries(&bytes) {
            assert_eq!(found, entries(&database));
        }
    }
}

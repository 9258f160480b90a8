use super::fragments::{Channel, NETWORK};
use super::inputs::Inputs;
use super::*;
use crate::chem::fragments::{Fragment, Fragmentation, IonType, Series, Terminus};
use crate::chem::peptide::Peptide;
use crate::numeric::random::Random;

/// `PROBE` of `training/train.py`, which prints what its own code predicts for it.
const PROBE: &str = "[Acetyl]-AM[Oxidation]DEPKS[Phospho]LLHC[Carbamidomethyl]GYTVR";

fn peptide(text: &str) -> Peptide {
    text.parse().unwrap()
}

fn random_peptide(letters: &[u8], length: usize, random: &mut Random) -> Peptide {
    let residues = (0..length).map(|_| char::from(letters[random.below(letters.len())]));
    peptide(&residues.collect::<String>())
}

fn tryptic_peptides(count: usize, seed: u64) -> Vec<Peptide> {
    let mut random = Random::new(seed);
    let mut peptides = Vec::new();
    for index in 0..count {
        let mut peptide = random_peptide(b"ADEFGLNPQSTVY", 7 + index % 9, &mut random);
        peptide.residues.push(b'K');
        peptides.push(peptide);
    }
    peptides
}

/// A match in which each singly charged fragment of `series` has this height, or no peak if zero.
fn pattern(
    peptide: &Peptide,
    fragmentation: Fragmentation,
    series: Series,
    mut height: impl FnMut(&Fragment) -> f32,
) -> Pattern {
    let mut peaks = Vec::new();
    for bond in peptide.bonds(series) {
        for fragment in bond.fragments() {
            peaks.push(FragmentPeak {
                ion_type: fragment.ion_type,
                bond: bond.index as u8,
                charge: 1,
                intensity: height(&fragment),
            });
        }
    }
    peaks.retain(|peak| peak.intensity > 0.0);
    let precursor = Precursor {
        peptide,
        charge: 2,
        fragmentation,
        follows_other_match: false,
    };
    Pattern::new(&precursor, &peaks)
}

fn collided(peptide: &Peptide, height: impl FnMut(&Fragment) -> f32) -> Pattern {
    pattern(peptide, Fragmentation::Collisions, Series::By, height)
}

/// The mean similarity of the last patterns, without and with an adaptation to the first.
fn similarities_left_out(patterns: &[Pattern]) -> (f32, f32) {
    let (anchors, left_out) = patterns.split_at(patterns.len() * 3 / 4);
    let adaptation = Adaptation::fit(&anchors.iter().collect::<Vec<_>>());
    let mean = |agreement: &dyn Fn(&Pattern) -> Agreement| {
        let similarities = left_out.iter().map(|one| agreement(one).similarity);
        similarities.sum::<f32>() / left_out.len() as f32
    };
    (
        mean(&Agreement::unadapted),
        mean(&|pattern| adaptation.agreement(pattern)),
    )
}

#[test]
fn the_networks_give_what_their_training_gave() {
    let outputs = NETWORK.run(&Inputs::of(&peptide(PROBE), 3))[4].outputs;
    for (found, expected) in outputs
        .into_iter()
        .zip([-2.7956, -4.1599, -2.1656, -0.8830])
    {
        assert!((found - expected).abs() < 1e-3, "{outputs:?}");
    }
    let index = retention_index(&peptide(PROBE));
    assert!((index - 45.927).abs() < 1e-2, "{index}");
}

#[test]
fn vector_instructions_change_no_bit() {
    let mut random = Random::new(1);
    for length in 2..45 {
        let peptide = random_peptide(b"ACDEFGHIKLMNPQRSTVWY", length, &mut random);
        let inputs = Inputs::of(&peptide, 1 + random.below(7) as u8);
        assert_eq!(NETWORK.run(&inputs), NETWORK.run_plainly(&inputs));
    }
}

#[test]
fn any_match_has_an_agreement_from_zero_to_one() {
    let mut random = Random::new(2);
    let adaptation = Adaptation::fit(&[]);
    let kinds = [
        (Fragmentation::Collisions, Series::By),
        (Fragmentation::Electrons, Series::Cz),
        (Fragmentation::Mixed, Series::Cz),
    ];
    for length in [2, 3, 5, 9, 31, 100] {
        for letters in [&b"ACDEFGHIKLMNOPQRSTUVWY"[..], b"P", b"R"] {
            for (fragmentation, series) in kinds {
                let peptide = random_peptide(letters, length, &mut random);
                let tallest = [0.0, 1e-30, 1.0, f32::MAX][random.below(4)];
                let height = |_: &Fragment| tallest * random.unit() as f32;
                let pattern = pattern(&peptide, fragmentation, series, height);
                let agreement = adaptation.agreement(&pattern);
                for share in [agreement.similarity, agreement.coverage] {
                    assert!((0.0..=1.0001).contains(&share), "{peptide}: {agreement:?}");
                }
                assert!(retention_index(&peptide).is_finite());
            }
        }
    }
}

#[test]
fn a_bond_breaks_readily_before_proline_and_hardly_after_it() {
    let pattern = collided(&peptide("AGLSEDPTVAFK"), |_| 0.0);
    let channel = Channel::new(Terminus::C, false).index();
    let [before, after] = [5, 6].map(|bond| pattern.cleavages[bond].predicted[channel]);
    assert!(before > 2.0 * after, "{before} {after}");
}

#[test]
fn a_few_peaks_have_a_high_coverage_only_if_they_should_be_tall() {
    let peptide = peptide("AGLSEDPTVAFK");
    let only = |name: &str| {
        let pattern = collided(&peptide, |fragment| f32::from(fragment.to_string() == name));
        Agreement::unadapted(&pattern).coverage
    };
    assert!(only("y6") > 0.9);
    assert!(only("b11") < 0.1);
}

#[test]
fn hydrophobic_residues_delay_a_peptide_and_oxidation_hastens_it() {
    let by_time = ["SGSEDGTK", "SGM[Oxidation]EDLFK", "SGMEDLFK", "LFMEWLFK"];
    let indices = by_time.map(|text| retention_index(&peptide(text)));
    assert!(indices.is_sorted(), "{indices:?}");
    assert_eq!(retention_index(&peptide("SGM[+15.995]EDLFK")), indices[1]);
}

#[test]
fn an_adaptation_learns_the_tall_b_ions_of_a_label() {
    let height = |fragment: &Fragment| match fragment.ion_type {
        IonType::B => 10.0 / fragment.length as f32,
        _ => 1.0,
    };
    let peptides = tryptic_peptides(60, 3);
    let patterns: Vec<Pattern> = peptides.iter().map(|one| collided(one, height)).collect();
    let (unadapted, adapted) = similarities_left_out(&patterns);
    assert!(unadapted < 0.75 && adapted > 0.95, "{unadapted} {adapted}");
}

#[test]
fn an_adaptation_learns_which_series_a_mixed_spectrum_holds() {
    let only_z = |fragment: &Fragment| f32::from(fragment.ion_type == IonType::Z);
    let patterns: Vec<Pattern> = tryptic_peptides(60, 4)
        .iter()
        .map(|peptide| pattern(peptide, Fragmentation::Mixed, Series::Cz, only_z))
        .collect();
    let (unadapted, adapted) = similarities_left_out(&patterns);
    assert!(unadapted < 0.6 && adapted > 0.9, "{unadapted} {adapted}");
}

#[test]
fn without_anchors_the_prediction_stays_as_it_was() {
    let pattern = collided(&peptide("AGLSEDPTVAFK"), |fragment| fragment.length as f32);
    let adapted = Adaptation::fit(&[]).agreement(&pattern);
    assert!((adapted.similarity - Agreement::unadapted(&pattern).similarity).abs() < 1e-6);
}

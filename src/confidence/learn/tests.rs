use super::*;
use crate::confidence::folds::CompositionKey;
use crate::numeric::random::Random;

fn random_sequence(random: &mut Random) -> String {
    const RESIDUES: &[u8] = b"ACDEFGHKLMNPQRSTVWY";
    (0..12)
        .map(|_| char::from(RESIDUES[random.below(RESIDUES.len())]))
        .collect()
}

/// A right target, a decoy and a wrong target, in turn.
fn random_matches(count: usize) -> Vec<Psm> {
    let mut random = Random::new(6);
    let mut psms = Vec::new();
    for index in 0..count {
        let quality = if index % 3 == 0 { 3.0 } else { 0.0 };
        psms.push(Psm {
            sequence: random_sequence(&mut random).into(),
            is_decoy: index % 3 == 1,
            match_score: Some((quality + random.normal()) as f32),
            delta_score: (quality + random.normal()) as f32,
            pattern_similarity: (quality + random.normal()) as f32,
            ..Psm::default()
        });
    }
    psms
}

fn learn(psms: &[Psm]) -> Model {
    let mut training = Training::for_tables(1);
    training.add(psms);
    training.learn(&mut Notes::default())
}

fn learn_splits(psms: &[Psm]) -> Vec<Split> {
    let Model::Learned(splits) = learn(psms) else {
        panic!("nothing was learned");
    };
    splits
}

#[test]
fn a_match_is_scored_by_weights_that_never_saw_its_label() {
    let mut psms = random_matches(900);
    let before = learn_splits(&psms);

    let relabelled = psms
        .iter_mut()
        .filter(|psm| psm.is_decoy)
        .max_by(|a, b| a.pattern_similarity.total_cmp(&b.pattern_similarity))
        .unwrap();
    relabelled.is_decoy = false;
    let key = CompositionKey::of(&relabelled.sequence);
    let after = learn_splits(&psms);

    assert_eq!(before.len(), SPLITS_WHEN_SMALL);
    for (split, (before, after)) in before.iter().zip(&after).enumerate() {
        let unchanged_folds: Vec<usize> = (0..FOLDS)
            .filter(|&fold| before[fold] == after[fold])
            .collect();
        assert_eq!(unchanged_folds, [key.fold_in_split(split)]);
    }
}

#[test]
fn too_few_matches_keep_the_plain_score() {
    let mut psms = random_matches(90);
    learn(&psms).score(&mut psms);
    for psm in psms {
        assert_eq!(psm.score, round(psm.match_score.unwrap() + psm.delta_score));
    }
}

use super::*;
use crate::confidence::evidence::examples;
use crate::confidence::folds::CompositionKey;
use crate::confidence::tally::Tally;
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

/// The model, and the scores that it gives.
fn learn(psms: &[Psm]) -> (Model, Vec<f32>) {
    let examples = examples(psms, &Tally::default().number_peptides(psms));
    let mut training = Training::for_tables(1);
    training.add(psms, &examples);
    let model = training.learn(Learner::Boosted, &mut Notes::default());
    let scores = model.score(&examples).iter().map(|one| one.score).collect();
    (model, scores)
}

fn learn_splits(psms: &[Psm]) -> Vec<Split> {
    let (Model::Learned(splits), _) = learn(psms) else {
        panic!("nothing was learned");
    };
    splits
}

#[test]
fn a_match_is_scored_by_a_classifier_that_never_saw_its_label() {
    let mut psms = random_matches(2400);
    let before = learn_splits(&psms);
    assert!(before.iter().flatten().all(Classifier::has_trees));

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
    let psms = random_matches(90);
    let (_, scores) = learn(&psms);
    for (psm, score) in psms.iter().zip(scores) {
        assert_eq!(score, round(psm.match_score.unwrap() + psm.delta_score));
    }
}

/// The scores of two runs, of which the first `predicted_runs` have telling predictions.
fn scores_with_predictions(predicted_runs: usize) -> Vec<f32> {
    let mut psms = random_matches(1200);
    let mut random = Random::new(7);
    for (index, psm) in psms.iter_mut().enumerate() {
        let run = index / 600;
        psm.run = ["A", "B"][run].into();
        if run < predicted_runs {
            let least = if index % 3 == 0 { 0.5 } else { 0.0 };
            psm.predicted_similarity = Some(random.between(least, least + 0.5) as f32);
            psm.predicted_coverage = psm.predicted_similarity;
        }
    }
    let (_, scores) = learn(&psms);
    scores
}

#[test]
fn predictions_count_only_if_every_run_has_them() {
    let without = scores_with_predictions(0);
    assert_eq!(scores_with_predictions(1), without);
    assert_ne!(scores_with_predictions(2), without);
}

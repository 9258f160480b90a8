use super::*;
use crate::numeric::random::Random;
use crate::numeric::stats::median;

/// Peptides that elute by their index, along a curved gradient.
fn eluting_by_index(count: usize) -> Vec<Psm> {
    const RESIDUES: &[u8] = b"ACDEFGHKLMNPQRSTVWY";
    let mut random = Random::new(1);
    let mut psms = Vec::new();
    for _ in 0..count {
        let letters = (0..10).map(|_| char::from(RESIDUES[random.below(RESIDUES.len())]));
        let sequence: String = letters.collect();
        let index = random.between(0.0, 100.0);
        psms.push(Psm {
            sequence: sequence.into(),
            retention_index: Some(index as f32),
            rt: Some((index + random.normal() + 10.0).powi(2) / 100.0),
            ..Psm::default()
        });
    }
    psms
}

fn fit(psms: &[Psm]) -> Retention {
    Retention::fit(&psms.iter().collect::<Vec<_>>()).unwrap()
}

fn deviations(retention: &Retention, psm: &Psm) -> Deviations {
    let key = CompositionKey::of(&psm.sequence);
    retention.deviations(psm, key).unwrap()
}

/// The median size of each deviation, if every peptide is seen at another's time.
fn deviations_at_wrong_times(psms: &[Psm]) -> [f64; 2] {
    let retention = fit(psms);
    let mut wrong = Vec::new();
    for (psm, other) in psms.iter().zip(&psms[1..]) {
        let moved = Psm {
            rt: other.rt,
            ..psm.clone()
        };
        wrong.push(deviations(&retention, &moved));
    }
    [
        median(wrong.iter().map(|one| one.hydrophobicity.abs())).unwrap(),
        median(wrong.iter().map(|one| one.time.abs())).unwrap(),
    ]
}

#[test]
fn a_peptide_at_the_wrong_time_deviates_in_both_models() {
    let sizes = deviations_at_wrong_times(&eluting_by_index(300));
    assert!(sizes.iter().all(|&size| size > 5.0), "{sizes:?}");
}

#[test]
fn without_an_index_the_residues_give_the_hydrophobicity() {
    let mut psms = eluting_by_index(300);
    let mut random = Random::new(2);
    for psm in &mut psms {
        let letters = psm
            .sequence
            .bytes()
            .map(|letter| usize::from(letter - b'A'));
        let sum: f64 = letters.map(|letter| RETENTION_COEFFICIENTS[letter]).sum();
        psm.rt = Some(30.0 + sum + 0.5 * random.normal());
        psm.retention_index = None;
    }
    let sizes = deviations_at_wrong_times(&psms);
    assert!(sizes.iter().all(|&size| size > 5.0), "{sizes:?}");
}

#[test]
fn a_fold_is_judged_by_coefficients_that_did_not_see_it() {
    let observation = |index: usize, offset: f64| Observation {
        fold: index % 4,
        terms: [1.0, index as f64],
        value: 2.0 * index as f64 + if index.is_multiple_of(4) { offset } else { 0.0 },
    };
    let observations: Vec<_> = (0..40).map(|index| observation(index, 50.0)).collect();
    let regression = Regression::fit(&observations, 2);
    assert!(regression.deviation(&observation(8, 0.0)).abs() < 1e-6);
}

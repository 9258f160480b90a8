//! The tolerances are 10 ppm and 0.3 min, so wrong places lie 0.9, 1.5, 2.1 and 2.7 min either side
//! of a row. Every q-value counts an eighth of a decoy besides those that are found.

use super::*;
use crate::consensus::feature::Feature;
use crate::consensus::fixtures::{feature, identified_with_error, numbered_and_sorted, tolerances};
use crate::consensus::identification::PeptideId;
use crate::consensus::identities::PeptidesBuilder;
use crate::consensus::identities::Psm;
use crate::consensus::link::link;
use crate::consensus::rows::split_by_peptide;
use crate::notes::Notes;
use crate::tables::consensus::Evidence;

const AN_HOUR: Interval = Interval {
    start: 0.0,
    end: 60.0,
};

/// What became of one feature.
#[derive(Clone, Copy, Debug, PartialEq)]
struct Fate {
    row_peptide: Option<PeptideId>,
    evidence: Evidence,
    q_value: Option<f32>,
}

const UNIDENTIFIED: Fate = Fate {
    row_peptide: None,
    evidence: Evidence::Unidentified,
    q_value: None,
};

fn transferred(peptide: usize, q_value: f32) -> Fate {
    Fate {
        row_peptide: Some(PeptideId::target(peptide)),
        evidence: Evidence::Transferred,
        q_value: Some(rounded(q_value)),
    }
}

/// Hides what even a sure donor adds to a q-value.
fn rounded(q_value: f32) -> f32 {
    (q_value * 1e5).round() / 1e5
}

/// Twenty peptides, each the only one of its protein.
fn peptides() -> Peptides {
    let mut builder = PeptidesBuilder::default();
    for letter in "ACDEFGHIKLMNPQRSTVWY".chars() {
        let psm = Psm {
            peptide: format!("{letter}K").into(),
            sequence: format!("{letter}K").into(),
            proteins: format!("protein{letter}").into(),
            ..Psm::default()
        };
        builder.add(&psm, 0.01);
    }
    builder.finish()
}

/// Links the features, accepts transfers up to `fdr`, and gives the features' fates in their order.
fn fates_in(times: Interval, features: &[Feature], fdr: f32) -> Vec<Fate> {
    let tolerances = tolerances(&[]);
    let mut features = numbered_and_sorted(features);
    let slab = Slab::new(&features, &tolerances);
    let linked = link(&slab, &tolerances);
    let graded = Grader::new(&tolerances, &peptides(), times).grade(&slab, &linked);
    let mut tally = Tally::default();
    tally.enter(graded, &mut features);
    let transfers = tally.accept(fdr, &mut Notes::default());

    let mut fates = vec![UNIDENTIFIED; features.len()];
    for members in linked {
        let members: Vec<Feature> = members
            .iter()
            .map(|&member| features[member as usize])
            .collect();
        for row in split_by_peptide(&members, &transfers) {
            for member in &row.members {
                fates[member.id as usize] = Fate {
                    row_peptide: row.peptide,
                    evidence: row.evidence(member),
                    q_value: transfers.q_value(member).map(rounded),
                };
            }
        }
    }
    fates
}

/// The same for runs of an hour, with every candidate accepted.
fn fates(features: &[Feature]) -> Vec<Fate> {
    fates_in(AN_HOUR, features, 1.0)
}

/// A sure donor in run 0, and a candidate in run 1 at the very same place: 30 min.
fn donor_and_candidate(peptide: PeptideId, mz: f64) -> [Feature; 2] {
    [
        identified_with_error(feature(0, mz, 30.0), peptide, 1e-12),
        feature(1, mz, 30.0),
    ]
}

/// Ten target peptides at m/z 500, 510 and so on. Feature 1 is the first one's candidate.
fn ten_transfers() -> Vec<Feature> {
    (0..10)
        .flat_map(|index| {
            donor_and_candidate(PeptideId::target(index), 500.0 + 10.0 * index as f64)
        })
        .collect()
}

/// The fate of the first candidate of [`ten_transfers`], with some more features about.
fn fate_of_first_with(others: &[Feature]) -> Fate {
    fates(&[&ten_transfers(), others].concat())[1]
}

#[test]
fn without_decoys_the_q_value_is_an_eighth_over_the_number_of_transfers() {
    let fates = fates(&ten_transfers());
    for (peptide, row) in fates.chunks(2).enumerate() {
        assert_eq!(row[0].evidence, Evidence::Identified);
        assert_eq!(row[0].q_value, None);
        assert_eq!(row[1], transferred(peptide, 0.125 / 10.0));
    }
}

#[test]
fn a_candidate_that_fails_the_threshold_leaves_the_row() {
    assert_eq!(
        fates_in(AN_HOUR, &ten_transfers(), 0.0126)[1],
        transferred(0, 0.0125)
    );
    assert_eq!(fates_in(AN_HOUR, &ten_transfers(), 0.012)[1], UNIDENTIFIED);
}

#[test]
fn each_wrong_place_in_each_run_counts_an_eighth_of_a_decoy() {
    let one_place = [feature(2, 500.0, 30.9)];
    assert_eq!(fate_of_first_with(&one_place), transferred(0, 0.25 / 10.0));

    let twice_in_one_place = [feature(2, 500.0, 30.9), feature(2, 500.0, 30.91)];
    assert_eq!(
        fate_of_first_with(&twice_in_one_place),
        transferred(0, 0.25 / 10.0)
    );

    let three_trials = [
        feature(2, 500.0, 30.9),
        feature(2, 500.0, 28.5),
        feature(3, 500.0, 30.9),
    ];
    assert_eq!(
        fate_of_first_with(&three_trials),
        transferred(0, 0.5 / 10.0)
    );
}

#[test]
fn a_feature_that_could_not_have_entered_the_row_is_no_decoy() {
    let in_the_donors_run = feature(0, 500.0, 30.9);
    let worse_than_its_runs_candidate = feature(1, 500.0, 30.91);
    let of_another_charge = Feature {
        charge: 3,
        ..feature(2, 500.0, 30.9)
    };
    for other in [
        in_the_donors_run,
        worse_than_its_runs_candidate,
        of_another_charge,
    ] {
        assert_eq!(
            fate_of_first_with(&[other]),
            transferred(0, 0.125 / 10.0),
            "{other:?}"
        );
    }
}

#[test]
fn in_short_runs_the_wrong_places_lie_beside_the_row_in_mz() {
    let mut features = ten_transfers();
    features.push(feature(2, 500.0 * (1.0 + 30e-6), 30.0));
    let half_a_minute = Interval {
        start: 29.75,
        end: 30.25,
    };
    assert_eq!(
        fates_in(half_a_minute, &features, 1.0)[1],
        transferred(0, 0.25 / 10.0)
    );
    assert_eq!(fates(&features)[1], transferred(0, 0.125 / 10.0));
}

#[test]
fn a_candidate_for_a_decoy_peptide_counts_as_a_whole_decoy() {
    let decoy_row = donor_and_candidate(PeptideId::decoy(10), 700.0);
    assert_eq!(fate_of_first_with(&decoy_row), transferred(0, 1.125 / 10.0));
}

#[test]
fn decoys_of_a_worse_grade_leave_the_better_transfers_alone() {
    let unsure = |peptide, mz| identified_with_error(feature(0, mz, 30.0), peptide, 0.01);
    let mut features = ten_transfers();
    features.extend([unsure(PeptideId::decoy(10), 700.0), feature(1, 700.0, 30.0)]);
    features.extend([
        unsure(PeptideId::target(11), 710.0),
        feature(1, 710.0, 30.0),
    ]);
    let fates = fates(&features);
    assert_eq!(fates[1], transferred(0, 0.125 / 10.0));
    assert_eq!(fates[23], transferred(11, 1.125 / 11.0));
}

#[test]
fn a_decoy_with_more_support_takes_the_row_from_a_target() {
    let [decoy, candidate] = donor_and_candidate(PeptideId::decoy(0), 500.0);
    let target = identified_with_error(feature(2, 500.0, 30.0), PeptideId::target(1), 0.01);
    let fates = fates(&[decoy, candidate, target]);
    assert_eq!(fates[1], UNIDENTIFIED);
    assert_eq!(fates[2].evidence, Evidence::Identified);
}

#[test]
fn unsure_donors_raise_the_q_value_even_if_no_decoy_is_seen() {
    let mut features = ten_transfers();
    for donor in features.iter_mut().step_by(2) {
        donor.identification.as_mut().unwrap().error_probability = 0.09;
    }
    // Error probabilities are counted in steps, and rounded up.
    assert_eq!(fates(&features)[1], transferred(0, 0.1 + 0.125 / 10.0));
}

#[test]
fn a_decoy_peptide_is_never_transferred_or_reported() {
    let decoy_row = donor_and_candidate(PeptideId::decoy(0), 500.0);
    assert_eq!(fates(&decoy_row), [UNIDENTIFIED; 2]);
}

#[test]
fn a_stray_match_identifies_its_feature_but_is_never_transferred() {
    let [mut donor, candidate] = donor_and_candidate(PeptideId::target(0), 500.0);
    donor.identification.as_mut().unwrap().support = 0.0;
    let fates = fates(&[donor, candidate]);
    assert_eq!(fates[0].evidence, Evidence::Identified);
    assert_eq!(fates[1], UNIDENTIFIED);
}

#[test]
fn only_the_best_supported_row_of_each_charge_transfers() {
    let peptide = PeptideId::target(0);
    let best = donor_and_candidate(peptide, 500.0);
    let isomer = [
        identified_with_error(feature(0, 500.0, 45.0), peptide, 0.01),
        feature(1, 500.0, 45.0),
    ];
    let triply_charged = donor_and_candidate(peptide, 333.67).map(|member| Feature {
        charge: 3,
        ..member
    });
    let fates = fates(&[best, isomer, triply_charged].concat());
    assert_eq!(fates[1].evidence, Evidence::Transferred);
    assert_eq!(fates[3], UNIDENTIFIED);
    assert_eq!(fates[5].evidence, Evidence::Transferred);
}

#[test]
fn an_outvoted_member_is_a_candidate_and_keeps_its_own_peptide_if_it_fails() {
    let [winner, _] = donor_and_candidate(PeptideId::target(0), 500.0);
    let outvoted = identified_with_error(feature(1, 500.0, 30.0), PeptideId::target(1), 0.01);
    assert_eq!(fates(&[winner, outvoted])[1], transferred(0, 0.125));

    let refused = fates_in(AN_HOUR, &[winner, outvoted], 0.01)[1];
    assert_eq!(refused.row_peptide, Some(PeptideId::target(1)));
    assert_eq!(refused.evidence, Evidence::Identified);
}

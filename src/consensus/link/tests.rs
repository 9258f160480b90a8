//! The tolerances are 10 ppm, 0.3 min and 3%. Rows are given as indices into the listed features.

use super::*;
use crate::chem::mass::Polarity;
use crate::consensus::feature::{Feature, UNKNOWN_CHARGE};
use crate::consensus::fixtures::{feature, identified, numbered_and_sorted, tolerances};
use crate::consensus::identification::PeptideId;
use crate::numeric::random::Random;

fn rows(features: &[Feature]) -> Vec<Vec<usize>> {
    rows_within(features, &tolerances(&[]))
}

/// Each row's members are by run, and the rows are by their first member.
fn rows_within(features: &[Feature], tolerances: &Tolerances) -> Vec<Vec<usize>> {
    let sorted = numbered_and_sorted(features);
    let slab = Slab::new(&sorted, tolerances);
    let mut rows = Vec::new();
    for row in link(&slab, tolerances) {
        rows.push(
            row.iter()
                .map(|&member| slab.feature(member).id as usize)
                .collect(),
        );
    }
    rows.sort();
    rows
}

/// A feature at m/z 500.
fn at(run: u32, rt: f64) -> Feature {
    feature(run, 500.0, rt)
}

/// Six runs of 50 features each, within four tolerances in m/z and ten in time.
fn crowd(random: &mut Random) -> Vec<Feature> {
    (0..300)
        .map(|index| {
            feature(
                index % 6,
                random.between(500.0, 500.02),
                random.between(10.0, 13.0),
            )
        })
        .collect()
}

#[test]
fn no_features_give_no_rows() {
    assert!(rows(&[]).is_empty());
}

#[test]
fn features_within_tolerance_form_one_row() {
    let features = [
        feature(0, 500.0, 10.0),
        feature(1, 500.002, 10.1),
        feature(2, 499.999, 9.9),
    ];
    assert_eq!(rows(&features), [[0, 1, 2]]);
}

#[test]
fn features_beyond_a_tolerance_stay_apart() {
    assert_eq!(rows(&[at(0, 10.0), feature(1, 500.006, 10.0)]), [[0], [1]]);
    assert_eq!(rows(&[at(0, 10.0), at(1, 10.31)]), [[0], [1]]);

    let with_mobility = |run, mobility| Feature {
        mobility,
        ..at(run, 10.0)
    };
    assert_eq!(
        rows(&[with_mobility(0, 1.0), with_mobility(1, 1.02)]),
        [[0, 1]]
    );
    assert_eq!(
        rows(&[with_mobility(0, 1.0), with_mobility(1, 1.1)]),
        [[0], [1]]
    );
}

#[test]
fn a_feature_at_another_time_does_not_bridge_two_that_are_too_far_apart_in_mz() {
    let features = [
        feature(0, 500.0, 10.0),
        feature(1, 500.008, 10.0),
        feature(0, 500.004, 30.0),
    ];
    assert_eq!(rows(&features), [[0], [1], [2]]);
}

#[test]
fn two_features_of_one_run_never_share_a_row() {
    assert_eq!(rows(&[at(0, 10.0), at(0, 10.0)]), [[0], [1]]);
}

#[test]
fn in_a_crowd_each_feature_is_in_one_row_and_each_run_once_in_a_row() {
    let features = crowd(&mut Random::new(1));
    let rows = rows(&features);
    assert!(rows.len() < features.len() / 2);
    for row in &rows {
        assert!(row.is_sorted_by(|&a, &b| features[a].run < features[b].run));
    }
    let mut members = rows.concat();
    members.sort_unstable();
    assert_eq!(members, Vec::from_iter(0..features.len()));
}

#[test]
fn the_nearest_of_a_runs_features_takes_the_row() {
    let in_time = [at(0, 10.0), at(1, 9.8), at(1, 10.05)];
    assert_eq!(rows(&in_time), [vec![0, 2], vec![1]]);

    let in_mz = [
        at(0, 10.0),
        feature(1, 499.997, 10.0),
        feature(1, 500.001, 10.0),
    ];
    assert_eq!(rows(&in_mz), [vec![0, 2], vec![1]]);
}

#[test]
fn isomers_within_one_tolerance_keep_their_own_rows() {
    let early = [at(0, 10.0), at(1, 10.02), at(2, 9.99)];
    let late = [at(0, 10.2), at(1, 10.23), at(2, 10.18)];
    assert_eq!(rows(&[early, late].concat()), [[0, 1, 2], [3, 4, 5]]);
}

#[test]
fn a_shared_peptide_outweighs_a_little_distance() {
    let peptide = PeptideId::target(0);
    let features = [
        identified(at(0, 10.0), peptide),
        at(1, 10.02),
        identified(at(1, 10.1), peptide),
    ];
    assert_eq!(rows(&features), [vec![0, 2], vec![1]]);
}

#[test]
fn charge_polarity_and_faims_voltage_keep_ions_apart() {
    let other_kinds = [
        Feature {
            charge: 3,
            ..at(1, 10.0)
        },
        Feature {
            polarity: Some(Polarity::Negative),
            ..at(1, 10.0)
        },
        Feature {
            faims_cv: -45.0,
            ..at(1, 10.0)
        },
    ];
    for other in other_kinds {
        assert_eq!(rows(&[at(0, 10.0), other]), [[0], [1]], "{other:?}");
    }
}

#[test]
fn an_unknown_charge_or_polarity_suits_any_but_bridges_none() {
    let unknown = Feature {
        charge: UNKNOWN_CHARGE,
        polarity: None,
        ..at(0, 10.0)
    };
    assert_eq!(rows(&[unknown, at(1, 10.0)]), [[0, 1]]);

    let triply_charged = Feature {
        charge: 3,
        ..at(2, 10.1)
    };
    assert_eq!(
        rows(&[unknown, at(1, 10.0), triply_charged]),
        [vec![0, 1], vec![2]]
    );
}

#[test]
fn overlapping_peaks_are_joined_beyond_the_time_tolerance() {
    let broad = |run, rt| Feature {
        width: 0.4,
        ..at(run, rt)
    };
    assert_eq!(rows(&[broad(0, 10.0), broad(1, 10.6)]), [[0, 1]]);
    assert_eq!(rows(&[at(0, 10.0), at(1, 10.6)]), [[0], [1]]);

    // A run that has both shows that they are two ions.
    let both_in_one_run = [broad(0, 10.0), broad(1, 10.0), broad(1, 10.6)];
    assert_eq!(rows(&both_in_one_run), [vec![0, 1], vec![2]]);
}

#[test]
fn one_peptide_is_joined_over_three_tolerances_unless_the_tolerance_was_given() {
    let peptide = |run, rt| identified(at(run, rt), PeptideId::target(0));
    let within_three = [peptide(0, 10.0), peptide(1, 10.8)];
    assert_eq!(rows(&within_three), [[0, 1]]);
    assert_eq!(rows(&[peptide(0, 10.0), peptide(1, 11.0)]), [[0], [1]]);

    let given = tolerances(&["--rt-tol", "0.3"]);
    assert_eq!(rows_within(&within_three, &given), [[0], [1]]);
}

#[test]
fn the_order_and_numbering_of_the_features_change_no_row() {
    let mut random = Random::new(2);
    let features = crowd(&mut random);
    let mut order = Vec::from_iter(0..features.len());
    random.shuffle(&mut order);
    let shuffled: Vec<Feature> = order.iter().map(|&index| features[index]).collect();

    let mut found = rows(&shuffled);
    for member in found.iter_mut().flatten() {
        *member = order[*member];
    }
    found.sort();
    assert_eq!(found, rows(&features));
}

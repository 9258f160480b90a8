//! Which ions a spectrum gets, and in what order.

use super::*;
use crate::chem::isotopes::{PEPTIDE_STEP, averagine};
use crate::chem::mass::Polarity;
use crate::spectra::Selection;
use crate::testing::settings;

/// The m/z that the instrument reports, and the time of its spectrum.
const MZ: f64 = 800.0;
const RT: f64 = 10.0;
/// The distance between isotopes at a charge of 2.
const STEP: f64 = PEPTIDE_STEP / 2.0;
/// Stands for the instrument's own row in a list of feature ids.
const INSTRUMENT: u32 = 0;

/// A doubly charged ion of four isotopes, with its apex at the time of the spectrum.
fn feature(feature_id: u32, mz: f64, height: f32) -> Feature {
    Feature {
        feature_id,
        mz,
        charge: Some(2),
        polarity: Some(Polarity::Positive),
        rt_start: RT - 0.3,
        rt_apex: RT,
        rt_end: RT + 0.3,
        fwhm: Some(0.2),
        intensity_apex: Some(height),
        n_isotopes: Some(4),
        ..Feature::default()
    }
}

fn with_charge(charge: Option<u8>, feature: Feature) -> Feature {
    Feature { charge, ..feature }
}

/// The same feature, eluting some minutes later.
fn delayed(minutes: f64, feature: Feature) -> Feature {
    Feature {
        rt_start: feature.rt_start + minutes,
        rt_apex: feature.rt_apex + minutes,
        rt_end: feature.rt_end + minutes,
        ..feature
    }
}

/// A spectrum with an isolation window of 0.7 on either side of [`MZ`].
fn spectrum(charge: Option<u8>) -> Spectrum {
    Spectrum {
        rt: Some(RT),
        polarity: Some(Polarity::Positive),
        faims_cv: Some(-45.0),
        mobility: Some(1.0),
        selection: Some(Selection {
            mz: MZ,
            charge,
            window: Some((MZ - 0.7, MZ + 0.7)),
            activation: None,
        }),
        ..Spectrum::default()
    }
}

fn map_all(ms2: &[Spectrum], features: &[Feature], flags: &str) -> Vec<Precursor> {
    let mut notes = Notes::default();
    map(ms2, features, &"run".into(), &settings(flags), &mut notes)
}

/// The rows of one spectrum, which must be ranked from 1 and name the instrument's m/z.
fn rows(spectrum: Spectrum, features: &[Feature], flags: &str) -> Vec<Precursor> {
    let rows = map_all(&[spectrum], features, flags);
    for (row, rank) in rows.iter().zip(1..) {
        assert_eq!(row.rank, rank);
        assert_eq!(row.instrument_mz, Some(MZ));
    }
    rows
}

fn ids(rows: &[Precursor]) -> Vec<u32> {
    let ids = rows.iter().map(|row| row.feature_id.unwrap_or(INSTRUMENT));
    ids.collect()
}

/// The feature ids by rank, for a spectrum of unknown charge.
fn ranked(features: &[Feature], flags: &str) -> Vec<u32> {
    ids(&rows(spectrum(None), features, flags))
}

fn is_candidate(feature: Feature, flags: &str) -> bool {
    let id = feature.feature_id;
    ranked(&[feature], flags).contains(&id)
}

mod choice {
    use super::*;

    #[test]
    fn a_wrong_isotope_and_a_missing_charge_are_corrected() {
        let monoisotopic = MZ - 2.0 * STEP;
        let rows = rows(spectrum(None), &[feature(1, monoisotopic, 1e3)], "");
        assert_eq!(ids(&rows), [1]);
        assert_eq!(rows[0].mz, monoisotopic);
        assert_eq!(rows[0].charge, Some(2));
        assert_eq!(rows[0].picked_isotope, Some(2));
    }

    #[test]
    fn a_candidate_has_an_isotope_in_the_window() {
        let last_isotope_at = |mz| feature(1, mz - 3.0 * STEP, 1e3);
        assert!(is_candidate(feature(1, MZ + 0.69, 1e3), ""));
        assert!(!is_candidate(feature(1, MZ + 0.71, 1e3), ""));
        assert!(is_candidate(last_isotope_at(MZ - 0.69), ""));
        assert!(!is_candidate(last_isotope_at(MZ - 0.71), ""));
    }

    #[test]
    fn a_feature_without_a_charge_has_only_its_own_mz() {
        let below = feature(1, MZ - PEPTIDE_STEP, 1e3);
        assert!(is_candidate(with_charge(Some(1), below.clone()), ""));
        assert!(!is_candidate(with_charge(None, below), ""));
    }

    #[test]
    fn the_window_is_as_given_or_else_the_runs_or_else_one_either_side() {
        let features = [feature(1, MZ + 0.9, 1e3), feature(2, MZ + 1.1, 1e2)];
        assert_eq!(ranked(&features, ""), [INSTRUMENT]);
        assert_eq!(ranked(&features, "--mz-range 1.2"), [INSTRUMENT, 1, 2]);

        let mut unstated = spectrum(None);
        unstated.selection.as_mut().unwrap().window = None;
        assert_eq!(ids(&rows(unstated, &features, "")), [INSTRUMENT, 1]);
    }

    #[test]
    fn the_pick_counts_even_outside_the_window() {
        let mut offset = spectrum(None);
        offset.selection.as_mut().unwrap().window = Some((MZ + 20.0, MZ + 22.0));
        assert_eq!(ids(&rows(offset, &[feature(1, MZ, 1e3)], "")), [1]);
    }

    #[test]
    fn the_pick_is_within_the_tolerance_of_the_instruments_mz() {
        let off_by = |ppm: f64| [feature(1, MZ * (1.0 + ppm * 1e-6), 1e3)];
        assert_eq!(ranked(&off_by(24.0), ""), [1]);
        assert_eq!(ranked(&off_by(26.0), ""), [INSTRUMENT, 1]);
        assert_eq!(ranked(&off_by(-26.0), ""), [INSTRUMENT, 1]);
        assert_eq!(ranked(&off_by(26.0), "--mz-tol 30ppm"), [1]);
    }

    #[test]
    fn a_spectrum_may_lie_a_little_outside_a_features_times() {
        let later_by = |minutes| delayed(minutes, feature(1, MZ, 1e3));
        for direction in [-1.0, 1.0] {
            assert!(is_candidate(later_by(direction * 0.39), ""));
            assert!(!is_candidate(later_by(direction * 0.41), ""));
            assert!(is_candidate(later_by(direction * 0.41), "--rt-range 0.5"));
        }
    }

    #[test]
    fn features_of_another_stream_or_mobility_are_passed_over() {
        let is_candidate_if = |change: fn(&mut Feature)| {
            let mut feature = feature(1, MZ, 1e3);
            change(&mut feature);
            is_candidate(feature, "")
        };
        assert!(is_candidate_if(|f| f.polarity = None));
        assert!(!is_candidate_if(|f| f.polarity = Some(Polarity::Negative)));
        assert!(is_candidate_if(|f| f.faims_cv = Some(-45.0)));
        assert!(!is_candidate_if(|f| f.faims_cv = Some(-65.0)));
        assert!(is_candidate_if(|f| f.mobility = Some(1.02)));
        assert!(!is_candidate_if(|f| f.mobility = Some(1.04)));
    }

    #[test]
    fn a_calibrated_feature_is_matched_and_listed_by_its_raw_mz() {
        let mut calibrated = feature(1, MZ + 5.0, 1e3);
        calibrated.mz_raw = Some(MZ + 0.001);
        let rows = rows(spectrum(None), &[calibrated], "");
        assert_eq!(ids(&rows), [1]);
        assert_eq!(rows[0].mz, MZ + 0.001);
    }

    #[test]
    fn a_spectrum_without_a_time_keeps_the_instruments_values() {
        let mut timeless = spectrum(Some(3));
        timeless.rt = None;
        let rows = rows(timeless, &[feature(1, MZ, 1e3)], "");
        assert_eq!(ids(&rows), [INSTRUMENT]);
        assert_eq!(rows[0].mz, MZ);
        assert_eq!(rows[0].charge, Some(3));
    }

    #[test]
    fn each_spectrum_of_a_long_run_gets_the_feature_of_its_own_time() {
        let mut features = Vec::new();
        let mut ms2 = Vec::new();
        let mut expected = Vec::new();
        for id in 1..=20 {
            let delay = f64::from(id);
            features.push(delayed(delay, feature(id, MZ, 1e3)));
            // Both edges of the widened feature, which lie in different stretches of the index.
            for from_apex in [-0.39, 0.39] {
                let mut spectrum = spectrum(None);
                spectrum.rt = Some(RT + delay + from_apex);
                ms2.push(spectrum);
                expected.push(id);
            }
        }
        assert_eq!(ids(&map_all(&ms2, &features, "")), expected);
    }
}

mod order {
    use super::*;

    /// Three ions beside the instrument's m/z, each with only its first isotope in the window.
    /// By intensity they are 2, 3, 1.
    fn bystanders() -> Vec<Feature> {
        vec![
            feature(1, MZ + 0.3, 1e4),
            feature(2, MZ + 0.4, 1e6),
            feature(3, MZ + 0.6, 1e5),
        ]
    }

    /// The same, and a weak ion 4 at the instrument's m/z.
    fn bystanders_and_pick() -> Vec<Feature> {
        let mut features = bystanders();
        features.push(feature(4, MZ, 1e2));
        features
    }

    #[test]
    fn the_pick_comes_first_and_the_others_follow_by_intensity() {
        assert_eq!(ranked(&bystanders_and_pick(), ""), [4, 2, 3, 1]);
    }

    #[test]
    fn without_a_pick_the_instruments_values_come_first_unless_dropped() {
        assert_eq!(ranked(&bystanders(), ""), [INSTRUMENT, 2, 3, 1]);
        assert_eq!(ranked(&bystanders(), "--drop-unmapped"), [2, 3, 1]);
        assert!(ranked(&[], "--drop-unmapped").is_empty());
    }

    #[test]
    fn the_limit_cuts_the_weakest_and_counts_the_instruments_row() {
        let limit = "--max-candidates 2";
        assert_eq!(ranked(&bystanders_and_pick(), limit), [4, 2]);
        assert_eq!(ranked(&bystanders(), limit), [INSTRUMENT, 2]);
    }

    #[test]
    fn of_two_ions_at_the_instruments_mz_the_stronger_is_the_pick() {
        let mut features = bystanders_and_pick();
        features.push(feature(5, MZ + 0.001, 1e3));
        assert_eq!(ranked(&features, ""), [5, 2, 3, 1, 4]);
    }

    #[test]
    fn the_instruments_charge_outweighs_intensity_in_choosing_the_pick() {
        let features = [
            feature(1, MZ, 1e6),
            with_charge(Some(3), feature(2, MZ, 1e3)),
        ];
        assert_eq!(ids(&rows(spectrum(Some(3)), &features, "")), [2, 1]);
        assert_eq!(ids(&rows(spectrum(Some(2)), &features, "")), [1, 2]);
    }

    #[test]
    fn a_pick_of_another_charge_is_followed_by_the_instruments_values() {
        let rows = rows(spectrum(Some(3)), &bystanders_and_pick(), "");
        assert_eq!(ids(&rows), [4, INSTRUMENT, 2, 3, 1]);
        assert_eq!(rows[0].charge, Some(2));
        assert_eq!(rows[1].charge, Some(3));
    }

    #[test]
    fn only_the_ion_at_the_instruments_mz_borrows_its_charge() {
        let features = [
            with_charge(None, feature(1, MZ, 1e3)),
            with_charge(None, feature(2, MZ + 0.3, 1e6)),
        ];
        let rows = rows(spectrum(Some(3)), &features, "");
        assert_eq!(ids(&rows), [1, 2]);
        assert_eq!(rows[0].charge, Some(3));
        assert_eq!(rows[1].charge, None);
    }

    #[test]
    fn only_the_isotopes_inside_the_window_count() {
        let only_last_isotope_inside = feature(1, MZ - 0.6 - 3.0 * STEP, 2e3);
        let three_inside = feature(2, MZ - 0.6, 1e3);
        let features = [only_last_isotope_inside, three_inside];
        assert_eq!(ranked(&features, ""), [INSTRUMENT, 2, 1]);
    }

    #[test]
    fn an_ion_at_its_apex_outranks_the_tail_of_a_taller_one() {
        let features = [
            delayed(0.25, feature(1, MZ + 0.3, 3e3)),
            feature(2, MZ + 0.4, 1e3),
        ];
        assert_eq!(ranked(&features, ""), [INSTRUMENT, 2, 1]);
    }

    #[test]
    fn equally_intense_ions_are_in_order_of_mz() {
        let features = [feature(1, MZ + 0.4, 1e3), feature(2, MZ + 0.3, 1e3)];
        assert_eq!(ranked(&features, ""), [INSTRUMENT, 2, 1]);
    }

    #[test]
    fn a_share_is_of_all_candidates_even_those_past_the_limit() {
        // Half a width from its apex, the second is at half its height.
        let features = [
            feature(1, MZ + 0.3, 3e3),
            delayed(0.1, feature(2, MZ + 0.4, 2e3)),
        ];
        let rows = rows(spectrum(None), &features, "--max-candidates 2");
        let first_isotope = 3e3 * averagine(2.0 * (MZ + 0.3))[0];
        assert_eq!(ids(&rows), [INSTRUMENT, 1]);
        assert_eq!(rows[1].isolated_intensity, Some(first_isotope));
        assert!((rows[1].isolated_share.unwrap() - 0.75).abs() < 1e-3);
    }
}

#[test]
fn each_of_several_precursors_gets_its_feature_and_none_comes_twice() {
    let mut multiplexed = spectrum(Some(2));
    let first = multiplexed.selection.unwrap();
    let elsewhere = Selection {
        mz: 600.0,
        window: Some((599.0, 601.0)),
        ..first
    };
    let other_charge = Selection {
        charge: Some(3),
        ..first
    };
    multiplexed.other_selections = vec![elsewhere, other_charge];
    let features = [
        feature(1, MZ, 1e3),
        feature(2, MZ + 0.2, 1e5),
        feature(3, 600.0, 1e3),
    ];
    let rows = map_all(&[multiplexed], &features, "");
    assert_eq!(ids(&rows), [1, 3, INSTRUMENT, 2]);
    assert_eq!(rows[2].charge, Some(3));
    assert!(rows.iter().map(|row| row.rank).eq(1..=4));
}

#[test]
fn a_faint_feature_beside_the_pick_was_not_aimed_at() {
    let picked = |height| {
        let features = [feature(1, MZ, 1e6), feature(2, MZ + 0.004, height)];
        rows(spectrum(None), &features, "")[1].picked_isotope
    };
    assert_eq!(picked(5e5), Some(0));
    assert_eq!(picked(2e4), None);
}

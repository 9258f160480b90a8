//! Runs of one sample that differ in a known way, aligned to an undistorted one.

use super::*;
use crate::consensus::feature::Feature;
use crate::consensus::fixtures::{feature, numbered_and_sorted, settings};
use crate::consensus::mz_unit::MzUnit;
use crate::consensus::tolerances::Limits;
use crate::measuring::Origin;
use crate::numeric::random::Random;

const IONS: usize = 300;
const PPM_SD: f64 = 2.0;
const MINUTES_SD: f64 = 0.01;

/// A run of ten minutes. The seed of the sample places the ions, and that of the run their errors.
fn run(sample: u64, seed: u64) -> Vec<Feature> {
    let mut ions = Random::new(sample);
    let mut errors = Random::new(seed);
    let mut features = Vec::new();
    for _ in 0..IONS {
        let mz = ions.between(100.0, 900.0) * (1.0 + 1e-6 * PPM_SD * errors.normal());
        let rt = ions.between(1.0, 11.0) + MINUTES_SD * errors.normal();
        features.push(Feature {
            intensity: (1e6 * ions.log_normal(1.0)) as f32,
            ..feature(0, mz, rt)
        });
    }
    features
}

/// Weak features at any time, crowded around a few m/z values that all runs have.
fn noise(seed: u64, count: usize) -> Vec<Feature> {
    let mut random = Random::new(seed);
    let mut features = Vec::new();
    for index in 0..count {
        let mz = (100.0 + (index % 200) as f64) * (1.0 + 15e-6 * random.normal());
        features.push(Feature {
            intensity: random.between(10.0, 100.0) as f32,
            ..feature(0, mz, random.between(1.0, 11.0))
        });
    }
    features
}

fn changed(mut features: Vec<Feature>, change: impl FnMut(&mut Feature)) -> Vec<Feature> {
    features.iter_mut().for_each(change);
    features
}

/// The outcome, and the features in their first order.
fn align(features: &[Feature], reference: &[Feature]) -> (Outcome, Vec<Feature>) {
    let aligner = Aligner::new("reference".into(), numbered_and_sorted(reference), false);
    let mut features = numbered_and_sorted(features);
    let outcome = aligner.align("run", &mut features, Overlap::Expected);
    features.sort_by_key(|feature| feature.id);
    (outcome, features)
}

fn limits(outcome: &Outcome) -> Limits {
    let observed = Observed {
        scatters: outcome.scatter.into_iter().collect(),
        minutes: 10.0,
        has_several_runs: true,
        ..Observed::default()
    };
    Limits::decide(&observed, &settings(&[]))
}

/// Against six standard deviations of the difference between two features.
#[track_caller]
fn assert_tolerance(found: f64, sd: f64) {
    let expected = 6.0 * 2f64.sqrt() * sd;
    let ratio = found / expected;
    assert!((0.75..1.3).contains(&ratio), "{found} for {expected}");
}

#[test]
fn tolerances_follow_the_scatter() {
    let (outcome, _) = align(&run(1, 2), &run(1, 3));

    let limits = limits(&outcome);
    assert_tolerance(limits.mz.size, PPM_SD);
    assert_tolerance(limits.minutes.size, MINUTES_SD);
    for verdict in [outcome.verdicts, limits.verdicts()].concat() {
        assert_eq!(verdict.origin, Origin::Measured);
        assert!(!verdict.needs_attention, "{verdict:?}");
    }
}

#[test]
fn ten_times_as_much_noise_widens_no_tolerance() {
    let noisy = |seed| [run(1, seed), noise(seed, 10 * IONS)].concat();

    let (outcome, _) = align(&noisy(2), &noisy(3));

    let limits = limits(&outcome);
    assert_tolerance(limits.mz.size, PPM_SD);
    assert_tolerance(limits.minutes.size, MINUTES_SD);
}

#[test]
fn a_blank_that_shares_only_background_is_left_alone_and_named() {
    for seed in 0..10 {
        let offset = |feature: &mut Feature| feature.mz *= 1.0 + 12e-6;
        let blank = changed([run(10 + seed, 2), noise(seed, 300)].concat(), offset);
        let sample = [run(1, 3), noise(20 + seed, 300)].concat();

        let (outcome, after) = align(&blank, &sample);

        assert!(!outcome.aligned, "seed {seed}");
        for (before, after) in blank.iter().zip(&after) {
            assert_eq!((before.mz, before.rt), (after.mz, after.rt));
        }
        let time = &outcome.verdicts[0];
        assert_eq!(time.origin, Origin::Assumed);
        assert_eq!(time.run.as_deref(), Some("run"));
        assert!(time.needs_attention);
        let mz_tol = &limits(&outcome).verdicts()[0];
        assert!(mz_tol.origin == Origin::Assumed && mz_tol.needs_attention);
    }
}

#[test]
fn offsets_up_to_100_ppm_are_removed_and_large_ones_reported() {
    for ppm in [10.0, -48.0, 55.0, -100.0, 100.0] {
        let features = changed(run(1, 2), |feature| feature.mz *= 1.0 + 1e-6 * ppm);

        let (outcome, _) = align(&features, &run(1, 3));

        let offset = &outcome.verdicts[1];
        assert!((offset.value - ppm).abs() < 1.0, "{offset:?} for {ppm}");
        assert_eq!(offset.needs_attention, ppm != 10.0);
        assert_tolerance(limits(&outcome).mz.size, PPM_SD);
    }
}

#[test]
fn unit_resolution_gets_a_tolerance_in_daltons() {
    for sd in [0.015, 0.03, 0.05] {
        let coarse = |seed| {
            let mut random = Random::new(10 + seed);
            changed(run(1, seed), |feature| {
                feature.mz = feature.mz.round() + sd * random.normal();
            })
        };

        let (outcome, _) = align(&coarse(2), &coarse(3));

        let limits = limits(&outcome);
        assert_eq!(limits.mz_unit, MzUnit::Da, "{sd}");
        assert_tolerance(limits.mz.size, sd);
    }
}

#[test]
fn a_gradient_of_another_length_is_aligned_with_its_peak_widths() {
    let reference = run(1, 3);
    for factor in [0.25, 1.0 / 3.0, 0.5, 1.5, 2.0, 3.0] {
        let features = changed(run(1, 2), |feature| {
            feature.rt = 2.0 + factor * (feature.rt + 0.3 * (0.5 * feature.rt).sin());
            feature.width *= factor as f32;
        });

        let (outcome, aligned) = align(&features, &reference);

        assert!(outcome.aligned, "{factor}");
        for (own, other) in aligned.iter().zip(&reference) {
            assert!((own.rt - other.rt).abs() < 0.08, "{factor}: {own:?}");
            assert!((own.width - other.width).abs() < 0.01, "{factor}: {own:?}");
        }
    }
}

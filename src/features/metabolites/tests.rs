//! Metabolite peaks in small seeded runs: one odd signal at a time, among ordinary compounds.

use crate::chem::isotopes::CARBON_STEP;
use crate::chem::mass::Polarity;
use crate::features::find;
use crate::notes::Notes;
use crate::numeric::random::Random;
use crate::spectra::{Peaks, Spectrum};
use crate::tables::features::Feature;
use crate::testing::settings;

const SCANS: usize = 300;
const SCAN_MINUTES: f64 = 0.01;
const FLOOR: f64 = 1000.0;
/// Where the odd signal is. Nothing else lies below twice this m/z.
const MZ: f64 = 300.1;
const MIDDLE: f64 = 150.0;

/// A peak of height 1 and the run's usual width.
fn bell(scan: f64, apex: f64) -> f64 {
    (-0.5 * ((scan - apex) / 2.5).powi(2)).exp()
}

/// A run with the centroids that `signal` gives for each scan, as an m/z and a multiple of the floor.
fn record(signal: impl Fn(f64, &mut Random) -> Vec<(f64, f64)>) -> Vec<Spectrum> {
    let mut random = Random::new(5);
    let mut spectra = Vec::new();
    for scan in (0..SCANS).map(|scan| scan as f64) {
        let mut centroids = signal(scan, &mut random);
        for compound in (0..40).map(f64::from) {
            centroids.push((
                610.0 + 7.31 * compound,
                200.0 * bell(scan, 15.0 + 7.0 * compound),
            ));
        }
        for _ in 0..30 {
            centroids.push((random.between(2.0 * MZ, 1000.0), random.between(1.0, 1.3)));
        }
        let mut peaks = Peaks::default();
        for (mz, level) in centroids {
            if level >= 1.0 {
                peaks.push(mz * (1.0 + 1e-6 * random.normal()), (FLOOR * level) as f32);
            }
        }
        peaks.sort();
        spectra.push(Spectrum {
            rt: Some(scan * SCAN_MINUTES),
            polarity: Some(Polarity::Negative),
            peaks,
            ..Spectrum::default()
        });
    }
    spectra
}

/// The features that the odd signal gives.
fn features_with(spectra: &[Spectrum], flags: &str, notes: &mut Notes) -> Vec<Feature> {
    let settings = settings(&format!("--mode metabolite {flags}"));
    let found = find(spectra, &"".into(), &settings, notes).into_iter();
    found
        .map(|found| found.feature)
        .filter(|feature| feature.mz < 2.0 * MZ)
        .collect()
}

fn features(spectra: &[Spectrum]) -> Vec<Feature> {
    features_with(spectra, "", &mut Notes::default())
}

/// Checks that a run's odd signal would give features, but is left out and counted.
fn assert_left_out(spectra: &[Spectrum], reason: &str) {
    let mut notes = Notes::default();
    let kept = features_with(spectra, "", &mut notes);
    let all = features_with(spectra, "--keep-background", &mut Notes::default());

    assert!(all.len() >= 3, "{} features", all.len());
    assert_eq!(kept.len(), 0, "of {}", all.len());
    let counted = serde_json::json!(notes)["skipped"][reason].as_u64();
    assert!(counted.unwrap() >= 3, "{counted:?}");
}

/// One compound with peaks at these distances in m/z, and of these relative heights.
fn pattern(isotopes: &[(f64, f64)]) -> Vec<Feature> {
    features(&record(|scan, _| {
        let level = 100.0 * bell(scan, MIDDLE);
        isotopes
            .iter()
            .map(|(step, share)| (MZ + step, level * share))
            .collect()
    }))
}

#[test]
fn the_flanks_of_a_sharp_peak_are_not_its_noise() {
    let found = features(&record(|scan, _| {
        vec![(MZ, 100.0 * bell(3.0 * scan, 3.0 * MIDDLE))]
    }));

    assert_eq!(found.len(), 1);
    assert!(found[0].snr.unwrap() > 200.0, "{:?}", found[0].snr);
}

#[test]
fn a_dip_in_a_strong_top_does_not_split_it_but_a_valley_does() {
    // The valley is at 0.69 and at 0.27 of the tops.
    for (distance, peaks) in [(7.3, 1), (10.0, 2)] {
        let level = |scan| 5000.0 * (bell(scan, MIDDLE) + bell(scan, MIDDLE + distance));

        let found = features(&record(|scan, _| vec![(MZ, level(scan))]));

        assert_eq!(found.len(), peaks, "{distance} scans apart");
    }
}

#[test]
fn a_broad_jagged_peak_is_one_feature() {
    let found = features(&record(|scan, random| {
        vec![(
            MZ,
            500.0 * bell(scan / 6.0, MIDDLE / 6.0) * random.log_normal(0.35),
        )]
    }));

    assert_eq!(found.len(), 1);
}

fn jumping_band(random: &mut Random) -> (f64, f64) {
    (
        MZ * (1.0 + 8e-6 * random.normal()),
        8.0 * random.log_normal(0.3),
    )
}

#[test]
fn a_band_that_jumps_in_mz_is_left_out() {
    assert_left_out(
        &record(|_, random| vec![jumping_band(random)]),
        "peaks in bands of noise",
    );
}

#[test]
fn a_band_that_drifts_in_mz_is_left_out() {
    let spectra = record(|scan, random| {
        let ppm = 12.0 * (scan / 10.0).floor();
        vec![(MZ * (1.0 + ppm * 1e-6), 20.0 * random.log_normal(0.1))]
    });

    assert_left_out(&spectra, "peaks in bands of noise");
}

#[test]
fn a_background_ion_that_comes_and_goes_is_left_out() {
    let spectra = record(|scan, random| {
        let is_seen = scan % 13.0 < 10.0;
        vec![(MZ, f64::from(is_seen) * 5.0 * random.log_normal(0.1))]
    });

    assert_left_out(&spectra, "ripples of background ions");
}

#[test]
fn a_compound_that_stands_out_of_a_band_is_kept() {
    let found = features(&record(|scan, random| {
        vec![jumping_band(random), (MZ, 100.0 * bell(scan, MIDDLE))]
    }));

    assert_eq!(found.len(), 1);
    assert!((found[0].rt_apex / SCAN_MINUTES - MIDDLE).abs() < 2.0);
}

#[test]
fn a_peak_among_many_isomers_is_no_background() {
    let apexes = [-39.0, -26.0, -13.0, 0.0, 13.0, 26.0, 39.0].map(|offset| MIDDLE + offset);
    let level = |scan| 50.0 * apexes.iter().map(|&apex| bell(scan, apex)).sum::<f64>();

    let found = features(&record(|scan, _| vec![(MZ, level(scan))]));

    assert_eq!(found.len(), apexes.len());
}

#[test]
fn a_weak_compound_beside_a_solvent_ion_is_kept() {
    let found = features(&record(|scan, random| {
        let solvent = (MZ * (1.0 + 50e-6), 100.0 * random.log_normal(0.1));
        vec![solvent, (MZ, 8.0 * bell(scan, MIDDLE))]
    }));

    assert_eq!(found.len(), 1);
    assert!((found[0].mz - MZ).abs() < 1e-3);
}

#[test]
fn a_missed_scan_is_bridged_in_a_tall_peak_but_not_at_the_floor() {
    let area = |height: f64, missed: &[f64]| {
        let level = |scan| f64::from(!missed.contains(&scan)) * height * bell(scan, MIDDLE);
        f64::from(features(&record(|scan, _| vec![(MZ, level(scan))]))[0].intensity)
    };

    assert!(area(100.0, &[MIDDLE + 2.0]) > 0.98 * area(100.0, &[]));
    assert!(area(4.0, &[MIDDLE + 2.0]) < 0.95 * area(4.0, &[]));
}

#[test]
fn the_area_of_a_weak_peak_is_in_proportion_to_its_height() {
    let area_per_height = |height: f64| {
        let found = features(&record(|scan, _| vec![(MZ, height * bell(scan, MIDDLE))]));
        f64::from(found[0].intensity) / height
    };

    // Without its tails, the weakest would have 0.84.
    for height in [2.5, 4.0, 10.0] {
        let share = area_per_height(height) / area_per_height(50.0);
        assert!((share - 1.0).abs() < 0.07, "{share} at {height}");
    }
}

#[test]
fn the_isotopes_of_halogens_and_sulfur_are_one_feature() {
    let four_chlorines = [(0.0, 1.0), (1.997, 1.28), (3.9941, 0.61), (5.9912, 0.13)];
    let two_bromines = [
        (0.0, 1.0),
        (CARBON_STEP, 0.1),
        (1.998, 1.95),
        (3.0013, 0.2),
        (3.9959, 0.95),
    ];
    let two_sulfurs = [(0.0, 1.0), (CARBON_STEP, 0.1), (1.9958, 0.09)];
    for isotopes in [&four_chlorines[..], &two_bromines, &two_sulfurs] {
        let found = pattern(isotopes);

        assert_eq!(found.len(), 1, "{isotopes:?}");
        assert!((found[0].mz - MZ).abs() < 1e-3);
        assert_eq!(found[0].charge, Some(1));
        assert_eq!(found[0].n_isotopes, Some(isotopes.len() as u8));
    }
}

#[test]
fn a_weak_peak_two_daltons_below_an_ion_does_not_take_it() {
    let found = pattern(&[(-1.9953, 0.3), (0.0, 1.0), (CARBON_STEP, 0.1)]);

    assert!(found.iter().any(|feature| (feature.mz - MZ).abs() < 1e-3));
}

//! Feature finding on small seeded runs of each kind of instrument.

use super::*;
use crate::chem::isotopes::CARBON_STEP;
use crate::measuring::Origin;
use crate::numeric::random::Random;
use crate::spectra::{Analyser, Peaks};
use crate::testing::settings;

const SCANS: usize = 80;
const IONS: usize = 30;
const FLOOR: f64 = 1000.0;
/// In scans. The width at half height is 7.06.
const PEAK_SD: f64 = 3.0;
const ISOTOPE_HEIGHTS: [f64; 3] = [1.0, 0.25, 0.04];

/// How an instrument records the ions.
#[derive(Clone, Copy, Default)]
struct Instrument {
    analyser: Option<Analyser>,
    sd_ppm: f64,
    sd_da: f64,
    /// Rounds m/z.
    round: Option<fn(f64) -> f64>,
    /// Weak centroids strewn within 100 ppm of each tall one.
    lobes: usize,
    /// How far the m/z moves, in ppm, at an intensity over the floor.
    saturation: Option<fn(f64) -> f64>,
}

fn ion_mz(ion: usize) -> f64 {
    420.2137 + 7.31 * ion as f64
}

/// Ions of 1,000 to 4,000 times the floor, and some noise.
fn record(instrument: Instrument, n_ions: usize) -> Vec<Spectrum> {
    let mut random = Random::new(7);
    let mut spectra = Vec::new();
    for scan in 0..SCANS {
        let mut peaks = Peaks::default();
        for ion in 0..n_ions {
            let offset = (scan as f64 - 18.0 - 1.5 * ion as f64) / PEAK_SD;
            let level = (1000.0 + 100.0 * ion as f64) * (-0.5 * offset * offset).exp();
            for (isotope, share) in ISOTOPE_HEIGHTS.iter().enumerate() {
                let mz = ion_mz(ion) + isotope as f64 * CARBON_STEP;
                add_centroid(&mut peaks, mz, level * share, instrument, &mut random);
            }
        }
        for _ in 0..30 {
            let intensity = FLOOR * random.between(1.0, 2.0);
            peaks.push(random.between(100.0, 900.0), intensity as f32);
        }
        peaks.sort();
        let mut spectrum = Spectrum {
            rt: Some(scan as f64 / 100.0),
            polarity: Some(Polarity::Positive),
            peaks,
            ..Spectrum::default()
        };
        spectrum.acquisition.analyser = instrument.analyser;
        spectra.push(spectrum);
    }
    spectra
}

fn add_centroid(peaks: &mut Peaks, mz: f64, level: f64, by: Instrument, random: &mut Random) {
    if level < 1.0 {
        return;
    }
    let ppm = mz * 1e-6;
    let sd = by.sd_da + by.sd_ppm * ppm * (1.0 + 4.0 / level).sqrt();
    let shift = by.saturation.map_or(0.0, |shift| shift(level) * ppm);
    let seen = mz + shift + sd * random.normal();
    let intensity = FLOOR * level * random.log_normal(0.03);
    peaks.push(by.round.map_or(seen, |round| round(seen)), intensity as f32);
    if level > 200.0 {
        for _ in 0..by.lobes {
            let intensity = FLOOR * random.between(1.0, 4.0);
            peaks.push(mz + ppm * random.between(-100.0, 100.0), intensity as f32);
        }
    }
}

fn measure(spectra: &[Spectrum]) -> Verdict {
    let survey = Survey::of(spectra, Polarity::Positive, &mut Notes::default());
    let (_, verdict) = Scatter::measure(&survey.streams()[0]);
    verdict
}

fn features(spectra: &[Spectrum], flags: &str, notes: &mut Notes) -> Vec<Feature> {
    let found = find(spectra, &"".into(), &settings(flags), notes);
    found.into_iter().map(|found| found.feature).collect()
}

fn verdicts(notes: &Notes) -> Vec<Verdict> {
    serde_json::from_value(serde_json::json!(notes)["verdicts"].take()).unwrap()
}

fn verdict_on(setting: &str, notes: &Notes) -> Verdict {
    let mut all = verdicts(notes).into_iter();
    all.find(|verdict| verdict.setting == setting).unwrap()
}

fn warnings(notes: &Notes) -> Vec<String> {
    serde_json::from_value(serde_json::json!(notes)["warnings"].take()).unwrap()
}

/// Every ion is one feature with its isotopes, and that lies within the tolerance.
fn assert_one_feature_each(features: &[Feature], tolerance: Tolerance) {
    for mz in (0..IONS).map(ion_mz) {
        let pattern = mz - 0.5..mz + 2.5;
        let all = features.iter().map(|feature| feature.mz);
        let found: Vec<f64> = all.filter(|mz| pattern.contains(mz)).collect();
        assert_eq!(found.len(), 1, "{found:?} for {mz}");
        assert!((found[0] - mz).abs() < tolerance.at(mz), "{found:?} {mz}");
    }
}

fn orbitrap() -> Instrument {
    Instrument {
        analyser: Some(Analyser::FourierTransform),
        sd_ppm: 1.0,
        ..Instrument::default()
    }
}

fn quadrupole() -> Instrument {
    Instrument {
        sd_da: 0.1,
        ..Instrument::default()
    }
}

#[test]
fn side_lobes_do_not_widen_the_tolerance() {
    for lobes in [0, 8] {
        let instrument = Instrument {
            lobes,
            ..orbitrap()
        };
        let verdict = measure(&record(instrument, IONS));

        // The truth is 4 × √2 × √3 = 9.8 ppm.
        assert!((8.0..13.0).contains(&verdict.value), "{verdict:?}");
        assert_eq!(verdict.origin, Origin::Measured);
        assert!(!verdict.needs_attention);
    }
}

#[test]
fn wandering_electronic_noise_in_a_blank_is_no_evidence() {
    let mut random = Random::new(3);
    let mut spectra = record(orbitrap(), IONS);
    for spectrum in &mut spectra {
        for band in 0..60 {
            let mz = (700.0 + 3.3 * f64::from(band)) * (1.0 + 10e-6 * random.normal());
            let intensity = FLOOR * random.between(3.0, 8.0);
            spectrum.peaks.push(mz, intensity as f32);
        }
        spectrum.peaks.sort();
    }

    let verdict = measure(&spectra);

    assert!((8.0..13.0).contains(&verdict.value), "{verdict:?}");
}

#[test]
fn nothing_is_measured_on_noise() {
    let mut notes = Notes::default();
    features(&record(orbitrap(), 0), "", &mut notes);

    for setting in ["mz_tol", "peak_width"] {
        let verdict = verdict_on(setting, &notes);
        assert_eq!(verdict.origin, Origin::Assumed, "{verdict:?}");
    }
}

#[test]
fn a_scatter_that_its_analyser_cannot_have_needs_attention() {
    let instrument = Instrument {
        sd_ppm: 8.0,
        ..orbitrap()
    };

    let verdict = measure(&record(instrument, IONS));

    assert!(verdict.value > 60.0, "{verdict:?}");
    assert!(verdict.needs_attention);
}

#[test]
fn the_peak_width_is_that_of_the_ions_and_not_of_their_lobes() {
    let spectra = record(
        Instrument {
            lobes: 8,
            ..orbitrap()
        },
        IONS,
    );
    for flags in ["--mode peptide", "--mode metabolite"] {
        let mut notes = Notes::default();
        features(&spectra, flags, &mut notes);

        let width = verdict_on("peak_width", &notes);
        assert!((width.value - 7.06).abs() < 0.4, "{width:?}");
    }
}

#[test]
fn centroids_on_flight_time_bins_get_a_tolerance_of_two_bins() {
    const BIN: f64 = 15e-6;
    let instrument = Instrument {
        sd_ppm: 2.0,
        round: Some(|mz| ((mz.ln() / BIN).round() * BIN).exp()),
        ..Instrument::default()
    };

    let verdict = measure(&record(instrument, IONS));

    assert!((30.0..45.0).contains(&verdict.value), "{verdict:?}");
}

#[test]
fn unit_resolution_is_recognised_whatever_the_file_states() {
    let trap = Instrument {
        analyser: Some(Analyser::IonTrap),
        ..quadrupole()
    };
    let rounded = Instrument {
        sd_da: 0.01,
        round: Some(|mz| (mz * 10.0).round() / 10.0),
        ..quadrupole()
    };
    for instrument in [quadrupole(), trap, rounded] {
        let mut notes = Notes::default();
        let found = features(&record(instrument, IONS), "--mode metabolite", &mut notes);

        assert_eq!(verdicts(&notes)[0].unit, "Da");
        assert_one_feature_each(&found, Tolerance::Da(0.15));
        assert!(warnings(&notes).is_empty(), "{:?}", warnings(&notes));
    }
}

#[test]
fn peptides_at_unit_resolution_are_flagged() {
    let mut notes = Notes::default();
    features(&record(quadrupole(), IONS), "", &mut notes);

    assert!(warnings(&notes)[0].contains("unit resolution"));
}

#[test]
fn a_saturated_peak_is_one_feature_at_the_mz_of_its_flanks() {
    let sudden: fn(f64) -> f64 = |level| if level > 700.0 { 45.0 } else { 0.0 };
    let gradual: fn(f64) -> f64 = |level| -(level - 300.0).max(0.0) / 50.0;
    for saturation in [sudden, gradual] {
        let instrument = Instrument {
            sd_ppm: 1.5,
            saturation: Some(saturation),
            ..Instrument::default()
        };
        let spectra = record(instrument, IONS);
        for flags in ["--mode peptide", "--mode metabolite"] {
            let found = features(&spectra, flags, &mut Notes::default());

            assert_one_feature_each(&found, Tolerance::Ppm(3.0));
        }
    }
}

#[test]
fn an_ion_on_an_unresolved_background_is_not_taken_for_saturated() {
    // The centroid is the weighted mean of the ion and of a background 40 ppm above it.
    const BACKGROUND: f64 = 20.0 * FLOOR;
    let instrument = Instrument {
        sd_ppm: 1.0,
        ..Instrument::default()
    };
    let mut spectra = record(instrument, IONS);
    for (scan, spectrum) in spectra.iter_mut().enumerate() {
        let ion = 2000.0 * FLOOR * (-0.5 * ((scan as f64 - 40.0) / PEAK_SD).powi(2)).exp();
        let mz = 950.0 * (1.0 + 40e-6 * BACKGROUND / (BACKGROUND + ion));
        spectrum.peaks.push(mz, (BACKGROUND + ion) as f32);
    }
    let survey = Survey::of(&spectra, Polarity::Positive, &mut Notes::default());
    let stream = &survey.streams()[0];
    let (scatter, _) = Scatter::measure(stream);

    assert_eq!(Mended::of(stream, scatter).peaks, 0);
}

//! The runs here have a spectrum for each of some peptides, with errors of a known size.

use serde_json::Value;

use super::*;
use crate::chem::fragments::Series;
use crate::database::tests::forms;
use crate::numeric::random::Random;
use crate::search::Calibrated;
use crate::search::fixture::{Fixture, fragment_mzs, random_database};
use crate::search::ions::candidate_ions;
use crate::spectra::mzml::Correction;
use crate::spectra::{Analyser, Selection, Spectrum};

/// Errors of -1, 0 and 1 times `step` around a centre, in turn. Their median absolute deviation is
/// `step`, so the measured standard deviation is 1.4826 times that.
fn errors_ppm(centre: f64, step: f64) -> impl FnMut(f64) -> f64 {
    let mut errors = [centre - step, centre, centre + step].into_iter().cycle();
    move |value| value * (1.0 + errors.next().unwrap() * 1e-6)
}

/// A run of `count` spectra. The two functions turn true masses and m/z into observed ones.
fn run_with_errors(
    count: usize,
    mut observe_precursor: impl FnMut(f64) -> f64,
    mut observe_fragment: impl FnMut(f64) -> f64,
) -> Fixture {
    let mut fixture = Fixture::new(random_database(1 << 30));
    let forms = forms(&fixture.database);
    for &form in forms.iter().filter(|form| !form.reversed).take(count) {
        let peptide = fixture.database.peptide(form);
        let mut spectrum = Spectrum {
            selection: Some(Selection {
                mz: mass::mz(observe_precursor(peptide.mass()), 2),
                charge: Some(2),
                window: None,
                activation: None,
            }),
            ..Spectrum::default()
        };
        for mz in fragment_mzs(&peptide, Series::By) {
            spectrum.peaks.push(observe_fragment(mz), 1.0);
        }
        spectrum.peaks.sort();
        fixture.ms2.push(spectrum);
    }
    assert_eq!(fixture.ms2.len(), count);
    fixture
}

/// The tolerances, and the notes as the summary would give them.
fn decide(search: &Search) -> (Tolerances, Value) {
    let mut notes = Notes::default();
    let ions = candidate_ions(search, &mut notes).unwrap();
    let tolerances = Tolerances::decide(search, &ions, &mut notes).unwrap();
    assert!(!tolerances.is_scouting);
    (tolerances, serde_json::to_value(notes).unwrap())
}

/// The precursor windows with and without a feature.
fn windows(tolerances: &Tolerances) -> [String; 2] {
    let windows = tolerances.precursor;
    [windows.with_feature, windows.without_feature].map(|window| window.to_string())
}

#[test]
fn scouting_gives_five_standard_deviations_around_the_typical_error() {
    let fixture = run_with_errors(90, errors_ppm(3.0, 2.0), errors_ppm(-6.0, 4.0));
    let (tolerances, summary) = decide(&fixture.search());
    // 3 ± 5 × 1.4826 × 2, and half as wide again.
    let expected = ["-11.8ppm..17.8ppm", "-19.2ppm..25.2ppm"];
    assert_eq!(windows(&tolerances), expected);
    assert_eq!(summary["measured"]["precursor_tol"], expected[1]);
    // 5 × 1.4826 × 4, as nearly as m/z values in single precision give it.
    assert!(matches!(tolerances.fragment, Tolerance::Ppm(29.0..30.3)));
    assert!((tolerances.fragment_offset_ppm + 6.0).abs() < 0.15);
}

#[test]
fn a_run_without_errors_gets_the_narrowest_tolerances() {
    let fixture = run_with_errors(30, |mass| mass, |mz| mz);
    let (tolerances, _) = decide(&fixture.search());
    assert_eq!(windows(&tolerances), ["8ppm", "12ppm"]);
    assert_eq!(tolerances.fragment, Tolerance::Ppm(15.0));
}

#[test]
fn an_ion_trap_is_recognised_and_measured_in_daltons() {
    let mut random = Random::new(1);
    let fixture = run_with_errors(90, |mass| mass, |mz| mz + 0.05 + 0.1 * random.normal());
    assert!(!resolution::resolves_residues(&fixture.ms2));
    let (tolerances, _) = decide(&fixture.search());
    // 3.5 × 0.1 + 0.05
    assert!(matches!(tolerances.fragment, Tolerance::Da(0.36..0.44)));
    assert_eq!(tolerances.fragment_offset_ppm, 0.0);
}

#[test]
fn seven_matches_measure_nothing_and_eight_do() {
    let too_few = run_with_errors(7, |mass| mass, |mz| mz);
    let (tolerances, summary) = decide(&too_few.search());
    assert_eq!(windows(&tolerances), ["50ppm", "50ppm"]);
    assert_eq!(tolerances.fragment, Tolerance::Ppm(50.0));
    assert!(summary["warnings"][0].as_str().unwrap().contains("too few"));

    let enough = run_with_errors(8, |mass| mass, |mz| mz);
    let (tolerances, summary) = decide(&enough.search());
    assert_eq!(windows(&tolerances), ["8ppm", "12ppm"]);
    assert!(summary["warnings"][0].is_null());
}

#[test]
fn a_given_tolerance_is_kept_while_the_other_is_measured() {
    let mut fixture = run_with_errors(30, |mass| mass, errors_ppm(-6.0, 0.0));
    fixture.give_tolerances("auto", "30ppm");
    let (tolerances, _) = decide(&fixture.search());
    assert_eq!(windows(&tolerances), ["8ppm", "12ppm"]);
    assert_eq!(tolerances.fragment, Tolerance::Ppm(30.0));
    assert_eq!(tolerances.fragment_offset_ppm, 0.0);

    fixture.give_tolerances("-150Da..500Da", "auto");
    let (tolerances, _) = decide(&fixture.search());
    assert_eq!(windows(&tolerances), ["-150Da..500Da"; 2]);
    assert_eq!(tolerances.fragment, Tolerance::Ppm(15.0));
    assert_eq!(tolerances.fragment_offset_ppm, -6.0);
}

struct NoCorrection;

impl Correction for NoCorrection {
    fn precursor(&self, mz: f64, _rt: Option<f64>, _mobility: Option<f32>) -> f64 {
        mz
    }

    fn fragment(&self, mz: f64, _spectrum: &Spectrum) -> f64 {
        mz
    }

    fn fragment_tol(&self, _analyser: Option<Analyser>) -> Option<Tolerance> {
        Some(Tolerance::Ppm(5.0))
    }
}

#[test]
fn a_calibration_suggests_the_tolerances_that_are_not_given() {
    let calibrated = Some(Calibrated {
        correction: &NoCorrection,
        precursor_tol: Some(Tolerance::Ppm(4.0)),
    });
    let mut fixture = Fixture::new(random_database(1 << 30));
    let (tolerances, _) = decide(&Search {
        calibrated,
        ..fixture.search()
    });
    assert_eq!(windows(&tolerances), ["4ppm", "6ppm"]);
    assert_eq!(tolerances.fragment, Tolerance::Ppm(15.0));

    fixture.give_tolerances("10ppm", "7ppm");
    let (tolerances, _) = decide(&Search {
        calibrated,
        ..fixture.search()
    });
    assert_eq!(windows(&tolerances), ["10ppm", "10ppm"]);
    assert_eq!(tolerances.fragment, Tolerance::Ppm(7.0));
}

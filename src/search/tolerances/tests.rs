//! The runs here have a spectrum for each of some peptides, with errors of a known size.

use serde_json::Value;

use super::*;
use crate::chem::fragments::Series;
use crate::database::tests::forms;
use crate::notes::Notes;
use crate::numeric::random::Random;
use crate::search::activation::ActivationFlag;
use crate::search::fixture::{Fixture, fragment_mzs, random_database};
use crate::search::ions::candidate_ions;
use crate::search::{Calibrated, Search};
use crate::spectra::mzml::Correction;
use crate::spectra::{Analyser, Selection, Spectrum};
use crate::tables::psms::Psm;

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
    let streams = super::decide(search, &ions, &mut notes).unwrap();
    assert_eq!(streams.len(), 1);
    let tolerances = streams[0].tolerances;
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

#[test]
fn the_window_covers_a_jump_in_a_fifth_of_the_run() {
    let mut errors = [[10.0; 72].as_slice(), &[-5.0; 18]].concat().into_iter();
    let jumping = |mass| mass * (1.0 + errors.next().unwrap() * 1e-6);
    let fixture = run_with_errors(90, jumping, |mz| mz);
    let (tolerances, _) = decide(&fixture.search());
    assert_eq!(windows(&tolerances)[0], "-9ppm..18ppm");
}

#[test]
fn large_offsets_are_found_together_or_apart_and_need_attention() {
    for (precursor, fragment) in [(100.0, 100.0), (-70.0, 0.0), (0.0, -95.0), (60.0, -49.0)] {
        let fixture = run_with_errors(30, errors_ppm(precursor, 0.0), errors_ppm(fragment, 1.5));
        let (tolerances, summary) = decide(&fixture.search());
        assert_eq!(
            tolerances.precursor.with_feature,
            window_around(precursor, 8.0)
        );
        assert!((tolerances.fragment_offset_ppm - fragment).abs() < 0.3);
        assert_eq!(tolerances.fragment, Tolerance::Ppm(15.0));
        let warning = summary["warnings"][0].as_str().unwrap();
        assert!(warning.contains("a calibrated instrument"), "{warning}");
    }
}

/// Each spectrum's match, which must be to a target, and the summary.
fn search_all(fixture: &Fixture) -> (Vec<Psm>, Value) {
    let mut notes = Notes::default();
    let psms = fixture.search().run(&mut notes).unwrap().psms;
    assert_eq!(psms.len(), fixture.ms2.len());
    assert!(psms.iter().all(|psm| !psm.is_decoy));
    (psms, serde_json::to_value(notes).unwrap())
}

#[test]
fn two_analysers_get_their_own_tolerances_whatever_the_file_states() {
    let orbitrap = Some(Analyser::FourierTransform);
    let trap = Some(Analyser::IonTrap);
    for stated in [[orbitrap, trap], [orbitrap; 2], [trap; 2], [None; 2]] {
        let mut random = Random::new(1);
        let mut fixture = run_with_errors(60, |mass| mass, errors_ppm(5.0, 1.0));
        let blurred = run_with_errors(60, |mass| mass, |mz| mz + 0.1 * random.normal());
        for (index, spectrum) in fixture.ms2.iter_mut().enumerate() {
            if index % 2 == 1 {
                *spectrum = blurred.ms2[index].clone();
            }
            spectrum.acquisition.analyser = stated[index % 2];
        }

        let (psms, summary) = search_all(&fixture);

        for (index, psm) in psms.iter().enumerate() {
            let tolerance = psm.fragment_tol.as_ref().unwrap();
            assert!(
                tolerance.ends_with(["15ppm", "Da"][index % 2]),
                "{stated:?}"
            );
        }
        let verdicts = summary["verdicts"].as_array().unwrap();
        assert!(verdicts.iter().any(|one| one["stream"] == "ion-trap"));
    }
}

/// Unmarked spectra that hold b and y ions, c and z ions, and all four, in turn.
fn run_of_three_activations() -> Fixture {
    let mut fixture = run_with_errors(45, |mass| mass, |mz| mz);
    let forms = forms(&fixture.database);
    let targets = forms.iter().filter(|form| !form.reversed);
    for (index, (spectrum, &form)) in fixture.ms2.iter_mut().zip(targets).enumerate() {
        if index % 3 == 1 {
            spectrum.peaks = Default::default();
        }
        if index % 3 != 0 {
            for mz in fragment_mzs(&fixture.database.peptide(form), Series::Cz) {
                spectrum.peaks.push(mz, 1.0);
            }
        }
        spectrum.peaks.sort();
    }
    fixture
}

#[test]
fn each_unmarked_spectrum_is_searched_for_the_ions_that_it_holds() {
    let (psms, _) = search_all(&run_of_three_activations());
    for (index, psm) in psms.iter().enumerate() {
        let expected = ["cid", "etd", "ethcd"][index % 3];
        assert_eq!(psm.activation.as_deref(), Some(expected));
    }

    let collisions_only = run_with_errors(30, |mass| mass, |mz| mz);
    let (tolerances, _) = decide(&collisions_only.search());
    assert_eq!(tolerances.unmarked, [Activation::Cid]);
}

#[test]
fn the_flag_overrules_the_file_and_ead_takes_either_series() {
    let mut fixture = run_of_three_activations();
    for spectrum in &mut fixture.ms2 {
        spectrum.selection.as_mut().unwrap().activation = Some(Activation::Hcd);
    }
    fixture.settings.activation = ActivationFlag::Ead;
    let (psms, _) = search_all(&fixture);
    assert!(
        psms.iter()
            .all(|psm| psm.activation.as_deref() == Some("ead"))
    );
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

//! Runs that are far off, mix analysers or ion series, or come with the wrong reference.

use serde_json::Value;

use super::assert_near;
use super::references::{SearchedRun, database_and_run, with_error};
use crate::calibration::{Calibration, KnownMass, Model, Reference, calibrate};
use crate::chem::fragments::Series;
use crate::chem::mass;
use crate::chem::tolerance::Tolerance;
use crate::measuring::{Origin, Verdict};
use crate::notes::Notes;
use crate::numeric::random::Random;
use crate::spectra::mzml::Correction;
use crate::spectra::{Acquisition, Analyser, Peaks, Run, Spectrum};
use crate::testing::settings;

const ORBITRAP: Option<Analyser> = Some(Analyser::FourierTransform);
const ION_TRAP: Option<Analyser> = Some(Analyser::IonTrap);

/// A calibration with its verdicts.
struct Outcome {
    calibration: Calibration,
    verdicts: Vec<Verdict>,
}

impl Outcome {
    fn of(run: &Run, reference: &Reference) -> Self {
        let mut notes = Notes::default();
        let settings = settings("--model offset --fragment-model offset");
        let calibration = calibrate("a", run, reference, Some(&[]), &settings, &mut notes);
        let verdicts = serde_json::to_value(notes).unwrap()["verdicts"].take();
        Self {
            calibration,
            verdicts: serde_json::from_value(verdicts).unwrap(),
        }
    }

    fn verdict(&self, setting: &str) -> &Verdict {
        let mut verdicts = self.verdicts.iter();
        verdicts.find(|verdict| verdict.setting == setting).unwrap()
    }

    /// The error in ppm that is taken out of a fragment at m/z 600.
    fn fragment_ppm(&self, analyser: Option<Analyser>) -> f64 {
        let mut spectrum = Spectrum::default();
        spectrum.acquisition.analyser = analyser;
        mass::ppm(600.0, self.calibration.fragment(600.0, &spectrum))
    }

    fn precursor_ppm(&self) -> f64 {
        mass::ppm(600.0, self.calibration.precursor(600.0, None, None))
    }

    #[track_caller]
    fn assert_flagged(&self, setting: &str, origin: Origin) {
        let verdict = self.verdict(setting);
        assert_eq!(verdict.origin, origin, "{}", verdict.sentence());
        assert!(verdict.needs_attention, "{}", verdict.sentence());
    }
}

/// Moves every m/z of a run.
fn shift(run: &mut Run, ppm: f64) {
    for spectrum in run.ms1.iter_mut().chain(&mut run.ms2) {
        for mz in &mut spectrum.peaks.mz {
            *mz = with_error(*mz, ppm);
        }
        if let Some(selection) = &mut spectrum.selection {
            selection.mz = with_error(selection.mz, ppm);
        }
    }
}

/// A run whose fragments are 8 ppm off.
fn orbitrap_run(series: &[Series]) -> SearchedRun {
    let mut random = Random::new(7);
    SearchedRun::of_series(80, series, |mz| with_error(mz, 8.0 + 2.0 * random.normal()))
}

/// Every other spectrum is from an ion trap that is 0.12 Da low, and states this analyser.
fn hybrid_run(stated: Option<Analyser>) -> SearchedRun {
    let mut random = Random::new(3);
    let mut searched = orbitrap_run(&[Series::By]);
    for pair in searched.run.ms2.chunks_mut(2) {
        pair[0].acquisition = Acquisition::by(Analyser::FourierTransform);
        pair[1].acquisition.analyser = stated;
        for mz in &mut pair[1].peaks.mz {
            *mz += -0.125 + 0.08 * random.normal();
        }
        pair[1].peaks.sort();
    }
    searched
}

#[test]
fn matches_that_are_far_off_are_corrected_and_flagged() {
    let mut searched = orbitrap_run(&[Series::By]);
    let usual = Outcome::of(&searched.run, &searched.matches);
    assert!(!usual.verdict("fragment_offset").needs_attention);
    assert!(!usual.verdict("suggested_fragment_tol").needs_attention);

    shift(&mut searched.run, -130.0);
    for psm in searched.psms() {
        psm.precursor_mz = with_error(psm.precursor_mz, 130.0);
    }
    let outcome = Outcome::of(&searched.run, &searched.matches);
    assert_near(outcome.precursor_ppm(), 110.0, 0.5);
    assert_near(outcome.fragment_ppm(None), -122.0, 0.5);
    outcome.assert_flagged("precursor_offset", Origin::Measured);
    outcome.assert_flagged("fragment_offset", Origin::Measured);
}

#[test]
fn a_database_finds_a_large_offset_in_unmarked_electron_spectra() {
    let (database, mut run) = database_and_run(Series::Cz, &mut Random::new(8));
    shift(&mut run, -90.0);
    let outcome = Outcome::of(&run, &database);
    assert_near(outcome.precursor_ppm(), -110.0, 0.5);
    assert_near(outcome.fragment_ppm(None), -81.0, 0.5);
    outcome.assert_flagged("precursor_offset", Origin::Measured);
    outcome.assert_flagged("fragment_offset", Origin::Measured);
}

#[test]
fn each_stated_analyser_has_its_own_correction_and_tolerance() {
    let searched = hybrid_run(ION_TRAP);
    let outcome = Outcome::of(&searched.run, &searched.matches);
    assert_near(outcome.fragment_ppm(ORBITRAP), 8.0, 0.4);
    assert_near(outcome.fragment_ppm(ION_TRAP), -200.0, 20.0);
    assert_eq!(outcome.fragment_ppm(None), 0.0);

    let tolerance = |analyser| outcome.calibration.fragment_tol(analyser);
    assert!(matches!(
        tolerance(ORBITRAP),
        Some(Tolerance::Ppm(9.0..12.0))
    ));
    assert!(matches!(
        tolerance(ION_TRAP),
        Some(Tolerance::Da(0.35..0.47))
    ));
    assert_eq!(tolerance(None), None);
}

#[test]
fn a_reader_that_knows_nothing_of_analysers_applies_neither_fit() {
    let searched = hybrid_run(ION_TRAP);
    let written = Outcome::of(&searched.run, &searched.matches).calibration;
    let text = serde_json::to_string(&written.as_file()).unwrap();
    assert_eq!(Calibration::parse(&text).unwrap(), written);

    let file: Value = serde_json::from_str(&text).unwrap();
    assert_eq!(file["format_version"], 1);
    assert_eq!(file["fragment"]["model"], "none");
    assert_eq!(file["fragment"]["tolerance"], Value::Null);
    assert_eq!(file["fragment_by_analyser"][0]["analyser"], "ion-trap");
}

#[track_caller]
fn assert_mixture_is_left_alone(searched: &SearchedRun, stated: Option<Analyser>) {
    let outcome = Outcome::of(&searched.run, &searched.matches);
    assert_eq!(outcome.fragment_ppm(stated), 0.0);
    assert_eq!(outcome.calibration.fragment_tol(stated), None);
    outcome.assert_flagged("fragment_offset", Origin::Assumed);
    assert_eq!(outcome.calibration.precursor.model, Model::Offset);
}

#[test]
fn two_kinds_of_spectra_under_one_name_are_left_alone() {
    assert_mixture_is_left_alone(&hybrid_run(ORBITRAP), ORBITRAP);
}

#[test]
fn ion_trap_spectra_are_noticed_though_none_was_matched() {
    let mut random = Random::new(4);
    let mut searched = orbitrap_run(&[Series::By]);
    for _ in 0..20 {
        let mut spectrum = Spectrum::default();
        for nominal in (200..1000).step_by(4) {
            let mz = f64::from(nominal) + random.between(0.0, 3.0);
            spectrum.peaks.push(mz, 1.0);
        }
        searched.run.ms2.push(spectrum);
    }
    assert_mixture_is_left_alone(&searched, None);
}

#[test]
fn fragments_come_from_the_series_that_a_spectrum_shows() {
    let points = |series: &[Series]| {
        let searched = orbitrap_run(series);
        let outcome = Outcome::of(&searched.run, &searched.matches);
        assert_near(outcome.fragment_ppm(None), 8.0, 0.3);
        outcome.calibration.fragment.points as f64
    };
    let of_collisions = points(&[Series::By]);
    assert_eq!(points(&[Series::Cz]), of_collisions);
    assert_near(points(&[Series::By, Series::Cz]) / of_collisions, 2.0, 0.1);
}

#[test]
fn matches_that_decoys_explain_are_not_calibrated_on() {
    let mut searched = orbitrap_run(&[Series::By]);
    for (place, psm) in searched.psms().iter_mut().enumerate() {
        psm.score = -(place as f32);
        psm.is_decoy = place >= 6 && place % 2 == 0;
    }
    let outcome = Outcome::of(&searched.run, &searched.matches);
    assert_eq!(outcome.precursor_ppm(), 0.0);
    assert_eq!(outcome.fragment_ppm(None), 0.0);
    assert_eq!(outcome.calibration.precursor_tol(), None);
    outcome.assert_flagged("precursor_offset", Origin::Assumed);
}

#[test]
fn fragments_that_shifted_mz_find_as_well_are_not_calibrated_on() {
    let mut random = Random::new(5);
    let mut searched = orbitrap_run(&[Series::By]);
    for spectrum in &mut searched.run.ms2 {
        spectrum.peaks = Peaks::default();
        for _ in 0..100 {
            spectrum.peaks.push(random.between(100.0, 1500.0), 1.0);
        }
        spectrum.peaks.sort();
    }
    let outcome = Outcome::of(&searched.run, &searched.matches);
    assert_eq!(outcome.calibration.fragment_tol(None), None);
    outcome.assert_flagged("fragment_offset", Origin::Assumed);
}

const LOCK_MASS: f64 = 250.125;

/// An m/z from 200 to 300 with a usual mass defect.
fn crowded_mz(random: &mut Random) -> f64 {
    (200 + random.below(100)) as f64 + random.between(0.05, 0.2)
}

/// MS1 scans with a weak lock mass, and so many brief compounds that any m/z has one within
/// 150 ppm. Also gives the m/z of the tallest compounds.
fn crowded_run(error_ppm: f64) -> (Run, Vec<f64>) {
    const SCANS: usize = 120;
    const SCANS_OF_COMPOUND: usize = 5;
    let mut random = Random::new(11);
    let mut run = Run::default();
    for number in 0..SCANS {
        let mut scan = Spectrum {
            rt: Some(number as f64 / 10.0),
            ..Spectrum::default()
        };
        scan.peaks
            .push(with_error(LOCK_MASS, random.normal()), 50.0);
        run.ms1.push(scan);
    }
    let mzs: Vec<f64> = (0..600).map(|_| crowded_mz(&mut random)).collect();
    for (rank, &mz) in mzs.iter().enumerate() {
        let start = random.below(SCANS - SCANS_OF_COMPOUND);
        for scan in &mut run.ms1[start..start + SCANS_OF_COMPOUND] {
            let observed = with_error(mz, random.normal());
            scan.peaks.push(observed, 700.0 - rank as f32);
        }
    }
    for scan in &mut run.ms1 {
        scan.peaks.sort();
    }
    shift(&mut run, error_ppm);
    (run, mzs[..20].to_vec())
}

fn listing(mzs: impl IntoIterator<Item = f64>) -> Reference {
    let ion = |mz| KnownMass {
        mz,
        ..KnownMass::default()
    };
    Reference::KnownMasses(mzs.into_iter().map(ion).collect())
}

#[test]
fn known_masses_are_found_far_off_among_other_ions() {
    let (run, compounds) = crowded_run(115.0);
    for reference in [listing([LOCK_MASS]), listing(compounds)] {
        let outcome = Outcome::of(&run, &reference);
        assert_near(outcome.precursor_ppm(), 115.0, 0.5);
        outcome.assert_flagged("precursor_offset", Origin::Measured);
    }
}

#[test]
fn a_wrong_list_of_masses_changes_nothing_and_says_so() {
    let (run, _) = crowded_run(0.0);
    let mut random = Random::new(12);
    // A wrong mass right beside an ion that lasts cannot be told from a lock mass.
    let mzs = (0..30).map(|_| crowded_mz(&mut random));
    let wrong = listing(mzs.filter(|mz| (mz - LOCK_MASS).abs() > 0.5));
    let outcome = Outcome::of(&run, &wrong);
    assert_eq!(outcome.precursor_ppm(), 0.0);
    outcome.assert_flagged("precursor_offset", Origin::Assumed);
}

#[test]
fn a_mostly_absent_list_does_not_calibrate_on_a_broad_peak_beside_one_of_its_masses() {
    let (mut run, _) = crowded_run(0.0);
    let stranger = 150.05;
    for scan in &mut run.ms1[30..90] {
        scan.peaks.push(with_error(stranger, 15.0), 80.0);
        scan.peaks.sort();
    }
    let outcome = Outcome::of(&run, &listing([stranger, 120.04, 135.03, 170.06]));
    assert_eq!(outcome.precursor_ppm(), 0.0);
    outcome.assert_flagged("precursor_offset", Origin::Assumed);
}

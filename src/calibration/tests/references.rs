//! Whole runs, calibrated on each kind of reference.

use super::assert_near;
use crate::calibration::fragments::fragment_mzs;
use crate::calibration::{Calibration, DatabaseMasses, Model, Reference, calibrate, known};
use crate::chem::fragments::Series;
use crate::chem::mass::{self, Polarity};
use crate::chem::peptide::Peptide;
use crate::chem::tolerance::Tolerance;
use crate::notes::Notes;
use crate::numeric::random::Random;
use crate::spectra::mzml::Correction;
use crate::spectra::{Run, Selection, Spectrum};
use crate::tables::psms::Psm;
use crate::testing::settings;

/// The error of the precursors of a [`SearchedRun`].
const PRECURSOR_ERROR_PPM: f64 = -20.0;

pub fn with_error(mz: f64, ppm: f64) -> f64 {
    mz * (1.0 + ppm * 1e-6)
}

fn tryptic_peptide(random: &mut Random) -> Peptide {
    const COMMON: &[u8] = b"AAADDEEEFGGGHILLLLMNPPQQSSSTTVVY";
    let length = 6 + random.below(12);
    let mut residues: Vec<u8> = (0..length)
        .map(|_| COMMON[random.below(COMMON.len())])
        .collect();
    residues.push(b"KR"[random.below(2)]);
    Peptide {
        residues,
        shifts: Vec::new(),
    }
}

/// MS2 spectra of random peptides, and their true matches.
pub struct SearchedRun {
    pub run: Run,
    pub matches: Reference,
}

impl SearchedRun {
    /// `measure` turns a fragment's true m/z into the observed one.
    fn new(spectra: usize, measure: impl FnMut(f64) -> f64) -> Self {
        Self::of_series(spectra, &[Series::By], measure)
    }

    /// The spectra mark no activation, whichever series they hold.
    pub fn of_series(
        spectra: usize,
        series: &[Series],
        mut measure: impl FnMut(f64) -> f64,
    ) -> Self {
        let mut random = Random::new(6);
        let mut run = Run::default();
        let mut psms = Vec::new();
        for number in 0..spectra {
            let peptide = tryptic_peptide(&mut random);
            let error = PRECURSOR_ERROR_PPM + random.normal();
            let precursor_mz = with_error(mass::mz(peptide.mass(), 2), error);
            let mut spectrum = empty_spectrum(number, precursor_mz);
            for mz in series.iter().flat_map(|&one| fragment_mzs(&peptide, one)) {
                spectrum.peaks.push(measure(mz), 1.0);
            }
            spectrum.peaks.sort();
            psms.push(Psm {
                spectrum_id: spectrum.id.clone(),
                rt: spectrum.rt,
                precursor_mz,
                charge: 2,
                sequence: peptide.sequence().into(),
                peptide: peptide.sequence().into(),
                ..Psm::default()
            });
            run.ms2.push(spectrum);
        }
        Self {
            run,
            matches: Reference::Matches(psms),
        }
    }

    pub fn psms(&mut self) -> &mut [Psm] {
        match &mut self.matches {
            Reference::Matches(psms) => psms,
            _ => &mut [],
        }
    }

    fn calibrated(&self) -> Calibration {
        calibrated(&self.run, &self.matches)
    }
}

fn empty_spectrum(number: usize, precursor_mz: f64) -> Spectrum {
    Spectrum {
        id: number.to_string().into(),
        rt: Some(number as f64 / 10.0),
        selection: Some(Selection {
            mz: precursor_mz,
            charge: Some(2),
            window: None,
            activation: None,
        }),
        ..Spectrum::default()
    }
}

/// The calibration of a run called `a` that has no features.
fn calibrated(run: &Run, reference: &Reference) -> Calibration {
    calibrate(
        "a",
        run,
        reference,
        Some(&[]),
        &settings(""),
        &mut Notes::default(),
    )
}

#[test]
fn high_resolution_fragments_are_corrected_in_ppm() {
    let mut random = Random::new(7);
    let searched = SearchedRun::new(100, |mz| with_error(mz, 35.0 + 3.0 * random.normal()));
    let calibration = searched.calibrated();
    let precursor = calibration.precursor(600.0, None, None);
    assert_near(mass::ppm(600.0, precursor), PRECURSOR_ERROR_PPM, 0.4);
    let fragment = calibration.fragment(600.0, &Spectrum::default());
    assert_near(mass::ppm(600.0, fragment), 35.0, 0.4);
    let tolerance = calibration.fragment_tol(None);
    assert!(matches!(tolerance, Some(Tolerance::Ppm(13.0..17.0))));
}

#[test]
fn an_ion_traps_fragments_are_corrected_in_daltons() {
    let mut random = Random::new(7);
    let calibration = SearchedRun::new(100, |mz| mz + 0.1 + 0.08 * random.normal()).calibrated();
    assert_near(
        calibration.fragment(600.0, &Spectrum::default()),
        599.9,
        0.01,
    );
    let tolerance = calibration.fragment_tol(None);
    assert!(matches!(tolerance, Some(Tolerance::Da(0.35..0.45))));
}

/// A database of random peptides, and a run of other ones whose fragments are 9 ppm off.
pub fn database_and_run(series: Series, random: &mut Random) -> (Reference, Run) {
    let peptides: Vec<Peptide> = (0..100_000).map(|_| tryptic_peptide(random)).collect();
    let mut masses = DatabaseMasses::new(peptides.clone());
    for peptide in &peptides {
        masses.add_precursor(peptide.mass(), 0);
    }
    let searched = SearchedRun::of_series(1500, &[series], |mz| {
        with_error(mz, 9.0 + 2.0 * random.normal())
    });
    (Reference::Database(masses), searched.run)
}

#[test]
fn a_database_finds_the_offset_of_peptides_that_it_does_not_hold() {
    let (database, run) = database_and_run(Series::By, &mut Random::new(8));
    let found = calibrated(&run, &database);
    assert_near(found.precursor.surface.offset, PRECURSOR_ERROR_PPM, 0.3);
    assert_near(found.fragment.surface.offset, 9.0, 0.3);
}

#[test]
fn a_database_finds_an_error_that_grows_with_mz() {
    let (database, mut run) = database_and_run(Series::By, &mut Random::new(8));
    let tilt = |mz: f64| (mz - 600.0) / 100.0;
    for spectrum in &mut run.ms2 {
        let selection = spectrum.selection.as_mut().unwrap();
        selection.mz = with_error(selection.mz, tilt(selection.mz));
    }
    let found = calibrated(&run, &database);
    for mz in [500.0, 800.0] {
        let error = mass::ppm(mz, found.precursor(mz, None, None));
        assert_near(error, PRECURSOR_ERROR_PPM + tilt(mz), 0.4);
    }
}

#[test]
fn a_database_finds_nothing_in_noise() {
    let mut random = Random::new(8);
    let (database, mut run) = database_and_run(Series::By, &mut random);
    for spectrum in &mut run.ms2 {
        spectrum.selection.as_mut().unwrap().mz += 0.05 * random.normal();
        for mz in &mut spectrum.peaks.mz {
            *mz += 0.09 * random.normal();
        }
    }
    let found = calibrated(&run, &database);
    assert_eq!(found.precursor.model, Model::None);
    assert_eq!(found.fragment.model, Model::None);
}

#[test]
fn one_lock_mass_for_each_polarity_gives_each_its_own_drift() {
    let true_error = |polarity, rt: f64| match polarity {
        Polarity::Positive => 10.0 + rt,
        Polarity::Negative => -5.0,
    };
    let lock_masses = [
        (Polarity::Positive, 445.120025),
        (Polarity::Negative, 255.232954),
    ];
    let mut random = Random::new(9);
    let mut run = Run::default();
    for number in 0..1200 {
        let (polarity, mz) = lock_masses[number % 2];
        let rt = number as f64 / 120.0;
        let mut scan = Spectrum {
            rt: Some(rt),
            polarity: Some(polarity),
            ..Spectrum::default()
        };
        let error = true_error(polarity, rt) + random.normal();
        scan.peaks.push(with_error(mz, error), 100.0);
        run.ms1.push(scan);
    }

    let table = "mz,polarity,name\n445.120025,+,siloxane\n255.232954,-\n300.1\n";
    let reference = Reference::KnownMasses(known::table::parse(table).unwrap());
    let calibration = calibrated(&run, &reference);
    for (polarity, rt) in [
        (Polarity::Positive, 1.0),
        (Polarity::Positive, 9.0),
        (Polarity::Negative, 5.0),
    ] {
        let corrected = calibration.precursor_of(Some(polarity), 800.0, Some(rt), None);
        assert_near(mass::ppm(800.0, corrected), true_error(polarity, rt), 0.3);
    }
}

fn refusal(calibration: &Calibration, name: &str, run: &Run) -> String {
    calibration
        .check_applies(name, run)
        .unwrap_err()
        .to_string()
}

#[test]
fn another_run_is_refused_whatever_its_name() {
    let searched = SearchedRun::new(20, |mz| mz);
    let calibration = searched.calibrated();
    assert!(calibration.check_applies("a", &searched.run).is_ok());
    assert!(refusal(&calibration, "b", &searched.run).contains("belongs to run `a`"));
    let other = SearchedRun::new(21, |mz| mz);
    assert!(refusal(&calibration, "a", &other.run).contains("another run"));
}

#[test]
fn a_calibrated_run_is_not_corrected_again() {
    let mut searched = SearchedRun::new(20, |mz| mz);
    let first = searched.calibrated();
    searched.run.calibrated = true;
    assert!(refusal(&first, "a", &searched.run).contains("twice"));

    let second = searched.calibrated();
    assert!(second.check_applies("a", &searched.run).is_ok());
    assert_eq!(second.precursor(500.0, None, None), 500.0);
}

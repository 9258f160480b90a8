use super::*;
use crate::chem::mass;
use crate::chem::peptide::{Peptide, Series};
use crate::numeric::random::Random;
use crate::numeric::stats::mean_sd;
use crate::spectra::{Selection, Spectrum};
use crate::testing::{altered, settings};

fn place(random: &mut Random) -> Place {
    let mobility = random.between(0.7, 1.4) as f32;
    Place::new(
        random.between(350.0, 1400.0),
        Some(random.between(0.0, 60.0)),
        Some(mobility),
    )
}

/// Points with a scatter of 1 ppm around `truth`, of which one in fifty is false.
fn points(count: u64, seed: u64, truth: impl Fn(&Place) -> f64) -> Vec<Point> {
    let mut random = Random::new(seed);
    let point = |group| {
        let place = place(&mut random);
        let error = if group % 50 == 49 {
            random.between(-50.0, 50.0)
        } else {
            truth(&place) + random.normal()
        };
        Point {
            place,
            error,
            group,
            is_rough: false,
        }
    };
    (0..count).map(point).collect()
}

fn fitted(points: &[Point], flags: &str) -> Fit {
    let settings: Settings = settings(flags);
    choice::fit(points, PRECURSOR_FLOOR, settings.model, &settings).0
}

/// The root mean square of what new points would be left with, over their scatter.
fn remaining(fit: &Fit, truth: impl Fn(&Place) -> f64) -> f64 {
    let mut random = Random::new(99);
    let misses: Vec<f64> = (0..4000)
        .map(|_| place(&mut random))
        .map(|at| truth(&at) - fit.surface.at(&at))
        .collect();
    let (mean, sd) = mean_sd(misses.into_iter());
    (1.0 + mean * mean + sd * sd).sqrt()
}

fn drift(place: &Place) -> f64 {
    let (rt, mobility) = (place.rt.unwrap(), f64::from(place.mobility.unwrap()));
    30.0 + 3.0 * (rt / 6.0).sin() + 2.0 * (place.mz / 250.0).cos() + 8.0 * (mobility - 1.0).powi(2)
}

#[test]
fn drift_in_time_mz_and_mobility_is_taken_down_to_the_noise() {
    for seed in 0..3 {
        let fit = fitted(&points(1000, seed, drift), "");
        assert!(fit.model >= Model::Trend);
        assert!(remaining(&fit, drift) < 1.05, "{}", remaining(&fit, drift));
        assert!(
            (fit.sd_after.unwrap() - 1.03).abs() < 0.12 && fit.sd_before.unwrap() > 2.5,
            "{fit}"
        );
    }
}

#[test]
fn a_jump_in_a_tenth_of_the_run_is_not_taken_for_outliers() {
    let jump = |place: &Place| if place.rt > Some(54.0) { 12.0 } else { 0.0 };
    let fit = fitted(&points(3000, 1, jump), "");
    assert!((fit.surface.at(&Place::new(700.0, Some(57.0), Some(1.0))) - 12.0).abs() < 0.8);
}

#[test]
fn neighbours_win_where_time_and_mz_interact() {
    let twist = |place: &Place| (place.rt.unwrap() - 30.0) * (place.mz - 875.0) / 4000.0;
    let fit = fitted(&points(6000, 2, twist), "");
    assert_eq!(fit.model, Model::Neighbours);
    assert!(remaining(&fit, twist) < 1.15);
}

#[test]
fn the_simplest_model_that_fits_is_the_usual_choice() {
    let chosen = |count, offset: f64, model| {
        (0..20)
            .filter(|&seed| fitted(&points(count, seed, |_| offset), "").model == model)
            .count()
    };
    assert!(chosen(200, 0.0, Model::None) >= 16);
    assert!(chosen(200, 4.0, Model::Offset) >= 16);
    assert_eq!(chosen(6, 8.0, Model::Offset), 20);
    assert_eq!(chosen(2, 8.0, Model::None), 20);
}

#[test]
fn a_model_that_is_asked_for_still_may_not_do_harm() {
    for seed in 0..10 {
        let fit = fitted(
            &points(80, seed, |_| 0.0),
            "--model neighbours --neighbours 1",
        );
        assert!(
            fit.model < Model::Neighbours && fit.sd_after <= fit.sd_before,
            "{fit}"
        );
    }
    assert_eq!(
        fitted(&points(500, 0, drift), "--model offset").model,
        Model::Offset
    );
}

#[test]
fn repeats_of_a_peptide_do_not_vouch_for_one_another() {
    let repeated: Vec<Point> = points(100, 3, |_| 5.0)
        .into_iter()
        .flat_map(|point| [point; 10])
        .collect();
    assert!(fitted(&repeated, "--neighbours 5").sd_after.unwrap() > 0.8);
}

#[test]
fn a_point_has_no_vote_among_its_own_neighbours() {
    let settings: Settings = settings("--neighbours 3");
    let (trend, mut kept) = trend::fit(&points(400, 4, drift), 3.0);
    let (own, before) = (
        kept[7].0.place,
        neighbours::refine(&trend, &kept, &settings),
    );
    kept[7].0.error += 100.0;
    let after = neighbours::refine(&trend, &kept, &settings);
    assert_eq!(before.at(&own), after.at(&own));
    assert_ne!(before, after);
}

#[test]
fn tolerances_follow_the_spread_down_to_a_floor() {
    let scaled = |factor: f64| {
        let scale = |point: Point| Point {
            error: point.error * factor,
            ..point
        };
        let fit = fitted(
            &points(2000, 5, |_| 3.0)
                .into_iter()
                .map(scale)
                .collect::<Vec<_>>(),
            "",
        );
        fit.tolerance.unwrap().at(1e6)
    };
    assert!((scaled(0.1) - 5.0).abs() < 1e-9 && (scaled(3.0) - 15.0).abs() < 1.5);
    assert_eq!(fitted(&points(5, 5, |_| 3.0), "").tolerance, None);
}

#[test]
fn scales_are_relative_or_absolute() {
    let apart = |scale: &str, a, b| {
        scale
            .parse::<settings::Scale>()
            .map(|scale| scale.apply(b) - scale.apply(a))
    };
    assert!((apart("2000ppm", 1000.0, 1002.0).unwrap() - 1.0).abs() < 0.002);
    assert_eq!(apart("0.5", 10.0, 12.0), Ok(4.0));
    assert!(apart("0%", 1.0, 2.0).is_err() && apart("nan", 1.0, 2.0).is_err());
}

#[test]
fn a_decoy_above_the_threshold_is_an_anchor_and_a_small_run_has_some() {
    let psm = |i: u32, is_decoy| Psm {
        score: -(i as f32),
        is_decoy,
        ..Psm::default()
    };
    let large: Vec<Psm> = (0..400).map(|i| psm(i, i == 10 || i >= 200)).collect();
    let anchors = matches::anchors(&large);
    assert!(anchors.len() == 200 && anchors[10].is_decoy);
    let small: Vec<Psm> = (0..40).map(|i| psm(i, i == 2 || i >= 12)).collect();
    assert_eq!(matches::anchors(&small).len(), 13);
}

fn peptide(random: &mut Random) -> Peptide {
    const COMMON: &[u8] = b"AAADDEEEFGGGHILLLLMNPPQQSSSTTVVY";
    let mut residues: Vec<u8> = (0..6 + random.below(12))
        .map(|_| COMMON[random.below(COMMON.len())])
        .collect();
    residues.push(b"KR"[random.below(2)]);
    Peptide {
        residues,
        shifts: Vec::new(),
    }
}

/// Matches and their spectra, with `measure` applied to every fragment.
fn searched(count: usize, mut measure: impl FnMut(f64) -> f64) -> (Vec<Psm>, Run) {
    let (mut random, mut psms, mut run) = (Random::new(6), Vec::new(), Run::default());
    for number in 0..count {
        let (peptide, rt) = (peptide(&mut random), Some(number as f64 / 10.0));
        let mz = mass::mz(peptide.mass(), 2) * (1.0 + (random.normal() - 20.0) * 1e-6);
        let selection = Some(Selection {
            mz,
            charge: Some(2),
            window: None,
            series: Series::By,
        });
        let mut spectrum = Spectrum {
            id: number.to_string().into(),
            rt,
            selection,
            ..Spectrum::default()
        };
        let ions = peptide
            .ladder(Series::By)
            .into_iter()
            .flat_map(<[f64; 2]>::from);
        ions.for_each(|mz| spectrum.peaks.push(measure(mz), 1.0));
        spectrum.peaks.sort();
        let (spectrum_id, text) = (spectrum.id.clone(), peptide.sequence());
        let (sequence, peptide) = (text.clone().into(), text.into());
        psms.push(Psm {
            spectrum_id,
            rt,
            precursor_mz: mz,
            charge: 2,
            sequence,
            peptide,
            ..Psm::default()
        });
        run.ms2.push(spectrum);
    }
    (psms, run)
}

fn calibrated(run: &Run, reference: &Reference) -> Calibration {
    calibrate("a", run, reference, &settings(""), &mut Notes::default())
}

#[test]
fn fragments_are_corrected_in_the_unit_of_their_analyser() {
    let mut random = Random::new(7);
    let (psms, run) = searched(100, |mz| mz * (1.0 + (35.0 + 3.0 * random.normal()) * 1e-6));
    let calibration = calibrated(&run, &Reference::Matches(&psms, &[]));
    assert!((mass::ppm(calibration.precursor(600.0, None, None), 600.0) - 20.0).abs() < 0.4);
    assert!((mass::ppm(calibration.fragment(600.0, None), 600.0) + 35.0).abs() < 0.4);
    assert!(matches!(
        calibration.fragment_tol(),
        Some(Tolerance::Ppm(13.0..17.0))
    ));

    let (psms, run) = searched(100, |mz| mz + 0.1 + 0.08 * random.normal());
    let calibration = calibrated(&run, &Reference::Matches(&psms, &[]));
    assert!((calibration.fragment(600.0, None) - 599.9).abs() < 0.01);
    assert!(matches!(
        calibration.fragment_tol(),
        Some(Tolerance::Da(0.35..0.45))
    ));
}

#[test]
fn a_database_finds_the_offset_of_peptides_that_it_does_not_hold_and_none_in_noise() {
    let mut random = Random::new(8);
    let peptides: Vec<Peptide> = (0..100_000).map(|_| peptide(&mut random)).collect();
    let mut masses = DatabaseMasses::new(peptides.clone());
    peptides
        .iter()
        .for_each(|peptide| masses.add(peptide.mass(), 0));
    let (_, mut run) = searched(1500, |mz| mz * (1.0 + (9.0 + 2.0 * random.normal()) * 1e-6));
    let found = calibrated(&run, &Reference::Database(&masses, &[]));
    assert!(
        (found.precursor.surface.offset + 20.0).abs() < 0.3,
        "{}",
        found.precursor
    );
    assert!(
        (found.fragment.surface.offset - 9.0).abs() < 0.3,
        "{}",
        found.fragment
    );

    for selection in run
        .ms2
        .iter_mut()
        .filter_map(|spectrum| spectrum.selection.as_mut())
    {
        selection.mz *= 1.0 + (selection.mz - 600.0) / 100.0 * 1e-6;
    }
    let found = calibrated(&run, &Reference::Database(&masses, &[]));
    for (mz, error) in [(500.0, -21.0), (800.0, -18.0)] {
        assert!(
            (mass::ppm(mz, found.precursor(mz, None, None)) - error).abs() < 0.4,
            "{mz}: {:?}",
            found.precursor
        );
    }

    for spectrum in &mut run.ms2 {
        spectrum.selection.as_mut().unwrap().mz += 0.05 * random.normal();
        spectrum
            .peaks
            .mz
            .iter_mut()
            .for_each(|mz| *mz += 0.09 * random.normal());
    }
    let found = calibrated(&run, &Reference::Database(&masses, &[]));
    assert_eq!(
        (found.precursor.model, found.fragment.model),
        (Model::None, Model::None)
    );
}

#[test]
fn one_lock_mass_for_each_polarity_gives_each_its_own_drift() {
    let (mut random, mut run) = (Random::new(9), Run::default());
    let truth = |polarity, rt: f64| {
        if polarity == Polarity::Positive {
            10.0 + rt
        } else {
            -5.0
        }
    };
    for number in 0..1200 {
        let (polarity, mz) = [
            (Polarity::Positive, 445.120025),
            (Polarity::Negative, 255.232954),
        ][number % 2];
        let mut scan = Spectrum {
            rt: Some(number as f64 / 120.0),
            polarity: Some(polarity),
            ..Spectrum::default()
        };
        scan.peaks.push(
            mz * (1.0 + (truth(polarity, scan.time()) + random.normal()) * 1e-6),
            100.0,
        );
        run.ms1.push(scan);
    }
    let known =
        known::parse("mz,polarity,name\n445.120025,+,siloxane\n255.232954,-\n300.1\n").unwrap();
    let calibration = calibrated(&run, &Reference::KnownMasses(&known));
    for (polarity, rt) in [
        (Polarity::Positive, 1.0),
        (Polarity::Positive, 9.0),
        (Polarity::Negative, 5.0),
    ] {
        let corrected = calibration.precursor_of(Some(polarity), 800.0, Some(rt), None);
        assert!((mass::ppm(800.0, corrected) - truth(polarity, rt)).abs() < 0.3);
    }
}

#[test]
fn another_run_and_a_second_application_are_refused() {
    let (psms, mut run) = searched(20, |mz| mz);
    let calibration = calibrated(&run, &Reference::Matches(&psms, &[]));
    let refusal = |name, run: &Run| {
        calibration
            .check_applies(name, run)
            .unwrap_err()
            .to_string()
    };
    assert!(calibration.check_applies("a", &run).is_ok());
    assert!(refusal("b", &run).contains("belongs to run `a`"));
    assert!(refusal("a", &searched(21, |mz| mz).1).contains("another run"));
    run.calibrated = true;
    assert!(refusal("a", &run).contains("twice"));
    let again = calibrated(&run, &Reference::Matches(&psms, &[]));
    assert!(again.check_applies("a", &run).is_ok() && again.precursor(500.0, None, None) == 500.0);
}

#[test]
fn a_calibration_survives_its_file_and_an_altered_file_is_refused_or_usable() {
    let precursor = fitted(&points(60, 10, drift), "--model neighbours");
    assert_eq!(precursor.model, Model::Neighbours);
    let mut calibration = Calibration {
        run: "<a>".into(),
        precursor,
        ..Calibration::default()
    };
    let text = serde_json::to_string_pretty(&calibration.as_file()).unwrap();
    assert_eq!(Calibration::parse(&text).unwrap(), calibration);
    let message = |text: &str| Calibration::parse(text).unwrap_err().to_string();
    assert!(
        message(&text.replace("\"format_version\": 1", "\"format_version\": 2"))
            .contains("version 2")
    );
    assert!(message(&text[..text.len() / 2]).contains("cut short"));

    // A small grid, so that most alterations strike the structure.
    let grid = calibration.precursor.surface.terms.last_mut().unwrap();
    grid.axes.iter_mut().for_each(|axis| axis.nodes = 2);
    grid.values.truncate(8);
    for bytes in altered(
        serde_json::to_string(&calibration.as_file())
            .unwrap()
            .as_bytes(),
    ) {
        if let Ok(read) = Calibration::parse(&String::from_utf8_lossy(&bytes)) {
            for (mz, rt) in [(100.0, 0.0), (700.0, 30.0), (5000.0, 1e5)] {
                assert!((read.precursor(mz, Some(rt), Some(1.0)) / mz - 1.0).abs() < 0.1);
                assert!((read.fragment(mz, Some(rt)) / mz - 1.0).abs() < 0.1);
            }
        }
    }
}

#[test]
fn an_altered_list_of_masses_is_refused_or_usable() {
    for bytes in
        altered(b"name\tmz\trt\tpolarity\ncaffeine\t195.087652\t3.5\t+\nlock\t445.120025\n")
    {
        let known = known::parse(&String::from_utf8_lossy(&bytes)).unwrap_or_default();
        assert!(known.iter().all(|ion| (1.0..1e9).contains(&ion.mz)));
    }
}

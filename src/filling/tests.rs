//! Filling on small seeded runs. The run elutes later than the study, and its m/z values lie higher.

use super::ion::Ion;
use super::rows::OwnFeature;
use super::*;
use crate::chem::isotopes::{CARBON_STEP, PEPTIDE_STEP, averagine};
use crate::numeric::random::Random;
use crate::numeric::stats::median;
use crate::spectra::Peaks;
use crate::testing::settings;

const SCANS: usize = 600;
const SCAN_MINUTES: f64 = 0.01;
const FWHM: f64 = 0.08;
const FLOOR: f64 = 1000.0;
const DELAY: f64 = 0.25;
const OFFSET_PPM: f64 = 40.0;
const CHARGE: u8 = 2;

/// A peptide ion, on the study's axes.
#[derive(Clone, Copy)]
struct Planted {
    mz: f64,
    rt: f64,
    /// Of all its isotopes together.
    height: f64,
}

impl Planted {
    fn many(count: usize, random: &mut Random) -> Vec<Self> {
        let mut draw = || Self {
            mz: random.between(400.0, 1100.0),
            rt: random.between(0.3, 5.3),
            height: FLOOR * random.between(30.0, 300.0),
        };
        (0..count).map(|_| draw()).collect()
    }

    fn area(&self) -> f64 {
        1.0645 * FWHM * self.height
    }

    fn gap(&self) -> Row {
        Row {
            mz: self.mz,
            rt: self.rt,
            fwhm: Some(FWHM as f32),
            charge: Some(CHARGE),
            n_runs: 3,
            is_identified: true,
            ..Row::default()
        }
    }

    /// Its feature was calibrated, so it has the study's m/z.
    fn detected(&self) -> Row {
        let own = OwnFeature {
            mz: self.mz,
            rt: self.rt + DELAY,
            rt_aligned: self.rt,
            fwhm: Some(FWHM as f32),
            mobility: None,
            intensity: self.area() as f32,
        };
        Row {
            own: Some(own),
            ..self.gap()
        }
    }
}

fn record(ions: &[Planted], random: &mut Random) -> Vec<Spectrum> {
    let mut spectra = Vec::new();
    for scan in 0..SCANS {
        let rt = scan as f64 * SCAN_MINUTES;
        let mut peaks = Peaks::default();
        for ion in ions {
            let level = ion.height * f64::from(neighbours::bell(rt - DELAY - ion.rt, FWHM));
            for (isotope, &share) in averagine(2.0 * ion.mz).iter().enumerate() {
                let intensity = level * f64::from(share);
                if intensity > FLOOR {
                    let mz = ion.mz + isotope as f64 * PEPTIDE_STEP / 2.0;
                    let error = (OFFSET_PPM + random.normal()) * 1e-6;
                    peaks.push(
                        mz * (1.0 + error),
                        (intensity * random.log_normal(0.05)) as f32,
                    );
                }
            }
        }
        for _ in 0..100 {
            let intensity = FLOOR * random.between(1.0, 2.0);
            peaks.push(random.between(400.0, 1100.0), intensity as f32);
        }
        peaks.sort();
        spectra.push(Spectrum {
            rt: Some(rt),
            peaks,
            ..Spectrum::default()
        });
    }
    spectra
}

/// The cell of each of `rows` in a run that holds `ions`, besides 200 detected ones.
fn cells(ions: &[Planted], rows: Vec<Row>) -> Vec<Option<Filled>> {
    let mut random = Random::new(99);
    let anchors = Planted::many(200, &mut random);
    let spectra = record(&[ions, &anchors].concat(), &mut random);
    let mut cells = vec![None; rows.len()];
    let mut all = rows;
    all.extend(anchors.iter().map(Planted::detected));
    for (row, id) in all.iter_mut().zip(0..) {
        row.id = id;
    }
    let notes = &mut Notes::default();
    for cell in fill(&spectra, &Rows { all }, &"run".into(), &settings(""), notes) {
        let id = cell.consensus_id as usize;
        cells[id] = Some(cell);
    }
    cells
}

fn count_filled(cells: &[Option<Filled>]) -> usize {
    cells.iter().flatten().count()
}

#[test]
fn present_ions_get_their_area_and_time_and_absent_ones_stay_empty() {
    let ions = Planted::many(300, &mut Random::new(1));
    let (present, _) = ions.split_at(150);
    let cells = cells(present, ions.iter().map(Planted::gap).collect());

    assert!(count_filled(&cells[..150]) >= 145);
    assert!(count_filled(&cells[150..]) <= 2);
    let mut errors = Vec::new();
    for (ion, cell) in present.iter().zip(&cells) {
        let Some(cell) = cell else { continue };
        errors.push((f64::from(cell.intensity) / ion.area() - 1.0).abs());
        assert!((cell.rt_apex - ion.rt - DELAY).abs() < FWHM / 2.0);
    }
    assert!(median(errors).unwrap() < 0.04);
}

#[test]
fn the_isotopes_of_a_detected_neighbour_are_not_taken() {
    let mut random = Random::new(2);
    let neighbours = Planted::many(50, &mut random);
    let present = Planted::many(100, &mut random);
    let on_second_isotope = |ion: &Planted| Row {
        mz: ion.mz + PEPTIDE_STEP / 2.0,
        ..ion.gap()
    };
    let mut rows: Vec<Row> = neighbours.iter().map(on_second_isotope).collect();
    rows.extend(neighbours.iter().map(Planted::gap));
    rows.extend(neighbours.iter().map(Planted::detected));
    rows.extend(present.iter().map(Planted::gap));

    let cells = cells(&[neighbours, present].concat(), rows);

    assert_eq!(count_filled(&cells[..150]), 0);
    assert!(count_filled(&cells[150..]) >= 95);
}

#[test]
fn a_feature_that_was_left_in_an_unidentified_row_fills_the_identified_one() {
    let ions = Planted::many(100, &mut Random::new(3));
    let left_over = |ion: &Planted| Row {
        is_identified: false,
        n_runs: 1,
        ..ion.detected()
    };
    let rows = ions
        .iter()
        .map(Planted::gap)
        .chain(ions.iter().map(left_over));
    assert!(count_filled(&cells(&ions, rows.collect())) >= 95);
}

#[test]
fn rows_of_another_polarity_or_voltage_are_no_gaps() {
    let ions = Planted::many(100, &mut Random::new(4));
    let mut rows: Vec<Row> = ions.iter().map(Planted::gap).collect();
    for pair in rows.chunks_mut(2) {
        pair[0].polarity = Some(Polarity::Negative);
        pair[1].faims_cv = Some(-45.0);
    }
    assert_eq!(count_filled(&cells(&ions, rows)), 0);
}

#[test]
fn the_index_gives_the_centroids_that_a_plain_search_does() {
    let mut random = Random::new(5);
    let spectra = record(&Planted::many(100, &mut random), &mut random);
    let survey = Survey::of(&spectra, Polarity::Positive, &mut Notes::default());
    let index = Index::new(&survey.streams()[0]);
    for _ in 0..200 {
        let mz = random.between(350.0, 1150.0);
        let tolerance = random.between(0.01, 3.0);
        let start = random.below(SCANS);
        let scans = start..(start + random.below(80)).min(SCANS);

        let mut found = 0;
        index.visit(mz, tolerance, &scans, |_| found += 1);

        let window = (mz - tolerance) as f32..=(mz + tolerance) as f32;
        let all = spectra[scans].iter().flat_map(|scan| &scan.peaks.mz);
        assert_eq!(
            found,
            all.filter(|&&mz| window.contains(&(mz as f32))).count()
        );
    }
}

#[test]
fn no_place_or_width_of_an_ion_makes_a_look_up_fail() {
    let mut random = Random::new(6);
    let ions = Planted::many(100, &mut random);
    let spectra = record(&ions, &mut random);
    let survey = Survey::of(&spectra, Polarity::Positive, &mut Notes::default());
    let stream = &survey.streams()[0];
    let index = Index::new(stream);
    let neighbours = Neighbours::default();
    let wide = crate::chem::tolerance::Tolerance::Da(2.0);
    let looker = Looker::new(stream, &index, wide, &neighbours);
    let mut found = 0;
    for _ in 0..2000 {
        let ion = Ion {
            mode: [Mode::Peptide, Mode::Metabolite][random.below(2)],
            mz: random.between(1.0, 1200.0),
            rt: random.between(-1.0, 7.0),
            width: 0.02 * random.log_normal(2.0),
            rt_tolerance: 0.02 * random.log_normal(2.0),
            charge: Some(1 + random.below(255) as u8).filter(|_| random.chance(0.8)),
            mobility: None,
            standing: rows::Standing::InOneRun,
            n_runs: 1,
        };
        if let Some(peak) = looker.look_up(&ion, &mut Default::default()) {
            found += 1;
            assert!(peak.rt_apex.is_finite() && peak.mz_error.abs() <= 1.001);
            assert!(
                peak.areas
                    .iter()
                    .all(|area| area.is_finite() && *area >= 0.0)
            );
        }
    }
    assert!(found > 50);
}

#[test]
fn a_filled_metabolite_has_its_bromine_isotope_as_a_detected_one_has() {
    const BROMINE_STEP: f64 = 1.997_953;
    let mut random = Random::new(8);
    let ions = Planted::many(300, &mut random);
    let (brominated, anchors) = ions.split_at(100);
    let mut spectra = record(&[], &mut random);
    for spectrum in &mut spectra {
        let light = ions.iter().map(|ion| (ion, 0.0, 0.8));
        let carbon = ions.iter().map(|ion| (ion, CARBON_STEP, 0.2));
        let bromine = brominated.iter().map(|ion| (ion, BROMINE_STEP, 0.8));
        for (ion, step, share) in light.chain(carbon).chain(bromine) {
            let level = share
                * ion.height
                * f64::from(neighbours::bell(spectrum.time() - DELAY - ion.rt, FWHM));
            if level > FLOOR {
                spectrum.peaks.push(
                    (ion.mz + step) * (1.0 + 1e-6 * random.normal()),
                    level as f32,
                );
            }
        }
        spectrum.peaks.sort();
    }
    let rows = brominated
        .iter()
        .map(Planted::gap)
        .chain(anchors.iter().map(Planted::detected));
    let all = rows
        .zip(0..)
        .map(|(row, id)| Row {
            id,
            charge: None,
            ..row
        })
        .collect();

    let cells = fill(
        &spectra,
        &Rows { all },
        &"run".into(),
        &settings(""),
        &mut Notes::default(),
    );

    assert!(cells.len() >= 95, "{}", cells.len());
    let shares = cells
        .iter()
        .map(|cell| f64::from(cell.intensity) / ions[cell.consensus_id as usize].area());
    let share = median(shares).unwrap();
    assert!((share - 1.8).abs() < 0.1, "{share}");
}

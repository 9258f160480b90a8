use super::*;
use crate::chem::isotopes::CARBON_STEP;
use crate::chem::labels::Kit;
use crate::numeric::random::Random;
use crate::spectra::{Acquisition, Analyser, Peaks, Selection};
use crate::testing::{altered, settings};

const SPECTRA: u32 = 40;

fn spectrum(level: u8, scan: u32, points: &[(f64, f64)]) -> Spectrum {
    let mut peaks = Peaks::default();
    for &(mz, height) in points {
        peaks.push(mz, height as f32);
    }
    peaks.sort();
    let selection = Selection {
        mz: 500.0 + f64::from(scan),
        charge: Some(2),
        window: None,
        activation: None,
    };
    Spectrum {
        id: format!("scan={scan}").into(),
        scan,
        level,
        rt: Some(f64::from(scan)),
        selection: (level > 1).then_some(selection),
        peaks,
        ..Spectrum::default()
    }
}

/// Heights of 100, 110 and so on.
fn ladder(masses: &[f64]) -> Vec<(f64, f64)> {
    let heights = (0..).map(|place| 100.0 + 10.0 * f64::from(place));
    masses.iter().copied().zip(heights).collect()
}

/// MS2 spectra that all have these points, off by `offset` and scattered by `sd`.
fn run_of(points: &[(f64, f64)], offset: f64, sd: f64) -> Run {
    let mut random = Random::new(1);
    let mut run = Run::default();
    for scan in 1..=SPECTRA {
        let mut moved = points.to_vec();
        for (mz, _) in &mut moved {
            *mz += offset + sd * random.normal();
        }
        run.ms2.push(spectrum(2, scan, &moved));
    }
    run
}

struct Outcome {
    rows: Vec<Wide<Reporters>>,
    warnings: String,
}

impl Outcome {
    fn heights(&self, row: usize) -> Vec<f32> {
        let cells = self.rows[row].cells.iter();
        cells.map(|(_, height)| height.round()).collect()
    }
}

fn read(run: &Run, flags: &str, sheet: Option<&str>) -> Result<Outcome> {
    let settings: Settings = settings(flags);
    let impurities = sheet.map(|text| Impurities::parse(text, settings.label).unwrap());
    let inputs = Inputs {
        name: &"a".into(),
        run,
        matches: None,
        impurities: impurities.as_ref(),
    };
    let mut notes = Notes::default();
    let rows = quantify(&inputs, &settings, &mut notes)?;
    let warnings = serde_json::to_value(&notes).unwrap()["warnings"].to_string();
    Ok(Outcome { rows, warnings })
}

fn refusal(run: &Run, flags: &str) -> String {
    read(run, flags, None).err().unwrap().to_string()
}

#[test]
fn every_kit_is_read_at_its_offset() {
    for kit in Kit::ALL.into_iter().filter(|kit| kit.is_isobaric()) {
        let points = ladder(&ions::usual_mz(kit));
        let expected: Vec<f32> = points.iter().map(|&(_, height)| height as f32).collect();
        for offset in [0.0, -0.0025, 0.006] {
            let run = run_of(&points, offset, 0.0003);
            let outcome = read(&run, &format!("--label {kit}"), None).unwrap();
            assert_eq!(outcome.heights(0), expected, "{kit} at {offset}");
            let is_flagged = offset > 0.003 && ions::has_twins(kit);
            assert_eq!(outcome.warnings != "[]", is_flagged, "{}", outcome.warnings);
        }
    }
}

#[test]
fn the_first_six_plex_kit_is_found() {
    let masses = [126.1277, 127.1311, 128.1344, 129.1378, 130.1411, 131.1382];
    let outcome = read(
        &run_of(&ladder(&masses), 0.001, 0.0003),
        "--label tmt6",
        None,
    )
    .unwrap();
    assert_eq!(outcome.heights(0), [100., 110., 120., 130., 140., 150.]);
    assert_eq!(outcome.warnings, "[]");
}

#[test]
fn a_wrong_kit_is_named() {
    let run = run_of(&ladder(&ions::usual_mz(Kit::Tmt11)), 0.0, 0.0003);
    let warnings = |flags| read(&run, flags, None).unwrap().warnings;
    assert!(warnings("--label tmt10").contains("reporter ions of TMT131C, which"));
    assert!(warnings("--label tmt6").contains("TMT127C, TMT128N, TMT129C, TMT130N, TMT131C,"));
    assert!(warnings("--label tmt16").contains("no more of TMT132N, TMT132C, TMT133N,"));
    assert!(refusal(&run, "--label itraq4").contains("has TMT reporter ions"));
}

#[test]
fn a_blank_is_flagged_and_not_refused() {
    let run = run_of(&ladder(&[126.055, 129.102, 130.086]), 0.0, 0.0003);
    let outcome = read(&run, "--label tmt10", None).unwrap();
    assert!(outcome.warnings.contains("hardly any spectrum"));
    assert!(outcome.rows.iter().all(|row| row.cells.is_empty()));
}

#[test]
fn merged_twins_are_refused() {
    let masses = [126.1277, 127.1279, 128.1313, 129.1346, 130.1380, 131.1382];
    let message = refusal(&run_of(&ladder(&masses), 0.0, 0.0005), "--label tmt10");
    assert!(message.contains("TMT127N from TMT127C"), "{message}");
}

#[test]
fn an_ion_trap_reads_six_labels_and_not_ten() {
    let mut run = run_of(&ladder(&ions::usual_mz(Kit::Tmt6)), 0.1, 0.05);
    for spectrum in &mut run.ms2 {
        spectrum.acquisition = Acquisition::by(Analyser::IonTrap);
    }
    let outcome = read(&run, "--label tmt6", None).unwrap();
    assert!(outcome.rows.iter().all(|row| row.cells.len() == 6));
    assert!(refusal(&run, "--label tmt10").contains("TMT130N from TMT130C"));
}

#[test]
fn ms3_spectra_go_to_their_parents_in_any_order() {
    let masses = ions::usual_mz(Kit::Tmt6);
    let mut run = Run::default();
    for scan in 1..=4 {
        run.ms2.push(spectrum(2, scan, &[(300.0, 1.0)]));
    }
    for (scan, height) in [(5, 10.0), (6, 20.0), (7, 30.0)] {
        let points: Vec<_> = masses.iter().map(|&mz| (mz, height)).collect();
        run.ms3.push(spectrum(3, scan, &points));
    }
    run.ms3[0].acquisition.parent = Some("scan=3".into());
    run.ms3[1].other_selections.extend(run.ms2[0].selection);

    let outcome = read(&run, "--label tmt6", None).unwrap();
    let first = |row| outcome.heights(row).first().copied();
    let firsts: Vec<_> = (0..5).map(first).collect();
    assert_eq!(firsts, [Some(20.0), None, Some(10.0), None, Some(30.0)]);
    assert!(outcome.warnings.contains("1 of its 3 MS3 spectra"));
}

#[test]
fn purity_is_taken_between_the_neighbouring_scans() {
    let own = [(501.0, 60.0), (501.5014, 30.0), (502.5, 999.0)];
    let before = spectrum(1, 0, &own);
    let after = spectrum(1, 4, &[&own[..], &[(501.25, 40.0)]].concat());
    let purity = purity::of(&spectrum(2, 1, &[]), None, &[before, after]);
    assert_eq!(purity, Some(0.9));
}

const SHEET: &str = "Mass tag\tReporter ion\t-2\t-1\tMonoisotopic\t+1\t+2
TMT6-126\t126.127726\t0.0\t0.0\t100%\t8.0 (127)\t0.0
TMT6-127\t127.124761\t0.0\t0.5\t100%\t7.0 (128)\t0.0
TMT6-128\t128.134436\t0.0\t1.0\t100%\t6.0 (129)\t0.0
TMT6-129\t129.131471\t0.0\t1.5\t100%\t5.0 (130)\t0.0
TMT6-130\t130.141145\t0.0\t2.0\t100%\t4.0 (131)\t0.0
TMT6-131\t131.138180\tN/A\t3.0\t100%\t3.0 (132)\t0.0
";

#[test]
fn an_impurity_is_taken_only_from_the_channel_that_read_it() {
    let masses = ions::usual_mz(Kit::Tmt6);
    let merged = [(masses[0], 1000.0), (masses[1], 280.0)];
    let outcome = read(&run_of(&merged, 0.0, 0.0002), "--label tmt6", Some(SHEET)).unwrap();
    assert_eq!(outcome.heights(0), [1079.0, 214.0]);

    let apart = [
        merged[0],
        (masses[1], 200.0),
        (masses[0] + CARBON_STEP, 80.0),
    ];
    let outcome = read(&run_of(&apart, 0.0, 0.0002), "--label tmt6", Some(SHEET)).unwrap();
    assert_eq!(outcome.heights(0), [1080.0, 215.0]);
}

#[test]
fn mixed_amounts_come_back_and_none_is_negative() {
    let rows = Kit::Tmt18.labels().into_iter();
    let sheet: String = rows
        .map(|label| format!("{label} 0 0 2 0 0 8 0 0\n"))
        .collect();
    let channels = Channels {
        kit: Kit::Tmt18,
        mz: ions::usual_mz(Kit::Tmt18),
        offset: 0.0,
        tolerance: 0.002,
        resolves_twins: true,
    };
    let mixing = Impurities::parse(&sheet, Kit::Tmt18)
        .unwrap()
        .mixing(&channels);
    let mut random = Random::new(2);
    for _ in 0..50 {
        let amounts: Vec<f64> = (0..18).map(|_| random.log_normal(2.0)).collect();
        let amount = |place: usize| amounts.get(place).copied().unwrap_or(0.0);
        let heights: Vec<f64> = (0..18)
            .map(|i| 0.9 * amount(i) + 0.08 * amount(i.wrapping_sub(2)) + 0.02 * amount(i + 2))
            .collect();
        for (found, expected) in mixing.undo(&heights).iter().zip(&amounts) {
            assert!((found - expected).abs() < 1e-5);
        }
        assert!(mixing.undo(&amounts).iter().all(|&found| found >= 0.0));
    }
}

#[test]
fn a_sheet_reads_the_same_however_it_was_copied() {
    let expected = Impurities::parse(SHEET, Kit::Tmt6).unwrap();
    let copies = [
        SHEET.replace('\t', " "),
        SHEET.replace('\t', ","),
        SHEET.replace('\t', ";").replace('.', ","),
        SHEET.replace('\t', " ").replace('.', ","),
        SHEET.replace("\t-", "\t−").replace('+', ""),
        SHEET.replace("\t0.0", "\t"),
        SHEET.replace("Mass tag", "\"Mass\ntag\""),
        SHEET.split_once('\n').unwrap().1.into(),
        format!("Lot 126, of May\n\n{SHEET}"),
    ];
    for copy in copies {
        assert_eq!(
            Impurities::parse(&copy, Kit::Tmt6).unwrap(),
            expected,
            "{copy}"
        );
    }
}

#[test]
fn a_faulty_sheet_is_refused_with_its_place() {
    let message = |text: &str| Impurities::parse(text, Kit::Tmt6).unwrap_err().to_string();
    assert!(message(&SHEET.replace("7.0", "7.o")).starts_with("line 3:"));
    assert!(message(&SHEET.replace("6-128", "6-127")).contains("TMT127 has a row already"));
    assert!(message(&SHEET.replace("TMT6-131", "")).contains("no row for TMT131"));
    assert!(message(&SHEET.replace("+1", "+one")).contains("its name is no mass shift"));
    let shares: String = (126..132).map(|n| format!("{n} 0 0.01 0.06 0\n")).collect();
    assert!(message(&shares).contains("Give percentages"));
}

#[test]
fn a_damaged_sheet_is_refused_or_gives_numbers() {
    for bytes in altered(SHEET.as_bytes()).take(400) {
        let text = String::from_utf8_lossy(&bytes);
        if let Ok(impurities) = Impurities::parse(&text, Kit::Tmt6) {
            assert!(!format!("{impurities:?}").contains("NaN"), "{text}");
        }
    }
}

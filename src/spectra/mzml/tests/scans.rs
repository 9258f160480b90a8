//! What a file says of how its scans were taken.

use mzdata::meta::MassAnalyzerTerm::{self, *};

use super::*;
use crate::spectra::Analyser;

/// A hybrid instrument's two configurations, with the spectra in a run whose default is the first.
fn hybrid_document(spectra: &[String]) -> String {
    let configuration = |id: &str, analysers: [MassAnalyzerTerm; 2]| {
        let params = analysers.map(|term| param(term.into(), "")).concat();
        format!("<instrumentConfiguration id='{id}'>{params}</instrumentConfiguration>")
    };
    let fine = configuration("fine", [Orbitrap, RadialEjectionLinearIonTrap]);
    let coarse = configuration("coarse", [Quadrupole, IonTrap]);
    let spectra = spectra.concat();
    format!(
        "<mzML>{fine}{coarse}<run defaultInstrumentConfigurationRef='fine'>\
         <spectrumList>{spectra}</spectrumList></run></mzML>"
    )
}

fn ms1(contents: &str) -> String {
    spectrum(
        "1",
        2,
        &[&ninety_seconds(), contents, &two_peaks()].concat(),
    )
}

fn ms2(precursors: &str) -> String {
    spectrum(
        "2",
        2,
        &[&ninety_seconds(), precursors, &two_peaks()].concat(),
    )
}

fn precursor(contents: &[String]) -> String {
    format!(
        "<precursor spectrumRef='p'>{}</precursor>",
        contents.concat()
    )
}

fn ion(mz: &str, charge_term: Term, charges: &[&str]) -> String {
    let mz = param(terms::SELECTED_ION_MZ, mz);
    let charges: String = charges.iter().map(|z| param(charge_term, z)).collect();
    format!("<selectedIon>{mz}{charges}</selectedIon>")
}

fn window(low: &str, high: &str) -> String {
    param(terms::SCAN_WINDOW_UPPER, high) + &param(terms::SCAN_WINDOW_LOWER, low)
}

fn run_of(spectra: &[String]) -> Run {
    parse(hybrid_document(spectra)).unwrap()
}

#[test]
fn the_analyser_is_the_filters_or_the_scans_configurations_or_the_runs() {
    let run = run_of(&[
        ms1(""),
        ms1("<scan instrumentConfigurationRef='coarse'/>"),
        ms1(&param(terms::FILTER_STRING, "ASTMS + c NSI Full ms")),
        ms1("<scan instrumentConfigurationRef='undefined'/>"),
    ]);
    let analysers: Vec<_> = run.ms1.iter().map(|ms1| ms1.acquisition.analyser).collect();
    let expected = [
        Some(Analyser::FourierTransform),
        Some(Analyser::IonTrap),
        Some(Analyser::TimeOfFlight),
        None,
    ];
    assert_eq!(analysers, expected);
}

#[test]
fn windows_are_sorted_and_a_filters_boxes_win_over_their_outer_bounds() {
    let boxes = param(
        terms::FILTER_STRING,
        "FTMS + p SIM msx ms [100-150, 250-400]",
    );
    let run = run_of(&[
        ms1(&(window("300", "400") + &window("100", "200"))),
        ms1(&(boxes + &window("100", "400"))),
        ms1(&window("0", "0")),
    ]);
    let windows = |scan: usize| &run.ms1[scan].acquisition.windows;
    assert_eq!(*windows(0), [100.0..=200.0, 300.0..=400.0]);
    assert_eq!(*windows(1), [100.0..=150.0, 250.0..=400.0]);
    assert!(windows(2).is_empty());
}

#[test]
fn a_calibration_scan_is_skipped_by_name() {
    let run = run_of(&[ms1(&param(terms::CALIBRATION_SPECTRUM, "")), ms1("")]);
    assert_eq!(run.ms1.len(), 1);
    assert_eq!(run.counts.skipped["calibration scans"], 1);
}

#[test]
fn every_precursor_and_possible_charge_is_kept_with_its_own_ion() {
    let first = precursor(&[
        ion("400", terms::CHARGE_STATE, &[]),
        ion("401", terms::CHARGE_STATE, &["3"]),
    ]);
    let second = precursor(&[ion("600", terms::POSSIBLE_CHARGE_STATE, &["2", "4", "2"])]);
    let spectrum = run_of(&[ms2(&(first + &second))]).ms2.remove(0);
    let ions: Vec<_> = spectrum
        .selections()
        .map(|ion| (ion.mz, ion.charge))
        .collect();
    let expected = [
        (400.0, None),
        (401.0, Some(3)),
        (600.0, Some(2)),
        (600.0, Some(4)),
    ];
    assert_eq!(ions, expected);
    assert_eq!(spectrum.acquisition.parent.as_deref(), Some("p"));
}

#[test]
fn an_activation_is_known_by_one_term_or_by_two() {
    let cases: [(&[Term], _); 7] = [
        (&[], None),
        (&[terms::CID], Some(Activation::Cid)),
        (&[terms::CID, terms::HCD], Some(Activation::Hcd)),
        (&[terms::ECD], Some(Activation::Etd)),
        (
            &[terms::ETD, terms::SUPPLEMENTAL_HCD],
            Some(Activation::Ethcd),
        ),
        (&[terms::ETHCD, terms::ETD], Some(Activation::Ethcd)),
        (&[terms::EAD, terms::CID], Some(Activation::Ead)),
    ];
    for (marks, expected) in cases {
        let mut contents = vec![ion("400", terms::CHARGE_STATE, &["2"])];
        contents.extend(marks.iter().map(|&term| param(term, "")));
        let run = run_of(&[ms2(&precursor(&contents))]);
        assert_eq!(run.ms2[0].selection.unwrap().activation, expected);
    }
}

#[test]
fn scan_numbers_give_way_to_positions_only_where_functions_repeat_them() {
    let scans = |ids: [&str; 2]| -> Vec<u32> {
        let plain = ms2(&precursor(&[ion("400", terms::CHARGE_STATE, &["2"])]));
        let [first, second] = ids.map(|id| plain.replace("id='s'", &format!("id='{id}'")));
        let run = run_of(&[ms1(""), first, second]);
        run.ms2.iter().map(|spectrum| spectrum.scan).collect()
    };
    assert_eq!(scans(["function=2 scan=7", "function=3 scan=7"]), [2, 3]);
    assert_eq!(scans(["function=2 scan=7", "function=2 scan=8"]), [7, 8]);
}

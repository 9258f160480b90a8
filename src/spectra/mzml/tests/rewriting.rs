//! Copies with corrected m/z values.

use super::*;

fn shift(peaks: &mut Peaks, by: f64) {
    for mz in &mut peaks.mz {
        *mz += by;
    }
}

#[test]
fn only_mz_values_move_and_the_file_is_marked() {
    let bytes = written(&random_spectra(30, 20));
    let found = parse(rewritten(&bytes).unwrap()).unwrap();

    let mut expected = parse(bytes).unwrap();
    for spectrum in &mut expected.ms1 {
        shift(&mut spectrum.peaks, PRECURSOR_SHIFT);
    }
    for spectrum in &mut expected.ms2 {
        shift(&mut spectrum.peaks, FRAGMENT_SHIFT);
        spectrum.selection.as_mut().unwrap().mz += PRECURSOR_SHIFT;
    }
    assert!(found.ms1 == expected.ms1);
    assert!(found.ms2 == expected.ms2);
    assert!(found.calibrated);
    assert!(!expected.calibrated);
}

fn thermo_note(mz: &str) -> String {
    format!("<userParam name='[Thermo Trailer Extra]Monoisotopic M/Z:' value='{mz}'/>")
}

#[test]
fn thermos_note_of_the_precursor_moves_unless_it_is_zero() {
    let notes = thermo_note("500.25") + &thermo_note("0");
    let source = ms1_document(2, &(notes + &two_peaks()));
    let copy = String::from_utf8(rewritten(source.as_bytes()).unwrap()).unwrap();
    let expected = thermo_note("500.75000000") + &thermo_note("0");
    assert!(copy.contains(&expected), "{copy}");
}

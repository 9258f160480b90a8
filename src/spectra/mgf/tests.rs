use super::*;
use crate::chem::mass::Polarity;
use crate::spectra::{Spectrum, Want};
use crate::testing::altered;

/// Three entries: one in lower case with no title, one negative, and one with no precursor.
const DIALECTS: &[u8] = b"COM=x\r\n\
    CHARGE=2+ and 3+\r\n\
    \r\n\
    begin ions\r\n\
    PEPMASS=500.25\t1e4\r\n\
    RTINSECONDS=60-66\r\n\
    300.5\t7\t1+\r\n\
    200.5\r\n\
    end ions\r\n\
    # note\r\n\
    BEGIN IONS\r\n\
    TITLE=a=b scan=9\r\n\
    PEPMASS=400\r\n\
    CHARGE=3-\r\n\
    100 5\r\n\
    END IONS\r\n\
    BEGIN IONS\n\
    PEPMASS=0\n\
    100 5\n\
    END IONS\n";

fn spectra_in(bytes: &[u8]) -> Vec<Spectrum> {
    read(bytes, Want::Ms2).unwrap().ms2
}

#[test]
fn an_entry_may_have_lower_case_ranges_bare_peaks_and_no_title() {
    let spectrum = &spectra_in(DIALECTS)[0];
    assert_eq!(&*spectrum.id, "index=0");
    assert_eq!(spectrum.scan, 1);
    assert_eq!(spectrum.rt, Some(1.0));
    assert_eq!(spectrum.peaks.mz, [200.5, 300.5]);
    assert_eq!(spectrum.peaks.intensity, [1.0, 7.0]);
    assert_eq!(precursors(spectrum), [(500.25, Some(2)), (500.25, Some(3))]);
}

fn precursors(spectrum: &Spectrum) -> Vec<(f64, Option<u8>)> {
    let selections = spectrum.selections();
    selections.map(|ion| (ion.mz, ion.charge)).collect()
}

fn entry_with(lines: &str) -> Spectrum {
    spectra_in(format!("BEGIN IONS\n{lines}\n100 5\nEND IONS\n").as_bytes()).remove(0)
}

#[test]
fn of_numbered_keys_the_first_holds() {
    let lines = "PEPMASS=400\nSCANS[0]=7\nRTINSECONDS[0]=60\nSCANS[1]=9\nRTINSECONDS[1]=66";
    let spectrum = entry_with(lines);
    assert_eq!(spectrum.scan, 7);
    assert_eq!(spectrum.rt, Some(1.0));
}

#[test]
fn an_exponents_sign_does_not_start_a_range() {
    let spectrum = entry_with("PEPMASS=4000e-1\nRTINSECONDS=6.0e-01-7.0E-01");
    assert_eq!(spectrum.rt, Some(0.01));
    assert_eq!(precursors(&spectrum), [(400.0, None)]);
}

#[test]
fn every_pepmass_line_is_a_precursor_with_its_own_charge_or_the_entrys() {
    let spectrum = entry_with("PEPMASS=400 1e3 3+\nPEPMASS=400.7\nCHARGE=2+");
    assert_eq!(precursors(&spectrum), [(400.0, Some(3)), (400.7, Some(2))]);
}

#[test]
fn the_title_gives_the_scan_and_the_charge_gives_the_polarity() {
    let spectrum = &spectra_in(DIALECTS)[1];
    assert_eq!(spectrum.scan, 9);
    assert_eq!(spectrum.polarity, Some(Polarity::Negative));
    assert_eq!(spectrum.selection.unwrap().charge, Some(3));
}

#[test]
fn an_entry_with_no_precursor_is_skipped() {
    let run = read(DIALECTS, Want::Ms2).unwrap();
    assert_eq!(run.ms2.len(), 2);
    assert_eq!(run.counts.skipped["MS2 spectra with no precursor m/z"], 1);
}

#[test]
fn written_entries_read_back_and_a_cut_one_does_not() {
    let spectrum = spectra_in(DIALECTS).remove(1);
    let heading = Heading {
        title: &spectrum.id,
        scan: 9,
        mz: 400.0,
        charge: Some(3),
        polarity: spectrum.polarity,
        rt: None,
        feature_id: Some(1),
    };
    let bytes = format(&heading, &spectrum.peaks).unwrap();
    assert_eq!(spectra_in(&bytes), [spectrum]);

    let cut = &bytes[..bytes.len() - 8];
    let message = read(cut, Want::Ms2).unwrap_err().to_string();
    assert!(message.contains("ends inside spectrum 1"), "{message}");
}

#[test]
fn altered_bytes_are_refused_or_give_sorted_peaks() {
    for bytes in altered(DIALECTS) {
        let run = read(&bytes[..], Want::Ms2).unwrap_or_default();
        for spectrum in run.ms2 {
            assert!(spectrum.peaks.mz.is_sorted());
        }
    }
}

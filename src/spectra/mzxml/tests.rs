use std::io::Cursor;

use super::*;
use crate::chem::mass::Polarity;
use crate::spectra::{Activation, Analyser, Selection};
use crate::testing::altered;

fn parse(bytes: impl Into<Vec<u8>>) -> Result<Run> {
    let mut run = read(Box::new(Cursor::new(bytes.into())), Want::All)?;
    run.finish();
    Ok(run)
}

fn document(scans: &str) -> String {
    let instrument = |id, name| {
        format!(
            "<msInstrument msInstrumentID='{id}'><msMassAnalyzer value='{name}'/></msInstrument>"
        )
    };
    let instruments = instrument(1, "orbitrap") + &instrument(2, "linear ion trap");
    format!("<mzXML><msRun>{instruments}{scans}</msRun><indexOffset>0</indexOffset></mzXML>")
}

fn base64(values: &[f32]) -> String {
    let bytes: Vec<u8> = values.iter().copied().flat_map(f32::to_be_bytes).collect();
    base64_simd::STANDARD.encode_to_string(bytes)
}

/// A scan with two peaks, without its end tag.
fn open_scan(number: u32, level: u8, precursor: &str) -> String {
    let pairs = base64(&[300.0, 3.0, 200.0, 2.0]);
    format!(
        "<scan num='{number}' msLevel='{level}' peaksCount='2' polarity='-' \
         retentionTime='PT90S' startMz='100' endMz='900' compensationVoltage='-45' \
         msInstrumentID='{level}'>{precursor}<peaks precision='32'>{pairs}</peaks>"
    )
}

fn three_scans() -> [String; 3] {
    let precursor = |parent| {
        format!(
            "<precursorMz precursorScanNum='{parent}' possibleCharges='2,3' windowWideness='2' \
             activationMethod='ETD+SA'> 500.5 </precursorMz>"
        )
    };
    [
        open_scan(7, 1, ""),
        open_scan(8, 2, &precursor(7)),
        open_scan(9, 3, &precursor(8)),
    ]
}

fn flat() -> String {
    document(&three_scans().map(|scan| scan + "</scan>\n").concat())
}

fn nested() -> String {
    document(&(three_scans().concat() + &"</scan> ".repeat(3)))
}

#[track_caller]
fn assert_refused(text: String, expected: &str) {
    let message = parse(text).unwrap_err().to_string();
    assert!(message.contains(expected), "{message}");
}

#[test]
fn a_scan_is_described_in_full() {
    let run = parse(flat()).unwrap();
    let survey = &run.ms1[0];
    assert_eq!((&*survey.id, survey.scan), ("scan=7", 7));
    assert_eq!((survey.rt, survey.faims_cv), (Some(1.5), Some(-45.0)));
    assert_eq!(survey.polarity, Some(Polarity::Negative));
    assert_eq!(survey.acquisition.windows, [100.0..=900.0]);
    assert_eq!(survey.peaks.mz, [200.0, 300.0]);
    assert_eq!(survey.peaks.intensity, [2.0, 3.0]);

    let expected = [2, 3].map(|charge| Selection {
        mz: 500.5,
        charge: Some(charge),
        window: Some((499.5, 501.5)),
        activation: Some(Activation::Ethcd),
    });
    assert!(run.ms2[0].selections().eq(expected));
    assert_eq!(run.ms2[0].acquisition.analyser, Some(Analyser::IonTrap));
    assert_eq!(run.ms3[0].acquisition.parent.as_deref(), Some("scan=8"));
}

#[test]
fn nested_scans_are_read_like_flat_ones_across_blocks() {
    let flat = parse(flat()).unwrap();
    let cycle = three_scans().concat() + &"</scan>".repeat(3);
    let nested = parse(document(&cycle.repeat(1000))).unwrap();
    assert_eq!(nested.ms1, vec![flat.ms1[0].clone(); 1000]);
    assert_eq!(nested.ms2, vec![flat.ms2[0].clone(); 1000]);
    assert_eq!(nested.ms3, vec![flat.ms3[0].clone(); 1000]);
}

#[test]
fn mz_and_intensity_may_each_have_their_own_peaks() {
    let [mz, intensity] = [200.0, 2.0].map(|value| base64(&[value]));
    let run = parse(document(&format!(
        "<scan num='1' msLevel='1' peaksCount='0'/>\
         <scan num='2' msLevel='1' peaksCount='1' retentionTime='PT1S'>\
         <peaks contentType='m/z'>{mz}</peaks><peaks contentType='intensity'>{intensity}</peaks></scan>"
    )));
    assert!(run.unwrap().ms1[0].peaks.iter().eq([(200.0, 2.0)]));
}

#[test]
fn a_precursor_of_zero_is_taken_from_the_filter_line() {
    let scan = open_scan(1, 2, "<precursorMz>0</precursorMz>");
    let scan = scan.replace(
        "num=",
        "filterLine='FTMS + c ms2 574.25@hcd32 [100-900]' num=",
    );
    let run = parse(document(&(scan + "</scan>"))).unwrap();
    assert_eq!(run.ms2[0].selection.unwrap().mz, 574.25);
}

#[test]
fn durations_are_read_in_any_units() {
    for (text, expected) in [
        ("PT30S", Some(0.5)),
        ("PT1H2M30.0S", Some(62.5)),
        ("P0DT1.5M", Some(1.5)),
        ("-PT6S", Some(-0.1)),
        ("PT", None),
        ("PT5", None),
        ("90", None),
    ] {
        assert_eq!(scan::minutes(text), expected, "{text}");
    }
}

#[test]
fn a_file_cut_anywhere_is_refused() {
    for text in [flat(), nested()] {
        for end in 0..text.len() {
            assert!(parse(&text[..end]).is_err(), "cut at {end}");
        }
    }
    let text = flat();
    let inside_second = text.find("<precursorMz").unwrap();
    let cut = text[..inside_second].to_owned();
    assert_refused(cut, "the file ends inside spectrum 2 (scan=8)");
}

#[test]
fn a_scan_whose_start_tag_is_damaged_is_not_passed_over() {
    for text in [flat(), nested()] {
        for number in 7..=9 {
            let start = format!("<scan num='{number}'");
            let damaged = text.replace(&start, &start.replace("scan", "scam"));
            assert!(parse(damaged).is_err(), "scan {number}");
        }
    }
}

#[test]
fn what_is_wrong_or_not_read_is_named() {
    for (old, new, expected) in [
        ("peaksCount='2'", "peaksCount='3'", "not the 6"),
        (
            "peaksCount='2'",
            "peaksCount='4000000000'",
            "past the limit",
        ),
        ("PT90S", "soon", "its time is \"soon\""),
        ("precision='32'", "compressionType='bzip2'", "bzip2"),
        ("precision='32'", "byteOrder='little'", "little"),
        ("precision='32'", "contentType='m/z ruler'", "m/z ruler"),
        (
            "<mzXML>",
            "<!DOCTYPE x [<!ENTITY x 'y'>]><mzXML>",
            "entities",
        ),
    ] {
        assert_refused(flat().replace(old, new), expected);
    }
}

#[test]
fn altered_bytes_are_refused_or_give_sane_spectra() {
    for bytes in altered(flat().as_bytes()).chain(altered(nested().as_bytes())) {
        let run = parse(bytes).unwrap_or_default();
        for spectrum in run.ms1.iter().chain(&run.ms2) {
            assert!(spectrum.peaks.is_sane());
            assert!(spectrum.peaks.mz.is_sorted());
            assert!(spectrum.time().is_finite());
        }
    }
}

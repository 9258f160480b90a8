//! Files that are cut short, malformed or past a limit.

use super::*;
use crate::testing::altered;

#[track_caller]
fn assert_refused(bytes: impl Into<Vec<u8>>, expected: &str) {
    let message = parse(bytes).unwrap_err().to_string();
    assert!(message.contains(expected), "{message}");
}

#[test]
fn a_file_cut_anywhere_is_refused() {
    let bytes = written(&random_spectra(3, 4));
    for end in 0..bytes.trim_ascii_end().len() {
        assert!(parse(&bytes[..end]).is_err(), "cut at {end}");
    }
}

#[test]
fn the_spectrum_in_which_a_file_is_cut_is_named() {
    let bytes = written(&random_spectra(3, 4));
    let inside_second = memchr::memmem::find(&bytes, b"<precursorList").unwrap();
    let message = parse(&bytes[..inside_second]).unwrap_err().to_string();
    let expected = "the file ends inside spectrum 2 of 3 (a&amp;b scan=2)";
    assert!(message.starts_with(expected), "{message}");
}

#[test]
fn an_array_must_have_the_length_that_it_claims() {
    assert_refused(ms1_document(4_000_000_000, &two_peaks()), "past the limit");
    assert_refused(ms1_document(3, &two_peaks()), "has 2 values, and not the 3");

    let encoding = Encoding::plain(NumberType::F64, Compression::Zlib);
    let zeros = encoded(&vec![0.0; 1 << 20], encoding);
    let mz = array(&[terms::MZ_ARRAY, terms::FLOAT_64, terms::ZLIB], &zeros);
    assert_refused(ms1_document(2, &mz), "unpacks to more");
}

#[test]
fn values_that_are_not_numbers_are_refused() {
    let not_base64 = array(&[terms::MZ_ARRAY, terms::FLOAT_64], "@@@@");
    assert_refused(ms1_document(2, &not_base64), "not valid base64");

    let nan = plain_arrays(&[f64::NAN], &[1.0]);
    assert_refused(ms1_document(1, &nan), "not a number");

    let word_for_time = ms1_document(0, "").replace("value='90'", "value='soon'");
    assert_refused(word_for_time, "its time is \"soon\"");
}

#[test]
fn deep_nesting_and_entities_are_refused() {
    let nested = "<a>".repeat(100);
    assert_refused(ms1_document(0, &nested), "deeper than the limit");

    let entity_in_id = ms1_document(0, "").replace("id='s'", "id='&x;'");
    assert_refused(entity_in_id, "entity");

    let declaration = "<!DOCTYPE mzML [<!ENTITY x 'y'>]>";
    assert_refused(format!("{declaration}{}", document("")), "entities");
}

#[test]
fn altered_bytes_are_refused_or_give_sane_spectra() {
    let full = written(&random_spectra(2, 4));
    let bare = ms1_document(2, &format!("{GROUP_REFERENCE}{}", two_peaks()));
    for bytes in altered(&full).chain(altered(bare.as_bytes())) {
        let run = parse(bytes.clone()).unwrap_or_default();
        for spectrum in run.ms1.iter().chain(&run.ms2) {
            assert!(spectrum.peaks.is_sane());
            assert!(spectrum.peaks.mz.is_sorted());
        }
        if let Some(copy) = rewritten(&bytes) {
            assert!(copy.ends_with(b"</indexedmzML>\n"));
        }
    }
}

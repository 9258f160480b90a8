//! Checks of a written mzML file that do not rely on our own reader.

use std::fs;
use std::path::Path;

use mzdata::prelude::*;
use mzdata::{MzMLReader, Spectrum};
use sha1::{Digest, Sha1};

use crate::support::{assert_contains, assert_starts_with, error_ppm};

/// Every offset of the index points at its element, and the checksum is that of the bytes before it.
pub fn assert_valid_index(path: &Path) {
    let bytes = fs::read(path).unwrap();
    let text = as_ascii(&bytes);

    let index_offset: usize = between(&text, "<indexListOffset>", "<").parse().unwrap();
    let index = &text[index_offset..];
    assert_starts_with(index, "<indexList ");

    for entry in index.split("<offset").skip(1) {
        let id = between(entry, "idRef=\"", "\"");
        let offset: usize = between(entry, "\">", "<").parse().unwrap();
        let (tag, _) = text[offset..].split_once('>').unwrap();
        assert_starts_with(tag, "<");
        assert_contains(tag, &format!(" id=\"{id}\""));
    }
    let elements = text.matches("<spectrum ").count() + text.matches("<chromatogram ").count();
    assert_eq!(index.matches("<offset").count(), elements);

    let checksum_tag = "<fileChecksum>";
    let summed_length = text.find(checksum_tag).unwrap() + checksum_tag.len();
    let checksum = sha1_in_hex(&bytes[..summed_length]);
    assert_eq!(between(index, checksum_tag, "<"), checksum);
}

/// One character for each byte, so that offsets into the file are offsets into the text.
fn as_ascii(bytes: &[u8]) -> String {
    bytes
        .iter()
        .map(|&byte| if byte.is_ascii() { byte } else { b'?' })
        .map(char::from)
        .collect()
}

/// The text from the first `open` to the next `close`, without either.
fn between<'a>(text: &'a str, open: &str, close: &str) -> &'a str {
    let (_, rest) = text.split_once(open).unwrap();
    let (inside, _) = rest.split_once(close).unwrap();
    inside
}

fn sha1_in_hex(bytes: &[u8]) -> String {
    let digest = Sha1::digest(bytes);
    digest.iter().map(|byte| format!("{byte:02x}")).collect()
}

/// The m/z of every peak and precursor has lost the offset, and the rest of each spectrum is kept.
pub fn assert_only_offset_removed(raw: &Path, corrected: &Path, offset_ppm: f64) {
    let raw_spectra = read_spectra(raw);
    let corrected_spectra = read_spectra(corrected);
    assert!(raw_spectra.len() > 100, "{} spectra", raw_spectra.len());
    assert_eq!(raw_spectra.len(), corrected_spectra.len());

    for (raw, corrected) in raw_spectra.iter().zip(&corrected_spectra) {
        let id = raw.id();
        assert_eq!(id, corrected.id());
        assert_eq!(raw.start_time(), corrected.start_time(), "{id}");

        let raw_peaks = raw.arrays.as_ref().unwrap();
        let corrected_peaks = corrected.arrays.as_ref().unwrap();
        assert_eq!(
            raw_peaks.intensities().unwrap(),
            corrected_peaks.intensities().unwrap(),
            "{id}"
        );
        let raw_mzs = raw_peaks.mzs().unwrap();
        let corrected_mzs = corrected_peaks.mzs().unwrap();
        for (&raw_mz, &corrected_mz) in raw_mzs.iter().zip(corrected_mzs.iter()) {
            assert_moved(raw_mz, corrected_mz, offset_ppm);
        }

        if let Some((raw, corrected)) = raw.precursor().zip(corrected.precursor()) {
            assert_moved(raw.ions[0].mz, corrected.ions[0].mz, offset_ppm);
            assert_eq!(raw.isolation_window, corrected.isolation_window, "{id}");
        }
    }
}

fn read_spectra(path: &Path) -> Vec<Spectrum> {
    MzMLReader::open_path(path).unwrap().collect()
}

#[track_caller]
fn assert_moved(raw_mz: f64, corrected_mz: f64, offset_ppm: f64) {
    let moved_ppm = error_ppm(raw_mz, corrected_mz);
    assert!(
        (moved_ppm - offset_ppm).abs() < 1.0,
        "m/z {raw_mz} moved by {moved_ppm} ppm"
    );
}

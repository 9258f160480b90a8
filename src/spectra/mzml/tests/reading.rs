//! Sound files, in the forms that converters give them.

use std::io::Write;

use super::*;
use crate::spectra::mzml::numpress::Numpress;
use crate::testing::real_data;

#[test]
fn written_spectra_read_back_across_many_blocks() {
    let spectra = random_spectra(600, 400);
    let run = parse(written(&spectra)).unwrap();
    let (ms1, ms2): (Vec<_>, Vec<_>) = spectra
        .into_iter()
        .partition(|spectrum| spectrum.level == 1);
    assert!(run.ms1 == ms1);
    assert!(run.ms2 == ms2);
}

#[test]
fn groups_seconds_latin1_and_unsorted_peaks_are_read() {
    let contents = [GROUP_REFERENCE, &ninety_seconds(), &two_peaks()].concat();
    let text = document(&format!(
        "<spectrum\nid='café' defaultArrayLength='2'>{contents}</spectrum>"
    ));
    let latin1: Vec<u8> = text.chars().map(|character| character as u8).collect();

    let found = parse(latin1).unwrap().ms1.remove(0);
    assert_eq!(&*found.id, "café");
    assert_eq!(found.scan, 1);
    assert_eq!(found.rt, Some(1.5));
    assert_eq!(found.polarity, Some(Polarity::Negative));
    assert_eq!(found.peaks.mz, [200.0, 300.0]);
    assert_eq!(found.peaks.intensity, [2.0, 3.0]);
}

fn zlib(bytes: &[u8]) -> Vec<u8> {
    let mut packer = flate2::write::ZlibEncoder::new(Vec::new(), flate2::Compression::fast());
    packer.write_all(bytes).unwrap();
    packer.finish().unwrap()
}

fn only_peak(mz_array: String, intensity_array: String) -> (f64, f32) {
    let run = parse(ms1_document(1, &(mz_array + &intensity_array))).unwrap();
    run.ms1[0].peaks.iter().next().unwrap()
}

#[test]
fn integer_and_numpress_intensities_are_read_with_and_without_zlib() {
    // Each of these stands for 23.
    let integer_32 = 23i32.to_le_bytes();
    let integer_64 = 23i64.to_le_bytes();
    let nibbles = [0x67, 0x10];
    let scale = 1000.0 / 24f64.ln();
    let logged = [&scale.to_be_bytes()[..], &1000u16.to_le_bytes()].concat();

    let cases: [(&[Term], &[u8]); 7] = [
        (&[terms::INTEGER_32], &integer_32),
        (&[terms::INTEGER_64, terms::ZLIB], &zlib(&integer_64)),
        (&[terms::NUMPRESS_INTEGER], &nibbles),
        (&[terms::NUMPRESS_INTEGER_AND_ZLIB], &zlib(&nibbles)),
        (&[terms::NUMPRESS_INTEGER, terms::ZLIB], &zlib(&nibbles)),
        (&[terms::NUMPRESS_LOGGED], &logged),
        (&[terms::NUMPRESS_LOGGED_AND_ZLIB], &zlib(&logged)),
    ];
    for (encoding, bytes) in cases {
        let (_, intensity) = only_peak(
            array_of_bytes(&[terms::MZ_ARRAY, terms::FLOAT_64], &500f64.to_le_bytes()),
            array_of_bytes(&[&[terms::INTENSITY_ARRAY], encoding].concat(), bytes),
        );
        assert!((intensity - 23.0).abs() < 1e-4, "{encoding:?}");
    }
}

#[test]
fn numpress_mz_values_are_read_with_and_without_compression() {
    for (compression, packing) in [
        (terms::NUMPRESS_LINEAR, Compression::None),
        (terms::NUMPRESS_LINEAR_AND_ZLIB, Compression::Zlib),
        (terms::NUMPRESS_LINEAR_AND_ZSTD, Compression::Zstd),
    ] {
        let encoding = Encoding::numpress(Numpress::Linear, packing);
        let intensity_terms = [terms::INTENSITY_ARRAY, terms::FLOAT_32];
        let (mz, _) = only_peak(
            array(
                &[terms::MZ_ARRAY, compression],
                &encoded(&[500.5], encoding),
            ),
            array_of_bytes(&intensity_terms, &1f32.to_le_bytes()),
        );
        assert!((mz - 500.5).abs() < 1e-6, "{compression}");
    }
}

fn ms2_spectrum(precursor_mz: &str) -> String {
    let ion = param(terms::SELECTED_ION_MZ, precursor_mz);
    let precursor = format!("<precursor spectrumRef='absent'>{ion}</precursor>");
    spectrum("2", 2, &(precursor + &two_peaks()))
}

#[test]
fn every_skipped_spectrum_is_counted_under_its_reason() {
    let light = param(terms::RADIATION_SPECTRUM, "");
    let spectra = [
        spectrum("0", 2, &two_peaks()),
        spectrum("3", 2, &two_peaks()),
        spectrum("1", 2, &two_peaks()),
        spectrum("1", 0, &ninety_seconds()),
        ms2_spectrum("0"),
        spectrum("", 2, &(light + &two_peaks())),
        ms2_spectrum("400.5"),
    ];
    let run = parse(document(&spectra.join("\n<!-- note -->\n"))).unwrap();
    let reasons = [
        "spectra with MS level 0 or none",
        "spectra of MS level 3 or more",
        "MS1 spectra with no time",
        "spectra with no peaks",
        "MS2 spectra with no precursor m/z",
        "spectra of light, such as UV",
    ];
    assert_eq!(run.counts.skipped, reasons.map(|reason| (reason, 1)).into());

    let [kept] = &run.ms2[..] else {
        panic!("{run:?}")
    };
    assert_eq!(kept.scan, 7);
    assert_eq!(kept.rt, None);
    assert_eq!(kept.polarity, None);
    assert_eq!(kept.selection.unwrap().charge, None);
}

#[test]
#[ignore = "needs MZSTEPS_TEST_DATA"]
fn real_runs_read_as_mzdata_reads_them() {
    use mzdata::prelude::*;

    for name in [
        "proteomics/hek293/HEK293_2.mzML",
        "proteomics/bsa/BSA1.mzML",
        "metabolomics/dda_qexactive/QC_04.mzML",
    ] {
        let path = real_data(name);
        let run = parse(std::fs::read(&path).unwrap()).unwrap();
        let references: Vec<_> = mzdata::MzMLReader::open_path(&path).unwrap().collect();
        assert_eq!(references.len(), run.ms1.len() + run.ms2.len());

        for theirs in references {
            let mut spectra = run.ms1.iter().chain(&run.ms2);
            let ours = spectra.find(|ours| &*ours.id == theirs.id()).unwrap();
            assert!((ours.time() - theirs.start_time()).abs() < 1e-9);
            assert_eq!(
                ours.selection.map(|selection| selection.mz),
                theirs.precursor().map(|precursor| precursor.ions[0].mz)
            );

            let arrays = theirs.raw_arrays().unwrap();
            let their_peaks = Peaks {
                mz: arrays.mzs().unwrap().into_owned(),
                intensity: arrays.intensities().unwrap().into_owned(),
                mobility: Vec::new(),
            };
            let with_signal = their_peaks.iter().filter(|&(_, height)| height > 0.0);
            assert!(with_signal.eq(ours.peaks.iter()), "{}", ours.id);
        }
    }
}

#[test]
fn an_ms3_spectrum_reads_back_with_its_parent_and_every_precursor() {
    let mut spectra = random_spectra(3, 4);
    let first = spectra[1].selection.unwrap();
    spectra[2].level = 3;
    spectra[2].acquisition.parent = Some(spectra[1].id.clone());
    spectra[2].other_selections = [600.5, 700.5].map(|mz| Selection { mz, ..first }).into();
    let run = read(Box::new(Cursor::new(written(&spectra))), Want::All).unwrap();
    assert_eq!(run.ms3, spectra[2..]);
}

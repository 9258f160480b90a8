//! The zstd family, prediction, and encodings that are not read.

use super::*;
use crate::spectra::mzml::binary::{Arrangement, Prediction};
use crate::testing::altered;

const MZ: [f64; 5] = [100.0, 101.0, 103.0, 103.0, 110.5];

fn document_with_mz(length: usize, mz_array: &str) -> String {
    let heights = 1f32.to_le_bytes().repeat(length);
    let intensity = array_of_bytes(&[terms::INTENSITY_ARRAY, terms::FLOAT_32], &heights);
    ms1_document(length, &(mz_array.to_owned() + &intensity))
}

/// Reads [`MZ`], or tries to, from these bytes of 32-bit floats.
fn read_mz(encoding: Term, bytes: &[u8]) -> Result<Vec<f64>> {
    let mz = array_of_bytes(&[terms::MZ_ARRAY, terms::FLOAT_32, encoding], bytes);
    Ok(parse(document_with_mz(MZ.len(), &mz))?
        .ms1
        .remove(0)
        .peaks
        .mz)
}

fn floats(values: &[f64]) -> Vec<u8> {
    let bytes = |&value: &f64| (value as f32).to_le_bytes();
    values.iter().flat_map(bytes).collect()
}

fn zstd(bytes: &[u8]) -> Vec<u8> {
    zstd::bulk::compress(bytes, 3).unwrap()
}

/// The floats 100, 101, 103 and 110.5 are 0x42c80000, 0x42ca0000, 0x42ce0000 and 0x42dd0000.
fn dictionary() -> Vec<u8> {
    let header = [32u64, 4].map(u64::to_le_bytes).concat();
    let values = [[0; 4], [0; 4], [0xc8, 0xca, 0xce, 0xdd], [0x42; 4]].concat();
    [&header[..], &values, &[0, 1, 2, 2, 3]].concat()
}

#[test]
fn the_zstd_family_is_read() {
    let shuffled = [[0; 5], [0; 5], [0xc8, 0xca, 0xce, 0xce, 0xdd], [0x42; 5]].concat();
    for (term, bytes) in [
        (terms::ZSTD, floats(&MZ)),
        (terms::SHUFFLED_ZSTD, shuffled),
        (terms::DICTIONARY_ZSTD, dictionary()),
    ] {
        assert_eq!(read_mz(term, &zstd(&bytes)).unwrap(), MZ, "{term}");
    }
}

#[test]
fn predicted_values_are_read_with_and_without_zlib() {
    let zlib = Encoding::plain(NumberType::F32, Compression::Zlib);
    for (term, stored) in [
        (
            terms::DELTA_PREDICTION_AND_ZLIB,
            [100.0, 101.0, 102.0, 100.0, 107.5],
        ),
        (
            terms::LINEAR_PREDICTION_AND_ZLIB,
            [100.0, 101.0, 102.0, 99.0, 108.5],
        ),
    ] {
        let packed = base64_simd::STANDARD.decode_to_vec(encoded(&stored, zlib));
        assert_eq!(read_mz(term, &packed.unwrap()).unwrap(), MZ, "{term}");
        assert_eq!(read_mz(term, &floats(&stored)).unwrap(), MZ, "{term}");
    }
}

#[test]
fn what_is_encoded_is_decoded_at_every_length() {
    let mut random = Random::new(1);
    let mut codec = Codec::default();
    for length in [0, 1, 2, 3, 256, 257, 65_537] {
        let mut values: Vec<f64> = (0..length).map(|_| random.between(100.0, 2e3)).collect();
        values.sort_by(f64::total_cmp);
        for (number_type, tolerance) in [(NumberType::F64, 1e-11), (NumberType::F32, 1e-3)] {
            for (prediction, arrangement) in [
                (Some(Prediction::Delta), None),
                (Some(Prediction::Linear), None),
                (None, Some(Arrangement::Shuffled)),
                (None, Some(Arrangement::Dictionary)),
            ] {
                let encoding = Encoding {
                    prediction,
                    arrangement,
                    ..Encoding::plain(number_type, Compression::Zstd)
                };
                let text = encoded(&values, encoding);
                let found: Vec<f64> =
                    (codec.decode(&text, encoding, Some(length), 1 << 20)).unwrap();
                let is_close = |(a, b): (&f64, &f64)| (a - b).abs() < tolerance;
                assert!(found.iter().zip(&values).all(is_close), "{encoding:?}");
            }
        }
    }
}

#[test]
fn a_corrected_copy_keeps_the_encoding() {
    let mz_terms = [terms::MZ_ARRAY, terms::FLOAT_32, terms::DICTIONARY_ZSTD];
    let mz = array_of_bytes(&mz_terms, &zstd(&dictionary()));
    let copy = rewritten(document_with_mz(MZ.len(), &mz).as_bytes()).unwrap();
    let expected = MZ.map(|mz| mz + PRECURSOR_SHIFT);
    assert_eq!(parse(copy).unwrap().ms1[0].peaks.mz, expected);
}

#[test]
fn any_other_encoding_is_refused_by_name() {
    let plain = param(terms::NO_COMPRESSION, "");
    for (accession, name, beside) in [
        ("MS:1003826", "coordinate grid encoding", &*plain),
        ("MS:9999999", "delta-shuffled zstd compression", &*plain),
        ("MS:1009999", "brotli", ""),
    ] {
        let unknown = format!("<cvParam accession='{accession}' name='{name}'/>{beside}<binary>");
        let mz = array_of_bytes(&[terms::MZ_ARRAY, terms::FLOAT_32], &floats(&MZ));
        let error = parse(document_with_mz(
            MZ.len(),
            &mz.replace("<binary>", &unknown),
        ));
        let message = error.unwrap_err().to_string();
        assert!(message.contains(name), "{message}");
    }
}

#[test]
fn zstd_that_unpacks_to_too_much_is_refused() {
    let error = read_mz(terms::ZSTD, &zstd(&vec![0; 1 << 22])).unwrap_err();
    assert!(error.to_string().contains("unpacks to more"), "{error}");
}

#[test]
fn altered_dictionaries_are_refused_or_give_sane_values() {
    for bytes in altered(&dictionary()) {
        let mz = read_mz(terms::DICTIONARY_ZSTD, &zstd(&bytes)).unwrap_or_default();
        assert!(mz.len() <= MZ.len() && mz.iter().all(|mz| mz.is_finite()));
    }
}

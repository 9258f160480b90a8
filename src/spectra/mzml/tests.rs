//! Tests of whole files, and the means to make them.

mod damage;
mod encodings;
mod reading;
mod rewriting;
mod scans;

use std::io::Cursor;

use super::binary::{Codec, Compression, Encoding, NumberType};
use super::terms::{self, Term, Unit};
use super::{Correction, read, rewrite, write};
use crate::chem::mass::Polarity;
use crate::error::Result;
use crate::numeric::random::Random;
use crate::spectra::{Activation, Peaks, Run, Selection, Spectrum, Want};

fn parse(bytes: impl Into<Vec<u8>>) -> Result<Run> {
    let mut run = read(Box::new(Cursor::new(bytes.into())), Want::Both)?;
    run.finish();
    Ok(run)
}

fn written(spectra: &[Spectrum]) -> Vec<u8> {
    let mut bytes = Vec::new();
    let batches = spectra.chunks(50).map(<[Spectrum]>::to_vec);
    write(&mut bytes, spectra.len(), batches).unwrap();
    bytes
}

const PRECURSOR_SHIFT: f64 = 0.5;
const FRAGMENT_SHIFT: f64 = 0.25;

struct Shift;

impl Correction for Shift {
    fn precursor(&self, mz: f64, _: Option<f64>, _: Option<f32>) -> f64 {
        mz + PRECURSOR_SHIFT
    }

    fn fragment(&self, mz: f64, _: &Spectrum) -> f64 {
        mz + FRAGMENT_SHIFT
    }
}

/// The file corrected by [`Shift`], unless it is refused.
fn rewritten(bytes: &[u8]) -> Option<Vec<u8>> {
    let mut out = Vec::new();
    rewrite(Box::new(Cursor::new(bytes.to_vec())), &Shift, &mut out).ok()?;
    Some(out)
}

/// Cycles of one MS1 and two MS2 spectra, with ids that need escaping.
fn random_spectra(count: u32, max_peaks: usize) -> Vec<Spectrum> {
    let mut random = Random::new(7);
    let mut spectra = Vec::new();
    for scan in 1..=count {
        let mut spectrum = Spectrum {
            id: format!("a&b scan={scan}").into(),
            scan,
            level: 1,
            rt: Some(f64::from(scan) / 7.0),
            polarity: Some(Polarity::Negative),
            faims_cv: Some(-45.0),
            peaks: random_peaks(max_peaks, &mut random),
            ..Spectrum::default()
        };
        if scan % 3 != 1 {
            spectrum.level = 2;
            spectrum.selection = Some(Selection {
                mz: 500.25,
                charge: Some(2),
                window: Some((499.5, 501.5)),
                activation: Some(Activation::Etd),
            });
        }
        spectra.push(spectrum);
    }
    spectra
}

fn random_peaks(max_peaks: usize, random: &mut Random) -> Peaks {
    let mut peaks = Peaks::default();
    for _ in 0..=random.below(max_peaks) {
        let mz = random.between(100.0, 2000.0);
        let intensity = random.between(1.0, 1e6) as f32;
        peaks.push(mz, intensity);
    }
    peaks.sort();
    peaks
}

// Pieces of the barest mzML that is read.

/// Refers to the parameter group of [`document`], which says MS1 and negative.
const GROUP_REFERENCE: &str = "<referenceableParamGroupRef ref='g'/>";

fn document(spectra: &str) -> String {
    let params = param(terms::MS_LEVEL, "1") + &param(terms::NEGATIVE_SCAN, "");
    let group = format!("<referenceableParamGroup id='g'>{params}</referenceableParamGroup>");
    format!("<mzML>{group}<run><spectrumList>{spectra}</spectrumList></run></mzML>")
}

/// A document with one MS1 spectrum, which has a time and then these contents.
fn ms1_document(length: usize, contents: &str) -> String {
    document(&spectrum("1", length, &(ninety_seconds() + contents)))
}

fn spectrum(level: &str, length: usize, contents: &str) -> String {
    let level = param(terms::MS_LEVEL, level);
    format!("<spectrum id='s' defaultArrayLength='{length}'>{level}{contents}</spectrum>")
}

fn param(term: Term, value: &str) -> String {
    format!("<cvParam accession='{term}' value='{value}'/>")
}

fn ninety_seconds() -> String {
    let term = terms::SCAN_START_TIME;
    let unit = Unit::SECOND.accession;
    format!("<cvParam accession='{term}' value='90' unitAccession='{unit}'/>")
}

fn array(terms: &[Term], base64: &str) -> String {
    let params: String = terms.iter().map(|&term| param(term, "")).collect();
    format!(
        "<binaryDataArray encodedLength='0'>{params}<binary>{base64}</binary></binaryDataArray>"
    )
}

fn array_of_bytes(terms: &[Term], bytes: &[u8]) -> String {
    array(terms, &base64_simd::STANDARD.encode_to_string(bytes))
}

fn encoded(values: &[f64], encoding: Encoding) -> String {
    let values = values.iter().copied();
    Codec::default().encode(values, encoding).unwrap()
}

/// The m/z and intensity arrays, as uncompressed 64-bit floats.
fn plain_arrays(mz: &[f64], intensity: &[f64]) -> String {
    let encoding = Encoding {
        number_type: Some(NumberType::F64),
        ..Encoding::default()
    };
    let plain = |kind, values| {
        let terms = [kind, terms::FLOAT_64, terms::NO_COMPRESSION];
        array(&terms, &encoded(values, encoding))
    };
    plain(terms::MZ_ARRAY, mz) + &plain(terms::INTENSITY_ARRAY, intensity)
}

/// Two peaks, not in order of m/z.
fn two_peaks() -> String {
    plain_arrays(&[300.0, 200.0], &[3.0, 2.0])
}

use std::io::{Cursor, Write};

use super::binary::{Codec, Encoding, Numpress, Type};
use super::*;
use crate::chem::mass::Polarity;
use crate::chem::peptide::Series;
use crate::numeric::random::Random;
use crate::spectra::{Peaks, Selection, Spectrum};
use crate::testing::{altered, real_data};

fn parse(bytes: impl Into<Vec<u8>>) -> Result<Run> {
    let mut run = read(Box::new(Cursor::new(bytes.into())), Want::Both)?;
    run.put_in_order();
    Ok(run)
}

fn random_spectra(count: u32, most_peaks: usize) -> Vec<Spectrum> {
    let mut random = Random::new(7);
    let spectrum = |scan: u32| {
        let mut peaks = Peaks::default();
        (0..=random.below(most_peaks)).for_each(|_| {
            peaks.push(
                random.between(100.0, 2000.0),
                random.between(1.0, 1e6) as f32,
            )
        });
        peaks.sort();
        let selection = Selection {
            mz: 500.25,
            charge: Some(2),
            window: Some((499.5, 501.5)),
            series: Series::Cz,
        };
        let (level, selection) = if scan % 3 == 1 {
            (1, None)
        } else {
            (2, Some(selection))
        };
        let (id, rt) = (
            format!("a&b scan={scan}").into(),
            Some(f64::from(scan) / 7.0),
        );
        Spectrum {
            id,
            scan,
            level,
            rt,
            polarity: Some(Polarity::Negative),
            faims_cv: Some(-45.0),
            mobility: None,
            selection,
            peaks,
        }
    };
    (1..=count).map(spectrum).collect()
}

fn written(spectra: &[Spectrum]) -> Vec<u8> {
    let mut bytes = Vec::new();
    write(
        &mut bytes,
        spectra.len(),
        spectra.chunks(50).map(<[_]>::to_vec),
    )
    .unwrap();
    bytes
}

fn param(accession: u32, value: &str) -> String {
    format!("<cvParam accession='MS:{accession}' value='{value}'/>")
}

fn array(params: &[u32], base64: &str) -> String {
    let params: String = params
        .iter()
        .map(|&accession| param(accession, ""))
        .collect();
    format!(
        "<binaryDataArray encodedLength='0'>{params}<binary>{base64}</binary></binaryDataArray>"
    )
}

fn plain(content: u32, values: &[f64]) -> String {
    let encoding = Encoding {
        number: Some(Type::F64),
        ..Encoding::default()
    };
    array(
        &[content, 1_000_523, 1_000_576],
        &Codec::default()
            .encode(values.iter().copied(), encoding)
            .unwrap(),
    )
}

const SECONDS: &str = "<cvParam accession='MS:1000016' value='90' unitAccession='UO:0000010'/>";

fn spectrum(level: &str, length: usize, inside: &str) -> String {
    format!(
        "<spectrum id='s' defaultArrayLength='{length}'>{}{inside}</spectrum>",
        param(1_000_511, level)
    )
}

fn document(spectra: &str) -> String {
    let group = format!(
        "<referenceableParamGroup id='g'>{}{}</referenceableParamGroup>",
        param(1_000_511, "1"),
        param(1_000_129, "")
    );
    format!("<mzML>{group}<run><spectrumList>{spectra}</spectrumList></run></mzML>")
}

fn two_peaks() -> String {
    plain(1_000_514, &[300.0, 200.0]) + &plain(1_000_515, &[3.0, 2.0])
}

#[test]
fn written_spectra_read_back_across_many_blocks() {
    let spectra = random_spectra(600, 400);
    let run = parse(written(&spectra)).unwrap();
    let (ms1, ms2): (Vec<_>, Vec<_>) = spectra
        .into_iter()
        .partition(|spectrum| spectrum.level == 1);
    assert!(run.ms1 == ms1 && run.ms2 == ms2);
}

#[test]
fn a_file_cut_anywhere_is_refused_and_the_spectrum_is_named() {
    let bytes = written(&random_spectra(3, 4));
    for end in 0..bytes.trim_ascii_end().len() {
        assert!(parse(&bytes[..end]).is_err(), "cut at {end}");
    }
    let inside_second = memchr::memmem::find(&bytes, b"<precursorList").unwrap();
    let message = parse(&bytes[..inside_second]).unwrap_err().to_string();
    assert!(
        message.starts_with("the file ends inside spectrum 2 of 3 (a&amp;b scan=2)"),
        "{message}"
    );
}

#[test]
fn groups_seconds_latin1_and_unsorted_peaks_are_read() {
    let text = format!(
        "<spectrum\nid='caf~' defaultArrayLength='2'><referenceableParamGroupRef ref='g'/>{SECONDS}{}</spectrum>",
        two_peaks()
    );
    let bytes: Vec<u8> = document(&text)
        .bytes()
        .map(|byte| if byte == b'~' { 0xe9 } else { byte })
        .collect();
    let found = parse(bytes).unwrap().ms1.remove(0);
    assert_eq!(
        (&*found.id, found.scan, found.rt, found.polarity),
        ("café", 1, Some(1.5), Some(Polarity::Negative))
    );
    assert_eq!(
        found.peaks.iter().collect::<Vec<_>>(),
        [(200.0, 2.0), (300.0, 3.0)]
    );
}

#[test]
fn integer_and_numpress_arrays_are_read_with_and_without_zlib() {
    let base64 = |bytes: &[u8], zlib: bool| {
        let mut packer = flate2::write::ZlibEncoder::new(Vec::new(), flate2::Compression::fast());
        packer.write_all(bytes).unwrap();
        base64_simd::STANDARD.encode_to_string(if zlib {
            packer.finish().unwrap()
        } else {
            bytes.to_vec()
        })
    };
    let logged = [
        &(1000.0 / 24f64.ln()).to_be_bytes()[..],
        &1000u16.to_le_bytes(),
    ]
    .concat();
    let intensities: [(&[u32], &[u8], bool); 7] = [
        (&[1_000_519], &23i32.to_le_bytes(), false),
        (&[1_000_522, 1_000_574], &23i64.to_le_bytes(), true),
        (&[1_002_313], &[0x67, 0x10], false),
        (&[1_002_747], &[0x67, 0x10], true),
        (&[1_002_313, 1_000_574], &[0x67, 0x10], true),
        (&[1_002_314], &logged, false),
        (&[1_002_748], &logged, true),
    ];
    for (params, bytes, zlib) in intensities {
        let linear = Encoding {
            number: None,
            numpress: Some(Numpress::Linear),
            zlib,
        };
        let mz = array(
            &[1_000_514, if zlib { 1_002_746 } else { 1_002_312 }],
            &Codec::default()
                .encode([500.5].into_iter(), linear)
                .unwrap(),
        );
        let arrays = mz + &array(&[&[1_000_515], params].concat(), &base64(bytes, zlib));
        let peaks = parse(document(&spectrum("1", 1, &format!("{SECONDS}{arrays}"))))
            .unwrap()
            .ms1
            .remove(0)
            .peaks;
        assert!(
            (peaks.mz[0] - 500.5).abs() < 1e-6 && (peaks.intensity[0] - 23.0).abs() < 1e-4,
            "{params:?}"
        );
    }
}

#[test]
fn every_skipped_spectrum_is_counted_under_its_reason() {
    let precursor = |mz| {
        format!(
            "<precursor spectrumRef='absent'>{}</precursor>{}",
            param(1_000_744, mz),
            two_peaks()
        )
    };
    let spectra = [
        spectrum("0", 2, &two_peaks()),
        spectrum("3", 2, &two_peaks()),
        spectrum("1", 2, &two_peaks()),
        spectrum("1", 0, SECONDS),
        spectrum("2", 2, &precursor("0")),
        spectrum("", 2, &(param(1_000_804, "") + &two_peaks())),
        spectrum("2", 2, &precursor("400.5")),
    ];
    let run = parse(document(&spectra.join("\n<!-- note -->\n"))).unwrap();
    assert_eq!(run.skipped.values().collect::<Vec<_>>(), [&1; 6]);
    let [kept] = &run.ms2[..] else {
        panic!("{run:?}")
    };
    assert_eq!(
        (
            kept.scan,
            kept.rt,
            kept.polarity,
            kept.selection.unwrap().charge
        ),
        (7, None, None, None)
    );
}

#[test]
fn limits_and_faults_are_named() {
    let zeros = Codec::default()
        .encode(
            std::iter::repeat_n(0.0, 1 << 20),
            Encoding {
                number: Some(Type::F64),
                numpress: None,
                zlib: true,
            },
        )
        .unwrap();
    let ms1 =
        |length, arrays: &str| document(&spectrum("1", length, &format!("{SECONDS}{arrays}")));
    for (text, expected) in [
        (ms1(4_000_000_000, &two_peaks()), "past the limit"),
        (ms1(3, &two_peaks()), "has 2 values, and not the 3"),
        (
            ms1(2, &array(&[1_000_514, 1_000_523, 1_000_574], &zeros)),
            "unpacks to more",
        ),
        (
            ms1(2, &array(&[1_000_514, 1_000_523], "@@@@")),
            "not valid base64",
        ),
        (
            ms1(
                1,
                &(plain(1_000_514, &[f64::NAN]) + &plain(1_000_515, &[1.0])),
            ),
            "not a number",
        ),
        (ms1(0, &"<a>".repeat(100)), "deeper than the limit"),
        (
            ms1(0, "").replace("value='90'", "value='soon'"),
            "its time is \"soon\"",
        ),
        (ms1(0, "").replace("id='s'", "id='&x;'"), "entity"),
        (
            format!("<!DOCTYPE mzML [<!ENTITY x 'y'>]>{}", document("")),
            "entities",
        ),
    ] {
        let message = parse(text).unwrap_err().to_string();
        assert!(message.contains(expected), "{message}");
    }
}

struct Shift;

impl Correction for Shift {
    fn precursor(&self, mz: f64, _: Option<f64>, _: Option<f32>) -> f64 {
        mz + 0.5
    }

    fn fragment(&self, mz: f64, _: Option<f64>) -> f64 {
        mz + 0.25
    }
}

fn rewritten(bytes: &[u8]) -> Option<Vec<u8>> {
    let mut out = Vec::new();
    rewrite(Box::new(Cursor::new(bytes.to_vec())), &Shift, &mut out)
        .ok()
        .map(|()| out)
}

#[test]
fn rewriting_moves_only_mz_values_and_marks_the_file() {
    let bytes = written(&random_spectra(30, 20));
    let (mut expected, found) = (
        parse(bytes.clone()).unwrap(),
        parse(rewritten(&bytes).unwrap()).unwrap(),
    );
    expected
        .ms1
        .iter_mut()
        .flat_map(|spectrum| &mut spectrum.peaks.mz)
        .for_each(|mz| *mz += 0.5);
    expected
        .ms2
        .iter_mut()
        .flat_map(|spectrum| &mut spectrum.peaks.mz)
        .for_each(|mz| *mz += 0.25);
    expected
        .ms2
        .iter_mut()
        .flat_map(|spectrum| &mut spectrum.selection)
        .for_each(|selection| selection.mz += 0.5);
    assert!(found.ms1 == expected.ms1 && found.ms2 == expected.ms2);
    assert!(found.calibrated && !expected.calibrated);
}

#[test]
fn rewriting_moves_thermos_note_of_the_precursor_unless_it_is_zero() {
    let note = |value| {
        format!("<userParam name='[Thermo Trailer Extra]Monoisotopic M/Z:' value='{value}'/>")
    };
    let source = document(&spectrum(
        "1",
        2,
        &format!("{}{}{SECONDS}{}", note("500.25"), note("0"), two_peaks()),
    ));
    let copy = String::from_utf8(rewritten(source.as_bytes()).unwrap()).unwrap();
    assert!(
        copy.contains(&(note("500.75000000") + &note("0"))),
        "{copy}"
    );
}

#[test]
fn altered_bytes_are_refused_or_give_sane_spectra() {
    let handmade = document(&spectrum(
        "1",
        2,
        &format!(
            "<referenceableParamGroupRef ref='g'/>{SECONDS}{}",
            two_peaks()
        ),
    ));
    for bytes in altered(&written(&random_spectra(2, 4))).chain(altered(handmade.as_bytes())) {
        let run = parse(bytes.clone()).unwrap_or_default();
        assert!(
            run.ms1
                .iter()
                .chain(&run.ms2)
                .all(|spectrum| spectrum.peaks.is_sane() && spectrum.peaks.mz.is_sorted())
        );
        assert!(rewritten(&bytes).is_none_or(|out| out.ends_with(b"</indexedmzML>\n")));
    }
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
        let run = parse(std::fs::read(real_data(name)).unwrap()).unwrap();
        let theirs: Vec<_> = mzdata::MzMLReader::open_path(real_data(name))
            .unwrap()
            .collect();
        assert_eq!(theirs.len(), run.ms1.len() + run.ms2.len());
        for spectrum in theirs {
            let ours = run
                .ms1
                .iter()
                .chain(&run.ms2)
                .find(|ours| &*ours.id == spectrum.id())
                .unwrap();
            let arrays = spectrum.raw_arrays().unwrap();
            let (mz, intensity) = (arrays.mzs().unwrap(), arrays.intensities().unwrap());
            assert!(
                mz.iter()
                    .copied()
                    .zip(intensity.iter().copied())
                    .filter(|peak| peak.1 > 0.0)
                    .eq(ours.peaks.iter()),
                "{}",
                ours.id
            );
            assert!((ours.time() - spectrum.start_time()).abs() < 1e-9);
            assert_eq!(
                ours.selection.map(|selection| selection.mz),
                spectrum.precursor().map(|precursor| precursor.ions[0].mz)
            );
        }
    }
}

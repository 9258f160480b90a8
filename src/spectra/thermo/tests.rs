use opentfraw::generic_data::{GenericRecord, GenericValue};

use super::event::Reaction;
use super::*;
use crate::error::Kind;
use crate::numeric::random::Random;
use crate::spectra::{self, Activation, Spectrum};
use crate::testing::{altered, real_data};

fn raw_file(name: &str) -> std::path::PathBuf {
    real_data("formats/thermo_raw").join(name)
}

/// Reads these bytes with their checksum mended, which leaves the damage to the other checks. So it
/// is with most of a real file, since the checksum covers only the start.
fn read_mended(mut bytes: Vec<u8>) -> Result<Run> {
    if bytes.len() >= header::CHECKSUM.end {
        let checksum = header::checksum(&bytes);
        bytes[header::CHECKSUM].copy_from_slice(&checksum);
    }
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, bytes).unwrap();
    read(file.path(), Want::All)
}

fn spectrum_of(level: u8, steps: &[(f64, Activation)], notes: &[(&str, &str)]) -> Spectrum {
    let reaction = |&(mz, activation)| Reaction {
        mz,
        width: 2.0,
        offset: 0.5,
        activation: Some(activation),
    };
    let event = Event {
        level,
        polarity: None,
        analyser: None,
        reactions: steps.iter().map(reaction).collect(),
        ranges: Vec::new(),
    };
    let note = |&(label, text): &(&str, &str)| (label.into(), GenericValue::String(text.into()));
    let record = GenericRecord::new(notes.iter().map(note).collect());
    scan::describe(9, 1.0, &event, &Trailer::new(&record, level)).unwrap()
}

fn precursors(spectrum: &Spectrum) -> Vec<f64> {
    spectrum.selections().map(|one| one.mz).collect()
}

#[test]
fn an_ms3_scan_has_its_notches_its_precursor_and_its_parent() {
    let notes = [
        ("SPS Masses:", "300.00,400.5,   "),
        ("SPS Masses Continued:", "600.25,"),
        ("Master Scan Number:", "7"),
    ];
    let steps = [(500.0, Activation::Cid), (300.0, Activation::Hcd)];
    let spectrum = spectrum_of(3, &steps, &notes);
    assert_eq!(precursors(&spectrum), [300.0, 400.5, 600.25, 500.0]);
    assert!(spectrum.acquisition.parent.unwrap().ends_with(" scan=7"));
}

#[test]
fn a_monoisotopic_mz_counts_only_near_the_one_window() {
    let one = [(500.0, Activation::Hcd)];
    let two = [(500.0, Activation::Hcd), (700.0, Activation::Hcd)];
    let noted = |mz| [("Monoisotopic M/Z:", mz)];
    assert_eq!(precursors(&spectrum_of(2, &one, &noted("499.5"))), [499.5]);
    assert_eq!(precursors(&spectrum_of(2, &one, &noted("250"))), [500.0]);
    let multiplexed = spectrum_of(2, &two, &noted("499.5"));
    assert_eq!(precursors(&multiplexed), [500.0, 700.0]);
    assert_eq!(multiplexed.selection.unwrap().window, Some((499.5, 501.5)));
}

#[test]
fn a_faims_voltage_counts_only_if_it_is_on() {
    for (switch, expected) in [("Yes", Some(-45.0)), ("No", None)] {
        let notes = [("FAIMS Voltage On:", switch), ("FAIMS CV:", "-45.00")];
        assert_eq!(spectrum_of(1, &[], &notes).faims_cv, expected);
    }
}

#[track_caller]
fn assert_close(ours: Option<f64>, theirs: Option<f64>, id: &str) {
    let difference = (ours.unwrap() - theirs.unwrap()).abs();
    assert!(difference < 0.006, "{id}: {ours:?} and {theirs:?}");
}

#[track_caller]
fn assert_same_description(ours: &Spectrum, theirs: &Spectrum) {
    let id = &*ours.id;
    let facts = |spectrum: &Spectrum| {
        let acquisition = &spectrum.acquisition;
        let ion = spectrum.selection.map(|one| one.charge);
        let scan = (spectrum.id.clone(), spectrum.polarity, spectrum.faims_cv);
        (scan, acquisition.analyser, acquisition.windows.clone(), ion)
    };
    assert_eq!(facts(ours), facts(theirs));
    assert!((ours.time() - theirs.time()).abs() < 1e-6, "{id}");
    if let Some(time) = theirs.acquisition.injection_time {
        let our_time = ours.acquisition.injection_time.map(f64::from);
        assert_close(our_time, Some(time.into()), id);
    }
    if let Some((ours, theirs)) = ours.selection.zip(theirs.selection) {
        assert_close(Some(ours.mz), Some(theirs.mz), id);
        // One twin has a made-up activation in a scan, for a test of its own.
        assert!(theirs.activation.is_none() || ours.activation == theirs.activation);
        let centre = |(low, high): (f64, f64)| low.midpoint(high);
        assert_close(ours.window.map(centre), theirs.window.map(centre), id);
    }
}

fn has_same_peaks(ours: &Spectrum, theirs: &Spectrum) -> bool {
    let mut pairs = ours.peaks.iter().zip(theirs.peaks.iter());
    ours.peaks.len() == theirs.peaks.len()
        && pairs.all(|((mz, height), (their_mz, their_height))| {
            (mz / their_mz - 1.0).abs() < 1e-6 && (height / their_height - 1.0).abs() < 1e-3
        })
}

#[test]
#[ignore = "needs MZSTEPS_TEST_DATA"]
fn a_raw_file_gives_the_spectra_of_its_conversion() {
    // small.RAW stores centroids for its 7 FT profiles, and none for its 7 ion-trap profiles. One
    // twin has the vendor's centroids for both, and the other has both profiles.
    for (raw, twin, with_other_peaks) in [
        ("really_small.raw", "trfp_really_small.mzML", 0),
        ("sliced_ethcd.raw", "thermo_raw/sliced_ethcd.mzML", 0),
        (
            "small.RAW",
            "msconvert_small-peakpicking-vendor-allMS.mzML",
            7,
        ),
        ("small.RAW", "mzdata_small.mzML.gz", 7),
    ] {
        let ours = spectra::read(&raw_file(raw), Want::All).unwrap();
        let theirs = spectra::read(&real_data("formats").join(twin), Want::All).unwrap();
        assert_eq!(ours.ms1.len(), theirs.ms1.len(), "{twin}");
        assert_eq!(ours.ms2.len(), theirs.ms2.len(), "{twin}");
        let mut differing = 0;
        let their_spectra = theirs.ms1.iter().chain(&theirs.ms2);
        for (ours, theirs) in ours.ms1.iter().chain(&ours.ms2).zip(their_spectra) {
            assert_same_description(ours, theirs);
            differing += usize::from(!has_same_peaks(ours, theirs));
        }
        assert_eq!(differing, with_other_peaks, "{twin}");
    }
}

#[test]
#[ignore = "needs MZSTEPS_TEST_DATA"]
fn files_without_a_twin_pass_their_own_checks() {
    for (name, scans) in [("small2.RAW", 95), ("ScanDescriptionTestData.raw", 54)] {
        let run = read(&raw_file(name), Want::All).unwrap();
        assert_eq!(run.counts.seen, scans, "{name}");
    }
}

#[test]
#[ignore = "needs MZSTEPS_TEST_DATA"]
fn a_scan_that_disagrees_with_the_index_refuses_the_run() {
    let path = raw_file("really_small.raw");
    let original = std::fs::read(&path).unwrap();
    let reader = RawFile::open(&path).unwrap().reader;
    let entry = &reader.scan_index[0];
    let index = reader.run_header.scan_index_addr as usize;
    let place_of = |value: f64| {
        index + memchr::memmem::find(&original[index..], &value.to_le_bytes()).unwrap()
    };
    for (value, factor, expected) in [
        (entry.total_current, 3.0, "total current"),
        (entry.total_current, 0.3, "total current"),
        (entry.base_intensity, 0.9, "base peak"),
        (entry.base_mz, 1.0001, "base peak"),
    ] {
        let mut bytes = original.clone();
        bytes[place_of(value)..][..8].copy_from_slice(&(factor * value).to_le_bytes());
        let message = read_mended(bytes).unwrap_err().to_string();
        assert!(message.starts_with("scan 1: "), "{message}");
        assert!(message.contains(expected), "{message}");
        assert!(message.contains("ThermoRawFileParser"), "{message}");
    }

    let peak_count = (reader.data_addr + entry.offset) as usize + 40;
    let mut bytes = original.clone();
    bytes[peak_count] -= 1;
    let message = read_mended(bytes).unwrap_err().to_string();
    assert!(message.contains("135 peaks"), "{message}");
}

#[test]
#[ignore = "needs MZSTEPS_TEST_DATA"]
fn a_file_cut_anywhere_is_refused() {
    let mut random = Random::new(1);
    for name in ["small.RAW", "really_small.raw"] {
        let bytes = std::fs::read(raw_file(name)).unwrap();
        // The last four bytes hold nothing.
        let end = bytes.len() - 4;
        let anywhere = (0..20).map(|_| random.below(end));
        for cut in anywhere.chain((0..18).map(|power| end - (1 << power))) {
            let error = read_mended(bytes[..cut].to_vec()).err();
            assert_eq!(error.map(|e| e.kind), Some(Kind::Malformed), "{name} {cut}");
        }
    }
}

#[test]
#[ignore = "needs MZSTEPS_TEST_DATA"]
fn altered_bytes_are_refused_or_give_sane_spectra() {
    /// A raw file is a thousand times the size of the other parsers' samples.
    const ONE_CASE_IN: usize = 150;
    for name in ["small.RAW", "really_small.raw"] {
        let original = std::fs::read(raw_file(name)).unwrap();
        let reader = RawFile::open(&raw_file(name)).unwrap().reader;
        let parts = &reader.run_header;
        // Most bytes are peaks and logs, so the start of each part is aimed at.
        for (start, length) in [
            (0, 4000),
            (reader.data_addr, 60),
            (parts.own_addr, 60),
            (parts.own_addr + 7368, 110),
            (parts.error_log_addr, 2000),
            (parts.scan_index_addr, 200),
            (parts.scan_trailer_addr, 500),
            (parts.scan_params_addr, 1000),
        ] {
            let part = start as usize..start as usize + length;
            for changed in altered(&original[part.clone()]).step_by(ONE_CASE_IN) {
                let mut bytes = original.clone();
                let kept = changed.len().min(length);
                bytes[part.start..][..kept].copy_from_slice(&changed[..kept]);
                match read_mended(bytes) {
                    Ok(run) => assert!(run.ms1.iter().all(|one| one.peaks.is_sane())),
                    Err(error) => assert_eq!(error.kind, Kind::Malformed, "{error}"),
                }
            }
        }
    }
}

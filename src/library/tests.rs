use std::io::Cursor;

use super::*;
use crate::spectra::{Want, mgf};
use crate::testing::{altered, settings};

const KEY: &str = "RYYVLZVUVIJVGH-UHFFFAOYSA-N";

/// One spectrum of caffeine, as each program writes it.
const MSP_DIALECTS: [&str; 6] = [
    // NIST
    "Name: Caffeine\nPrecursor_type: [M+H]+\nSpectrum_type: MS2\nIon_mode: P\nComment: Parent=195.0877 x=1\n\
     Num peaks: 3\n110.071 20 \"C5H8N3=p-C3H3NO2/0.1ppm; 2 3\"; 138.066 100;\n(83.06 5)\n\n",
    // MoNA
    "Name: Caffeine\nSynon: $:00in-source\nDB#: X1\nPrecursor_type: M+H\nPrecursorMZ: 195.0877\n\
     Ion_mode: P\nComments: \"SMILES=C\" \"a=b\n2 more lines\"\nNum Peaks: 3\n83.06 5\n110.071 20\n138.066 100\n\n\n",
    // MassBank, with the relative intensity as a third number
    "Name: Caffeine\nPrecursor_type: [M+H]+\nPrecursorMZ: 195.0877\nIon_mode: POSITIVE\n\
     Num Peaks: 3\n  83.06 5 50\n  110.071 20 200\n  138.066 100 999\n",
    // MS-DIAL
    "NAME: Caffeine\nPRECURSORMZ: 195.0877\nPRECURSORTYPE: [M+H]+\nSPECTRUMTYPE: Centroid\nINCHIKEY: \n\
     COMMENT: \nNum Peaks: 3\n83.06\t5\tC4H7N2\n110.071\t20\n138.066\t100\n\n",
    // MS-DIAL, with a decimal comma
    "NAME: Caffeine\nPRECURSORMZ: 195,0877\nPRECURSORTYPE: [M+H]+\nIONMODE: Positive\n\
     Num Peaks: 3\n83,06\t5\n110,071\t20,0\n138,066\t100\n\n",
    // matchms
    "IONMODE: positive\nCOMPOUND_NAME: Caffeine\nPRECURSOR_MZ: 195.0877\nADDUCT: [M+H]+\n\
     NUM PEAKS: 3\n83.06       5.0\n110.071     20.0\n138.066     1e2\n\n",
];
const MGF_DIALECTS: [&str; 2] = [
    // GNPS
    "BEGIN IONS\nPEPMASS=195.0877\nCHARGE=1\nMSLEVEL=2\nIONMODE=Positive\nNAME=Caffeine M+H\nINCHIAUX=N/A\n\
     SPECTRUMID=CCMSLIB1\n83.06\t5\n110.071\t20\n138.066\t100\nEND IONS\n",
    // matchms
    "BEGIN IONS\nCHARGE=1+\nNUM_PEAKS=3\nCOMPOUND_NAME=Caffeine\nMS_LEVEL=MS2\nADDUCT=[M+H]\n\
     PRECURSOR_MZ=195.0877\n83.06 5.0 \n110.071 20.0 \n138.066 100.0 \nEND IONS\n\n",
];
const CAFFEINE: &str =
    "Caffeine [M+H]+ 195.0877 Some(Positive) [(83.06, 5.0), (110.071, 20.0), (138.066, 100.0)]";
const QUERY: &str =
    "BEGIN IONS\nPEPMASS=195.088\nCHARGE=1+\n83.06 5\n110.07 20\n138.07 100\nEND IONS\n";

/// A line of text for each entry.
fn read(bytes: impl Into<Vec<u8>>, block_bytes: u64) -> Result<Vec<String>> {
    let describe = |entry: &Entry| {
        let mz = match entry.usable_precursor()? {
            Ok(mz) => mz,
            Err(reason) => return Ok(reason.to_owned()),
        };
        let compound = entry.compound(mz, &"library".into());
        let adduct = compound.adduct.unwrap_or_default();
        let peaks: Vec<_> = entry.peaks()?.iter().collect();
        let polarity = entry.polarity();
        Ok(format!(
            "{} {adduct} {mz} {polarity:?} {peaks:?}",
            compound.name
        ))
    };
    let describe_block = |block: &Block| {
        let mut lines = Vec::new();
        block.for_each_entry(|entry| describe(entry).map(|line| lines.push(line)))?;
        Ok(lines)
    };
    let mut lines = Vec::new();
    let source = Box::new(Cursor::new(bytes.into()));
    reader::stream(source, block_bytes, describe_block, |more| {
        lines.extend(more)
    })?;
    Ok(lines)
}

fn entry(name: &str, fields: &str, intensity: u32) -> String {
    format!("Name: {name}\n{fields}\nNum Peaks: 2\n110.071 {intensity}\n138.066 100\n\n")
}

fn names(query: &str, library: &str, flags: &str) -> Result<Vec<String>> {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, library).unwrap();
    let run = mgf::read(query.as_bytes(), Want::Ms2).unwrap();
    let settings: Settings = settings(flags);
    let queries = Queries::as_selected(&run.ms2, &settings);
    let libraries = [file.path().to_owned()];
    let rows = search(&queries, &libraries, &"run".into(), &mut Notes::silent())?;
    Ok(rows.iter().map(|row| row.name.to_string()).collect())
}

#[test]
fn every_dialect_reads_the_same_however_it_is_saved_and_cut() {
    for dialects in [&MSP_DIALECTS[..], &MGF_DIALECTS] {
        let text = dialects.concat();
        let windows = format!("\u{feff}{}", text.replace('\n', "\r\n"));
        let saved = [
            windows.encode_utf16().flat_map(u16::to_le_bytes).collect(),
            windows.into_bytes(),
            text.replace('\n', "\r").into_bytes(),
            text.replace('\n', "\n\n").into_bytes(),
            text.trim_end().into(),
        ];
        for bytes in saved {
            for block_bytes in [1, 100, reader::BLOCK_BYTES] {
                let entries = read(bytes.clone(), block_bytes).unwrap();
                assert_eq!(entries, vec![CAFFEINE; dialects.len()]);
            }
        }
    }
}

#[test]
fn altered_libraries_never_panic_and_read_the_same_in_any_blocks() {
    for original in [MSP_DIALECTS.concat(), MGF_DIALECTS.concat()] {
        for bytes in altered(original.as_bytes()) {
            let whole = read(bytes.clone(), reader::BLOCK_BYTES).map_err(|error| error.to_string());
            let in_blocks = read(bytes.clone(), 50).map_err(|error| error.to_string());
            assert_eq!(whole, in_blocks, "{}", String::from_utf8_lossy(&bytes));
        }
    }
}

#[test]
fn damage_is_refused_with_its_line() {
    let good = entry("A", "PrecursorMZ: 195.0877", 20);
    for (bad, message) in [
        (
            good.replace("138.066 100\n", ""),
            "line 9: the entry states 2",
        ),
        (good.replace(" 100", " x"), "line 11: cannot read"),
        (good.replace(" 100", " NaN"), "line 9: the peaks"),
        (good.replace("195.", "l95."), "line 8: cannot read"),
        (
            good.replace("Num Peaks: 2\n", "") + &good,
            "line 12: a second name",
        ),
        ("Name: B\n".into(), "line 7: the file ends"),
        (MGF_DIALECTS[0].into(), "line 7: an MGF entry"),
    ] {
        let error = read(good.clone() + &bad, 20).unwrap_err().to_string();
        assert!(error.starts_with(message), "{error}");
    }
}

#[test]
fn a_cut_library_is_refused_though_no_query_needs_its_last_entry() {
    let library = entry("A", "PrecursorMZ: 400", 20);
    assert!(names(QUERY, &library, "").is_ok());
    assert!(names(QUERY, &library.replace("138.066 100\n", ""), "").is_err());
    assert!(names(QUERY, &MGF_DIALECTS[0].replace("END IONS", ""), "").is_err());
    assert!(names(QUERY, "mz\tname\n", "").is_err());
}

#[test]
fn only_entries_of_the_same_ion_are_compared() {
    let library = [
        entry("right", "PrecursorMZ: 195.0877\nIon_mode: P", 20),
        entry("either", "PrecursorMZ: 195.09", 30),
        entry(
            "negative",
            "PrecursorMZ: 195.0877\nPrecursor_type: [M-H]-",
            20,
        ),
        entry("heavier", "PrecursorMZ: 195.1", 20),
        entry("MS3", "PrecursorMZ: 195.0877\nSpectrum_type: MS3", 20),
    ]
    .concat();
    assert_eq!(names(QUERY, &library, "").unwrap(), ["right", "either"]);
    let narrow = names(QUERY, &library, "--precursor-tol 5ppm");
    assert_eq!(narrow.unwrap(), ["right"]);
    let as_gnps_writes = QUERY.replace("CHARGE=1+", "IONMODE=Negative\nCHARGE=1");
    let negative = names(&as_gnps_writes, &library, "");
    assert_eq!(negative.unwrap(), ["negative", "either"]);
}

#[test]
fn each_compound_is_listed_once_and_best_first() {
    let keyed = format!("PrecursorMZ: 195.0877\nInChIKey: {KEY}");
    let keyless = "PrecursorMZ: 195.0877\nInChIKey: Internal standard";
    let library = [
        entry("poor spectrum", &keyed, 90),
        entry("isomer", keyless, 50),
        entry("stereoisomer", &keyed.replace("UHFFF", "ABCDE"), 20),
        entry("as good, but later", &keyed, 20),
        entry("ISOMER", keyless, 60),
        entry("other isomer", keyless, 70),
    ]
    .concat();
    let all = names(QUERY, &library, "").unwrap();
    assert_eq!(all, ["stereoisomer", "isomer", "other isomer"]);
    assert_eq!(names(QUERY, &library, "--max-names 1").unwrap(), all[..1]);
    assert!(
        names(QUERY, &library, "--min-score 0.99")
            .unwrap()
            .is_empty()
    );
    assert!(
        names(QUERY, &library, "--min-matched 3")
            .unwrap()
            .is_empty()
    );
}

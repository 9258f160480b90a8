//! Tells what a run is from its content, and says what to do with the kinds that we do not read.

use std::io::Read;
use std::path::Path;

use crate::error::{Error, Result};
use crate::files::input;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Format {
    Mzml,
    Mgf,
    Bruker,
}

const CONVERT: &str =
    "Convert it to mzML with ProteoWizard: msconvert FILE --mzML --filter \"peakPicking vendor\"";

impl Format {
    pub fn of(path: &Path) -> Result<Self> {
        let refuse = |what: &str, cure: &str| Err(Error::malformed(what, cure).in_file(path));
        if path.is_dir() {
            return match (
                path.join("analysis.tdf").exists(),
                has_ending(path, &["d", "raw"]),
            ) {
                (true, _) => Ok(Self::Bruker),
                (false, true) => refuse(
                    "this is a vendor raw folder, and not a timsTOF one with analysis.tdf",
                    CONVERT,
                ),
                (false, false) => {
                    refuse("this is a folder, not a run", "Name the mzML files in it.")
                }
            };
        }
        if std::fs::metadata(path).is_ok_and(|found| !found.is_file()) {
            // A pipe cannot be looked into and then read again.
            return Ok(Self::Mzml);
        }
        let mut start = Vec::new();
        let read = input::open(path)?.take(1 << 16).read_to_end(&mut start);
        if start.is_empty() {
            read.map_err(|error| Error::reading(&error).in_file(path))?;
            return if has_ending(path, &["mgf"]) {
                Ok(Self::Mgf)
            } else {
                refuse("the file is empty", "Copy or convert it again.")
            };
        }
        start.retain(|&byte| byte != 0);
        let text = String::from_utf8_lossy(&start).to_lowercase();
        match start[..] {
            [0x01, 0xa1, b'F', ..] => refuse(
                "this is a Thermo raw file",
                "Convert it to mzML with ThermoRawFileParser or msconvert.",
            ),
            [0x89, b'H', b'D', b'F', ..] => {
                refuse("this is an HDF5 file, such as mz5 or mzMLb", CONVERT)
            }
            [b'P', b'K', 3, 4, ..]
            | [b'B', b'Z', b'h', ..]
            | [0xfd, b'7', b'z', ..]
            | [0x28, 0xb5, 0x2f, 0xfd, ..] => refuse(
                "this file is packed with something other than gzip",
                "Unpack it first.",
            ),
            _ if text.contains("<mzxml") => refuse("this is mzXML, not mzML", CONVERT),
            _ if text.contains("<mzdata") => refuse("this is mzData, not mzML", CONVERT),
            _ if text.contains("begin ions") => Ok(Self::Mgf),
            [0xff, 0xfe, ..] | [0xfe, 0xff, ..] => refuse(
                "the file is in UTF-16",
                "Save it as UTF-8, or convert it again.",
            ),
            _ if text.contains("<mzml")
                || text.contains("<indexedmzml")
                || text.contains("<!doctype mzml") =>
            {
                Ok(Self::Mzml)
            }
            _ if has_ending(path, &["raw", "wiff", "wiff2", "lcd", "baf"]) => {
                refuse("this is a vendor raw file", CONVERT)
            }
            _ => refuse(
                "this is not mzML or MGF",
                "Give an mzML file, an MGF file or a timsTOF .d folder.",
            ),
        }
    }
}

fn has_ending(path: &Path, endings: &[&str]) -> bool {
    path.extension().is_some_and(|found| {
        endings
            .iter()
            .any(|ending| found.eq_ignore_ascii_case(ending))
    })
}
